"""What a speaker's matrix does for a unit voice, on sentences that it was not fitted to.

The manifest has two speakers who read the same sentences.
"""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from bench.devices.units import stored
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, Clip, end_to_end
from bench.shared.distance import shape_distance_db
from bench.shared.judges import Judges
from bench.shared.tables import print_table
from codec.cli.console import positive
from codec.devices.unit_file import ORDER, Track, Units
from codec.devices.unit_voice import SMOOTHING_S, converted
from codec.dsp.features import BANDS, extract_bands
from codec.dsp.filterbank import band_centres_hz
from codec.dsp.framing import projected, smoothed
from codec.dsp.mcep import DB_PER_NEPER, warped_cepstra, with_power
from codec.dsp.quefrencies import cepstra_of
from codec.dsp.resampling import resample
from codec.model import Model, open_model
from codec.model.compact import FILTERS, cleaned, normalised
from codec.synthesis.vocoder import Parameters, vocode_unlimited
from codec.training.corpus.manifest import Recording, read_manifest
from codec.training.voices.units import build_units, takes_in

JOINED_S = 10
BINS = 257


@dataclass(frozen=True)
class Speaker:
    units: Units
    clips: Sequence[Clip]  # held out
    tracks: Sequence[Track]  # of each, its words end to end
    cepstra: np.ndarray  # of all those frames

    @classmethod
    def of(cls, fitted: Sequence[Recording], held_out: Sequence[Recording], model: Model) -> "Speaker":
        takes = [list(takes_in([recording], model)) for recording in held_out]
        return cls(
            stored(build_units(list(takes_in(fitted, model)), model), model)[0],
            [Clip(r.id, r.speaker, r.text, r.samples(RATE)) for r in held_out],
            [Track.joined([take.track for take in own]) for own in takes],
            cepstra_of(np.vstack([take.quefrencies for own in takes for take in own])),
        )


def back_to_filters(clips: Sequence[Clip], model: Model) -> np.ndarray:
    """The inverse of the compact model's PCA, by least squares."""
    compact, analysis = model.compact, model.tables.acoustics.analysis
    signals = (resample(clip.samples, RATE, analysis.sample_rate) for clip in clips)
    filters_db = np.vstack([normalised(cleaned(extract_bands(x, analysis)), compact.centre) for x in signals])
    return np.linalg.lstsq(projected(filters_db, compact.projection), filters_db)[0]


def unconverted(track: Track, like: Parameters, inverse: np.ndarray, model: Model) -> Parameters:
    """With the spectra of the Gaussians' own means."""
    compact, analysis = model.compact, model.tables.acoustics.analysis
    filters_db = compact.centre + compact.means[track.gaussians] @ inverse
    centres_hz = band_centres_hz(BANDS, analysis.sample_rate).reshape(FILTERS, -1).mean(axis=1)
    hz = np.linspace(0, analysis.sample_rate / 2, BINS)
    log_powers = np.array([np.interp(hz, centres_hz, own_db) for own_db in filters_db]) * 2 / DB_PER_NEPER
    shapes = smoothed(warped_cepstra(log_powers, ORDER, analysis.alpha), SMOOTHING_S / analysis.frame_s)
    return replace(like, mel_cepstra=with_power(shapes, track.intensity_db, analysis.alpha))


def likeness(spoken: Sequence[Parameters], speaker: Speaker) -> float:
    sounds = [resample(vocode_unlimited(one), one.sample_rate, RATE) for one in spoken]
    sources, own = (end_to_end(speaker.clips, x, JOINED_S) for x in ([clip.samples for clip in speaker.clips], sounds))
    return Judges(sources).voice([clip.samples for clip in own])["sim"]


def compare(target: Speaker, other: Speaker, model: Model) -> dict[str, dict[str, float]]:
    """Every row has the target's height of voice, so only the spectra differ."""

    def spoken(units_of: Speaker, matrix_of: Speaker) -> list[Parameters]:
        voice = replace(matrix_of.units, median_hz=target.units.median_hz)
        return [converted(track, units_of.units.median_hz, voice, model) for track in units_of.tracks]

    own, inverse = spoken(target, target), back_to_filters([*target.clips, *other.clips], model)
    rows = {}
    for name, speech in {
        "Own units, unconverted": [unconverted(*pair, inverse, model) for pair in zip(target.tracks, own, strict=True)],
        "Own units, the other's matrix": spoken(target, other),
        "Own units, own matrix": own,
    }.items():
        distances_db = shape_distance_db(np.vstack([one.mel_cepstra for one in speech]), target.cepstra)
        rows[name] = {"distance, dB": float(distances_db.mean()), "sim": likeness(speech, target)}
    return rows | {
        "The other's units and matrix": {"sim": likeness(spoken(other, other), target)},
        "The other's units, own matrix": {"sim": likeness(spoken(other, target), target)},
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)
    parser.add_argument("--train", metavar="N", type=positive, default=30, help="sentences to fit each matrix to")
    parser.add_argument("--test", metavar="N", type=positive, default=40, help="the sentences after those")


def run(arguments: argparse.Namespace) -> None:
    model, recordings, speakers = open_model(arguments.model), read_manifest(arguments.manifest), {}
    for name in sorted({recording.speaker for recording in recordings})[:2]:
        own = [recording for recording in recordings if recording.speaker == name][:: arguments.every]
        speakers[name] = Speaker.of(own[: arguments.train], own[arguments.train :][: arguments.test], model)
    for target, other in permutations(speakers):
        print_table(f"Beside {target}", compare(speakers[target], speakers[other], model))
