"""Cross-validation keeps the rows of one subject together."""

import numpy as np
import pytest
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut

import graphlap as gl

X = gl.verify.sample_signals(gl.verify.random_laplacian(gl.verify.grid_graph(9), "ggl", seed=0), 120, seed=1)
SUBJECTS = np.random.default_rng(0).choice(list("abcd"), 120)


def scores(cv, groups=None, table=X, **options):
    return gl.GraphLaplacianCV(alphas=3, cv=cv, **options).fit(table, groups=groups).selection_.scores


def test_a_splitter_gets_the_groups():
    by_hand = [(np.flatnonzero(name != SUBJECTS), np.flatnonzero(name == SUBJECTS)) for name in "abcd"]
    expected = scores(iter(by_hand))
    assert not np.allclose(scores(4), expected)
    for cv in (GroupKFold(4), LeaveOneGroupOut(), 4):
        np.testing.assert_allclose(scores(cv, SUBJECTS), expected)
    np.testing.assert_allclose(
        gl.learn.select(X, criterion="cv", alphas=3, cv=4, groups=SUBJECTS).scores, expected
    )


def test_a_change_goes_by_the_group_of_its_later_row():
    walk = X.cumsum(axis=0)
    np.testing.assert_allclose(scores(4, SUBJECTS, walk, transform="diff"), scores(4, SUBJECTS[1:], X[1:]))


def test_groups_that_cannot_be_used_are_refused_or_pointed_out():
    with pytest.raises(gl.InputError, match="one entry for each of the 120 rows"):
        scores(4, SUBJECTS[1:])
    with pytest.raises(gl.InputError, match="cannot be split"):
        scores(5, SUBJECTS)
    with pytest.raises(gl.InputError, match="'groups' parameter"):
        scores(GroupKFold(4))
    with pytest.warns(UserWarning, match="groups has no effect"):
        gl.GraphLaplacian().fit(X, groups=SUBJECTS)
