"""Turn a recording into a stream."""

import argparse

from codec.audio.containers import parse_audio
from codec.bitstream.header import KINDS
from codec.cli.console import about, add_model, name_of, positive, read_input, write_output
from codec.encoder import encode


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="IN", help="WAV, FLAC, Ogg, Opus or MP3; - for standard input")
    parser.add_argument("target", metavar="OUT", help="the stream, usually .phv; - for standard output")
    parser.add_argument("--bitrate", metavar="N", type=positive, default=100, help="bit/s to aim for (default: 100)")
    parser.add_argument(
        "--mode",
        choices=KINDS,
        default=KINDS[0],
        help="reference is for study, and ignores --bitrate (default: phonetic)",
    )
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    samples, rate = parse_audio(read_input(arguments.source, arguments.target), name_of(arguments.source))
    with about(arguments.source):
        data = encode(samples, rate, bitrate=arguments.bitrate, mode=arguments.mode, model=arguments.model)
    write_output(arguments.target, data)
