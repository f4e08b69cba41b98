"""The mel filterbank: triangular filters, evenly spaced in mels."""

import numpy as np


def band_centres_hz(bands: int, sample_rate: int) -> np.ndarray:
    return _corners_hz(bands, sample_rate)[1:-1]


def mel_filters(bands: int, bins: int, sample_rate: int) -> np.ndarray:
    """The filterbank's weights as (bins, bands), for bins from 0 to half the sample rate.

    Each filter sums to 1, so white noise comes out flat.
    """
    corners = _corners_hz(bands, sample_rate)
    hz = np.linspace(0, sample_rate / 2, bins)[:, None]
    rising = (hz - corners[:-2]) / np.diff(corners)[:-1]
    falling = (corners[2:] - hz) / np.diff(corners)[1:]
    filters = np.minimum(rising, falling).clip(1e-12)
    return filters / filters.sum(axis=0)


def _corners_hz(bands: int, sample_rate: int) -> np.ndarray:
    """The triangles' corners (bands + 2,), from above mains hum to below the resampler's cut-off."""
    return 700 * np.expm1(np.linspace(np.log1p(60 / 700), np.log1p(0.475 * sample_rate / 700), bands + 2))
