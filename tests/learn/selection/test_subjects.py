"""The rows of one subject are held out, resampled and differenced together."""

import pickle

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap.learn._data.prepared import Prepared
from tests.core.checks.test_notes import notes

RNG = np.random.default_rng(0)
PEOPLE = np.tile(np.arange(12), 10)
VALUES = (RNG.normal(size=(120, 4)) + 2 * RNG.normal(size=(12, 4))[PEOPLE]).cumsum(axis=1)
X = pd.DataFrame(VALUES, columns=list("abcd"))
DIARY = X.assign(id=[f"p{person}" for person in PEOPLE])
CV = {"criterion": "cv", "alphas": 2, "cv": 3}


@pytest.fixture
def taken(monkeypatch):
    """For each fit to a part of the rows, how many rows it had of each person."""
    seen, take = [], Prepared.take
    monkeypatch.setattr(
        Prepared,
        "take",
        lambda self, rows: seen.append(np.bincount(PEOPLE[rows], minlength=12)) or take(self, rows),
    )
    return seen


def test_subjects_are_a_column_a_level_or_labels():
    expected = gl.learn.select(X, groups=PEOPLE, **CV).scores
    shuffled = DIARY.id.sample(frac=1, random_state=0)
    for table, subjects in (DIARY, "id"), (DIARY.set_index("id"), "id"), (VALUES, PEOPLE), (X, shuffled):
        np.testing.assert_allclose(gl.learn.select(table, subjects=subjects, **CV).scores, expected)
    fitted = gl.GraphLaplacianCV(subjects="id", **CV).fit(DIARY)
    np.testing.assert_allclose(fitted.selection_.scores, expected)
    assert fitted.score(DIARY) == fitted.score(X)


def test_the_bootstrap_draws_and_drops_whole_people(taken):
    result = pickle.loads(pickle.dumps(gl.learn.bootstrap(DIARY, subjects="id", resamples=5)))
    assert all(counts.sum() == 120 and counts.max() > 10 for counts in taken)
    result.stability(subsets=1)
    assert len(taken) == 15
    assert not (np.array(taken) % 10).any()
    assert "of 12 whole subjects" in str(result)


def test_the_coupling_is_chosen_on_other_people(taken):
    gl.learn.joint(DIARY, windows=2, subjects="id")
    assert [counts.tolist() for counts in taken[2:]] == [[5] * 9 + [0] * 3] * 2


def test_changes_are_those_of_each_person():
    problem = gl.make_problem(DIARY, subjects="id", transform="diff")
    assert (problem.samples, problem.dropped_rows) == (108, 0)
    np.testing.assert_allclose(problem.S, DIARY.groupby("id").diff().cov(ddof=1) * 107 / 108)


@pytest.mark.parametrize(
    ("call", "options"),
    [(gl.learn.bootstrap, {"resamples": 2}), (gl.learn.select, CV), (gl.make_problem, {"transform": "diff"})],
)
def test_an_identifier_that_repeats_is_noted(call, options):
    def is_noted(table, **more):
        return any("repeats: 12 values" in note for note in notes(call, table, **options, **more))

    assert is_noted(DIARY.set_index("id"))
    assert is_noted(DIARY.sort_values("id").set_index("id").rename_axis("Proband"))
    assert not is_noted(DIARY, subjects="id")
    assert not is_noted(X.set_axis(pd.Index(PEOPLE, name="age")))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"subjects": "who"}, "must be a column"),
        ({"subjects": PEOPLE[1:]}, "label for each of the 120"),
        ({"subjects": np.where(PEOPLE == 3, None, PEOPLE)}, "no label for 10 of the rows"),
        ({"subjects": np.zeros(120)}, "only one"),
        ({"subjects": PEOPLE, "block": 2}, "block does not go with subjects"),
        ({"subjects": np.arange(120), "transform": "diff"}, "subjects or groups of several rows"),
    ],
)
def test_subjects_that_cannot_be_used_are_refused(options, message):
    with pytest.raises(gl.InputError, match=message):
        gl.learn.bootstrap(X, **options)


def test_folds_that_split_a_subject_are_pointed_out():
    with pytest.warns(gl.DataWarning, match="on both sides"):
        gl.learn.select(X, subjects=PEOPLE, **CV | {"cv": [(np.arange(60), np.arange(60, 120))]})


def test_other_rows_are_judged_by_each_persons_changes():
    fitted, changes = (
        gl.GraphLaplacian(subjects="id", transform="diff").fit(DIARY),
        DIARY.groupby("id").diff(),
    )
    plain = gl.GraphLaplacian().fit(changes.dropna())
    assert fitted.score(DIARY) == pytest.approx(plain.score(changes.dropna()))
    np.testing.assert_allclose(fitted.residuals(DIARY), plain.residuals(changes), atol=1e-5)
    with pytest.warns(gl.DataWarning, match="do not say whose"):
        fitted.score(X)
