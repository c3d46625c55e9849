"""Stating a variant, and whether it has an optimum."""

import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap import terms

X = np.random.default_rng(0).normal(size=(30, 4))
REPEATED, CONSTANT = X[:, [0, 1, 2, 2]], X * [1, 1, 1, 0]
STAR = np.array([[0, 1, 1, 1], [1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0]], bool)
PATH = np.eye(4, k=1, dtype=bool) | np.eye(4, k=-1, dtype=bool)
HALVES = np.kron(np.eye(2), np.ones((2, 2)))

pytestmark = pytest.mark.filterwarnings("ignore::graphlap.DataWarning")


@pytest.mark.parametrize(
    ("mask", "stated", "message"),
    [
        (STAR, [terms.Degrees(1)], r"Degrees\(target=1\) allows no graph"),
        (None, [terms.Degrees(-1)], "Degrees"),
        (None, [terms.Degrees([1, 1, 1, 4])], "Degrees"),
        (None, [terms.Degrees(1), terms.Bounds(upper=0.3)], "Degrees.* and Bounds"),
        (None, [terms.Bounds(2, 1)], "bounds 2 and 1 cross"),
        (None, [terms.Bounds(lower=2), terms.Bounds(upper=1)], "cross"),
        (None, [terms.Bounds(upper=HALVES)], "must be connected, and Bounds"),
        (PATH, [terms.Degrees(1)], "must be connected, and Degrees"),
        (PATH, [terms.Bounds(lower=np.ones((4, 4)))], "outside the mask"),
        (PATH, [terms.Linear({(0, 3): 1}, lower=1)], "Linear"),
    ],
)
@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
def test_impossible_constraints_are_named(mask, stated, message, unit):
    with pytest.raises(gl.InputError, match=f"No optimum exists.*{message}"):
        gl.Variant.from_data(X * unit, *stated, kind="cgl", mask=mask)


def test_constraints_that_leave_one_graph_are_met():
    solution = gl.solve(gl.Variant.from_data(X, terms.Degrees(1), kind="ddgl", mask=PATH))
    assert solution.status == "optimal"
    np.testing.assert_allclose(solution.adjacency.toarray(), HALVES - np.eye(4), atol=1e-12)


@pytest.mark.parametrize(
    "term", [terms.Ridge(1), terms.Frobenius(1), terms.Bounds(upper=2), terms.Degrees(1), terms.Group(1)]
)
def test_a_term_makes_up_for_a_repeated_column(kind, term):
    variant = gl.Variant.from_data(REPEATED, term, kind=kind)
    fast, truth = gl.solve(variant), gl.reference.solve(variant)
    assert fast.status == "optimal"
    assert gl.verify.relative_error(fast.laplacian, truth.laplacian) < 2e-6
    with pytest.raises(gl.UnboundedError):
        gl.solve(variant.problems[0])


@pytest.mark.parametrize("term", [terms.Fused(0.1), terms.Spread(1)])
def test_a_coupling_holds_a_weight_only_if_some_graph_does(kind, term):
    assert gl.solve(gl.Variant.from_data([REPEATED, X], term, kind=kind)).status == "optimal"
    with pytest.raises(gl.UnboundedError, match="columns 2 and 3 repeat each other in graph 0"):
        gl.Variant.from_data([REPEATED, REPEATED], term, kind=kind)


def test_only_a_term_on_the_diagonal_makes_up_for_a_constant_column():
    with pytest.raises(gl.UnboundedError, match="column 3 is constant"):
        gl.Variant.from_data(CONSTANT, terms.Ridge(1))
    assert gl.solve(gl.Variant.from_data(CONSTANT, terms.Frobenius(4))).laplacian[3, 3] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("change", "what"),
    [({"kind": "cgl"}, "kind"), ({"mask": STAR}, "mask"), ({"labels": "abcd"}, "vertices")],
)
def test_the_graphs_must_be_alike(change, what):
    problem = gl.Problem.from_data(X)
    with pytest.raises(gl.InputError, match=f"the same {what}"):
        gl.Variant([problem, problem.replace(**change)])


def test_vertices_in_another_order_are_matched():
    first, second = gl.Problem.from_data(X, labels="abcd"), gl.Problem.from_data(X[:, ::-1], labels="dcba")
    np.testing.assert_allclose(*gl.Variant([first, second]).S)


@pytest.mark.parametrize("weights", [[1], [1, 0], [1, -1], [1, np.nan]])
def test_bad_weights(weights):
    with pytest.raises(gl.InputError, match="weights"):
        gl.Variant.from_data([X, X], weights=weights)


def test_the_solution_of_several_graphs():
    variant = gl.Variant.from_data([X[:15], X[15:]], terms.Fused(0.1), terms.Degrees(1), kind="cgl")
    solution = pickle.loads(pickle.dumps(gl.solve(variant)))
    assert solution.laplacian.shape == (2, 4, 4)
    assert solution.multipliers["degrees"].shape == (2, 4)
    assert gl.error_bound(solution.problem, solution) < 2e-6
    for graph, L in zip(solution.graphs, solution.laplacian, strict=True):
        assert sum(edge.weight for edge in graph.edges) == pytest.approx(L.trace() / 2)
        assert graph.error_bound == solution.error_bound
    with pytest.raises(gl.InputError, match="several graphs"):
        solution.to_networkx()


@pytest.mark.parametrize("gap", [pytest.param(2.0**-30, marks=pytest.mark.slow), 2.0**-37, 2.0**-44])
def test_nearly_parallel_rows_give_no_false_bound(gap):
    rows = terms.Linear([{(0, 1): 1, (1, 2): 1}, {(0, 1): 1, (1, 2): 1 + gap}], equal=[1, 1 + gap / 4])
    variant, weights = (
        gl.Variant(gl.Problem(np.eye(3), "cgl"), rows),
        np.array([[0, 12, 5], [12, 0, 4], [5, 4, 0]]),
    )
    right = (np.diag(weights.sum(axis=1)) - weights) / 16
    with pytest.warns(gl.InaccurateWarning):
        found = gl.solve(variant)
    assert gl.verify.relative_error(found.laplacian, right) <= found.error_bound
    assert gl.verify.certify(variant, right).passed


def test_barely_impossible_constraints_are_not_optimal():
    variant = gl.Variant.from_data(X, terms.Degrees(1), terms.Bounds(upper=(1 - 1e-12) / 3), kind="cgl")
    with pytest.warns(gl.InaccurateWarning):
        gl.solve(variant)


def test_a_row_holds_a_weight_only_from_above():
    assert gl.Variant.from_data(REPEATED, terms.Linear({(2, 3): -1}, lower=-1))
    with pytest.raises(gl.UnboundedError):
        gl.Variant.from_data(REPEATED, terms.Linear({(2, 3): 1}, lower=1))


def test_a_laplacian_is_no_prior():
    problem = gl.Problem.from_data(X, "cgl")
    with pytest.raises(gl.InputError, match="looks like a Laplacian"):
        gl.Variant(problem, terms.Ridge(1, gl.solve(problem).laplacian))


def test_many_rows_are_factored_sparsely_to_the_same_answer(monkeypatch):
    def solved():
        return gl.solve(gl.Variant(gl.Problem.from_data(X, "cgl"), terms.Degrees([1, 2, 2, 1])))

    dense = solved()
    monkeypatch.setattr("graphlap.core._model.algebra._DENSE_UP_TO", 0)
    monkeypatch.setattr("graphlap.core._model.algebra._FULL", 1.0)
    np.testing.assert_allclose(solved().laplacian, dense.laplacian, atol=1e-5)


@pytest.mark.parametrize("heavy", [1e4, 1e8, 1e12])
@pytest.mark.parametrize("cap", [np.inf, 1e15])
def test_weights_of_very_different_sizes_are_not_infeasible(heavy, cap):
    """A star has these degrees."""
    problem = gl.Problem(np.diag([1, 1e3, 1e6, 1]), "cgl")
    variant = gl.Variant(problem, terms.Degrees([heavy + 3, heavy, 1, 2]), terms.Bounds(upper=cap))
    assert gl.verify.prove(variant).laplacian[0, 1:].tolist() == [-heavy, -1, -2]


def test_a_failure_of_highs_is_no_evidence(monkeypatch):
    monkeypatch.setattr("graphlap.core._variants.existence._FEW_STEPS", 0)
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_: SimpleNamespace(x=None))
    assert gl.solve(gl.Variant(gl.Problem.from_data(X, "cgl"), terms.Degrees(1))).status == "optimal"


def test_a_cap_in_one_graph_bounds_another_through_a_spread():
    twins = np.asarray(X)[:, [1, 1, 2]]
    variant = gl.Variant.from_data([twins] * 2, terms.Bounds(upper=[np.inf, 2]), terms.Spread(2), kind="cgl")
    assert gl.solve(variant).laplacian[1, 0, 1] == -2


def test_a_wider_mask_gets_the_limits_too():
    problem, floor = gl.Problem(np.eye(3) + 1, "cgl"), terms.Bounds(lower=0.5)
    narrow = gl.Variant(problem.replace(mask=[[0, 1, 0], [1, 0, 1], [0, 1, 0]]), floor)
    assert gl.solve(narrow.replace(mask=None)).laplacian[0, 2] == -0.5


def test_replace_and_lists_of_series_follow_labels():
    S = pd.DataFrame(np.diag([1.0, 2, 3]) + 1, list("abc"), list("abc"))
    turned, Z = S.loc[list("cab"), list("cab")], S * (1 - np.eye(3)) * np.add.outer([0, 1, 2], [0, 1, 2])
    np.testing.assert_array_equal(gl.Problem(S).replace(S=turned).S, S)
    np.testing.assert_array_equal(gl.SmoothProblem(Z).replace(Z=Z.loc[turned.index, turned.index]).Z, Z)
    degrees = pd.Series({"c": 4, "a": 2, "b": 3})
    for target, stated in ([degrees, 2 * degrees], [[2, 3, 4], [4, 6, 8]]), ([1, 2], [[1] * 3, [2] * 3]):
        assert gl.Variant([gl.Problem(S)] * 2, terms.Degrees(target)).terms[0].target.tolist() == stated


@pytest.mark.parametrize("n", [4, 5, 9])
@pytest.mark.parametrize("by", ["degrees", "a row", "two rows"])
def test_a_vertex_that_rows_cut_off_is_refused(n, by):
    others = {(i, 0): 1 for i in range(2, n)}
    term = {
        "degrees": terms.Degrees([0] + [1] * (n - 1)),
        "a row": terms.Linear(others | {(0, 1): 1}, equal=0),
        "two rows": terms.Linear([others | {(0, 1): -1}, others | {(0, 1): -2}], equal=0),
    }[by]
    samples = np.random.default_rng(0).normal(size=(200, n)).cumsum(axis=1)
    with pytest.raises(gl.InputError, match="must be connected"):
        gl.Variant.from_data(samples, term, kind="cgl")


@pytest.mark.parametrize(
    ("state", "named"),
    [
        (lambda p, ragged: gl.Variant([p, p], weights=ragged), "weights"),
        (lambda p, ragged: gl.Variant(p, gl.terms.Degrees(ragged)), "Degrees"),
        (lambda p, ragged: gl.Variant.from_data([ragged, ragged]), "first item"),
    ],
)
def test_a_ragged_list_is_named(state, named):
    with pytest.raises(gl.InputError, match=f"{named}.* different lengths"):
        state(gl.Problem(np.eye(3) + 1), [[1, 2, 3], [1, 2]])
