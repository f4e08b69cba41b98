"""The voice's network: its shape, and the batches that it learns from."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from codec.model.voice import Voice
from codec.nn.network import Network
from codec.training.networks import layers
from codec.voices.variance import WIDEST_SPREAD, swings

BLOCKS, TAPS = 8, 7
ROWS, ROW_STEPS = 10, 100
SPECTRUM_POINTS = 64
PAUSE_WEIGHT, VOICING_WEIGHT = 0.3, 0.3
MEASURED_STEPS = 200_000


def first_network(inputs: int, outputs: int, width: int) -> Network:
    """Steps of two frames, of which each block sees one ahead."""
    rng = np.random.default_rng(0)
    return layers.assemble(
        [
            layers.dense(rng, inputs, width),
            *(layers.block(rng, width, 3 * width // 2, TAPS, ahead=1) for _ in range(BLOCKS)),
            layers.dense(rng, width, 2 * width),
            layers.UNFOLD,
            layers.dense(rng, width, 1 + outputs, gain=0.1),
        ]
    )


@dataclass(frozen=True)
class Examples:
    """All recordings end to end. There are two frames to a step."""

    contexts: np.ndarray  # (steps, inputs)
    spoken: np.ndarray  # (frames,): 0 in a pause, else 1
    voiced: np.ndarray  # (frames,)
    additions: np.ndarray  # (frames, width): what the HMM voice lacks
    unshifted: np.ndarray  # (frames, width): the HMM voice, less its transfer vectors

    @cached_property
    def scale(self) -> np.ndarray:
        return self.additions[::7].astype(np.float32).std(axis=0)

    def loss(self, rng: np.random.Generator, run: Callable[[np.ndarray], Tensor]) -> Tensor:
        """Absolute errors of the power, of the log spectrum in mels, and of each coefficient in its own unit."""
        steps = (rng.integers(len(self.contexts), size=(ROWS, 1)) + np.arange(ROW_STEPS)) % len(self.contexts)
        frames = (2 * steps[..., None] + np.arange(2)).reshape(ROWS, -1)
        spoken, voiced, additions = (
            torch.from_numpy(x[frames]).float() for x in (self.spoken, self.voiced, self.additions)
        )
        outputs, scale = run(self.contexts[steps]), torch.from_numpy(self.scale)
        errors = outputs[..., 1:] * scale - additions
        voicing = functional.binary_cross_entropy_with_logits(outputs[..., 0], voiced, reduction="none")
        spectral = (errors[..., 1:] @ self._cosines).abs().mean(dim=2) + 0.5 * (errors / scale).abs().mean(dim=2)
        total = spectral + 0.5 * errors[..., 0].abs() + VOICING_WEIGHT * voicing
        return (total * (PAUSE_WEIGHT + (1 - PAUSE_WEIGHT) * spoken)).mean()

    def voice(self, network: Network) -> Voice:
        """Measure how much variance the trained network loses."""
        frames = slice(2 * MEASURED_STEPS)
        spoken = self.spoken[frames] > 0
        unshifted = self.unshifted[frames][spoken].astype(float)
        real = unshifted + self.additions[frames][spoken]
        made = unshifted + network(self.contexts[:MEASURED_STEPS])[spoken, 1:] * self.scale
        wanted, found = (swings(x - x.mean(axis=0), np.ones(len(x))).std(axis=0) for x in (real, made))
        return Voice(network, self.scale, made.mean(axis=0), (wanted / found).clip(1, WIDEST_SPREAD))

    @cached_property
    def _cosines(self) -> Tensor:
        warped = (torch.arange(SPECTRUM_POINTS) + 0.5) * torch.pi / SPECTRUM_POINTS
        return torch.cos(torch.outer(torch.arange(1, len(self.scale)), warped))
