"""The checker's sparse factor against NumPy."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.feature_extraction.image import grid_to_graph

import graphlap as gl
from graphlap.core._bounds.sparse import elimination, survey
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.graph import JudgedGraph, row_sums
from graphlap.core._bounds.sparse.survey import Survey
from graphlap.core._model.algebra import distances

N = 400
MASKS = {
    "chain": sparse.eye_array(N, k=1),
    "grid": grid_to_graph(20, 20),
    "hubs": sparse.csr_array(np.arange(N)[:, None] < np.full(N, 2)),
    "heavy fill": sparse.eye_array(N, k=1) + sparse.random_array((N, N), density=0.1, rng=0),
    "isolated": sparse.random_array((N, N), density=0.002, rng=0),
}


def graph_on(mask, kind, edges=None):
    rng = np.random.default_rng(0)
    problem = gl.SparseProblem.from_points(rng.standard_normal((N, 5)), kind, mask=mask)
    W = sparse.triu(problem.mask if edges is None else edges).tocsr().astype(float)
    W.data = rng.uniform(0.1, 3, W.nnz)
    L = sparse.csgraph.laplacian(W + W.T) + sparse.diags_array(rng.uniform(0.1, 1, N) * (kind != "cgl"))
    return JudgedGraph.stated(JudgedCosts(problem), sparse.csr_array(L))


def assert_matches_numpy(found):
    graph = found.graph
    kept = np.ix_(*[np.arange(N) != graph.ground] * 2)
    L, C = graph.matrix.toarray() * np.outer(graph.costs.unit, graph.costs.unit), np.zeros((N, N))
    C[kept] = np.linalg.inv(L[kept])
    assert len(found.r) == graph.costs.mask.nnz // 2
    np.testing.assert_allclose(found.r, distances(C)[found.i, found.j], rtol=1e-10)
    np.testing.assert_allclose(found.variances, C.diagonal(), rtol=1e-10)
    np.testing.assert_allclose(found.factor.solve(np.ones(N)), C.sum(axis=1), rtol=1e-10)
    assert found.factor.log_det == pytest.approx(np.linalg.slogdet(L[kept])[1], rel=1e-11)


@pytest.mark.parametrize(
    ("name", "kind"),
    [(name, kind) for name in MASKS for kind in gl.core.KINDS if (name, kind) != ("isolated", "cgl")],
)
def test_resistances_solves_and_the_determinant(name, kind):
    assert_matches_numpy(Survey.of(graph_on(MASKS[name], kind)))


def test_a_mask_with_heavy_fill_is_priced_from_the_factor_of_the_edges(monkeypatch, kind):
    monkeypatch.setattr(survey, "_LIGHT", 0)
    monkeypatch.setattr(elimination, "_COLUMNS", 90 * N)
    found = Survey.of(graph_on(MASKS["heavy fill"], kind, MASKS["chain"]))
    assert found.factor.plan.widest < 100
    assert_matches_numpy(found)


def test_a_factor_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(elimination, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(elimination, "memory_limit", lambda: 1000)
    with pytest.raises(gl.InputError, match="fills the factor"):
        Survey.of(graph_on(MASKS["grid"], "cgl"))


def test_row_sums_lose_nothing_to_cancellation():
    assert row_sums(sparse.csr_array([[1, 1e-20, -1], [0, 0, 0], [0.1, 0.2, -0.3]])).tolist() == [
        1e-20,
        0,
        2**-55,
    ]
