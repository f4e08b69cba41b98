"""Checking a command's outputs before any work, so that no slip destroys a file.

Whoever forgets OUT names a recording in its place. So an existing file is replaced only if it is empty, or if phovo
wrote it and it is of the kind that is about to be written. `--force` lifts that rule.
"""

import argparse
import json
import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from codec.bitstream.armour import DENSE, SAFE, find_armoured
from codec.bitstream.header import header_of
from codec.bitstream.received_input import read_files
from codec.cli.console import STANDARD
from codec.errors import CodecError, CodecWarning
from codec.io.checksummed_files import SealedFormat
from codec.io.files import MARK, read_file
from codec.io.write_audio import is_marked
from codec.model import ModelPath, open_model
from codec.score import Score

START_BYTES = 4096  # enough to rule out most files without reading them whole
# Of `inspect`'s text, and of its CSV for streams and for a log.
REPORT_STARTS = (b"The stream:\n  format ", b"file,format,mode,layout,", b"time,direction,note,peer,name,listed,")
TIMING_KEYS = {"version", "seconds", "text", "words", "phones"}  # in the JSON of both `inspect` and `align`


@dataclass(frozen=True)
class Kind:
    """A kind of output, and how to recognise a file of that kind which phovo wrote."""

    name: str  # for messages, with its article
    is_ours: Callable[[Path], bool]


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace an output even if phovo did not write it")


def check_output(target: str, kind: Kind, force: bool, *inputs: str | None, is_text: bool = False) -> None:
    """Refuse an output that is an input, lacks its folder, is another's file, or would be binary data on a terminal."""
    if target == STANDARD:
        if sys.stdout is None or (sys.stdout.isatty() and not is_text):
            raise CodecError("unwritable", "standard output is a terminal, or closed; name a file, or use a pipe")
        return
    if not os.path.isdir(os.path.dirname(target) or "."):
        raise CodecError("unwritable", f"{target}: cannot be written: its folder does not exist")
    if any(source and _is_same_file(source, target) for source in inputs):
        raise CodecError("unwritable", f"{target}: is the input; name another output")
    check_replaceable(target, kind, force)


def check_replaceable(target: str, kind: Kind, force: bool) -> None:
    """Refuse to replace a folder; or without `force`, a file that is neither empty nor ours and of that kind."""
    if os.path.isdir(target):
        raise CodecError("unwritable", f"{target}: is a folder; name a file")
    if force or not os.path.isfile(target) or os.path.getsize(target) == 0:
        return
    if not kind.is_ours(Path(target)):
        advice = "name another output, or replace it with --force"
        raise CodecError("unwritable", f"{target}: exists and is not {kind.name} that phovo wrote; {advice}")


def stream_kind(model: ModelPath) -> Kind:
    """Streams and packets, bare or in armour. `model` is the one that the command uses."""
    return Kind("a stream", lambda path: _is_armour(path) or _is_bare_stream(path, model))


def sealed_kind(form: SealedFormat) -> Kind:
    """Profiles, unit files or inventories."""
    return Kind(form.name, lambda path: _start_of(path).startswith(form.magic))


def _is_bare_stream(path: Path, model: ModelPath) -> bool:
    """A header proves too little, since a PNG file starts with a valid one. So the file is parsed to its end."""
    if header_of(_start_of(path)) is None:
        return False
    data = read_file(path)
    for folder in (model, None):
        try:
            with warnings.catch_warnings(action="ignore", category=CodecWarning):
                return not read_files([data], open_model(folder)).damaged
        except CodecError as error:
            if error.code != "wrong_model":
                return False
    return path.suffix.lower() == ".phv"  # it needs a model that is not at hand


def _is_armour(path: Path) -> bool:
    """Whether a file holds lines of armour and nothing else, unlike a saved chat."""
    if not _start_of(path).isascii():
        return False
    lines = [line.strip() for line in read_file(path).splitlines() if line.strip()]
    return bool(lines) and all(map(_is_line_of_armour, lines))


def _is_line_of_armour(line: bytes) -> bool:
    streams, _ = find_armoured(line)
    return any(line == armour.line_for(stream).encode() for stream in streams for armour in (DENSE, SAFE))


def _is_score(path: Path) -> bool:
    if not _start_of(path).startswith(b"{"):
        return False
    try:
        Score.from_json(read_file(path))
    except CodecError:
        return False
    return True


def _is_report(path: Path) -> bool:
    """Praat drops a TextGrid's mark when it saves the file, so one that someone has corrected is safe."""
    start = _start_of(path)
    if start.startswith(b'File type = "ooTextFile"'):
        return MARK.encode() in start
    if start.startswith(b"{"):
        try:
            return json.loads(read_file(path)).keys() >= TIMING_KEYS
        except (ValueError, RecursionError):
            return False
    return start.startswith(REPORT_STARTS)


def _is_picture(path: Path) -> bool:
    is_picture = _start_of(path).startswith((b"\x89PNG", b"%PDF", b"<?xml"))
    return is_picture and MARK.encode() in read_file(path)


SOUND = Kind("a sound file", is_marked)
SCORE = Kind("a score", _is_score)
REPORT = Kind("a report", _is_report)
PICTURE = Kind("a picture", _is_picture)


def _start_of(path: Path) -> bytes:
    return read_file(path, START_BYTES)


def _is_same_file(source: str, target: str) -> bool:
    try:
        return os.path.samestat(os.stat(0 if source == STANDARD else source), os.stat(target))
    except OSError:
        return False
