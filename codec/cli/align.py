"""`phovo align`: forced alignment of a text with a recording, written as a TextGrid or JSON."""

import argparse
import json
from pathlib import Path

from codec.analysis.analyser import Analyser
from codec.cli.console import STANDARD, add_model, read_words, write_output
from codec.cli.outputs import REPORT, add_force, check_output
from codec.cli.recordings import open_recording
from codec.errors import CodecError
from codec.inspection.output_forms import JSON_VERSION, timing_fields
from codec.inspection.tiers import as_textgrid, edges_in
from codec.io.textgrid import format_textgrid
from codec.model import open_model
from codec.score import Phone, Score
from codec.score.editing import joined

TRUST = 3.0  # whoever aligns a text expects nearly all of it to be there
FIRMNESS = 0.125  # the Gaussians place the edges of words better than the network, which works in steps of 20 ms


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="AUDIO", help="a recording; - for standard input")
    add("text", metavar="TEXT", help="its words; or a .txt or .lab file; or - for standard input")
    add("--format", choices=("textgrid", "json"), help="(default: json if the output ends in .json; else textgrid)")
    add("--output", metavar="FILE", default=STANDARD, help="(default: standard output)")
    add_force(parser)
    add_model(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.source == arguments.text == STANDARD:
        raise CodecError("bad_option", "standard input cannot be both the recording and the text; name a file for one")
    model = open_model(arguments.model)
    text, source = read_words(arguments.text, model.language.code_page)
    check_output(arguments.output, REPORT, arguments.force, arguments.source, source, is_text=True)
    analyser = Analyser(model, text, trust=TRUST, firmness=FIRMNESS, only_aligns=True)
    with open_recording(arguments.source) as audio:
        score = joined(map(_timing, analyser.scores(audio)))
    if (arguments.format or Path(arguments.output).suffix.lower()[1:]) == "json":
        fields = {"version": JSON_VERSION, "seconds": edges_in(score)[-1], **timing_fields(score)}
        written = json.dumps(fields, indent=2) + "\n"
    else:
        written = format_textgrid(as_textgrid(score, score.duration_s))
    write_output(arguments.output, written.encode())


def _timing(score: Score) -> Score:
    """The score with only its words, phones, stresses and durations."""
    return Score(
        [Phone(phone.symbol, phone.duration_s, stress=phone.stress) for phone in score.phones], (), score.words
    )
