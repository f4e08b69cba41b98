"""The tables of a language file, read so that a fault names its key."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from codec.errors import CodecError, printable
from codec.language.characters import composed

Value = TypeVar("Value")

_KINDS = {str: "text in quotation marks", int: "a whole number", list: "a list", dict: "a table"}


@dataclass(frozen=True)
class TomlTable:
    """A TOML table with typed getters. A key that is read without a default must be there."""

    place: str  # the keys above, each with its dot
    values: dict[str, Any]

    def only(self, *keys: str) -> None:
        """Refuse any key but these."""
        for key in self.values:
            self.require(key in keys, key, f"is no key here; there are {', '.join(keys)}")

    def table(self, key: str) -> "TomlTable":
        values = self._get(key, dict, {})
        self.require(all(isinstance(name, str) for name in values), key, "must have text for keys")
        return TomlTable(f"{self.place}{key}.", {composed(name): value for name, value in values.items()})

    def text(self, key: str, default: str | None = None) -> str:
        return composed(self._get(key, str, default))

    def integer(self, key: str, default: int | None = None) -> int:
        value = self._get(key, int, default)
        self.require(abs(value) < 2**63, key, "is too large for TOML")
        return value

    def texts(self, key: str) -> list[str]:
        values = self._get(key, list, [])
        self.require(all(isinstance(value, str) for value in values), key, f"must be a list of {_KINDS[str]}")
        return [composed(value) for value in values]

    def parsed(self, key: str, parse: Callable[[str], Value], default: str | None = None) -> Value:
        """A key's text through `parse`, whose ValueError becomes a refusal that names the key."""
        text = self.text(key, default)
        with self.blaming(key):
            return parse(text)

    def entries(self, parse: Callable[[str], Value], name: Callable[[str], str] = str) -> dict[str, Value]:
        """Every value parsed, under the name that its key gives."""
        entries = {}
        for key in self.values:
            value = self.parsed(key, parse)
            with self.blaming(key):
                entries[name(key)] = value
        return entries

    @contextmanager
    def blaming(self, key: str) -> Iterator[None]:
        """Turn a ValueError in the `with` block into a refusal that names the key."""
        try:
            yield
        except ValueError as error:
            raise self._fault(key, str(error)) from None

    def require(self, holds: object, key: str, cause: str) -> None:
        """Refuse the key for that cause, unless the condition holds."""
        if not holds:
            raise self._fault(key, cause)

    def _get(self, key: str, kind: type, default: Any) -> Any:
        value = self.values.get(key, default)
        self.require(value is not None, key, "is missing")
        self.require(type(value) is kind, key, f"must be {_KINDS[kind]}")
        return value

    def _fault(self, key: str, cause: str) -> CodecError:
        return CodecError("bad_language", printable(f"{self.place}{key}: {cause}"))
