"""Telling the sender when the words as a whole are likely to be wrong, why, and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from codec.analysis.chunks import INAUDIBLE_DB
from codec.dsp.mcep import power_db
from codec.errors import listed
from codec.model.timeline import Timeline

LOW_CONFIDENCE = 0.66  # the expected share of right words, under which there is a warning
FEWEST_WORDS = 8  # for which one phrase of a longer recording gets one
NOISY_BELOW_DB = 18.0  # of the speech above its background
FOREIGN_BELOW = 0.4  # a clear recording in the model's language seldom gets less
MOST_TIMES = 5  # that one warning lists


@dataclass(frozen=True)
class _Phrase:
    start_s: float
    chances: list[float]
    snr_db: float


class ConfidenceCheck:
    """Gathers the confidence of a recording's words, phrase by phrase."""

    advice = "give the words with text= or --text, or send more of the sound with a higher bitrate or the lpc mode"

    def __init__(self) -> None:
        self._phrases: list[_Phrase] = []
        self._seconds = 0.0

    def add(self, phrase: Timeline) -> None:
        analysis = phrase.acoustics.analysis
        words = phrase.utterance.words(phrase.acoustics.phones)
        if chances := [word.confidence for word in words if word.confidence is not None]:
            cepstra = (phrase.means + phrase.shifts)[:, : analysis.width]
            levels_db = power_db(cepstra, analysis.alpha)
            audible_db = levels_db[levels_db > min(INAUDIBLE_DB, levels_db.max() - 1)]
            self._phrases.append(_Phrase(self._seconds, chances, float(np.ptp(np.percentile(audible_db, (10, 90))))))
        self._seconds += phrase.edges[-1] * analysis.frame_s

    def complaint(self, language: str) -> str:
        """What to tell the sender, or nothing."""
        low = [p for p in self._phrases if len(p.chances) >= FEWEST_WORDS and np.mean(p.chances) < LOW_CONFIDENCE]
        is_whole = bool(self._phrases) and _confidence(self._phrases) < LOW_CONFIDENCE
        if not (blamed := self._phrases if is_whole else low):
            return ""
        where = "" if is_whole else f" after {listed([f'{p.start_s:.0f}' for p in low], MOST_TIMES)} s"
        if np.median([phrase.snr_db for phrase in blamed]) < NOISY_BELOW_DB:
            cause = "the recording is noisy or windy"
        elif _confidence(blamed) < FOREIGN_BELOW:
            cause = f"the speech may not be {language}"
        else:
            cause = f"perhaps from an accent, rare names or the microphone, or it is not all {language}"
        return f"only about {100 * _confidence(blamed):.0f} % of the words{where} are likely to be right: {cause}"


def _confidence(phrases: Sequence[_Phrase]) -> float:
    return float(np.mean([chance for phrase in phrases for chance in phrase.chances]))
