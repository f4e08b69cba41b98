"""Turn a recording into a stream or packets, and show the words that it holds."""

import argparse
import os
from pathlib import Path

import numpy as np

from codec.audio.containers import parse_audio, raw_samples
from codec.audio.writing import format_audio
from codec.bitstream.header import MODES
from codec.bitstream.syntax import PHONETIC
from codec.cli.console import (
    STANDARD,
    about,
    add_model,
    add_profile,
    check_output,
    name_of,
    output,
    positive,
    read_input,
    tell,
    write_output,
)
from codec.cli.pipe import Pipe
from codec.decoder import decode
from codec.encoder import BUILTIN, analyze, armor, recogniser_for
from codec.errors import CodecError
from codec.files import write_file
from codec.live import Encoder
from codec.score import Score
from codec.sending import Sending

PREVIEW_RATE = 16000
SHARED = ("bitrate", "checksum", "model", "profile")  # the options that live use has too


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, add_size = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("source", metavar="IN", help="WAV, FLAC, Ogg, Opus or MP3; - for standard input")
    add("target", metavar="OUT", help="the stream, usually .phv; a folder, for packets; - for standard output")
    add("--bitrate", metavar="N", type=positive, help="bit/s to aim for, from about 50 to 600 (default: 100; live 125)")
    add_size("--max-bytes", metavar="N", type=positive, help="write the best stream of at most this size")
    add_size("--packet-bytes", metavar="N", type=positive, help="write packets of at most this size")
    add("--message-id", metavar="N", type=int, help="for packets: 0 to 1023 (default: a hash of the speech)")
    add("--checksum", action="store_true", help="spend two bytes, so that damage is noticed")
    add("--armor", action="store_true", help="write text, a packet to a line; sizes then count its characters")
    add("--raw", metavar="HZ", type=positive, help="IN is mono 16-bit samples; from standard input, they go out live")
    add("--text", metavar="WORDS", help="what is said, if you know it")
    add("--recognizer", metavar="NAME", help="builtin (default), large, large:MODEL (a hub name or folder) or gaussian")
    add("--preview", metavar="FILE", help="also write what the receiver will hear")
    add("--mode", choices=MODES, default=PHONETIC, help="reference is for study, at a fixed rate (default: phonetic)")
    add("--quiet", action="store_true", help="do not show the words")
    add_profile(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    source, preview, model = arguments.source, arguments.preview, arguments.model
    size, is_split = arguments.max_bytes or arguments.packet_bytes, bool(arguments.packet_bytes)
    options = {name: getattr(arguments, name) for name in (*SHARED, "mode", "armor", "message_id")}
    sending = Sending(size=size, **options)
    _check(arguments)
    needs_all = size or preview or arguments.armor or arguments.text or arguments.mode != PHONETIC
    if arguments.raw and source == STANDARD and not needs_all and arguments.recognizer in (None, BUILTIN):
        _send_live(arguments)
        return

    data = read_input(source)
    if arguments.raw:
        samples, rate = np.concatenate([np.zeros(0, np.int16), *raw_samples([data])]), arguments.raw
    else:
        samples, rate = parse_audio(data, name_of(source))
    with about(source):
        recognizer = recogniser_for(arguments.mode, arguments.text, arguments.recognizer)
        score = analyze(samples, rate, text=arguments.text, recognizer=recognizer, model=model)
        parts = sending.packets(score) if is_split else [sending.stream(score)]
    if preview is not None:
        lines = " ".join(part.decode() if arguments.armor else armor(part) for part in parts)
        sent = lines if is_split or arguments.armor else parts[0]
        heard = decode(sent, PREVIEW_RATE, model=model, profile=arguments.profile, max_seconds=None)
        write_output(preview, format_audio(heard, PREVIEW_RATE, Path(preview).suffix))
    _write(parts, arguments)
    if not arguments.quiet:
        packets = f" in {len(parts)} packet{'s' * (len(parts) > 1)}" * is_split
        tell(f"{sum(map(len, parts))} {'characters' if arguments.armor else 'bytes'}{packets}: {shown(score)}")


def shown(score: Score) -> str:
    """The words, each doubtful one with a question mark; or the phones, where there are no words."""
    words = " ".join(word.spelling + "?" * word.doubtful for word in score.words)
    return words or " ".join(phone.symbol for phone in score.phones if phone.symbol != "pause") or "(no speech)"


def _check(arguments: argparse.Namespace) -> None:
    target, preview = arguments.target, arguments.preview
    if arguments.packet_bytes and arguments.mode != PHONETIC:
        raise CodecError("bad_option", f"the {arguments.mode} mode has no packets")
    if arguments.message_id is not None and not arguments.packet_bytes:
        raise CodecError("bad_option", "--message-id is for packets; give --packet-bytes too")
    if arguments.packet_bytes and target != STANDARD and os.path.isdir(target) and os.listdir(target):
        raise CodecError("unwritable", f"{target}: is not empty; the packets need a folder of their own")
    check_output(target, arguments.source, arguments.profile, is_text=arguments.armor)
    if preview is not None:
        check_output(preview, arguments.source, arguments.profile)
        if os.path.realpath(preview) == os.path.realpath(target):
            raise CodecError("unwritable", f"{preview}: is the stream's output; name another preview")


def _write(parts: list[bytes], arguments: argparse.Namespace) -> None:
    """A file with a size limit gets no end of line, which the limit would not cover."""
    target = arguments.target
    if arguments.packet_bytes and target != STANDARD and os.path.isdir(target):
        for place, part in enumerate(parts):
            write_file(Path(target, f"{place:05}{'.txt' if arguments.armor else '.phv'}"), part)
    else:
        write_output(target, b"".join(part + b"\n" * (arguments.armor and not arguments.max_bytes) for part in parts))


def _send_live(arguments: argparse.Namespace) -> None:
    rehearsal, encoder = (Encoder(arguments.raw, **{name: getattr(arguments, name) for name in SHARED}) for _ in "12")
    with Pipe() as pipe, output(arguments.target, is_live=True) as file:
        rehearsal.feed(np.random.default_rng(0).normal(0, 0.1, arguments.raw // 5))
        rehearsal.finish()  # loads the recogniser while the first words are spoken
        for samples in raw_samples(pipe):
            file.write(encoder.feed(samples))
            file.flush()
        file.write(encoder.finish())
