import numpy as np
import pytest

from codec.dsp.excitation import pulses_or_noise


@pytest.mark.parametrize("hz", [0, 70, 133.3, 411])
def test_the_source_has_unit_power_and_no_offset(hz):
    source = pulses_or_noise(np.full(400, hz), 16000, 160)
    assert source.var() == pytest.approx(1, abs=0.1)
    assert abs(source.mean()) < 0.01


def test_a_period_between_whole_samples_gives_clean_harmonics():
    power = abs(np.fft.rfft(pulses_or_noise(np.full(200, 411.0), 16000, 160)[8000:24000])[:6000]) ** 2
    assert power[::411].sum() > 0.999 * power.sum()
