"""`phovo listen`: recognising the commands of a JSGF grammar, in a recording or live."""

import argparse
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from codec.api.arguments import checked_number
from codec.cli.console import STANDARD, add_model, output, positive, tell
from codec.cli.pipe import Pipe
from codec.cli.recordings import open_recording
from codec.devices.commands import PAUSE_S, PAUSES_S, SCORERS, TOLERANCES, CommandRecogniser
from codec.devices.grammar_search import Command
from codec.devices.grammars import compile_grammar
from codec.dsp.resampling import Resampler
from codec.errors import naming, printable
from codec.io.read_audio import raw_samples
from codec.io.samples import checked_rate, mixed_down
from codec.language.grammar.imports import read_grammar
from codec.model import open_model

JSON_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="AUDIO", help="a recording; - for standard input")
    add("--grammar", metavar="FILE", type=Path, required=True, help="the commands, in JSGF")
    add("--raw", metavar="HZ", type=positive, help="AUDIO is mono 16-bit samples; standard input is then heard live")
    add("--recognizer", choices=SCORERS, default="compact", help="builtin is the codec's network (default: compact)")
    add("--pause", metavar="S", type=float, default=PAUSE_S, help=f"that ends a command (default: {PAUSE_S})")
    add("--tolerance", metavar="X", type=float, default=1.0, help="higher rejects less (default: 1)")
    add("--format", choices=("text", "json"), default="text", help="a line for each command (default: text)")
    add("--quiet", action="store_true", help="do not tell of what is rejected")
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    model = open_model(arguments.model)
    rules = read_grammar(arguments.grammar, model.language.code_page)
    with naming(arguments.grammar):
        grammar = compile_grammar(model, rules)
    checked_number("--pause", arguments.pause, *PAUSES_S)
    checked_number("--tolerance", arguments.tolerance, *TOLERANCES)
    recogniser = CommandRecogniser(grammar, model, arguments.recognizer, arguments.pause, arguments.tolerance)
    if arguments.raw and arguments.source == STANDARD:
        resampler = Resampler(checked_rate(arguments.raw), recogniser.sample_rate)
        with Pipe() as pipe:
            recogniser.warm_up()
            _show(recogniser.commands(_resampled(raw_samples(pipe, arguments.raw), resampler)), arguments)
    else:
        with open_recording(arguments.source, arguments.raw, shows_progress=False) as audio:
            _show(recogniser.commands(audio.mono(recogniser.sample_rate)), arguments)


def _resampled(pieces: Iterable[np.ndarray], resampler: Resampler) -> Iterator[np.ndarray]:
    yield from (resampler(mixed_down(samples)) for samples in pieces)
    yield resampler(np.zeros(0), is_last=True)


def _show(commands: Iterable[Command], arguments: argparse.Namespace) -> None:
    """Write a line for each command as soon as it is recognised."""
    with output(STANDARD, is_live=True) as file:
        for command in commands:
            if arguments.format == "json":
                fields = {name: round(x, 2) if isinstance(x, float) else x for name, x in vars(command).items()}
                file.write(json.dumps({"version": JSON_VERSION, **fields}).encode() + b"\n")
            elif command.text:
                file.write(printable(command.text).encode() + b"\n")
            elif not arguments.quiet:
                tell(f"phovo: rejected the sound from {command.start_s:.1f} to {command.end_s:.1f} s")
            file.flush()
