"""The sparse factor, its selected inverse and its columns, against NumPy."""

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphlap.fast._factor import strips
from graphlap.fast._factor.supernodal import cholesky as module
from graphlap.fast._factor.supernodal import schedule
from graphlap.fast._factor.supernodal.cholesky import Cholesky
from graphlap.fast._factor.supernodal.columns import COLUMNS, inverse_columns
from graphlap.fast._factor.supernodal.ordering import elimination_tree, nested_dissection, places
from graphlap.fast._factor.supernodal.supernodes import Supernodes, dense_seconds
from graphlap.fast._jit.lanes import padded

GRAPHS = {
    "one vertex": lambda: networkx.empty_graph(1),
    "no pairs": lambda: networkx.empty_graph(50),
    "chain": lambda: networkx.path_graph(150),
    "hub": lambda: networkx.wheel_graph(300),
    "grid": lambda: networkx.grid_2d_graph(17, 13),
    "parts": lambda: networkx.gnm_random_graph(200, 120, seed=0),
    "complete": lambda: networkx.complete_graph(270),
    "heavy fill": lambda: networkx.gnm_random_graph(600, 6000, seed=0),
}


def pairs_of(graph):
    i, j = np.nonzero(np.triu(networkx.to_numpy_array(graph)))
    return len(graph), i.copy(), j.copy()


def arranged(n, i, j):
    """A definite matrix on those pairs in the order of its elimination, its factoriser, and its pairs."""
    nodes = Supernodes.of(nested_dissection(n, i, j), i, j)
    A = np.zeros((n, n))
    A[i, j] = np.random.default_rng(0).uniform(-2, 1, len(i))
    A = (A + A.T)[np.ix_(nodes.order, nodes.order)]
    a, b = map(np.ascontiguousarray, np.nonzero(np.triu(A)))
    return A + np.diag(np.abs(A).sum(axis=1) + 0.1), Cholesky(nodes, a, b), a, b


def assert_as_numpy(A, cholesky, a, b):
    C = np.linalg.inv(A)
    for _ in range(2):  # what the inverse leaves in the fronts must not reach the next factor
        pivots = cholesky.factorise(A.diagonal().copy(), A[a, b])
        np.testing.assert_allclose(pivots, np.linalg.cholesky(A).diagonal(), rtol=1e-12)
        variances, covariances = cholesky.invert()
        np.testing.assert_allclose(variances, C.diagonal(), rtol=1e-11)
        np.testing.assert_allclose(covariances, C[a, b], atol=1e-12)
    X = padded(len(A), COLUMNS)
    for first in range(0, len(A), COLUMNS):
        inverse_columns(cholesky.layout, cholesky.U, first, X)
        wanted = C[first:, first : first + COLUMNS]
        np.testing.assert_allclose(X[first:, : wanted.shape[1]], wanted, atol=1e-12)


@pytest.mark.parametrize("name", GRAPHS)
def test_the_factor_and_the_inverse(name, calls):
    large = calls(strips, "invert")
    assert_as_numpy(*arranged(*pairs_of(GRAPHS[name]())))
    assert bool(large) == (name in ("complete", "heavy fill"))


@given(st.integers(2, 90), st.floats(0, 0.3), st.integers(0, 999), st.booleans())
def test_any_pattern_by_kernels_or_by_blas(n, density, seed, blas):
    with pytest.MonkeyPatch.context() as patch:
        if blas:
            patch.setattr(module, "_LARGE_FRONT", 4)
            patch.setattr(module, "_MANY_COLUMNS", 2)
            patch.setattr(strips, "_PANEL", 5)
            patch.setattr(strips, "_STRIP", 7)
        assert_as_numpy(*arranged(*pairs_of(networkx.gnp_random_graph(n, density, seed))))


@pytest.mark.parametrize("name", ["grid", "complete"])
@pytest.mark.parametrize("entry", [-1.0, np.nan, np.inf])
def test_a_failure_is_reported_and_leaves_no_trace(name, entry):
    A, cholesky, a, b = arranged(*pairs_of(GRAPHS[name]()))
    diagonal = A.diagonal().copy()
    diagonal[100] = entry
    with np.errstate(all="ignore"):
        assert cholesky.factorise(diagonal, A[a, b]) is None
    assert_as_numpy(A, cholesky, a, b)


@given(st.integers(1, 40), st.floats(0, 0.3), st.integers(0, 999))
def test_the_symbolic_counts_are_those_of_the_elimination(n, density, seed):
    n, i, j = pairs_of(networkx.gnp_random_graph(n, density, seed))
    order, _, counts = elimination_tree(np.random.default_rng(seed).permutation(n), i, j)
    filled, place = np.eye(n, dtype=bool), places(order)
    filled[place[i], place[j]] = filled[place[j], place[i]] = True
    for k in range(n):
        filled[k:, k:] |= np.outer(filled[k, k:], filled[k, k:])
    assert counts.tolist() == np.triu(filled).sum(axis=1).tolist()


def test_the_order_keeps_a_grid_with_a_hub_sparse():
    n, i, j = pairs_of(networkx.grid_2d_graph(40, 40))
    i, j = np.append(i + 1, np.zeros(n, int)), np.append(j + 1, np.arange(1, n + 1))
    order = nested_dissection(n + 1, i, j)
    nodes = Supernodes.of(order, i, j)
    assert order[-1] == 0
    assert elimination_tree(order, i, j)[2].sum() < 16 * n
    assert len(nodes.size) < n / 3
    assert nodes.seconds < dense_seconds(n) / 100


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize("threads", [2, 16])
def test_a_tree_in_pieces_gives_the_same_bits(name, threads, monkeypatch, with_threads):
    def results(A, cholesky, a, b):
        careful = cholesky.careful()
        found = [cholesky.factorise(A.diagonal().copy(), A[a, b]), *cholesky.invert()]
        return np.concatenate([*found, careful.factorise(np.ones(len(A)), -abs(A[a, b])), *careful.invert()])

    monkeypatch.setattr(schedule, "_LEAST", 100.0)
    pairs = pairs_of(GRAPHS[name]())
    alone = results(*arranged(*pairs))
    with with_threads(threads):
        _, cholesky, _, _ = cut = arranged(*pairs)
        assert np.array_equal(results(*cut), alone)
        assert_as_numpy(*cut)
    assert max(map(len, cholesky._levels)) >= min(threads, 4) or name not in ("chain", "grid")


def test_a_tree_is_cut_for_fewer_threads_if_its_fronts_would_not_fit(monkeypatch):
    n, i, j = pairs_of(networkx.grid_2d_graph(40, 40))
    nodes = Supernodes.of(nested_dissection(n, i, j), i, j)
    monkeypatch.setattr(schedule, "_LEAST", 100.0)
    monkeypatch.setattr(schedule, "_ALWAYS_FITS", 0)
    free = schedule.Schedule.of(nodes, 16).room
    monkeypatch.setattr(schedule, "memory_limit", lambda: 8 * (free - 1) / schedule._MOST_MEMORY)
    assert nodes.room < schedule.Schedule.of(nodes, 16).room < free


def test_an_order_is_mended_for_pairs_that_cross_its_separators():
    n, i, j = pairs_of(networkx.grid_2d_graph(40, 40))
    nodes, more = Supernodes.of(nested_dissection(n, i, j), i, j), np.arange(0, n - 3, 7)
    i, j = np.append(i, more), np.append(j, more + 3)
    mended = nodes.order_with(i, j)
    assert sorted(mended) == list(range(n))
    assert elimination_tree(mended, i, j)[2].sum() < 0.8 * elimination_tree(nodes.order, i, j)[2].sum()
