"""A convolutional neural network as plain data: a list of layers and their weights.

Time runs along the first axis, and zeros lie beyond its ends. The kinds of layer:

    plane   a 3 × 3 convolution over time and frequency that halves both, then a ReLU
    dense   an affine map of each step, flattened
    block   x + W₂ glu(W₁ conv(norm x)), where the convolution is depthwise and sees `ahead` steps ahead
    norm    layer normalisation: zero mean and unit variance across each step's channels
    unfold  upsampling by 2: a ReLU, after which each step's channels are dealt out to two steps
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from codec.jit import kernel
from codec.nn.affine import Affine

Layer = Mapping[str, Any]  # "kind", and that kind's settings
Function = Callable[[np.ndarray], np.ndarray]
EPSILON = 1e-5
CHUNK_FRAMES = 4096  # bounds the memory that a long input takes


@dataclass(frozen=True)
class Network:
    """A network's layers and weights. Calling it runs the forward pass."""

    layers: Sequence[Layer]
    weights: Mapping[str, np.ndarray]  # "3.bias" belongs to layers[3]

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """The forward pass: (frames, *features) to (frames · upsampling / stride, outputs).

        The last frame is repeated to fill the last step.
        """
        stride = self.stride
        inputs = inputs.take(np.arange(len(inputs) + -len(inputs) % stride), axis=0, mode="clip")
        margin = ceil(max(self.reach) / stride) * stride
        parts = []
        for start in range(0, len(inputs), CHUNK_FRAMES):
            before = min(start, margin)
            x = inputs[start - before : start + CHUNK_FRAMES + margin].astype(np.float32)
            for function in self._functions:
                x = function(x)
            first = before * self.upsampling // stride
            parts.append(x[first : first + CHUNK_FRAMES * self.upsampling // stride])
        return np.concatenate(parts)

    def to_arrays(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """The network as an archive holds it: its layers for the JSON, and its weights in half precision."""
        return {"layers": self.layers}, {name: array.astype(np.float16) for name, array in self.weights.items()}

    @classmethod
    def from_arrays(cls, about: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> "Network":
        """The network that an archive holds. Arrays that belong to no layer are ignored."""
        return cls(about["layers"], {name: array for name, array in arrays.items() if name[0].isdigit()})

    @property
    def stride(self) -> int:
        """The number of input frames in one step of the blocks."""
        return 2 ** sum(layer["kind"] == "plane" for layer in self.layers)

    @property
    def upsampling(self) -> int:
        """The number of output rows for one step of the blocks."""
        return 2 ** sum(layer["kind"] == "unfold" for layer in self.layers)

    @cached_property
    def reach(self) -> tuple[int, int]:
        """The receptive field: how many input frames a step sees before and after its own."""
        behind = ahead = 0
        for layer, weights in zip(self.layers, by_layer(self.weights, len(self.layers)), strict=True):
            if "taps" in weights:
                behind += len(weights["taps"]) - 1 - layer["ahead"]
                ahead += layer["ahead"]
        return (behind + 1) * self.stride - 1, ahead * self.stride

    @cached_property
    def _functions(self) -> list[Function]:
        """Each layer as a function, with its weights laid out for speed."""
        functions = []
        for layer, weights in zip(self.layers, by_layer(self.weights, len(self.layers)), strict=True):
            settings = {name: value for name, value in layer.items() if name != "kind"}
            functions.append(KINDS[layer["kind"]](**settings, **weights))
        return functions


def by_layer(weights: Mapping[str, Any], layers: int) -> list[dict[str, Any]]:
    """The weights grouped by layer: "3.bias" becomes "bias" in item 3."""
    found: list[dict[str, Any]] = [{} for _ in range(layers)]
    for key, array in weights.items():
        number, name = key.split(".")
        found[int(number)][name] = array
    return found


def log_softmax(x: np.ndarray) -> np.ndarray:
    x = x - x.max(axis=1, keepdims=True)
    powers = np.exp(np.maximum(x, -50))  # exp is slow among the subnormal numbers
    return x - np.log(powers.sum(axis=1, keepdims=True))


def sigmoid(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def _plane(weight: np.ndarray, bias: np.ndarray) -> Function:
    affine = Affine(weight.transpose(0, 2, 3, 1).reshape(len(weight), -1), bias)

    def plane(x: np.ndarray) -> np.ndarray:
        x = x.reshape(*x.shape[:2], -1)
        padded = np.pad(x, ((1, 1), (1, 1), (0, 0)))
        patches = sliding_window_view(padded, (3, 3), axis=(0, 1))[::2, ::2].transpose(0, 1, 3, 4, 2)
        y = affine(patches.reshape(-1, weight[0].size))
        return np.maximum(y, 0, out=y).reshape(*patches.shape[:2], len(weight))

    return plane


def _dense(weight: np.ndarray, bias: np.ndarray) -> Function:
    affine = Affine(weight, bias)
    return lambda x: affine(x.reshape(len(x), -1))


def _block(ahead: int, taps: np.ndarray, expand: np.ndarray, bias: np.ndarray, contract: np.ndarray) -> Function:
    taps = taps.astype(np.float32, "C")
    widen = Affine(expand, bias)
    narrow = Affine(contract, is_gated=True)

    def block(x: np.ndarray) -> np.ndarray:
        if taps.shape[1:] != x.shape[1:] or taps.ndim != 2:
            raise ValueError("a block's taps do not fit its channels")
        return x + narrow(widen(_convolve(_norm(x), taps, int(ahead))))

    return block


@kernel
def _convolve(x: np.ndarray, taps: np.ndarray, ahead: int) -> np.ndarray:
    """The depthwise convolution of (steps, channels) with `taps`, which see `ahead` steps ahead."""
    y = np.zeros(x.shape, np.float32)
    for t in range(len(x)):
        first = t + ahead + 1 - len(taps)
        for k in range(max(-first, 0), min(len(taps), len(x) - first)):
            for channel in range(x.shape[1]):
                y[t, channel] += taps[k, channel] * x[first + k, channel]
    return y


def _norm(x: np.ndarray) -> np.ndarray:
    means = np.einsum("tc->t", x) / x.shape[1]
    variances = abs(np.vecdot(x, x) / x.shape[1] - means**2)
    y = x - means[:, None]
    y *= 1 / np.sqrt(variances + EPSILON)[:, None]
    return y


def _unfold(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0).reshape(2 * len(x), -1)


# Each takes a layer's settings and weights, and gives its function.
KINDS: dict[str, Callable[..., Function]] = {
    "plane": _plane,
    "dense": _dense,
    "block": _block,
    "norm": lambda: _norm,
    "unfold": lambda: _unfold,
}
