"""The library's exception and warning, and helpers for wording their messages."""

import inspect
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType


class CodecError(ValueError):
    """The error raised for any input, option or model that the codec refuses.

    The message is for people; `code` is for programs, and stays the same between releases. Where a size limit was too
    small, `needed_bytes` is one that will do.
    """

    def __init__(self, code: str, message: str, *, needed_bytes: int | None = None) -> None:
        super().__init__(code, message)
        self.code = code
        self.needed_bytes = needed_bytes

    def __str__(self) -> str:
        return str(self.args[1])


class CodecWarning(UserWarning):
    """A warning that the work was done, but the input was damaged, incomplete or otherwise doubtful.

    As with `CodecError`, the message is for people and `code` is for programs.
    """

    def __init__(self, message: str, *, code: str = "") -> None:
        super().__init__(message)
        self.code = code


def warn(code: str, message: str) -> None:
    """Issue a CodecWarning at the line that called the library.

    Python would show only the first of the warnings that share a line and a text. But each of these is about other
    input, so no record of earlier ones is passed on.
    """
    frame = _callers_frame()
    warning = CodecWarning(message, code=code)
    module = frame.f_globals.get("__name__", "")
    warnings.warn_explicit(warning, CodecWarning, frame.f_code.co_filename, frame.f_lineno, module, registry=None)


def _callers_frame() -> FrameType:
    """The nearest frame outside this package and Python's own modules, or else the thread's first frame."""
    frame = inspect.currentframe()
    assert frame
    while frame.f_back:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package != __package__ and package not in sys.stdlib_module_names:
            break
        frame = frame.f_back
    return frame


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Prefix the message of any CodecError raised in the block with `source`, usually a file's name."""
    try:
        yield
    except CodecError as error:
        raise CodecError(error.code, f"{source}: {error}", needed_bytes=error.needed_bytes) from error


def listed(items: Sequence[object], most: int, separator: str = ", ") -> str:
    """The first `most` items joined for a message, with an ellipsis if there are more."""
    text = separator.join(map(str, items[:most]))
    return f"{text}{separator}…" if len(items) > most else text


def printable(text: str) -> str:
    """The text with control characters escaped, since a file's name or a word may hold anything."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def too_few_bytes(given: int, needed: int) -> CodecError:
    """The error for a size limit of `given` bytes, where `needed` would do."""
    return CodecError("too_few_bytes", f"the words do not fit in {given} bytes; {needed} would do", needed_bytes=needed)


@contextmanager
def needing_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import of an optional dependency into a CodecError that says how to install it."""
    try:
        yield
    except ImportError as error:
        way_out = f'pip install ".[{extra}]" in a clone'
        raise CodecError("missing_extra", f"{purpose} needs the {extra} extra: {way_out}") from error
