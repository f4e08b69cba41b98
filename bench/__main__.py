"""`python -m bench NAME ...`. Only the benchmark that is asked for gets imported, so the others need no packages."""

import argparse
import ast
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from codec import CodecError, CodecWarning

# By folder. Each is a module with `add_arguments` and `run`, and its docstring is its help.
BENCHMARKS = {
    "quality": (
        "compare outside quality confidence notes vocabulary rate sizes messages spellings cadences speaking alignment"
        " adaptation accuracy heteronyms javascript"
    ).split(),
    "speed": "speed processes live browser sending".split(),
    "robustness": "armour damage flips fuzz masking microphone noise nonsense radio speakers splices station".split(),
    "devices": "commands units conversion inventory".split(),
    "shared": ["sets"],
}


def main(argv: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        arguments = _parser(words).parse_args(words)
        with warnings.catch_warnings():  # many give hard speech on purpose, and `confidence` counts these warnings
            warnings.filterwarnings("ignore", ".* likely to be right|a word may be lost", CodecWarning)
            arguments.run(arguments)
    except CodecError as error:
        sys.exit(f"bench: {error}")


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bench", description="docs/benchmarks.md has the figures.")
    commands = parser.add_subparsers(title="benchmarks", metavar="NAME", required=True)
    for folder, names in BENCHMARKS.items():
        for name in names:
            about = ast.get_docstring(ast.parse((Path(__file__).parent / folder / f"{name}.py").read_bytes())) or ""
            command = commands.add_parser(name, help=about.partition("\n")[0], description=about)
            if name in words[:1]:
                module = import_module(f"bench.{folder}.{name}")
                module.add_arguments(command)
                command.set_defaults(run=module.run)
    return parser


if __name__ == "__main__":
    main()
