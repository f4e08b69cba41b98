"""The delay of live use, from mouth to ear without the link."""

from time import perf_counter

import numpy as np

import codec
from bench.clips import read_clips
from bench.common import RATE, parser_for, print_table, run
from codec.model import ModelPath

PIECE = RATE // 50


def live_stream(samples: np.ndarray, model: ModelPath = None, *, is_timed: bool = False) -> tuple[bytes, float]:
    """And the longest that any sample waited, in seconds. With `is_timed`, the time spent on computing counts too."""
    encoder, decoder = codec.Encoder(RATE, model=model), codec.Decoder(RATE, model=model)
    data, spoken, longest_s = b"", 0, 0.0
    for start in range(0, len(samples) + 1, PIECE):
        began, piece = perf_counter(), samples[start : start + PIECE]
        sent = encoder.feed(piece) + (encoder.finish() if len(piece) < PIECE else b"")
        if count := len(decoder.feed(sent)):
            longest_s = max(longest_s, (start + len(piece) - spoken) / RATE + is_timed * (perf_counter() - began))
        data, spoken = data + sent, spoken + count
    return data, longest_s


def without_pauses(samples: np.ndarray, model: ModelPath) -> np.ndarray:
    phones = codec.analyze(samples, RATE, model=model).phones
    ends = np.cumsum([RATE * phone.duration_s for phone in phones]).round().astype(int)
    parts = zip(phones, np.split(samples, ends), strict=False)
    return np.concatenate([samples[:0], *(part for phone, part in parts if phone.symbol != "pause")])


def main() -> None:
    arguments = parser_for(__doc__).parse_args()
    clips, model = read_clips(arguments.manifest, arguments.every), arguments.model
    samples = np.concatenate([without_pauses(clip.samples, model) for clip in clips])
    live_stream(samples[: 3 * RATE], model)
    began = perf_counter()
    data, longest_s = live_stream(samples, model, is_timed=True)
    seconds = len(samples) / RATE
    row = {"s": seconds, "bit/s": 8 * len(data) / seconds, "longest delay, s": longest_s}
    print_table("Speech", {"without pauses": row | {"times real time": seconds / (perf_counter() - began)}})


if __name__ == "__main__":
    run(main)
