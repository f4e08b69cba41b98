from dataclasses import replace

import numpy as np
import pytest

from codec.analysis.mllr import Moments, SpeakerVQ, sum_eigenvoices
from codec.analysis.spectral_error import SpectralError
from codec.model.layout import lay_out


def test_a_known_matrix_is_found_again(score, tables):
    timeline, matrix = lay_out(score, tables), np.random.default_rng(0).normal(0, 0.03, (25, 26))
    spoken_so = replace(timeline, shifts=timeline.regressors @ matrix.T)
    assert Moments.of(SpectralError.of(spoken_so)).matrix(tables.acoustics, 1e-9) == pytest.approx(matrix, abs=1e-3)


@pytest.mark.parametrize("depth", [0, 1, 20, 64])
def test_the_search_reports_the_distortion_that_its_codewords_leave(score, tables, depth):
    error, books = SpectralError.of(lay_out(score, tables)).levelled(), tables.codebooks
    paths, changes = SpeakerVQ(books.eigenvoices, books.speaker).search(Moments.of(error))
    matrix = sum_eigenvoices(dict(enumerate(paths[depth, :depth])), books.eigenvoices, books.speaker)
    assert error.less(error.regressors @ matrix.T).distortion == pytest.approx(
        error.distortion + changes[depth], rel=0.01
    )
