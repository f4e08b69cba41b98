"""Training eigenvoices, the principal components of speakers' MLLR matrices, and a multi-stage VQ of their weights."""

import numpy as np

from codec.analysis.mllr import Moments
from codec.analysis.spectral_error import SpectralError, cepstrum_to_db
from codec.hmm.acoustics import Acoustics
from codec.io.archive import Arrays
from codec.training.acoustic.state_statistics import phrases_of
from codec.training.workspace import Shard, Workspace
from codec.vq.lbg import train_stages

VOICES = 256
STAGES, BITS = 64, 5
GRAIN_DB = 1 / 32
BLENDS = 24_000
MOST_RECORDINGS = 10_000


def train_eigenvoices(workspace: Workspace, acoustics: Acoustics) -> Arrays:
    """The eigenvoices (voices, width, 1 + width), and the speaker's codebooks (STAGES, 2 ** BITS, voices).

    The PCA is done in a space where a distance is the distortion that a typical phrase would get.
    """
    found, width = workspace.collect(_matrices, acoustics, len(workspace.shards)), acoustics.analysis.width
    squares, to_db = found["squares"].sum(axis=0) / found["seconds"].sum(), cepstrum_to_db(width)
    rows = np.linalg.cholesky(to_db * squares[:, 0, 0] @ to_db.T)
    columns = np.linalg.cholesky(squares.sum(axis=0) + 1e-6 * np.eye(1 + width))
    speakers = (rows.T @ found["matrices"] @ columns).reshape(len(found["seconds"]), -1)

    components = np.linalg.eigh(speakers.T * found["seconds"] @ speakers)[1].T[::-1][:VOICES]
    shares = _blended(speakers @ components.T, found["seconds"]).astype(np.float32)
    eigenvoices = np.linalg.inv(rows.T) @ components.reshape(-1, width, 1 + width) @ np.linalg.inv(columns)
    speaker = train_stages(shares, STAGES, BITS, grain=GRAIN_DB)
    return {"eigenvoices": eigenvoices.astype(np.float16), "speaker": speaker.astype(np.float16)}


def _matrices(shard: Shard, acoustics: Acoustics, shards: int) -> Arrays:
    """The MLLR matrix and the seconds of each of a shard's phrases, and their regressors' summed second moments."""
    phrases = phrases_of(shard, acoustics, -(-MOST_RECORDINGS // shards))
    if not (moments := [Moments.of(SpectralError.of(phrase).levelled()) for phrase in phrases]):
        return {}
    return {
        "matrices": np.array([one.matrix(acoustics) for one in moments]),
        "seconds": np.array([one.squares[:, 0, 0].sum() for one in moments]),
        "squares": np.sum([one.squares for one in moments], axis=0)[None],
    }


def _blended(vectors: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Made-up speakers with the mean and covariance of the real ones, each a blend of three.

    A corpus has about as many speakers as a stage has codewords, so trained on them alone it would learn them by heart.
    """
    rng, weights = np.random.default_rng(0), seconds / seconds.sum()
    mean = weights @ vectors
    shares = rng.standard_normal((min(BLENDS, 50 * len(vectors)), 3))
    shares /= np.linalg.norm(shares, axis=1, keepdims=True)
    chosen = rng.choice(len(vectors), shares.shape, p=weights)
    return mean + np.einsum("bk,bkv->bv", shares, (vectors - mean)[chosen])
