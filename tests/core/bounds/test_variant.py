"""The error bound of a variant: it needs no prox, and no multipliers can make it too small."""

import warnings

import judging
import numpy as np
import pytest

import graphlap as gl
from graphlap import terms
from graphlap.core._bounds.distance import relative_bound
from graphlap.core._bounds.variant.error import Graphs, Multipliers
from graphlap.core._variants.projection import LinearRows
from graphlap.core.internal import StatedTerms, best_witness
from graphlap.fast._proximal.prox import Prox

EDGE = np.array([[1, -1], [-1, 1]])
X = np.random.default_rng(0).normal(size=(2, 30, 4)).cumsum(axis=2)
STATED = {
    "ridge": terms.Ridge(2, 0.1),
    "frobenius": terms.Frobenius(0.5),
    "spread": terms.Spread(4),
    "fused": terms.Fused(0.1),
    "group": terms.Group(0.3),
    "bounds": terms.Bounds(0.05, 0.6),
    "degrees": terms.Degrees([1, 2, 2, 1.5]),
    "linear": terms.Linear([np.ones((4, 4)), {(0, 3): 1}], lower=[-np.inf, 0.25], upper=[1.5, 9]),
}


def pair(cost):
    """Two vertices, whose weight is 1 / cost."""
    return gl.Problem(np.eye(2) * cost / 2, "cgl")


def stack(*weights):
    return np.multiply.outer(weights, EDGE)


def variant_of(name, kind):
    return gl.Variant.from_data(
        list(X), STATED[name], kind=kind, weights=[0.05, 0.2] if kind == "ddgl" else None
    )


@pytest.mark.parametrize("counts", [(1, 1e4), (1e4, 1), (1e-6, 1e-2)])
@pytest.mark.parametrize("wrong", [0, 1])
def test_a_light_graphs_error_counts_in_full(counts, wrong):
    variant = gl.Variant([pair(1), pair(2)], terms.Bounds(upper=9), weights=counts)
    weights = np.array([1, 0.5]) * (1 + 1e-4 * (np.arange(2) == wrong))
    factor = (counts[wrong] / min(counts)) ** 0.5
    assert 1e-4 <= gl.error_bound(variant, stack(*weights)) <= 1.03e-4 * factor


def halved_strength(name):
    right = getattr(terms, name).prox
    return getattr(terms, name), "prox", lambda self, x, metric, *rest: right(self, x, 2 * metric, *rest)


def shifted_rows():
    right = LinearRows.__init__

    def wrong(self, *arguments):
        right(self, *arguments)
        self.b = 1.1 * self.b

    return LinearRows, "__init__", wrong


BREAKS = {
    "fused": halved_strength("Fused"),
    "group": halved_strength("Group"),
    "spread": halved_strength("Spread"),
    "ridge": (terms.Ridge, "_ridge", lambda self, pairs: (self.strength / 2, self.prior)),
    "frobenius": (terms.Frobenius, "gradient", lambda self, w, diagonal, pairs: (0.5 * w, 0.5 * diagonal)),
    "bounds": (Prox, "_within_limits", lambda self, point, metric: np.clip(point, 0.0, 0.5)),
    "degrees": shifted_rows(),
    "linear": shifted_rows(),
}


@pytest.mark.parametrize(("name", "kind"), list(zip(BREAKS, ["ggl", "ddgl", "cgl"] * 3, strict=False)))
def test_a_broken_prox_makes_the_answer_inaccurate_and_no_verdict_false(name, kind, monkeypatch):
    truth = judging.proved(variant_of(name, kind))
    monkeypatch.setattr(*BREAKS[name])
    # The interior path needs no prox, and would hide the break.
    monkeypatch.setattr("graphlap.fast._proximal.interior.can_take", lambda _: False)
    variant = variant_of(name, kind)
    with pytest.warns(gl.InaccurateWarning):
        found = gl.solve(variant, max_iter=60)
    assert found.status == "inaccurate"
    assert 1e-4 < judging.errors(truth, found.laplacian)[0] <= found.error_bound
    assert not gl.verify.certify(variant, found).passed
    assert gl.error_bound(variant, judging.optimum(truth)) < 1e-10
    assert gl.verify.certify(variant, judging.optimum(truth)).passed


@pytest.mark.parametrize("name", STATED)
def test_the_bound_calls_no_method_of_a_term_and_follows_the_error(name, kind, monkeypatch):
    variant = variant_of(name, kind)
    truth = judging.proved(variant)
    rough = gl.solve(variant, 1e-3).laplacian
    # Only the objective needs a value.
    monkeypatch.setattr("graphlap.core._bounds.variant.judge.value_of", lambda *_: 0.0)
    for method in "prox", "gradient", "rows", "_ridge", "_limits":
        if getattr(type(STATED[name]), method) is not getattr(gl.terms.Term, method):
            monkeypatch.setattr(type(STATED[name]), method, lambda *_: pytest.fail("The bound called it."))
    assert gl.error_bound(variant, judging.optimum(truth)) < 1e-11
    for L in rough, judging.optimum(truth) * (1 + 1e-7), (rough + judging.optimum(truth)) / 2:
        low, high = judging.errors(truth, L)
        assert low <= gl.error_bound(variant, L) <= 300 * high + 1e-11


@pytest.mark.parametrize(
    ("term", "costs", "right", "wrong"),
    [
        (terms.Ridge(2, 0.5), [2], [1 / 2], [0.51]),
        (terms.Spread(1e3), [2, 2], [1 / 2, 1 / 2], [0.51, 0.51]),
        (terms.Fused(0.01), [2, 2], [1 / 2, 1 / 2], [0.51, 0.51]),
        (terms.Fused(1), [2, 2], [1 / 2, 1 / 2], [0.49, 0.51]),
        (terms.Fused(0.01), [1.9, 2.1], [1 / 1.91, 1 / 2.09], [0.5, 0.5]),
        (terms.Group(2), [2], [1 / 4], [0.255]),
        (terms.Linear({(0, 1): 1}, upper=0.51), [2], [1 / 2], [0.51]),
        (terms.Linear({(0, 1): 1}, lower=0.49), [2], [1 / 2], [0.49]),
        (terms.Linear({(0, 1): 1}, upper=9), [2], [1 / 2], [0.49]),
    ],
    ids=lambda value: type(value).__name__ if isinstance(value, terms.Term) else "",
)
def test_no_multipliers_give_a_bound_below_the_error(term, costs, right, wrong):
    stated = StatedTerms(gl.Variant(list(map(pair, costs)), term))
    w = np.array(wrong)[:, None]
    graphs, error = Graphs(stated, w, np.zeros((len(costs), 2))), np.abs(np.divide(wrong, right) - 1).max()
    tight = np.zeros(0, bool) if stated.rows is None else stated.rows.b == wrong
    # Among these are the multipliers that would cancel the slopes, if they were allowed.
    slopes = graphs.likelihood_slope
    for factor in [*np.linspace(-2, 2, 41), 1e9]:
        u = factor * (slopes[:-1] if isinstance(term, terms.Fused) else slopes)
        with np.errstate(all="ignore"):
            found = graphs.error(Multipliers(u[0], [u] * len(stated.penalties)), tight, 0.0)
        assert relative_bound(found.e) >= error


@pytest.mark.parametrize(
    ("term", "costs"), [(terms.Group(0.1), [1, 1]), (terms.Fused(0.1), [1, 3]), (terms.Spread(1), [1, 3])]
)
def test_a_missing_edge_is_not_excused_by_a_multiplier_beyond_the_strength(term, costs):
    variant = gl.Variant([gl.Problem(np.eye(2) + 0.2 * cost) for cost in costs], term)
    stated, own = StatedTerms(variant), 1 / variant.S.diagonal(axis1=1, axis2=2)
    graphs, truth = Graphs(stated, np.zeros((2, 1)), own), judging.proved(variant)
    u = np.full((2 - isinstance(term, terms.Fused), 1), 9.0)
    with np.errstate(all="ignore"):
        found = graphs.error(Multipliers(np.zeros(0), [u]), np.zeros(0, bool), 0.0)
    assert relative_bound(found.e) >= judging.errors(truth, graphs.laplacians)[0] > 0.01


def test_a_subgradient_from_the_far_end_of_a_users_prox_is_paid_for():
    class Square(terms.Term):
        def to_cvxpy(self, laplacians):
            return laplacians[0][0, 1] ** 2

        def value(self, weights, diagonal, pairs):
            return np.sum(weights**2)

        def prox(self, point, metric, lower, upper, pairs):
            return np.clip(point * metric / (metric + 2), lower, upper)

    graphs = Graphs(StatedTerms(gl.Variant(pair(2), Square())), np.array([[0.4]]), np.zeros((1, 2)))
    end = np.array([[0.25]])  # the term's slope there cancels the likelihood's at 0.4
    found = graphs.error(Multipliers(np.zeros(0), [(end, 2 * end)]), np.zeros(0, bool), 0.0)
    assert found.e == pytest.approx(0.15)


def test_wrong_multipliers_from_a_solver_are_fitted_again():
    variant = variant_of("degrees", "cgl")
    right = gl.solve(variant, 1e-10).laplacian
    assert best_witness(StatedTerms(variant), right, np.linspace(-50, 50, 8)).bound < 1e-9


@pytest.mark.parametrize("decades", [3, 6, 10])
def test_a_strong_spread_joins_graphs_in_far_units(decades):
    """The weights are so nearly equal that 3 / w is the sum of the costs."""
    costs = 10.0 ** np.array([0, decades, -decades])
    variant = gl.Variant(list(map(pair, costs)), terms.Spread(1e12 * costs.max() ** 2))
    found, right = gl.solve(variant), stack(*[3 / costs.sum()] * 3)
    np.testing.assert_allclose(found.laplacian, right, rtol=2e-6)
    assert gl.verify.certify(variant, right).passed
    assert gl.verify.certify(variant, 2 * right).verdict == "suboptimal"


@pytest.mark.parametrize("bits", [10, 25, 48])
def test_rows_that_nearly_repeat_each_other_still_count(bits):
    """Their difference fixes the weight of the pair (1, 2) at 2."""
    rows = terms.Linear([{(0, 1): 1}, {(0, 1): 1, (1, 2): 2.0**-bits}], equal=[1, 1 + 2.0 ** (1 - bits)])
    problem = gl.Problem(np.eye(3) + 1, "cgl")
    variant = gl.Variant(problem, rows)
    right, wrong = (
        gl.solve(gl.Variant(problem, terms.Linear([{(0, 1): 1}, {(1, 2): 1}], equal=[1, w])), 1e-10).laplacian
        for w in (2, 1.9)
    )
    assert gl.error_bound(variant, wrong) >= 0.05
    assert gl.verify.certify(variant, right).passed
    with warnings.catch_warnings(action="ignore", category=gl.InaccurateWarning):
        found = gl.solve(variant)
    assert abs(found.laplacian[1, 2] / 2 + 1) <= 2 * found.error_bound


@pytest.mark.parametrize(("excess", "is_met"), [(0, True), (2e-16, True), (1e-11, False)])
def test_dependent_rows_may_contradict_each_other_only_by_rounding(excess, is_met):
    rows = [{(0, 1): 1}, {(1, 2): 1}, {(0, 1): 1, (1, 2): 1}]
    problem = gl.Problem(np.eye(3) + 1, "cgl")
    right = gl.solve(gl.Variant(problem, terms.Linear(rows[:2], equal=0.5)), 1e-10).laplacian
    variant = gl.Variant(problem, terms.Linear(rows, equal=[0.5, 0.5, 1 + excess]))
    assert (gl.error_bound(variant, right) < 1e-9) == is_met


def test_only_edges_above_the_bound_are_certain():
    solution = gl.solve(
        gl.Variant(gl.Problem([[1, 1e-9, 0.5], [1e-9, 1, 0], [0.5, 0, 1]]), terms.Ridge(1)), 1e-3
    )
    assert [edge[:2] for edge in solution.certain_edges] == [(0, 2)]
