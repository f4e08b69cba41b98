"""The mel log spectrum approximation (MLSA) filter, which realises H(z) = exp Σ_m c(m) z̃⁻ᵐ.

With b(m) = c(m) − α b(m + 1) and Φ_m(z) = (1 − α²) z⁻¹ / (1 − α z⁻¹) · z̃⁻⁽ᵐ⁻¹⁾,

    H(z) = exp b(0) · exp F₁(z) · exp F₂(z),    F₁ = b(1) Φ₁,    F₂ = Σ_{m ≥ 2} b(m) Φ_m.

Every Φ_m delays by a sample, so F can stand in a feedback loop, and each exponential becomes its Padé approximant

    exp F ≈ (1 + Σ_l A_l Fˡ) / (1 + Σ_l A_l (−F)ˡ),    l = 1 … L.
"""

from math import comb, perm

import numpy as np

from codec.dsp.mcep import warped_phase
from codec.jit import kernel

PADE_ORDER = 7
STABLE_SHARE = 0.9  # how near |F| may come to the approximant's nearest pole
CHECKED_BINS = 129


def mlsa_filter(
    excitation: np.ndarray, cepstra: np.ndarray, alpha: float, shift: int, pade_order: int = PADE_ORDER
) -> np.ndarray:
    """Filter frames · shift samples through (frames, order + 1) mel-cepstra, gliding between the frames' centres."""
    if len(excitation) != len(cepstra) * shift:
        raise ValueError("the excitation must have `shift` samples for each frame")
    pade = np.array([comb(pade_order, n) / perm(2 * pade_order, n) for n in range(pade_order + 1)])
    b = filter_coefficients(cepstra, alpha)
    _keep_stable(b, alpha, STABLE_SHARE * abs(np.roots(pade[::-1])).min())

    centres = (np.arange(len(b)) + 0.5) * shift
    signal = excitation * np.exp(np.interp(np.arange(len(excitation)), centres, b[:, 0])) if len(b) else excitation
    tilt, rest = b[:, 1:2].copy(), b[:, 1:].copy()
    rest[:, 0] = 0
    for section in (tilt, rest):
        signal = _exponential(signal, section, alpha, shift, tuple(pade[1:].tolist()))
    return signal


def filter_coefficients(cepstra: np.ndarray, alpha: float) -> np.ndarray:
    """b(m) = Σ_{k ≥ m} (−α)ᵏ⁻ᵐ c(k)."""
    k, m = np.ogrid[: cepstra.shape[1], : cepstra.shape[1]]
    return cepstra @ np.tril((-alpha) ** abs(k - m))


def _keep_stable(b: np.ndarray, alpha: float, limit: float) -> None:
    """Flatten, in place, the frames in which |F₁| or |F₂| passes `limit`. Speech does not get that far."""
    delay = np.exp(-1j * np.outer(np.arange(b.shape[1]), warped_phase(CHECKED_BINS, alpha)))
    phi = (delay[1:] + alpha * delay[:-1]).astype(np.complex64)  # Φ_m = z̃⁻ᵐ + α z̃⁻⁽ᵐ⁻¹⁾
    for section, basis in ((b[:, 1:2], phi[:1]), (b[:, 2:], phi[1:])):
        peak = abs(section.astype(np.float32) @ basis).max(axis=1, keepdims=True)
        section *= limit / np.maximum(peak, limit)


@kernel
def _exponential(signal: np.ndarray, b: np.ndarray, alpha: float, shift: int, pade: tuple[float, ...]) -> np.ndarray:
    """exp Σ_m b[:, m] Φ_{m+1}, as L copies of F in a row.

    Each copy takes what the one before it gave a sample earlier, so within a sample they are independent, and
    the inner loop runs across them. `pade` is a tuple so that its length is known when compiling.
    """
    frames, taps = b.shape
    stages = len(pade)
    delays = np.zeros((taps, stages))  # the outputs of Φ_1 … Φ_M in each copy
    powers = np.zeros(stages + 1)  # u, F u, F² u, …
    earlier = np.zeros(stages)
    total = np.zeros(stages)
    output = np.empty(len(signal))
    for n in range(len(signal)):
        place = min(max(n / shift - 0.5, 0.0), frames - 1.0)
        t = int(place)
        following, share = min(t + 1, frames - 1), place - t

        weight = b[t, 0] + share * (b[following, 0] - b[t, 0])
        for stage in range(stages):
            earlier[stage] = delays[0, stage]
            delays[0, stage] = (1 - alpha * alpha) * powers[stage] + alpha * earlier[stage]
            total[stage] = weight * delays[0, stage]
        for m in range(1, taps):
            weight = b[t, m] + share * (b[following, m] - b[t, m])
            for stage in range(stages):
                old = delays[m, stage]
                delays[m, stage] = earlier[stage] + alpha * (old - delays[m - 1, stage])
                earlier[stage] = old
                total[stage] += weight * delays[m, stage]

        u, forward, sign = signal[n], 0.0, 1.0
        for stage in range(stages):
            powers[stage + 1] = total[stage]
            u += sign * pade[stage] * total[stage]
            forward += pade[stage] * total[stage]
            sign = -sign
        powers[0] = u
        output[n] = u + forward
    return output
