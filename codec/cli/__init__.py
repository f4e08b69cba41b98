"""The `phovo` command."""

import argparse
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from codec.cli import decode, demo, encode, profile, train
from codec.cli.console import tell
from codec.errors import CodecError, CodecWarning

COMMANDS = {"encode": encode, "decode": decode, "demo": demo, "profile": profile, "train": train}
REFUSED, INTERRUPTED = 1, 130


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="phovo", description="Speech in about 100 bit/s.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"phovo {version('phonetic-vocoder')}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        )
    arguments = parser.parse_args(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("always", CodecWarning)
        warnings.showwarning = lambda message, *_: tell(f"phovo: warning: {message}")
        try:
            COMMANDS[arguments.command].run(arguments)
        except CodecError as error:
            tell(f"phovo: {error}")
            return REFUSED
        except KeyboardInterrupt:
            return INTERRUPTED
    return 0
