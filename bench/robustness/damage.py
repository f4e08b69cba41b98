"""Random, cut and bit-flipped streams of up to 340 bytes. Each must give a CodecError or finite audio."""

import argparse
import resource
import warnings
from collections import Counter
from collections.abc import Iterator
from time import process_time

import numpy as np

import codec
from bench.shared.clips import RATE
from bench.shared.tables import print_table
from codec.bitstream.formats import FORMATS
from codec.bitstream.header import Header
from codec.cli.console import positive
from vectors.answers import FOLDER

LONGEST = 340
KINDS = ("random", "cut", "flipped")
TIMED_S = 1.0  # shorter sound is mostly overhead


def good_streams(stream_format: int | None = None) -> list[bytes]:
    """The valid vectors that are short enough, of that format or of all."""
    paths = sorted(path for group in ("ordinary", "unusual") for path in (FOLDER / group).glob("*.phv"))
    streams = [data for path in paths if path.stem != "padded" and 1 < len(data := path.read_bytes()) <= LONGEST]
    return [data for data in streams if stream_format in (None, Header.unpack(data)[0].format)]


def damaged_streams(count: int, seed: int, stream_format: int | None = None) -> Iterator[tuple[str, bytes]]:
    """Half of the random ones get a real header, as few would by chance."""
    rng, good = np.random.default_rng(seed), good_streams(stream_format)
    for number in range(count):
        kind, data = KINDS[number % len(KINDS)], good[rng.integers(len(good))]
        if kind == "random":
            data = (data[: Header.unpack(data)[1] * (number % 2)] + rng.bytes(LONGEST))[: rng.integers(LONGEST + 1)]
        elif kind == "cut":
            data = data[: rng.integers(len(data))]
        else:
            flips = sum({1 << int(bit) for bit in rng.integers(8 * len(data), size=rng.integers(1, 4))})
            data = (int.from_bytes(data) ^ flips).to_bytes(len(data))
        yield kind, data


def seconds_spoken(data: bytes) -> float | None:
    """None if it is refused. Anything else that goes wrong is raised."""
    try:
        with warnings.catch_warnings(action="ignore", category=codec.CodecWarning):
            speech = codec.decode(data, ignore_trailing=True)  # or few would reach the voice
    except codec.CodecError:
        return None
    if not ((abs(speech) <= 1).all() and len(speech) <= 4 * RATE * len(data)):
        raise AssertionError(f"impossible sound from {data.hex()}")
    return len(speech) / RATE


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=positive, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--stream-format", type=int, choices=FORMATS, help="damage only its streams (default: all)")


def run(arguments: argparse.Namespace) -> None:
    for data in good_streams():  # this compiles and loads the decoder alone
        seconds_spoken(data)
    rows: dict[str, dict[str, float]] = {kind: Counter() for kind in KINDS}  # type: ignore[misc]
    for kind, data in damaged_streams(arguments.count, arguments.seed, arguments.stream_format):
        start, row = process_time(), rows[kind]
        seconds, spent_s = seconds_spoken(data), process_time() - start
        row["refused" if seconds is None else "spoken"] += 1
        row["longest sound, s"] = max(row["longest sound, s"], seconds or 0)
        slowest = "slowest refusal, s" if seconds is None else "most time for a second of sound, s"
        row[slowest] = max(row[slowest], spent_s / max(seconds or 0, TIMED_S))
    print_table("Streams", rows)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
