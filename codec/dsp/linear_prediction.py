"""Linear prediction (LPC), all frames at once: Levinson-Durbin, line spectral frequencies and the synthesis filter.

A polynomial is a row of the coefficients of  A(z) = 1 + Σ_m a(m) z⁻ᵐ,  m = 1 … order.
"""

import numpy as np

from codec.dsp.framing import rfft
from codec.jit import kernel

PHASE_POINTS = 1024
STEEPEST = 0.99999  # the largest magnitude of a reflection coefficient
FAINTEST = 1e-30  # ringing ends here, since subnormal numbers are slow


def levinson_durbin(correlations: np.ndarray) -> np.ndarray:
    """The LPC polynomials of least prediction error, from autocorrelations r(0) … r(order).

    Both are (frames, order + 1).
    """
    errors = correlations[:, 0].astype(float)
    a = np.zeros(correlations.shape)
    a[:, 0] = 1
    for m in range(1, correlations.shape[1]):
        reflections = -np.einsum("tk,tk->t", a[:, :m], correlations[:, m:0:-1]) / errors
        a[:, 1 : m + 1] += reflections[:, None] * a[:, m - 1 :: -1]
        errors *= 1 - reflections**2
    return a


def line_frequencies(polynomials: np.ndarray) -> np.ndarray:
    """The line spectral frequencies (LSF; Itakura, 1975) of LPC polynomials: (frames, order), rising within (0, π).

    They are the angles of the roots of  A(z) ± z⁻⁽ᵒʳᵈᵉʳ⁺¹⁾ A(1/z).  There, θ(ω) = (order + 1) ω + 2 arg A(ω) is a
    multiple of π. θ only rises, so interpolation inverts it.
    """
    count, size = polynomials.shape
    omega = np.linspace(0, np.pi, PHASE_POINTS // 2 + 1)
    spectra = rfft(polynomials.astype(np.float32), PHASE_POINTS)
    rises = size * omega[1] + 2 * np.angle(spectra[:, 1:] * spectra[:, :-1].conj())
    # Each frame's θ goes on from the last one's, so that one interpolation serves them all.
    turns = np.c_[np.zeros(count), rises.cumsum(axis=1) / np.pi] + (size + 1) * np.arange(count)[:, None]
    wanted = np.arange(1, size) + (size + 1) * np.arange(count)[:, None]
    return np.interp(wanted, turns.ravel(), np.tile(omega, count)) if count else np.zeros(wanted.shape)


def polynomials_of(frequencies: np.ndarray) -> np.ndarray:
    """The LPC polynomials (frames, order + 1) that have these LSFs: the inverse of `line_frequencies`."""
    count, order = frequencies.shape
    halves = np.zeros((2, order + 4, count))  # the sum and the difference, each after two zeros
    halves[:, 2] = 1
    if order % 2:
        halves[1, 4] = -1  # the difference has roots at 1 and at −1
    else:
        halves[0, 3] = 1  # the sum has a root at −1
        halves[1, 3] = -1  # and the difference one at 1
    for number, cosines in enumerate(np.cos(frequencies.T)):
        half = halves[number % 2]
        half[2:] += half[:-2] - 2 * cosines * half[1:-1]
    return halves[:, 2:-1].mean(axis=0).T


def reflections_of(polynomials: np.ndarray) -> np.ndarray:
    """The reflection (PARCOR) coefficients of LPC polynomials, as (frames, order), by the step-down recursion."""
    a = polynomials.T.copy()
    for m in range(len(a) - 1, 0, -1):
        a[m] = k = a[m].clip(-STEEPEST, STEEPEST)
        a[1:m] = (a[1:m] - k * a[m - 1 : 0 : -1]) / (1 - k**2)
    return np.ascontiguousarray(a[1:].T)


class AllPole:
    """The LPC synthesis filter: 1 / A(z), then a gain, then the de-emphasis 1 / (1 − emphasis · z⁻¹).

    It is a normalised lattice (Gray and Markel, 1975), made of rotations. That keeps the power of a white excitation,
    and is stable however fast its coefficients change.
    """

    def __init__(self, order: int, emphasis: float) -> None:
        self._emphasis = emphasis
        self._backward_errors = np.zeros(order + 1)
        self._last_output = 0.0

    def __call__(self, excitation: np.ndarray, reflections: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """The filtered samples, going on from the last call's state.

        `excitation` is (frames, samples in a frame), `reflections` (frames, order) and `gains` (frames,).
        """
        signal = excitation.astype(float)
        cosines = np.sqrt(1 - reflections**2)
        gains = np.ascontiguousarray(gains)
        self._last_output = _filter(
            signal, reflections, cosines, gains, self._emphasis, self._backward_errors, self._last_output
        )
        return signal.ravel()


@kernel
def _filter(
    signal: np.ndarray,
    sines: np.ndarray,
    cosines: np.ndarray,
    gains: np.ndarray,
    emphasis: float,
    backward: np.ndarray,
    output: float,
) -> float:
    """Run the lattice, gain and de-emphasis in place, going on from the last `output`. Gives the new last output."""
    for t in range(len(signal)):
        for n in range(signal.shape[1]):
            forward = signal[t, n]
            for m in range(sines.shape[1] - 1, -1, -1):
                backward[m + 1] = sines[t, m] * forward + cosines[t, m] * backward[m]
                forward = cosines[t, m] * forward - sines[t, m] * backward[m]
            backward[0] = forward
            output = gains[t] * forward + emphasis * output
            if not abs(output) > FAINTEST:
                output = 0.0
            signal[t, n] = output
    return output
