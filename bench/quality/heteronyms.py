"""How often `say` gives a heteronym, such as "wind", the pronunciation that its sentence means.

The sentences of heteronyms.tsv are model-written and model-labelled. Each row has phones that only the right
pronunciation holds. They are for scoring: a rule that is changed for them needs a fresh set.
"""

import argparse
import csv
from pathlib import Path

import codec
from codec.model import open_model

SENTENCES = Path(__file__).with_name("heteronyms.tsv")


def spoken(sentence: str, word: str) -> list[tuple[str, int]]:
    """The phones, with their stresses, that the word gets in that sentence."""
    score = codec.compose(sentence)
    (found,) = (own for own in score.words if own.spelling.lower() == word)
    return [(phone.symbol, phone.stress) for phone in score.phones[found.start : found.stop]]


def holds(phones: list[tuple[str, int]], sounds: str) -> bool:
    return f" {sounds} " in " " + "".join(f"{symbol}{stress or ''} " for symbol, stress in phones)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sentences", metavar="TSV", nargs="?", type=Path, default=SENTENCES, help="(default: ours)")


def run(arguments: argparse.Namespace) -> None:
    rows = list(csv.DictReader(arguments.sentences.read_text("utf-8").splitlines(), delimiter="\t"))
    model = open_model(None)
    symbols = model.tables.acoustics.phones.symbols
    right = right_by_lexicon = 0
    for row in rows:
        first = [(symbols[phone], stress) for phone, stress in model.pronounce(row["word"])[0]]
        right_by_lexicon += holds(first, row["sounds"])
        if holds(spoken(row["sentence"], row["word"]), row["sounds"]):
            right += 1
        else:
            print(f"wrong {row['word']}: {row['sentence']}")
    print(f"{right} of {len(rows)} are right; with the lexicon's first pronunciation, {right_by_lexicon}")
