"""Compiling the kernels and loading the model ahead of the first message."""

import numpy as np

from codec.api.arguments import ModeName
from codec.api.decoding import decode
from codec.api.encoding import encode, write_score
from codec.model import ModelPath, open_model
from codec.score import Phone, Score, Transfer

RATE = 16000


def warm_up(*, model: ModelPath = None) -> None:
    """Compile whatever has not been compiled on this machine yet, and load the model. It takes some seconds once."""
    buzz = 0.1 * (np.arange(RATE // 2) % 100 / 100 - 0.5)
    modes: list[ModeName] = ["phonetic", "lpc"]
    opened = open_model(model)
    if opened.has("mixtures"):
        modes.append("reference")
    for mode in modes:
        decode(encode(buzz, RATE, mode=mode, model=model), model=model)

    # The buzz is no speech, so it gets no transfer vectors. A vowel with one takes their quantiser through its kernel.
    acoustics = opened.tables.acoustics
    vowel = Phone(acoustics.phones.classes["syllabic"][0], 0.5)
    shift = Transfer(0, vowel.duration_s, [0.2] * acoustics.analysis.width)
    write_score(Score([vowel], [shift]), bitrate=600, model=model)
