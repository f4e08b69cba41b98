"""`phovo inspect`: a stream's words, phones, timing and bits, as text, JSON, CSV, a TextGrid or a picture."""

import argparse
import os
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from codec.api.decoder_options import DecoderOptions
from codec.api.decoding import decode_blocks
from codec.cli import batch, decode
from codec.cli.console import (
    STANDARD,
    about,
    add_model,
    add_profile,
    name_of,
    output,
    read_input,
    tell,
    write_output,
)
from codec.cli.inspect_log import log_as_csv
from codec.cli.outputs import PICTURE, REPORT, add_force, check_output
from codec.cli.recordings import open_recording
from codec.errors import CodecError, printable, warn
from codec.inspection.bit_allocation import bit_allocation
from codec.inspection.output_forms import FORMS, as_json
from codec.inspection.plot import PICTURES, RATE, draw, new_figure, picture_of
from codec.inspection.report import Report, report_on
from codec.inspection.summary import as_csv, row_of
from codec.links.log import is_log
from codec.model import open_model

CSV = "csv"
EXTENSIONS = {".json": "json", ".textgrid": "textgrid", ".csv": CSV}
MISMATCH_S = 0.1  # between the lengths of a source and its stream, that goes without a warning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "stream",
        metavar="IN",
        help="a stream, packets, text with armour, a folder of them, or a log of talk; - for standard input",
    )
    add(
        "--format",
        choices=[*FORMS, CSV],
        help="(default: csv for a folder; by an output's .json, .csv or .TextGrid; else text)",
    )
    add("--output", metavar="FILE", default=STANDARD, help="(default: standard output)")
    add("--plot", metavar="PICTURE", help="also draw spectrograms, phones, pitch and bits, as .png, .svg or .pdf")
    add("--source", metavar="AUDIO", help="the recording that was encoded, for the picture")
    add("--symbols", action="store_true", help="list each phrase's symbols in the JSON")
    decode.add_ignore_trailing(parser)
    add_force(parser)
    add_profile(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.stream != STANDARD and os.path.isdir(arguments.stream):
        return _summarise(arguments)
    _check(arguments)
    data = read_input(arguments.stream)
    if is_log(data):
        return _tabulate_log(data, arguments)
    options = DecoderOptions(RATE, None, arguments.model, arguments.profile)
    with about(arguments.stream):
        report = report_on(data, arguments.model, arguments.ignore_trailing)
    contents = {} if arguments.plot is None else {arguments.plot: _picture(report, options, arguments)}
    contents[arguments.output] = _text(report, arguments).encode()
    with ExitStack() as files:  # the picture appears only if the text can be written too
        for target, content in contents.items():
            file = files.enter_context(output(target))
            file.write(content)
            file.flush()
    return 0


def _tabulate_log(data: bytes, arguments: argparse.Namespace) -> int:
    name = name_of(arguments.stream)
    if arguments.format not in (None, CSV) or arguments.plot is not None:
        raise CodecError("bad_option", f"{name}: a log gives CSV alone; name a note's packet for the rest")
    write_output(arguments.output, log_as_csv(data, name).encode())
    return 0


def _summarise(arguments: argparse.Namespace) -> int:
    """Write a CSV row for each stream under a folder. One that cannot be read is reported, and the others go on."""
    if arguments.format not in (None, CSV) or arguments.symbols or (arguments.plot, arguments.source) != (None, None):
        raise CodecError("bad_option", f"{arguments.stream}: a folder gives CSV alone; name one stream for the rest")
    files = batch.files_of(Path(arguments.stream), decode.EXTENSIONS)
    inputs = [str(path) for path, _ in files]
    check_output(arguments.output, REPORT, arguments.force, arguments.profile, *inputs, is_text=True)
    open_model(arguments.model)  # a bad one is refused once, and not for each file
    rows = []
    for path, place in files:
        try:
            report = report_on(read_input(str(path)), arguments.model, arguments.ignore_trailing)
            rows.append(row_of(place.as_posix(), report))
        except CodecError as error:
            tell(f"phovo: {path}: {str(error).removeprefix(f'{path}: ')}")
    write_output(arguments.output, as_csv(rows).encode())
    return batch.exit_status(len(files) - len(rows), len(files))


def _check(arguments: argparse.Namespace) -> None:
    """Refuse options that conflict, and outputs that cannot be written, before any work."""
    target, picture = arguments.output, arguments.plot
    inputs = arguments.stream, arguments.source, arguments.profile
    check_output(target, REPORT, arguments.force, *inputs, is_text=True)
    if arguments.symbols and _form(arguments) != "json":
        raise CodecError("bad_option", "--symbols is for JSON; give --format json")
    if picture is None:
        if arguments.source is not None:
            raise CodecError("bad_option", "--source is for the picture; give --plot too")
        return
    if arguments.source == arguments.stream == STANDARD:
        raise CodecError("bad_option", "standard input cannot be both the stream and the source; name a file for one")
    if Path(picture).suffix.lower() not in PICTURES:
        raise CodecError("unwritable", f"{picture}: a picture's name must end in one of {', '.join(PICTURES)}")
    check_output(picture, PICTURE, arguments.force, *inputs)
    if os.path.realpath(picture) == os.path.realpath(target):
        raise CodecError("unwritable", f"{picture}: is the text's output; name another picture")


def _form(arguments: argparse.Namespace) -> str:
    """The form that is asked for, or else the one that suits the output's name. Symbols need JSON."""
    usual = "json" if arguments.symbols else "text"
    return str(arguments.format or EXTENSIONS.get(Path(arguments.output).suffix.lower(), usual))


def _text(report: Report, arguments: argparse.Namespace) -> str:
    """The report in the chosen form, made printable if it goes to a terminal."""
    form = _form(arguments)
    if form == CSV:
        return as_csv([row_of(arguments.stream, report)])
    text = as_json(report, with_symbols=True) if arguments.symbols else FORMS[form](report)
    is_shown = arguments.output == STANDARD and sys.stdout.isatty()
    return "\n".join(map(printable, text.split("\n"))) if is_shown else text


def _picture(report: Report, options: DecoderOptions, arguments: argparse.Namespace) -> bytes:
    """The bytes of the picture's file, for which the stream is decoded."""
    figure = new_figure()
    source = None if arguments.source is None else _source(arguments.source, report.seconds)
    with about(arguments.stream):
        decoded = np.concatenate(list(decode_blocks(report.transmission, options)))
    if arguments.profile is None and report.header.profile:
        warn("left_out", decode.plain_voice_remark("stream", report.header.profile))
    draw(figure, report, bit_allocation(report), decoded, source)
    return picture_of(figure, Path(arguments.plot).suffix)


def _source(name: str, seconds: float) -> np.ndarray:
    """The source recording, mono at RATE, with a warning if it is not as long as the stream."""
    with open_recording(name) as audio:
        sound = np.concatenate([np.zeros(0), *audio.mono(RATE)])
    own_s = len(sound) / RATE
    if abs(own_s - seconds) > MISMATCH_S:
        warn(
            "bad_audio", f"{name_of(name)}: lasts {own_s:.1f} s and the stream {seconds:.1f} s, so they may not line up"
        )
    return sound
