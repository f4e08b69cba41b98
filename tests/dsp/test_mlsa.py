from math import comb, perm

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.signal import lfilter

from codec.dsp.features import AnalysisConfig
from codec.dsp.mlsa import filter_coefficients, mlsa_filter
from tests.support.distance import spectral_distance_db
from tests.support.signals import pulses_or_noise


@pytest.mark.heavy
@pytest.mark.parametrize(("pade_order", "contrast"), [(4, 0.4), (5, 0.55), (7, 0.9), (8, 0.95)])
def test_the_response_is_the_mel_cepstrums_spectrum(frames, pade_order, contrast):
    """A higher order is exact over a wider range of decibels."""
    import pysptk

    for cepstrum in contrast * frames.cepstra[30:400:20]:
        response = mlsa_filter(np.eye(1, 4096)[0], cepstrum[None], 0.42, 4096, pade_order)
        error_db = 10 * np.log10(abs(np.fft.rfft(response)) ** 2 / pysptk.mc2sp(cepstrum, 0.42, 4096))
        assert np.sqrt(np.mean(error_db**2)) < 0.02


@pytest.mark.heavy
def test_moving_speech_agrees_with_pysptk(frames):
    from tests.support import peers

    source = pulses_or_noise(frames.f0_hz, 16000, 160)
    ours, theirs = (
        mlsa_filter(source, frames.cepstra, 0.42, 160),
        peers.mlsa_filter(source, frames.cepstra, AnalysisConfig()),
    )
    assert spectral_distance_db(ours, theirs, AnalysisConfig()).mean() < 0.3


@pytest.mark.heavy
def test_coefficients_agree_with_pysptk(frames):
    import pysptk

    assert filter_coefficients(frames.cepstra, 0.42) == pytest.approx(pysptk.mc2b(frames.cepstra, 0.42))


def test_wild_cepstra_leave_it_stable():
    rng = np.random.default_rng(0)
    for cepstrum in rng.normal(0, 5, (20, 25)):
        response = mlsa_filter(np.eye(1, 64000)[0], cepstrum[None], 0.42, 64000)
        assert abs(response[-1000:]).max() < 1e-3 * abs(response).max()


@pytest.mark.parametrize("alpha", [0.42, 0.77])
def test_stretches_join_without_a_seam(frames, monkeypatch, alpha):
    source = pulses_or_noise(frames.f0_hz, 16000, 160)
    found = mlsa_filter(source, frames.cepstra, alpha, 160)
    monkeypatch.setattr("codec.dsp.mlsa.MEMORY", 1500)  # so each stretch starts before the signal does
    assert found == pytest.approx(mlsa_filter(source, frames.cepstra, alpha, 160), abs=float(1e-4 * abs(found).max()))


def scalar_mlsa(excitation, cepstrum, alpha, order=7):
    """The filter of one mel-cepstrum from its definition, as a cascade of SciPy's filters in double precision.

    The Padé approximant of exp F is the product of (1 + F / p) / (1 − F / p) over the roots p of its denominator.
    """
    b = filter_coefficients(cepstrum[None], alpha)[0]
    poles = np.roots([(-1) ** n * comb(order, n) / perm(2 * order, n) for n in range(order, -1, -1)])
    signal = excitation * np.exp(b[0])
    for taps in (b[1:2], np.r_[0, b[2:]]):
        above, below, delay = Polynomial(0), Polynomial(1), Polynomial([0, 1 - alpha**2])
        for tap in taps:  # F = above / below, in powers of z⁻¹
            above = above * Polynomial([1, -alpha]) + tap * delay
            below = below * Polynomial([1, -alpha])
            delay = delay * Polynomial([-alpha, 1])
        for pole in poles:
            signal = lfilter((below + above / pole).coef, (below - above / pole).coef, signal)
    return signal.real


def test_the_lanes_give_what_a_scalar_filter_gives():
    rng = np.random.default_rng(0)
    excitation, cepstrum = rng.normal(size=8000), rng.normal(0, 0.6, 9)
    wanted = scalar_mlsa(excitation, cepstrum, 0.42)
    found = mlsa_filter(excitation, np.tile(cepstrum, (50, 1)), 0.42, 160)
    assert abs(found - wanted).max() < 1e-4 * abs(wanted).max()
