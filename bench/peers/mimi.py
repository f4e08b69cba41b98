"""Mimi, Kyutai's neural codec (Défossez and others, 2024), through transformers. Its weights are under CC BY 4.0.

It sends 12.5 frames a second, with 11 bits for each codebook, so 2, 4 and 8 codebooks take 275, 550 and 1,100 bit/s.
"""

from functools import cache
from typing import Any

import numpy as np

from codec.dsp.resampling import resample

MODEL = "kyutai/mimi"
RATE = 24_000
CODE_BITS = 11
BIT_VALUES = 1 << np.arange(CODE_BITS)[::-1]


def encode(samples: np.ndarray, sample_rate: int, codebooks: int) -> bytes:
    """The codes, frame by frame, with no header."""
    import torch

    sound = torch.tensor(resample(samples, sample_rate, RATE), dtype=torch.float32)
    with torch.inference_mode():
        codes = _model().encode(sound[None, None], num_quantizers=codebooks).audio_codes[0]
    return pack(codes.T.numpy())


def decode(data: bytes, sample_rate: int, codebooks: int) -> np.ndarray:
    import torch

    codes = torch.from_numpy(unpack(data, codebooks)).T
    with torch.inference_mode():
        sound = _model().decode(codes[None]).audio_values[0, 0]
    return resample(sound.double().numpy(), RATE, sample_rate)


def pack(codes: np.ndarray) -> bytes:
    """Codes of (frames, codebooks) as bytes. Only the last byte is padded."""
    return np.packbits(codes[..., None] & BIT_VALUES > 0).tobytes()


def unpack(data: bytes, codebooks: int) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    frames = len(bits) // (codebooks * CODE_BITS)
    return bits[: frames * codebooks * CODE_BITS].reshape(frames, codebooks, CODE_BITS) @ BIT_VALUES


@cache
def _model() -> Any:
    import transformers

    transformers.logging.set_verbosity_error()
    transformers.logging.disable_progress_bar()
    return transformers.MimiModel.from_pretrained(MODEL)
