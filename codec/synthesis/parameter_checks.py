"""Checking the vocoder's parameters, where a user gives them."""

from numbers import Integral, Real

import numpy as np

from codec.errors import CodecError
from codec.io.samples import checked_rate
from codec.synthesis.vocoder import Parameters

WIDTHS = range(2, 101)  # coefficients in one mel-cepstrum
LARGEST_COEFFICIENT = 1000.0  # nepers; far beyond any sound, and far from overflow in single precision
LARGEST_ALPHA = 0.99
SHIFTS_S = (0.001, 0.05)
LOWEST_EDGE_HZ = 1.0  # the crossover divides by it


def checked_parameters(given: object) -> Parameters:
    """A user's parameters, with arrays of floats. Those that the vocoder cannot speak are refused."""
    if not isinstance(given, Parameters):
        raise _refusal(f"expected Parameters, not {type(given).__name__}")
    rate = checked_rate(given.sample_rate)
    if not (isinstance(given.alpha, Real) and abs(given.alpha) <= LARGEST_ALPHA):
        raise _refusal(f"alpha must be from {-LARGEST_ALPHA} to {LARGEST_ALPHA}, not {given.alpha!r}")
    if not (isinstance(given.shift, Integral) and SHIFTS_S[0] <= given.shift / rate <= SHIFTS_S[1]):
        span = f"{SHIFTS_S[0]} to {SHIFTS_S[1]} s"
        raise _refusal(f"shift must be a whole number of samples that lasts {span}, not {given.shift!r}")

    cepstra = _floats("mel_cepstra", given.mel_cepstra)
    if cepstra.ndim != 2 or cepstra.shape[1] not in WIDTHS:
        raise _refusal(f"mel_cepstra must be (frames, {WIDTHS[0]} to {WIDTHS[-1]} coefficients), not {cepstra.shape}")
    if not (abs(cepstra) <= LARGEST_COEFFICIENT).all():
        raise _refusal(f"mel_cepstra must be numbers within ±{LARGEST_COEFFICIENT:g}, without NaN")

    f0_hz = _track("f0_hz", given.f0_hz, len(cepstra))
    if not ((f0_hz >= 0) & (f0_hz < rate / 2)).all():
        raise _refusal("f0_hz must be under half the sample rate, and 0 where unvoiced, without NaN")
    edges_hz = _track("periodic_below_hz", given.periodic_below_hz, len(cepstra))
    if not (edges_hz >= 0).all():
        raise _refusal("periodic_below_hz must be 0 or more, without NaN")
    return Parameters(cepstra, f0_hz, edges_hz.clip(LOWEST_EDGE_HZ), float(given.alpha), rate, int(given.shift))


def _track(name: str, values: object, frames: int) -> np.ndarray:
    track = _floats(name, values)
    if track.shape != (frames,):
        raise _refusal(f"{name} must have one value for each of the {frames} frames, not the shape {track.shape}")
    return track


def _floats(name: str, values: object) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise _refusal(f"{name} must be an array: {error}") from error
    if array.dtype.kind not in "fiu":
        raise _refusal(f"{name} must hold real numbers, not {array.dtype.name}")
    return array if array.dtype == np.float32 else array.astype(float, copy=False)


def _refusal(cause: str) -> CodecError:
    return CodecError("bad_parameters", cause)
