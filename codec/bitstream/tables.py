"""The tables that encoder and decoder must hold alike: Gaussians, codebooks, lexicon and symbol frequencies."""

import hashlib
import json
from array import array as typed_array
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from codec.bitstream.formats import Format
from codec.bitstream.lpc import lpc_tables
from codec.dsp.features import AnalysisConfig
from codec.entropy.frequencies import to_bits
from codec.hmm.acoustics import Acoustics
from codec.language.bigram import Bigram
from codec.language.lexicon import Lexicon
from codec.score.phones import PhoneSet

STRETCH_UNIT = 64  # the stored value of a duration factor of 1
KEPT_WORD_ROWS = 512


@dataclass(frozen=True, eq=False)
class Codebooks:
    """The VQ codebooks, eigenvoices and predictors. Vectors are in the units of the mel-cepstrum."""

    eigenvoices: np.ndarray  # (voices, width, 1 + width): each a transfer vector beside a regression matrix
    speaker: np.ndarray  # (stages, codewords, voices): how much of each eigenvoice a speaker has
    # A segment's vector has a size of terms · width. If pauses have segments, they are the last group.
    predictors: np.ndarray  # (groups, 2, size, size): a segment's vector from the last, in another phone or its own
    segment: np.ndarray  # (groups, stages, codewords, size): the residual of that prediction
    reference: np.ndarray  # (codewords, 3·width): the reference mode's transfer vectors
    states: np.ndarray  # (codewords, positions): the reference mode's state durations, in frames

    @cached_property
    def widened(self) -> "Codebooks":
        """The same codebooks in single precision, since NumPy is slow in half."""
        return Codebooks(**{name: array.astype(np.float32) for name, array in _arrays_of(self).items()})


@dataclass(frozen=True)
class Prosody:
    """The duration, pitch and loudness that a phone's role predicts. Each array is (roles,)."""

    stretches: np.ndarray  # the factor on its triphone's mean duration, in 1 / STRETCH_UNIT
    semitones: np.ndarray  # above the speaker's base
    gains_db: np.ndarray  # above the speaker's level


@dataclass(frozen=True)
class Predictor:
    """A network of one hidden layer, in integers, that corrects what the roles predict: see `expectation`."""

    embeddings: np.ndarray  # (the values of all features, hidden units), in bytes
    outputs: np.ndarray  # (hidden units, 3), in bytes: for the duration class, semitones and dB


@dataclass(frozen=True)
class Words:
    """The lexicon, and the word bigram that gives the word symbols their frequencies."""

    lexicon: Lexicon
    bigram: Bigram


@dataclass(frozen=True)
class Tables:
    """All that encoder and decoder must hold alike, for one stream format."""

    format: Format
    acoustics: Acoustics
    codebooks: Codebooks
    prosody: Prosody
    words: Words
    frequencies: dict[str, np.ndarray]  # by name of symbol: (*contexts, values)
    predictor: Predictor | None = None
    letters: str = ""  # the characters that a spelling sends cheaply

    def tables_for(self, stream_format: int) -> "Tables":
        """These tables, whatever the format: see `TablesSource`."""
        return self

    def table(self, name: str, context: tuple[int, ...]) -> np.ndarray:
        """The frequency of each value of the symbol `name` in a context.

        A word symbol's context is the previous word, and then this word's own symbols so far.
        """
        if name == "word":
            return self.words.bigram.frequencies(context[0], context[1:])
        return (lpc_tables().table(name) if name.startswith("lpc_") else self.frequencies[name])[context]

    def cumulative(self, name: str, context: tuple[int, ...]) -> Sequence[int]:
        """The cumulative frequencies of `table`, starting from 0, as the range coder takes them.

        Keeping the rows saves a tenth of the time to decode, and half of that comes from the words' rows.
        """
        rows = self._word_rows if name == "word" else self._rows
        if (row := rows.get((name, context))) is None:
            if name == "word" and len(rows) >= KEPT_WORD_ROWS:
                rows.clear()
            frequencies = self.table(name, context)
            row = rows[name, context] = typed_array("H", bytes(2) + frequencies.cumsum(dtype=np.uint16).tobytes())
        return row

    @cached_property
    def _word_rows(self) -> dict[tuple[str, tuple[int, ...]], Sequence[int]]:
        """Words have too many contexts to keep them all, but the longest rows are those of the commonest."""
        return {}

    @cached_property
    def _rows(self) -> dict[tuple[str, tuple[int, ...]], Sequence[int]]:
        return {}

    @cached_property
    def bits(self) -> dict[str, np.ndarray]:
        """The cost −log₂ p of each value, by name of symbol, as (*contexts, values)."""
        return {name: to_bits(table) for name, table in self.frequencies.items()}

    @cached_property
    def digest(self) -> bytes:
        """The SHA-256 of all the tables, by which a header names them."""
        return self.digest_of("")

    @cached_property
    def gaussians_digest(self) -> bytes:
        """The digest of the Gaussians alone, which are what transfer vectors are measured from."""
        return self.digest_of("acoustics.")

    @property
    def id(self) -> str:
        """The name that a score gives these tables: see `Score.tables`."""
        return f"{self.format.number}:{self.gaussians_digest[:3].hex()}"

    def digest_of(self, *prefixes: str) -> bytes:
        """The SHA-256 of the entries whose names start with one of `prefixes`, whatever file held them."""
        about, arrays = self.to_arrays()
        named = {name: value for name, value in about.items() if name.startswith(prefixes)}
        sha = hashlib.sha256(json.dumps(named, sort_keys=True).encode())
        for name, array in sorted(arrays.items()):
            if name.startswith(prefixes):
                sha.update(f"{name} {array.dtype.name} {array.shape}".encode())
                sha.update(array.astype(array.dtype.newbyteorder("<")).tobytes())
        return sha.digest()

    def to_arrays(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """The tables as an archive's JSON and named arrays."""
        acoustics, lexicon = self.acoustics, self.words.lexicon
        about: dict[str, Any] = {
            "analysis": asdict(acoustics.analysis),
            "phones": asdict(acoustics.phones),
            "spellings": lexicon.spellings,
        }
        if self.format.number:
            about |= {"format": self.format.number, "letters": self.letters}
        parts = {
            "acoustics": _arrays_of(acoustics),
            "codebooks": _arrays_of(self.codebooks),
            "prosody": _arrays_of(self.prosody),
            "predictor": _arrays_of(self.predictor) if self.predictor else {},
            "lexicon": _arrays_of(lexicon),
            "bigram": self.words.bigram.to_arrays(),
            "frequencies": self.frequencies,
        }
        return about, {f"{part}.{name}": array for part, arrays in parts.items() for name, array in arrays.items()}

    @classmethod
    def from_arrays(cls, stream_format: Format, about: dict[str, Any], arrays: dict[str, np.ndarray]) -> "Tables":
        """The tables of a format, from what `to_arrays` gave."""

        def part(prefix: str) -> dict[str, np.ndarray]:
            return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}

        acoustics = Acoustics(AnalysisConfig(**about["analysis"]), PhoneSet(**about["phones"]), **part("acoustics."))
        words = Words(Lexicon(about["spellings"], **part("lexicon.")), Bigram.from_arrays(part("bigram.")))
        codebooks, prosody = Codebooks(**part("codebooks.")), Prosody(**part("prosody."))
        predictor = Predictor(**part("predictor.")) if stream_format.has_predictor else None
        letters = about["letters"] if stream_format.has_marks else ""
        return cls(stream_format, acoustics, codebooks, prosody, words, part("frequencies."), predictor, letters)


class TablesSource(Protocol):
    """Where a reader gets its tables: a model, which may hold some for each format, or one set of tables."""

    def tables_for(self, stream_format: int) -> Tables:
        """The tables to read that format with. The reader refuses the stream if they are not its own."""


def _arrays_of(part: Any) -> dict[str, np.ndarray]:
    """A dataclass's array fields, by name."""
    return {field.name: getattr(part, field.name) for field in fields(part) if field.type is np.ndarray}
