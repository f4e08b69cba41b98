"""Training tied-state triphones with one Gaussian each: a flat start, monophones, and two rounds of state tying."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from codec.analysis.alignment import align_transcript
from codec.dsp.deltas import with_deltas
from codec.dsp.features import Frames
from codec.errors import CodecError
from codec.hmm.baum_welch import Statistics
from codec.hmm.gaussians import Mixtures, mean_and_variance, powers
from codec.hmm.state_tying import tie_states
from codec.io.archive import Arrays
from codec.score.phones import PAUSE, PhoneSet
from codec.training.acoustic.reestimation import VARIANCE_FLOOR, Hmms, corpus_statistics, reestimate
from codec.training.lm.word_list import Pronunciations
from codec.training.workspace import Shard, Workspace

FIRST_SELF_LOOP = 0.7


def train_triphones(
    workspace: Workspace, lexicon: Pronunciations, phone_set: PhoneSet, positions: int, states: int
) -> tuple[Hmms, str]:
    """The trained triphones, and the name of the stage that holds each recording's phones."""
    labels = "phones-guessed"
    workspace.label(labels, _guess, lexicon, positions)
    hmms = Hmms.from_arrays(workspace.stage("flat-start", lambda: _flat_start(workspace, labels, phone_set, positions)))
    hmms = reestimate(workspace, "flat-start", hmms, labels, rounds=6)

    labels = "phones-by-flat-start"
    workspace.label(labels, _transcribe, hmms, lexicon)
    hmms = reestimate(workspace, "monophones", hmms, labels, rounds=3)

    # The second trees grow from the first ones' alignments, which are much better than the monophones'.
    for before, name in (("monophones", "first-trees"), ("first-trees", "second-trees")):
        labels = f"phones-by-{before}"
        workspace.label(labels, _transcribe, hmms, lexicon)
        hmms = reestimate(workspace, name, _tie(workspace, name, hmms, labels, phone_set, states), labels, rounds=3)
    return hmms, labels


def monophone_tying(phones: int, positions: int) -> np.ndarray:
    """The tying (left, phone, right, position) in which a phone's states do not depend on its neighbours."""
    return np.tile(np.arange(phones * positions).reshape(-1, 1, positions), (phones, 1, phones, 1))


def _guess(shard: Shard, lexicon: Pronunciations, positions: int) -> list[np.ndarray]:
    """Each recording's phones before any alignment: every word's first pronunciation, between two pauses."""

    def phones(words: list[str], _: Frames) -> np.ndarray:
        return np.array([PAUSE, *(phone for word in words for phone, _ in lexicon[word][0]), PAUSE])

    return _phones(shard, phones, positions)


def _transcribe(shard: Shard, hmms: Hmms, lexicon: Pronunciations) -> list[np.ndarray]:
    """Each recording's phones, with the pronunciation variants and pauses that a Viterbi search picks."""

    def phones(words: list[str], frames: Frames) -> np.ndarray:
        variants = [lexicon[word] for word in words]
        return align_transcript(
            hmms.mixtures.log_likelihoods(hmms.observe(frames)), variants, hmms.tying, hmms.self_loop
        )

    return _phones(shard, phones, hmms.tying.shape[3])


def _phones(shard: Shard, find: Callable[[list[str], Frames], np.ndarray], positions: int) -> list[np.ndarray]:
    """Each recording's phones: from its TextGrid, or else by `find`. One that is too short for its phones gets none."""
    found, none = [], np.zeros(0, np.int64)
    for words, frames, given in zip(shard.words(), shard.frames(), shard.corrections(), strict=True):
        phones = given[0].phones if given else find(words, frames) if words and len(frames) else none
        found.append(phones if len(phones) * positions <= len(frames) else none)
    return found


def _all_frames(shard: Shard, labels: str) -> Arrays:
    """A shard's sums of [1, o, o²] over all labelled frames."""
    sums = [powers(with_deltas(frames.normalised())).sum(axis=0) for frames, _ in shard.labelled(labels)]
    return {"moments": np.sum(sums, axis=0)} if sums else {}


def _flat_start(workspace: Workspace, labels: str, phone_set: PhoneSet, positions: int) -> Arrays:
    """Monophones whose states all have the mean and variance of the whole corpus."""
    sums = workspace.total(_all_frames, labels)
    if not sums:
        raise CodecError("bad_manifest", "no recording is long enough for its words")
    mean, variance = mean_and_variance(sums["moments"])
    if variance.min() < 1e-9:
        raise CodecError("bad_manifest", "the recordings hold no sound")
    count, tying = len(phone_set) * positions, monophone_tying(len(phone_set), positions)
    mixtures = Mixtures.single(np.tile(mean, (count, 1)), np.tile(variance, (count, 1)))
    return Hmms(tying, mixtures, np.full(count, FIRST_SELF_LOOP), VARIANCE_FLOOR * variance).to_arrays()


def _tie(workspace: Workspace, name: str, hmms: Hmms, labels: str, phone_set: PhoneSet, states: int) -> Hmms:
    """Triphones tied anew by decision trees, which grow from the untied states' statistics under these HMMs."""

    def grow() -> Arrays:
        untied = np.arange(hmms.tying.size).reshape(hmms.tying.shape)
        seen = corpus_statistics(workspace, hmms, labels, filed_as=untied)
        triphones = np.column_stack(np.unravel_index(seen.states, untied.shape))
        tying = tie_states(triphones, seen.moments[:, 0], phone_set.questions, states, hmms.variance_floor)

        # A leaf starts from the old state of some triphone that it covers, and keeps that if it was never seen.
        old = hmms.tying.ravel()[np.unique(tying, return_index=True)[1]]
        tied = replace(hmms, tying=tying, mixtures=hmms.mixtures[old], self_loop=hmms.self_loop[old])
        return tied.maximised(Statistics.pooled(tying.ravel()[seen.states], seen.moments, seen.visits, 0)).to_arrays()

    return Hmms.from_arrays(workspace.stage(name, grow))
