"""The whole of training, from manifests to a model's folder."""

import hashlib
import multiprocessing
import os
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

from codec.bitstream.tables import Words
from codec.errors import CodecError
from codec.features import Analysis
from codec.files import read_file, write_file
from codec.model import PARTS, TABLES, open_model, part_path, save_part, save_tables
from codec.phones import ENGLISH
from codec.recognition.large import load_recogniser
from codec.text.normalise import words_of
from codec.training.acoustics import ALIGNMENT, WORDS, mark_words, train_acoustics
from codec.training.codebooks import train_codebooks
from codec.training.corpus import Corpus
from codec.training.dictionary import dictionary
from codec.training.language import train_language
from codec.training.mixtures import train_mixtures
from codec.training.prosody import train_prosody
from codec.training.radio import radio_sentences
from codec.training.spelling import train_speller
from codec.training.tables import train_tables
from codec.training.triphones import train_triphones
from codec.training.workshop import Effort, Workshop, analyse, analyse_bands

WORK_FOLDER = "work"
RECOGNISER, VOICE = "recogniser", "voice"
TRAINABLE = (TABLES, RECOGNISER, VOICE)
GENERAL_WEIGHT, RADIO_WEIGHT = 0.33, 0.04


@dataclass(frozen=True)
class Recipe:
    parts: Collection[str] = TRAINABLE
    start: Path | None = None  # a model whose tables are kept, and whose networks are trained further
    analysis: Analysis = field(default_factory=Analysis)
    positions: int = 3  # states in a phone
    states: int = 2000  # after tying, if the speech suffices
    components: int = 16  # in each of the Gaussian recogniser's mixtures
    general_english: bool = True  # whether the words come from more than the corpus's own texts
    transcriber: str | None = None  # a pretrained recogniser, for recordings without a text
    steps: int = 4000  # for each network
    recogniser_width: int = 256
    voice_width: int = 192


def train(
    corpus: Corpus, folder: Path, recipe: Recipe, executor: Executor, jobs: int, report: Callable[[str], None]
) -> None:
    _check(recipe, folder)
    workshop = Workshop(folder / WORK_FOLDER, corpus.recordings, _job(corpus, recipe), executor, report)
    start = open_model(recipe.start) if recipe.start else None
    analysis = start.tables.acoustics.analysis if start else recipe.analysis
    workshop.label("bands", analyse_bands, analysis)
    if not start or VOICE in recipe.parts:
        workshop.label("features", analyse, analysis)
    if start:
        for part in filter(start.has, (TABLES, *PARTS)):
            write_file(part_path(folder, part), read_file(part_path(start.folder, part)))
    else:
        _train_tables(workshop, corpus, folder, recipe)

    def effort(part: str, width: int) -> Effort:
        return Effort(recipe.steps, width, jobs, is_continued=bool(start and start.has(part)))

    # Imported here, since the tables need no torch.
    if RECOGNISER in recipe.parts:
        from codec.training.recogniser import train_recogniser

        train_recogniser(
            workshop, folder, corpus.noises, recipe.transcriber, effort(RECOGNISER, recipe.recogniser_width)
        )
    if VOICE in recipe.parts:
        from codec.training.voice import train_voice

        train_voice(workshop, folder, effort(VOICE, recipe.voice_width))
    tables = open_model(folder).tables
    report(f"wrote {folder}: {len(tables.acoustics.means)} states, tables {tables.digest[:3].hex()}")


@contextmanager
def local_processes(jobs: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _one_thread)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _train_tables(workshop: Workshop, corpus: Corpus, folder: Path, recipe: Recipe) -> None:
    """And the parts that are tied to them: the Gaussian recogniser, the word trigram and the letter-to-sound rules."""
    english = dictionary(ENGLISH)
    spoken = {word for recording in corpus.recordings for word in words_of(recording.text)}
    known = {word: english[word] for word in spoken & english.keys()}
    workshop.report(
        f"{len(corpus.recordings)} recordings; {len(spoken) - len(known)} of their {len(spoken)} words are unknown"
    )
    speller = train_speller(english if recipe.general_english or not known else known)
    sounds = {word: known.get(word) or speller.pronounce(word) for word in spoken}

    triphones, labels = train_triphones(workshop, sounds, ENGLISH, recipe.positions, recipe.states)
    acoustics = train_acoustics(workshop, triphones, labels, recipe.analysis, ENGLISH)
    for shard in workshop.shards:
        for recording, table in zip(shard.recordings, shard.read(ALIGNMENT), strict=True):
            if recording.text and not len(table):
                workshop.report(f"  left out {recording.id}: its text has no English words, or is too long for it")
    mixtures = train_mixtures(workshop, triphones, labels, recipe.components)

    workshop.report("word models")
    texts, shares = corpus.weighted_texts()
    if recipe.general_english:
        weights = [share * (1 - GENERAL_WEIGHT - RADIO_WEIGHT) for share in shares] + [RADIO_WEIGHT]
        lexicon, bigram, trigram = train_language([*texts, radio_sentences()], weights, general_weight=GENERAL_WEIGHT)
    else:
        lexicon, bigram, trigram = train_language(texts, shares)
    workshop.label(WORDS, mark_words, sounds)
    codebooks, prosody = train_codebooks(workshop, acoustics), train_prosody(workshop, acoustics)
    tables = train_tables(workshop, acoustics, codebooks, prosody, Words(lexicon, bigram))
    save_tables(folder, tables)
    save_part(folder, "mixtures", tables, *mixtures.to_arrays())
    save_part(folder, "trigram", tables, {}, trigram.to_arrays())
    save_part(folder, "spelling", tables, {}, speller.to_arrays())


def _check(recipe: Recipe, folder: Path) -> None:
    """Before the hours of work."""
    if unknown := set(recipe.parts) - set(TRAINABLE):
        raise CodecError("bad_option", f"there is no part {unknown.pop()!r} to train; there are {', '.join(TRAINABLE)}")
    if recipe.start is None and TABLES not in recipe.parts:
        raise CodecError("bad_option", "a network needs tables: train them too, or name a model to start from")
    if recipe.start and not {RECOGNISER, VOICE} & set(recipe.parts):
        raise CodecError("bad_option", "a model to start from keeps its tables, so there is nothing to train")
    has_recogniser = RECOGNISER in recipe.parts or (recipe.start and open_model(recipe.start).has(RECOGNISER))
    if VOICE in recipe.parts and not has_recogniser:
        raise CodecError("bad_option", "the voice learns from the recogniser's alignments, so train that too")
    if recipe.start and os.path.realpath(open_model(recipe.start).folder) == os.path.realpath(folder):
        raise CodecError("bad_option", f"{folder}: is the model to start from; name another folder for the new one")
    needed = {
        "torch": set(recipe.parts) != {TABLES},
        "pocketsphinx": recipe.general_english and not recipe.start,
        "threadpoolctl": True,
    }
    for package, is_needed in needed.items():
        if is_needed and not find_spec(package):
            raise CodecError(
                "missing_extra", f'training needs {package}, from its extra: pip install ".[train]" in a clone'
            )
    if recipe.transcriber:
        load_recogniser(recipe.transcriber)


def _one_thread() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _job(corpus: Corpus, recipe: Recipe) -> str:
    described = [(r.id, r.text, r.audio.stat().st_size) for r in (*corpus.recordings, *corpus.noises)]
    return hashlib.sha256(repr((recipe, described, corpus.texts)).encode()).hexdigest()
