"""Speaker adaptation by MLLR and eigenvoices: the speaker as one affine transform of all the state means.

A *matrix* W here is (width, 1 + width): a transfer vector, and beside it the part that acts on a state's mean. It
shifts frame t by W ξ_t, where ξ_t = (1, μ_t − centre). Unlike in MLLR proper (Leggetter and Woodland, 1995), the fit
minimises the weighted error of `spectral_error`. The eigenvoices (Kuhn et al., 2000) are a basis of such matrices.
"""

from dataclasses import dataclass

import numpy as np

from codec.analysis.spectral_error import SpectralError, cepstrum_to_db
from codec.hmm.acoustics import Acoustics
from codec.nn.affine import Affine
from codec.vq.multistage import MultiStageVQ

PRIOR_S = 0.1  # a prior shrinks the matrix towards zero, with the weight of this much speech
SURVIVORS = 32  # the paths that the multi-stage VQ's beam search keeps


@dataclass(frozen=True)
class Moments:
    """The sufficient statistics for MLLR: the normal equations of weighted least squares at each spectral point.

    For frame t and point k, w_tk is the weight, e_tk the error in dB, and ξ_t the regressors.
    """

    squares: np.ndarray  # (points, 1 + width, 1 + width): Σ_t w_tk ξ_t ξ_tᵀ
    products: np.ndarray  # (points, 1 + width): Σ_t w_tk e_tk ξ_t

    @classmethod
    def of(cls, error: SpectralError) -> "Moments":
        """Accumulate the statistics of a spectral error.

        Frames in a row that share a state have the same regressors, so their weights are summed first.
        """
        regressors, weights = error.regressors, error.weights
        starts = np.flatnonzero(np.r_[True, np.diff(regressors, axis=0).any(axis=1)])
        distinct, summed = regressors[starts], np.add.reduceat(weights, starts)
        squares = np.tensordot(summed.T, np.einsum("ti,tj->tij", distinct, distinct), 1)
        return cls(squares, (weights * error.errors_db).T @ regressors)

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.squares + other.squares, self.products + other.products)

    def faded(self, most_s: float) -> "Moments":
        """The statistics scaled down, if need be, to count for at most `most_s` seconds of speech."""
        share = min(most_s / self.squares[:, 0, 0].sum(), 1)
        return Moments(share * self.squares, share * self.products)

    def less(self, matrix: np.ndarray) -> "Moments":
        """The statistics of the residual error, once `matrix` has been applied."""
        spectra = cepstrum_to_db(len(matrix)).T @ matrix
        return Moments(self.squares, self.products - (self.squares @ spectra[..., None])[..., 0])

    def matrix(self, acoustics: Acoustics, prior_s: float = PRIOR_S) -> np.ndarray:
        """The matrix that fits best, shrunk towards zero by a prior worth `prior_s` seconds of speech."""
        width, seconds = acoustics.analysis.width, self.squares[:, :1, :1]
        prior = np.pad(np.cov(acoustics.means[:, :width].T.astype(float)), (1, 0)) + 1e-6 * np.eye(1 + width)
        squares = self.squares + prior_s * (seconds / seconds.sum() + 1e-9) * prior
        return np.linalg.pinv(cepstrum_to_db(width)).T @ np.linalg.solve(squares, self.products[..., None])[..., 0]


class SpeakerVQ:
    """The multi-stage VQ of a speaker's eigenvoice weights, laid out for the search."""

    def __init__(self, eigenvoices: np.ndarray, codebooks: np.ndarray) -> None:
        to_db = cepstrum_to_db(eigenvoices.shape[1]).astype(np.float32)
        self._spectra = to_db.T @ eigenvoices  # (voices, points, 1 + width)
        self._shape, self._times_codewords = codebooks.shape[:2], Affine(codebooks.reshape(-1, len(eigenvoices)))

    def search(self, moments: Moments, first_stage: int = 0) -> tuple[np.ndarray, np.ndarray]:
        """Quantise the weights, for every number of stages from the first.

        Gives the best codewords, whose row d starts with those for d stages, and the change of distortion that each
        row makes. For the weights x, that change is −2 zᵀx + xᵀHx. With the Cholesky factor H = L Lᵀ, it is a constant
        plus |L⁻¹z − Lᵀx|², so a Euclidean search finds its minimum.
        """
        weighted, flat = np.empty_like(self._spectra), self._spectra.reshape(len(self._spectra), -1)
        np.matmul(self._spectra.swapaxes(0, 1), moments.squares.astype(np.float32), out=weighted.swapaxes(0, 1))
        hessian = weighted.reshape(flat.shape) @ flat.T
        hessian[np.diag_indices_from(hessian)] += 1e-4 * hessian.diagonal().mean() + 1e-9
        # Bordered by z and a large corner, H has L⁻¹z for the last row of its factor.
        z = flat @ moments.products.ravel().astype(np.float32)
        bordered = np.full((len(z) + 1, len(z) + 1), 1e30)
        bordered[:-1, :-1], bordered[-1, :-1], bordered[:-1, -1] = hessian, z, z
        factor = np.linalg.cholesky(bordered).astype(np.float32)
        whitened = self._times_codewords(factor[:-1, :-1].T).reshape(len(z), *self._shape).transpose(1, 2, 0)
        paths, errors = MultiStageVQ.of(whitened[first_stage:], SURVIVORS).search(factor[-1, :-1], np.ones(len(z)))
        return paths, errors - errors[0]


def sum_eigenvoices(indexes: dict[int, int], eigenvoices: np.ndarray, codebooks: np.ndarray) -> np.ndarray:
    """Dequantise a speaker's matrix: the eigenvoices, weighted by the sum of the {stage: codeword} `indexes`."""
    stages, codewords = np.array([*indexes.items()], np.int64).reshape(-1, 2).T
    weights = codebooks[stages, codewords].sum(axis=0, dtype=np.float32)
    return (weights @ eigenvoices.reshape(len(weights), -1)).reshape(eigenvoices.shape[1:]).astype(float)
