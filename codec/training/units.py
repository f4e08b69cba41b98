"""Cutting a unit voice from one speaker's recordings, with the compact model that also listens."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from codec.dsp.envelope import envelope_cepstra
from codec.dsp.quefrencies import quefrencies_of
from codec.errors import CodecError
from codec.features import extract_features
from codec.grammar import network
from codec.grammar.jsgf import Rule, Words, parse_rules
from codec.grammar.network import Grammar
from codec.model import Model
from codec.recognition.commands import Hearer, Sentences
from codec.timeline import median_pitch_hz
from codec.training.manifest import Recording
from codec.voices.units import END, MIDDLE, ORDER, PLACES, START, Track, Units
from codec.voices.vocoder import SPEECH_LEVEL_DB

PADDING_S = 0.1  # for recordings that are cut close
BREAK_S = 0.25  # a pause this long ends a sentence
RIDGE_FRAMES = 20.0
UNITS_SHARE = 0.7  # of the matrix's weight; the other speech lets it serve other units too
# In units of the misfit at which a command is rejected:
WORST_MISFIT = 1.5  # of a whole recording
WRONG_PLACE_COST = 0.3
HURRY_COST = 1.5  # for each neper by which it is shorter than a clear word
CLEAR_WORD_S, CLEAR_PHONE_S = 0.24, 0.06  # that takes the first, and the second for each phone


@dataclass(frozen=True, eq=False)
class Take:
    word: str
    places: frozenset[int]  # a word alone both starts and ends its sentence
    cost: float
    track: Track
    quefrencies: np.ndarray


def takes_in(recordings: Iterable[Recording], model: Model) -> Iterator[Take]:
    hearer = Hearer.compact(model)
    for recording in recordings:
        if model.language.words_of(recording.text) and (takes := list(_takes(recording, model, hearer))):
            yield from takes
        else:
            recording.leave_out()


def build_units(takes: Sequence[Take], model: Model, grammar: str | None = None) -> Units:
    """Those that the grammar needs. Without one, the words may follow each other in any order."""
    by_word = defaultdict(list)
    for take in takes:
        by_word[take.word].append(take)
    if not by_word:
        raise CodecError("bad_manifest", "no recording has words that fit it")
    if grammar is None:
        grammar = "public <words> = (" + " | ".join(f'"{word}"' for word in sorted(by_word)) + ")+;"

    numbers: dict[Take, int] = {}
    words = {}
    for word, needed in sorted(_places(model.grammar(parse_rules(grammar), by_word)).items()):
        # A place that the grammar does not need shares the unit of one that it does.
        best = (_best(by_word[word], place if place in needed else min(needed)) for place in PLACES)
        words[word] = [numbers.setdefault(take, len(numbers)) for take in best]
    median_hz = median_pitch_hz(take.track.f0_hz for take in takes)
    return Units(
        grammar, words, [take.track for take in numbers], median_hz, _matrix(takes, [*numbers], median_hz, model)
    )


def _takes(recording: Recording, model: Model, hearer: Hearer) -> Iterator[Take]:
    analysis, compact = model.tables.acoustics.analysis, model.compact
    samples = np.pad(recording.samples(analysis.sample_rate), analysis.frames(PADDING_S) * analysis.shift)
    transcript = model.grammar([Rule("text", 1, True, Words(recording.text, 1))])
    if not samples.any() or not (
        found := Sentences(transcript, hearer, model.pronounce).read(scores := hearer.scores(samples))
    ):
        return
    (reading, words), frames = found, extract_features(samples, analysis)
    components = compact.phones.component_scores(compact.observe(frames.bands_db))
    gaussians = reading.states * components.shape[1] + components[np.arange(len(frames)), :, reading.states].argmax(
        axis=1
    )
    track = Track(gaussians, frames.f0_hz, frames.power_db - frames.speech_db + SPEECH_LEVEL_DB)
    cepstra = envelope_cepstra(samples, frames.f0_hz, analysis.sample_rate, analysis.shift, ORDER, analysis.alpha)
    shortfalls, is_speech = hearer.shortfalls(scores, reading)
    misfits = shortfalls / analysis.frame_s / hearer.settings.most_shortfall
    if not is_speech.any() or misfits.sum() > WORST_MISFIT * is_speech.sum():
        return

    ends, starts = [-np.inf, *(span.stop for _, span in words)], [*(span.start for _, span in words), np.inf]
    breaks = np.subtract(starts, ends) >= analysis.frames(BREAK_S)
    for number, (step, span) in enumerate(words):
        places = frozenset([START] * int(breaks[number]) + [END] * int(breaks[number + 1]) or [MIDDLE])
        clear = analysis.frames(CLEAR_WORD_S + CLEAR_PHONE_S * len(model.pronounce(step.word)[0]))
        cost = misfits[span].mean() + HURRY_COST * max(np.log(clear / (span.stop - span.start)), 0)
        yield Take(step.word, places, float(cost), track[span], quefrencies_of(cepstra[span]).astype(np.float32))


def _places(grammar: Grammar) -> Mapping[str, set[int]]:
    """Where each word can stand. One that is a whole sentence stands at the end."""
    places = defaultdict(set)
    for step in grammar.steps:
        if grammar.leaving[step.target]:
            places[step.word].add(START if step.source == network.START else MIDDLE)
        if step.target in grammar.endings:
            places[step.word].add(END)
    return places


def _best(takes: Sequence[Take], place: int) -> Take:
    return min(takes, key=lambda take: take.cost + WRONG_PLACE_COST * (place not in take.places))


def _matrix(takes: Sequence[Take], units: Sequence[Take], median_hz: float, model: Model) -> np.ndarray:
    """By least squares:  (Pᵀ W P + ridge)⁻¹ Pᵀ W Q."""
    squares, products, frames = 0.0, 0.0, sum(len(take.track) for take in takes)
    for group, share in ((takes, 1 - UNITS_SHARE), (units, UNITS_SHARE)):
        inputs = Track.joined([take.track for take in group]).inputs(model.compact, median_hz)
        weighted = inputs.T * (share * frames / len(inputs))
        squares, products = squares + weighted @ inputs, products + weighted @ np.vstack([t.quefrencies for t in group])
    return np.linalg.solve(squares + np.diag(np.r_[np.full(inputs.shape[1] - 1, RIDGE_FRAMES), 0]), products)
