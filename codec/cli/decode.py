"""Turn a stream, packets or lines of armour into speech."""

import argparse
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from codec.audio.writing import write_audio
from codec.bitstream.header import header_of
from codec.cli.console import (
    STANDARD,
    about,
    add_model,
    add_profile,
    check_output,
    output,
    positive,
    read_input,
    standard_input,
    tell,
)
from codec.cli.pipe import Pipe
from codec.decoder import VOICES, Player, receive_all, synthesize
from codec.errors import CodecError
from codec.live import Decoder
from codec.score import Phone, Score


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "sources",
        metavar="IN",
        nargs="+",
        help="a stream; or packets, in files, a folder or text; - for standard input",
    )
    add("target", metavar="OUT", help="a .wav, .flac, .opus or .mp3 file; - for WAV on standard output")
    add("--rate", metavar="HZ", type=positive, default=16000, help="sample rate (default: 16000)")
    add("--voice", choices=VOICES, help="(default: neural, or reference for a stream of that mode)")
    add_profile(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    player, target = Player(arguments.rate, arguments.voice, arguments.model, arguments.profile), arguments.target
    sources = [name for source in arguments.sources for name in _files_in(source)]
    check_output(target, *sources, arguments.profile)
    if sources == [STANDARD]:
        inputs = [standard_input().read(2)]
        if (header := header_of(inputs[0] + bytes(8))) and header.is_live:
            _play_live(inputs[0], arguments)
            return
        inputs[0] += standard_input().read()
    else:
        inputs = [read_input(source) for source in sources]
    with about(" ".join(arguments.sources)):
        received = receive_all(inputs, arguments.model)
        with output(target) as file:
            count = round(received.seconds * player.sample_rate)
            write_audio(file, player.play(received), player.sample_rate, Path(target).suffix, count)
    if arguments.profile is None and (needed := received.header.profile):
        tell(f"phovo: the voice is plain, since the stream was made with the profile {needed}; give it with --profile")


def _files_in(source: str) -> list[str]:
    if source == STANDARD or not os.path.isdir(source):
        return [source]
    if files := sorted(str(path) for path in Path(source).glob("[!.]*") if path.is_file()):
        return files
    raise CodecError("not_a_stream", f"{source}: is a folder without files")


def _play_live(start: bytes, arguments: argparse.Namespace) -> None:
    options = {name: getattr(arguments, name) for name in ("voice", "model", "profile")}
    decoder = Decoder(arguments.rate, **options)

    def blocks(pipe: Pipe) -> Iterator[np.ndarray]:
        synthesize(Score([Phone("pause", 0.1)]), **options)  # loads the voice while the first phrase is spoken
        for piece in chain([start], pipe):
            yield decoder.feed(piece)
            if decoder.ended:
                return
        if not pipe.was_interrupted:
            decoder.finish()

    with Pipe() as pipe, about(STANDARD), output(arguments.target, is_live=True) as file:
        write_audio(file, blocks(pipe), arguments.rate, Path(arguments.target).suffix)
