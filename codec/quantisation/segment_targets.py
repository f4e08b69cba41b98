"""What the segments' transfer vectors should be, and how much each one's error weighs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from codec.analysis.spectral_error import SpectralError, cepstrum_to_db, loudness_weights
from codec.bitstream.contexts import Segments
from codec.dsp.cosine_terms import fitted_terms
from codec.dsp.mcep import power_db
from codec.hmm.mlpg import mlpg
from codec.model.timeline import Timeline, whole_frames
from codec.score.phones import PAUSE

DOUBT_WEIGHT = 6.0  # a word's errors weigh more by this, times its chance of being wrong
DOUBTFUL_CHANCE = 0.6  # of that, for a doubtful word without a confidence
# From the level of the speech. A pause counts in full above the second, since a word may hide there.
PAUSE_FADE_DB = (-20.0, -8.0)
BACKGROUND_FADE_DB = (4.0, 10.0)  # likewise from the usual level of the pauses: steady background does not count
LONGEST_PAUSE_S = 3.0  # that is measured; one so long has no segments, so its middle would only take memory
EXPONENT = 0.2  # of the power, in the loudness that weighs an error


@dataclass(frozen=True)
class SegmentTargets:
    """Measures one phrase's segments, however the rest of it is quantised."""

    phrase: Timeline
    error: SpectralError
    terms: int

    def of(self, segments: Segments, lengths: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each segment's error in dB and its weights, as (segments, terms · points).

        `lengths` are the phones' frames as sent. `shifts` is (frames, width), and holds what the speaker and the gains
        add to the state means.
        """
        if self.terms == 1 or not len(segments.groups):
            return self.error.less(shifts).pooled(self.phrase.parts(segments.counts), len(segments.groups))
        spare, kept, shortened = self._without_idle_frames
        lengths = lengths - spare
        return fitted_terms(*shortened._errors(lengths, shifts[kept]), segments.edges(lengths), self.terms)

    @cached_property
    def _without_idle_frames(self) -> tuple[np.ndarray, np.ndarray, "SegmentTargets"]:
        """With long pauses cut short: the frames that each phone loses, those that stay, and their targets."""
        phrase = self.phrase
        most = phrase.acoustics.analysis.frames(LONGEST_PAUSE_S)
        spare = (phrase.lengths - most).clip(0) * (phrase.phones == PAUSE)
        places = np.arange(len(phrase.owners)) - phrase.edges[phrase.owners] - most // 2
        kept = (places < 0) | (places >= spare[phrase.owners])
        return spare, kept, replace(self, phrase=phrase.shortened(spare, kept))

    def _errors(self, lengths: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The real spectra less those that the decoder would generate, on the decoder's frames; and their weights.

        So the vectors also correct what MLPG smooths away, and where the decoder puts the states otherwise.
        """
        phrase = self.phrase
        acoustics = phrase.acoustics
        width = shifts.shape[1]
        states = phrase.states.ravel().repeat(whole_frames(acoustics.state_lengths(phrase.states, lengths)).ravel())
        places = np.interp(np.arange(len(states)) + 0.5, np.r_[0, lengths.cumsum()], phrase.edges)
        frames = places.astype(np.int64)  # the real frame that each of the decoder's stands for
        means = acoustics.float64_means[states]
        means[:, :width] += shifts[frames]
        made_db = mlpg(means, acoustics.precisions[states]) @ cepstrum_to_db(width)
        real_db = self._real_db[frames]
        loudness = loudness_weights(np.maximum(real_db, made_db) - self._loudest_db, EXPONENT)
        return real_db - made_db, loudness * self._importance[frames, None]

    @cached_property
    def _real(self) -> np.ndarray:
        return mlpg(self.phrase.means + self.phrase.shifts, self.phrase.precisions)

    @cached_property
    def _real_db(self) -> np.ndarray:
        return self._real @ cepstrum_to_db(self._real.shape[1])

    @cached_property
    def _loudest_db(self) -> float:
        return float(self._real_db.max())

    @cached_property
    def _importance(self) -> np.ndarray:
        """The factor on each frame's loudness. Without doubts, the weights of the speech add up to its seconds."""
        phrase = self.phrase
        analysis = phrase.acoustics.analysis
        counted = phrase.speaker_frames
        chances = [
            DOUBTFUL_CHANCE * label.doubtful if label.confidence is None else 1 - label.confidence
            for label in phrase.utterance.labels
        ]
        of_words = 1 + DOUBT_WEIGHT * np.array([*chances, 0])[phrase.utterance.owners[phrase.owners]]
        of_words[phrase.in_gaps] = 1
        powers_db = power_db(self._real, analysis.alpha)
        of_pauses = np.interp(powers_db - np.percentile(powers_db[counted], 70), PAUSE_FADE_DB, (0, 1))
        if not phrase.spoken.all():
            of_pauses *= np.interp(powers_db - np.median(powers_db[~phrase.spoken]), BACKGROUND_FADE_DB, (0, 1))
        usual = loudness_weights(self._real_db[counted] - self._loudest_db, EXPONENT).sum(axis=1).mean()
        return np.where(phrase.spoken, of_words, of_pauses) * analysis.frame_s / usual
