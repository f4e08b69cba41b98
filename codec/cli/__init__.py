"""The `phovo` command. Only the module of the command that is asked for gets imported, so help comes at once."""

import argparse
import atexit
import gc
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from codec import __version__
from codec.cli.console import OUT_OF_MEMORY, REFUSED, discard_messages, is_out_of_memory, tell, telling_of_compiling
from codec.errors import CodecError, CodecWarning

COMMANDS = {
    "encode": "Turn recordings into streams or packets, and show the words that they hold.",
    "decode": "Turn streams, packets or lines of armour into speech.",
    "talk": "Send and hear voice notes over Meshtastic, LXMF or UDP, as with a walkie-talkie.",
    "page": "Write a web page that sends and plays notes on a phone, as a static site.",
    "inspect": "Show a stream's words, phones, timing and bits.",
    "say": "Speak a text, or write it as a stream.",
    "align": "Find when each word and phone of a text is spoken in a recording.",
    "demo": "Send a bundled sentence through the codec, and show what travelled.",
    "models": "Download a pretrained recogniser, or list those on this machine.",
    "profile": "Learn a speaker's profile from about a minute of their speech.",
    "train": "Train a model. Run it again to go on after a stop.",
    "listen": "Hear the commands of a grammar, in a recording or live.",
    "units": "Build a voice of a few words in some kilobytes, or speak with one.",
    "inventory": "Build a voice of diphones, for say and decode.",
}
SEVERAL_FAULTS = ("bad_manifest", "bad_language")  # these refusals have a line for each
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and give its exit status. A refusal is shown on standard error, without a traceback."""
    words = list(sys.argv[1:] if argv is None else argv)
    atexit.register(gc.freeze)  # collecting numba's many objects at the exit takes a tenth of a short command's time
    if sys.stderr is None:
        discard_messages()
    try:
        arguments = _parser(words).parse_args(words)
        with warnings.catch_warnings(), telling_of_compiling(not getattr(arguments, "quiet", False)):
            warnings.simplefilter("always", CodecWarning)
            warnings.showwarning = lambda message, *_: tell(f"phovo: warning: {message}")
            return arguments.run(arguments) or 0
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        if is_out_of_memory(error):
            faults = [OUT_OF_MEMORY]
        elif isinstance(error, CodecError):
            faults = str(error).split("\n") if error.code in SEVERAL_FAULTS else [str(error)]
        else:
            raise
    for fault in faults:
        tell(f"phovo: {fault}")
    return REFUSED


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    """The argument parser, with the options of only the command that `words` starts with."""
    parser = argparse.ArgumentParser(prog="phovo", description="Speech in about 100 bit/s.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"phovo {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in words[:1]:
            module = import_module(f"codec.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
