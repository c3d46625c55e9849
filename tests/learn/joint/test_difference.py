"""The permutation test of two graphs."""

import re

import numpy as np
import pandas as pd
import pyarrow
import pytest
from several import CASES, trial, two_groups

import graphlap as gl
from graphlap.learn import difference
from graphlap.learn._joint.permutation import permuted
from tests.core.checks.test_notes import notes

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


@pytest.fixture
def deals(monkeypatch):
    """The rows that each permutation gave to the first group."""
    seen = []

    def spy(*arguments):
        seen.append((dealt := permuted(*arguments))[0])
        return dealt

    monkeypatch.setattr("graphlap.learn._joint.permutation.permuted", spy)
    return seen


@pytest.mark.parametrize("paired", [False, True])
def test_blocks_and_pairs_move_together(paired, deals):
    difference(drawn(CHAIN, 36, 0), drawn(CHAIN, 36, 1), block=6, paired=paired, permutations=9)
    assert all(set(np.bincount(first // 6)) == {0, 6} and len(first) == 36 for first in deals[1:])
    assert all(sorted(first % 36) == list(range(36)) for first in deals) == paired


def test_subjects_move_whole_and_those_in_both_groups_only_swap(deals):
    first, second = np.tile(list("abcdefg"), 4), np.tile(list("fghijk"), 6)
    test = difference(drawn(CHAIN, 28, 0), drawn(CHAIN, 36, 1), subjects=(first, second), permutations=30)
    counts = pd.DataFrame(
        [pd.Series(np.append(first, second)[rows]).value_counts() for rows in deals]
    ).fillna(0)
    sizes = {subject: set(counts[subject]) for subject in counts}
    assert sizes == {s: {0, 4} if s < "f" else {4, 6} if s < "h" else {0, 6} for s in "abcdefghijk"}
    assert set((counts > 0).sum(axis=1)) == {7}
    assert test.subjects == 11


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "remedy"), [("equal series", "in blocks"), ("people of 6 rows", "as subjects")]
)
def test_blocks_and_subjects_keep_the_level(case, remedy):
    without, with_it = (
        np.mean([trial(name, s) for s in range(12)], axis=0) for name in (case, f"{case}, {remedy}")
    )
    assert with_it[0] < 0.2 < 0.5 < without[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "words", "share"),
    [
        ("equal", "Even equal graphs", 0),
        ("two edges moved", "Even equal graphs", 0),
        ("equal series, in blocks", "Even equal graphs", 0),
        ("equal series", "resemble those 1 row before", 1),
        ("the smaller a series, in blocks", "group 'X' have more memory", 1),
        ("the smaller with heavy tails", "group 'X' has heavier tails", 1),
        ("the smaller with 15% gaps, by EM", "group 'X' has more gaps|is missing in", 1),
    ],
)
def test_groups_that_are_not_exchangeable_are_noted(case, words, share):
    def said(seed):
        try:
            return notes(
                difference, *two_groups(case, np.random.default_rng(seed)), permutations=1, **CASES[case]
            )
        except gl.InputError as error:
            return [str(error)]

    assert np.mean([bool(re.search(words, " ".join(said(seed)))) for seed in range(10)]) == pytest.approx(
        share, abs=0.15
    )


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
def test_a_permutation_without_an_optimum_is_left_out():
    X, Y = (drawn(CHAIN, 12, seed).assign(e=np.eye(12)[0]) for seed in range(2))
    with pytest.warns(gl.DataWarning, match="permutations had no optimum"):
        test = difference(X, Y, permutations=19, assume_centered=True)
    assert test.failed > 0
    assert (reached := test.p_value * (20 - test.failed)) == pytest.approx(round(reached))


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
    with pytest.warns(gl.DataWarning, match="Dropped 2 rows without a partner .* 38 pairs"):
        test = difference(X.drop(index=3), Y.drop(index=7), paired=True, permutations=19)
    expected = difference(*(T.drop(index=[3, 7]).to_numpy() for T in (X, Y)), paired=True, permutations=19)
    np.testing.assert_array_equal(test.edge_p_values, expected.edge_p_values)
    assert (test.paired_by, expected.paired_by) == ("their labels", "their order, for want of an ID")


def test_an_id_pairs_before_a_row_number_and_may_repeat(deals):
    X, Y = (
        drawn(CHAIN, 30, seed).assign(id=np.arange(30)[::step] // 3).set_index("id", append=True)
        for seed, step in enumerate([1, -1])
    )
    test = difference(X, Y, paired=True, permutations=9)
    assert (test.paired_by, test.subjects) == ("'id'", 10)
    people = np.append(X.index.get_level_values("id"), Y.index.get_level_values("id"))
    assert all(set(np.bincount(people[first])) == {3} for first in deals)


def test_tables_of_other_libraries_must_have_one_order():
    X = pyarrow.table(drawn(CHAIN, 30, 0))
    with pytest.raises(gl.InputError, match="matched by position"):
        difference(X, X.select(list("edcba")))


def test_uneven_gaps_are_refused_where_they_would_be_filled():
    X, Y = drawn(CHAIN, 100, 0), drawn(CHAIN, 100, 1)
    Y.loc[:59, "c"] = np.nan
    with pytest.raises(gl.InputError, match="'c' is missing in 0% of one group and 60%"):
        difference(X, Y, missing="em")
    X.loc[40:, "c"] = np.nan
    assert difference(X, Y, missing="em", permutations=9).p_value > 0.1


def test_names_pair_despite_a_site_a_namesake_and_blanks():
    names = [f"n{k}" for k in [0, *range(37)]] + ["", ""]
    labels = pd.MultiIndex.from_arrays([np.arange(40) % 3, names], names=["site_id", "name"])
    test = difference(
        *(drawn(CHAIN, 40, seed).set_axis(labels) for seed in (0, 1)), paired=True, permutations=1
    )
    assert (test.paired_by, test.subjects, test.graphs[0].problem.samples) == ("'name'", 37, 38)


def test_the_id_of_a_groups_only_subject_is_no_fault():
    X, Y = (drawn(CHAIN, 40, seed).set_axis(pd.Index([f"p{seed}"] * 40, name="id")) for seed in (0, 1))
    assert not notes(difference, X, Y, permutations=1)
    assert difference(X, Y, paired=True, permutations=1).paired_by.startswith("their order")
