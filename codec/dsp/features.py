"""Feature extraction: each frame's mel-cepstrum, log mel filterbank energies, F0 and power."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from codec.dsp.filterbank import mel_filters
from codec.dsp.framing import blocks, frame, power_spectra, taper
from codec.dsp.mcep import DB_PER_NEPER, mel_cepstra
from codec.dsp.pitch_tracker import track_pitch

SILENCE_DB = -120.0  # the power given to digital silence; full scale is 0
SPECTRAL_RANGE_DB = 65.0  # a floor under each frame's spectrum, so that an empty band cannot rule the fit
SPEECH_RANGE_DB = 28.0  # frames this near the loud ones count as speech
DEEPEST_DB = 60.0  # in normalised cepstra, no frame lies further below the speech
BANDS = 64
CLICK_FRAMES = 10  # the loudest frames, which may be a click and so do not set the level


@dataclass(frozen=True)
class AnalysisConfig:
    """The settings of a model's feature extraction. `shift` and `window` are in samples; `alpha` warps frequency."""

    sample_rate: int = 16000
    order: int = 24
    alpha: float = 0.42
    shift: int = 160
    window: int = 400

    @property
    def frame_s(self) -> float:
        return self.shift / self.sample_rate

    @property
    def width(self) -> int:
        """Coefficients in one mel-cepstrum."""
        return self.order + 1

    @property
    def fft_length(self) -> int:
        return 1 << (self.window - 1).bit_length()

    @cached_property
    def filters(self) -> np.ndarray:
        """The mel filterbank, as (bins, BANDS)."""
        return mel_filters(BANDS, self.fft_length // 2 + 1, self.sample_rate).astype(np.float32)

    def frames(self, seconds: float) -> int:
        """The whole number of frames nearest to that many seconds."""
        return round(seconds / self.frame_s)


@dataclass(frozen=True)
class Frames:
    """The acoustic features of a stretch of sound, with a row for each frame."""

    cepstra: np.ndarray  # (frames, order + 1)
    f0_hz: np.ndarray  # 0 where unvoiced
    power_db: np.ndarray
    bands_db: np.ndarray  # (frames, BANDS)

    def __len__(self) -> int:
        return len(self.cepstra)

    def __getitem__(self, span: slice | np.ndarray) -> "Frames":
        return Frames(self.cepstra[span], self.f0_hz[span], self.power_db[span], self.bands_db[span])

    def __add__(self, later: "Frames") -> "Frames":
        return Frames.joined([self, later])

    @classmethod
    def joined(cls, parts: Sequence["Frames"]) -> "Frames":
        """Concatenate one or more parts."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def loud_db(self) -> float:
        """The peak level, taken as the power of the CLICK_FRAMES-th loudest frame so that a click does not set it."""
        return float(np.sort(self.power_db)[-CLICK_FRAMES:][0])

    @property
    def is_speech(self) -> np.ndarray:
        """Energy-based VAD: whether each frame is within SPEECH_RANGE_DB of the peak, however long the silences."""
        return self.power_db > self.loud_db - SPEECH_RANGE_DB

    @property
    def speech_db(self) -> float:
        """The mean power in dB of the speech frames."""
        return float(self.power_db[self.is_speech].mean())

    @property
    def centre(self) -> np.ndarray:
        """The mean mel-cepstrum of the speech."""
        return self.cepstra[self.is_speech].mean(axis=0)

    def normalised(self) -> np.ndarray:
        """The mel-cepstra after cepstral mean normalisation (CMN), with a floor under c(0).

        Subtracting `centre` takes out the level, the microphone and much of the speaker.
        """
        cepstra = self.cepstra - self.centre
        cepstra[:, 0] = cepstra[:, 0].clip(-DEEPEST_DB / DB_PER_NEPER)
        return cepstra


def extract_features(samples: np.ndarray, analysis: AnalysisConfig) -> Frames:
    """The features of every frame of `samples`, which are mono and at the analysis's sample rate."""
    count = round(len(samples) / analysis.shift)
    cepstra, power, bands = [], [], []
    for block in blocks(frame(samples, count, analysis.shift, analysis.window)):
        spectra = periodograms(block, analysis)
        cepstra.append(mel_cepstra(spectra, analysis.order, analysis.alpha))
        power.append(spectra.mean(axis=1))
        bands.append(spectra @ analysis.filters)
    f0_hz = track_pitch(samples, analysis.sample_rate, analysis.shift, count)
    power_db = 10 * np.log10(np.concatenate(power))
    bands_db = 10 * np.log10(np.concatenate(bands))
    return Frames(np.concatenate(cepstra), f0_hz, power_db, bands_db)


def extract_bands(samples: np.ndarray, analysis: AnalysisConfig) -> np.ndarray:
    """Only the log mel filterbank energies, as (frames, BANDS) in dB. It is far quicker than `extract_features`."""
    windows = frame(samples, round(len(samples) / analysis.shift), analysis.shift, analysis.window)
    return 10 * np.log10(
        np.concatenate([periodograms(block, analysis) @ analysis.filters for block in blocks(windows)])
    )


def periodograms(frames: np.ndarray, analysis: AnalysisConfig) -> np.ndarray:
    """Blackman-windowed power spectra (frames, bins), with a floor SPECTRAL_RANGE_DB below each frame's mean.

    They are scaled so that the filter fitted to one gives its level back from an excitation of unit power.
    """
    window = np.blackman(analysis.window)
    spectra = power_spectra(taper(frames, window / np.linalg.norm(window)), analysis.fft_length)
    return spectra + spectra.mean(axis=1, keepdims=True) * 10 ** (-SPECTRAL_RANGE_DB / 10) + 10 ** (SILENCE_DB / 10)
