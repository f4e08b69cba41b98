"""The neural voice's part of a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from codec.io.archive import Arrays
from codec.nn.network import Network

# A file that lists no inputs has these.
FIRST_INPUTS = ("phones/1", "place/1", "pitch/1", "spectrum/1", "effort/1")
SETTINGS = ("inputs", "quickening", "keeps_cadences", "background_cut_db")


@dataclass(frozen=True)
class VoiceNetwork:
    """The neural voice's network, with the scales of its outputs and the names of its inputs.

    For each frame the network gives a logit of voicing, what to add to the HMM voice's power and cepstrum, and
    semitones to add to the pitch. It may also give octaves by which to move the maximum voiced frequency.
    """

    network: Network
    scale: np.ndarray  # (width,): the unit of each addition
    spread: np.ndarray  # (width,): the GV factor, real speech's standard deviation over that of the network's
    inputs: Sequence[str]  # in order, each as NAME/VERSION: see `synthesis.voices.neural_inputs`
    # A file that lacks these speaks with the defaults.
    quickening: float = 0.3  # the share by which GV compensation raises quick changes
    keeps_cadences: bool = False  # whether the score's melody and voicing overrule the network's there
    background_cut_db: float = 0.0  # by which pauses are lowered before the network sees them

    @property
    def shapes_excitation(self) -> bool:
        """Whether the network has that last output."""
        return len(self.network.weights[f"{len(self.network.layers) - 1}.bias"]) > len(self.scale) + 2

    def to_arrays(self) -> tuple[dict[str, Any], Arrays]:
        about, arrays = self.network.to_arrays()
        factors = {name: getattr(self, name).astype(np.float16) for name in ("scale", "spread")}
        settings = {name: getattr(self, name) for name in SETTINGS}
        return about | settings, arrays | factors

    @classmethod
    def from_arrays(cls, about: dict[str, Any], arrays: Arrays) -> "VoiceNetwork":
        return cls(
            Network.from_arrays(about, arrays),
            arrays["scale"],
            arrays["spread"],
            inputs=tuple(map(str, about.get("inputs", FIRST_INPUTS))),
            quickening=float(about.get("quickening", cls.quickening)),
            keeps_cadences=bool(about.get("keeps_cadences")),
            background_cut_db=float(about.get("background_cut_db", cls.background_cut_db)),
        )
