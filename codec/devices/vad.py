"""Voice activity detection (VAD): finding the utterances in sound as it arrives.

The result does not depend on how the samples are divided into blocks.
"""

from dataclasses import dataclass

import numpy as np

from codec.dsp.features import BANDS, AnalysisConfig, extract_bands
from codec.dsp.framing import neighbours
from codec.model.compact import CUE_REACH, Compact

# The log odds of speech are clipped to ±SUREST nats, averaged over SMOOTHING_FRAMES on each side, and thresholded.
SMOOTHING_FRAMES, SUREST, SPEECH_ABOVE = 5, 4.0, 0.0
SHORTEST_S, LONGEST_S = 0.06, 30.0  # of an utterance's speech, and of the whole
MARGIN_S = 0.35  # of quiet that is kept on each side of an utterance
LEAST_QUIET_S = 0.15  # on one side or the other, or the utterance is cut tightly
WORD_S = 0.75  # a whole sound this short may be one word, with no quiet against which to detect it


@dataclass(frozen=True)
class SpeechRegion:
    """One utterance's samples, with some quiet around them, and when they start."""

    start_s: float
    samples: np.ndarray
    is_tight: bool = False  # whether the sound has too little quiet around it to show the background


class VoiceActivityDetector:
    """Cuts sound into utterances, each ended by `pause_s` of quiet. It counts in frames from the sound's start."""

    def __init__(self, compact: Compact, analysis: AnalysisConfig, pause_s: float) -> None:
        self._compact, self._analysis, self._pause = compact, analysis, analysis.frames(pause_s)
        self._samples, self._first_held = np.zeros(0), 0
        self._bands_db, self._analysed, self._decided = np.zeros((0, BANDS)), 0, 0
        self._speech: list[int] = []  # the speech frames of the open utterance
        self._last_end = 0  # the frame at which the previous utterance's speech ended

    def feed(self, samples: np.ndarray, *, is_last: bool = False) -> list[SpeechRegion]:
        """Take more samples, and give the utterances that have now ended."""
        self._samples, found = np.r_[self._samples, samples], []
        self._analyse(is_last)
        first, longest = self._decided, self._analysis.frames(LONGEST_S)
        for frame, is_speech in enumerate(self._decide(is_last).tolist(), first):
            if is_speech:
                self._speech.append(frame)
            if self._speech and (frame - self._speech[-1] >= self._pause or frame - self._speech[0] >= longest):
                found += self._close(frame + 1)
        may_be_word = not self._last_end and self._decided <= self._analysis.frames(WORD_S)
        if is_last:
            self._speech = list(range(self._decided)) if may_be_word else self._speech
            found += self._close(self._decided)
        needed = max([*self._speech[:1], self._decided][0] - self._analysis.frames(MARGIN_S), self._first_held)
        needed = 0 if may_be_word else needed
        self._samples, self._first_held = self._from(needed), needed
        return found

    def _from(self, frame: int) -> np.ndarray:
        """The held samples from that frame on."""
        return self._samples[(frame - self._first_held) * self._analysis.shift :]

    def _analyse(self, is_last: bool) -> None:
        """Extract the mel bands of every new frame whose window has arrived whole."""
        reach = -(-self._analysis.window // (2 * self._analysis.shift))
        lead = min(reach, self._analysed)
        bands_db = extract_bands(self._from(self._analysed - lead), self._analysis)[lead : None if is_last else -reach]
        self._bands_db, self._analysed = np.vstack([self._bands_db, bands_db]), self._analysed + len(bands_db)

    def _decide(self, is_last: bool) -> np.ndarray:
        """Whether each undecided frame is speech, for those that now have enough look-ahead."""
        behind, ahead = np.add(CUE_REACH, SMOOTHING_FRAMES)
        first, count = self._analysed - len(self._bands_db), self._analysed - self._decided - ahead * (not is_last)
        if count <= 0:
            return np.zeros(0, bool)
        odds = self._compact.speech_odds(self._bands_db).clip(-SUREST, SUREST)
        is_speech = neighbours(odds, SMOOTHING_FRAMES).mean(axis=1)[self._decided - first :][:count] > SPEECH_ABOVE
        self._decided += int(count)
        self._bands_db = self._bands_db[max(self._decided - behind - first, 0) :]
        return is_speech

    def _close(self, latest: int) -> list[SpeechRegion]:
        """End the open utterance, by the frame `latest`. Gives its region, or none if it has too little speech."""
        speech, self._speech, analysis = self._speech, [], self._analysis
        if len(speech) < analysis.frames(SHORTEST_S):
            return []
        margin = analysis.frames(MARGIN_S)
        start, end = max(speech[0] - margin, self._last_end), min(speech[-1] + 1 + margin, latest)
        self._last_end = speech[-1] + 1
        is_tight = max(speech[0] - start, end - self._last_end) < analysis.frames(LEAST_QUIET_S)
        return [SpeechRegion(start * analysis.frame_s, self._from(start)[: (end - start) * analysis.shift], is_tight)]
