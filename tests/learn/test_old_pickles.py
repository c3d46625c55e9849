"""Estimators that release 0.1.0 pickled still open and work.

released.pickle.gz holds a table of 40 rows of bits, and for each estimator, statistic and penalty: the
estimator as that release fitted it to the table, with the score that it gave there.
"""

import gzip
import pickle
from pathlib import Path

import pytest
from sklearn.base import clone

from graphlap.verify import relative_error


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_released_estimators_score_and_refit_as_they_did():
    X, fitted = pickle.loads(gzip.decompress(Path(__file__).with_name("released.pickle.gz").read_bytes()))
    assert len(fitted) == 2 * 5 * 2
    for estimator, score in fitted:
        assert estimator.get_params()["level"] == 0.95
        assert estimator.score(X) == pytest.approx(score)
        assert type(estimator).__name__ in repr(estimator)
        assert relative_error(clone(estimator).fit(X).laplacian_, estimator.laplacian_) < 2e-6
        if estimator.statistic not in ("rbf", "polynomial"):
            assert estimator.mahalanobis(X).shape == (40,)
        if hasattr(estimator, "selection_"):
            assert "chosen" in repr(estimator.selection_)
        assert estimator.fit(X).score(X) == pytest.approx(score, abs=1e-5)
