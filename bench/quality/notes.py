"""Single words, each sent as a note of its own.

A clip of one word is taken whole. From a longer one, the digits are cut tightly, in telephone band.
"""

import argparse
from collections.abc import Sequence

import codec
from bench.devices.commands import SINGLE, cut_digits
from bench.shared.arguments import add_manifest, add_recogniser
from bench.shared.clips import RATE, Clip, in_wind, read_clips
from bench.shared.tables import print_table
from codec.model import Model, open_model


def notes_in(clips: Sequence[Clip], model: Model) -> list[Clip]:
    notes = []
    for clip in clips:
        words = model.language.words_of(clip.text)
        if len(words) == 1:
            notes.append(clip)
        elif set(SINGLE).intersection(words):
            notes += cut_digits(clip, model)
    return notes


def outcomes(truths: Sequence[str], heard: Sequence[codec.Score]) -> dict[str, float]:
    """In %: the notes that are right, the right ones with a mark, and the wrong ones with none. A gap is a mark."""
    spoken = [[word.spelling for word in score.words if not word.is_gap] for score in heard]
    are_right = [words == [truth] for words, truth in zip(spoken, truths, strict=True)]
    are_marked = [any(word.doubtful for word in score.words) for score in heard]
    pairs = list(zip(are_right, are_marked, strict=True))
    return {
        "right, %": 100 * sum(are_right) / len(pairs),
        "right and marked, %": 100 * pairs.count((True, True)) / len(pairs),
        "wrong and unmarked, %": 100 * pairs.count((False, False)) / len(pairs),
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add_recogniser(parser)
    parser.add_argument("--wind", metavar="SNR", type=float, help="mix simulated wind in, so many dB below the speech")


def run(arguments: argparse.Namespace) -> None:
    model = open_model(arguments.model)
    notes = notes_in(read_clips(arguments.manifest, arguments.every), model)
    if not notes:
        raise codec.CodecError("bad_manifest", f"{arguments.manifest}: has no digits, and no clips of one word")
    if arguments.wind is not None:
        notes = in_wind(notes, arguments.wind)
    heard = [
        codec.analyze(note.samples, RATE, recognizer=arguments.recognizer, model=arguments.model) for note in notes
    ]
    truths = [model.language.words_of(note.text)[0] for note in notes]
    print_table(f"{len(notes)} notes", {arguments.recognizer: outcomes(truths, heard)})
