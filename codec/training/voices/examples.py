"""The neural voice's training examples: each recording as the decoder would receive it, and as it really sounded."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from codec.analysis.alignment import align_phones
from codec.analysis.measurement import measure, pooled, to_score
from codec.bitstream.header import Header
from codec.bitstream.modes import PHONETIC, REFERENCE
from codec.bitstream.reader import read_stream
from codec.bitstream.tables import Tables
from codec.bitstream.writer import write_stream
from codec.dsp.cheaptrick import envelope_cepstra
from codec.dsp.features import Frames
from codec.dsp.mcep import warped_phase
from codec.io.archive import Arrays
from codec.model.layout import lay_out
from codec.model.timeline import Timeline
from codec.quantisation.dequantiser import dequantise_message
from codec.quantisation.phrase_quantiser import quantise
from codec.quantisation.rate_distortion import step_lambdas
from codec.quantisation.speaker import QuantiserState
from codec.score import Score
from codec.score.editing import joined
from codec.score.utterance import Utterance
from codec.synthesis.voices.hmm import hmm_cepstra
from codec.synthesis.voices.neural import starting_point, widened
from codec.synthesis.voices.neural_inputs import INPUTS, voice_inputs

EXTRA_COEFFICIENTS = 15  # beyond the tables'
UNQUANTISED_SHARE, REFERENCE_SHARE = 0.04, 0.02
# Each recording gets a λ of its own: most near the usual one, and the others anywhere down to the finest step's.
LAMBDA_MEDIAN, LAMBDA_OCTAVES, USUAL_SHARE = 3.2, 1.0, 0.6
NEWEST_SHARE = 0.6  # of the recordings go in the model's newest format; the others in any
# Data augmentation: a corpus has few speakers, so some recordings get their own vocal tract, pitch and microphone.
AUGMENTED_SHARE = 0.5
WARP, PITCH_OCTAVES, COLOUR = 0.025, 0.1, 0.06


def performance(
    rng: np.random.Generator,
    samples: np.ndarray,
    frames: Frames,
    utterance: Utterance,
    lengths: np.ndarray,
    formats: Sequence[Tables],
) -> Arrays:
    """One recording's training example, as the fields of the voice's `Examples`, after augmentation and coding.

    `lengths` are the phones' frames, as the recogniser aligned them. `formats` are the model's tables, oldest first.
    """
    tables = formats[-1 if rng.random() < NEWEST_SHARE else int(rng.integers(len(formats)))]
    acoustics, analysis = tables.acoustics, tables.acoustics.analysis
    width = analysis.width + EXTRA_COEFFICIENTS
    real = envelope_cepstra(samples, frames.f0_hz, analysis.sample_rate, analysis.shift, width - 1, analysis.alpha)
    sound = np.zeros((len(frames), analysis.shift))
    if rng.random() < AUGMENTED_SHARE:
        warp, colour = rng.normal(0, WARP), rng.normal(0, COLOUR, width) / np.arange(1, width + 1) ** 0.5
        real, cepstra = (_warped(x, warp) + colour[: x.shape[1]] for x in (real, frames.cepstra))
        frames = replace(frames, cepstra=cepstra, f0_hz=frames.f0_hz * 2 ** rng.normal(0, PITCH_OCTAVES))
    else:
        sound.flat[: len(samples)] = samples[: sound.size]

    measured = measure(frames, utterance, align_phones(frames, utterance.phones, acoustics, lengths), acoustics)
    received = lay_out(_as_received(rng, pooled(measured), tables), tables)
    plain = hmm_cepstra(received)
    start = starting_point(plain, width, analysis.alpha)
    is_pitched = (frames.f0_hz > 0) & (received.melody_hz > 0)
    by_frame = {
        "spoken": received.spoken,
        "f0_hz": frames.f0_hz,
        "bends": 12 * np.log2(np.where(is_pitched, frames.f0_hz, np.nan) / received.melody_hz.clip(1)),
        "additions": starting_point(real, width, analysis.alpha) - start,
        "real": starting_point(real, width, analysis.alpha),
        "unshifted": start - widened(received.shifts[:, : analysis.width], width),
        "sound": sound,
    }
    steps = len(frames) // 2
    example = {"contexts": voice_inputs(list(INPUTS), received, plain)[:steps]} | {
        name: x[: 2 * steps] for name, x in by_frame.items()
    }
    return {name: array.astype(np.float16) for name, array in example.items()}


def _as_received(rng: np.random.Generator, measured: Timeline, tables: Tables) -> Score:
    """The score that a decoder would get, quantised at a random λ or not at all.

    It has the true durations, so that its frames match the recording's.
    """
    draw, rd_lambda = rng.random(), LAMBDA_MEDIAN * 2 ** rng.normal(0, LAMBDA_OCTAVES)
    if rng.random() > USUAL_SHARE:
        rd_lambda = np.exp(rng.uniform(*np.log([step_lambdas(len(tables.format.steps))[0] / 2, LAMBDA_MEDIAN])))
    if draw < UNQUANTISED_SHARE:
        return to_score(measured, tables)
    header = Header(REFERENCE if draw < UNQUANTISED_SHARE + REFERENCE_SHARE else PHONETIC)
    phrases = quantise(measured.phrases(), tables, QuantiserState(header.context), rd_lambda)
    score = joined(dequantise_message([read_stream(write_stream(header, phrases, tables), tables)]))
    return retimed(score, measured.lengths * tables.acoustics.analysis.frame_s)


def retimed(score: Score, durations_s: np.ndarray) -> Score:
    """The score with these phone durations, and its transfer vectors moved so that they keep to their phones."""
    sent, true = np.cumsum([0, *(phone.duration_s for phone in score.phones)]), np.r_[0, durations_s.cumsum()]
    spans = np.interp([(transfer.start_s, transfer.end_s) for transfer in score.transfers], sent, true).tolist()
    return replace(
        score,
        phones=[replace(phone, duration_s=s) for phone, s in zip(score.phones, durations_s.tolist(), strict=True)],
        transfers=[replace(t, start_s=a, end_s=b) for t, (a, b) in zip(score.transfers, spans, strict=True)],
    )


def _warped(cepstra: np.ndarray, alpha: float, bins: int = 257) -> np.ndarray:
    """Vocal tract length perturbation: the cepstra of the same spectra, frequency-warped by an all-pass."""
    orders = np.arange(cepstra.shape[1])
    straight, bent = (np.cos(np.outer(orders, warped_phase(bins, a))) for a in (0, alpha))
    return cepstra @ (bent @ np.linalg.pinv(straight))
