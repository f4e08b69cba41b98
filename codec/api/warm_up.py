"""Compiling the kernels and loading the model ahead of the first message."""

import numpy as np

from codec.api.decoding import decode
from codec.api.encoding import encode
from codec.bitstream.modes import ModeName
from codec.model import ModelPath, open_model
from codec.vq.multistage import MultiStageVQ

RATE = 16000


def warm_up(*, model: ModelPath = None) -> None:
    """Compile whatever has not been compiled on this machine yet, and load the model. It takes some seconds once."""
    buzz = 0.1 * (np.arange(RATE // 2) % 100 / 100 - 0.5)
    modes: list[ModeName] = ["phonetic", "lpc"]
    if open_model(model).has("mixtures"):
        modes.append("reference")
    for mode in modes:
        decode(encode(buzz, RATE, mode=mode, model=model), model=model)

    # The buzz is no speech, so it gets no transfer vectors, and their search has not run.
    MultiStageVQ.of(np.zeros((1, 1, 1)), survivors=1).search(np.zeros(1), np.ones(1))
