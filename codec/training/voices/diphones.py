"""Cutting a diphone inventory from one speaker's recordings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from codec.analysis.alignment import align_phones
from codec.analysis.chunks import merge_pauses
from codec.analysis.recognition.transcript import pieces_of
from codec.analysis.recognition.word_search import word_search_of
from codec.devices.diphone_file import TERMS, Inventory
from codec.devices.diphone_voice import PAUSE_S
from codec.dsp.features import Frames, extract_features
from codec.dsp.mcep import DB_PER_NEPER, mel_alpha
from codec.dsp.pitch_synchronous import pitch_marks, two_period_cepstra
from codec.errors import CodecError
from codec.model import Model
from codec.model.timeline import median_pitch_hz
from codec.score.phones import PAUSE
from codec.synthesis.vocoder import SPEECH_LEVEL_DB
from codec.training.acoustic.phone_labels import FEWEST_FRAMES
from codec.training.corpus.corrections import Correction
from codec.training.corpus.manifest import Recording

MOST_DOUBTFUL = 0.5  # of the words in a recording
MOST_TAKES = 200  # of one diphone
POINTS = (np.arange(32) + 0.5) / 32  # at which a track is fitted, since a short one has fewer periods than terms
FIT = np.linalg.pinv(chebvander(2 * POINTS - 1, TERMS - 1))
LENGTH_WEIGHT, BOUNDARY_WEIGHT, CLEARER = 1.0, 4.0, 1.15  # a take a little longer than usual is spoken more clearly


@dataclass(frozen=True)
class Aligned:
    """A recording with its phones and their boundaries, its F0 track and its speech level."""

    recording: Recording
    phones: np.ndarray
    edges_s: np.ndarray  # (phones + 1,)
    f0_hz: np.ndarray
    level_db: float


@dataclass(frozen=True)
class DiphoneTake:
    """One instance of a diphone, with each cepstral coefficient's track as a Chebyshev series."""

    tracks: np.ndarray  # (TERMS, N0)
    boundary: float  # where the second phone starts, as a share of the whole
    seconds: float


def aligned_recordings(recordings: Iterable[Recording], model: Model) -> Iterator[Aligned]:
    """Align each recording by its TextGrid, or else by the model. One whose text does not fit is left out."""
    analysis = model.tables.acoustics.analysis
    for recording in recordings:
        frames = extract_features(recording.samples(analysis.sample_rate), analysis)
        if len(frames) >= FEWEST_FRAMES and (timed := _timed(recording, frames, model))[0].any():
            yield Aligned(
                recording, timed[0], np.r_[0, timed[1].cumsum()] * analysis.frame_s, frames.f0_hz, frames.speech_db
            )
        else:
            recording.leave_out()


def build_inventory(
    corpus: Iterable[Aligned], model: Model, sample_rate: int, width: int, alpha: float | None = None
) -> Inventory:
    """An inventory of the most typical take of each diphone in the corpus.

    `width` is N0, the number of cepstral coefficients. The warping is to the mel scale, unless `alpha` gives another.
    """
    alpha, pitches_hz = mel_alpha(sample_rate) if alpha is None else alpha, []
    takes: dict[tuple[int, int], list[DiphoneTake]] = defaultdict(list)
    for aligned in corpus:
        pitches_hz.append(aligned.f0_hz)
        for pair, take in _takes(aligned, sample_rate, width, alpha):
            if len(takes[pair]) < MOST_TAKES:
                takes[pair].append(take)
    if not takes:
        raise CodecError("bad_manifest", "no recording has words that fit it")
    used, pairs = np.unique(sorted(takes), return_inverse=True)
    chosen = [_most_typical(takes[pair]) for pair in sorted(takes)]
    return Inventory(
        sample_rate,
        alpha,
        median_pitch_hz(pitches_hz),
        round(sum(take.seconds for take in chosen), 2),
        [model.tables.acoustics.phones.symbols[phone] for phone in used],
        pairs.reshape(-1, 2),
        np.array([take.boundary for take in chosen]),
        np.array([take.tracks for take in chosen], float),
    )


def _timed(recording: Recording, frames: Frames, model: Model) -> tuple[np.ndarray, np.ndarray]:
    """A recording's phones and their lengths in frames; none if too many of its words are doubtful."""
    acoustics, search = model.tables.acoustics, word_search_of(model)
    if recording.textgrid:
        correction = Correction.read(recording.textgrid, acoustics.phones, model.language.code_page)
        said, lengths = correction.on_frames(len(frames), acoustics.analysis)
        return said.phones, lengths
    hypothesis = search.decode(
        search.log_posteriors(frames), search.following_strictly(pieces_of(recording.text, model.language))
    )
    phones, labels = hypothesis.utterance.phones, hypothesis.utterance.labels
    if sum(label.doubtful for label in labels) > MOST_DOUBTFUL * len(labels):
        return phones[:0], hypothesis.lengths[:0]
    said, lengths = merge_pauses(hypothesis.utterance, align_phones(frames, phones, acoustics, hypothesis.lengths))
    return said.phones, lengths.sum(axis=1)


def _takes(
    aligned: Aligned, sample_rate: int, width: int, alpha: float
) -> Iterator[tuple[tuple[int, int], DiphoneTake]]:
    """Each diphone of a recording, from the middle of one phone to the middle of the next, with its pair of phones."""
    samples = aligned.recording.samples(sample_rate)
    marks, periods = pitch_marks(samples, aligned.f0_hz, sample_rate)
    cepstra = two_period_cepstra(samples, marks, periods, width - 1, alpha)
    cepstra[:, 0] += (SPEECH_LEVEL_DB - aligned.level_db) / DB_PER_NEPER

    phones, edges_s = aligned.phones, aligned.edges_s
    halves_s = np.minimum(np.diff(edges_s) / 2, np.where(phones == PAUSE, PAUSE_S, np.inf))
    starts_s, lengths_s = edges_s[1:-1] - halves_s[:-1], halves_s[:-1] + halves_s[1:]
    places = (starts_s[:, None] + lengths_s[:, None] * POINTS) * sample_rate
    tracks = FIT @ np.stack([np.interp(places, marks, track) for track in cepstra.T], axis=2)
    for n in np.flatnonzero(halves_s[:-1] * halves_s[1:]):
        take = DiphoneTake(tracks[n].astype(np.float32), halves_s[n] / lengths_s[n], float(lengths_s[n]))
        yield (int(phones[n]), int(phones[n + 1])), take


def _most_typical(takes: list[DiphoneTake]) -> DiphoneTake:
    """The take nearest the mean of all, which joins best with the others and is the least likely to be misaligned."""
    tracks = np.array([take.tracks for take in takes])
    boundaries, lengths = np.array([(take.boundary, np.log(take.seconds)) for take in takes]).T
    costs = ((tracks - tracks.mean(axis=0)) ** 2).sum(axis=(1, 2))
    costs += LENGTH_WEIGHT * (lengths - lengths.mean() - np.log(CLEARER)) ** 2
    return takes[int((costs + BOUNDARY_WEIGHT * (boundaries - boundaries.mean()) ** 2).argmin())]
