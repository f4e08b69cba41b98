"""`phovo inventory`: building a diphone inventory from one speaker's recordings."""

import argparse

from codec.api.arguments import checked_number
from codec.cli.console import add_actions, positive, tell, write_output
from codec.cli.speakers import add_corpus, speakers_recordings
from codec.devices.diphone_file import INVENTORY, RATES, WIDTHS
from codec.model import open_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    (build,) = add_actions(parser, build="Cut a voice for --voice from one speaker's recordings.")
    add_corpus(build, "the inventory, usually .phvi")
    add = build.add_argument
    add("--coefficients", metavar="N0", type=positive, default=21, help="from 5 to 61 (default: 21)")
    add("--rate", metavar="HZ", type=positive, default=16000, help="from 8000 to 32000 (default: 16000)")


def run(arguments: argparse.Namespace) -> None:
    from codec.training.voices.diphones import (  # late, so that the help comes sooner
        aligned_recordings,
        build_inventory,
    )

    checked_number("--coefficients", arguments.coefficients, *WIDTHS)
    checked_number("--rate", arguments.rate, *RATES)
    model = open_model(arguments.model)
    corpus = aligned_recordings(speakers_recordings(arguments, model, INVENTORY), model)
    inventory = build_inventory(corpus, model, arguments.rate, arguments.coefficients)
    data = inventory.to_bytes()
    write_output(arguments.target, data)
    tell(f"{len(inventory.pairs)} diphones in {len(data)} bytes; as PCM they would take {inventory.pcm_bytes:.0f}")
