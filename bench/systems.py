"""The systems compared. Each turns a recording into bytes, and those bytes alone into speech."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

import codec
from bench import codec2
from bench.common import RATE
from codec.features import Frames, extract_features
from codec.lexicon import english_lexicon, words_of
from codec.model import Model, open_model
from codec.recognition.alignment import align_phones, follow_transcript
from codec.recognition.measurement import measure, to_score
from codec.training.manifest import Recording

_lexicon = cache(english_lexicon)


@dataclass(frozen=True)
class System:
    encode: Callable[[Recording], bytes]
    decode: Callable[[bytes], np.ndarray]


def systems(model: Path | None) -> dict[str, System]:
    def ours(recording: Recording, mode: str) -> bytes:
        return codec.encode(recording.samples(RATE), RATE, mode=mode, model=model)

    def with_true_phones(recording: Recording) -> bytes:
        return codec.write_score(true_score(recording, open_model(model)), model=model)

    def peer(mode: str) -> System:
        return System(
            lambda recording: codec2.encode(codec2.to_pcm(recording.samples(RATE), RATE), mode),
            lambda data: codec2.from_pcm(codec2.decode(data, mode), RATE),
        )

    decode = partial(codec.decode, sample_rate=RATE, model=model)
    return {
        "phonetic": System(partial(ours, mode="phonetic"), decode),
        "true-phones": System(with_true_phones, decode),
        "reference": System(partial(ours, mode="reference"), decode),
        "codec2-700C": peer("700C"),
        "codec2-450": peer("450"),
    }


def true_phones(recording: Recording, model: Model) -> tuple[Frames, np.ndarray]:
    """The frames, and the phones of the transcript in the pronunciations that fit them best."""
    acoustics, recogniser = model.tables.acoustics, model.recogniser
    frames = extract_features(recording.samples(acoustics.analysis.sample_rate), acoustics.analysis)
    words = words_of(recording.text)
    scores = recogniser.scores(frames)
    phones = follow_transcript(scores, words, _lexicon(), acoustics.phones, acoustics.tying, recogniser.stay)
    if not (words and len(phones)):
        raise codec.CodecError("bad_manifest", f"{recording.id}: its text is empty, too long, or not in plain letters")
    return frames, phones


def true_score(recording: Recording, model: Model) -> codec.Score:
    """What `codec.analyze` would give if its recogniser made no errors."""
    frames, phones = true_phones(recording, model)
    acoustics = model.tables.acoustics
    return to_score(measure(frames, phones, align_phones(frames, phones, acoustics), acoustics))
