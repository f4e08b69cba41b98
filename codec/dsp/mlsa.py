"""The mel log spectrum approximation (MLSA) filter (Imai, 1983), which realises H(z) = exp Σ_m c(m) z̃⁻ᵐ.

With b(m) = c(m) − α b(m + 1) and Φ_m(z) = (1 − α²) z⁻¹ / (1 − α z⁻¹) · z̃⁻⁽ᵐ⁻¹⁾,

    H(z) = exp b(0) · exp F₁(z) · exp F₂(z),    F₁ = b(1) Φ₁,    F₂ = Σ_{m ≥ 2} b(m) Φ_m.

Every Φ_m delays by a sample, so F can stand in a feedback loop, and each exponential becomes its Padé approximant

    exp F ≈ (1 + Σ_l A_l Fˡ) / (1 + Σ_l A_l (−F)ˡ),    l = 1 … L.

Each sample needs the one before, so a signal is cut into stretches, which are filtered side by side in SIMD lanes. The
filter soon forgets its input, so each stretch starts from rest, a little early.
"""

from functools import cache, lru_cache
from math import ceil, comb, perm

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.dsp.framing import by_sample
from codec.dsp.mcep import warped_phase
from codec.jit import helper, kernel, lanes

PADE_ORDER, COPIES = 7, 8  # the usual order, and the highest
MEMORY = 10  # times the longest delay of F: after this, the ringing of speech has fallen by about 100 dB
STABLE_SHARE = 0.9  # how near |F| may come to the approximant's nearest pole
CHECKED_BINS = 129
LOUDEST = 20.0  # nepers of gain, far above full scale and far from overflow
# Subnormal numbers are slow, so an offset keeps ringing above them. Adding and taking away FLUSH rounds it off again.
OFFSET, FLUSH = 1e-22, 1e-6


def mlsa_filter(
    excitation: np.ndarray, cepstra: np.ndarray, alpha: float, shift: int, pade_order: int = PADE_ORDER
) -> np.ndarray:
    """Speech from an excitation and (frames, order + 1) mel-cepstra, interpolated between the frames' centres."""
    if len(excitation) > len(cepstra) * shift:
        raise ValueError("the excitation must have at most `shift` samples for each frame")
    if cepstra.shape[1] < 2:
        raise ValueError("the mel-cepstra must have an order of at least 1")
    if pade_order > COPIES:
        raise ValueError(f"the Padé order may be at most {COPIES}")
    if not len(excitation):
        return np.zeros(0, np.float32)
    pade, limit = _approximant(pade_order)
    b = filter_coefficients(cepstra, alpha).astype(np.float32)
    _keep_stable(b, alpha, limit)

    lead = memory_frames(b.shape[1], alpha, shift)
    own = -(-len(excitation) // (shift * lanes.COUNT))  # the frames of each stretch, after its lead
    signal = np.zeros((lead + lanes.COUNT * own) * shift, np.float32)
    gains = np.exp(by_sample(b[:, 0].clip(max=LOUDEST), shift)[: len(excitation)])
    np.multiply(excitation, gains, out=signal[lead * shift :][: len(excitation)])
    stretches = sliding_window_view(signal, (lead + own) * shift)[:: own * shift].T.copy()
    frames = np.arange(-lead - 1, own + 1)[:, None] + own * np.arange(lanes.COUNT)
    taps = b[frames.clip(0, len(b) - 1), 1:].swapaxes(1, 2).copy()
    state = lanes.aligned((4 + b.shape[1], COPIES, lanes.COUNT), np.float32)
    _filter(stretches, taps, np.diff(taps, axis=0), alpha, shift, pade, state)
    return stretches[lead * shift :].T.ravel()[: len(excitation)]


def memory_frames(width: int, alpha: float, shift: int) -> int:
    """The frames after which the filter has forgotten its input. Each all-pass delays by up to (1 + α) / (1 − α)."""
    return ceil(MEMORY * (width - 1) * (1 + abs(alpha)) / (1 - abs(alpha)) / shift)


@cache
def _approximant(order: int) -> tuple[np.ndarray, float]:
    """The Padé coefficients A_1 … A_L with zeros after them, and the largest |F| to allow."""
    pade = np.array([comb(order, n) / perm(2 * order, n) for n in range(order + 1)])
    return np.pad(pade[1:], (0, COPIES - order)).astype(np.float32), STABLE_SHARE * abs(np.roots(pade[::-1])).min()


def filter_coefficients(cepstra: np.ndarray, alpha: float) -> np.ndarray:
    """The MLSA filter's coefficients from mel-cepstra (SPTK's mc2b):  b(m) = Σ_{k ≥ m} (−α)ᵏ⁻ᵐ c(k)."""
    return cepstra @ _to_coefficients(cepstra.shape[1], alpha)


@lru_cache(maxsize=8)
def _to_coefficients(width: int, alpha: float) -> np.ndarray:
    k, m = np.ogrid[:width, :width]
    return np.tril((-alpha) ** abs(k - m))


def _keep_stable(b: np.ndarray, alpha: float, limit: float) -> None:
    """Flatten, in place, the frames in which |F₁| or |F₂| passes `limit`. Speech does not get that far."""
    phi = _responses(b.shape[1], alpha)
    for section, basis in ((b[:, 1:2], phi[:1]), (b[:, 2:], phi[1:])):
        # |Φ_m| ≤ 1 + |α|, which rules out most frames.
        if len(near := np.flatnonzero((1 + abs(alpha)) * abs(section).sum(axis=1) > limit)):
            section[near] *= limit / np.maximum(abs(section[near] @ basis).max(axis=1, keepdims=True), limit)


@cache
def _responses(width: int, alpha: float) -> np.ndarray:
    """The frequency responses of  Φ_m = z̃⁻ᵐ + α z̃⁻⁽ᵐ⁻¹⁾,  m = 1 … width − 1, as (width − 1, CHECKED_BINS)."""
    delay = np.exp(-1j * np.outer(np.arange(width), warped_phase(CHECKED_BINS, alpha)))
    return (delay[1:] + alpha * delay[:-1]).astype(np.complex64)


@kernel
def _filter(
    signal: np.ndarray, b: np.ndarray, slopes: np.ndarray, alpha: float, shift: int, pade: np.ndarray, state: np.ndarray
) -> None:
    """Filter in place by exp F₁ · exp F₂, each as L copies of its F in a row. Each lane has a stretch of its own.

    `b` starts with b(1), and with the frame before the signal. Each copy takes what the one before it gave a sample
    earlier, so within a sample they are independent, and four are worked on at once. `state` has a row for each copy:
    of the inputs of F₁'s and of F₂'s, of their outputs, of F₁'s Φ₁, of F₂'s Φ₁, and of F₂'s all-passes.
    """
    a, lead, taps = np.float32(alpha), np.float32(1 - alpha * alpha), b.shape[1]
    for n in range(len(signal)):
        t = (2 * n + shift) // (2 * shift)
        share = np.float32(n / shift + 0.5 - t)
        tilt = lanes.multiply_add(share, lanes.load(slopes, t * taps), lanes.load(b, t * taps))
        for copy in range(COPIES):
            for section in range(2):
                row = (4 + section) * COPIES + copy
                delayed = lanes.load(state, section * COPIES + copy)
                lanes.store(state, row, lanes.multiply_add(lead, delayed, a * lanes.load(state, row)))
            lanes.store(state, 2 * COPIES + copy, tilt * lanes.load(state, 4 * COPIES + copy))

        for first in range(0, COPIES, 4):
            row = 5 * COPIES + first
            w, x = lanes.load(state, row), lanes.load(state, row + 1)
            y, z = lanes.load(state, row + 2), lanes.load(state, row + 3)
            of_w = of_x = of_y = of_z = lanes.zeros(state)
            for m in range(t * taps + 1, (t + 1) * taps):
                weight, row = lanes.multiply_add(share, lanes.load(slopes, m), lanes.load(b, m)), row + COPIES
                w, x = _all_pass(w, a, state, row), _all_pass(x, a, state, row + 1)
                y, z = _all_pass(y, a, state, row + 2), _all_pass(z, a, state, row + 3)
                of_w, of_x = lanes.multiply_add(weight, w, of_w), lanes.multiply_add(weight, x, of_x)
                of_y, of_z = lanes.multiply_add(weight, y, of_y), lanes.multiply_add(weight, z, of_z)
            lanes.store(state, 3 * COPIES + first, of_w)
            lanes.store(state, 3 * COPIES + first + 1, of_x)
            lanes.store(state, 3 * COPIES + first + 2, of_y)
            lanes.store(state, 3 * COPIES + first + 3, of_z)

        # Close each Padé approximant's loop. The copies' next inputs are u, F u, F² u, …
        sample = OFFSET + lanes.load(signal, n)
        for section in range(2):
            u, inputs, outputs = sample, section * COPIES, (2 + section) * COPIES
            for copy in range(COPIES):
                power = lanes.load(state, outputs + copy)
                u = lanes.multiply_add(-pade[copy] if copy % 2 else pade[copy], power, u)
                if copy % 2 == 0:
                    sample = lanes.multiply_add(pade[copy] + pade[copy], power, sample)
                if copy + 1 < COPIES:
                    lanes.store(state, inputs + copy + 1, power if pade[copy + 1] else lanes.zeros(state))
            lanes.store(state, inputs, u)
        lanes.store(signal, n, -FLUSH + (FLUSH + sample))


@helper
def _all_pass(x: np.ndarray, alpha: np.float32, state: np.ndarray, row: int) -> np.ndarray:
    """One sample through z̃⁻¹, in transposed direct form II."""
    y = lanes.multiply_add(-alpha, x, lanes.load(state, row))
    lanes.store(state, row, lanes.multiply_add(alpha, y, x))
    return y
