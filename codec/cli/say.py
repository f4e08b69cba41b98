"""`phovo say`."""

import argparse
from pathlib import Path

from codec.audio.writing import write_audio
from codec.bitstream.header import Header
from codec.cli.console import (
    add_model,
    add_profile,
    add_voice,
    check_output,
    output,
    positive,
    read_words,
    write_output,
)
from codec.composer import Composer
from codec.errors import CodecError
from codec.excerpts import joined
from codec.player import Player
from codec.received import Received
from codec.sending import Sending
from codec.timeline import check_score

STREAM = ".phv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("text", metavar="TEXT", help="the words; or a .txt file; or - for standard input")
    add("target", metavar="OUT", help="a .wav, .flac, .opus or .mp3 file; a .phv stream; - for WAV on standard output")
    add("--speed", metavar="TIMES", type=float, default=1.0, help="from 0.25 to 4 (default: 1)")
    add_voice(parser)
    add("--bitrate", metavar="N", type=positive, help="of a stream (default: 100)")
    add_profile(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    (text, source), target, shared = read_words(arguments.text), arguments.target, (arguments.model, arguments.profile)
    check_output(target, source, arguments.profile, arguments.voice)
    is_stream = Path(target).suffix.lower() == STREAM
    if (arguments.rate or arguments.voice or arguments.formant_shift != 1) if is_stream else arguments.bitrate:
        raise CodecError(
            "bad_option", f"--bitrate is for a {STREAM} stream, and --rate, --voice and --formant-shift are for sound"
        )
    player = Player(arguments.rate, arguments.voice, *shared, formant_shift=arguments.formant_shift)
    composer = Composer(
        arguments.speed, arguments.pitch, *shared, player.inventory.median_hz if player.inventory else None
    )
    if is_stream:
        check_score(score := joined(composer.scores(text), composer.profile_id))
        sending = Sending(bitrate=arguments.bitrate, model=arguments.model, profile=arguments.profile)
        write_output(target, sending.stream(score))
        return
    blocks = player.play(Received(Header(), composer.scores(text), 0.0))
    with output(target) as file:
        write_audio(file, blocks, player.sample_rate, Path(target).suffix)
