"""A wrong note is worse than none, so every note must be silent on these seeded tables of many sorts."""

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from tests.core.checks.test_notes import notes


def chain(rng, k, n, link=0.6):
    """Gaussian columns of variance 1, each related to the one before it."""
    X = rng.standard_normal((k, n))
    for j in range(1, n):
        X[:, j] = link * X[:, j - 1] + (1 - link**2) ** 0.5 * X[:, j]
    return X


def counts(rng, k, n, level=3.0, taxa=1.5, depth=0.5):
    logs = level + taxa * rng.standard_normal(n) + depth * rng.standard_normal((k, 1)) + chain(rng, k, n)
    return rng.poisson(np.exp(logs))


def likert(rng, k, n, points=5):
    scales = rng.standard_normal((k, 4))[:, np.arange(n) % 4]
    answers = (points + 1) / 2 + 0.7 * rng.standard_normal(n) + points / 6 * (scales + chain(rng, k, n, 0))
    return answers.round().clip(1, points)


def returns(rng, k, n):
    market, calm = rng.standard_t(5, (k, 1)), np.exp(0.3 * chain(rng, 1, k, 0.95).T)
    return (0.01 * calm * (market + rng.standard_t(5, (k, n)) * rng.uniform(0.7, 2, n))).round(4)


def prices(rng, k, n):
    return (np.exp(rng.uniform(2, 6, n) + returns(rng, k + 1, n).cumsum(axis=0))).round(2)


def sensors(rng, k, n):
    slow = chain(rng, n, k, 0.5).T + chain(rng, 1, k, 0.5).T
    return (rng.uniform(10, 30, n) + slow + chain(rng, k, n)).round(1)


def rain(rng, k, n):
    return (np.maximum(chain(rng, k, n) - 0.2, 0) ** 1.5 * 8).round(1)


def field(rng, k, n):
    """A smooth signal about a level that differs greatly from sample to sample."""
    return 100 * rng.standard_normal((k, 1)) + chain(rng, k, n, 0.95)


SORTS = {
    "counts": counts,
    "deep counts": lambda rng, k, n: counts(rng, k, n, level=6, taxa=2, depth=0.8),
    "even counts": lambda rng, k, n: counts(rng, k, n, taxa=0.3),
    "rare counts": lambda rng, k, n: counts(rng, k, n, level=0, taxa=1),
    "counts with dropouts": lambda rng, k, n: rng.poisson(60, (k, n)) * (chain(rng, k, n) > -0.5),
    "shares": lambda rng, k, n: (X := counts(rng, k, n, level=5) + 0.0) / X.sum(axis=1, keepdims=True),
    "likert": likert,
    "likert of 10": lambda rng, k, n: likert(rng, k, n, 10),
    "a scale with a ceiling": lambda rng, k, n: (
        (rng.uniform(60, 95, n) + 20 * chain(rng, k, n)).round().clip(0, 99)
    ),
    "yes or no": lambda rng, k, n: (chain(rng, k, n) > rng.uniform(-0.5, 0.5, n)) * 1,
    "returns": returns,
    "prices": prices,
    "sensors": sensors,
    "rain": rain,
    "field": field,
}
OPTIONS = {"prices": {"transform": "log-returns"}, "shares": {"transform": "clr"}}
SHAPES = [(12, 300), (30, 400), (40, 8), (60, 60), (250, 30), (2000, 12)]


@pytest.mark.parametrize("seeds", [range(4), pytest.param(range(4, 40), marks=pytest.mark.slow)])
@pytest.mark.parametrize("sort", SORTS)
@pytest.mark.slow
def test_no_note_on_a_clean_table(sort, seeds):
    for seed in seeds:
        for k, n in SHAPES:
            X = SORTS[sort](np.random.default_rng([seed, k]), k, n)
            options = {"alpha": 1.0 + X.var(), "penalize_diagonal": True, **OPTIONS.get(sort, {})}
            assert notes(gl.make_problem, X, **options) == [], (seed, k, n)


@pytest.mark.parametrize("sort", ["likert", "likert of 10", "yes or no", "returns", "sensors", "rain"])
@pytest.mark.slow
def test_no_note_on_the_graph_of_a_clean_table(sort):
    for seed in range(3):
        for k, n in (250, 12), (1000, 30):
            assert notes(gl.learn.select, SORTS[sort](np.random.default_rng(seed), k, n), alphas=6) == []


@pytest.mark.parametrize("shape", [(12, 300), (200, 40)])
def test_counts_the_wrong_way_round(shape):
    for seed in range(5):
        X = counts(np.random.default_rng(seed), *shape, level=4, taxa=2, depth=0.3).T
        (note,) = notes(gl.Problem.from_data, X, alpha=1)
        assert "differ in abundance" in note


@pytest.mark.parametrize(
    ("rows", "columns", "reason"),
    [
        ("country {}", "20{:02}", "named like dates"),
        ("country {}", "20{0:02} [YR20{0:02}]", "named like dates"),
        ("x{}", "SRR10{}", "named like samples"),
        ("ENSG000{}", "x{}", "named like genes"),
        ("OTU_{}", "x{}", "named like genes"),
    ],
)
def test_names_show_the_wrong_way_round(rows, columns, reason):
    X = chain(np.random.default_rng(0), 60, 12)
    table = pd.DataFrame(X, map(rows.format, range(60)), map(columns.format, range(12)))
    (note,) = notes(gl.Problem.from_data, table)
    assert reason in note
    assert notes(gl.Problem.from_data, table.T, alpha=0.1) == []


def test_levels_drift_and_their_changes_do_not():
    for seed in range(5):
        rng = np.random.default_rng(seed)
        walks, levels = rng.standard_normal((1000, 82)).cumsum(axis=0), prices(rng, 250, 20)
        assert 'transform="diff"' in notes(gl.make_problem, walks)[0]
        assert 'transform="log-returns"' in notes(gl.make_problem, levels, sparse=True)[0]
        assert notes(gl.make_problem, walks, transform="diff") == []
        assert "once more" in notes(gl.make_problem, walks.cumsum(axis=0), transform="diff")[0]


def test_a_code_among_counts():
    X = np.minimum(counts(np.random.default_rng(0), 80, 10, level=1, taxa=0.5), 90)
    X[[3, 9], 2] = 999
    (note,) = notes(gl.Problem.from_data, X)
    assert "999 lies far from the rest of column 2, where it occurs 2 times" in note


def test_named_counts_of_large_and_small_places_are_the_right_way_round():
    X = counts(np.random.default_rng(0), 500, 6, level=4, taxa=0.3, depth=1.5)
    crimes = ["burglary", "robbery", "assault", "theft", "fraud", "vandalism"]
    assert not any("way round" in note for note in notes(gl.make_problem, pd.DataFrame(X, columns=crimes)))
