"""The derivative of the optimum, against differences of proved optima."""

import numpy as np
import pytest
from scipy import sparse

import graphlap as gl
from graphlap._support.arrays import as_array
from graphlap.core import _derivative
from graphlap.verify import relative_error

RNG = np.random.default_rng(0)
A, B = (M + M.T for M in RNG.normal(size=(2, 9, 9)))


@pytest.fixture(params=["direct", "iterated", "sparse"])
def sort(request, monkeypatch):
    if request.param == "iterated":
        monkeypatch.setattr(_derivative, "_DIRECT", 0)
    return gl.SparseProblem if request.param == "sparse" else gl.Problem


@pytest.mark.parametrize("spread", [0, 3])
def test_it_is_the_limit_of_differences(sort, kind, drawn, spread):
    units = np.logspace(0, spread if kind == "ggl" else spread / 3, 9)
    S, h = drawn(kind, n=9, ratio=3)[0] * np.outer(units, units), 1e-6
    dK = A * np.outer(units, units)
    above, below = (gl.verify.exact(gl.Problem(S + step * dK, kind)).laplacian for step in (h, -h))
    found = gl.derivative(gl.solve(sort(S, kind), 1e-10), dK)
    assert sparse.issparse(found) == (sort is gl.SparseProblem)
    scale = np.outer(units, units)
    assert relative_error(as_array(found) * scale, (above - below) / (2 * h) * scale) < 1e-6


def test_it_is_its_own_adjoint(sort, kind, drawn):
    solution = gl.solve(sort(drawn(kind, n=9)[0], kind, alpha=0.01))
    first, second = (np.vdot(as_array(gl.derivative(solution, M)), N) for M, N in ((A, B), (B, A)))
    assert first == pytest.approx(second, rel=1e-6)


def test_scaling_k_scales_a_large_sparse_optimum(kind):
    X = np.random.default_rng(0).normal(size=(30, 20, 20)).cumsum(axis=1).cumsum(axis=2).reshape(30, -1)
    problem = gl.SparseProblem.from_data(X + RNG.normal(size=X.shape), kind, mask=gl.verify.grid_graph(400))
    solution = gl.solve(problem, 1e-8)
    found = gl.derivative(solution, problem.to_dense().K)
    assert relative_error(found.toarray(), -solution.laplacian.toarray()) < 1e-5


@pytest.mark.parametrize(
    ("problem", "place"),
    [
        (gl.Problem(np.linalg.inv([[3, -2, 0], [-2, 4, -1], [0, -1, 2]]), labels="abc"), r"\('a', 'c'\)"),
        (gl.Problem([[1, 1], [1, 2]], "ddgl", labels="ab"), "'b'"),
    ],
)
def test_a_tie_is_pointed_out(problem, place):
    with pytest.warns(gl.InaccurateWarning, match=f"{place}, so the derivative may be one-sided"):
        gl.derivative(gl.solve(problem), np.eye(problem.n))


def test_other_sorts_of_problem_are_refused():
    plain = gl.Problem([[6, 2], [2, 1]])
    several = gl.solve(gl.Variant([plain, plain], gl.terms.Ridge(1)))
    for solution in several.graphs[0], gl.solve(gl.Variant(plain)), gl.solve(gl.SmoothProblem(1 - np.eye(2))):
        with pytest.raises(gl.InputError, match="no further term"):
            gl.derivative(solution, np.eye(2))


def test_weights_far_apart_do_not_spoil_a_sparse_derivative():
    rng, n = np.random.default_rng(0), 300
    variances = 10 ** rng.uniform(-5, 5, n)
    change, path = variances * rng.normal(size=n), sparse.diags_array([np.ones(n - 1)] * 2, offsets=[1, -1])
    solution = gl.solve(gl.SparseProblem(sparse.diags_array(variances).tocsr(), "cgl", mask=path))
    kappa = variances[1:] + variances[:-1]  # on a path each weight is 1/κ
    found = gl.derivative(solution, sparse.diags_array(change)).diagonal(1)
    np.testing.assert_allclose(found * kappa, (change[1:] + change[:-1]) / kappa, atol=1e-6)
