"""Where training keeps its work: shards of the corpus, and a file for each finished stage.

A stage whose file exists is not run again, so a killed run goes on where it stopped. Work on a shard is a pure
function that any executor can run, and the results are summed in the shards' order.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from codec.dsp.features import AnalysisConfig, Frames, extract_bands, extract_features
from codec.errors import CodecError
from codec.io.archive import Arrays, load_archive, save_archive
from codec.io.files import make_folder, replacing
from codec.language.definition import Language, load_language
from codec.score.utterance import Utterance
from codec.training.corpus.corrections import Correction
from codec.training.corpus.manifest import Recording

SHARD_RECORDINGS = 100
JOB_FILE = "job.npz"  # says which corpus and settings a work folder belongs to
Result = TypeVar("Result")


@dataclass(frozen=True)
class Effort:
    """The size of one network and of its training."""

    steps: int
    width: int
    jobs: int
    is_continued: bool  # whether it starts from the network that the model's folder holds


@dataclass(frozen=True)
class Shard:
    """Some recordings, and for each stage that labels them, one array per recording."""

    folder: Path
    recordings: Sequence[Recording]
    language: Language
    analysis: AnalysisConfig

    def words(self) -> list[list[str]]:
        """The normalised words of each recording."""
        return [self.language.words_of(recording.text) for recording in self.recordings]

    def corrections(self) -> list[tuple[Utterance, np.ndarray] | None]:
        """For each recording, the phones of its TextGrid and their lengths in frames; None if it has no TextGrid."""
        if not any(recording.textgrid for recording in self.recordings):
            return [None] * len(self.recordings)
        phones, code_page = self.language.phones, self.language.code_page
        return [
            Correction.read(r.textgrid, phones, code_page).on_frames(len(bands), self.analysis) if r.textgrid else None
            for r, bands in zip(self.recordings, self.read("bands"), strict=True)
        ]

    def path(self, stage: str) -> Path:
        return self.folder / f"{stage}.npz"

    def read(self, stage: str) -> list[np.ndarray]:
        """The arrays that a stage stored for this shard."""
        return list(load_archive(self.path(stage))[1].values())

    def frames(self) -> list[Frames]:
        """Each recording's features, from the stages "features" and "bands"."""
        pairs = zip(self.read("features"), self.read("bands"), strict=True)
        tables = ((table.astype(float), bands_db) for table, bands_db in pairs)
        return [Frames(table[:, 2:], table[:, 0], table[:, 1], bands_db) for table, bands_db in tables]

    def labelled(self, stage: str) -> Iterator[tuple[Frames, np.ndarray]]:
        """The features and labels of each recording that the stage gave labels to."""
        return ((frames, labels) for frames, labels in zip(self.frames(), self.read(stage), strict=True) if len(labels))


def analyse(shard: Shard, analysis: AnalysisConfig) -> list[np.ndarray]:
    """The stage "features": for each recording, a row of F0, power and mel-cepstrum for each frame."""
    found = (extract_features(recording.samples(analysis.sample_rate), analysis) for recording in shard.recordings)
    return [np.column_stack([f.f0_hz, f.power_db, f.cepstra]).astype(np.float16) for f in found]


def analyse_bands(shard: Shard, analysis: AnalysisConfig) -> list[np.ndarray]:
    """The stage "bands": each recording's log mel bands. They are all that the recogniser needs, and far quicker."""
    return [extract_bands(r.samples(analysis.sample_rate), analysis).astype(np.float16) for r in shard.recordings]


class Workspace:
    """A training run's work folder, which keeps each stage's result and maps work over the shards."""

    def __init__(
        self,
        folder: Path,
        recordings: Sequence[Recording],
        job: str,
        executor: Executor,
        report: Callable[[str], None],
        language: Language | None = None,
        analysis: AnalysisConfig | None = None,
    ) -> None:
        """`job` identifies the corpus and settings, so that the stages of two runs never mix."""
        self.folder, self.executor, self.report = folder, executor, report
        make_folder(folder)
        marker = folder / JOB_FILE
        if not marker.exists():
            save_archive(marker, {"job": job}, {})
        if load_archive(marker)[0] != {"job": job}:
            raise CodecError("bad_option", f"{folder}: holds work on another corpus or settings; use another folder")
        count = -(-len(recordings) // SHARD_RECORDINGS)
        settings = language or load_language("english"), analysis or AnalysisConfig()
        self.shards = [Shard(folder / f"shard-{n:04}", recordings[n::count], *settings) for n in range(count)]

    def stage(self, name: str, make: Callable[[], Arrays]) -> Arrays:
        """The arrays of a stage: from its file if that exists, or else made now and saved."""
        path = self.folder / f"{name}.npz"
        if not path.exists():
            self.report(name)
            save_archive(path, {}, make(), compress=False)
        return load_archive(path)[1]

    def label(self, name: str, function: Callable[..., list[np.ndarray]], *arguments: Any) -> None:
        """Run a stage on each shard that lacks it, and store function(shard, *arguments) there under `name`."""
        if waiting := [shard for shard in self.shards if not shard.path(name).exists()]:
            self.report(name)
            list(self.executor.map(partial(_label, name, function, arguments), waiting))

    def on_disk(self, name: str, parts: Iterable[np.ndarray]) -> np.ndarray:
        """The parts' rows end to end, as a memory-mapped file that the system reads as it is needed."""
        path, rows, last = self.folder / f"{name}.rows", 0, np.zeros(0)
        with replacing(path) as file:
            for last in parts:
                file.write(last.tobytes())
                rows += len(last)
        return np.asarray(np.memmap(path, last.dtype, "r", shape=(rows, *last.shape[1:]))) if rows else last

    def each(self, function: Callable[..., Result], *arguments: Any) -> Iterator[Result]:
        """What function(shard, *arguments) gives for each shard, in the shards' order."""
        return self.executor.map(partial(_apply, function, arguments), self.shards)

    def total(self, function: Callable[..., Arrays], *arguments: Any) -> Arrays:
        """Sum, name by name, what function(shard, *arguments) gives."""
        return reduce(partial(_combine, operator.add), self.each(function, *arguments))

    def collect(self, function: Callable[..., Arrays], *arguments: Any) -> Arrays:
        """Concatenate, name by name, the rows that function(shard, *arguments) gives."""
        return reduce(partial(_combine, lambda a, b: np.concatenate([a, b])), self.each(function, *arguments))


def _combine(how: Callable[[np.ndarray, np.ndarray], np.ndarray], first: Arrays, second: Arrays) -> Arrays:
    return first | second | {name: how(first[name], second[name]) for name in first.keys() & second.keys()}


def _apply(function: Callable[..., Result], arguments: tuple[Any, ...], shard: Shard) -> Result:
    return function(shard, *arguments)


def _label(name: str, function: Callable[..., list[np.ndarray]], arguments: tuple[Any, ...], shard: Shard) -> None:
    arrays = {str(number): array for number, array in enumerate(function(shard, *arguments))}
    make_folder(shard.folder)
    save_archive(shard.path(name), {}, arrays, compress=False)
