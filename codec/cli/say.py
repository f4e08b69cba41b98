"""`phovo say`: text to speech (TTS), or text to a stream or packets."""

import argparse
from pathlib import Path

from codec.api.decoder_options import DecoderOptions
from codec.api.decoding import speak
from codec.api.encoding import text_to_score
from codec.cli import console, outputs, streams
from codec.errors import CodecError
from codec.io.write_audio import OUTPUTS, write_audio
from codec.model import open_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("text", metavar="TEXT", help="the words; or a .txt file; or - for standard input")
    add(
        "target",
        metavar="OUT",
        help="a .wav, .flac, .opus or .mp3 file; a .phv stream, or any other name with a stream's options;"
        " - for standard output",
    )
    add("--speed", metavar="TIMES", type=float, default=1.0, help="from 0.25 to 4 (default: 1)")
    console.add_voice(parser)
    streams.add_arguments(parser)
    outputs.add_force(parser)
    console.add_profile(parser)
    console.add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    text, source = console.read_words(arguments.text, open_model(arguments.model).language.code_page)
    extension = Path(arguments.target).suffix.lower()
    stream_flag = streams.first_given(arguments)
    if stream_flag and extension and extension in OUTPUTS:
        raise CodecError("bad_option", f"{stream_flag} is for a {streams.EXTENSION} stream, and not for sound")
    if stream_flag or extension == streams.EXTENSION:
        _write_stream(text, source, arguments)
    else:
        _write_sound(text, source, arguments)


def _write_stream(text: str, source: str | None, arguments: argparse.Namespace) -> None:
    if arguments.rate or arguments.voice or arguments.formant_shift != 1:
        raise CodecError("bad_option", "--rate, --voice and --formant-shift are for sound, and not for a stream")
    streams.apply_link(arguments)
    streams.check_output(arguments.target, arguments, source, arguments.profile)
    score = text_to_score(arguments.speed, arguments.pitch, arguments.model, arguments.profile).score(text)
    parts = streams.encode_score(score, arguments)
    streams.write(parts, arguments.target, arguments)
    if arguments.packet_bytes:
        console.tell(streams.describe_size(parts, arguments))


def _write_sound(text: str, source: str | None, arguments: argparse.Namespace) -> None:
    target, model, profile = arguments.target, arguments.model, arguments.profile
    outputs.check_output(target, outputs.SOUND, arguments.force, source, profile, arguments.voice)
    options = DecoderOptions(arguments.rate, arguments.voice, model, profile, formant_shift=arguments.formant_shift)
    median_hz = options.inventory.median_hz if options.inventory else None
    scores = text_to_score(arguments.speed, arguments.pitch, model, profile, median_hz).scores(text)
    with console.output(target) as file:
        write_audio(file, speak(scores, options), options.sample_rate, Path(target).suffix)
