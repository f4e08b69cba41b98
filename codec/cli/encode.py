"""Turn a recording into a stream, and show the words that it holds."""

import argparse
import os
from pathlib import Path

from codec.audio.containers import format_audio, parse_audio
from codec.bitstream.header import KINDS
from codec.cli.console import (
    about,
    add_model,
    add_profile,
    check_output,
    name_of,
    positive,
    read_input,
    tell,
    write_output,
)
from codec.decoder import decode
from codec.encoder import analyze, check_options, recogniser_for, write_score
from codec.errors import CodecError
from codec.score import Score

PREVIEW_RATE = 16000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="IN", help="WAV, FLAC, Ogg, Opus or MP3; - for standard input")
    add("target", metavar="OUT", help="the stream, usually .phv; - for standard output")
    add("--bitrate", metavar="N", type=positive, help="bit/s to aim for, from about 50 to 600 (default: 100)")
    add("--max-bytes", metavar="N", type=positive, help="write the best stream of at most this size")
    add("--text", metavar="WORDS", help="what is said, if you know it")
    add("--recognizer", metavar="NAME", help="builtin (default), large, large:MODEL (a hub name or folder) or gaussian")
    add("--preview", metavar="FILE", help="also write what the receiver will hear")
    add(
        "--mode",
        choices=KINDS,
        default=KINDS[0],
        help="reference is for study, and ignores --bitrate (default: phonetic)",
    )
    add("--quiet", action="store_true", help="do not show the words")
    add_profile(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    source, target, preview, model = arguments.source, arguments.target, arguments.preview, arguments.model
    options = {name: getattr(arguments, name) for name in ("bitrate", "max_bytes", "mode", "model", "profile")}
    check_options(**options)
    check_output(target, arguments.profile)
    if preview is not None:
        check_output(preview, source, arguments.profile)
        if os.path.realpath(preview) == os.path.realpath(target):
            raise CodecError("unwritable", f"{preview}: is the stream's output; name another preview")
    samples, rate = parse_audio(read_input(source, target), name_of(source))
    with about(source):
        recognizer = recogniser_for(arguments.mode, arguments.text, arguments.recognizer)
        score = analyze(samples, rate, text=arguments.text, recognizer=recognizer, model=model)
        data = write_score(score, **options)
    if preview is not None:
        heard = decode(data, PREVIEW_RATE, model=model, profile=arguments.profile)
        write_output(preview, format_audio(heard, PREVIEW_RATE, Path(preview).suffix))
    write_output(target, data)
    if not arguments.quiet:
        tell(f"{len(data)} bytes: {shown(score)}")


def shown(score: Score) -> str:
    """The words, each doubtful one with a question mark; or the phones, where there are no words."""
    words = " ".join(word.spelling + "?" * word.doubtful for word in score.words)
    return words or " ".join(phone.symbol for phone in score.phones if phone.symbol != "pause") or "(no speech)"
