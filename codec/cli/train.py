"""`phovo train`: training a model from a corpus."""

import argparse
import time
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from math import inf
from pathlib import Path

from codec.cli.console import positive, tell
from codec.errors import CodecError
from codec.io.threads import usable_cores
from codec.language.definition import load_language
from codec.model import SHIPPED, TABLES, open_model
from codec.training.parts import TRAINABLE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("corpus", metavar="CORPUS", nargs="+", type=Path, help="manifests, or folders of recordings with their texts")
    add("folder", metavar="OUT", type=Path, help="the model's folder")
    add("--language", metavar="NAME", help="english (default), spanish, croatian, or a language's file")
    add("--lexicon", metavar="FILE", type=Path, action="append", default=[], help="pronunciations, a word a line")
    add("--preset", choices=("default", "paper"), default="default", help="paper: as the method was first published")
    add("--skip-bad", action="store_true", help="leave out the faulty rows, in place of stopping")
    add("--hold-out", metavar="A,B", type=_names, default=[], help="speakers to leave out")
    add("--test", metavar="N", type=_count, help="clips to hold out for the report (default: 5 %%, at most 100)")
    add("--only", metavar="PARTS", type=_names, help=f"some of {','.join(TRAINABLE)}; the last only alone")
    add("--from", metavar="FOLDER", dest="start", help="keep this model's tables and train on; or 'shipped'")
    add("--stream-format", metavar="N", type=_count, help="of new tables (default: 1); with --from, add tables for it")
    add("--noise", metavar="MANIFEST", type=Path, action="append", default=[], help="recordings without speech")
    add("--words", metavar="FILE[:WEIGHT]", type=_weighted, action="append", default=[], help="text, a sentence a line")
    add("--transcriber", metavar="MODEL", help="a pretrained recogniser, to label the recordings without a text")
    add("--own-words", action="store_true", help="leave general English out of the lexicon and the word models")
    add("--states", metavar="N", type=positive, help="tied states (default: 2000)")
    add("--mixtures", metavar="N", type=positive, help="Gaussians a state, up to 20 (default: as the speech allows)")
    add("--steps", metavar="N", type=positive, help="for each network (default: 4000)")
    add("--jobs", metavar="N", type=positive, default=usable_cores(), help="cores to use (default: all)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster, which must see the same files")


def run(arguments: argparse.Namespace) -> None:
    # Imported here, so that the help comes sooner.
    from codec.training.corpus import Corpus
    from codec.training.executors import dask_cluster, local_processes
    from codec.training.recipe import PRESETS, train

    began = time.monotonic()

    def report(line: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - began), 60)
        tell(f"{minutes:3}:{seconds:02}  {line}")

    start = None
    if arguments.start:
        start = SHIPPED if arguments.start == "shipped" else Path(arguments.start).absolute()
    if start and not arguments.language:
        language = open_model(start).language
    else:
        language = load_language(arguments.language or "en")
    for path in arguments.lexicon:
        language = language.with_lexicon(path)
    corpus = Corpus.read(
        arguments.corpus, language, arguments.noise, arguments.words, report if arguments.skip_bad else None
    )
    corpus = corpus.holding_out(arguments.hold_out, arguments.test)

    given = {
        "start": start,
        "parts": arguments.only,
        "states": arguments.states,
        "components": arguments.mixtures,
        "steps": arguments.steps,
        "transcriber": arguments.transcriber,
    }
    recipe = replace(PRESETS[arguments.preset], **{name: value for name, value in given.items() if value})
    recipe = replace(recipe, general_english=not arguments.own_words, stream_format=arguments.stream_format)
    if arguments.preset == "paper" and (start or arguments.mixtures):
        raise CodecError("bad_option", "the paper preset has one Gaussian a state, and starts from nothing")
    has_extra = find_spec("torch") and find_spec("pyroomacoustics")
    if not (arguments.only or start or has_extra) and len(recipe.parts) > 1:
        report('no networks will be trained; for those, pip install ".[train]" and run this again')
        recipe = replace(recipe, parts=[TABLES])
    with dask_cluster(arguments.scheduler) if arguments.scheduler else local_processes(arguments.jobs) as executor:
        train(corpus, arguments.folder, recipe, executor, arguments.jobs, report)


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _count(text: str) -> int:
    return 0 if text == "0" else positive(text)


def _weighted(text: str) -> tuple[Path, float]:
    """The argparse type of FILE[:WEIGHT]. The weight is 1 unless a positive number follows the last colon."""
    name, _, weight = text.rpartition(":")
    with suppress(ValueError):
        if name and 0 < float(weight) < inf:
            return Path(name), float(weight)
    return Path(text), 1.0
