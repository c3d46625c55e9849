"""Each term means what its docstring says, in CVXPY and in NumPy, and each prox is CVXPY's minimiser."""

from fractions import Fraction
from itertools import pairwise, product

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from variant_campaign import symmetric

import graphlap as gl
from graphlap import terms

N, T = 4, 3
I, J = np.triu_indices(N, 1)  # noqa: E741
PAIRS = terms.Pairs(I, J, N, T)
RNG = np.random.default_rng(0)
STRENGTH, PRIOR = symmetric(RNG, N, 0.1, 2), symmetric(RNG, N, 0, 1)
S, P = STRENGTH[I, J], PRIOR[I, J]

PENALTIES = {
    "ridge": (terms.Ridge(STRENGTH, PRIOR), lambda w, L: np.sum(S * (w - P) ** 2) / 2),
    "frobenius": (terms.Frobenius(STRENGTH), lambda w, L: np.sum(STRENGTH * L**2) / 2),
    "fused": (terms.Fused(STRENGTH), lambda w, L: S @ (abs(w[1] - w[0]) + abs(w[2] - w[1]))),
    "group": (terms.Group(STRENGTH), lambda w, L: S @ np.sqrt(w[0] ** 2 + w[1] ** 2 + w[2] ** 2)),
    "spread": (terms.Spread(STRENGTH), lambda w, L: S @ (T * w.var(axis=0)) / 2),
}


def stack_of(w, diagonal):
    L = np.zeros((len(w), N, N))
    L[:, I, J] = L[:, J, I] = -w
    L[:, range(N), range(N)] = diagonal
    return L


@pytest.mark.parametrize("name", PENALTIES)
def test_a_penalty_has_its_formula(name):
    (term, formula), rng = PENALTIES[name], np.random.default_rng(1)
    w, diagonal = rng.uniform(0, 1, (T, len(I))), rng.uniform(4, 5, (T, N))
    L = stack_of(w, diagonal)
    assert term.value(w, diagonal, PAIRS) == pytest.approx(formula(w, L))
    assert term.to_cvxpy(list(map(cp.Constant, L))).value == pytest.approx(formula(w, L))
    problems = [gl.Problem(np.eye(N))] * T
    plain = np.array([1, 2, 3]) @ list(map(gl.objective, problems, L))
    variant = gl.Variant(problems, term, weights=[1, 2, 3])
    assert gl.objective(variant, L) == pytest.approx(plain + formula(w, L))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", ["fused", "group", "spread"])
def test_a_prox_is_the_minimiser(name, seed):
    term, rng, shape = PENALTIES[name][0], np.random.default_rng(seed), (T, len(I))
    point, metric = rng.normal(0.5, 1.5, shape), 10 ** rng.uniform(-1, 1, shape)
    limits = shape[name == "fused" :]  # Fused takes only limits that the graphs share
    lower = rng.uniform(0, 0.3, limits) * (rng.random(limits) < seed / 8)
    upper = np.where(rng.random(limits) < seed / 8, rng.uniform(0.3, 1, limits), 99.0)
    Ls = [cp.Variable((N, N), symmetric=True) for _ in range(T)]
    w = cp.vstack([-L[I, J] for L in Ls])
    goal = cp.Minimize(term.to_cvxpy(Ls) + cp.sum(cp.multiply(metric, (w - point) ** 2)) / 2)
    cp.Problem(goal, [w >= lower + 0 * point, w <= upper + 0 * point]).solve("CLARABEL")
    found = term.prox(point, metric, lower, upper, PAIRS)
    assert (lower <= found).all()
    assert (found <= upper).all()
    # The objective is strongly convex, so a value this low leaves only the minimiser.
    assert term.value(found, None, PAIRS) + np.sum(metric * (found - point) ** 2) / 2 <= goal.value + 1e-7
    np.testing.assert_allclose(found, w.value, atol=2e-3)


def test_parameters_follow_labels():
    labels, shuffled = list("abcd"), list("cadb")
    strength = pd.DataFrame(STRENGTH, labels, labels).loc[shuffled, shuffled]
    degrees = {"d": 4, "c": 3, "b": 2, "a": 2}
    variant = gl.Variant(gl.Problem(np.eye(N), labels=labels), terms.Ridge(strength), terms.Degrees(degrees))
    np.testing.assert_array_equal(variant.terms[0].strength, STRENGTH)
    assert variant.terms[1].target.tolist() == [2, 2, 3, 4]


def test_a_variant_keeps_its_own_copy_of_a_parameter():
    strength = STRENGTH.copy()
    variant = gl.Variant(gl.Problem(np.eye(N)), terms.Ridge(strength))
    strength *= 2
    np.testing.assert_array_equal(variant.terms[0].strength, STRENGTH)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (terms.Ridge(-1), "must not be negative"),
        (terms.Ridge(np.nan), "Ridge's strength"),
        (terms.Ridge(np.ones((3, 3))), "Ridge's strength"),
        (terms.Ridge(np.triu(STRENGTH)), "symmetric"),
        (terms.Group([STRENGTH] * T), "Group's strength"),
        (terms.Fused([STRENGTH] * T), "Fused's strength"),
        (terms.Degrees([1, 2]), "Degrees's target"),
        (terms.Linear({(0, 9): 1}, equal=0), "not a pair"),
        (terms.Linear({(0, 1): 1}), "either equal"),
        (terms.Linear({(0, 1): 1}, lower=2, upper=1), "do not cross"),
        (terms.Convex(lambda Ls: -cp.sum_squares(Ls[0])), "convex"),
        (terms.Convex(3), "function"),
        ("ridge", "must be a Term"),
    ],
)
def test_a_malformed_term_is_named(term, message):
    with pytest.raises(gl.InputError, match=message):
        gl.Variant([gl.Problem(np.eye(N))] * T, term)


class Cubic(terms.Term):
    def __init__(self, slope=1.0):
        self.slope = slope

    def to_cvxpy(self, laplacians):
        return sum(cp.sum(cp.pos(-L[I, J]) ** 3) / 3 for L in laplacians)

    def value(self, weights, diagonal, pairs):
        return np.sum(np.maximum(weights, 0) ** 3) / 3

    def gradient(self, weights, diagonal, pairs):
        return self.slope * np.maximum(weights, 0) ** 2, 0.0


class Total(terms.Term):
    def __init__(self, slope=1.0):
        self.slope = slope

    def to_cvxpy(self, laplacians):
        return sum(cp.sum(-L[I, J]) for L in laplacians)

    def value(self, weights, diagonal, pairs):
        return weights.sum()

    def prox(self, point, metric, lower, upper, pairs):
        return np.clip(point - self.slope / metric, lower, upper)


@pytest.mark.parametrize("own", [Cubic, Total])
def test_a_users_term_is_solved_and_a_slip_in_it_is_caught(own, kind, drawn):
    problem = gl.Problem(drawn(kind, n=N)[0], kind)
    fast, truth = (solve(gl.Variant(problem, own())) for solve in (gl.solve, gl.reference.solve))
    assert fast.status == "optimal"
    assert gl.verify.relative_error(fast.laplacian, truth.laplacian) < 2e-6
    assert gl.verify.relative_error(fast.laplacian, gl.solve(problem).laplacian) > 1e-2
    for slope in (0.5, 2):
        with pytest.raises(gl.InputError, match="does not agree with its value"):
            gl.Variant(problem, own(slope))


def exactly_fused(point, metric, strength):
    """The best of all patterns of rises, falls and ties, in fractions."""
    p, m, s = ([*map(Fraction, row)] for row in (point, metric, strength))

    def candidate(signs):
        forces = [0, *(sign * each for sign, each in zip(signs, s, strict=True)), 0]
        cuts = [0, *(t + 1 for t, sign in enumerate(signs) if sign), len(p)]
        return [
            (np.dot(m[a:b], p[a:b]) + forces[b] - forces[a]) / sum(m[a:b])
            for a, b in pairwise(cuts)
            for _ in range(a, b)
        ]

    def cost(w):
        return np.dot(m, np.subtract(w, p) ** 2) / 2 + np.dot(s, np.abs(np.diff(w)))

    return np.array(min(map(candidate, product((-1, 0, 1), repeat=len(s))), key=cost), float)


def test_the_fused_prox_keeps_its_digits_in_any_metric():
    pair = terms.Pairs(np.array([0]), np.array([1]), 2, 4)
    for rng in map(np.random.default_rng, range(150)):
        point = 10 ** rng.uniform(0, rng.choice([1e-4, 1, 12]), 4)
        metric = 10 ** rng.uniform(-12, 0, 4) / point**2
        strength = rng.choice(metric * point) * 10 ** rng.uniform(-5, 2) * 10 ** (rng.integers(2, size=3) * 6)
        term = terms.Fused(np.ones((3, 2, 2)) * strength[:, None, None])
        found = term.prox(point[:, None], metric[:, None], 0.0, np.inf, pair).ravel()
        np.testing.assert_allclose(found, exactly_fused(point, metric, strength), rtol=1e-10)


def test_a_weight_far_below_the_mean_keeps_its_digits():
    pair = terms.Pairs(np.array([0]), np.array([1]), 2, 2)
    found = terms.Spread(1e-30).prox(np.array([[0.3], [1e12]]), np.array([[1], [1e-24]]), 0.0, np.inf, pair)
    assert found[0, 0] == pytest.approx(0.3, rel=1e-14)
