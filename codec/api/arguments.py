"""Checking the options of the public functions, before the slow work."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from codec.bitstream.lpc import ORDERS, USUAL_ORDER
from codec.bitstream.modes import LPC, MODES, Mode
from codec.errors import CodecError
from codec.score import LARGEST

if TYPE_CHECKING:
    import numpy as np
    import typing_extensions

    Buffer = typing_extensions.Buffer | np.ndarray  # whose hints make it a buffer only from Python 3.12
else:  # for programs that read the hints as they run, since Python 3.11 has no name for any buffer
    Buffer = bytes | bytearray | memoryview

HOUR_S = 3600
SEMITONES, SPEEDS, FORMANT_SHIFTS = (-24.0, 24.0), (0.25, 4.0), (0.7, 1.5)  # the least and most of each option


def check_bitrate(bitrate: Any) -> None:
    """Refuse a bitrate that is neither None nor a positive number."""
    is_number = isinstance(bitrate, Real)
    if not (bitrate is None or (is_number and 0 < bitrate <= LARGEST)):
        raise CodecError("bad_option", f"the bitrate must be a positive number of bit/s, not {bitrate!r}")


def checked_count(name: str, count: Any, below: float = inf) -> int:
    """The option `name` as a whole number from 0 and under `below`. Huge ones are capped at LARGEST."""
    if not (isinstance(count, Integral) and 0 <= int(count) < below):
        bound = "" if below == inf else f" to {below - 1}"
        raise CodecError("bad_option", f"{name} must be a whole number from 0{bound}, not {count!r}")
    return min(int(count), int(LARGEST))


def checked_seconds(name: str, seconds: Any) -> float:
    """The option `name` as a time limit in seconds. None means no limit, and gives infinity."""
    is_number = isinstance(seconds, Real)
    if not (seconds is None or (is_number and seconds >= 0)):
        raise CodecError("bad_option", f"{name} must be a number of seconds, or None, not {seconds!r}")
    return inf if seconds is None or seconds > LARGEST else float(seconds)


def checked_mode(mode: object) -> Mode:
    """The `Mode` of that name."""
    if not (isinstance(mode, str) and mode in MODES):
        raise CodecError("bad_option", f"the mode must be one of {', '.join(map(repr, MODES))}, not {mode!r}")
    return MODES[mode]


def checked_order(order: Any, mode: Mode) -> int:
    """The order of linear prediction, or the usual one for None. Only the lpc mode takes one."""
    if order is not None and mode.has_score:
        raise CodecError("bad_option", f"lpc_order is for the mode {LPC.name!r}, not {mode.name!r}")
    if not (order is None or (isinstance(order, Integral) and order in ORDERS)):
        raise CodecError("bad_option", f"lpc_order must be from {ORDERS[0]} to {ORDERS[-1]}, not {order!r}")
    return USUAL_ORDER if order is None else int(order)


def checked_number(name: str, number: Any, least: float, most: float) -> float:
    """The option `name` as a float from `least` to `most`."""
    is_number = isinstance(number, Real)
    if not (is_number and least <= number <= most):
        raise CodecError("bad_option", f"{name} must be a number from {least:g} to {most:g}, not {number!r}")
    return float(number)


def bytes_or_text(data: object) -> bytes | str:
    """A string as it is, or anything bytes-like as bytes."""
    return data if isinstance(data, str) else as_bytes(data)


def as_bytes(data: Any) -> bytes:
    """The bytes of any buffer. One of floats is refused, since that is sound given in the wrong place."""
    with suppress(TypeError, ValueError):
        if not (view := memoryview(data)).format.endswith(("e", "f", "d", "g", "O")):
            return view.tobytes()
    raise CodecError("not_a_stream", f"a stream is bytes or a line of armour, not {type(data).__name__}")


def checked_format(stream_format: object, known: Sequence[int]) -> int:
    """The number of a stream format, which must be among those that the model has tables for."""
    if isinstance(stream_format, bool) or not isinstance(stream_format, Integral) or stream_format not in known:
        offered = " or ".join(map(str, known))
        raise CodecError("bad_option", f"the stream format must be {offered} with this model, not {stream_format!r}")
    return int(stream_format)
