"""Unit synthesis: words' frames end to end, mapped by a speaker's matrix to quefrencies, and smoothed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from codec.devices.grammars import compile_grammar
from codec.devices.unit_file import END, MIDDLE, START, Track, Units
from codec.dsp.features import SILENCE_DB
from codec.dsp.framing import smoothed
from codec.dsp.mcep import with_power
from codec.dsp.quefrencies import cepstra_of
from codec.errors import CodecError
from codec.language.grammar.jsgf import parse_rules
from codec.model import Model
from codec.synthesis.vocoder import PERIODIC_HZ, Parameters

SMOOTHING_S = 0.01
GAP_S, MARGIN_S = 0.01, 0.15  # between words, and around the sentence
LONGEST_SENTENCE_S = 600  # it is held in memory whole
FADE_DB = 15.0  # by which the intensity falls in each frame of a gap or margin


def speak_units(text: str, units: Units, model: Model, speaker: Units | None = None) -> Parameters:
    """The vocoder's parameters for a text of the units' grammar.

    With `speaker`, the intonation and timing stay those of `units`, but the spectra and median pitch are that one's.
    """
    if not (pieces := list(model.language.signed_readings(text))):
        raise CodecError("bad_option", "the text has no words")
    for typed, readings in pieces:
        if not any(units.words.keys() >= set(words) for words in readings):
            raise CodecError("not_in_grammar", f"has no units for {typed!r}")
    words = compile_grammar(model, parse_rules(units.grammar), units.words, is_whole=False).sentence(pieces)
    return converted(_sentence(words, units, model), units.median_hz, speaker or units, model)


def converted(track: Track, median_hz: float, speaker: Units, model: Model) -> Parameters:
    """Voice conversion: the parameters of a track in `speaker`'s voice. `median_hz` is the track's own median F0."""
    analysis = model.tables.acoustics.analysis
    quefrencies = track.inputs(model.compact, median_hz) @ speaker.matrix
    shapes = cepstra_of(smoothed(quefrencies, SMOOTHING_S / analysis.frame_s))
    cepstra, f0_hz = with_power(shapes, track.intensity_db, analysis.alpha), track.f0_hz * speaker.median_hz / median_hz
    edges_hz = np.full(len(track), PERIODIC_HZ[1])
    return Parameters(cepstra, f0_hz, edges_hz, analysis.alpha, analysis.sample_rate, analysis.shift)


def _sentence(words: Sequence[str], units: Units, model: Model) -> Track:
    """Concatenate each word's unit for its place in the sentence, with fading gaps between and around them."""
    places = [*(MIDDLE if number else START for number in range(len(words) - 1)), END]
    tracks = [units.tracks[units.words[word][place]] for word, place in zip(words, places, strict=True)]
    analysis = model.tables.acoustics.analysis
    gap, margin = map(analysis.frames, (GAP_S, MARGIN_S))
    if (seconds := (sum(map(len, tracks)) + gap * len(tracks)) * analysis.frame_s) > LONGEST_SENTENCE_S:
        raise CodecError("too_long", f"the text would last {seconds:.0f} s, and the limit is {LONGEST_SENTENCE_S} s")

    def quiet(edge: Track, frames: int) -> Track:
        held = edge[np.zeros(frames, int)]
        faded_db = (held.intensity_db - FADE_DB * np.arange(1, frames + 1)).clip(SILENCE_DB)
        return replace(held, f0_hz=np.zeros(frames), intensity_db=faded_db)

    parts = [quiet(tracks[0], margin)[::-1]]
    for number, track in enumerate(tracks, 1):
        parts += [track, quiet(track[-1:], gap if number < len(tracks) else margin)]
    return Track.joined(parts)
