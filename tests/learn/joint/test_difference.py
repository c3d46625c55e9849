"""The permutation test of two graphs."""

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap.learn import difference
from graphlap.learn._joint.permutation import permuted

CHAIN = np.diag([2.0, 3, 3, 3, 2]) - np.eye(5, k=1) - np.eye(5, k=-1)
CUT = CHAIN + np.pad([[-1, 1], [1, -1]], ((1, 2), (1, 2)))


def drawn(L, rows, seed):
    return pd.DataFrame(gl.verify.sample_signals(L, rows, seed), columns=list("abcde"))


def test_it_finds_the_edge_that_differs():
    X, Y = drawn(CHAIN, 600, 0), drawn(CUT, 900, 1)
    test = difference(X, Y[list("edcba")], permutations=99)
    edges = test.to_frame()
    assert test.p_value == 0.01
    assert edges.query("p_value <= 0.05")[["source", "target"]].to_numpy().tolist() == [["b", "c"]]
    assert edges.difference[0] < 0 < edges["first"][0]
    gl.verify.assert_optimal(gl.Problem.from_data(Y), test.graphs[1])
    assert "1 of" in str(test)


@pytest.mark.parametrize(("statistic", "is_found"), [("covariance", True), ("correlation", False)])
def test_a_change_of_scale_counts_unless_the_statistic_ignores_it(statistic, is_found):
    test = difference(
        drawn(CHAIN, 300, 0), drawn(3 * CHAIN, 300, 1) + 9, permutations=39, statistic=statistic
    )
    assert (test.strength_p_value <= 0.05) == is_found


@pytest.mark.slow
@pytest.mark.parametrize("how", [{}, {"paired": True}])
def test_equal_graphs_give_uniform_p_values(how):
    found = []
    for seed in range(100):
        X, Y = drawn(CHAIN, 25, seed), drawn(CHAIN, 25 if how else 100, 1000 + seed)
        test = difference(X, 0.8 * X + 0.6 * Y if how else Y + 3, "cgl", permutations=19, seed=seed, **how)
        found.append([test.p_value, test.strength_p_value, test.edge_p_values.min()])
    # The mean of 100 such p-values is 0.525, give or take 0.03.
    np.testing.assert_allclose(np.mean(found, axis=0), 0.525, atol=0.09)
    assert (np.mean(np.array(found) <= 0.05, axis=0) < 0.12).all()


def test_blocks_and_pairs_move_together():
    rows, rng = [np.arange(12), np.arange(12, 24)], np.random.default_rng(0)
    first, second = permuted(rows, 3, False, rng)
    assert sorted([*first, *second]) == list(range(24)) != [*first, *second]
    assert (np.bincount(first // 3) % 3 == 0).all()
    first, second = permuted(rows, 3, True, np.random.default_rng(0))
    assert (first % 12).tolist() == (second % 12).tolist() == list(range(12))
    assert set(np.sum((first < 12).reshape(4, 3), axis=1)) == {0, 3}


def test_the_seed_decides_and_the_workers_do_not():
    from joblib import parallel_config

    X, Y, seen = drawn(CHAIN, 50, 0), drawn(CHAIN, 50, 1), []
    alone = difference(
        X, Y, alpha="auto", alphas=3, permutations=25, callback=lambda *counts: seen.append(counts)
    )
    with parallel_config("threading"):
        shared = difference(X, Y, alpha="auto", alphas=3, permutations=25, n_jobs=2)
    np.testing.assert_array_equal(alone.edge_p_values, shared.edge_p_values)
    other = difference(X, Y, alpha="auto", alphas=3, permutations=25, seed=1)
    assert (other.edge_p_values != alone.edge_p_values).any()
    assert seen[-1] == (25, 25)


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
def test_a_permutation_without_an_optimum_counts_against_a_difference():
    X, Y = (drawn(CHAIN, 12, seed).assign(e=np.eye(12)[0]) for seed in range(2))
    with pytest.warns(gl.DataWarning, match="permutations had no optimum"):
        test = difference(X, Y, permutations=19, assume_centered=True)
    assert test.p_value > test.failed / 20 > 0


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
@pytest.mark.parametrize(
    ("Y", "how", "message"),
    [
        (drawn(CHAIN, 29, 1), {"paired": True}, "as many rows in each group, not 30 and 29"),
        (drawn(CHAIN, 9, 1), {"block": 5}, "group 'Y' has 9 usable rows, and needs 10"),
        (drawn(CHAIN, 30, 1).assign(b=1), {}, "group 'Y' cannot be used.*'b'"),
        (drawn(CHAIN, 30, 1), {"permutations": 0}, "permutations must be"),
        (np.ones((30, 4)), {}, "has 4 columns"),
    ],
)
def test_what_cannot_be_used_is_named(Y, how, message):
    with pytest.raises(gl.InputError, match=message):
        difference(drawn(CHAIN, 30, 0), Y, **how)


def test_pairs_are_matched_by_their_index():
    X, Y = drawn(CHAIN, 40, 0), drawn(CHAIN, 40, 1)
    plain, turned = (difference(X, (X + Y)[::step], paired=True, permutations=49) for step in (1, -1))
    pd.testing.assert_frame_equal(turned.to_frame(), plain.to_frame())
    with pytest.raises(gl.InputError, match="have no partner: 3, 7"):
        difference(X.drop(index=3), Y.drop(index=7), paired=True)


def test_uneven_gaps_are_refused_where_they_would_be_filled():
    X, Y = drawn(CHAIN, 100, 0), drawn(CHAIN, 100, 1)
    Y.loc[:59, "c"] = np.nan
    with pytest.raises(gl.InputError, match="'c' is missing in 0% of one group and 60%"):
        difference(X, Y, missing="em")
    X.loc[40:, "c"] = np.nan
    assert difference(X, Y, missing="em", permutations=9).p_value > 0.1
