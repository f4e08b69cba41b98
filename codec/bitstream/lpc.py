"""The lpc mode's symbols and syntax, and its own tables, which need no model."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from codec.bitstream.replay import Syntax
from codec.io.archive import load_archive

PATH = Path(__file__).parents[1] / "data" / "lpc.npz"
RATE = 16000
TICK, FRAME = 160, 320  # samples; a phrase's length is in ticks, and its last frame may have only one
WHOLE_TICKS, LIVE_TICKS = 200, 4  # in a phrase, at the most
ORDERS, USUAL_ORDER = range(10, 21), 15
STAGES, STAGE_BITS = 10, 5  # of the multi-stage VQ of the line spectral frequencies (LSF)
KEPT_SHARE = 0.6  # the predictor: this share of the last frame's LSFs, less their mean, carries over to the next
NARROWEST_HZ = 50.0  # the least gap between LSFs
SILENT = UNVOICED = 0
GAINS_DB = 1.5 * np.arange(72) - 102
PITCHES_HZ = 55 * 2 ** ((np.arange(126) - 1) / 36)

# The field of the bit budget that each symbol counts towards.
FIELDS = {
    "header": ("lpc_ticks", "lpc_order"),
    "pitch": ("lpc_pitch",),
    "loudness": ("lpc_gain",),
    "spectrum": ("lpc_depth", "lpc_index"),
}
Previous = tuple[int, int, int]  # the last frame's gain, pitch and depth


def take_frames(ticks: int, previous: Previous) -> Syntax[Previous]:
    """Take the symbols of a phrase's frames, and give the context for the next phrase."""
    gain, pitch, depth = previous
    for _ in range(0, ticks * TICK, FRAME):
        gain = yield "lpc_gain", (gain,)
        if gain != SILENT:
            pitch = yield "lpc_pitch", (pitch,)
            depth = yield "lpc_depth", (depth,)
            for _ in range(depth):
                yield "lpc_index", ()
    return gain, pitch, depth


@dataclass(frozen=True)
class LpcTables:
    """The lpc mode's symbol frequencies, and its LSF codebooks for each order."""

    arrays: dict[str, np.ndarray]

    def table(self, name: str) -> np.ndarray:
        """The frequencies of the symbol `name`, as (*contexts, values)."""
        return self.arrays[f"frequencies.{name}"]

    def codebooks(self, order: int) -> tuple[np.ndarray, np.ndarray]:
        """The mean LSFs as (order,), and the VQ's stages as (STAGES, codewords, order), in radians."""
        return self._widened[f"mean.{order}"], self._widened[f"stages.{order}"]

    @cached_property
    def _widened(self) -> dict[str, np.ndarray]:
        return {name: array.astype(float) for name, array in self.arrays.items() if array.dtype.kind == "f"}


@cache
def lpc_tables() -> LpcTables:
    """The shipped tables of the lpc mode, loaded once."""
    return LpcTables(load_archive(PATH)[1])
