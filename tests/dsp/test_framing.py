import numpy as np
import pytest

from codec.dsp.framing import by_sample


@pytest.mark.parametrize("shift", [1, 5, 160])
def test_values_run_straight_between_the_frames_centres(shift):
    values = np.random.default_rng(0).normal(size=7)
    assert by_sample(values, shift) == pytest.approx(np.interp(range(7 * shift), (np.arange(7) + 0.5) * shift, values))
    assert not len(by_sample(values[:0], shift))
