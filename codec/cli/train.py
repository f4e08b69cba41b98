"""Train a model on transcribed English speech. Run it again to go on after a stop."""

import argparse
from pathlib import Path

from codec.cli.console import positive, tell
from codec.training.recipe import Recipe, local_processes, read_corpus, train


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("corpus", metavar="CORPUS", nargs="+", type=Path, help="manifests: id, speaker, audio, text")
    parser.add_argument("folder", metavar="OUT", type=Path, help="the model's folder")
    parser.add_argument("--hold-out", metavar="A,B", type=_names, default=[], help="speakers to leave out")
    parser.add_argument(
        "--states", metavar="N", type=positive, default=Recipe.states, help="tied states (default: 2000)"
    )
    parser.add_argument(
        "--mixtures", metavar="N", type=positive, default=Recipe.components, help="Gaussians a state (default: 16)"
    )
    parser.add_argument("--jobs", metavar="N", type=positive, help="processes (default: one a core)")


def run(arguments: argparse.Namespace) -> None:
    recordings = read_corpus(arguments.corpus, arguments.hold_out)
    with local_processes(arguments.jobs) as executor:
        train(
            recordings, arguments.folder, Recipe(states=arguments.states, components=arguments.mixtures), executor, tell
        )


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()
