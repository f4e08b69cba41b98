"""The mel log spectrum approximation (MLSA) filter (Imai, 1983), which realises H(z) = exp Σ_m c(m) z̃⁻ᵐ.

With b(m) = c(m) − α b(m + 1) and Φ_m(z) = (1 − α²) z⁻¹ / (1 − α z⁻¹) · z̃⁻⁽ᵐ⁻¹⁾,

    H(z) = exp b(0) · exp F₁(z) · exp F₂(z),    F₁ = b(1) Φ₁,    F₂ = Σ_{m ≥ 2} b(m) Φ_m.

Every Φ_m delays by a sample, so F can stand in a feedback loop, and each exponential becomes its Padé approximant

    exp F ≈ (1 + Σ_l A_l Fˡ) / (1 + Σ_l A_l (−F)ˡ),    l = 1 … L.

Each sample needs the one before, so a signal is cut into stretches, which are filtered side by side in SIMD lanes. The
filter soon forgets its input, so each stretch starts from rest, a little early. Without the lanes, the all-passes alone
would take as long as a whole decode does with them.
"""

from functools import cache, lru_cache
from math import ceil, comb, perm
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.dsp.framing import by_sample
from codec.dsp.mcep import warped_phase
from codec.jit import helper, kernel, lanes

PADE_ORDER = 7
HIGHEST_PADE_ORDER = 8
MEMORY = 10  # times the longest delay of F: after this, the ringing of speech has fallen by about 100 dB
STABLE_SHARE = 0.9  # how near |F| may come to the approximant's nearest pole
CHECKED_BINS = 129
LOUDEST = 20.0  # nepers of gain, far above full scale and far from overflow
# Subnormal numbers are slow, so an offset keeps ringing above them. Adding and taking away FLUSH rounds it off again.
OFFSET = 1e-22
FLUSH = 1e-6


class _Section(NamedTuple):
    """The running state of exp F₁ or exp F₂. Each array has a row of lanes for each copy of F."""

    inputs: np.ndarray
    phi_1: np.ndarray
    outputs: np.ndarray


class _State(NamedTuple):
    first: _Section
    second: _Section
    all_passes: np.ndarray  # (copies, order, lanes): the delays of F₂'s all-passes
    b: np.ndarray  # (order, lanes): the coefficients at this sample


def mlsa_filter(
    excitation: np.ndarray, cepstra: np.ndarray, alpha: float, shift: int, pade_order: int = PADE_ORDER
) -> np.ndarray:
    """Speech from an excitation and (frames, order + 1) mel-cepstra, interpolated between the frames' centres."""
    if len(excitation) > len(cepstra) * shift:
        raise ValueError("the excitation must have at most `shift` samples for each frame")
    if cepstra.shape[1] < 2:
        raise ValueError("the mel-cepstra must have an order of at least 1")
    if pade_order > HIGHEST_PADE_ORDER:
        raise ValueError(f"the Padé order may be at most {HIGHEST_PADE_ORDER}")
    if not len(excitation):
        return np.zeros(0, np.float32)
    pade, limit = _approximant(pade_order)
    b = filter_coefficients(cepstra, alpha).astype(np.float32)
    _keep_stable(b, alpha, limit)

    # Each stretch has its own frames, after a lead that overlaps the stretch before it.
    lead = memory_frames(b.shape[1], alpha, shift)
    own = ceil(len(excitation) / (shift * lanes.COUNT))
    gains = np.exp(by_sample(b[:, 0].clip(max=LOUDEST), shift)[: len(excitation)])
    signal = np.zeros((lead + lanes.COUNT * own) * shift, np.float32)
    signal[lead * shift :][: len(excitation)] = excitation * gains
    stretches = sliding_window_view(signal, (lead + own) * shift)[:: own * shift].T.copy()
    frames = np.arange(-lead - 1, own + 1)[:, None] + own * np.arange(lanes.COUNT)
    taps = b[frames.clip(0, len(b) - 1), 1:].swapaxes(1, 2).copy()
    _filter(stretches, taps, np.diff(taps, axis=0), float(alpha), shift, pade, _at_rest(taps.shape[1], pade_order))
    return stretches[lead * shift :].T.ravel()[: len(excitation)]


def _at_rest(order: int, copies: int) -> _State:
    def zeros(*shape: int) -> np.ndarray:
        return lanes.aligned((*shape, lanes.COUNT), np.float32)

    first = _Section(zeros(copies), zeros(copies), zeros(copies))
    second = _Section(zeros(copies), zeros(copies), zeros(copies))
    return _State(first, second, all_passes=zeros(copies, order), b=zeros(order))


def memory_frames(width: int, alpha: float, shift: int) -> int:
    """The frames after which the filter has forgotten its input. Each all-pass delays by up to (1 + α) / (1 − α)."""
    return ceil(MEMORY * (width - 1) * (1 + abs(alpha)) / (1 - abs(alpha)) / shift)


@cache
def _approximant(order: int) -> tuple[np.ndarray, float]:
    """The Padé coefficients A_1 … A_L, and the largest |F| to allow."""
    pade = np.array([comb(order, n) / perm(2 * order, n) for n in range(order + 1)])
    return pade[1:].astype(np.float32), STABLE_SHARE * abs(np.roots(pade[::-1])).min()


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
        near = np.flatnonzero((1 + abs(alpha)) * abs(section).sum(axis=1) > limit)
        peaks = abs(section[near] @ basis).max(axis=1, keepdims=True)
        section[near] *= limit / np.maximum(peaks, limit)


@cache
def _responses(width: int, alpha: float) -> np.ndarray:
    """The frequency responses of  Φ_m = z̃⁻ᵐ + α z̃⁻⁽ᵐ⁻¹⁾,  m = 1 … width − 1, as (width − 1, CHECKED_BINS)."""
    delay = np.exp(-1j * np.outer(np.arange(width), warped_phase(CHECKED_BINS, alpha)))
    return (delay[1:] + alpha * delay[:-1]).astype(np.complex64)


@kernel
def _filter(
    signal: np.ndarray, b: np.ndarray, slopes: np.ndarray, alpha: float, shift: int, pade: np.ndarray, state: _State
) -> None:
    """Filter (samples, lanes) in place by exp F₁ · exp F₂, each as L copies of its F in a row.

    `b` is (frames, order, lanes). It starts with b(1), and with the frame before the signal. `slopes` holds its changes
    from frame to frame. Each copy of F takes what the one before it gave a sample earlier, so within a sample the
    copies are independent.
    """
    order = b.shape[1]
    copies = len(pade)
    a = np.float32(alpha)
    gain = np.float32(1 - alpha * alpha)
    for n in range(len(signal)):
        t = (2 * n + shift) // (2 * shift)  # the last frame whose centre has passed
        share = np.float32(n / shift + 0.5 - t)
        for m in range(order):
            row = t * order + m
            lanes.store(state.b, m, lanes.multiply_add(share, lanes.load(slopes, row), lanes.load(b, row)))

        for copy in range(copies):
            lanes.store(state.first.outputs, copy, lanes.load(state.b, 0) * _phi_1(state.first, copy, a, gain))
            phi = _phi_1(state.second, copy, a, gain)
            output = lanes.zeros(signal)
            for m in range(1, order):
                phi = _all_pass(phi, a, state.all_passes, copy * order + m)
                output = lanes.multiply_add(lanes.load(state.b, m), phi, output)
            lanes.store(state.second.outputs, copy, output)

        sample = OFFSET + lanes.load(signal, n)
        sample = _close_loop(state.first, pade, sample)
        sample = _close_loop(state.second, pade, sample)
        lanes.store(signal, n, -FLUSH + (FLUSH + sample))


@helper
def _phi_1(section: _Section, copy: int, alpha: np.float32, gain: np.float32) -> np.ndarray:
    """One sample through a copy's  Φ₁ = gain · z⁻¹ / (1 − α z⁻¹)."""
    phi = lanes.multiply_add(gain, lanes.load(section.inputs, copy), alpha * lanes.load(section.phi_1, copy))
    lanes.store(section.phi_1, copy, phi)
    return phi


@helper
def _all_pass(x: np.ndarray, alpha: np.float32, delays: np.ndarray, row: int) -> np.ndarray:
    """One sample through z̃⁻¹, in transposed direct form II."""
    y = lanes.multiply_add(-alpha, x, lanes.load(delays, row))
    lanes.store(delays, row, lanes.multiply_add(alpha, y, x))
    return y


@helper
def _close_loop(section: _Section, pade: np.ndarray, x: np.ndarray) -> np.ndarray:
    """One sample through a Padé approximant, whose copies of F have given F u, F² u, …

    The denominator is  u = x − Σ A_l (−F)ˡ u,  and the numerator  y = u + Σ A_l Fˡ u,  in which even powers cancel.
    """
    u = y = x
    for copy in range(len(pade)):
        power = lanes.load(section.outputs, copy)
        if copy % 2 == 0:  # an odd power
            u = lanes.multiply_add(pade[copy], power, u)
            y = lanes.multiply_add(pade[copy] + pade[copy], power, y)
        else:
            u = lanes.multiply_add(-pade[copy], power, u)
        if copy + 1 < len(pade):
            lanes.store(section.inputs, copy + 1, power)
    lanes.store(section.inputs, 0, u)
    return y
