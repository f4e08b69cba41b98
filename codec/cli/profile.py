"""Learn a speaker's profile from about a minute of their speech."""

import argparse
import os
from pathlib import Path

from codec.adaptation.profile import MAGIC
from codec.audio.containers import parse_audio
from codec.cli.console import STANDARD, about, add_model, check_output, name_of, read_input, tell, write_output
from codec.encoder import analyze
from codec.errors import CodecError
from codec.files import read_file
from codec.model import open_model
from codec.profiles import learn_profile, open_profile
from codec.score import Score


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

    def heard(source: str) -> Score:
        samples, rate = parse_audio(read_input(source), name_of(source))
        with about(source):
            return analyze(samples, rate, model=model)

    write_output(target, data := learn_profile(map(heard, arguments.sources), model=model))
    profile = open_profile(data, open_model(model).tables)
    assert profile
    tell(f"profile {profile.id}: {len(data)} bytes, median pitch {profile.median_hz:.0f} Hz")
