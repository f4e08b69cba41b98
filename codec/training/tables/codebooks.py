"""Training the tables' VQ codebooks by LBG, for transfer vectors and state durations."""

from dataclasses import replace

import numpy as np

from codec.bitstream.formats import Format
from codec.bitstream.symbols import HOLD_MS, WIDEST_GAP_MS, frames_in
from codec.bitstream.tables import Codebooks
from codec.hmm.acoustics import Acoustics
from codec.io.archive import Arrays
from codec.quantisation.reference_mode import measure_reference_vectors, reference_level_db
from codec.training.acoustic.state_statistics import phrases_of
from codec.training.tables.eigenvoices import train_eigenvoices
from codec.training.tables.segment_codebooks import train_segments
from codec.training.workspace import Shard, Workspace
from codec.vq.lbg import train_codebook

REFERENCE_BITS = 10
STATE_BITS = 8
MOST_ROWS = 150_000  # vectors, and phones, that a codebook is trained on


def train_codebooks(
    workspace: Workspace, stream_format: Format, acoustics: Acoustics, earlier: Codebooks | None = None
) -> Codebooks:
    """The codebooks for the speaker, the segments and the reference mode, which keeps any `earlier` ones."""

    def train_reference() -> Arrays:
        found = workspace.collect(_vectors, acoustics, MOST_ROWS // len(workspace.shards))
        reference = train_codebook(found["vectors"] * acoustics.scale, REFERENCE_BITS) / acoustics.scale
        return {"reference": reference.astype(np.float16), "states": _state_codebook(found["states"], acoustics)}

    speakers = workspace.stage("eigenvoices", lambda: train_eigenvoices(workspace, acoustics))
    segments = workspace.stage(
        stage_of("segments", stream_format), lambda: train_segments(workspace, stream_format, acoustics, **speakers)
    )
    if earlier:
        return replace(earlier, **speakers, **segments)
    return Codebooks(**speakers, **segments, **workspace.stage("reference", train_reference))


def stage_of(name: str, stream_format: Format) -> str:
    """The name of a stage whose result depends on the format."""
    return f"{name}-format-{stream_format.number}" if stream_format.number else name


def _vectors(shard: Shard, acoustics: Acoustics, most_rows: int) -> Arrays:
    """A random sample of a shard's reference-mode transfer vectors, and of its phones' state durations."""
    rng, phrases = np.random.default_rng(0), phrases_of(shard, acoustics)
    rows = [(measure_reference_vectors(p, reference_level_db(p)), p.state_lengths) for p in phrases]
    columns = (rng.permutation(np.concatenate(column))[:most_rows] for column in zip(*rows, strict=True))
    return dict(zip(("vectors", "states"), columns, strict=False))


def _state_codebook(lengths: np.ndarray, acoustics: Acoustics) -> np.ndarray:
    """The reference mode's codebook of state durations, (codewords, positions) in frames, by LBG on log(1 + frames)."""
    hold, gap = (frames_in(ms, acoustics.analysis) for ms in (HOLD_MS, WIDEST_GAP_MS))
    trained = np.rint(np.expm1(train_codebook(np.log1p(lengths), STATE_BITS)))
    # With these as well, any run of phones can be followed without drifting, however unlike speech it is.
    totals = np.r_[1:hold:gap, hold][:, None]
    even = np.diff(totals * np.arange(acoustics.positions + 1) // acoustics.positions)
    return np.unique(np.concatenate([trained[trained.sum(axis=1) <= hold], even]), axis=0).astype(np.uint16)
