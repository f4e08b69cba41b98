"""`phovo demo`: a round trip of a bundled sentence, with its words, phones and bit budget."""

import argparse
import os
from pathlib import Path
from textwrap import fill

from codec.analysis.recognition.recognisers import best_installed
from codec.api.decoding import bit_budget, read_score, synthesize
from codec.api.encoding import encode
from codec.cli.console import STANDARD, add_model, add_stream_format, write_output
from codec.cli.outputs import SOUND, add_force, check_replaceable, stream_kind
from codec.io.files import make_folder, read_file, write_file
from codec.io.read_audio import parse_audio
from codec.io.write_audio import format_audio
from codec.model import open_model

CLIP = Path(__file__).parents[1] / "data" / "demo.flac"
SENTENCE = (
    "We have reached the second camp above the river, and everyone is well. Please send more water in the morning."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", type=Path, default=Path("phovo-demo"), help="(default: phovo-demo)"
    )
    add_force(parser)
    add_stream_format(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    folder, model = arguments.folder, arguments.model
    for name, kind in (("source.wav", SOUND), ("stream.phv", stream_kind(model)), ("decoded.wav", SOUND)):
        check_replaceable(str(folder / name), kind, arguments.force)
    make_folder(folder)
    samples, rate = parse_audio(read_file(CLIP), CLIP.name)
    recogniser = best_installed(open_model(model))
    data = encode(samples, rate, recognizer=recogniser, model=model, stream_format=arguments.stream_format)
    score = read_score(data, model=model)
    files = {
        "source.wav": format_audio(samples, rate, ".wav"),
        "stream.phv": data,
        "decoded.wav": format_audio(synthesize(score, rate, model=model), rate, ".wav"),
    }
    for name, content in files.items():
        write_file(folder / name, content)

    seconds = len(samples) / rate
    lines = [
        _section("A synthetic voice said", SENTENCE),
        _section(
            f"{seconds:.1f} s became {len(data)} bytes, or {8 * len(data) / seconds:.0f} bit/s", data.hex(" ", -4)
        ),
        _section(f"The words in them, which the {recogniser} recognizer found", score.text),
        _section("Their phones", " ".join(phone.symbol for phone in score.phones)),
        f"{'The bit budget:':<16}{'bits':>6}{'bit/s':>8}",
        *(f"  {field:<14}{bits:6.0f}{bits / seconds:8.1f}" for field, bits in bit_budget(data, model=model).items()),
        f"\nListen to {folder / 'decoded.wav'}. Beside it are source.wav and stream.phv.\n",
    ]
    write_output(STANDARD, os.fsencode("\n".join(lines)))


def _section(title: str, text: str) -> str:
    return f"{title}:\n{fill(text, 78, initial_indent='  ', subsequent_indent='  ')}\n"
