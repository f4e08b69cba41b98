"""Turn a stream into speech."""

import argparse
from pathlib import Path

from codec.audio.containers import format_audio
from codec.audio.samples import checked_rate
from codec.bitstream.header import Header
from codec.cli.console import about, add_model, add_profile, check_output, positive, read_input, tell, write_output
from codec.decoder import VOICES, decode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="IN", help="a stream; - for standard input")
    parser.add_argument("target", metavar="OUT", help="a .wav, .flac, .opus or .mp3 file; - for WAV on standard output")
    parser.add_argument("--rate", metavar="HZ", type=positive, default=16000, help="sample rate (default: 16000)")
    parser.add_argument("--voice", choices=VOICES, help="(default: neural, or reference for a stream of that mode)")
    add_profile(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments.target, arguments.profile)
    rate, data = checked_rate(arguments.rate), read_input(arguments.source, arguments.target)
    with about(arguments.source):
        speech = decode(data, rate, voice=arguments.voice, model=arguments.model, profile=arguments.profile)
    write_output(arguments.target, format_audio(speech, rate, Path(arguments.target).suffix))
    if arguments.profile is None and (needed := Header.unpack(data)[0].profile):
        tell(f"phovo: the voice is plain, since the stream was made with the profile {needed}; give it with --profile")
