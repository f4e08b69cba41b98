"""Phone recognition: a Viterbi search of all triphone strings, weighted by the phone trigram."""

import numpy as np

from codec.features import Frames
from codec.hmm.viterbi import viterbi
from codec.model import Model
from codec.phones import PAUSE
from codec.recognition.alignment import align_phones
from codec.recognition.stretches import digital_silence, is_steady_noise, merge_pauses, stretches, with_silence


def recognise(frames: Frames, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The phones of a recording of any length, and (phones, positions) of their states' frames."""
    acoustics = model.tables.acoustics
    silent = digital_silence(frames, acoustics.analysis)
    phones, lengths = [np.zeros(0, np.int64)], [np.zeros((0, acoustics.positions), np.int64)]
    for stretch in stretches(frames[~silent], acoustics.analysis):
        phones.append(_search(stretch, model))
        lengths.append(align_phones(stretch, phones[-1], acoustics))
    return merge_pauses(*with_silence(np.concatenate(phones), np.concatenate(lengths), silent))


def _search(frames: Frames, model: Model) -> np.ndarray:
    acoustics, recogniser = model.tables.acoustics, model.recogniser
    if is_steady_noise(frames, acoustics.analysis):
        return np.array([PAUSE])
    path = viterbi(model.phone_loop, recogniser.scores(frames), recogniser.stay, recogniser.search.beam)
    return acoustics.phones.transcribed[path.labels] if path else np.array([PAUSE])
