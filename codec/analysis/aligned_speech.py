"""Speech between recognition and measurement: its frames, what was said in them, and when."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from codec.dsp.features import Frames, extract_features
from codec.dsp.mcep import DB_PER_NEPER, power_db
from codec.hmm.acoustics import Acoustics
from codec.hmm.mlpg import mlpg
from codec.model.timeline import TimedPhones, median_pitch_hz, whole_frames
from codec.score.utterance import Utterance


@dataclass(frozen=True)
class SpeakerMeans:
    """Enough of a speaker for the model to fill in a word or a gap among theirs."""

    shift: np.ndarray  # (width,): of their mel-cepstra from the state means, the microphone and the level included
    usual_hz: float


@dataclass(frozen=True)
class AlignedSpeech(TimedPhones):
    """An utterance whose HMM states share out the frames in turn."""

    frames: Frames
    utterance: Utterance
    state_lengths: np.ndarray  # (phones, positions), in frames

    @classmethod
    def timed_by_model(
        cls, frames: Frames, utterance: Utterance, lengths: np.ndarray, acoustics: Acoustics
    ) -> "AlignedSpeech":
        """Phones of these lengths, whose states share each in the model's proportions."""
        return cls(
            frames, utterance, whole_frames(acoustics.state_lengths(acoustics.states(utterance.phones), lengths))
        )

    @classmethod
    def empty(cls, acoustics: Acoustics) -> "AlignedSpeech":
        no_frames = extract_features(np.zeros(0), acoustics.analysis)
        return cls(no_frames, Utterance.joined([]), np.zeros((0, acoustics.positions), np.int64))

    @classmethod
    def joined(cls, parts: Sequence["AlignedSpeech"]) -> "AlignedSpeech":
        """Concatenate one or more parts."""
        return cls(
            Frames.joined([part.frames for part in parts]),
            Utterance.joined([part.utterance for part in parts]),
            np.vstack([part.state_lengths for part in parts]),
        )

    def __getitem__(self, phones: slice) -> "AlignedSpeech":
        start, stop, _ = phones.indices(len(self.utterance))
        frames = self.frames[self.edges[start] : self.edges[stop]]
        return AlignedSpeech(frames, self.utterance[phones], self.state_lengths[phones])

    def speaker_means(self, acoustics: Acoustics, left_out: np.ndarray | None = None) -> SpeakerMeans:
        """The means over the words, less any frames that are `left_out`. Without words, they are the model's own."""
        counted = self.spoken & ~self.utterance.gaps(acoustics.phones).repeat(self.lengths)
        if left_out is not None:
            counted &= ~left_out
        means = acoustics.float64_means[self._frame_states(acoustics)[counted], : acoustics.analysis.width]
        shift = np.zeros(acoustics.analysis.width)
        if counted.any():
            shift += (self.frames.cepstra[counted] - means).mean(axis=0)
            # The means' spectra are smoother than real ones, and so have less power for the same c(0).
            lacking_db = self.frames.power_db[counted] - power_db(means + shift, acoustics.analysis.alpha)
            shift[0] += lacking_db.mean() / DB_PER_NEPER
        return SpeakerMeans(shift, median_pitch_hz([self.frames.f0_hz[counted]]))

    def spoken_by(self, speaker: SpeakerMeans, acoustics: Acoustics) -> "AlignedSpeech":
        """The speech with the mel-cepstra that the model generates for that speaker, in place of the recording's."""
        states = self._frame_states(acoustics)
        cepstra = mlpg(acoustics.float64_means[states], acoustics.precisions[states]) + speaker.shift
        return replace(self, frames=replace(self.frames, cepstra=cepstra))

    def _frame_states(self, acoustics: Acoustics) -> np.ndarray:
        return acoustics.states(self.utterance.phones).ravel().repeat(self.state_lengths.ravel())
