"""Bit rate by field, and how well timing is kept."""

import argparse
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import codec
from bench.shared.arguments import add_manifest
from bench.shared.clips import RATE, read_clips
from bench.shared.tables import print_table
from codec.bitstream.modes import ModeName

BITRATES = (1, 50, 60, 100, 200, 300, 600)  # the first gives the least that the encoder will spend


def rate_and_timing(
    clips: Sequence[tuple[float, codec.Score]], mode: ModeName, model: Path | None, bitrate: float = 100
) -> dict[str, float]:
    """`clips` holds each recording's seconds and its unquantised score."""
    bits: Counter[str] = Counter()
    rates, length_errors, edge_errors = [], [], []
    for seconds, score in clips:
        data = codec.write_score(score, bitrate=bitrate, mode=mode, model=model)
        bits.update(codec.bit_budget(data, model=model))
        rates.append(8 * len(data) / seconds if seconds else 0)
        length_errors.append(abs(len(codec.decode(data, RATE, model=model)) / RATE - seconds))
        pairs = zip(score.phones, codec.read_score(data, model=model).phones, strict=True)
        edge_errors.append(abs(np.cumsum([sent.duration_s - spoken.duration_s for spoken, sent in pairs])))
    total_s, edges_ms = sum(seconds for seconds, _ in clips), 1000 * np.concatenate(edge_errors)
    return {
        "bit/s": bits.total() / total_s,
        **{field: count / total_s for field, count in bits.items()},
        "highest clip": max(rates),
        "worst length, ms": 1000 * max(length_errors),
        "mean phone edge, ms": edges_ms.mean(),
        "worst phone edge, ms": edges_ms.max(),
    }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_manifest(parser)


def run(arguments: argparse.Namespace) -> None:
    clips, model = read_clips(arguments.manifest, arguments.every), arguments.model
    heard, by_gaussians = (
        [(clip.seconds, codec.analyze(clip.samples, RATE, recognizer=name, model=model)) for clip in clips]
        for name in ("builtin", "gaussian")
    )
    rows = {f"bitrate={n}": rate_and_timing(heard, "phonetic", model, n) for n in BITRATES}
    rows["reference"] = rate_and_timing(by_gaussians, "reference", model)
    print_table("Mode", rows)
