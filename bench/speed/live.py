"""The delay of live use, from mouth to ear without the link."""

import argparse
from time import perf_counter

import numpy as np

import codec
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, read_clips
from bench.shared.tables import print_table
from codec.bitstream.modes import ModeName
from codec.dsp.resampling import resample
from codec.model import ModelPath

PIECE_S = 0.005


def live_stream(
    samples: np.ndarray,
    model: ModelPath = None,
    *,
    mode: ModeName = "phonetic",
    rate: int = RATE,
    is_timed: bool = False,
) -> tuple[bytes, float]:
    """And the longest that any sample waited, in seconds. With `is_timed`, the time spent on computing counts too."""
    encoder, decoder = codec.Encoder(rate, model=model, mode=mode), codec.Decoder(rate, model=model)
    data, spoken, longest_s, size = b"", 0, 0.0, round(PIECE_S * rate)
    for start in range(0, len(samples) + 1, size):
        began, piece = perf_counter(), samples[start : start + size]
        sent = encoder.feed(piece) + (encoder.finish() if len(piece) < size else b"")
        if sent and (count := len(decoder.feed(sent))):
            longest_s = max(longest_s, (start + len(piece) - spoken) / rate + is_timed * (perf_counter() - began))
            spoken += count
        data += sent
    return data, longest_s


def without_pauses(samples: np.ndarray, model: ModelPath) -> np.ndarray:
    phones = codec.analyze(samples, RATE, recognizer="builtin", model=model).phones
    ends = np.cumsum([RATE * phone.duration_s for phone in phones]).round().astype(int)
    parts = zip(phones, np.split(samples, ends), strict=False)
    return np.concatenate([samples[:0], *(part for phone, part in parts if phone.symbol != "pause")])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)


def run(arguments: argparse.Namespace) -> None:
    clips, model = read_clips(arguments.manifest, arguments.every), arguments.model
    samples = np.concatenate([without_pauses(clip.samples, model) for clip in clips])
    seconds, rows = len(samples) / RATE, {}
    cases: list[tuple[ModeName, int]] = [("phonetic", RATE), ("lpc", RATE), ("lpc", 8000), ("lpc", 48000)]
    for mode, rate in cases:
        live_stream((signal := resample(samples, RATE, rate))[: 3 * rate], model, mode=mode, rate=rate)
        began = perf_counter()
        data, longest_s = live_stream(signal, model, mode=mode, rate=rate, is_timed=True)
        row = {"s": seconds, "bit/s": 8 * len(data) / seconds, "longest delay, s": longest_s}
        rows[f"{mode}, at {rate} Hz"] = row | {"times real time": seconds / (perf_counter() - began)}
    print_table("Speech without pauses", rows)
