import numpy as np
import pytest

from codec.dsp.features import AnalysisConfig, periodograms
from codec.dsp.framing import frame
from codec.dsp.mcep import mel_cepstra
from tests.support.distance import cepstral_distance_db


def log_gain(cepstra, alpha, bins):
    """log |H|, straight from the all-pass's definition."""
    delay = np.exp(-1j * np.linspace(0, np.pi, bins))
    warped = (delay - alpha) / (1 - alpha * delay)
    return (cepstra @ warped ** np.arange(cepstra.shape[1])[:, None]).real


@pytest.mark.heavy
@pytest.mark.parametrize("analysis", [AnalysisConfig(), AnalysisConfig(10000, 15, 0.35, 50, 256)])
def test_speech_agrees_with_pysptk_within_a_hundredth_of_a_decibel(speech, analysis):
    from tests.support import peers

    spectra = periodograms(frame(speech, 400, analysis.shift, analysis.window), analysis)
    ours = mel_cepstra(spectra, analysis.order, analysis.alpha)
    assert cepstral_distance_db(ours, peers.mel_cepstra(spectra, analysis)).max() < 0.01


def test_a_spectrum_that_the_model_can_make_gives_its_coefficients_back():
    cepstra = np.random.default_rng(0).normal(size=(5, 13)) / np.arange(1, 14)
    assert mel_cepstra(np.exp(2 * log_gain(cepstra, 0.42, 257)), 12, 0.42) == pytest.approx(cepstra, abs=2e-5)


def test_spectra_of_a_few_lines_reach_the_minimum():
    rng = np.random.default_rng(0)
    spectra = np.full((300, 257), 1e-7)
    np.put_along_axis(spectra, rng.integers(0, 257, (300, 4)), rng.uniform(0.01, 1, (300, 4)), axis=1)
    cepstra = mel_cepstra(spectra, 24, 0.42)

    def criterion(c):
        residual = np.log(spectra) - 2 * log_gain(c, 0.42, 257)
        return np.trapezoid(np.exp(residual) - residual - 1)

    for _ in range(20):
        assert (criterion(cepstra) < criterion(cepstra + rng.normal(0, 0.01, cepstra.shape))).all()
