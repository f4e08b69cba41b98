"""`phovo decode`: streams, packets, armour or scores to speech, from files or live from a pipe."""

import argparse
import os
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from codec.api.decoder_options import DecoderOptions
from codec.api.decoding import decode_blocks, speak, synthesize
from codec.api.live_decoder import Decoder
from codec.bitstream.header import header_of
from codec.bitstream.modes import Mode
from codec.bitstream.received_input import Transmission, read_files
from codec.cli import batch, console, outputs, scores
from codec.cli.console import STANDARD
from codec.cli.pipe import Pipe
from codec.cli.progress import with_progress
from codec.cli.shown import NO_SPEECH, shown, shown_received, size_shown
from codec.errors import CodecError
from codec.inspection.tiers import marked
from codec.io.write_audio import write_audio
from codec.model import Model, open_model
from codec.score import Phone, Score, words_by_line

EXTENSIONS = (".phv", ".txt")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "sources",
        metavar="IN",
        nargs="+",
        help="a stream or a score; or packets, in files, a folder or text; - for standard input",
    )
    add(
        "target",
        metavar="OUT",
        help="a .wav, .flac, .opus or .mp3 file; a folder, for a WAV of each input; - for WAV on standard output",
    )
    console.add_voice(parser)
    add("--noise-mix", metavar="SHARE", type=float, default=0.0, help="noise in the voice, from 0 to 1, a whisper")
    add("--quiet", action="store_true", help="show only warnings and refusals")
    add_ignore_trailing(parser)
    outputs.add_force(parser)
    console.add_jobs(parser)
    console.add_profile(parser)
    console.add_model(parser)


def add_ignore_trailing(parser: argparse.ArgumentParser) -> None:
    advice = "open a stream without a checksum even if bytes are left over after it; its words may be wrong"
    parser.add_argument("--ignore-trailing", action="store_true", help=advice)


def run(arguments: argparse.Namespace) -> int:
    options, target = _decoder_options(arguments), arguments.target
    if batch.is_folder(target):
        plan = batch.planned(arguments.sources, target, EXTENSIONS, ".wav", [scores.EXTENSION])
        return batch.run_all(decode_file, plan, outputs.SOUND, arguments)
    sources = [name for source in arguments.sources for name in _files_in(source)]
    outputs.check_output(target, outputs.SOUND, arguments.force, *sources, arguments.profile, arguments.voice)
    if sources == [STANDARD]:
        inputs = [console.standard_input().read(2)]
        header = header_of(inputs[0] + bytes(8))  # those two bytes tell whether it is live
        if header and header.is_live:
            _play_live(inputs[0], header.mode, options.sample_rate, arguments)
            return 0
        inputs[0] += console.standard_input().read()
    else:
        inputs = [console.read_input(source) for source in sources]
    with console.about(" ".join(arguments.sources)):
        received = _parsed(inputs, options.model, arguments.ignore_trailing)
        if remark := write_speech(target, received, options, not arguments.quiet):
            console.tell(f"phovo: {remark}")
    if not arguments.quiet:
        for line in _lines(received):
            console.tell(line)
    return 0


def decode_file(source: str, target: str, arguments: argparse.Namespace) -> str:
    """Decode one file of a batch, and give the lines to show: any remark, and without `--quiet` sizes and words."""
    outputs.check_output(target, outputs.SOUND, arguments.force, source, arguments.profile, arguments.voice)
    received = _parsed([console.read_input(source)], open_model(arguments.model), arguments.ignore_trailing)
    shows_progress = arguments.jobs == 1 and not arguments.quiet
    remark = write_speech(target, received, _decoder_options(arguments), shows_progress)
    return "; ".join(filter(None, [remark, "" if arguments.quiet else "\n".join(_lines(received))]))


def _parsed(inputs: list[bytes], model: Model, ignore_trailing: bool) -> Transmission | Score:
    if not any(map(scores.holds_score, inputs)):
        return read_files(inputs, model, ignore_trailing=ignore_trailing)
    if len(inputs) > 1:
        raise CodecError("bad_option", "a score is spoken alone; for several, the last name must be a folder")
    return scores.parse_score(inputs[0])


def _lines(received: Transmission | Score) -> list[str]:
    """A line for each message, with its size and its words, as `phovo encode` shows them. A score has no size."""
    if isinstance(received, Score):
        return [marked(words) for words in words_by_line(received)] or [shown(received) or NO_SPEECH]
    lines = []
    for packets in received.messages:
        message = Transmission([packets])
        parts = [stream.data[: stream.size] for stream in message.streams]
        size = size_shown(parts, is_split=bool(message.header.packet))
        lines.append(f"{size}: {shown_received(message) or NO_SPEECH}" if message.header.mode.has_score else size)
    return lines


def write_speech(target: str, received: Transmission | Score, options: DecoderOptions, shows_progress: bool) -> str:
    """Speak a transmission or a score into an audio file, and give a remark for the user, or an empty string."""
    if isinstance(received, Score):
        blocks, needed = speak([received], options), received.profile
        frame_s = options.model.tables.acoustics.analysis.frame_s
        seconds = frame_s * round(received.duration_s / frame_s)
    else:
        blocks, seconds, needed = decode_blocks(received, options), received.seconds, received.profile
    rate = options.sample_rate
    with console.output(target) as file, closing(with_progress(blocks, rate, seconds)) as watched:
        write_audio(file, watched if shows_progress else blocks, rate, Path(target).suffix, round(seconds * rate))
    if needed and not options.profile:
        return plain_voice_remark("score" if isinstance(received, Score) else "stream", needed)
    return ""


def plain_voice_remark(kind: str, profile: str) -> str:
    return f"the voice is plain, since the {kind} was made with the profile {profile}; give it with --profile"


def _decoder_options(arguments: argparse.Namespace) -> DecoderOptions:
    return DecoderOptions(arguments.rate, **_options(arguments))


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = "voice", "model", "profile", "noise_mix", "formant_shift", "pitch"
    return {name: getattr(arguments, name) for name in names}


def _files_in(source: str) -> list[str]:
    """The files directly in a folder that are not hidden; or the source itself, if it is no folder."""
    if source == STANDARD or not os.path.isdir(source):
        return [source]
    if files := sorted(str(path) for path in Path(source).glob("[!.]*") if path.is_file()):
        return files
    raise CodecError("not_a_stream", f"{source}: is a folder without files")


def _play_live(start: bytes, mode: Mode, rate: int, arguments: argparse.Namespace) -> None:
    """Decode live streams from standard input as they arrive. `start` is the bytes already read."""
    options = _options(arguments)
    decoder = Decoder(rate, **options, ignore_trailing=arguments.ignore_trailing)

    def blocks(pipe: Pipe) -> Iterator[np.ndarray]:
        if mode.has_score:
            synthesize(Score([Phone("pause", 0.1)]), **options)  # loads the voice while the first phrase is spoken
        for piece in chain([start], pipe):
            yield decoder.feed(piece)
            if decoder.ended and arguments.ignore_trailing:
                return
        if not pipe.was_interrupted:
            decoder.finish()

    with Pipe() as pipe, console.about(STANDARD), console.output(arguments.target, is_live=True) as file:
        write_audio(file, blocks(pipe), rate, Path(arguments.target).suffix)
