"""Loading, checking and saving models. A model is a folder with a file for each part."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from codec.bitstream.tables import Tables
from codec.errors import CodecError
from codec.files import make_folder
from codec.hmm.graph import Acceptor, Graph
from codec.model.archive import load_archive, save_archive
from codec.model.checks import check_recogniser, check_tables
from codec.model.recogniser import Recogniser
from codec.phones import PAUSE

SHIPPED = Path(__file__).parents[1] / "data" / "english"
TABLES_FILE, RECOGNISER_FILE = "tables.npz", "recogniser.npz"

ModelPath = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Model:
    """A part is read when it is first needed, so a decoder never loads the recogniser."""

    folder: Path

    @cached_property
    def tables(self) -> Tables:
        with _refusing(path := self.folder / TABLES_FILE):
            tables = Tables.from_arrays(*load_archive(path))
            check_tables(tables)
        return tables

    @cached_property
    def recogniser(self) -> Recogniser:
        with _refusing(path := self.folder / RECOGNISER_FILE):
            about, arrays = load_archive(path)
            if about["tables"] != self.tables.digest.hex():
                raise ValueError(f"it was trained for other tables than {TABLES_FILE}")
            recogniser = Recogniser.from_arrays(about, arrays)
            check_recogniser(recogniser, self.tables)
        return recogniser

    @cached_property
    def phone_loop(self) -> Graph:
        """Its labels index the phone set's transcribed phones."""
        acoustics, search = self.tables.acoustics, self.recogniser.search
        log_trigram = -search.trigram_weight * np.log(2) * self.tables.bits["phone"]
        loop = Acceptor.loop(acoustics.phones.transcribed, search.phone_bonus)
        return Graph.of_triphones(loop, acoustics.tying, PAUSE, log_trigram)


def open_model(folder: ModelPath) -> Model:
    """The model in that folder, or the shipped one. Recent ones stay in memory until their files change."""
    if not isinstance(folder, str | os.PathLike | None):
        raise CodecError("bad_model", f"a model is named by its folder, not by {folder!r}")
    path = SHIPPED if folder is None else Path(folder).absolute()
    if not os.path.isfile(path / TABLES_FILE):
        raise CodecError("bad_model", f"{path}: is not a model's folder: it holds no {TABLES_FILE}")
    stats = [part.stat() for part in (path / TABLES_FILE, path / RECOGNISER_FILE) if part.exists()]
    return _remembered(path, tuple((stat.st_ino, stat.st_mtime_ns, stat.st_size) for stat in stats))


def save_model(folder: Path, tables: Tables, recogniser: Recogniser) -> None:
    make_folder(folder)
    about, arrays = recogniser.to_arrays()
    save_archive(folder / RECOGNISER_FILE, about | {"tables": tables.digest.hex()}, arrays)
    save_archive(folder / TABLES_FILE, *tables.to_arrays())


@lru_cache(maxsize=4)
def _remembered(folder: Path, stamps: object) -> Model:
    return Model(folder)


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except CodecError as error:
        if error.code == "newer_format":
            raise
        raise CodecError("bad_model", str(error)) from error
    except KeyError as error:
        raise CodecError("bad_model", f"{path}: is not usable: it lacks {error}") from error
    except (IndexError, TypeError, ValueError) as error:
        raise CodecError("bad_model", f"{path}: is not usable: {error}") from error
