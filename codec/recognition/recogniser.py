"""Phone recognition: a Viterbi search of all triphone strings, weighted by the phone trigram."""

import numpy as np

from codec.features import SILENCE_DB, Frames
from codec.hmm.viterbi import viterbi
from codec.model import Model
from codec.phones import PAUSE
from codec.recognition.alignment import without_repeated_pauses

STRETCH_S = (10.0, 20.0)  # a long recording is heard in stretches of these lengths, each normalised on its own
QUIET_S = 0.2  # they part in the middle of the quietest time of this length
INAUDIBLE_DB = SILENCE_DB + 20


def stretches(frames: Frames, model: Model) -> list[Frames]:
    analysis = model.tables.acoustics.analysis
    shortest, longest = (analysis.frames(seconds) for seconds in STRETCH_S)
    parts = []
    while len(frames) > longest:
        last = min(longest, len(frames) - shortest // 2)
        noise = np.convolve(frames.power_db[:last], np.ones(analysis.frames(QUIET_S)), "valid")
        cut = shortest + int(noise[shortest:].argmin()) + analysis.frames(QUIET_S) // 2
        parts.append(frames[:cut])
        frames = frames[cut:]
    return [*parts, frames] if len(frames) else parts


def recognise(frames: Frames, model: Model) -> np.ndarray:
    """The phones of one stretch."""
    recogniser, path = model.recogniser, None
    if frames.loud_db > INAUDIBLE_DB:
        path = viterbi(model.phone_loop, recogniser.scores(frames), recogniser.stay, recogniser.search.beam)
    if path is None:
        return np.array([PAUSE])
    return without_repeated_pauses(model.tables.acoustics.phones.transcribed[path.labels])
