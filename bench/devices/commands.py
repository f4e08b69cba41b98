"""Hearing digit strings through a grammar, beside pocketsphinx, and single digits; and rejecting all else."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from bench.shared.arguments import add_manifest
from bench.shared.clips import DIGITS, RATE, TELEPHONE_RATE, Clip, digits_apart, in_noise, read_clips
from bench.shared.distance import edits
from bench.shared.tables import print_table
from bench.shared.timing import times_real_time
from codec.analysis.analyser import Analyser
from codec.devices.commands import SCORERS, TOLERANCES, CommandRecogniser
from codec.devices.grammars import compile_grammar
from codec.dsp.resampling import resample
from codec.io.samples import Audio
from codec.language.grammar.jsgf import parse_rules
from codec.model import Model, open_model
from codec.score.editing import joined

GRAMMAR = f"#JSGF V1.0;\ngrammar digits;\npublic <digits> = ({' | '.join(DIGITS)})+;\n"
SINGLE = [name for name in DIGITS if name != "oh"]
RIVALS = "lamp fan door off on left right open close stop start light up down red green".split()


def heard(recogniser: CommandRecogniser, clip: Clip) -> list[str]:
    """An empty text for each utterance that is rejected."""
    return [command.text for command in recogniser.commands([resample(clip.samples, RATE, recogniser.sample_rate)])]


def word_errors(hear: Callable[[Clip], list[str]], clips: Sequence[Clip]) -> float:
    pairs = [(digits_apart(clip.text), digits_apart(" ".join(hear(clip)))) for clip in clips]
    return 100 * sum(edits(*pair) for pair in pairs) / sum(len(truth) for truth, _ in pairs)


def passed(recogniser: CommandRecogniser, clips: Sequence[Clip]) -> float:
    """In %: the clips of which nothing is rejected."""
    return 100 * sum(all(heard(recogniser, clip) or [""]) for clip in clips) / len(clips)


def rejected(recogniser: CommandRecogniser, clips: Sequence[Clip]) -> float:
    """In %: the clips of which nothing passes."""
    return 100 * sum(not any(heard(recogniser, clip)) for clip in clips) / len(clips)


def cut_digits(clip: Clip, model: Model) -> Iterator[Clip]:
    """Each digit of a clip on its own, cut by forced alignment and limited to a telephone's sample rate."""
    aligner = Analyser(model, clip.text, on_doubt="ignore", only_aligns=True)
    score = joined(aligner.scores(Audio.of(clip.samples, RATE)))
    edges = np.rint(RATE * np.cumsum([0, *(phone.duration_s for phone in score.phones)])).astype(int)
    for word in score.words:
        if word.spelling in SINGLE:
            narrow = resample(clip.samples[edges[word.start] : edges[word.stop]], RATE, TELEPHONE_RATE)
            yield replace(clip, text=word.spelling, samples=resample(narrow, TELEPHONE_RATE, RATE))


def knowing(sentences: Sequence[str], model: Model, name: str) -> CommandRecogniser:
    """A recogniser whose grammar has only these sentences."""
    return CommandRecogniser(compile_grammar(model, parse_rules(f"public <a> = {' | '.join(sentences)};")), model, name)


def digits_right(model: Model, name: str, digits: Sequence[Clip]) -> float:
    """In %: the single digits that pass, as themselves."""
    recogniser = knowing(SINGLE, model, name)
    return 100 * sum(heard(recogniser, clip) == [clip.text] for clip in digits) / len(digits)


def near_misses(model: Model, name: str, clips: Sequence[Clip]) -> dict[str, float]:
    """In %: the clips that pass as a grammar's only sentence, when that is their own or is one word off."""
    rng, taken = np.random.default_rng(0), []
    for clip in clips:
        words = model.language.words_of(clip.text)
        place, rival = rng.integers(len(words)), rng.choice([word for word in RIVALS if word not in words])
        before, after = words[:place], words[place + 1 :]
        texts = words, [*before, rival, *after], [*before, *after], [*before, rival, *words[place:]]
        taken.append([any(heard(knowing([" ".join(text)], model, name), clip)) for text in texts])
    kinds = "own sentence", "a word changed", "a word too many", "a word too few"
    return {f"{kind} passes, %": 100 * share for kind, share in zip(kinds, np.mean(taken, axis=0), strict=True)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument("--others", metavar="MANIFEST", type=Path, nargs="+", default=[], help="speech to reject")
    parser.add_argument("--noise", metavar="MANIFEST", type=Path, help="sounds to reject, and to mix into the digits")

    parser.add_argument("--words", action="store_true", help="measure single digits and near misses instead")


def run(arguments: argparse.Namespace) -> None:
    model, clips = open_model(arguments.model), read_clips(arguments.manifest, arguments.every)
    if arguments.words:
        return _words(model, clips)
    grammar, valid = compile_grammar(model, parse_rules(GRAMMAR)), [clip for clip in clips if clip.is_digits]
    others = {path.name: read_clips(path) for path in filter(None, [*arguments.others, arguments.noise])}
    others = {
        name: [c for c in own if not c.is_digits] for name, own in {arguments.manifest.name: clips, **others}.items()
    }
    conditions = {"": valid} | ({" in noise": in_noise(valid, others[arguments.noise.name])} if arguments.noise else {})
    print(f"{len(valid)} strings of {sum(len(digits_apart(clip.text)) for clip in valid)} digits\n")

    trusting = {
        name: partial(heard, CommandRecogniser(grammar, model, name, tolerance=TOLERANCES[1])) for name in SCORERS
    }
    from bench.peers import sphinx  # only this comparison needs pocketsphinx

    recognisers = trusting | {"pocketsphinx": lambda clip: [sphinx.recognise(clip.samples, GRAMMAR)]}
    with threadpool_limits(1):
        speeds = times_real_time(
            sum(clip.seconds for clip in valid), **{name: (hear, valid) for name, hear in recognisers.items()}
        )
    rows = {
        name: {f"wer{how}": word_errors(hear, own) for how, own in conditions.items()}
        for name, hear in recognisers.items()
    }
    for name in SCORERS:
        recogniser = CommandRecogniser(grammar, model, name)
        rows[name]["wer, rejecting"] = word_errors(partial(heard, recogniser), valid)
        rows[name] |= {f"passed{how}, %": passed(recogniser, own) for how, own in conditions.items()}
        rows[name] |= {
            f"{of} rejected, % of {len(own)}": rejected(recogniser, own) for of, own in others.items() if own
        }
    print_table("Recogniser", {name: row | {"times real time": speeds[name]} for name, row in rows.items()})


def _words(model: Model, clips: Sequence[Clip]) -> None:
    counting = [clip for clip in clips if set(SINGLE) & set(model.language.words_of(clip.text))]
    digits = [digit for clip in counting for digit in cut_digits(clip, model)]
    sentences = [clip for clip in clips if len(model.language.words_of(clip.text)) >= 3]
    print(f"{len(digits)} single digits, and {len(sentences)} sentences\n")
    rows = {name: near_misses(model, name, sentences) if sentences else {} for name in SCORERS}
    for name in SCORERS if digits else ():
        rows[name]["single digits right, %"] = digits_right(model, name, digits)
    print_table("Recogniser", rows)
