"""Estimators that release 0.1.0 pickled still open and work.

released.pickle.gz holds a table of 40 rows of bits, and for each estimator, statistic and penalty: the
estimator as that release fitted it to the table, with the score that it gave there.

options.pickle.gz is from a later state of 0.1.0, which had transforms, tails and sparse fits. In
options_and_tables.pickle.gz, from its last state, the problems also keep their tables.
"""

import gzip
import pickle
from pathlib import Path

import pytest
from sklearn.base import clone

import graphlap as gl
from graphlap.verify import relative_error


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_released_estimators_score_and_refit_as_they_did():
    X, fitted = pickle.loads(gzip.decompress(Path(__file__).with_name("released.pickle.gz").read_bytes()))
    assert len(fitted) == 2 * 5 * 2
    for estimator, score in fitted:
        assert "method" not in vars(estimator)
        assert estimator.get_params()["level"] == 0.95
        assert estimator.score(X) == pytest.approx(score)
        assert type(estimator).__name__ in repr(estimator)
        assert relative_error(clone(estimator).fit(X).laplacian_, estimator.laplacian_) < 2e-6
        if estimator.statistic not in ("rbf", "polynomial"):
            assert estimator.mahalanobis(X).shape == (40,)
        if hasattr(estimator, "selection_"):
            assert "chosen" in repr(estimator.selection_)
        assert estimator.fit(X).score(X) == pytest.approx(score, abs=1e-5)


@pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.InconsistentVersionWarning", "ignore::graphlap.DataWarning"
)
@pytest.mark.parametrize("name", ["options", "options_and_tables"])
def test_every_option_survives_the_move_to_one_pipeline(name):
    content = gzip.decompress(Path(__file__).with_name(f"{name}.pickle.gz").read_bytes())
    fitted, of_points, unfitted, X, selection, dense, sparse = pickle.loads(content)
    assert len(fitted) == 12
    for old, table, score in fitted:
        for estimator in (old, pickle.loads(pickle.dumps(old))):
            assert estimator.score(table) == pytest.approx(score, abs=1e-9)
        assert relative_error(clone(old).fit(table).laplacian_, old.laplacian_) < 1e-4
        assert old.bootstrap_ is None or "Strongest edges" in repr(old.bootstrap_)
    with pytest.raises(gl.InputError, match="the rows are the vertices"):
        of_points.score(X)
    assert unfitted.fit(X).solution_.problem.samples == len(X) - 1
    assert (
        gl.learn.bootstrap(X, alpha=selection, resamples=2).solution.edges[0][:2]
        == selection.solution.edges[0][:2]
    )
    assert gl.verify.certify(dense, gl.solve(sparse.replace(alpha=0.1))).passed
    assert gl.verify.certify(sparse, gl.solve(dense.replace(alpha=0))).passed
