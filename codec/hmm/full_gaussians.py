"""Gaussian mixture models (GMM) with full covariances, which need far fewer components than diagonal ones."""

from functools import cached_property
from typing import Self

import numpy as np

from codec.hmm.gaussians import Mixtures

PRIOR_FRAMES = 40.0  # a covariance leans on its own diagonal by this many frames
SPLIT_DEVIATIONS = 0.5


class FullMixtures(Mixtures):
    """A full-covariance GMM for each state. `variances` is (states, components, dimensions, dimensions)."""

    @staticmethod
    def powers(observations: np.ndarray) -> np.ndarray:
        """The terms of the sufficient statistics for each frame: [1, o, the lower triangle of o oᵀ]."""
        columns = np.ascontiguousarray(observations.T, np.float32)
        products = (columns[: row + 1] * columns[row] for row in range(len(columns)))
        return np.vstack([np.ones((1, len(observations)), np.float32), columns, *products]).T

    def __getitem__(self, states: np.ndarray) -> Self:
        """The mixtures of those states. It keeps their inverse covariances, which cost more than scoring a sentence."""
        chosen = super().__getitem__(states)
        vars(chosen)["_weights"] = self._weights[states]
        return chosen

    def fitted(self, moments: np.ndarray, variance_floor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The means and covariances for these sums of `powers`, each covariance shrunk towards its own diagonal."""
        width = self.means.shape[2]
        counts = np.maximum(moments[..., :1], 1e-10)
        means, squares = np.split(moments[..., 1:] / counts, [width], axis=-1)
        lower = from_lower_half(squares, width)
        covariances = lower + np.tril(lower, -1).swapaxes(-1, -2) - means[..., None] * means[..., None, :]
        kept = np.where(np.eye(width), 1, (counts / (counts + PRIOR_FRAMES))[..., None])
        return means, kept * covariances + np.diag(variance_floor)

    def _split_offset(self, variances: np.ndarray) -> np.ndarray:
        """How far a split moves each mean: along the principal axis of its covariance."""
        lengths, axes = np.linalg.eigh(variances)
        return SPLIT_DEVIATIONS * np.sqrt(lengths[..., -1:]) * axes[..., -1]

    @cached_property
    def _weights(self) -> np.ndarray:
        means = self.means.astype(float)
        covariances = self.variances.astype(float)
        precisions = np.linalg.inv(covariances)
        rows, columns = np.tril_indices(means.shape[2])
        pulls = (precisions @ means[..., None])[..., 0]
        constant = self.log_weights - (np.linalg.slogdet(2 * np.pi * covariances)[1] + (pulls * means).sum(axis=2)) / 2
        products = precisions[..., rows, columns] * np.where(rows == columns, -0.5, -1)
        return np.dstack([constant, pulls, products]).astype(np.float32)


def lower_half(matrices: np.ndarray) -> np.ndarray:
    """The lower triangles of square matrices, packed row by row, with the diagonal."""
    return matrices[..., *np.tril_indices(matrices.shape[-1])]


def from_lower_half(values: np.ndarray, width: int) -> np.ndarray:
    """Lower triangular (width, width) matrices from packed values. Zeros lie above the diagonal."""
    matrices = np.zeros((*values.shape[:-1], width, width))
    matrices[..., *np.tril_indices(width)] = values
    return matrices
