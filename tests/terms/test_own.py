"""A user's term is tried against its CVXPY statement, and the certificate says what it takes on trust."""

import cvxpy as cp
import numpy as np
import pytest

import graphlap as gl
from graphlap import terms
from graphlap.core._variants.variant import scales_of
from graphlap.verify._sorts.variant import optimum

N = 4
PAIRS = np.triu_indices(N, 1)
PROBLEM = gl.Problem.from_data(np.random.default_rng(0).normal(size=(50, N)).cumsum(axis=1), "cgl")


class Square(terms.Term):
    def to_cvxpy(self, laplacians):
        return cp.sum_squares(laplacians[0][PAIRS])

    def value(self, weights, diagonal, pairs):
        return np.sum(weights**2)

    def gradient(self, weights, diagonal, pairs):
        return 2 * weights, 0.0


class Total(terms.Term):
    def to_cvxpy(self, laplacians):
        return -cp.sum(laplacians[0][PAIRS])

    def value(self, weights, diagonal, pairs):
        return weights.sum()

    def prox(self, point, metric, lower, upper, pairs):
        return np.clip(point - 1 / metric, lower, upper)


class Budget(terms.Term):
    def to_cvxpy(self, laplacians):
        return [cp.trace(laplacians[0]) <= 2]

    def rows(self, pairs):
        return np.ones((1, len(pairs.i))), -np.inf, 1.0


def changed(term, **methods):
    return type("Mine", (term,), methods)()


@pytest.mark.parametrize(
    ("own", "same"),
    [
        (Square(), gl.Variant(PROBLEM, terms.Ridge(2))),
        (Total(), gl.Variant(PROBLEM.replace(alpha=0.5))),
        (Budget(), gl.Variant(PROBLEM, terms.Linear(np.ones((N, N)), upper=1))),
    ],
    ids=["gradient", "prox", "rows"],
)
def test_a_right_term_is_solved_and_the_certificate_names_it(own, same):
    limits = terms.Bounds(0.02, 0.5)
    variant, same = gl.Variant(PROBLEM, own, limits), same.replace(terms=[*same.terms, limits])
    found, truth = gl.solve(variant), gl.verify.prove(same).laplacian
    assert gl.verify.relative_error(found.laplacian, truth) <= found.error_bound <= 1e-6
    assert f"rests on the methods of {type(own).__name__}" in gl.verify.certify(variant, truth).reason
    assert "rests on" not in gl.verify.certify(same, truth).reason
    assert gl.error_bound(variant, truth * (1 + 1e-4)) >= 1e-4


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (changed(Square, to_cvxpy=lambda _, Ls: cp.sum_squares(Ls[0][PAIRS]) * 1.001), "value of Mine"),
        (changed(Square, to_cvxpy=lambda _, Ls: cp.sum_squares(Ls[0])), "value of Mine"),
        (changed(Square, gradient=lambda _, w, *rest: (2.0001 * w, 0.0)), "gradient of Mine"),
        (
            changed(Square, gradient=lambda _, w, *rest: (2 * w + 1e-5 * (np.arange(6) == 2), 0)),
            "gradient of",
        ),
        (changed(Total, prox=lambda _, x, m, low, high, __: np.clip(x - 1.001 / m, low, high)), "prox of"),
        (changed(Total, prox=lambda _, x, m, low, high, __: np.clip(x - 1 / m, 0, high)), "prox of Mine"),
        (changed(Total, prox=lambda _, x, m, low, high, __: np.maximum(x - 1 / m, low)), "prox of Mine"),
        (changed(Total, prox=lambda _, x, m, low, high, __: np.clip(x - 1, low, high)), "prox of Mine"),
        (changed(Budget, to_cvxpy=lambda _, Ls: [cp.trace(Ls[0]) <= 1]), "rows of Mine"),
        (changed(Budget, to_cvxpy=lambda _, Ls: [cp.trace(Ls[0]) <= 2.02]), "rows of Mine"),
        (changed(Budget, to_cvxpy=lambda _, Ls: [cp.trace(Ls[0]) == 2]), "rows of Mine"),
        (changed(Budget, to_cvxpy=lambda _, Ls: [cp.trace(Ls[0]) <= 2, cp.trace(Ls[0])]), "value of Mine"),
        (changed(Square, to_cvxpy=lambda _, Ls: [cp.sum_squares(Ls[0][PAIRS]), Ls[0][0, 0] <= 1]), "rows of"),
        (
            changed(terms.Group, value=lambda *_: 0.0, __init__=lambda s: terms.Group.__init__(s, 1)),
            "value of",
        ),
    ],
)
def test_a_slip_is_refused_when_the_variant_is_made(term, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Variant(PROBLEM, term)


@pytest.mark.parametrize("width", [1, 1e2, 1e4, 1e6])
def test_a_right_term_whose_formula_cancels_is_accepted(width):
    def stated(_, Ls):
        return cp.sum(cp.norm(cp.vstack([Ls[0][PAIRS], np.full(6, width)]), axis=0) - width) * 0.3

    soft = changed(
        Square,
        to_cvxpy=stated,
        value=lambda _, w, *rest: 0.3 * np.sum(np.sqrt(w**2 + width**2) - width),
        gradient=lambda _, w, *rest: (0.3 * w / np.hypot(w, width), 0.0),
    )
    assert gl.solve(gl.Variant(PROBLEM, soft)).status == "optimal"


@pytest.mark.parametrize("vertex", range(0, 14, 3))
@pytest.mark.parametrize("slip", ["threshold", "cap"])
def test_a_prox_that_is_wrong_at_one_pair_of_many_is_refused(slip, vertex):
    def prox(_, point, metric, lower, upper, pairs):
        wrong = 1 + ((pairs.i == vertex) & (pairs.j == vertex + 1))
        if slip == "cap":
            return np.clip(point - 1 / metric, lower, np.maximum(upper / wrong, lower))
        return np.clip(point - wrong / metric, lower, upper)

    problem = gl.Problem.from_data(np.random.default_rng(0).normal(size=(90, 14)).cumsum(axis=1), "cgl")
    with pytest.raises(gl.InputError, match="prox of Mine"):
        gl.Variant(problem, changed(Total, prox=prox, to_cvxpy=lambda _, Ls: cp.trace(Ls[0]) / 2))


def test_a_slip_that_shows_only_near_the_answer_is_refused_there():
    cap = changed(
        Square,
        to_cvxpy=lambda _, Ls: cp.sum_squares(cp.pos(-Ls[0][PAIRS] - 1e5)),
        value=lambda _, w, *rest: np.sum(np.maximum(w - 1e5, 0) ** 2),
        gradient=lambda _, w, *rest: (np.maximum(w - 1e5, 0), 0.0),
    )
    variant = gl.Variant(PROBLEM, cap, terms.Ridge(1, 3e5))
    with pytest.raises(gl.InputError, match="gradient of Mine"):
        gl.solve(variant)


def test_a_penalty_that_has_only_a_value_is_not_dropped():
    both = changed(
        Budget,
        value=Square.value,
        to_cvxpy=lambda _, Ls: [cp.trace(Ls[0]) <= 2, cp.sum_squares(Ls[0][PAIRS])],
    )
    with pytest.raises(gl.InputError, match="has a value, but no gradient or prox"):
        gl.solve(gl.Variant(PROBLEM, both))


def test_a_prox_that_leaves_its_limits_later_is_never_optimal_and_infeasible(monkeypatch):
    variant = gl.Variant(PROBLEM, Total(), terms.Bounds(lower=0.2))
    loose = gl.solve(gl.Variant(PROBLEM, Total()))
    monkeypatch.setattr(Total, "prox", lambda _, x, metric, *rest: np.maximum(x - 1 / metric, 0))
    # It is as if no trial had shown the slip.
    monkeypatch.setattr("graphlap.core._variants.variant.require_consistent", lambda *_: None)
    found = gl.verify.certify(variant, loose.laplacian)
    assert (found.verdict, found.feasible) == ("infeasible", False)


def test_a_subclass_of_bounds_is_tried_against_its_statement():
    looser = type("Mine", (terms.Bounds,), {"to_cvxpy": lambda _, Ls: [-Ls[0][PAIRS] <= 1]})
    assert gl.solve(gl.Variant(PROBLEM, looser(upper=1))).status == "optimal"
    with pytest.raises(gl.InputError, match="rows of Mine"):
        gl.Variant(PROBLEM, looser(upper=0.5))


def slipped_budget(slip, pair):
    """Σw ≤ 2 on 15 vertices, with rows that forget a cap on one pair, add one, or miscount that pair."""

    def rows(_, pairs):
        one = (pairs.i == pair[0]) & (pairs.j == pair[1])
        if slip == "added cap":
            return np.array([one * 0 + 1.0, one]), -np.inf, np.array([2, 0.05])
        return np.where(one, 1.0 if slip == "lost cap" else slip, 1.0)[None], -np.inf, 2.0

    def stated(_, Ls):
        return [cp.sum(-Ls[0][np.triu_indices(15, 1)]) <= 2, *[-Ls[0][pair] <= 0.05] * (slip == "lost cap")]

    return changed(Budget, rows=rows, to_cvxpy=stated)


@pytest.mark.parametrize("kind", ["cgl", "ggl"])
@pytest.mark.parametrize("slip", ["lost cap", "added cap", 0.5, 0.999, 1.001, 1.1, 100])
def test_rows_that_slip_at_one_pair_of_many_give_no_bound(slip, kind, monkeypatch):
    problem = gl.Problem.from_data(np.random.default_rng(0).normal(size=(200, 15)).cumsum(axis=1), kind)
    right = gl.solve(gl.Variant(problem, slipped_budget(1, (0, 1))))
    assert right.status == "optimal"
    pair = np.unravel_index(right.laplacian.argmin(), (15, 15))
    assert -right.laplacian[pair] > 0.06
    # The trial at random weights is left out, since it may be lucky.
    # It is as if no trial had shown the slip.
    monkeypatch.setattr("graphlap.core._variants.variant.require_consistent", lambda *_: None)
    variant = gl.Variant(problem, slipped_budget(slip, tuple(sorted(pair))))
    for judge in gl.solve, lambda v: gl.verify.certify(v, right):
        with pytest.raises(gl.InputError, match="rows of Mine"):
            judge(variant)
    A, _, upper = variant.terms[0].rows(scales_of(variant).pairs)
    square = np.zeros((len(A), 15, 15))
    square[:, *np.triu_indices(15, 1)] = A
    wrong = gl.solve(gl.Variant(problem, terms.Linear(square + square.swapaxes(1, 2), upper=upper)))
    # These two take their bound from the matrix itself, as a verdict does if our solver falls short.
    monkeypatch.setattr(
        optimum, "of_variant", lambda _: optimum.VariantOptimum(right.laplacian[None], np.inf)
    )
    for judge in gl.error_bound, gl.verify.certify:
        with pytest.raises(gl.InputError, match="rows of Mine"):
            judge(variant, wrong.laplacian)


def through_a_variable(w, cap):
    return [w <= (t := cp.Variable(6)), t <= cap]


@pytest.mark.parametrize("units", [1e-6, 1e6, np.array([0.01, 1, 100, 0.1])], ids=["small", "large", "mixed"])
@pytest.mark.parametrize(
    "statement",
    [
        lambda L, cap: through_a_variable(-L[PAIRS], cap),
        lambda L, cap: [-L[PAIRS] <= cap, cp.sum(L, axis=1) == 0],
        lambda L, cap: [cp.sum(cp.pos(-L[PAIRS] - cap)) <= 0],
    ],
    ids=["a variable of its own", "the kind's constraint again", "a side that is zero"],
)
def test_rows_are_judged_alike_in_any_units_and_wording(statement, units):
    problem = gl.Problem(PROBLEM.S * np.outer(units * np.ones(N), units), "cgl")
    cap = -0.7 * gl.solve(problem).laplacian[PAIRS] + 1e-3 / problem.S.max()

    def solved(share):
        rows, stated = (np.eye(6), -np.inf, share * cap), lambda _, Ls: statement(Ls[0], cap)
        return gl.solve(gl.Variant(problem, changed(Budget, rows=lambda *_: rows, to_cvxpy=stated)))

    same = terms.Linear([{pair: 1} for pair in zip(*PAIRS, strict=True)], upper=cap)
    assert gl.verify.certify(gl.Variant(problem, same), solved(1)).passed
    for share in 1 - 3e-5, 1 + 3e-5:
        with pytest.raises(gl.InputError, match="rows of Mine"):
            solved(share)


@pytest.mark.parametrize("n", [1, 3])
def test_rows_need_no_allowed_pair(n):
    no_pairs = gl.Problem(np.eye(n), mask=np.zeros((n, n), bool))
    term = changed(Budget, to_cvxpy=lambda _, Ls: [cp.trace(Ls[0]) - cp.sum(Ls[0]) <= 2])
    assert np.allclose(gl.solve(gl.Variant(no_pairs, term)).laplacian, np.eye(n))
