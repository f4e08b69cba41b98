"""What the benchmarks share: their arguments, and a table to print."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from codec import CodecError
from codec.cli.console import positive

RATE = 16000

Rows = Mapping[str, Mapping[str, float]]


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("manifest", type=Path, help="a table with the columns id, speaker, audio and text")
    parser.add_argument("--every", metavar="N", type=positive, default=1, help="take every Nth clip (default: all)")
    parser.add_argument("--model", type=Path, help="a model's folder (default: the shipped one)")
    return parser


def print_table(corner: str, rows: Rows) -> None:
    print(format_table(corner, rows))


def format_table(corner: str, rows: Rows, first: Iterable[str] = ()) -> str:
    """In Markdown, with three significant digits or every whole one."""
    columns = list(dict.fromkeys([*first, *(column for row in rows.values() for column in row)]))
    lines = [_line([corner, *columns]), "|---" * (len(columns) + 1) + "|"]
    for name, row in rows.items():
        lines.append(_line([name, *(_shown(row[column]) if column in row else "" for column in columns)]))
    return "\n".join(lines) + "\n"


def as_markdown(text: str) -> str:
    """One line, in which nothing is markup. An underscore within a word is none."""
    return re.sub(r"[\\`*~$&<\[\]|]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def run(main: Callable[[], None]) -> None:
    try:
        main()
    except CodecError as error:
        sys.exit(f"bench: {error}")


def _line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(map(as_markdown, cells)) + " |"


def _shown(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.1f}" if abs(value) >= 10 else f"{value:.3g}"
