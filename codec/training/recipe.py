"""The whole of training, from manifests to a model's folder."""

import hashlib
import multiprocessing
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from codec.errors import CodecError
from codec.features import Analysis
from codec.lexicon import english_lexicon, words_of
from codec.model import save_model
from codec.phones import ENGLISH
from codec.training.acoustics import ALIGNMENT, train_acoustics
from codec.training.codebooks import train_codebooks
from codec.training.manifest import Recording, read_manifest
from codec.training.recogniser import train_recogniser
from codec.training.tables import train_tables
from codec.training.triphones import train_triphones
from codec.training.workshop import Workshop, analyse

WORK_FOLDER = "work"


@dataclass(frozen=True)
class Recipe:
    analysis: Analysis = field(default_factory=Analysis)
    positions: int = 3  # states in a phone
    states: int = 2000  # after tying, if the speech suffices
    components: int = 16  # in each of the recogniser's mixtures


def read_corpus(manifests: Sequence[Path], held_out: Collection[str] = ()) -> list[Recording]:
    """The transcribed recordings, less those of the speakers held out."""
    recordings = [recording for manifest in manifests for recording in read_manifest(manifest)]
    if unknown := set(held_out) - {recording.speaker for recording in recordings}:
        raise CodecError("bad_option", f"cannot hold out {', '.join(sorted(unknown))}: no manifest has that speaker")
    kept = [recording for recording in recordings if recording.speaker not in held_out and words_of(recording.text)]
    if not kept:
        raise CodecError("bad_manifest", "no recording with a text is left to train on")
    return kept


def train(
    recordings: Sequence[Recording], folder: Path, recipe: Recipe, executor: Executor, report: Callable[[str], None]
) -> None:
    english = english_lexicon()
    spoken = {word for recording in recordings for word in words_of(recording.text)}
    lexicon = {word: english[word] for word in spoken & english.keys()}
    workshop = Workshop(folder / WORK_FOLDER, recordings, _job(recordings, recipe), executor, report)
    report(f"{len(recordings)} recordings; {len(spoken) - len(lexicon)} of their {len(spoken)} words are unknown")

    workshop.label("features", analyse, recipe.analysis)
    triphones, labels = train_triphones(workshop, lexicon, ENGLISH, recipe.positions, recipe.states)
    acoustics = train_acoustics(workshop, triphones, labels, recipe.analysis, ENGLISH)
    for shard in workshop.shards:
        for recording, table in zip(shard.recordings, shard.read(ALIGNMENT), strict=True):
            if not len(table):
                report(f"  left out {recording.id}: its text has digits or foreign letters, or is too long for it")
    recogniser = train_recogniser(workshop, triphones, labels, recipe.components)
    tables = train_tables(workshop, acoustics, train_codebooks(workshop, acoustics))
    save_model(folder, tables, recogniser)
    report(f"wrote {folder}: {len(acoustics.means)} states, tables {tables.digest[:3].hex()}")


@contextmanager
def local_processes(jobs: int | None) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _one_thread)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _one_thread() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _job(recordings: Sequence[Recording], recipe: Recipe) -> str:
    described = [(recording.id, recording.text, recording.audio.stat().st_size) for recording in recordings]
    return hashlib.sha256(repr((recipe, described)).encode()).hexdigest()
