"""The score: what was said and how, as plain data in physical units."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from math import fsum
from numbers import Integral, Real
from typing import Any

from codec.errors import CodecError

JSON_VERSION = 2
LARGEST = 1e9  # far beyond any real value, and far from overflow when summed or squared
_NUMBERS, _INTEGERS = (float, Real), (int, Integral)  # isinstance is much quicker for the first of each


@dataclass(frozen=True)
class Phone:
    """One speech sound, or a pause.

    f0_hz              points spread evenly over the phone, 0 for no voice; without any, neighbours set its pitch
    gain_db            loudness above the model's own for this sound
    state_durations_s  how its HMM states share the time, scaled to `duration_s`; without any, the model decides
    stress             of a vowel: 0 for none, 1 for primary, 2 for secondary
    """

    symbol: str
    duration_s: float
    f0_hz: Sequence[float] = ()
    gain_db: float = 0.0
    state_durations_s: Sequence[float] = ()
    stress: int = 0

    def __post_init__(self) -> None:
        if not (isinstance(self.stress, _INTEGERS) and 0 <= self.stress <= 2):
            raise CodecError("bad_score", f"stress must be 0, 1 or 2, not {self.stress!r}")
        _store(
            self,
            symbol=_text("a phone's symbol", self.symbol),
            duration_s=_number("duration_s", self.duration_s, least=0),
            f0_hz=_numbers("f0_hz", self.f0_hz, least=0),
            gain_db=_number("gain_db", self.gain_db),
            state_durations_s=_numbers("state_durations_s", self.state_durations_s, least=0),
            stress=int(self.stress),
        )


@dataclass(frozen=True)
class Transfer:
    """A transfer vector: a shift of the model's mean mel-cepstra towards the speaker's. Overlapping ones add up.

    vector  the static coefficients, or those followed by their deltas and delta-deltas
    phones  the phones that it shifts between `start_s` and `end_s`; all, if none is named
    matrix  an MLLR regression matrix, by rows: outside pauses, it adds matrix @ (state's mean − mean of all speech)
    quantised  whether it comes from a stream or a profile. A voice may widen those, as they lie too near the average
    terms   how the static coefficients change: row k, from 1, is added times cos(π k x), as x runs from 0 to 1
    """

    start_s: float
    end_s: float
    vector: Sequence[float]
    phones: Sequence[str] = ()
    matrix: Sequence[Sequence[float]] = ()
    quantised: bool = field(default=False, compare=False)
    terms: Sequence[Sequence[float]] = ()

    def __post_init__(self) -> None:
        _store(
            self,
            start_s=_number("start_s", self.start_s, least=0),
            end_s=_number("end_s", self.end_s, least=self.start_s),
            vector=_numbers("vector", self.vector),
            phones=_all_of(str, "a transfer's phones", self.phones),
            matrix=tuple(_numbers("a matrix's row", row) for row in _sequence("matrix", self.matrix)),
            quantised=_flag("quantised", self.quantised),
            terms=tuple(_numbers("a term", row) for row in _sequence("terms", self.terms)),
        )


@dataclass(frozen=True)
class Word:
    """A word: the spelling of score.phones[start:stop], and whether the recogniser doubts it."""

    spelling: str
    start: int
    stop: int
    doubtful: bool = False
    confidence: float | None = field(default=None, compare=False)  # the chance that it is right, if that is known

    def __post_init__(self) -> None:
        if not (isinstance(self.start, _INTEGERS) and isinstance(self.stop, _INTEGERS) and 0 <= self.start < self.stop):
            raise CodecError("bad_score", f"a word cannot span phones {self.start!r} to {self.stop!r}")
        _store(self, spelling=_text("a word's spelling", self.spelling), start=int(self.start), stop=int(self.stop))
        _store(self, doubtful=_flag("doubtful", self.doubtful))
        if self.confidence is not None:
            _store(self, confidence=_number("confidence", self.confidence, least=0, most=1))

    @property
    def is_gap(self) -> bool:
        """Whether it marks sound that could hide a word, or be one, and became none."""
        return self.spelling == GAP_MARK


@dataclass(frozen=True)
class Score:
    """Phones in the order spoken, the transfer vectors that describe the speaker, and the words where known.

    profile  the id of the profile that the transfer vectors are to be added to, if there is one
    tables   the tables that the vectors refer to, such as "0:1a2b3c": the stream format, and the start of the
             Gaussians' digest, if that is known. Empty for a score that suits any tables
    """

    phones: Sequence[Phone] = ()
    transfers: Sequence[Transfer] = ()
    words: Sequence[Word] = ()
    profile: str = ""
    tables: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _store(self, phones=_all_of(Phone, "phones", self.phones))
        _store(self, transfers=_all_of(Transfer, "transfers", self.transfers))
        _store(self, words=_all_of(Word, "words", self.words))
        if not re.fullmatch("([0-9a-f]{4})?", _text("a profile's id", self.profile)):
            raise CodecError("bad_score", f"a profile's id is four of the digits 0-9 and a-f, not {self.profile!r}")
        if not re.fullmatch("([0-9]{1,3}:([0-9a-f]{6})?)?", _text("a score's tables", self.tables)):
            raise CodecError("bad_score", f'a score names its tables like "0:1a2b3c", not {self.tables!r}')
        for word in self.words:
            if word.stop > len(self.phones):
                raise CodecError("bad_score", f"the word {word.spelling!r} runs past the score's last phone")
        for before, word in pairwise(self.words):
            if word.start < before.stop:
                raise CodecError("bad_score", f"the word {word.spelling!r} starts before {before.spelling!r} has ended")

    @property
    def duration_s(self) -> float:
        return fsum(phone.duration_s for phone in self.phones)

    @property
    def text(self) -> str:
        """The words. A score of several messages has a line for each."""
        return "\n".join(" ".join(word.spelling for word in line) for line in words_by_line(self))

    @property
    def confidence(self) -> float | None:
        """The expected share of right words; None if no word has a confidence."""
        known = [word.confidence for word in self.words if word.confidence is not None]
        return fsum(known) / len(known) if known else None

    def to_json(self) -> str:
        """The score as JSON, with a version."""
        return json.dumps({"version": JSON_VERSION, **asdict(self)})

    @classmethod
    def from_json(cls, text: str | bytes) -> "Score":
        """Parse and check the JSON that `to_json` wrote, in this release or an earlier one."""
        try:
            fields = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
            version = fields.pop("version")
        except (ValueError, RecursionError) as error:
            raise CodecError("bad_score", f"not a score: it is not JSON: {error}") from error
        except (AttributeError, KeyError, TypeError):
            raise CodecError("bad_score", 'not a score: expected a JSON object with a "version"') from None
        if not isinstance(version, int) or version < 1:
            raise CodecError("bad_score", f"not a score: its version is {version!r}, not a positive whole number")
        if version > JSON_VERSION:
            raise CodecError("newer_format", f"the score has version {version!r}; it needs a newer phonetic-vocoder")
        kinds = {"phones": Phone, "transfers": Transfer, "words": Word}
        try:
            profile = fields.pop("profile", "")
            tables = fields.pop("tables", "0:" if version == 1 else "")
            parts: dict[str, Any] = {name: [kinds[name](**item) for item in items] for name, items in fields.items()}
            if version == 1 and any(transfer.matrix for transfer in parts.get("transfers", ())):  # it is a stream's
                parts["transfers"] = [replace(transfer, quantised=True) for transfer in parts["transfers"]]
            return cls(**parts, profile=profile, tables=tables)
        except KeyError as error:
            raise CodecError("bad_score", f"a score has no field {error}") from None
        except TypeError as error:
            raise CodecError("bad_score", f"not a score: {error}") from error


def words_by_line(score: Score) -> list[list[Word]]:
    """The words of each message in a score. Between two messages lies a SILENCE that belongs to no word."""
    lines: list[list[Word]] = []
    for word in score.words:
        if not lines or SILENCE in score.phones[lines[-1][-1].stop : word.start]:
            lines.append([])
        lines[-1].append(word)
    return lines


def _store(frozen: object, **fields: object) -> None:
    """Store checked copies of fields in a frozen dataclass.

    Equal scores then compare equal, whatever sequence and number types made them.
    """
    vars(frozen).update(fields)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise CodecError("bad_score", f"{name} must be text, not {value!r}")
    return str(value)


def _flag(name: str, value: object) -> bool:
    if value not in (False, True):
        raise CodecError("bad_score", f"{name} must be true or false, not {value!r}")
    return bool(value)


def _number(name: str, value: Any, least: float = -LARGEST, most: float = LARGEST) -> float:
    is_number = isinstance(value, _NUMBERS)
    if not (is_number and least <= value <= most):
        raise CodecError("bad_score", f"{name} must be a number from {least:g} to {most:g}, not {value!r}")
    return float(value)


def _numbers(name: str, values: Iterable[float], least: float = -LARGEST) -> tuple[float, ...]:
    """The values as a tuple of floats, each checked to lie from `least` to LARGEST.

    Plain floats skip the call to `_number`, which makes a transfer vector three times as quick to check.
    """
    return tuple(
        [v if type(v) is float and least <= v <= LARGEST else _number(name, v, least) for v in _sequence(name, values)]
    )


def _all_of(kind: type, name: str, values: Iterable[Any]) -> tuple[Any, ...]:
    """The values as a tuple, each checked to be of the type `kind`."""
    items = _sequence(name, values)
    if not all(isinstance(item, kind) for item in items):
        raise CodecError("bad_score", f"{name} must all be of type {kind.__name__}")
    return items


def _sequence(name: str, values: Iterable[Any]) -> tuple[Any, ...]:
    """Any iterable but a string, as a tuple."""
    if type(values) in (list, tuple):
        return tuple(values)
    if not isinstance(values, str):
        with suppress(TypeError):
            return tuple(values)
    raise CodecError("bad_score", f"{name} must be a sequence, not {values!r}")


SILENCE = Phone("pause", 1.0, gain_db=-120.0)  # stands between two messages, and for each run of lost packets
GAP_MARK = "[?]"  # the word that a gap is shown as
LOST_MARK = "[…]"  # the word that lost packets are shown as
