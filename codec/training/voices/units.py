"""Cutting a unit voice from one speaker's recordings, with the compact model that also recognises commands."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from codec.devices.grammar_search import CommandScorer, GrammarSearch
from codec.devices.grammars import compile_grammar
from codec.devices.unit_file import END, MIDDLE, ORDER, PLACES, START, Track, Units
from codec.dsp.cheaptrick import envelope_cepstra
from codec.dsp.features import extract_features
from codec.dsp.quefrencies import quefrencies_of
from codec.errors import CodecError
from codec.language.grammar import network
from codec.language.grammar.jsgf import Rule, Terminal, parse_rules
from codec.language.grammar.network import Grammar
from codec.language.grammar.writer import format_rules
from codec.model import Model
from codec.model.compact import Compact
from codec.model.timeline import median_pitch_hz
from codec.synthesis.vocoder import SPEECH_LEVEL_DB
from codec.training.corpus.manifest import Recording

PADDING_S = 0.1  # for recordings that are cut close
BREAK_S = 0.25  # a pause this long ends a sentence
WORST_MISFIT = 1.5  # of a whole recording, where 1 would reject a command

# The costs of a take, tuned on a telephone system's prompts:
MISFIT_COST = 0.5
WRONG_PLACE_COST = 0.3
JOINED_COST = 0.25  # for each end that runs into another word, and so has some of that one's sound
HURRY_COST = 1.5  # for each neper by which it is shorter than a clear word

CLEAR_S, RUNNING_S = (0.3, 0.07), (0.16, 0.05)  # that a word takes, and each of its phones as well
LATENESS = 1.5  # above 1, a word is shortened most at its end
KEPT_MELODY = 0.3

ROUNDS = 3  # of picking Gaussians and fitting the matrix, in turn
RIDGE_FRAMES = 20.0
UNITS_SHARE = 0.7  # of the matrix's weight; the other speech lets it serve other units too


@dataclass(frozen=True, eq=False)
class WordTake:
    """One spoken instance of a word, a candidate for a unit. The lower its cost, the better it suits."""

    word: str
    places: frozenset[int]  # a word alone both starts and ends its sentence
    cost: float
    track: Track
    quefrencies: np.ndarray


def takes_in(recordings: Iterable[Recording], model: Model) -> Iterator[WordTake]:
    """A take of every word in the recordings. One whose text does not fit is left out with a warning."""
    scorer = CommandScorer.monophones(model)
    for recording in recordings:
        if model.language.words_of(recording.text) and (takes := list(_takes(recording, model, scorer))):
            yield from takes
        else:
            recording.leave_out()


def build_units(takes: Sequence[WordTake], model: Model, rules: Sequence[Rule] | None = None) -> Units:
    """A unit voice: the best takes of the words that the grammar needs, and the matrix that gives their spectra.

    Without a grammar's rules, the words may follow each other in any order.
    """
    by_word = defaultdict(list)
    for take in takes:
        by_word[take.word].append(take)
    if not by_word:
        raise CodecError("bad_manifest", "no recording has words that fit it")
    if rules is None:
        rules = parse_rules("public <words> = (" + " | ".join(f'"{word}"' for word in sorted(by_word)) + ")+;")

    median_hz, words = median_pitch_hz(take.track.f0_hz for take in takes), {}
    numbers: dict[tuple[WordTake, bool], int] = {}  # by the take, and whether it must be made to run on
    for word, needed in sorted(_places(compile_grammar(model, rules, by_word)).items()):
        # A place that the grammar does not need shares the unit of one that it does.
        places = (place if place in needed else min(needed) for place in PLACES)
        chosen = ((_best(by_word[word], place), place != END) for place in places)
        words[word] = [numbers.setdefault(choice, len(numbers)) for choice in chosen]
    units = [_running_on(take, median_hz, model) if must else take for take, must in numbers]

    matrix = _matrix(takes, units, median_hz, model)
    for _ in range(ROUNDS):
        units = [_with_nearest_gaussians(unit, matrix, median_hz, model.compact) for unit in units]
        matrix = _matrix(takes, units, median_hz, model)
    return Units(format_rules(rules), words, [unit.track for unit in units], median_hz, matrix)


def _takes(recording: Recording, model: Model, scorer: CommandScorer) -> Iterator[WordTake]:
    """The takes of one recording's words, by forced alignment; none if its text fits it badly."""
    analysis, compact = model.tables.acoustics.analysis, model.compact
    samples = np.pad(recording.samples(analysis.sample_rate), analysis.frames(PADDING_S) * analysis.shift)
    transcript = compile_grammar(model, [Rule("text", 1, True, Terminal(recording.text, 1))])
    scores = scorer.scores(samples)
    if not (samples.any() and (found := GrammarSearch(transcript, scorer, model.pronounce).read(scores))):
        return
    reading, words = found
    shortfalls, is_speech = scorer.shortfalls(scores, reading)
    misfits = shortfalls / analysis.frame_s / scorer.settings.most_shortfall
    if not is_speech.any() or misfits.sum() > WORST_MISFIT * is_speech.sum():
        return

    frames = extract_features(samples, analysis)
    components = compact.phones.component_scores(compact.observe(frames.bands_db))
    likeliest = components[np.arange(len(frames)), :, reading.states].argmax(axis=1)
    intensity_db = frames.power_db - frames.speech_db + SPEECH_LEVEL_DB
    track = Track(reading.states * components.shape[1] + likeliest, frames.f0_hz, intensity_db)
    cepstra = envelope_cepstra(samples, frames.f0_hz, analysis.sample_rate, analysis.shift, ORDER, analysis.alpha)

    ends, starts = [-np.inf, *(span.stop for _, span in words)], [*(span.start for _, span in words), np.inf]
    gaps = np.subtract(starts, ends)
    for number, (step, span) in enumerate(words):
        opens, closes = (gaps[number : number + 2] >= analysis.frames(BREAK_S)).tolist()
        places = frozenset([START] * opens + [END] * closes or [MIDDLE])
        hurry = max(np.log(_frames(step.word, CLEAR_S, model) / (span.stop - span.start)), 0)
        cost = MISFIT_COST * max(misfits[span].mean(), 0) + HURRY_COST * hurry
        cost += JOINED_COST * (gaps[number : number + 2] == 0).sum()
        yield WordTake(step.word, places, float(cost), track[span], quefrencies_of(cepstra[span]).astype(np.float32))


def _frames(word: str, pace_s: tuple[float, float], model: Model) -> int:
    """The frames that a word should last, at a pace of (seconds a word, further seconds a phone)."""
    return model.tables.acoustics.analysis.frames(pace_s[0] + pace_s[1] * len(model.pronounce(word)[0]))


def _places(grammar: Grammar) -> Mapping[str, set[int]]:
    """Where in a sentence each word can stand. One that is a whole sentence stands at the end."""
    places = defaultdict(set)
    for step in grammar.steps:
        if grammar.leaving[step.target]:
            places[step.word].add(START if step.source == network.START else MIDDLE)
        if step.target in grammar.endings:
            places[step.word].add(END)
    return places


def _best(takes: Sequence[WordTake], place: int) -> WordTake:
    return min(takes, key=lambda take: take.cost + WRONG_PLACE_COST * (place not in take.places))


def _running_on(take: WordTake, median_hz: float, model: Model) -> WordTake:
    """A take shortened and flattened in pitch, for use before the end of a sentence.

    A clear word is drawn out, and falls. Within a number, it would sound as if that ended there.
    """
    count = min(_frames(take.word, RUNNING_S, model), len(take.track))
    shares = (np.arange(count) + 0.5) / count
    frames = (count * shares + (len(take.track) - count) * shares**LATENESS).astype(int)
    track = take.track[frames]
    f0_hz = median_hz * (track.f0_hz / median_hz) ** KEPT_MELODY
    return replace(take, track=replace(track, f0_hz=f0_hz), quefrencies=take.quefrencies[frames])


def _with_nearest_gaussians(unit: WordTake, matrix: np.ndarray, median_hz: float, compact: Compact) -> WordTake:
    """The unit with each frame given the Gaussian that the matrix maps nearest to the frame's mel-LCQ.

    That is one of its own phone's, so that another speaker's matrix still says the same.
    """
    track, each = unit.track, len(compact.means) // len(compact.self_loop) * compact.states.shape[1]
    rivals = (track.gaussians // each * each)[:, None] + np.arange(each)
    spoken = (replace(track, gaussians=own).inputs(compact, median_hz) @ matrix for own in rivals.T)
    nearest = np.argmin([((own - unit.quefrencies) ** 2).sum(axis=1) for own in spoken], axis=0)
    return replace(unit, track=replace(track, gaussians=rivals[np.arange(len(track)), nearest]))


def _matrix(takes: Sequence[WordTake], units: Sequence[WordTake], median_hz: float, model: Model) -> np.ndarray:
    """The speaker's matrix from the frames' inputs P to their mel-LCQ Q, by weighted ridge regression.

    (Pᵀ W P + ridge)⁻¹ Pᵀ W Q
    """
    squares, products, frames = 0.0, 0.0, sum(len(take.track) for take in takes)
    for group, share in ((takes, 1 - UNITS_SHARE), (units, UNITS_SHARE)):
        inputs = Track.joined([take.track for take in group]).inputs(model.compact, median_hz)
        weighted = inputs.T * (share * frames / len(inputs))
        squares, products = squares + weighted @ inputs, products + weighted @ np.vstack([t.quefrencies for t in group])
    return np.linalg.solve(squares + np.diag(np.r_[np.full(inputs.shape[1] - 1, RIDGE_FRAMES), 0]), products)
