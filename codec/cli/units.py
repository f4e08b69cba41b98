"""`phovo units`: building a unit voice of a few words, or speaking with one."""

import argparse
from contextlib import nullcontext
from pathlib import Path

from codec.cli.console import add_actions, add_model, output, positive, read_words, tell, write_output
from codec.cli.outputs import SOUND, add_force, check_output
from codec.cli.speakers import add_corpus, speakers_recordings
from codec.devices.grammars import compile_grammar
from codec.devices.unit_file import UNITS, Units
from codec.devices.unit_voice import speak_units
from codec.dsp.resampling import resample
from codec.errors import naming
from codec.io.samples import checked_rate, limit
from codec.io.write_audio import write_audio
from codec.language.grammar.imports import read_grammar
from codec.model import open_model
from codec.synthesis.vocoder import vocode_unlimited


def add_arguments(parser: argparse.ArgumentParser) -> None:
    build, say = add_actions(
        parser, build="Cut units from one speaker's recordings.", say="Speak a sentence of the units' grammar."
    )
    add_corpus(build, "the unit file, usually .phvu")
    build.add_argument("--grammar", metavar="FILE", help="what they are to say, in JSGF (default: any of the words)")
    add = say.add_argument
    add("units", metavar="UNITS", help="a unit file")
    add("text", metavar="TEXT", help="the words; or a .txt file; or - for standard input")
    add("target", metavar="OUT", help="a .wav, .flac, .opus or .mp3 file; - for WAV on standard output")
    add("--matrix", metavar="UNITS", help="speak in the voice of this other unit file")
    add("--rate", metavar="HZ", type=positive, default=16000, help="sample rate (default: 16000)")
    add_force(say)
    add_model(say)


def run(arguments: argparse.Namespace) -> None:
    if arguments.action == "build":
        _build(arguments)
    else:
        _say(arguments)


def _build(arguments: argparse.Namespace) -> None:
    from codec.training.voices.units import build_units, takes_in  # late, so that speaking starts sooner

    model = open_model(arguments.model)
    compact = model.compact  # a model without one is refused before the work
    path = arguments.grammar
    rules = None if path is None else read_grammar(Path(path), model.language.code_page)
    if rules is not None:
        with naming(path):
            compile_grammar(model, rules)
    takes = list(takes_in(speakers_recordings(arguments, model, UNITS, path), model))
    with naming(path) if path and takes else nullcontext():
        units = build_units(takes, model, rules)
    data = units.to_bytes(compact)
    write_output(arguments.target, data)
    tell(f"{len(units.tracks)} units for {len(units.words)} words, in {len(data)} bytes")


def _say(arguments: argparse.Namespace) -> None:
    model = open_model(arguments.model)
    rate = checked_rate(arguments.rate)
    target = arguments.target
    text, source = read_words(arguments.text, model.language.code_page)
    check_output(target, SOUND, arguments.force, source, arguments.units, arguments.matrix)
    units = Units.open(arguments.units, model.compact)
    speaker = None if arguments.matrix is None else Units.open(arguments.matrix, model.compact)
    with naming(arguments.units):
        spoken = speak_units(text, units, model, speaker)
    speech = limit(resample(vocode_unlimited(spoken), spoken.sample_rate, rate))
    with output(target) as file:
        write_audio(file, [speech], rate, Path(target).suffix, len(speech))
