"""The fast solver of variants."""

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_wine
from variant_campaign import USUAL, outcome

import graphlap as gl
from graphlap import terms


@pytest.fixture
def problem(kind, drawn):
    return gl.Problem(drawn(kind, n=25, ratio=5)[0], kind)


@pytest.fixture
def problems(kind, drawn):
    return [gl.Problem(drawn(kind, n=16, ratio=5, seed=seed)[0], kind) for seed in range(4)]


@pytest.mark.parametrize(
    "seed", [0, 2, 1350, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, *range(3, 50)))]
)
def test_a_random_variant_agrees_with_its_proof(seed):
    assert outcome(seed) == USUAL


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 30))])
def test_a_hard_variant_gets_no_false_bound_or_verdict(seed):
    assert outcome(seed, hard=True) | {"certified": True} == USUAL


def test_without_terms_it_is_the_plain_problem(problem):
    solution = gl.solve(gl.Variant(problem))
    assert solution.method == "proximal"
    assert gl.verify.certify(problem, solution.laplacian, tol=1e-6, strict=True).passed


def test_zeros_and_ties_are_exact(problems):
    variant = gl.Variant(problems, terms.Fused(0.05))
    found, finer = (-np.triu(gl.solve(variant, tol).laplacian, 1) for tol in (1e-6, 1e-10))
    np.testing.assert_array_equal(found == 0, finer == 0)
    np.testing.assert_array_equal(np.diff(found, axis=0) == 0, np.diff(finer, axis=0) == 0)
    tied = (np.diff(found, axis=0) == 0)[found[1:] > 0]
    assert 0.1 < tied.mean() < 0.9


def test_strong_fusion_pools_the_graphs_by_their_weights(drawn):
    problems, weights = [gl.Problem(drawn("cgl", seed=seed)[0], "cgl") for seed in range(3)], [1, 2, 7]
    pooled = gl.Problem(np.average([problem.S for problem in problems], 0, weights), "cgl")
    for L in gl.solve(gl.Variant(problems, terms.Fused(1e3), weights=weights)).laplacian:
        assert gl.verify.certify(pooled, L, tol=1e-6).passed


def test_constraints_are_met_to_rounding(problem):
    solution = gl.solve(gl.Variant(problem, terms.Degrees(3), terms.Bounds(upper=1)))
    np.testing.assert_allclose(solution.adjacency.sum(axis=1), 3, rtol=1e-13)
    assert solution.adjacency.max() == 1


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("degrees", lambda level: terms.Degrees(4 * level)),
        ("bounds", lambda level: terms.Bounds(upper=level)),
        ("linear", lambda level: terms.Linear(np.ones((25, 25)), upper=30 * level)),
    ],
)
def test_a_multiplier_is_the_fall_of_the_objective(problem, name, state):
    below, at, above = (gl.solve(gl.Variant(problem, state(level)), 1e-9) for level in (0.9999, 1, 1.0001))
    factor = {"degrees": 4, "bounds": 1 / 2, "linear": 30}[name]  # a matrix has each pair twice
    slope = (below.objective - above.objective) / 2e-4
    assert factor * at.multipliers[name].sum() == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize(("term", "most"), [(terms.Fused(0.05), 120), (terms.Degrees(3), 65)])
def test_it_takes_few_steps_and_a_warm_start_fewer(problems, term, most):
    variant = gl.Variant(problems, term)
    cold = gl.solve(variant)
    assert len(cold.history) < most
    assert {step.method for step in cold.history} == {"proximal"}
    assert len(gl.solve(variant, warm_start=cold).history) < len(cold.history) / 4


def test_progress_is_reported_and_can_be_interrupted(problem):
    variant, seen = gl.Variant(problem, terms.Ridge(1)), []
    assert list(gl.solve(variant, callback=seen.append).history) == seen

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        gl.solve(variant, callback=interrupt)


def test_a_short_run_says_how_far_it_got(problem):
    variant = gl.Variant(problem, terms.Degrees(3))
    with pytest.warns(gl.InaccurateWarning):
        short = gl.solve(variant, max_iter=8)
    assert short.status == "inaccurate"
    assert 1e-6 < gl.verify.relative_error(short.laplacian, gl.solve(variant).laplacian) <= short.error_bound


def test_a_path_keeps_the_terms(problem):
    for solution, alpha in zip(
        gl.path(gl.Variant(problem, terms.Ridge(1)), [0.1, 0.01]), [0.1, 0.01], strict=True
    ):
        gl.verify.assert_optimal(gl.Variant(problem.replace(alpha=alpha), terms.Ridge(1)), solution, tol=1e-6)


@pytest.mark.parametrize(
    ("stated", "reason"),
    [
        ([terms.Fused(1), terms.Group(1)], "Fused and Group have no exact prox together"),
        ([terms.Fused(1), terms.Bounds(upper=[1, 2])], "Bounds that differ from graph to graph"),
        ([terms.Convex(lambda Ls: Ls[0][0, 0] <= 1)], "Convex is stated only in CVXPY"),
    ],
)
def test_what_has_no_exact_prox_is_refused(stated, reason):
    variant = gl.Variant([gl.Problem(np.eye(3) + 1)] * 2, *stated)
    with pytest.raises(gl.InputError, match=f"{reason}. Use gl.reference.solve"):
        gl.solve(variant)
    found = gl.reference.solve(variant)
    assert found.is_estimate
    assert not found.graphs[0].certain_edges


def near_copy(gap):
    X = np.random.default_rng(0).normal(size=(12, 4)).cumsum(axis=1)
    X[:, 1] = X[:, 0] + gap * np.random.default_rng(1).normal(size=12)
    return X


@pytest.mark.parametrize("gap", [1e-3, 1e-6, 1e-10])
@pytest.mark.parametrize("ridge", [1, 1e4])
def test_a_ridge_holds_the_weight_of_nearly_equal_columns(gap, ridge):
    X, (i, j) = near_copy(gap), np.triu_indices(4, 1)
    solution = gl.solve(gl.Variant(gl.Problem.from_data(X, "cgl"), terms.Ridge(ridge)))
    w, C = -solution.laplacian[i, j], np.linalg.pinv(solution.laplacian)
    slack = (np.var(X[:, i] - X[:, j], axis=0) + ridge * w) / (C[i, i] + C[j, j] - 2 * C[i, j]) - 1
    assert np.where(w > 0, np.abs(slack), -slack).max() < 1e-6


def test_an_absurd_warm_start_does_no_harm(problem):
    variant = gl.Variant(problem, terms.Ridge(1))
    cold = gl.solve(variant).laplacian
    assert gl.verify.relative_error(gl.solve(variant, warm_start=1e18 * cold), cold) < 2e-6


@pytest.mark.parametrize("kind", ["ddgl", "cgl"])
def test_nearly_equal_columns_do_not_make_constraints_impossible(kind):
    rows = [{(0, 1): 1, (2, 3): 1}, {(0, 1): 1, (2, 3): -1}]
    variant = gl.Variant(gl.Problem.from_data(near_copy(1e-7), kind), terms.Linear(rows, equal=[2, 0]))
    assert gl.solve(variant).laplacian[[0, 2], [1, 3]] == pytest.approx([-1, -1])


def test_several_graphs_serve_as_each_others_priors(problems):
    plain = gl.solve(gl.Variant(problems))
    pulled = gl.solve(gl.Variant(problems, terms.Ridge(5, prior=plain)))
    np.testing.assert_allclose(pulled.laplacian, plain.laplacian, atol=1e-4)


@pytest.mark.parametrize("cost", [1e-6, 1e-12])
@pytest.mark.parametrize("order", [1, -1])
def test_a_fused_graph_keeps_its_digits_beside_a_far_lighter_one(cost, order):
    pairs = [gl.Problem(np.eye(2) * each / 2, "cgl") for each in (1, cost)][::order]
    found = gl.solve(gl.Variant(pairs, terms.Fused(cost)))
    truth = np.array([1 / (1 - cost), 0.5 / cost])[::order]
    assert np.abs(found.laplacian[:, 0, 0] / truth - 1).max() <= found.error_bound <= 1e-6


@pytest.mark.parametrize(
    "stated",
    [
        [terms.Degrees(3), terms.Bounds(0.01, 1)],
        [terms.Fused(0.05), terms.Frobenius(0.1)],
        [terms.Group(0.05), terms.Ridge(1)],
        [terms.Spread(5), terms.Linear(np.ones((6, 6)), upper=2)],
    ],
    ids=lambda stated: type(stated[0]).__name__,
)
def test_the_interior_path_alone_finds_the_optimum(stated, kind, drawn, monkeypatch):
    variant = gl.Variant([gl.Problem(drawn(kind, n=6, seed=seed)[0], kind) for seed in range(2)], *stated)
    by_descents = gl.solve(variant)
    monkeypatch.setattr("graphlap.fast._proximal.method._Search.by_descents", lambda search: None)
    monkeypatch.setattr("graphlap.fast._proximal.method._Search.working", np.ones(15, bool), raising=False)
    found = gl.solve(variant)
    assert {step.method for step in found.history} == {"interior"}
    assert len(found.history) < 60
    np.testing.assert_allclose(found.laplacian, by_descents.laplacian, atol=1e-4)


@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
@pytest.mark.parametrize("table", [load_wine, pytest.param(load_breast_cancer, marks=pytest.mark.slow)])
def test_equal_degrees_on_a_table_in_mixed_units_are_certified(table):
    solution = gl.solve(gl.Variant(gl.Problem.from_data(table().data), terms.Degrees(1)))
    assert solution.status == "optimal"
    assert len(solution.history) < 400
