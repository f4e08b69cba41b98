"""Pitch-synchronous analysis. A window of two periods that is centred on a glottal pulse shows no harmonics."""

import numpy as np

from codec.dsp.framing import power_spectra
from codec.dsp.mcep import warped_cepstra, with_power
from codec.dsp.pitch_tracker import LOWEST_HZ

UNVOICED_HZ = 200.0
PULSE_S = 0.001  # over which the power is smoothed to find a pulse
SLACK = 0.2  # of a period, by which a pulse may be early or late
FLOOR = 1e-7  # of the frame's mean power


def pitch_marks(samples: np.ndarray, f0_hz: np.ndarray, sample_rate: int) -> tuple[np.ndarray, np.ndarray]:
    """The pitch marks: the sample of each glottal pulse, and the period there in samples.

    The frames of `f0_hz` span the samples evenly.
    """
    periods = np.rint(sample_rate / np.where(f0_hz > 0, f0_hz.clip(LOWEST_HZ), UNVOICED_HZ)).astype(int)
    power = np.convolve(np.diff(samples, prepend=0) ** 2, np.hanning(round(2 * PULSE_S * sample_rate)), "same")
    pulses: list[tuple[int, int]] = []
    due = 0
    was_voiced = False
    while due < len(samples):
        frame = due * len(f0_hz) // len(samples)
        period = int(periods[frame])
        is_voiced = f0_hz[frame] > 0
        slack = round(period * (SLACK if was_voiced else 0.5)) if is_voiced else 0
        first = max(due - slack, pulses[-1][0] + 1 if pulses else 0)
        mark = first + int(power[first : due + slack + 1].argmax())
        pulses.append((mark, period))
        due = mark + period
        was_voiced = is_voiced
    marks, periods = np.array(pulses, int).reshape(-1, 2).T
    return marks, periods


def two_period_cepstra(
    samples: np.ndarray, marks: np.ndarray, periods: np.ndarray, order: int, alpha: float
) -> np.ndarray:
    """The mel-cepstra (marks, order + 1) of Hann windows of two periods, centred on the pitch marks.

    The gain is set so that an excitation of unit power gives the window's power back.
    """
    stretch = (1 + alpha) / (1 - alpha)  # of the lowest frequencies, which need enough bins
    reach = 1 << int(max(periods.max(), 2 * order * stretch)).bit_length()
    places = np.arange(-reach, reach)
    windows = np.cos(np.pi / 2 * (places / periods[:, None]).clip(-1, 1), dtype=np.float32) ** 2
    frames = np.pad(samples.astype(np.float32), reach)[marks[:, None] + reach + places]
    spectra = power_spectra(frames * windows / np.linalg.norm(windows, axis=1, keepdims=True), 2 * reach) + 1e-12
    # Nothing lies under the first harmonic, and that hole would ripple through the liftered spectrum.
    spectra = np.take_along_axis(spectra, np.maximum(np.arange(reach + 1), 2 * reach // periods[:, None]), 1)
    powers = spectra.mean(axis=1)
    return with_power(
        warped_cepstra(np.log(spectra + FLOOR * powers[:, None]), order, alpha), 10 * np.log10(powers), alpha
    )
