"""A diphone inventory and its file. A diphone runs from the middle of one phone to the middle of the next."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from codec.io.checksummed_files import SealedFormat, arrays_in, pack, require, unpack
from codec.model.timeline import F0_RANGE_HZ
from codec.synthesis.parameter_checks import LARGEST_ALPHA

INVENTORY = SealedFormat(b"PHVI", 1, "a diphone inventory", "inventory build", "bad_voice")
TERMS = 5  # Chebyshev coefficients for each track
RATES, WIDTHS = (8000, 32000), (5, 61)
STEPS = 1024  # of a stored coefficient in one neper
BOUNDARY_STEPS = 256


@dataclass(frozen=True, eq=False)
class Inventory:
    """One speaker's diphones, each a mel-cepstrum whose N0 coefficients are Chebyshev series in time."""

    sample_rate: int
    alpha: float
    median_hz: float
    seconds: float  # of the recorded speech that the diphones were cut from
    symbols: Sequence[str]
    pairs: np.ndarray  # (diphones, 2) of indexes into the symbols
    boundaries: np.ndarray  # (diphones,): the share of its length that the first phone has
    tracks: np.ndarray  # (diphones, TERMS, N0)

    @property
    def pcm_bytes(self) -> float:
        """The size of the diphones' speech as 16-bit PCM, for the compression ratio."""
        return 2 * self.sample_rate * self.seconds

    def to_bytes(self) -> bytes:
        about = {name: getattr(self, name) for name in ("sample_rate", "alpha", "median_hz", "seconds", "symbols")}
        boundaries = (self.boundaries * BOUNDARY_STEPS).clip(0, BOUNDARY_STEPS - 1).astype("u1")
        tracks = np.rint(self.tracks * STEPS).clip(-(2**15), 2**15 - 1).astype("<i2")
        about |= {"diphones": len(tracks), "width": tracks.shape[2]}
        return INVENTORY.seal(pack(about, self.pairs.astype("u1"), boundaries, tracks))

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Inventory":
        """Read and check an inventory's file."""
        with INVENTORY.opened(path) as content:
            about, values = unpack(content)
            count, width, rate, symbols = (about[name] for name in ("diphones", "width", "sample_rate", "symbols"))
            alpha, median_hz, seconds = (float(about[name]) for name in ("alpha", "median_hz", "seconds"))
            forms = ("u1", (count, 2)), ("u1", (count,)), ("<i2", (count, TERMS, width))
            pairs, boundaries, tracks = arrays_in(values, *forms)
            require(type(rate) is int and RATES[0] <= rate <= RATES[1] and WIDTHS[0] <= width <= WIDTHS[1])
            require(0 <= alpha <= LARGEST_ALPHA and F0_RANGE_HZ[0] <= median_hz <= F0_RANGE_HZ[1] and seconds >= 0)
            require(all(isinstance(symbol, str) for symbol in symbols) and pairs.max() < len(symbols))
        shares = (boundaries + 0.5) / BOUNDARY_STEPS
        return cls(rate, alpha, median_hz, seconds, symbols, pairs.astype(np.int64), shares, tracks / STEPS)
