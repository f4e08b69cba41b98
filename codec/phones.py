"""Phone sets: the sounds that a model knows, and how they group."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.errors import CodecError

PAUSE = 0  # the index of "pause" in every phone set


@dataclass(frozen=True)
class PhoneSet:
    """
    symbols    the phones, "pause" first
    classes    what the decision trees may ask about; "syllabic" and "voiced" also say which phones carry pitch
    groups     phones that share a transfer vector; each phone but the pause is in one
    stand_ins  sounds that transcripts do not mark, and the phone whose states each one borrows
    """

    symbols: Sequence[str]
    classes: Mapping[str, Sequence[str]]
    groups: Sequence[Sequence[str]]
    stand_ins: Mapping[str, str]

    def __len__(self) -> int:
        return len(self.symbols)

    def indexes(self, symbols: Iterable[str]) -> np.ndarray:
        try:
            return np.array([self._index[symbol] for symbol in symbols], dtype=np.int64)
        except KeyError as error:
            known = " ".join(self.symbols)
            raise CodecError("bad_score", f"the model has no phone {error}; it knows: {known}") from None

    def mask(self, symbols: Iterable[str]) -> np.ndarray:
        """For each phone of the set, whether it is among `symbols`."""
        return np.bincount(self.indexes(symbols), minlength=len(self)) > 0

    @cached_property
    def syllabic(self) -> np.ndarray:
        return self.mask(self.classes["syllabic"])

    @cached_property
    def voiced(self) -> np.ndarray:
        return self.mask(self.classes["voiced"])

    @cached_property
    def transcribed(self) -> np.ndarray:
        """The indexes of the phones that have states of their own, the pause first."""
        return np.flatnonzero(~self.mask(self.stand_ins))

    @cached_property
    def members(self) -> np.ndarray:
        """(groups, phones): whether the phone is in the group."""
        return np.array([self.mask(group) for group in self.groups])

    @cached_property
    def _index(self) -> dict[str, int]:
        return {symbol: index for index, symbol in enumerate(self.symbols)}


_VOWELS = "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW"
_CONSONANTS = "B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH"
_CLASSES = {
    "syllabic": f"{_VOWELS} hum",
    "voiced": f"{_VOWELS} hum B D DH G JH L M N NG R V W Y Z ZH",
    "sonorant": f"{_VOWELS} L M N NG R W Y",
    "front vowel": "AE EH EY IH IY",
    "back vowel": "AA AO OW UH UW",
    "high vowel": "IH IY UH UW",
    "low vowel": "AA AE AO AW AY",
    "lax vowel": "AE AH EH IH UH",
    "diphthong": "AW AY EY OW OY",
    "starts front": "EY IH IY Y",
    "starts round": "AO OW OY UH UW W",
    "ends front": "AY EY IY OY Y",
    "ends round": "AW OW UW W",
    "rhotic": "ER R",
    "approximant": "L R W Y",
    "dark": "AO L OW W",
    "nasal": "M N NG",
    "stop": "B D G K P T",
    "voiced stop": "B D G",
    "voiceless stop": "K P T",
    "closure": "B CH D G JH K P T",
    "fricative": "DH F S SH TH V Z ZH",
    "voiceless fricative": "F HH S SH TH",
    "voiced fricative": "DH V Z ZH",
    "sibilant": "CH JH S SH Z ZH",
    "hiss": "S Z",
    "labial": "B F M P V",
    "bilabial": "B M P",
    "labiodental": "F V",
    "dental": "DH TH",
    "alveolar": "D N S T Z",
    "alveolar stop": "D T",
    "coronal": "CH D DH JH N S SH T TH Z ZH",
    "postalveolar": "CH JH SH ZH",
    "palatal": "CH JH SH Y ZH",
    "velar": "G K NG",
    "open glottis": "HH pause",
}
_GROUPS = (
    "EY IH IY Y",
    "AE AH EH",
    "AA AW AY",
    "AO L OW OY UH UW W",
    "ER R",
    "M N NG hum",
    "CH JH S SH Z ZH",
    "B D DH F G HH K P T TH V noise",
)

# The ARPAbet, as the CMU Pronouncing Dictionary uses it.
ENGLISH = PhoneSet(
    symbols=f"pause noise hum {_VOWELS} {_CONSONANTS}".split(),
    classes={name: members.split() for name, members in _CLASSES.items()},
    groups=[group.split() for group in _GROUPS],
    stand_ins={"noise": "HH", "hum": "M"},
)
