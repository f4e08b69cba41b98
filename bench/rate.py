"""Bit rate by field, and how well timing is kept, beside Codec 2."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import codec
from bench.common import RATE, parser_for, print_table, run
from bench.systems import systems
from codec.training.manifest import read_manifest


def rate_and_timing(clips: Sequence[tuple[float, codec.Score]], mode: str, model: Path | None) -> dict[str, float]:
    """`clips` holds each recording's seconds and its unquantised score."""
    bits: Counter[str] = Counter()
    rates, length_errors, edge_errors = [], [], []
    for seconds, score in clips:
        data = codec.write_score(score, mode=mode, model=model)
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


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    recordings, model = read_manifest(arguments.manifest), arguments.model
    sounds = (recording.samples(RATE) for recording in recordings)
    clips = [(len(sound) / RATE, codec.analyze(sound, RATE, model=model)) for sound in sounds]
    rows = {mode: rate_and_timing(clips, mode, model) for mode in ("phonetic", "reference")}
    for name in ("codec2-700C", "codec2-450"):
        written = sum(len(systems(model)[name].encode(recording)) for recording in recordings)
        rows[name] = {"bit/s": 8 * written / sum(seconds for seconds, _ in clips)}
    print_table("System", rows)


if __name__ == "__main__":
    run(main)
