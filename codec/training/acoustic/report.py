"""The training report: phone recognition accuracy and confusions on the held-out clips."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

import numpy as np

from codec.analysis.alignment import align_transcript
from codec.analysis.recognition.phone_loop import gaussian_phones
from codec.dsp.features import extract_features
from codec.model import open_model
from codec.score.phones import PAUSE
from codec.training.corpus.corrections import Correction
from codec.training.corpus.manifest import Recording

BATCH = 10
NONE = PAUSE  # pauses are not scored, so their row counts insertions and their column deletions


def held_out_confusions(recordings: Sequence[Recording], folder: Path, executor: Executor) -> np.ndarray:
    """The phone confusion matrix (reference, recognised) of the Gaussian recogniser in a free phone loop."""
    batches = [recordings[start : start + BATCH] for start in range(0, len(recordings), BATCH)]
    return np.sum(list(executor.map(partial(_confusions, folder=folder), batches)), axis=0)


def report_lines(counts: np.ndarray, symbols: Sequence[str], clips: int) -> list[str]:
    """The report's text: each phone's accuracy and commonest confusion, and then the totals."""
    said, right = counts.sum(axis=1), counts.diagonal()
    total, lines = max(said[1:].sum(), 1), [f"{'phone':<8}{'said':>6}{'right, %':>10}  most often mistaken for"]
    for phone in (np.flatnonzero(said[1:]) + 1).tolist():
        wrong = counts[phone] * (np.arange(len(counts)) != phone)
        rival = symbols[int(wrong.argmax())] if wrong.argmax() else "nothing"
        other = f"{rival} ({wrong.max()})" if wrong.any() else ""
        lines.append(f"{symbols[phone]:<8}{said[phone]:>6}{100 * right[phone] / said[phone]:>10.1f}  {other}".rstrip())
    shares = f"{100 * right[1:].sum() / total:.1f} % are right, and {100 * said[NONE] / total:.1f} % more are inserted"
    return [*lines, f"Of {total} phones in {clips} held-out clips, {shares}, in a free phone loop."]


def paired(said: Sequence[int], heard: Sequence[int]) -> list[tuple[int, int]]:
    """Align reference and recognised phones by the least edit (Levenshtein) distance.

    It gives pairs of (said, heard), in which a phone without a partner has NONE.
    """
    places = np.arange(len(heard) + 1)
    costs = np.add.outer(np.arange(len(said) + 1), places)
    for i, phone in enumerate(said, 1):
        costs[i, 1:] = np.minimum(costs[i - 1, 1:] + 1, costs[i - 1, :-1] + (np.asarray(heard) != phone))
        costs[i] = np.minimum.accumulate(costs[i] - places) + places
    pairs, i, j = [], len(said), len(heard)
    while i or j:
        takes_both = i and j and costs[i, j] == costs[i - 1, j - 1] + (said[i - 1] != heard[j - 1])
        takes_said = bool(takes_both or (i and costs[i, j] == costs[i - 1, j] + 1))
        takes_heard = bool(takes_both or not takes_said)
        pairs.append((said[i - 1] if takes_said else NONE, heard[j - 1] if takes_heard else NONE))
        i, j = i - takes_said, j - takes_heard
    return pairs[::-1]


def _confusions(recordings: Sequence[Recording], folder: Path) -> np.ndarray:
    """The confusion matrix of one batch of recordings."""
    model = open_model(folder)
    acoustics = model.tables.acoustics
    counts = np.zeros((len(acoustics.phones),) * 2, np.int64)
    for recording in recordings:
        if not len(frames := extract_features(recording.samples(acoustics.analysis.sample_rate), acoustics.analysis)):
            continue
        scores = model.mixtures.log_likelihoods(frames)
        if recording.textgrid:
            reference = Correction.read(recording.textgrid, acoustics.phones, model.language.code_page).utterance.phones
        else:
            words = [model.pronounce(word) for word in model.language.words_of(recording.text)]
            reference = align_transcript(scores, words, acoustics.tying, model.mixtures.self_loop)
        recognised = gaussian_phones(scores, model, is_free=True)
        for pair in (
            paired(reference[reference != PAUSE].tolist(), recognised[recognised != PAUSE].tolist())
            if len(reference)
            else ()
        ):
            counts[pair] += 1
    return counts
