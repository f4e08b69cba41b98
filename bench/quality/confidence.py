"""How honest the encoder is: which words it marks, which clips it warns about, and whether its chances come true.

A word is wrong if the text lacks it at that place, so an escape always is. A negation or number is wrong where
the text and the words differ in those. It counts as marked if a word there is, or beside it if it is missing.
"""

import argparse
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

import codec
from bench.shared.arguments import add_channels, add_manifest, add_recogniser, through_channels
from bench.shared.clips import RATE, Clip, read_clips
from bench.shared.distance import edits, matched
from bench.shared.tables import Rows, print_table
from codec.language.english.costly_words import NUMBERS, is_costly
from codec.model import open_model

BINS = 10


@dataclass(frozen=True)
class Heard:
    truth: list[str]
    words: Sequence[codec.Word]
    is_warned: bool

    @property
    def are_right(self) -> list[bool]:
        return matched([word.spelling.lower() for word in self.words], self.truth)

    @property
    def errors(self) -> int:
        """Among the words sent. A gap is no word."""
        return edits(self.truth, [word.spelling.lower() for word in self.words if not word.is_gap])


def heard(clip: Clip, recognizer: str, model: Path | None) -> Heard:
    with warnings.catch_warnings(record=True, action="always", category=codec.CodecWarning) as caught:
        score = codec.analyze(clip.samples, RATE, recognizer=recognizer, model=model)
    is_warned = any(warning.category is codec.CodecWarning for warning in caught or ())
    return Heard(open_model(model).language.words_of(clip.text), score.words, is_warned)


def word_errors(clips: Sequence[Heard]) -> float:
    """In % of all the true words."""
    return 100 * sum(clip.errors for clip in clips) / max(sum(len(clip.truth) for clip in clips), 1)


def marks(clips: Sequence[Heard]) -> Rows:
    pairs = [
        (is_right, word.doubtful) for clip in clips for word, is_right in zip(clip.words, clip.are_right, strict=True)
    ]
    kinds = {"wrong": False, "right": True}
    return {name: _share("marked, %", [mark for right, mark in pairs if right == kind]) for name, kind in kinds.items()}


def costly_marks(clips: Sequence[Heard]) -> Rows:
    wrong, right = [], []
    for clip in clips:
        spellings = [word.spelling.lower() for word in clip.words]
        for kind, start, stop, true_start, true_stop in SequenceMatcher(
            None, spellings, clip.truth, autojunk=False
        ).get_opcodes():
            if kind == "equal":
                right += [word.doubtful for word in clip.words[start:stop] if is_costly(word.spelling)]
            elif _meaning(spellings[start:stop]) != _meaning(clip.truth[true_start:true_stop]):
                near = clip.words[start:stop] or clip.words[max(start - 1, 0) : start + 1]
                wrong.append(any(word.doubtful for word in near))
    return {"wrong": _share("marked, %", wrong), "right": _share("marked, %", right)}


def _meaning(words: Sequence[str]) -> list[str]:
    """The numbers and negations among the words. All negations are alike."""
    return [word if word in NUMBERS else "not" for word in words if is_costly(word)]


def warned(clips: Sequence[Heard], foreign: Sequence[Heard]) -> Rows:
    bad = [clip for clip in clips if 2 * clip.errors > len(clip.truth)]
    kinds = {
        "over half wrong": bad,
        "in another language": foreign,
        "either of those": [*bad, *foreign],
        "partly wrong": [clip for clip in clips if 0 < 2 * clip.errors <= len(clip.truth)],
        "wholly right": [clip for clip in clips if not clip.errors],
    }
    return {name: _share("warned about, %", [clip.is_warned for clip in kind]) for name, kind in kinds.items()}


def reliability(clips: Sequence[Heard]) -> Rows:
    """For each tenth of confidence, and for all words: the share that was promised to be right, and that which is."""
    pairs = [
        (word.confidence, is_right)
        for clip in clips
        for word, is_right in zip(clip.words, clip.are_right, strict=True)
        if word.confidence is not None
    ]
    chances, are_right = np.reshape(pairs, (-1, 2)).T
    bins = np.minimum(np.floor(chances * BINS), BINS - 1)
    groups = {f"{n / BINS:.1f} to {(n + 1) / BINS:.1f}": bins == n for n in range(BINS)} | {"all": bins >= 0}
    return {
        name: {
            "count": int(own.sum()),
            "promised, %": 100 * chances[own].mean(),
            "right, %": 100 * are_right[own].mean(),
        }
        for name, own in groups.items()
        if own.any()
    }


def _share(title: str, flags: Sequence[bool]) -> dict[str, float]:
    return {"count": len(flags)} | ({title: 100 * float(np.mean(flags))} if flags else {})


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add_recogniser(parser)
    add_channels(parser)
    parser.add_argument("--others", metavar="MANIFEST", type=Path, help="speech in other languages; --every holds too")
    parser.add_argument("--costly", action="store_true", help="take only the clips with a negation or a number")


def run(arguments: argparse.Namespace) -> None:
    def heard_in(clips: list[Clip]) -> list[Heard]:
        return [heard(clip, arguments.recognizer, arguments.model) for clip in through_channels(clips, arguments)]

    spoken = read_clips(arguments.manifest, arguments.every)
    if arguments.costly:
        language = open_model(arguments.model).language
        spoken = [clip for clip in spoken if any(map(is_costly, language.words_of(clip.text)))]
    clips = heard_in(spoken)
    foreign = heard_in(read_clips(arguments.others, arguments.every)) if arguments.others else []
    print(f"The words sent have {word_errors(clips):.1f} % errors.\n")
    print_table("Words", marks(clips))
    print_table("Negations and numbers", costly_marks(clips))
    print_table("Clips", warned(clips, foreign))
    if rows := reliability(clips):
        print_table("Confidence", rows)
    else:
        print("The model has no estimator for this recogniser, so its words have no confidence.")
