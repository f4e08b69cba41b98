"""What the library raises and warns of."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class CodecError(ValueError):
    """A refusal. The message is for people; `code` is for programs, and stays the same between releases.

    Where a size limit was too small, `needed_bytes` is one that will do.
    """

    def __init__(self, code: str, message: str, *, needed_bytes: int | None = None) -> None:
        super().__init__(code, message)
        self.code, self.needed_bytes = code, needed_bytes

    def __str__(self) -> str:
        return str(self.args[1])


class CodecWarning(UserWarning):
    """The work was done, but the input was not all that it should be."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before any refusal."""
    try:
        yield
    except CodecError as error:
        raise CodecError(error.code, f"{source}: {error}") from error


def listed(items: Sequence[object], most: int, separator: str = ", ") -> str:
    """The first few, for a message."""
    return separator.join([*map(str, items[:most]), *["…"] * (len(items) > most)])


def printable(text: str) -> str:
    """A file's name or a word may hold anything, so control characters are spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
