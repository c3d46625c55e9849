"""Each note on a table: that it appears once, that its advice works, and that clean data get none."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

NAMES = ["alder", "birch", "cedar", "dogwood", "elm"]
CHAIN = {(NAMES[i], NAMES[i + 1]) for i in range(4)}
TRUTH = np.linalg.inv(0.8 ** np.abs(np.subtract.outer(range(5), range(5))))
CLEAN = pd.DataFrame(
    np.random.default_rng(0).multivariate_normal(np.full(5, 20), np.linalg.inv(TRUTH), 300), columns=NAMES
).round(2)


def notes(call, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(*arguments, **options)
    found = [str(w.message) for w in caught if w.category is gl.DataWarning]
    return [note for note in found if not note.startswith("Dropped")]


def changed(rows, columns, value):
    table = CLEAN.copy()
    table.iloc[rows, columns] = value
    return table


FAULTS = {
    "code": (
        changed([3, 40, 41], 1, -200),
        "-200 lies far from the rest of column 'birch', where it occurs 3",
    ),
    "code in most rows": (changed(slice(250), 0, -99.99), "value -99.99 lies far"),
    "row": (
        changed(7, slice(None), [500, 700, 900, 600, 800]),
        "Row 7 (counting the samples from 0) dominates",
    ),
    "cells": (changed([7, 9], 2, [2100, 1900]).rename(index="t{}".format), "Rows 't7', 't9' dominate S"),
    "units": (CLEAN * [100, 100, 1, 1, 1], "very different units"),
    "reversed": (CLEAN * [1, -1, 1, 1, 1], "multiply column 'birch' by -1"),
    "reversed half": (CLEAN * [1, 1, 1, -1, -1], "multiply columns 'dogwood', 'elm' by -1"),
    "one vertex": (CLEAN[["elm"]], "only one vertex, 'elm'"),
    "symmetric": (CLEAN.corr(), "square and symmetric"),
}
FRONT_ENDS = {
    "dense": gl.Problem.from_data,
    "sparse": gl.SparseProblem.from_data,
    "make_problem": partial(gl.make_problem, sparse=True),
    "select": partial(gl.learn.select, alphas=[0.3, 0.1]),
    "estimator": lambda X: gl.GraphLaplacian().fit(X),
}


@pytest.mark.parametrize("front_end", FRONT_ENDS)
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gets_its_note_once(fault, front_end):
    table, words = FAULTS[fault]
    (note,) = (
        note
        for note in notes(FRONT_ENDS[front_end], table)
        if not note.startswith(("The graph has no", "Many of"))
    )
    assert words in note
    assert "--" not in note


def test_folds_do_not_repeat_a_note():
    assert len(notes(gl.GraphLaplacianCV(alphas=2, cv=3).fit, FAULTS["reversed"][0])) == 1


def test_the_advice_leads_to_the_chain():
    def edges(table, **options):
        with warnings.catch_warnings(action="error"):
            return {edge[:2] for edge in gl.learn.select(table, alphas=5, **options).solution.edges}

    assert edges(FAULTS["code"][0].replace(-200, np.nan), missing="em") == CHAIN
    assert edges(FAULTS["row"][0].drop(index=7)) == CHAIN
    assert edges(FAULTS["units"][0], statistic="correlation") == CHAIN


def test_codes_among_answers_and_at_both_ends():
    answers = np.random.default_rng(0).integers(1, 6, (200, 4))
    answers[:6, 0], answers[10:12, 1], answers[20:22, 1] = 9, -999, 999
    assert [note.split()[2] for note in notes(gl.Problem.from_data, answers)] == ["-999", "9", "999"]


def test_a_code_that_no_column_repeats():
    table = changed(3, 0, -200).astype(np.float32)
    table.iloc[8, 4], table.iloc[5, 2] = -200, np.nan
    (note,) = notes(gl.make_problem, table, missing="em")
    assert "-200 lies far from the rest of columns 'alder', 'elm'" in note


def test_the_wrong_way_round():
    dated = CLEAN[:12].set_axis(pd.date_range("2025-01-01", periods=12))
    for table in (CLEAN.to_numpy()[:, [2, 0, 4, 1, 3]], CLEAN[:20] * [1, 10, 100, 1e3, 1e4], dated):
        (note,) = notes(gl.Problem.from_data, table.T, alpha=0.1)
        assert "wrong way round" in note
        assert not any("wrong way" in note for note in notes(gl.Problem.from_data, table))


def test_no_edges():
    assert "Lower alpha" in notes(gl.GraphLaplacian(alpha=10).fit, CLEAN)[0]
    noise = np.random.default_rng(0).standard_normal((200, 3))
    assert "sampling noise" in notes(gl.learn.select, noise, alphas=2)[0]


def test_no_note_on_the_weather_or_on_rare_counts(root):
    rng = np.random.default_rng(0)
    weather = pd.read_csv(root / "examples/us_weather_2025.csv", index_col=0)
    for table in (weather, weather[:10], rng.poisson(0.05, (300, 40))):
        assert notes(gl.Problem.from_data, table, alpha=1, penalize_diagonal=True) == []


@pytest.mark.parametrize(
    ("sizes", "seeds"), [([16], 1), pytest.param([9, 16, 36, 64, 100], 10, marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("family", ["grid", "er", "modular"])
def test_no_note_on_the_papers_families(kind, family, sizes, seeds):
    for n in sizes:
        for rng in map(np.random.default_rng, range(seeds)):
            truth = gl.verify.random_laplacian(gl.verify.random_graph(family, n, rng), kind, rng)
            for k in (2, 3, 5, 8, 12, 30, 100, 1000):
                X = gl.verify.sample_signals(truth, k, rng)
                assert notes(gl.Problem.from_data, X, kind, 0.1) == []
                assert notes(gl.SparseProblem.from_data, X, kind, 0.1) == []


def test_partial_correlations_have_no_units():
    dense = gl.solve(gl.Problem(np.linalg.inv(TRUTH) * np.outer(*[[1, 10, 100, 1, 1]] * 2)))
    expected = 2 * np.eye(5) - TRUTH / np.sqrt(np.outer(TRUTH.diagonal(), TRUTH.diagonal()))
    np.testing.assert_allclose(dense.partial_correlations, expected, atol=1e-5)
    assert "partial correlation 0.625" in repr(dense)
    sparse = gl.solve(gl.SparseProblem.from_points([[0], [1], [3]], "cgl")).partial_correlations
    np.testing.assert_allclose(sparse.toarray()[1], [0.8**0.5, 1, 0.2**0.5], atol=1e-5)


def test_messages_agree_in_number():
    with pytest.raises(gl.UnboundedError, match=r"columns 'cedar', 'elm' are constant\. Leave them out"):
        gl.Problem.from_data(CLEAN.assign(cedar=0, elm=0))
    assert repr(gl.solve(gl.Problem([[6, 2], [2, 1]]))).startswith("GGL with 2 vertices and 1 edge\n")


@pytest.mark.parametrize(
    "state", [gl.Problem.from_points, gl.SparseProblem.from_points, partial(gl.make_problem, points=True)]
)
def test_repeated_points_are_called_points(state):
    with pytest.raises(gl.UnboundedError, match=r"points 0 and 2 are equal\. Leave"):
        state([[1, 2], [3, 1], [1, 2]], "cgl")


def test_a_tol_below_rounding_is_called_that():
    with pytest.warns(gl.InaccurateWarning, match="tol is below the rounding error"):
        gl.solve(gl.Problem.from_data(CLEAN), tol=1e-17)
