"""The folder that a training run is to fill. It holds a finished model or none, and never loses another model.

The parts are trained in a draft within the work folder, and copied out at the end.
"""

import shutil
from collections.abc import Collection
from pathlib import Path

from codec.errors import CodecError
from codec.io.files import make_folder, read_file, write_file
from codec.io.stop_signals import stops_held
from codec.model import LATER_TABLES, PARTS, TABLES, part_path
from codec.training.workspace import JOB_FILE

WORK_FOLDER, REPORT = "work", "report.txt"
ALL_PARTS = (*PARTS, *LATER_TABLES, TABLES)  # the tables come last, since they make a folder a model


class ModelFolder:
    """A run's OUT. If it has files that the run would replace, it must also have an earlier run's work."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path / WORK_FOLDER
        self.draft = self.work / "draft"
        if not (self.work / JOB_FILE).exists():
            if _parts_in(path):
                raise self._another_model()
            if (path / REPORT).exists():
                raise CodecError("unwritable", f"{path / REPORT}: would be replaced; move it, or name another folder")

    def begin(self, start: Path | None, retrained: Collection[str]) -> None:
        """Fill the draft with the model that an earlier run finished here, or else with the one to start from.

        The parts that are trained again always begin as those of `start`, so that a second run repeats the first.
        """
        shutil.rmtree(self.draft, ignore_errors=True)
        make_folder(self.draft)
        is_finished = TABLES in _parts_in(self.path)
        if is_finished:
            _copy(_parts_in(self.path), self.path, self.draft)
        if start:
            wanted = {TABLES, *LATER_TABLES, *retrained} if is_finished else set(ALL_PARTS)
            _copy(wanted.intersection(_parts_in(start)), start, self.draft)

    def check_tables(self) -> None:
        """Refuse to go on if the draft's tables would replace others, whose streams would then no longer decode."""
        for part in {TABLES, *LATER_TABLES}.intersection(_parts_in(self.path)):
            drafted = part_path(self.draft, part)
            if not drafted.exists() or read_file(drafted) != read_file(part_path(self.path, part)):
                raise self._another_model()

    def finish(self) -> None:
        """Copy the draft out. The folder lacks its tables meanwhile, so even a crash leaves no half-made model."""
        self.check_tables()
        with stops_held():
            for part in reversed(ALL_PARTS):
                part_path(self.path, part).unlink(missing_ok=True)
            _copy(_parts_in(self.draft), self.draft, self.path)
        shutil.rmtree(self.draft)

    def _another_model(self) -> CodecError:
        return CodecError("unwritable", f"{self.path}: holds another model, whose streams need it; name another folder")


def _parts_in(folder: Path) -> list[str]:
    return [part for part in ALL_PARTS if part_path(folder, part).exists()]


def _copy(parts: Collection[str], source: Path, target: Path) -> None:
    for part in parts:
        write_file(part_path(target, part), read_file(part_path(source, part)))
