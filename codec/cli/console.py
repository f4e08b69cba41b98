"""What the commands share: common options, files or `-` for the standard streams, and messages."""

import argparse
import errno
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import BinaryIO, cast

from codec.errors import CodecError, naming, printable
from codec.io.files import decode_text, read_file, replacing
from codec.jit import before_compiling

STANDARD = "-"
REFUSED = 1  # the exit status
NO_MEMORY = (os.strerror(errno.ENOMEM), "failed to map segment", "cannot map zero-fill pages")  # from C libraries
OUT_OF_MEMORY = "there is too little memory for this; free some, or split the input"
TELLING = threading.RLock()  # whoever leads standard error away for a moment holds this, so that no line is lost


def tell(message: str) -> None:
    """Show one line on standard error. If that cannot be written, the work goes on without messages."""
    try:
        with TELLING:
            print(f"{printable(message)}\n", end="", file=sys.stderr, flush=True)  # in one piece, among processes
    except OSError:
        discard_messages()


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, says that memory ran out. Loading a library may fail in that way too."""
    if error is None:
        return False
    is_systems = isinstance(error, ImportError | OSError) and any(words in str(error) for words in NO_MEMORY)
    return is_systems or isinstance(error, MemoryError) or is_out_of_memory(error.__cause__ or error.__context__)


def discard_messages() -> None:
    """Redirect standard error to the null device.

    Left closed, its descriptor would go to the next file that is opened, and `print` would use standard output.
    """
    null = os.open(os.devnull, os.O_WRONLY)
    if null != 2:
        os.dup2(null, 2)
        os.close(null)
    os.set_inheritable(2, True)
    sys.stderr = sys.stderr or open(2, "w", errors="backslashreplace", closefd=False)  # noqa: SIM115


@contextmanager
def telling_of_compiling(is_wanted: bool) -> Iterator[None]:
    """If wanted, tell the user once when a kernel has to be compiled within the `with` block."""

    def once() -> None:
        before_compiling.remove(once)
        tell("phovo: compiling for this processor, which takes some seconds; later runs start sooner")

    if is_wanted:
        before_compiling.append(once)
    try:
        yield
    finally:
        if once in before_compiling:
            before_compiling.remove(once)


def positive(text: str) -> int:
    """The argparse type of a positive whole number."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def add_actions(parser: argparse.ArgumentParser, **summaries: str) -> list[argparse.ArgumentParser]:
    """Add a subcommand for each name and summary, and give their parsers."""
    add = parser.add_subparsers(dest="action", required=True).add_parser
    return [add(name, help=summary, description=summary, allow_abbrev=False) for name, summary in summaries.items()]


def add_voice(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rate", metavar="HZ", type=positive, help="sample rate (default: 16000, or an inventory's own)")
    add("--voice", metavar="VOICE", help="neural (usually the default), hmm, reference, or an inventory's file")
    add("--pitch", metavar="SEMITONES", type=float, default=0.0, help="higher, or below 0 lower (default: 0)")
    add("--formant-shift", metavar="GAMMA", type=float, default=1.0, help="from 0.7 to 1.5; above 1 raises them")


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", metavar="FOLDER", help="a model from `phovo train` (default: the shipped English)")


def add_stream_format(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--stream-format",
        metavar="N",
        type=int,
        help="0 reaches receivers that know no other (default: 1, or that of the profile or model)",
    )


def add_profile(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--profile", metavar="FILE", help="the speaker's, from `phovo profile`")


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", metavar="N", type=positive, default=1, help="files to work on at once (default: 1)")


def name_of(source: str) -> str:
    return "standard input" if source == STANDARD else source


def read_input(source: str) -> bytes:
    return standard_input().read() if source == STANDARD else read_file(Path(source))


def read_words(given: str, code_page: str) -> tuple[str, str | None]:
    """A text that is given as itself, as `-`, or as the name of a text file; and that source, if any."""
    is_file = given.lower().endswith((".txt", ".lab")) and (os.path.isfile(given) or " " not in given)
    if not (is_file or given == STANDARD):
        return given, None
    data = read_input(given)
    with naming(name_of(given)):
        return decode_text(data, code_page), given


@contextmanager
def open_input(source: str) -> Iterator[BinaryIO]:
    """Open a file, or standard input for `-`, for unbuffered binary reading."""
    with ExitStack() as stack:
        try:
            is_named = source != STANDARD
            file = stack.enter_context(open(source if is_named else 0, "rb", buffering=0, closefd=is_named))
        except OSError as error:
            raise CodecError("unreadable", f"{name_of(source)}: cannot be read: {error.strerror}") from error
        yield file


def standard_input() -> BufferedIOBase:
    if sys.stdin is None:
        raise CodecError("unreadable", "standard input is closed")
    return cast(BufferedIOBase, sys.stdin.buffer)


def write_output(target: str, data: bytes) -> None:
    with output(target) as file:
        file.write(data)


@contextmanager
def output(target: str, *, is_live: bool = False) -> Iterator[BinaryIO]:
    """Open a file, or standard output for `-`, for binary writing. A file appears only once it is whole.

    With `is_live`, a reader that closes the pipe ends the output without an error.
    """
    try:
        with _standard_output() if target == STANDARD else replacing(Path(target)) as file:
            yield file
    except CodecError as error:
        if not (is_live and isinstance(error.__cause__, BrokenPipeError)):
            raise


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    try:
        # A file object of its own, so that nothing is left for the interpreter to flush into a closed pipe.
        with open(1, "wb", closefd=False) as file:
            yield file
    except OSError as error:
        raise CodecError("unwritable", f"standard output cannot be written: {error.strerror}") from error


@contextmanager
def about(source: str) -> Iterator[None]:
    """Name the input in refusals that are its fault."""
    try:
        yield
    except CodecError as error:
        is_named = str(error).startswith(f"{name_of(source)}: ")
        if is_named or error.code in ("bad_model", "bad_option", "bad_profile", "missing_extra", "unwritable"):
            raise
        raise CodecError(error.code, f"{name_of(source)}: {error}", needed_bytes=error.needed_bytes) from error
