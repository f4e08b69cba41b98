"""The confidence estimators of a model: small networks from a word's features to the chance that it is right."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from codec.io.archive import ArrayRecord, Arrays
from codec.nn.network import sigmoid

TEXT, OWN, MEDIUM, LARGE = "text", "builtin", "medium", "large"  # the words' sources; each has its estimator


@dataclass(frozen=True)
class Estimator(ArrayRecord):
    """A perceptron with one hidden layer, which also passes its standardised inputs on to the output."""

    mean: np.ndarray  # (features,)
    deviation: np.ndarray  # (features,)
    hidden: np.ndarray  # (features + 1, units), with the bias last
    output: np.ndarray  # (features + 1 + units,)
    doubtful_below: np.ndarray  # (): the confidence under which a word is marked

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """(words, features) to (words,) of probabilities."""
        inputs = np.column_stack([((features - self.mean) / self.deviation).clip(-5, 5), np.ones(len(features))])
        return sigmoid(np.hstack([inputs, np.tanh(inputs @ self.hidden)]) @ self.output)


def estimators_from(about: Mapping[str, Any], arrays: Arrays) -> dict[str, Estimator]:
    """The estimators in a file, by the source of the words that they judge. Raises ValueError for a faulty one."""
    found = {}
    for source in about["sources"]:
        own = {name.removeprefix(f"{source}."): array.astype(float) for name, array in arrays.items()}
        found[source] = one = Estimator.from_arrays(own)
        is_finite = all(np.isfinite(array).all() for array in one.to_arrays().values()) and (one.deviation > 0).all()
        if not (is_finite and one(one.mean[None]).shape == (1,) and 0 <= float(one.doubtful_below) <= 1):
            raise ValueError(f"impossible values in the estimator for {source}")
    return found
