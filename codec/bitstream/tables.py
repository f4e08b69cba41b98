"""Everything that both ends must hold alike."""

import hashlib
import json
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from codec.acoustics import Acoustics
from codec.entropy.frequencies import to_bits
from codec.features import Analysis
from codec.phones import PhoneSet

ACOUSTIC_ARRAYS = [field.name for field in fields(Acoustics) if field.type is np.ndarray]


@dataclass(frozen=True)
class Codebooks:
    """Vectors are in the units of the mel-cepstrum."""

    speaker: np.ndarray  # (stages, codewords, width): the transfer vector of a whole speaker
    group: np.ndarray  # (groups, stages, codewords, width): what a group of phones adds to it
    segment: np.ndarray  # (codewords, 3·width): the reference mode's transfer vectors
    states: np.ndarray  # (codewords, positions): the reference mode's state durations, in frames


@dataclass(frozen=True)
class Tables:
    acoustics: Acoustics
    codebooks: Codebooks
    frequencies: dict[str, np.ndarray]  # by name of symbol: (*contexts, values)

    @cached_property
    def bits(self) -> dict[str, np.ndarray]:
        return {name: to_bits(table) for name, table in self.frequencies.items()}

    @cached_property
    def digest(self) -> bytes:
        """SHA-256 of the content, whatever file held it."""
        about, arrays = self.to_arrays()
        sha = hashlib.sha256(json.dumps(about, sort_keys=True).encode())
        for name, array in sorted(arrays.items()):
            sha.update(f"{name} {array.dtype.name} {array.shape}".encode())
            sha.update(array.astype(array.dtype.newbyteorder("<")).tobytes())
        return sha.digest()

    def to_arrays(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        about = {"analysis": asdict(self.acoustics.analysis), "phones": asdict(self.acoustics.phones)}
        arrays = {f"acoustics.{name}": getattr(self.acoustics, name) for name in ACOUSTIC_ARRAYS}
        arrays |= {f"codebooks.{name}": array for name, array in vars(self.codebooks).items()}
        arrays |= {f"frequencies.{name}": array for name, array in self.frequencies.items()}
        return about, arrays

    @classmethod
    def from_arrays(cls, about: dict[str, Any], arrays: dict[str, np.ndarray]) -> "Tables":
        def part(prefix: str) -> dict[str, np.ndarray]:
            return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}

        acoustics = Acoustics(Analysis(**about["analysis"]), PhoneSet(**about["phones"]), **part("acoustics."))
        return cls(acoustics, Codebooks(**part("codebooks.")), part("frequencies."))
