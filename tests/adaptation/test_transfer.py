from dataclasses import replace

import numpy as np
import pytest

import codec
from codec.adaptation.segments import measure_segments
from codec.adaptation.speaker import measure_groups
from codec.adaptation.transfer import transfer_vectors
from codec.recognition.measurement import measure
from codec.timeline import lay_out


def generated(score):
    return codec.parameters(score, voice="reference").mel_cepstra


def test_a_transfer_vector_is_the_weighted_least_squares_shift():
    rng = np.random.default_rng(0)
    shifts, precisions, sets = rng.normal(size=(30, 2)), rng.uniform(0.1, 5, (30, 2)), rng.integers(-1, 2, 30)
    found = transfer_vectors(shifts, precisions, sets, 3)
    for number, d in np.ndindex(2, 2):
        own = sets == number
        fit = np.polyfit(np.arange(own.sum()), shifts[own, d], 0, w=np.sqrt(precisions[own, d]))
        assert found[number, d] == pytest.approx(fit[0])
    assert not found[2].any()


def test_a_scores_vectors_pool_into_those_of_the_frames(score, frames, tables):
    pooled = lay_out(score, tables.acoustics)
    exact = measure(frames, pooled.utterance, pooled.state_lengths, tables.acoustics)
    assert measure_segments(pooled, 0) == pytest.approx(measure_segments(exact, 0), abs=1e-6)
    assert measure_groups(pooled)[0] == pytest.approx(measure_groups(exact)[0], abs=1e-6)


def test_a_vector_moves_the_generated_cepstra_by_itself(score):
    plain, vector = replace(score, transfers=()), np.linspace(0.1, -0.1, 25)
    moved = replace(score, transfers=[codec.Transfer(0, score.duration_s, vector)])
    difference = generated(moved) - generated(plain)
    assert difference == pytest.approx(np.tile(vector, (len(difference), 1)), abs=1e-6)


def test_more_bits_of_transfer_vector_come_nearer_the_speaker(score, frames):
    def distance(played):
        loud = frames.power_db > frames.loud_db - 30
        return np.linalg.norm((generated(played) - frames.cepstra)[loud, 1:], axis=1).mean()

    def sent(**options):
        """With the true timing, so that only the vectors differ."""
        return replace(score, transfers=codec.read_score(codec.write_score(score, **options)).transfers)

    assert distance(replace(score, transfers=())) > distance(sent()) > distance(sent(bitrate=250)) > distance(score)
    assert distance(replace(score, transfers=())) > distance(sent(mode="reference")) > distance(score)
