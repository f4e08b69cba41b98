"""Loading, checking and saving models. A model is a folder with a file for each part."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from codec.bitstream.formats import FORMATS, format_numbered
from codec.bitstream.tables import Tables
from codec.errors import CodecError
from codec.hmm.automaton import Automaton
from codec.io.archive import Arrays, load_archive, save_archive
from codec.io.files import make_folder
from codec.io.loading import LoadedOnce, loaded_once
from codec.language.definition import Language, load_language
from codec.language.g2p import G2P
from codec.language.lexicon import Pronunciation
from codec.language.trigram import Trigram
from codec.language.written_forms import WrittenForms
from codec.model import checks
from codec.model.command_model import CommandModel
from codec.model.compact import Compact
from codec.model.confidence import Estimator, estimators_from
from codec.model.gaussian_diphones import GaussianDiphones
from codec.model.mixtures import GaussianRecogniser
from codec.model.prosody_trees import ProsodyTrees
from codec.model.recogniser_network import Hybrid
from codec.model.voice_network import VoiceNetwork

SHIPPED = Path(__file__).parents[1] / "data" / "english"
TABLES = "tables"
LATER_TABLES = tuple(f"{TABLES}{number}" for number in FORMATS if number)
LONGEST_WORD = 60  # the letters of a word that G2P is given
PREFIXED_UNIT = re.compile("(pico|nano|micro|milli|kilo)(amps?|farads?)")  # which G2P slurs
MOST_GUESSED = 6000  # the letters that it is given for one input, which take about 2 s
KEPT_GUESSES = 50_000  # words whose pronunciations by G2P are cached
# Each other part, and the entries of the tables that it was trained for. The rest may change without harming it.
PARTS = {
    "recogniser": ("phones",),
    "trigram": ("spellings",),
    "spelling": ("phones",),
    "mixtures": ("acoustics.tying",),
    "voice": ("acoustics.",),
    "trees": ("phones", "analysis"),
    "language": ("phones",),
    "compact": ("phones", "analysis"),
    "commands": ("phones", "analysis"),
    "confidence": ("phones",),
}

ModelPath = str | os.PathLike[str] | None


@dataclass(frozen=True, eq=False)
class Model:
    """A model's folder. Each part is read and checked when first needed, so a decoder never loads a recogniser."""

    folder: Path

    @loaded_once
    def formats(self) -> list[int]:
        """The stream formats that it has tables for, the oldest first."""
        first = format_numbered(self._first_tables[0].get("format", 0)).number
        return [first, *(number for number in FORMATS if number > first and self.has(f"{TABLES}{number}"))]

    @loaded_once
    def tables(self) -> Tables:
        """The tables that encoder and decoder share, for the newest of its formats."""
        return self.tables_for(self.formats[-1])

    def tables_for(self, stream_format: int) -> Tables:
        """The tables for that format, or else the newest. A later format's file holds what differs from the first's."""
        if stream_format not in self.formats:
            return self.tables
        return self._load_tables(stream_format)

    @loaded_once
    def _load_tables(self) -> Callable[[int], Tables]:
        return LoadedOnce(self._read_tables, kept=len(FORMATS))

    def _read_tables(self, stream_format: int) -> Tables:
        about, arrays = self._first_tables
        is_later = stream_format != self.formats[0]
        path = part_path(self.folder, f"{TABLES}{stream_format}" if is_later else TABLES)
        with _refusing(path):
            own_about, own_arrays = load_archive(path) if is_later else ({}, {})
            tables = Tables.from_arrays(FORMATS[stream_format], about | own_about, arrays | own_arrays)
            checks.check_tables(tables)
            if is_later and own_about["tables"] != tables.gaussians_digest.hex():
                raise ValueError(f"it was trained for other tables than {TABLES}.npz")
        return tables

    @loaded_once
    def _first_tables(self) -> tuple[dict[str, Any], Arrays]:
        path = part_path(self.folder, TABLES)
        with _refusing(path):
            return load_archive(path)

    @loaded_once
    def hybrid(self) -> Hybrid:
        """The recogniser's neural acoustic model."""
        with self._part("recogniser") as (about, arrays):
            hybrid = Hybrid.from_arrays(about, arrays)
            checks.check_hybrid(hybrid, self.tables)
        return hybrid

    @loaded_once
    def trigram(self) -> Automaton:
        """The word trigram, as an automaton ready to search. Its stored form is let go, to save memory."""
        return self.stored_trigram().automaton

    def stored_trigram(self) -> Trigram:
        with self._part("trigram") as (_, arrays):
            trigram = Trigram.from_arrays(arrays)
            trigram.check(len(self.tables.words.lexicon))
        return trigram

    @loaded_once
    def g2p(self) -> G2P:
        """The grapheme-to-phoneme (G2P) model, for English words outside the lexicon."""
        with self._part("spelling") as (_, arrays):
            g2p = G2P.from_arrays(arrays)
            g2p.check(len(self.tables.acoustics.phones))
        return g2p

    @loaded_once
    def mixtures(self) -> GaussianRecogniser:
        """The Gaussian mixture acoustic model."""
        with self._part("mixtures") as (about, arrays):
            mixtures = GaussianRecogniser.from_arrays(about, arrays)
            checks.check_mixtures(mixtures, self.tables)
        return mixtures

    @loaded_once
    def compact(self) -> Compact:
        """The compact model, for commands, unit voices and VAD."""
        if not self.has("compact"):
            raise CodecError("bad_model", f"{self.folder}: has no compact model; train one with --only compact")
        with self._part("compact") as (_, arrays):
            checks.check_compact(arrays, self.tables)
            return Compact.from_arrays(arrays)

    @loaded_once
    def commands(self) -> CommandModel:
        """The command model, which hears commands in place of the compact model's HMMs."""
        with self._part("commands") as (_, arrays):
            checks.check_commands(arrays, self.tables)
            return CommandModel.from_arrays(arrays)

    @loaded_once
    def voice(self) -> VoiceNetwork:
        """The neural voice's network."""
        with self._part("voice") as (about, arrays):
            voice = VoiceNetwork.from_arrays(about, arrays)
            checks.check_voice(voice, self.tables)
        return voice

    @loaded_once
    def prosody_trees(self) -> ProsodyTrees:
        """The duration and pitch trees for text-to-speech."""
        with self._part("trees") as (about, arrays):
            prosody_trees = ProsodyTrees.from_arrays(about, arrays)
            checks.check_prosody_trees(prosody_trees, self.tables)
        return prosody_trees

    @loaded_once
    def estimators(self) -> dict[str, Estimator]:
        """The confidence estimators by the source of the words, if it has any."""
        if not self.has("confidence"):
            return {}
        with self._part("confidence") as (about, arrays):
            return estimators_from(about, arrays)

    @loaded_once
    def language(self) -> Language:
        """The model's language, which is English if it names none."""
        if not self.has("language"):
            return load_language("english")
        with self._part("language") as (about, _):
            language = Language.from_about(about["language"])
            if list(language.phones.symbols) != list(self.tables.acoustics.phones.symbols):
                raise ValueError("its phones are not the tables'")
        return language

    @loaded_once
    def acoustic_model(self) -> Hybrid | GaussianDiphones:
        """The word search's acoustic model: the network, or the Gaussian mixtures if the model has only those."""
        if self.has("recogniser") or not self.has("mixtures"):
            return self.hybrid
        return GaussianDiphones.of(self.mixtures, self.tables.acoustics)

    def pronounce(self, spelling: str) -> Sequence[Pronunciation]:
        """A word's pronunciations, from the lexicon, or else the language's rules, or else G2P. There may be none."""
        lexicon = self.tables.words.lexicon
        if escaped := self.language.escaped(spelling):
            stresses = self.tables.frequencies["stress"].argmax(axis=1) * self.tables.acoustics.phones.syllabic
            return [tuple((phone, int(stresses[phone])) for phone in escaped)]
        if spelling in lexicon.numbers:
            return lexicon.pronunciations(lexicon.numbers[spelling])
        known = self.language.pronounce(spelling[:LONGEST_WORD])
        if known or not self.language.is_english:
            return known
        if compound := PREFIXED_UNIT.fullmatch(spelling):
            prefix, unit = (self.pronounce(part)[0] for part in compound.groups())
            return [(*prefix, *((phone, 2 * bool(stress)) for phone, stress in unit))]
        return self._cached_g2p(spelling[:LONGEST_WORD])

    def written_forms(self, texts: Iterable[str]) -> WrittenForms:
        """How these texts write the words that the lexicon lacks; nothing, unless the model's streams can spell."""
        return WrittenForms.of(
            texts if self.tables.format.has_marks else (), self.language, self.tables.words.lexicon.numbers
        )

    def rationed_pronounce(self, code: str, letters: int = MOST_GUESSED) -> Callable[[str], Sequence[Pronunciation]]:
        """`pronounce` with a cache, which refuses with that error code once G2P has been given so many letters."""
        left = letters

        @cache
        def pronounce(word: str) -> Sequence[Pronunciation]:
            nonlocal left
            if self.language.is_english and word not in self.tables.words.lexicon.numbers:
                left -= len(word[:LONGEST_WORD]) + 1  # the word's edge takes a step too
            if left < 0:
                raise CodecError(code, f"the words that the lexicon lacks have over {letters:,} letters in all")
            return self.pronounce(word)

        return pronounce

    def has(self, part: str) -> bool:
        """Whether the folder holds that part's file."""
        return part_path(self.folder, part).exists()

    @loaded_once
    def _cached_g2p(self) -> Callable[[str], Sequence[Pronunciation]]:
        """G2P with a cache. A word takes milliseconds, and most callers ask twice: whether it can be said, and how."""
        return lru_cache(KEPT_GUESSES)(self.g2p.pronounce)

    @contextmanager
    def _part(self, name: str) -> Iterator[tuple[dict[str, Any], Arrays]]:
        """Load a part's archive, and check that it was trained for these tables. See `_refusing` for errors."""
        digest = self.tables.digest_of(*PARTS[name])
        path = part_path(self.folder, name)
        with _refusing(path):
            about, arrays = load_archive(path)
            if about["tables"] != digest.hex():
                raise ValueError(f"it was trained for other tables than {TABLES}.npz")
            yield about, arrays


def open_model(folder: ModelPath) -> Model:
    """The model in that folder, or the shipped one. Recent ones stay in memory until their files change."""
    if not isinstance(folder, str | os.PathLike | None):
        raise CodecError("bad_model", f"a model is named by its folder, not by {folder!r}")
    path = SHIPPED if folder is None else Path(folder).absolute()
    if not os.path.isfile(part_path(path, TABLES)):
        if os.path.isdir(path / "work"):
            raise CodecError("bad_model", f"{path}: is unfinished; run the same `phovo train` again to go on")
        raise CodecError("bad_model", f"{path}: is not a model's folder: it holds no {TABLES}.npz")
    stamps = []
    for part in (TABLES, *LATER_TABLES, *PARTS):
        with suppress(OSError):
            stat = part_path(path, part).stat()
            stamps.append((stat.st_ino, stat.st_mtime_ns, stat.st_size))
    return _recent_models(path, tuple(stamps))


def part_path(folder: Path, part: str) -> Path:
    return folder / f"{part}.npz"


def save_tables(folder: Path, tables: Tables) -> None:
    """Write the tables into a model's folder, which is made if need be."""
    make_folder(folder)
    save_archive(part_path(folder, TABLES), *tables.to_arrays())
    for part in LATER_TABLES:
        part_path(folder, part).unlink(missing_ok=True)


def save_later_tables(folder: Path, tables: Tables, first: Tables) -> None:
    """Write the tables of a later format beside the model's `first`, without the entries that the two share."""
    (about, arrays), (shared_about, shared) = tables.to_arrays(), first.to_arrays()
    own_about = {name: value for name, value in about.items() if value != shared_about.get(name)}
    own = {name: array for name, array in arrays.items() if not np.array_equal(array, shared.get(name, ()))}
    path = part_path(folder, f"{TABLES}{tables.format.number}")
    save_archive(path, own_about | {"tables": tables.gaussians_digest.hex()}, own)


def save_part(folder: Path, name: str, tables: Tables, about: dict[str, Any], arrays: Arrays) -> None:
    """Write one of PARTS, with the digest of the tables' entries that it was trained for."""
    save_archive(part_path(folder, name), about | {"tables": tables.digest_of(*PARTS[name]).hex()}, arrays)


# By a folder and the stamps of its files, which serve only as part of the key.
_recent_models = LoadedOnce(lambda folder, stamps: Model(folder), kept=4)


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """Turn any failure to load or check the file at `path` into a "bad_model" error; "newer_format" passes."""
    try:
        yield
    except CodecError as error:
        if error.code == "newer_format":
            raise
        raise CodecError("bad_model", str(error)) from error
    except KeyError as error:
        raise CodecError("bad_model", f"{path}: is not usable: it lacks {error}") from error
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        raise CodecError("bad_model", f"{path}: is not usable: {error}") from error
