"""Mel-cepstral analysis (Fukada, Tokuda, Kobayashi and Imai, 1992) by Newton's method, all frames at once.

The model is  log H(z) = Σ_m c(m) z̃⁻ᵐ  with the all-pass  z̃⁻¹ = (z⁻¹ − α) / (1 − α z⁻¹),  whose phase is −β(ω).
For a periodogram I(ω), the coefficients minimise

    E = mean_ω [exp R − R − 1],    R(ω) = log I(ω) − 2 Σ_m c(m) cos mβ(ω),

which is the same as minimising the power that leaves the inverse filter. E is convex. With
r(k) = mean_ω [exp R · cos kβ], its gradient is −2 (r(m) − mean_ω cos mβ) and its Hessian 2 (r(m − k) + r(m + k)).
"""

from functools import cache, lru_cache

import numpy as np

from codec.dsp.banded import solve_banded

DB_PER_NEPER = 20 / np.log(10)  # adding 1 to c(0) raises the level by this much
MAX_STEPS = 50
POWER_BINS = 96
NO_OVERFLOW = 60.0
ROUNDING = 1e-5
SMOOTHING = 0.65  # of the first guess, as a share of the mel-cepstrum's resolution; it saves a step in five
# Newton's method squares the error, so what remains after a step this small is near 0.001 dB.
LAST_STEP = 3e-3


def warped_phase(bins: int, alpha: float) -> np.ndarray:
    """The warped frequency β(ω) at `bins` frequencies from 0 to π."""
    omega = np.linspace(0, np.pi, bins)
    return omega + 2 * np.arctan2(alpha * np.sin(omega), 1 - alpha * np.cos(omega))


def mel_alpha(sample_rate: int) -> float:
    """The α whose warping lies nearest the mel scale."""
    mels = np.log1p(np.linspace(0, sample_rate / 2, POWER_BINS) / 1000)
    alphas = np.arange(100) / 100
    return float(
        min(alphas, key=lambda alpha: np.linalg.norm(warped_phase(len(mels), alpha) - np.pi * mels / mels[-1]))
    )


def warped_cepstra(log_powers: np.ndarray, order: int, alpha: float) -> np.ndarray:
    """Mel-cepstra by a linear fit: the cepstrum of the frequency-warped log power spectrum, truncated at `order`.

    It takes (frames, bins) to (frames, order + 1).
    """
    return log_powers @ _lifter(log_powers.shape[1], order, alpha)


@cache
def _lifter(bins: int, order: int, alpha: float) -> np.ndarray:
    """The matrix (bins, order + 1) of the least-squares fit on the warped frequency axis."""
    phase = warped_phase(bins, alpha)
    root = np.sqrt(np.gradient(phase))
    return (np.linalg.pinv(np.cos(np.outer(np.arange(order + 1), phase)) * root) * root[:, None] / 2).astype(np.float32)


def mel_cepstra(periodograms: np.ndarray, order: int, alpha: float) -> np.ndarray:
    """The mel-cepstra (frames, order + 1) that minimise E, for periodograms (frames, bins) of positive powers.

    Single precision is enough for 0.001 dB.
    """
    basis, averager, smoother, fit = _matrices(periodograms.shape[1], order, alpha)
    flat = averager[:, : order + 1].sum(axis=0)  # r of a flat residual
    m, k = np.ogrid[: order + 1, : order + 1]

    # Start from the least-squares fit to the smoothed log spectrum, at the gain that is best for that shape.
    log_power = np.log(periodograms, dtype=np.float32)
    cepstra = np.log(periodograms.astype(np.float32, copy=False) @ smoother) @ fit
    cepstra[:, 0] += np.log(np.exp(log_power - cepstra @ basis) @ averager[:, 0]) / 2

    moving = np.arange(len(cepstra))  # the frames that have not converged
    steps = np.zeros_like(cepstra)
    lowest = np.full(len(cepstra), np.inf)
    for _ in range(MAX_STEPS):
        residual = log_power[moving] - cepstra[moving] @ basis
        r = np.exp(residual.clip(-NO_OVERFLOW, NO_OVERFLOW)) @ averager
        criterion = r[:, 0] + 2 * cepstra[moving] @ flat  # E, less a constant
        fell = criterion <= lowest[moving] + ROUNDING
        onward = moving[fell]
        back = moving[~fell]
        lags = np.ascontiguousarray(r[fell].T)
        lowest[onward] = criterion[fell]
        hessian = lags[np.minimum(2 * m + k, 2 * order)]  # by bands
        hessian += lags[: order + 1]
        hessian[:, 0] *= 1 + ROUNDING
        steps[onward] = solve_banded(hessian, lags[: order + 1] - flat[:, None]).T
        cepstra[onward] += steps[onward]
        # A step can overshoot on a spectrum of a few lines. Then half of it is taken back.
        steps[back] /= 2
        cepstra[back] -= steps[back]
        moving = moving[~fell | (abs(steps[moving]).max(axis=1) > LAST_STEP)]
        if not len(moving):
            break
    cepstra[moving] -= steps[moving]  # a last step that was never checked
    return cepstra.astype(float)


@cache
def _matrices(bins: int, order: int, alpha: float) -> tuple[np.ndarray, ...]:
    """Linear maps: a mel-cepstrum to its log power; exp R to r; power to bands; and their logs to a mel-cepstrum."""
    phase = warped_phase(bins, alpha)
    middles = (np.arange(2 * order + 2) + 0.5) * np.pi / (2 * order + 2)
    cosines = np.cos(np.outer(np.arange(2 * order + 1), phase))
    weights = np.r_[0.5, np.ones(bins - 2), 0.5] / (bins - 1)  # half a spectrum stands for the whole circle
    triangles = (1 - abs(phase[:, None] - middles) / max(SMOOTHING * np.pi / (order + 1), *np.diff(phase))).clip(0)
    fit = np.linalg.pinv(2 * np.cos(np.outer(np.arange(order + 1), middles)))
    matrices = 2 * cosines[: order + 1], (cosines * weights).T, triangles / triangles.sum(axis=0), fit
    return tuple(matrix.astype(np.float32) for matrix in matrices)


def power_db(cepstra: np.ndarray, alpha: float) -> np.ndarray:
    """The power in dB that each frame's filter gives from an excitation of unit power, as (frames,)."""
    basis, widths = _power_grid(cepstra.shape[1], alpha)
    shapes = cepstra.astype(np.float32) @ basis
    powers = np.exp(shapes.clip(-NO_OVERFLOW, NO_OVERFLOW)) @ widths
    return DB_PER_NEPER * cepstra[:, 0] + 10 * np.log10(powers, dtype=float)


@lru_cache(maxsize=8)
def _power_grid(width: int, alpha: float) -> tuple[np.ndarray, np.ndarray]:
    """The map from a mel-cepstrum, less c(0), to its log power at evenly warped frequencies; and their dω / dβ."""
    warped = (np.arange(POWER_BINS) + 0.5) * np.pi / POWER_BINS
    orders = np.arange(width)[:, None]
    widths = (1 - alpha**2) / (1 + alpha**2 + 2 * alpha * np.cos(warped)) / POWER_BINS
    return (2 * np.cos(orders * warped) * (orders > 0)).astype(np.float32), widths.astype(np.float32)


def with_power(cepstra: np.ndarray, wanted_db: np.ndarray, alpha: float) -> np.ndarray:
    """The mel-cepstra with c(0) set so that each frame's `power_db` is `wanted_db`."""
    gains = cepstra[:, 0] + (wanted_db - power_db(cepstra, alpha)) / DB_PER_NEPER
    return np.column_stack([gains, cepstra[:, 1:]])
