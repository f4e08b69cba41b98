"""LBG codebooks for transfer vectors and state durations."""

import numpy as np

from codec.acoustics import Acoustics
from codec.adaptation.segments import measure_segments
from codec.adaptation.speaker import measure_groups, measure_speaker
from codec.bitstream.alphabets import HOLD_MS, WIDEST_GAP_MS, frames_in
from codec.bitstream.tables import Codebooks
from codec.dsp.mcep import DB_PER_NEPER
from codec.model.archive import Arrays
from codec.quantize.lbg import nearest, train_codebook
from codec.quantize.stages import train_stages
from codec.training.acoustics import phrases_of
from codec.training.workshop import Shard, Workshop

SPEAKER_STAGES, SPEAKER_BITS = 10, 6
GROUP_STAGES, GROUP_BITS = 6, 5
SEGMENT_BITS = 10
STATE_BITS = 8
USUAL_DEPTH = 4  # of the speaker's vector at 100 bit/s; the groups' codebooks learn what that leaves
MOST_ROWS = 150_000  # segments, and phones, that a codebook is trained on
BLENDS = 40_000


def train_codebooks(workshop: Workshop, acoustics: Acoustics) -> Codebooks:
    def train() -> Arrays:
        found = workshop.collect(_vectors, acoustics, MOST_ROWS // len(workshop.shards))
        segment = train_codebook(found["segments"] * acoustics.scale, SEGMENT_BITS) / acoustics.scale
        vectors = {**_speaker_codebooks(found, acoustics), "segment": segment}
        states = _state_codebook(found["states"], acoustics)
        return {name: codebook.astype(np.float16) for name, codebook in vectors.items()} | {"states": states}

    return Codebooks(**workshop.stage("codebooks", train))


def _vectors(shard: Shard, acoustics: Acoustics, most_rows: int) -> Arrays:
    rows = []
    for phrases in phrases_of(shard, acoustics):
        for phrase in phrases:
            level_db, vector, frames = measure_speaker(phrase)
            groups, group_frames = measure_groups(phrase)
            groups[:, 0] -= level_db / DB_PER_NEPER
            rows.append(
                ([vector], [frames], [groups], [group_frames], measure_segments(phrase, level_db), phrase.state_lengths)
            )
    names = ("speakers", "frames", "groups", "group_frames", "segments", "states")
    found = {name: np.concatenate(column) for name, column in zip(names, zip(*rows, strict=True), strict=False)}
    rng = np.random.default_rng(0)
    return found | {name: rng.permutation(found[name])[:most_rows] for name in names[-2:] if rows}


def _speaker_codebooks(found: Arrays, acoustics: Acoustics) -> Arrays:
    scale = acoustics.scale[: acoustics.analysis.width]
    speakers = found["speakers"] * scale
    speaker = train_stages(_blended(speakers, found["frames"]), SPEAKER_STAGES, SPEAKER_BITS)
    remainders = speakers.copy()
    for codebook in speaker[:USUAL_DEPTH]:
        remainders -= codebook[nearest(remainders, codebook)]
    wanted = found["groups"] * scale - (speakers - remainders)[:, None]
    group = [
        train_stages(_blended(vectors, frames), GROUP_STAGES, GROUP_BITS)
        for vectors, frames in zip(wanted.transpose(1, 0, 2), found["group_frames"].T, strict=True)
    ]
    return {"speaker": speaker / scale, "group": np.array(group) / scale}


def _blended(vectors: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Made-up speakers with the mean and covariance of the real ones, each a blend of three.

    A corpus has about as many speakers as a stage has codewords, so trained on them alone it would learn them by heart.
    """
    rng = np.random.default_rng(0)
    weights = (frames + 1e-6) / (frames + 1e-6).sum()
    mean = weights @ vectors
    shares = rng.standard_normal((min(BLENDS, 50 * len(vectors)), 3))
    shares /= np.linalg.norm(shares, axis=1, keepdims=True)
    chosen = rng.choice(len(vectors), shares.shape, p=weights)
    return mean + (shares[..., None] * (vectors[chosen] - mean)).sum(axis=1)


def _state_codebook(lengths: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    hold, gap = (frames_in(ms, acoustics.analysis) for ms in (HOLD_MS, WIDEST_GAP_MS))
    trained = np.rint(np.expm1(train_codebook(np.log1p(lengths), STATE_BITS)))
    # With these as well, any run of phones can be followed without drifting, however unlike speech it is.
    totals = np.r_[1:hold:gap, hold][:, None]
    even = np.diff(totals * np.arange(acoustics.positions + 1) // acoustics.positions)
    return np.unique(np.concatenate([trained[trained.sum(axis=1) <= hold], even]), axis=0).astype(np.uint16)
