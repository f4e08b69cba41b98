"""The speaker, as a stream describes them: a base pitch, a level, one transfer vector, and one more per group."""

from dataclasses import dataclass, replace

import numpy as np

from codec.adaptation.transfer import transfer_vectors
from codec.bitstream.alphabets import BASE_PITCH, LEVEL, Symbols, groups_present
from codec.bitstream.tables import Tables
from codec.choice import Choice
from codec.dsp.mcep import DB_PER_NEPER
from codec.quantize.stages import search_stages, sum_stages
from codec.timeline import Timeline

PLAIN_BASE = 16  # semitones, or 139 Hz


@dataclass(frozen=True)
class Speaker:
    base_semitones: int
    level_db: int
    vector: np.ndarray  # (width,), for every phone
    group_vectors: np.ndarray  # (groups, width), added to it

    @classmethod
    def plain(cls, tables: Tables) -> "Speaker":
        """Whoever speaks until a stream says otherwise: the model's own voice."""
        groups, _, _, width = tables.codebooks.group.shape
        return cls(PLAIN_BASE, 0, np.zeros(width), np.zeros((groups, width)))

    def after(self, symbols: Symbols, phones: np.ndarray, tables: Tables) -> "Speaker":
        """The speaker once a phrase's symbols, or those chosen so far, are known."""
        speaker = self
        if symbols["new_speaker"] == [1]:
            speaker = Speaker(
                int(BASE_PITCH.values[symbols["base_pitch"][0]]),
                int(LEVEL.values[symbols["level"][0]]),
                sum_stages(symbols.get("speaker_index", []), tables.codebooks.speaker),
                np.zeros_like(self.group_vectors),
            )
        vectors, indexes = speaker.group_vectors.copy(), iter(symbols.get("group_index", []))
        groups = groups_present(phones, tables.acoustics.phones)
        for group, depth in zip(groups, symbols.get("group_depth", []), strict=False):
            if depth:
                vectors[group] = sum_stages([next(indexes) for _ in range(depth)], tables.codebooks.group[group])
        return replace(speaker, group_vectors=vectors)

    @property
    def common_shift(self) -> np.ndarray:
        """The level and the vector together."""
        return np.r_[self.vector[0] + self.level_db / DB_PER_NEPER, self.vector[1:]]


def measure_speaker(phrase: Timeline) -> tuple[float, np.ndarray, int]:
    """The level in dB, the static transfer vector without it, and the frames that they rest on.

    Those are the frames of speech, or in a phrase without any, of its background.
    """
    counted = phrase.spoken | ~phrase.spoken.any()
    vector = _static_vectors(phrase, np.where(counted, 0, -1), 1)[0]
    return vector[0] * DB_PER_NEPER, np.r_[0, vector[1:]], int(counted.sum())


def measure_groups(phrase: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """Each group's static transfer vector, and its frames."""
    members = phrase.acoustics.phones.members[:, phrase.phones[phrase.owners]]
    sets = np.where(members.any(axis=0), members.argmax(axis=0), -1)
    return _static_vectors(phrase, sets, len(members)), members.sum(axis=1)


def choose_speaker_vector(vector: np.ndarray, frames: int, tables: Tables, slope: float) -> Choice:
    paths, distortions = _depths(vector, frames, tables.codebooks.speaker, tables)
    costs = distortions + slope * (tables.bits["speaker_depth"] + _index_bits(paths, tables.bits["speaker_index"]))
    depth = int(costs.argmin())
    return Choice({"speaker_depth": [depth], "speaker_index": paths[depth]}, costs[depth])


def choose_group_vectors(phrase: Timeline, speaker: Speaker, tables: Tables, slope: float) -> Choice:
    """A depth of 0 keeps the group's vector from the phrase before."""
    vectors, frames = measure_groups(phrase)
    groups = groups_present(phrase.phones, tables.acoustics.phones)
    paths, costs = [], np.zeros((len(groups), len(tables.bits["group_depth"])))
    for row, group in enumerate(groups):
        wanted = vectors[group] - speaker.common_shift
        found, costs[row] = _depths(wanted, frames[group], tables.codebooks.group[group], tables)
        # The speaker's vector answers for the error at depth 0, so count only the change from there.
        unshifted = costs[row, 0]
        costs[row, 0] = distortion(wanted - speaker.group_vectors[group], frames[group], tables)
        costs[row] += slope * _index_bits(found, tables.bits["group_index"]) - unshifted
        paths.append(found)
    depths = Choice.chain("group_depth", costs, slope * tables.bits["group_depth"], start=0)
    indexes = [i for found, depth in zip(paths, depths.symbols["group_depth"], strict=True) for i in found[depth]]
    return depths + Choice({"group_index": indexes}, 0)


def distortion(error: np.ndarray, frames: int, tables: Tables) -> float:
    """The log likelihood that so many frames lose when their vector is off by `error`."""
    return frames / 2 * np.sum((error * _scale(tables)) ** 2)


def _static_vectors(phrase: Timeline, sets: np.ndarray, count: int) -> np.ndarray:
    """Over seconds the deltas' shift is near zero, so only the mel-cepstrum's own is measured."""
    width = phrase.acoustics.analysis.width
    return transfer_vectors(phrase.shifts[:, :width], phrase.precisions[:, :width], sets, count)


def _scale(tables: Tables) -> np.ndarray:
    return tables.acoustics.scale[: tables.acoustics.analysis.width]


def _depths(
    vector: np.ndarray, frames: int, codebooks: np.ndarray, tables: Tables
) -> tuple[list[list[int]], np.ndarray]:
    paths, errors = search_stages(vector * _scale(tables), codebooks * _scale(tables))
    return paths, frames / 2 * errors


def _index_bits(paths: list[list[int]], bits: np.ndarray) -> np.ndarray:
    return np.array([sum(bits[stage, index] for stage, index in enumerate(path)) for path in paths])
