"""F0 tracking and the voicing decision: peaks of the autocorrelation, joined by a Viterbi search.

Dividing a windowed frame's autocorrelation by the window's own leaves a peak near 1 at the period of a steady
voice (Boersma, 1993). Each frame offers its best peaks and "unvoiced", and the cheapest path picks among them.
"""

from functools import cache

import numpy as np
import soxr

from codec.dsp.framing import blocks, filtered, frame, neighbours, power_spectra, taper
from codec.dsp.trellis import cheapest_path

LOWEST_HZ = 55.0
HIGHEST_HZ = 600.0
RATE = 8000  # the low harmonics are enough
WINDOW_S = 0.05
BAND_HZ = (75.0, 1500.0)  # below it lie rumble and mains hum, and above it frication
CANDIDATES = 6

# Costs, in units of correlation, tuned against WORLD's Harvest on LibriSpeech's training speakers.
UNVOICED_STRENGTH = 0.4
LOWER_BY_AN_OCTAVE = 0.03  # every multiple of the period peaks too
JUMP_OF_AN_OCTAVE = 0.6
CHANGE_OF_VOICING = 0.3
STRAYING_AN_OCTAVE = 0.5  # beyond the usual span around the pitch of the frames near by
USUAL_OCTAVES = 0.5
USUAL_REACH = 100  # frames
# A final fall often ends in creak. So where no usual pitch follows within so many frames, the span reaches further
# down, but not to mains hum.
FINAL_REACH, CREAK_OCTAVES, LOWEST_CREAK_HZ = 30, 1.2, 75.0
# A frame this far below the loudest near it is background, however periodic: mains hum, or an echo.
BACKGROUND_DB = -30.0
BACKGROUND_REACH = 40  # frames

# Telling a whisper's formant from a high voice. Tuned on simulated whispers, against adults and children.
RINGING_ABOVE_HZ = 250.0
LATER_BELOW_HZ = 160.0  # a candidate below this lies at a multiple of such a short period
LASTING_SHARE = 0.85  # of its strength, that a voice keeps there
CLEAR_STRENGTH = 0.75  # a run this strong is a voice, even if it glides too fast to keep that share


def track_pitch(samples: np.ndarray, sample_rate: int, shift: int, count: int) -> np.ndarray:
    """F0 in Hz for `count` frames, `shift` samples apart; 0 where unvoiced."""
    if not count:
        return np.zeros(0)
    hop = round(shift * RATE / sample_rate)
    rate = hop * sample_rate / shift
    frames = frame(soxr.resample(samples, sample_rate, rate), count, hop, round(WINDOW_S * rate))
    found = [_candidates(block, rate) for block in blocks(frames)]
    f0_hz, strength, power_db = (np.concatenate(parts) for parts in zip(*found, strict=True))

    below_db = neighbours(power_db, BACKGROUND_REACH).max(axis=1) + BACKGROUND_DB - power_db
    local = -np.column_stack([strength, UNVOICED_STRENGTH + below_db.clip(0) / 10])
    octaves = np.log2(f0_hz)
    moves = np.full((count, CANDIDATES + 1, CANDIDATES + 1), CHANGE_OF_VOICING)
    moves[:, -1, -1] = 0
    moves[1:, :-1, :-1] = JUMP_OF_AN_OCTAVE * abs(octaves[:-1, :, None] - octaves[1:, None, :])
    choices_hz = np.column_stack([f0_hz, np.zeros(count)])
    first_hz = choices_hz[np.arange(count), cheapest_path(local, moves)[0]]

    # Creak and reverberation are periodic far from the speaker's range, which the first path shows.
    weights = (first_hz > 0) * 10 ** (power_db / 20)
    sums = filtered(np.column_stack([weights * np.log2(first_hz.clip(1)), weights]), np.ones(2 * USUAL_REACH + 1))
    usual = sums[:, 0] / sums[:, 1].clip(1e-30)
    local[:, :-1] += STRAYING_AN_OCTAVE * _strayed_octaves(octaves, usual, first_hz)
    chosen_hz = choices_hz[np.arange(count), cheapest_path(local, moves)[0]]
    return _without_ringing(chosen_hz, f0_hz, strength)


def _strayed_octaves(octaves: np.ndarray, usual: np.ndarray, first_hz: np.ndarray) -> np.ndarray:
    """How far each candidate lies outside the span around its frame's `usual` pitch. `first_hz` is the first path."""
    is_usual = (first_hz > 0) & (abs(np.log2(first_hz.clip(1)) - usual) < USUAL_OCTAVES)
    is_final = ~neighbours(is_usual, FINAL_REACH)[:, FINAL_REACH + 1 :].any(axis=1)
    lowest_creak = np.clip(np.log2(LOWEST_CREAK_HZ), usual - CREAK_OCTAVES, usual - USUAL_OCTAVES)
    lowest = np.where(is_final, lowest_creak, usual - USUAL_OCTAVES)
    highest = usual + USUAL_OCTAVES
    return np.maximum(octaves - highest[:, None], lowest[:, None] - octaves).clip(0)


def _without_ringing(chosen_hz: np.ndarray, f0_hz: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """The chosen pitch, less each voiced run that is only a formant ringing in a whisper.

    Such a run seems to have a high pitch, though not a clear one. A voice correlates almost as well several periods
    later, when ringing has died away. `f0_hz` and `strength` are those of the candidates.
    """
    first = strength.max(axis=1)
    later = np.where(f0_hz < LATER_BELOW_HZ, strength, 0).max(axis=1).clip(0)
    edges = np.flatnonzero(np.diff(chosen_hz > 0, prepend=False, append=False))
    kept_hz = chosen_hz.copy()
    for start, end in edges.reshape(-1, 2):
        if np.median(chosen_hz[start:end]) <= RINGING_ABOVE_HZ:
            continue
        is_weak = np.median(first[start:end]) < CLEAR_STRENGTH
        dies_away = later[start:end].sum() < LASTING_SHARE * first[start:end].sum()
        if is_weak and dies_away:
            kept_hz[start:end] = 0
    return kept_hz


def _candidates(frames: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The F0 candidates of time-domain frames, as `correlation_peaks` gives them."""
    window = np.hanning(frames.shape[1])
    fft_length = 64 * ((len(window) + int(rate / LOWEST_HZ)) // 64 + 1)
    return correlation_peaks(power_spectra(taper(frames, window), fft_length), rate, len(window))


def correlation_peaks(spectra: np.ndarray, rate: float, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each frame's F0 candidates in Hz and their strengths, both (frames, CANDIDATES), and its power in dB.

    `spectra` are the power spectra of frames under a Hann window of `window` samples, padded beyond the longest period.
    """
    lags, to_correlation = _to_correlation(spectra.shape[1], rate, window)
    correlation = spectra.astype(np.float32, copy=False) @ to_correlation
    power = correlation[:, :1] + 1e-20
    correlation /= power

    middle = correlation[:, 2:-1]
    is_peak = (middle > correlation[:, 1:-2]) & (middle >= correlation[:, 3:])
    rows, columns = np.unravel_index(np.flatnonzero(is_peak), is_peak.shape)
    before, here, after = (correlation[rows, columns + step] for step in (1, 2, 3))

    # A parabola through each peak and its neighbours gives its exact lag and height.
    offset = (before - after) / (2 * (before - 2 * here + after))
    peaks_hz = np.float32(rate) / (lags[columns] + offset)
    heights = np.minimum(here - (before - after) * offset / 4, 1) - LOWER_BY_AN_OCTAVE * np.log2(HIGHEST_HZ / peaks_hz)

    # Each frame's peaks, the strongest first. A frame with too few is filled up with ones that cannot be chosen.
    # Sorting the peaks alone, and not all lags, saves 5 % of an lpc encode.
    order = np.argsort(rows - heights.clip(-1).astype(float) / 4)  # by frame, and then by height
    ranks = np.arange(len(rows)) - rows.searchsorted(rows)
    kept = ranks < CANDIDATES
    f0_hz = np.full((len(spectra), CANDIDATES), HIGHEST_HZ, np.float32)
    strength = np.full((len(spectra), CANDIDATES), -np.inf, np.float32)
    f0_hz[rows[kept], ranks[kept]] = peaks_hz[order[kept]]
    strength[rows[kept], ranks[kept]] = heights[order[kept]]
    return f0_hz, strength, 10 * np.log10(power[:, 0])


@cache
def _to_correlation(bins: int, rate: float, window: int) -> tuple[np.ndarray, np.ndarray]:
    """The lags that may be periods, and the matrix from a power spectrum to its band-passed autocorrelation.

    That is taken at lag 0, and from just below those lags to just above them. It is divided by the window's own.
    """
    lags = np.arange(int(rate / HIGHEST_HZ), int(rate / LOWEST_HZ) + 1)
    taken = np.r_[0, lags[0] - 1, lags, lags[-1] + 1]
    fft_length = 2 * bins - 2
    hz = np.fft.rfftfreq(fft_length, 1 / rate)
    passband = hz**8 / (hz**8 + BAND_HZ[0] ** 8) / (1 + (hz / BAND_HZ[1]) ** 4)
    of_window = np.fft.irfft(power_spectra(np.hanning(window), fft_length))[taken]
    matrix = np.fft.irfft(np.diag(passband))[:, taken] * of_window[0] / of_window
    return lags.astype(np.float32), np.ascontiguousarray(matrix, np.float32)
