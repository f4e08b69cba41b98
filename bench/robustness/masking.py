"""Sentences with one word masked by a gust, a click, a dropout or a cut: does the word arrive, or a mark?

A mark is a gap or a doubtful word, at the masked word's place or beside it. The masked sentences are also sent with
their text, and the unmasked clips are searched for gaps.
"""

import argparse
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import cycle

import numpy as np
from scipy.signal import butter, sosfilt

import codec
from bench.shared.arguments import add_manifest, add_recogniser
from bench.shared.clips import RATE, Clip, read_clips
from bench.shared.tables import print_table
from codec.cli.console import positive
from codec.inspection.tiers import word_intervals
from codec.model import ModelPath

GUST_HZ, GUST_RMS, GUST_FADE_S = 500, 0.6, 0.01
CLICK_DECAY_S, CLICK_SPACING_S = 0.015, 0.06
KEPT_SHARES = (0.15, 0.5)  # the least and most of a word that a cut leaves


@dataclass(frozen=True)
class Sentence:
    """A clip with its words, and where each starts and stops in its samples."""

    clip: Clip
    words: list[str]
    spans: list[tuple[int, int]]


def with_gust(samples: np.ndarray, start: int, stop: int, rng: np.random.Generator) -> np.ndarray:
    """Noise below 500 Hz, loud enough to clip."""
    noise = sosfilt(butter(4, GUST_HZ, fs=RATE, output="sos"), rng.standard_normal(len(samples)))
    fade = GUST_FADE_S * RATE
    envelope = np.interp(np.arange(len(samples)), (start - fade, start, stop, stop + fade), (0, 1, 1, 0))
    return (samples + GUST_RMS * envelope * noise / noise.std()).clip(-1, 1)


def with_clicks(samples: np.ndarray, start: int, stop: int, rng: np.random.Generator) -> np.ndarray:
    """A rattle of clicks at full scale, as from a loose plug."""
    since_click_s = np.arange(stop - start) / RATE % CLICK_SPACING_S
    masked = samples.copy()
    masked[start:stop] += rng.standard_normal(stop - start) * np.exp(-since_click_s / CLICK_DECAY_S)
    return masked.clip(-1, 1)


def with_dropout(samples: np.ndarray, start: int, stop: int, rng: np.random.Generator) -> np.ndarray:
    masked = samples.copy()
    masked[start:stop] = 0
    return masked


MASKERS = {"gust": with_gust, "click": with_clicks, "dropout": with_dropout}
CUT = "cut"


def masked(sentence: Sentence, kind: str, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """The samples with one word masked, and that word's place. A cut goes through the first word or the last."""
    samples = sentence.clip.samples
    if kind != CUT:
        place = int(rng.integers(len(sentence.words)))
        return MASKERS[kind](samples, *sentence.spans[place], rng), place
    place = int(rng.choice([0, len(sentence.words) - 1]))
    start, stop = sentence.spans[place]
    kept = round(rng.uniform(*KEPT_SHARES) * (stop - start))
    return (samples[stop - kept :] if place == 0 else samples[: start + kept]), place


def outcome(said: Sequence[str], place: int, heard: Sequence[codec.Word]) -> str:
    """Whether the word at that place "arrived", is "marked", or is "unmarked" though lost or changed."""
    matcher = SequenceMatcher(None, said, [word.spelling.lower() for word in heard], autojunk=False)
    for kind, first, last, start, stop in matcher.get_opcodes():
        if first <= place < last and kind != "equal":
            return "marked" if any(word.doubtful for word in heard[max(start - 1, 0) : stop + 1]) else "unmarked"
    return "arrived"


def aligned(clips: Sequence[Clip], model: ModelPath) -> Iterator[Sentence]:
    """The clips whose texts fit them."""
    for clip in clips:
        try:
            intervals = word_intervals(codec.analyze(clip.samples, RATE, text=clip.text, model=model, strict=True))
        except codec.CodecError:
            continue
        spans = [(round(one.start_s * RATE), min(round(one.end_s * RATE), len(clip.samples))) for one in intervals]
        yield Sentence(clip, [one.label.lower() for one in intervals], spans)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    add_recogniser(parser)
    parser.add_argument("--sentences", type=positive, default=100, help="how many to mask (default: 100)")
    parser.add_argument("--live", action="store_true", help="send live streams, which have the built-in recogniser")


def run(arguments: argparse.Namespace) -> None:
    def received(samples: np.ndarray, **options: str) -> Sequence[codec.Word]:
        with warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
            data = codec.encode(samples, RATE, model=arguments.model, **options)  # type: ignore[arg-type]
        return codec.read_score(data, model=arguments.model).words

    def recognised(samples: np.ndarray) -> Sequence[codec.Word]:
        if not arguments.live:
            return received(samples, recognizer=arguments.recognizer)
        encoder = codec.Encoder(RATE, model=arguments.model)
        return codec.read_score(encoder.feed(samples) + encoder.finish(), model=arguments.model).words

    clips = read_clips(arguments.manifest, arguments.every)
    sentences = cycle(aligned(clips, arguments.model))
    kinds = cycle([*MASKERS, CUT])
    rng = np.random.default_rng(0)
    columns = "arrived", "marked", "unmarked", "with a gap", "not as typed"
    rows = {kind: dict.fromkeys(columns, 0) for kind in (*MASKERS, CUT)}
    for _, sentence, kind in zip(range(arguments.sentences), sentences, kinds, strict=False):
        samples, place = masked(sentence, kind, rng)
        heard = recognised(samples)
        rows[kind][outcome(sentence.words, place, heard)] += 1
        rows[kind]["with a gap"] += any(word.is_gap for word in heard)
        typed = received(samples, text=" ".join(sentence.words))
        rows[kind]["not as typed"] += [word.spelling.lower() for word in typed] != sentence.words
    rows["all"] = {column: sum(row[column] for row in rows.values()) for column in columns}
    print_table("Sentences masked by", rows)

    unmasked = [recognised(clip.samples) for clip in clips]
    print(f"{sum(any(word.is_gap for word in heard) for heard in unmasked)} of {len(clips)} unmasked clips get a gap")
