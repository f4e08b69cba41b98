import numpy as np

from codec.hmm.full_gaussians import FullMixtures
from codec.hmm.mmi import extended_baum_welch, mmi_statistics


def test_it_tells_classes_apart_better_than_maximum_likelihood_where_the_model_is_wrong():
    rng = np.random.default_rng(0)
    classes = [np.r_[rng.normal(0, 0.5, (900, 2)), rng.normal(-6, 0.5, (300, 2))], rng.normal(1, 0.5, (1200, 2))]
    mixtures = FullMixtures.single(
        np.array([x.mean(axis=0) for x in classes]), np.array([np.cov(x.T) for x in classes])
    )

    def errors():
        return sum((mixtures.log_likelihoods(x).argmax(axis=1) != number).sum() for number, x in enumerate(classes))

    before = errors()
    for _ in range(8):
        found = [
            mmi_statistics(frame[None], np.array([n]), mixtures, 1, 0.0)
            for n, x in enumerate(classes)
            for frame in x[::4]
        ]
        mixtures = extended_baum_welch(mixtures, *(sum(column) for column in zip(*found, strict=True)))
    assert errors() < 0.9 * before
    assert (np.linalg.eigvalsh(mixtures.variances) > 0).all()
