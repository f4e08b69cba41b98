"""What must hold of a model's arrays before anything relies on them. Each check raises ValueError."""

import numpy as np

from codec.audio.samples import HIGHEST_RATE, LOWEST_RATE
from codec.bitstream.alphabets import HOLD_MS, LIKELIEST_DURATION, frames_in, table_shapes
from codec.bitstream.tables import Tables
from codec.dsp.deltas import WINDOWS
from codec.entropy.range_coder import TOTAL
from codec.model.recogniser import Recogniser


def check_tables(tables: Tables) -> None:
    acoustics, codebooks, analysis = tables.acoustics, tables.codebooks, tables.acoustics.analysis
    states, phones, width = len(acoustics.means), len(acoustics.phones), analysis.width
    _require(LOWEST_RATE <= analysis.sample_rate <= HIGHEST_RATE and abs(analysis.alpha) < 1, "the analysis")
    _require(0 < analysis.shift <= analysis.window and analysis.frame_s <= 0.02 and analysis.order > 1, "the analysis")
    _require(acoustics.phones.members.sum(axis=0).tolist() == [0] + [1] * (phones - 1), "the groups of phones")

    _check("tying", acoustics.tying, (phones, phones, phones, acoustics.positions), integer=True)
    _require(acoustics.tying.max() < states, "tying")
    _check("means", acoustics.means, (states, len(WINDOWS) * width))
    _check("variances", acoustics.variances, acoustics.means.shape, positive=True)
    _check("centre", acoustics.centre, (width,))
    _check("length_ticks", acoustics.length_ticks, (states,), positive=True, integer=True)
    _check("length_deviations", acoustics.length_deviations, (states,), positive=True)
    _check("voicing", acoustics.voicing, (states,))

    _check("the speaker codebook", codebooks.speaker, (*codebooks.speaker.shape[:2], width))
    _check("the group codebook", codebooks.group, (len(acoustics.phones.groups), *codebooks.group.shape[1:3], width))
    _check("the segment codebook", codebooks.segment, (len(codebooks.segment), len(WINDOWS) * width))
    _check("the state codebook", codebooks.states, (len(codebooks.states), acoustics.positions), integer=True)
    lengths = codebooks.states.sum(axis=1)
    _require(lengths.min() >= 1 and lengths.max() <= frames_in(HOLD_MS, analysis), "the state codebook")

    for name, shape in table_shapes(acoustics, codebooks).items():
        _check(f"the {name} table", tables.frequencies[name], shape, integer=True)
        _require((tables.frequencies[name].sum(axis=-1) == TOTAL).all(), f"the {name} table")
    # These three bound what a byte can stand for.
    _require(tables.frequencies["phone"][phones, phones, phones] == 0, "the phone table")
    for name in ("duration", "state_durations"):
        _require(tables.frequencies[name].max() <= LIKELIEST_DURATION, f"the {name} table")


def check_recogniser(recogniser: Recogniser, tables: Tables) -> None:
    mixtures, states = recogniser.mixtures, len(tables.acoustics.means)
    seen, _, dimensions = recogniser.projection.shape
    _require(seen % 2 == 1, "projection")
    _check("projection", recogniser.projection, (seen, tables.acoustics.analysis.width, dimensions))
    _check("log_weights", mixtures.log_weights, (states, mixtures.log_weights.shape[-1]))
    _check("means", mixtures.means, (*mixtures.log_weights.shape, dimensions))
    _check("variances", mixtures.variances, mixtures.means.shape, positive=True)
    _check("stay", recogniser.stay, (states,), positive=True)
    _require(recogniser.stay.max() < 1, "stay")


def _check(name: str, array: np.ndarray, shape: tuple[int, ...], positive: bool = False, integer: bool = False) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}, not {shape}")
    _require(array.dtype.kind == ("u" if integer else "f") and np.isfinite(array).all(), name)
    _require(not positive or (array > 0).all(), name)


def _require(holds: object, name: str) -> None:
    if not holds:
        raise ValueError(f"impossible values in {name}")
