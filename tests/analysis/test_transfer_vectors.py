from dataclasses import replace

import numpy as np
import pytest

import codec
from codec.analysis.measurement import measure
from codec.analysis.transfer_vectors import transfer_vectors
from codec.model.layout import lay_out
from codec.quantisation.reference_mode import measure_reference_vectors
from codec.training.voices.examples import retimed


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
    pooled = lay_out(score, tables)
    exact = measure(frames, pooled.utterance, pooled.state_lengths, tables.acoustics)
    assert measure_reference_vectors(pooled, 0)[5:] == pytest.approx(measure_reference_vectors(exact, 0)[5:], abs=1e-6)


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
        """With the true timing, so that only the vectors and gains differ."""
        heard = codec.read_score(codec.write_score(score, **options))
        return retimed(heard, np.array([phone.duration_s for phone in score.phones]))

    distances = [distance(sent(bitrate=bitrate)) for bitrate in (1, 100, 200, 300, 450, 600)] + [distance(score)]
    assert distances == sorted(distances, reverse=True)
    assert distance(replace(score, transfers=())) > distance(sent(mode="reference")) > distance(score)


def test_a_matrix_maps_each_states_mean_outside_the_pauses(score, tables):
    matrix, acoustics = np.random.default_rng(0).normal(0, 0.02, (25, 25)), tables.acoustics
    phones = [replace(phone, gain_db=0) for phone in score.phones]
    timeline = lay_out(codec.Score(phones, [codec.Transfer(0, 99, np.zeros(25), matrix=matrix)]), tables)
    for frame in (0, 100, 150):
        departure = acoustics.means[timeline.frame_states[frame], :25] - acoustics.centre.astype(float)
        assert timeline.shifts[frame, :25] == pytest.approx(matrix @ departure * timeline.spoken[frame])
    assert timeline.spoken[[0, 100]].tolist() == [False, True]


def test_a_matrix_of_the_wrong_shape_is_refused(refused, score):
    with refused("bad_score", "25 rows of 25"):
        codec.synthesize(replace(score, transfers=[codec.Transfer(0, 1, np.zeros(25), matrix=np.eye(3))]))
