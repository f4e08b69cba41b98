"""What must hold of a model's arrays before anything relies on them. Each check raises ValueError."""

import numpy as np

from codec.bitstream.expectation import ROLES, feature_sizes
from codec.bitstream.letters import LIKELIEST_LETTER
from codec.bitstream.symbols import HOLD_MS, MOST_VARIANTS, duration_frequency_limits, frames_in
from codec.bitstream.table_shapes import table_shapes
from codec.bitstream.tables import Tables
from codec.dsp.deltas import WINDOWS
from codec.dsp.features import BANDS
from codec.entropy.range_coder import TOTAL
from codec.hmm.decision_trees import Trees
from codec.hmm.full_gaussians import from_lower_half
from codec.io.archive import Arrays
from codec.io.samples import HIGHEST_RATE, LOWEST_RATE
from codec.language.lexicon import FIRST_WORD, STRESSES, Lexicon
from codec.model.compact import CUES, FILTERS, MOST_GAUSSIANS
from codec.model.mixtures import GaussianRecogniser
from codec.model.prosody_trees import ProsodyTrees
from codec.model.recogniser_network import Hybrid
from codec.model.voice_network import VoiceNetwork
from codec.nn.network import KINDS, Network


def check_tables(tables: Tables) -> None:
    """Check the tables' shapes and ranges, and the limits on frequencies that bound what a byte can decode to."""
    acoustics, codebooks, analysis = tables.acoustics, tables.codebooks, tables.acoustics.analysis
    states, phones, width = len(acoustics.means), len(acoustics.phones), analysis.width
    _require(LOWEST_RATE <= analysis.sample_rate <= HIGHEST_RATE and abs(analysis.alpha) < 1, "the analysis")
    _require(0 < analysis.shift <= analysis.window and analysis.frame_s <= 0.02 and analysis.order > 1, "the analysis")
    _require(analysis.frame_s >= 0.001 and analysis.window <= analysis.sample_rate, "the analysis")
    _require(acoustics.phones.members.sum(axis=0).tolist() == [0] + [1] * (phones - 1), "the groups of phones")

    _check("tying", acoustics.tying, (phones, phones, phones, acoustics.positions), integer=True)
    _require(acoustics.tying.max() < states, "tying")
    _check("means", acoustics.means, (states, len(WINDOWS) * width))
    _check("variances", acoustics.variances, acoustics.means.shape, positive=True)
    _check("centre", acoustics.centre, (width,))
    _check("length_ticks", acoustics.length_ticks, (states,), positive=True, integer=True)
    _check("length_deviations", acoustics.length_deviations, (states,), positive=True)
    _check("voicing", acoustics.voicing, (states,))

    groups = len(acoustics.phones.groups) + any(step.pause_ms for step in tables.format.steps)
    voices, size = len(codebooks.eigenvoices), tables.format.segment_terms * width
    _check("the eigenvoices", codebooks.eigenvoices, (voices, width, 1 + width))
    _check("the speaker codebook", codebooks.speaker, (*codebooks.speaker.shape[:2], voices))
    _check("the predictors", codebooks.predictors, (groups, 2, size, size))
    _check("the segment codebook", codebooks.segment, (groups, *codebooks.segment.shape[1:3], size))
    _check("the reference codebook", codebooks.reference, (len(codebooks.reference), len(WINDOWS) * width))
    _require(np.linalg.norm(codebooks.predictors.astype(float), 2, axis=(2, 3)).max() < 1, "the predictors")
    _check("the state codebook", codebooks.states, (len(codebooks.states), acoustics.positions), integer=True)
    lengths = codebooks.states.sum(axis=1)
    _require(lengths.min() >= 1 and lengths.max() <= frames_in(HOLD_MS, analysis), "the state codebook")

    _check("the stretches", tables.prosody.stretches, (ROLES,), positive=True, integer=True)
    for name, most in (("semitones", 24), ("gains_db", 60)):
        _check(f"the predicted {name}", getattr(tables.prosody, name), (ROLES,))
        _require(abs(getattr(tables.prosody, name)).max() <= most, f"the predicted {name}")

    if predictor := tables.predictor:
        hidden = len(predictor.outputs)
        _check("the embeddings", predictor.embeddings, (sum(feature_sizes(acoustics.phones)), hidden), integer=True)
        _check("the predictor's outputs", predictor.outputs, (hidden, 3), integer=True)
        _require(predictor.embeddings.itemsize == predictor.outputs.itemsize == 1, "the predictor")
    _require(isinstance(tables.letters, str), "the letters")

    _check_lexicon(tables.words.lexicon, phones)
    tables.words.bigram.check(len(tables.words.lexicon))
    for name, shape in table_shapes(tables).items():
        _check(f"the {name} table", tables.frequencies[name], shape, integer=True)
        _require((tables.frequencies[name].sum(axis=-1) == TOTAL).all(), f"the {name} table")
    # No phrase or escape is empty, and every phone takes time. That bounds what a byte can stand for.
    for name in ("phone", "escape_phone"):
        _require(tables.frequencies[name][phones, phones, phones] == 0, f"the {name} table")
    _require(tables.frequencies["pause"][1, 1, 0] == 0, "the pause table")
    _require(not np.triu(tables.frequencies["variant"], 1).any(), "the variant table")
    _require((tables.frequencies["duration"] <= duration_frequency_limits(analysis)).all(), "the duration table")
    _require(tables.frequencies["state_durations"].max() <= TOTAL // 2, "the state_durations table")
    depths = tables.frequencies["speaker_depth"]
    _require(not depths[:, 0].any() and not np.tril(depths[:, ::-1], -1).any(), "the speaker_depth table")
    _require(tables.frequencies["speaker_index"].max() <= TOTAL // 2, "the speaker_index table")
    if tables.format.has_marks:
        _require(tables.frequencies["letter"].max() <= LIKELIEST_LETTER, "the letter table")


def check_hybrid(hybrid: Hybrid, tables: Tables) -> None:
    """Check the neural acoustic model's tying, priors and network against the phone set."""
    phones, states = len(tables.acoustics.phones), len(hybrid.log_priors)
    _check("tying", hybrid.tying, (phones, phones, 2), integer=True)
    _require(hybrid.tying.max() == states - 1 and hybrid.step > 0, "tying")
    _check("log_priors", hybrid.log_priors, (states,))
    _check_network(hybrid.network, BANDS, states)


def check_voice(voice: VoiceNetwork, tables: Tables) -> None:
    """Check the neural voice's factors and network against the analysis's width."""
    width = len(voice.scale)
    _require(width >= tables.acoustics.analysis.width, "scale")
    for name in ("scale", "spread"):
        _check(name, getattr(voice, name), (width,), positive=True)
    _require(len(voice.inputs) > 0, "the inputs")
    _require(0 <= voice.quickening <= 2, "quickening")
    _require((voice.network.stride, voice.network.upsampling) == (1, 2), "the layers")
    _check_network(voice.network, voice.network.weights["0.weight"].shape[1], width + 2 + voice.shapes_excitation)


def check_mixtures(recogniser: GaussianRecogniser, tables: Tables) -> None:
    """Check the Gaussian recogniser's projection, mixtures and self-loops against the tables' states."""
    mixtures, states = recogniser.mixtures, len(tables.acoustics.means)
    span, _, dimensions = recogniser.projection.shape
    _require(span % 2 == 1, "projection")
    _check("projection", recogniser.projection, (span, tables.acoustics.analysis.width, dimensions))
    _check("log_weights", mixtures.log_weights, (states, mixtures.log_weights.shape[-1]))
    _check("means", mixtures.means, (*mixtures.log_weights.shape, dimensions))
    _check("variances", mixtures.variances, mixtures.means.shape, positive=True)
    _check("stay", recogniser.self_loop, (states,), positive=True)
    _require(recogniser.self_loop.max() < 1, "stay")


def check_commands(arrays: Arrays, tables: Tables) -> None:
    """Check the command model's stored arrays, before covariances are built from their Cholesky factors."""
    (span, _, width), phones = arrays["projection"].shape, len(tables.acoustics.phones)
    _require(span % 2 == 1, "projection")
    _check("projection", arrays["projection"], (span, FILTERS, width))
    _check("centre", arrays["centre"], (FILTERS,))
    _check("tying", arrays["tying"], (phones, phones, 2), integer=True)
    _check("sizes", arrays["sizes"], (int(arrays["tying"].max()) + 1,), positive=True, integer=True)
    for name, more in (("log_weights", ()), ("means", (width,)), ("roots", (width * (width + 1) // 2,))):
        _check(name, arrays[name], (int(arrays["sizes"].sum()), *more))
    _require((from_lower_half(arrays["roots"], width).diagonal(0, 1, 2) > 0).all(), "roots")


def check_compact(arrays: Arrays, tables: Tables) -> None:
    """Check the compact model's stored arrays, before covariances are built from their Cholesky factors."""
    (span, _, dimensions), states, self_loop = arrays["projection"].shape, arrays["states"], arrays["stay"]
    _require(span % 2 == 1, "projection")
    _check("projection", arrays["projection"], (span, FILTERS, dimensions))
    _check("centre", arrays["centre"], (FILTERS,))
    _check("states", states, (len(tables.acoustics.phones), states.shape[-1]), integer=True)
    _check("stay", self_loop, (int(states.max()) + 1,), positive=True)
    _require(self_loop.max() < 1, "stay")
    for name, count, width in (("phones", len(self_loop), dimensions), ("detector", 2, CUES)):
        shape = count, arrays[f"{name}.log_weights"].shape[-1]
        _require(0 < shape[0] * shape[1] <= MOST_GAUSSIANS, name)
        for part, more in (("log_weights", ()), ("means", (width,)), ("roots", (width * (width + 1) // 2,))):
            _check(f"{name}.{part}", arrays[f"{name}.{part}"], shape + more)
        _require((from_lower_half(arrays[f"{name}.roots"], width).diagonal(0, 2, 3) > 0).all(), f"{name}.roots")


def check_prosody_trees(prosody_trees: ProsodyTrees, tables: Tables) -> None:
    """Check the duration and pitch trees, and the values at their leaves."""
    positions, leaves = tables.acoustics.positions, len(prosody_trees.voicing)
    _check_trees(prosody_trees.duration_tree, 1, len(prosody_trees.frames))
    _check_trees(prosody_trees.pitch_trees, positions, leaves)
    _check("frames", prosody_trees.frames, (len(prosody_trees.frames), positions))
    _check("voicing", prosody_trees.voicing, (leaves,))
    _check("means", prosody_trees.means, (leaves, len(WINDOWS)))
    _check("variances", prosody_trees.variances, prosody_trees.means.shape, positive=True)
    hold = frames_in(HOLD_MS, tables.acoustics.analysis)
    frames, median_hz, spread = prosody_trees.frames, prosody_trees.median_hz, prosody_trees.range_semitones
    _require(0 <= frames.min() <= frames.max() <= hold and frames.sum(1).all(), "frames")
    _require(0 < median_hz < 2000 and 0 <= spread < 60 and abs(prosody_trees.means).max() < 60, "the pitch")


def _check_trees(trees: Trees, roots: int, leaves: int) -> None:
    """Check that every branch leads to a later node, so that a descent ends, and at a leaf that exists."""
    nodes = np.arange(len(trees.questions))
    for name, shape in (("questions", nodes.shape), ("children", (len(nodes), 2)), ("leaves", nodes.shape)):
        _check(f"the trees' {name}", getattr(trees, name), shape, integer=True)
    leads_on = (nodes[:, None] < trees.children) & (trees.children < len(nodes))
    _require(
        len(nodes) >= roots and leads_on[trees.children[:, 0] > 0].all() and trees.leaves.max() < leaves, "the trees"
    )


def _check_lexicon(lexicon: Lexicon, phones: int) -> None:
    """Check that the lexicon's counts agree with its arrays, and that its phones and stresses exist."""
    counts = lexicon.variant_counts
    _require(all(isinstance(spelling, str) for spelling in lexicon.spellings), "the spellings")
    _check("variant_counts", counts, (len(lexicon),), integer=True)
    _require(
        not counts[:FIRST_WORD].any() and counts[FIRST_WORD:].all() and counts.max() <= MOST_VARIANTS, "variant_counts"
    )
    _check("variant_lengths", lexicon.variant_lengths, (lexicon.first_variant[-1],), positive=True, integer=True)
    for name, array, limit in (("phones", lexicon.phones, phones), ("stresses", lexicon.stresses, STRESSES)):
        _check(f"the lexicon's {name}", array, (lexicon.first_phone[-1],), integer=True)
        _require((array < limit).all(), f"the lexicon's {name}")


def _check_network(network: Network, inputs: int, outputs: int) -> None:
    """Check that a network's layers are of known kinds, and run it once to check its output's shape."""
    if unknown := {layer["kind"] for layer in network.layers} - KINDS.keys():
        raise ValueError(f"it has layers of the kind {unknown.pop()!r}, and needs a newer phonetic-vocoder")
    _require(max(network.stride, network.upsampling) <= 64, "the layers")
    _check("the network's output", network(np.ones((network.stride, inputs))), (network.upsampling, outputs))


def _check(name: str, array: np.ndarray, shape: tuple[int, ...], positive: bool = False, integer: bool = False) -> None:
    """Check an array's shape, and that it holds finite floats, or with `integer` unsigned integers."""
    if array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}, not {shape}")
    _require(array.dtype.kind == ("u" if integer else "f") and np.isfinite(array).all(), name)
    _require(not positive or (array > 0).all(), name)


def _require(holds: object, name: str) -> None:
    if not holds:
        raise ValueError(f"impossible values in {name}")
