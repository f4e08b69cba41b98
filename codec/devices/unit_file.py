"""A unit voice and its file. A unit is one take of a word: for each frame, a Gaussian's number, F0 and intensity."""

import os
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from codec.errors import CodecError
from codec.io.checksummed_files import SealedFormat, arrays_in, pack, require, unpack
from codec.model.compact import Compact
from codec.model.timeline import F0_RANGE_HZ

UNITS = SealedFormat(b"PHVU", 1, "a unit file", "units build", "bad_voice")
HASH_BYTES = 4
PLACES = START, MIDDLE, END = range(3)  # of a word in its sentence
ORDER = 30  # of the mel line cepstral quefrencies (LCQ)
PROSODIC_INPUTS = 4  # the columns of `Track.inputs` beside the Gaussian's mean
F0_STEPS = 48  # in an octave
INTENSITY_UNIT_DB, QUIETEST_DB = 20.0, -90.0
LARGEST_CONTENT = 1 << 26  # bytes, unpacked
FREE_CONTENT, CONTENT_PER_BYTE = 1 << 19, 16  # a smaller limit for small files; real ones unpack to twice their size
LONGEST_GRAMMAR, GRAMMAR_PER_BYTE = 150_000, 1.5  # characters, or in a large file so many for each byte
LONGEST_UNIT = 12_500  # frames: a little more than the longest recording that units are cut from


@dataclass(frozen=True, eq=False)
class Track:
    """The frames of a unit or a sentence: for each, a Gaussian of the compact model, F0 and intensity."""

    gaussians: np.ndarray
    f0_hz: np.ndarray  # 0 where unvoiced
    intensity_db: np.ndarray

    def __len__(self) -> int:
        return len(self.gaussians)

    def __getitem__(self, frames: slice | np.ndarray) -> "Track":
        return Track(self.gaussians[frames], self.f0_hz[frames], self.intensity_db[frames])

    @classmethod
    def joined(cls, parts: Sequence["Track"]) -> "Track":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def inputs(self, compact: Compact, median_hz: float) -> np.ndarray:
        """The regressors that a speaker's matrix acts on, as (frames, dimensions + PROSODIC_INPUTS).

        They are the Gaussian's mean, the pitch in octaves above `median_hz`, the voicing, the intensity, and a 1.
        """
        is_voiced = self.f0_hz > 0
        octaves = np.log2(np.where(is_voiced, self.f0_hz / median_hz, 1))
        intensity = self.intensity_db.clip(QUIETEST_DB) / INTENSITY_UNIT_DB
        return np.column_stack([compact.means[self.gaussians], octaves, is_voiced, intensity, np.ones(len(self))])


@dataclass(frozen=True, eq=False)
class Units:
    """A unit voice: a grammar, the units of its words, and the matrix that gives them the speaker's spectra."""

    grammar: str  # in JSGF
    words: Mapping[str, Sequence[int]]  # each word's index into `tracks`, at each of PLACES
    tracks: Sequence[Track]
    median_hz: float
    matrix: np.ndarray  # (inputs, ORDER): to the speaker's quefrencies

    def to_bytes(self, compact: Compact) -> bytes:
        """The unit file's bytes. F0 and intensity are stored as differences between frames, which compress better."""
        whole = Track.joined(self.tracks)
        octaves = np.log2(whole.f0_hz.clip(*F0_RANGE_HZ) / F0_RANGE_HZ[0])
        steps = np.rint([(1 + F0_STEPS * octaves) * (whole.f0_hz > 0), (-whole.intensity_db).clip(0, 255)]).astype(int)
        frames = np.vstack([*np.divmod(whole.gaussians, 256), np.diff(steps, prepend=0) % 256]).astype("u1")
        about = {
            "grammar": self.grammar,
            "words": self.words,
            "lengths": list(map(len, self.tracks)),
            "median_hz": self.median_hz,
        }
        content = compact.digest[:HASH_BYTES] + zlib.compress(pack(about, frames, self.matrix.astype("<f2")), 9)
        _check_grammar(self.grammar, len(content))
        return UNITS.seal(content)

    @classmethod
    def open(cls, path: str | os.PathLike[str], compact: Compact) -> "Units":
        """Read and check a unit file, which must have been built for this compact model."""
        with UNITS.opened(path) as content:
            needed = content[:HASH_BYTES]
            own = compact.digest[:HASH_BYTES]
            if needed != own:
                raise CodecError("wrong_model", f"needs the compact model {needed.hex()}, not {own.hex()}")
            most = min(FREE_CONTENT + CONTENT_PER_BYTE * len(content), LARGEST_CONTENT)
            unpacked = zlib.decompressobj().decompress(content[HASH_BYTES:], most + 1)
            if len(unpacked) > most:
                raise CodecError(UNITS.code, f"unpacks to more than {most:,} bytes, the limit for its size")
            about, values = unpack(unpacked)
            grammar, words, lengths = about["grammar"], dict(about["words"]), about["lengths"]
            require(all(type(length) is int for length in lengths))
            if max(lengths) > LONGEST_UNIT:
                raise CodecError(UNITS.code, f"has a unit of more than the limit of {LONGEST_UNIT:,} frames")
            _check_grammar(grammar, len(content))
            require(len(lengths) <= len(PLACES) * len(words))
            inputs, median_hz = compact.means.shape[1] + PROSODIC_INPUTS, float(about["median_hz"])
            frames, matrix = arrays_in(values, ("u1", (4, sum(lengths))), ("<f2", (inputs, ORDER)))
            gaussians, (pitches, depths_db) = frames[0].astype(int) * 256 + frames[1], frames[2:].cumsum(axis=1) % 256
            require(isinstance(grammar, str) and F0_RANGE_HZ[0] <= median_hz <= F0_RANGE_HZ[1] and min(lengths) > 0)
            require(gaussians.max() < len(compact.means) and np.isfinite(matrix).all())
            require(all(len(own) == len(PLACES) for own in words.values()))
            require(all(type(n) is int and 0 <= n < len(lengths) for own in words.values() for n in own))
        f0_hz = F0_RANGE_HZ[0] * 2 ** ((pitches - 1.0) / F0_STEPS) * (pitches > 0)
        whole, ends = Track(gaussians, f0_hz, -depths_db.astype(float)), np.cumsum(lengths)
        tracks = [whole[end - length : end] for end, length in zip(ends, lengths, strict=True)]
        return cls(grammar, words, tracks, median_hz, matrix.astype(float))


def _check_grammar(grammar: str, size: int) -> None:
    """Refuse a grammar that would take too long to compile, for a file of `size` bytes."""
    if len(grammar) > (most := max(LONGEST_GRAMMAR, int(GRAMMAR_PER_BYTE * size))):
        raise CodecError(UNITS.code, f"the grammar has {len(grammar):,} characters, and the limit is {most:,}")
