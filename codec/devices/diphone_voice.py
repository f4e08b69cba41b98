"""The voice of a diphone inventory. Its tracks are polynomials in time, so they take any durations."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from codec.devices.diphone_file import TERMS, Inventory
from codec.dsp.framing import neighbours
from codec.dsp.mcep import DB_PER_NEPER, power_db
from codec.errors import CodecError, listed
from codec.hmm.acoustics import Acoustics
from codec.model import Model
from codec.model.timeline import Timeline
from codec.score.phones import PAUSE
from codec.synthesis.vocoder import Parameters, periodic_band_hz

PAUSE_S = 0.06  # the most of a pause that a diphone holds
PERIODIC_HZ = (2000.0, 5000.0)  # the edge of the random phases, in barely voiced speech and in fully voiced
OWN_PHONE_WEIGHT = 100.0  # for half of a missing diphone, its own phone matters far more than its neighbour
LOUDEST_DB = 20.0


class DiphoneVoice:
    """Generates parameters by concatenating an inventory's diphones, fitted to a timeline's durations."""

    def __init__(self, inventory: Inventory, acoustics: Acoustics) -> None:
        self.inventory, self._acoustics = inventory, acoustics
        self._closing, self._opening = _nearest(inventory, acoustics)
        # It speaks at the nearest rate that has whole samples in the model's frames.
        self._shift = round(inventory.sample_rate * acoustics.analysis.frame_s)
        self.sample_rate = round(self._shift / acoustics.analysis.frame_s)

    def __call__(self, timeline: Timeline, _: Model) -> Parameters:
        """The vocoder's parameters: the inventory's spectra, with the timeline's pitch and loudness."""
        padded, owners = np.r_[PAUSE, timeline.phones, PAUSE], timeline.owners
        entered, left = self._closing[padded[:-2], padded[1:-1]], self._opening[padded[1:-1], padded[2:]]
        places, tracks = self._places(timeline), self.inventory.tracks
        is_late = places > 0.5
        diphones = np.where(is_late, left[owners], entered[owners])
        boundaries = self.inventory.boundaries[diphones]
        shares = np.where(is_late, (2 * places - 1) * boundaries, boundaries + 2 * places * (1 - boundaries))
        cepstra = np.einsum("tm,tmn->tn", chebvander(2 * shares - 1, TERMS - 1), tracks[diphones])

        # The two takes that meet in a phone each go half of the way to the other.
        gaps = chebvander(-1, TERMS - 1)[0] @ tracks[left] - tracks[entered].sum(axis=1)
        cepstra += gaps[owners] * (places - is_late)[:, None]
        cepstra[:, 0] += self._gains_db(timeline) / DB_PER_NEPER
        edges_hz = periodic_band_hz(self._acoustics.voicing[timeline.frame_states], PERIODIC_HZ)
        parameters = Parameters.of(cepstra, timeline.f0_hz, edges_hz, timeline)
        return replace(parameters, alpha=self.inventory.alpha, sample_rate=self.sample_rate, shift=self._shift)

    def _places(self, timeline: Timeline) -> np.ndarray:
        """Each frame's place within its phone, from 0 to 1. A pause rests at its middle, except near speech."""
        owners, frames = timeline.owners, PAUSE_S / self._acoustics.analysis.frame_s
        since, lengths = np.arange(len(owners)) - timeline.edges[owners] + 0.5, timeline.lengths[owners]
        is_speech, reach = np.r_[PAUSE, timeline.phones, PAUSE] != PAUSE, np.minimum(frames, lengths / 2)
        before, after = ((1 - distance / reach).clip(0) for distance in (since, lengths - since))
        return np.where(
            timeline.spoken, since / lengths, (1 - before * is_speech[owners] + after * is_speech[owners + 2]) / 2
        )

    def _gains_db(self, timeline: Timeline) -> np.ndarray:
        """Each frame's change of power by the timeline's shifts, smoothed. Only that is kept of the speaker."""
        analysis = self._acoustics.analysis
        means, shifts = (
            x[:, : analysis.width] for x in (self._acoustics.means[timeline.frame_states], timeline.shifts)
        )
        gains_db = power_db(means + shifts, analysis.alpha) - power_db(means.astype(float), analysis.alpha)
        return neighbours(gains_db, 2).mean(axis=1).clip(max=LOUDEST_DB)


def _nearest(inventory: Inventory, acoustics: Acoustics) -> tuple[np.ndarray, np.ndarray]:
    """For every pair of phones, the diphones whose closing half and opening half stand for it, each (phones, phones).

    Both are that pair's own diphone, if the inventory has it. Otherwise they have the nearest phones, by the distance
    between the model's mean spectra.
    """
    phone_set, width = acoustics.phones, acoustics.analysis.width
    if unknown := [symbol for symbol in inventory.symbols if symbol not in phone_set.symbols]:
        raise CodecError("wrong_model", f"has phones that the model lacks, so name its own: {listed(unknown, 5)}")
    states = acoustics.tying[..., acoustics.positions // 2].swapaxes(0, 1).reshape(len(phone_set), -1)
    spectra = (acoustics.means[:, :width] * acoustics.scale[:width])[states].mean(axis=1)
    distances = ((spectra[:, None] - spectra) ** 2).sum(axis=2) + ~np.eye(len(spectra), dtype=bool)
    first, second = (distances[:, own] for own in phone_set.indexes(inventory.symbols)[inventory.pairs].T)
    return (
        np.array([(row + OWN_PHONE_WEIGHT * second).argmin(axis=1) for row in first]),
        np.array([(OWN_PHONE_WEIGHT * row + second).argmin(axis=1) for row in first]),
    )
