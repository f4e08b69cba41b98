"""What a vocabulary does for rare words, and to the others.

The texts' words outside the lexicon's 10,000 commonest are given as one vocabulary, with 200 names that nobody says.
A word is missed if what was heard lacks it at that place. Without --judge that is the encoder's own spelling, so an
escape with the right phones is a miss. A gap counts as no word.
"""

import argparse
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

import codec
from bench.shared.arguments import add_manifest, add_recogniser
from bench.shared.clips import RATE, read_clips
from bench.shared.distance import edits, matched
from bench.shared.judges import Judges
from bench.shared.systems import ScoreCache
from bench.shared.tables import print_table
from codec.language.lexicon import FIRST_WORD
from codec.model import open_model
from codec.score import GAP_MARK

COMMONEST, OTHER_NAMES = 10_000, 200
NAMES = Path(__file__).with_name("names.txt")  # model-written, with some to spare


def vocabulary_for(truths: Sequence[Sequence[str]], common: Collection[str]) -> tuple[set[str], list[str]]:
    """The texts' rare words, and the other names."""
    spoken = {word for truth in truths for word in truth}
    others = [name for name in NAMES.read_text("utf-8").split() if name.lower() not in spoken]
    return spoken.difference(common), others[:OTHER_NAMES]


def errors(truths: Sequence[list[str]], heard: Sequence[list[str]], rare: Collection[str]) -> dict[str, float]:
    is_rare = np.array([word in rare for truth in truths for word in truth])
    is_missed = ~np.concatenate([np.array(found, bool) for found in map(matched, truths, heard)])
    kinds = {f"{is_rare.sum()} rare words missed, %": is_rare, f"{(~is_rare).sum()} others missed, %": ~is_rare}
    shares = {name: 100 * float(is_missed[own].mean()) for name, own in kinds.items() if own.any()}
    return shares | {"word errors, %": 100 * sum(map(edits, truths, heard)) / len(is_rare)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add_recogniser(parser)
    parser.add_argument("--judge", action="store_true", help="also score what Whisper hears in the decoded speech")


def run(arguments: argparse.Namespace) -> None:
    clips, model = read_clips(arguments.manifest, arguments.every), open_model(folder := arguments.model)
    truths = [model.language.words_of(clip.text) for clip in clips]
    if not all(truths):
        raise codec.CodecError("bad_manifest", f"{arguments.manifest}: every clip needs a text")
    rare, others = vocabulary_for(truths, model.tables.words.lexicon.spellings[: FIRST_WORD + COMMONEST])
    print(f"{len(rare)} rare words and {len(others)} other names\n")
    cache, judges, rows = ScoreCache(clips, folder), Judges(clips, language=model.language), {}
    for name, vocabulary in {"without": (), "with": (*sorted(rare), *others)}.items():
        scores = [cache.score(clip, arguments.recognizer, vocabulary) for clip in clips]
        streams = [codec.write_score(score, model=folder) for score in scores]
        rate = {"bit/s": 8 * sum(map(len, streams)) / sum(clip.seconds for clip in clips)}
        sent = [[word for word in score.text.lower().split() if word != GAP_MARK] for score in scores]
        rows[name] = errors(truths, sent, rare) | rate
        if arguments.judge:
            texts = judges.transcripts([codec.decode(stream, RATE, model=folder) for stream in streams])
            rows[f"{name}, judged"] = errors(truths, list(map(model.language.words_of, texts)), rare) | rate
    print_table("Vocabulary", rows)
