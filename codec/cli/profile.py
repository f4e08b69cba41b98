"""`phovo profile`."""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path

from codec.adaptation.profile import MAGIC
from codec.cli.console import STANDARD, add_model, check_output, tell, write_output
from codec.cli.recordings import open_recording
from codec.errors import CodecError
from codec.files import read_file
from codec.hearing import Hearing
from codec.model import open_model
from codec.profiles import learn_profile, open_profile
from codec.score import Score
from codec.timeline import LONGEST_SCORE_S


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", metavar="OUT", help="the profile, usually .phvp")
    parser.add_argument("sources", metavar="AUDIO", nargs="+", help="recordings of that speaker alone")
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    target, model = arguments.target, arguments.model
    check_output(target, *arguments.sources)
    # Whoever forgets OUT names a recording in its place.
    if target != STANDARD and os.path.isfile(target) and not MAGIC.startswith(read_file(Path(target))[: len(MAGIC)]):
        raise CodecError("unwritable", f"{target}: exists and is no profile; the profile's name comes first")

    def heard() -> Iterator[Score]:
        for source in arguments.sources:
            with open_recording(source) as audio:
                yield from Hearing(model=model).scores(audio, LONGEST_SCORE_S)

    write_output(target, data := learn_profile(heard(), model=model))
    profile = open_profile(data, open_model(model).tables)
    assert profile
    tell(f"profile {profile.id}: {len(data)} bytes, median pitch {profile.median_hz:.0f} Hz")
