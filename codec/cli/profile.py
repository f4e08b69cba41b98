"""`phovo profile`: learning a speaker's profile from their recordings."""

import argparse
from collections.abc import Iterator

from codec.analysis.analyser import Analyser
from codec.analysis.profile import PROFILE
from codec.api.profiles import learn_profile, open_profile
from codec.cli.console import add_model, add_stream_format, tell, write_output
from codec.cli.outputs import add_force, check_output, sealed_kind
from codec.cli.recordings import open_recording
from codec.model import open_model
from codec.model.timeline import LONGEST_SCORE_S
from codec.score import Score


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("target", metavar="OUT", help="the profile, usually .phvp")
    parser.add_argument("sources", metavar="AUDIO", nargs="+", help="recordings of that speaker alone")
    add_force(parser)
    add_stream_format(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    target, model = arguments.target, arguments.model
    check_output(target, sealed_kind(PROFILE), arguments.force, *arguments.sources)

    def scores() -> Iterator[Score]:
        for source in arguments.sources:
            with open_recording(source) as audio:
                yield from Analyser(open_model(model), on_doubt="ignore").scores(audio, LONGEST_SCORE_S)

    data = learn_profile(scores(), model=model, stream_format=arguments.stream_format)
    write_output(target, data)
    profile = open_profile(data, open_model(model).tables)
    assert profile
    tell(f"profile {profile.id}: {len(data)} bytes, median pitch {profile.median_hz:.0f} Hz")
