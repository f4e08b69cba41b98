"""`phovo train`."""

import argparse
import os
from contextlib import suppress
from math import inf
from pathlib import Path

from codec.cli.console import positive, tell
from codec.model import SHIPPED


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("corpus", metavar="CORPUS", nargs="+", type=Path, help="manifests: id, speaker, audio, text")
    add("folder", metavar="OUT", type=Path, help="the model's folder")
    add("--hold-out", metavar="A,B", type=_names, default=[], help="speakers to leave out")
    add("--only", metavar="PARTS", type=_names, help="some of tables,recogniser,voice (default: all)")
    add(
        "--from",
        metavar="FOLDER",
        dest="start",
        help="keep this model's tables and train its networks on; or 'shipped'",
    )
    add("--noise", metavar="MANIFEST", type=Path, action="append", default=[], help="recordings without speech")
    add("--words", metavar="FILE[:WEIGHT]", type=_weighted, action="append", default=[], help="text, a sentence a line")
    add("--transcriber", metavar="MODEL", help="a pretrained recogniser, to label the recordings without a text")
    add("--own-words", action="store_true", help="leave general English out of the lexicon and the word models")
    add("--states", metavar="N", type=positive, help="tied states (default: 2000)")
    add("--mixtures", metavar="N", type=positive, help="Gaussians a state (default: 16)")
    add("--steps", metavar="N", type=positive, help="for each network (default: 4000)")
    add("--jobs", metavar="N", type=positive, default=os.cpu_count() or 1, help="cores to use (default: all)")


def run(arguments: argparse.Namespace) -> None:
    # Imported here, so that the other commands start sooner.
    from codec.training.corpus import Corpus
    from codec.training.recipe import Recipe, local_processes, train

    corpus = Corpus.read(arguments.corpus, arguments.hold_out, arguments.noise, arguments.words)
    start = arguments.start and (SHIPPED if arguments.start == "shipped" else Path(arguments.start).absolute())
    given = {
        "parts": arguments.only,
        "states": arguments.states,
        "components": arguments.mixtures,
        "steps": arguments.steps,
        "transcriber": arguments.transcriber,
    }
    recipe = Recipe(start=start, general_english=not arguments.own_words, **{name: v for name, v in given.items() if v})
    with local_processes(arguments.jobs) as executor:
        train(corpus, arguments.folder, recipe, executor, arguments.jobs, tell)


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _weighted(text: str) -> tuple[Path, float]:
    name, _, weight = text.rpartition(":")
    with suppress(ValueError):
        if name and 0 < float(weight) < inf:
            return Path(name), float(weight)
    return Path(text), 1.0
