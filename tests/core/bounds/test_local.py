"""The bound on the distance to a strict local minimum holds, is tight, and is refused where it must be."""

import local_campaign
import numpy as np
import pytest
from scipy.sparse.csgraph import laplacian

import graphlap as gl
from graphlap import terms

X = np.random.default_rng(1).standard_t(3, (80, 8)).cumsum(axis=1)
EDGE = np.array([[1.0, -1], [-1, 1]])


def stationary_at_one(*own, slope):
    """One pair, whose weight 1 is stationary if the terms have that slope there. H is 1."""
    return gl.Variant(gl.Problem((1 - slope) * EDGE / 4, "cgl"), *own)


@pytest.mark.parametrize("rho", [0.5, 0.9, 0.99])
@pytest.mark.parametrize("name", ["MCP", "SCAD", "Log", "Ridge", "Frobenius"])
def test_the_bound_is_the_residual_over_one_less_rho(rho, name):
    own, slope, looseness = {
        "MCP": ([terms.MCP(rho + 0.5, 1 / rho)], 0.5, 1),
        "SCAD": ([terms.SCAD(0.8, 1 + 1 / rho)], 0.8 - 0.2 * rho, 1),
        "Log": ([terms.Log(rho * 1.001**2, 0.001)], rho * 1.001, 1),
        "Ridge": ([terms.MCP(2 * rho + 0.5, 0.5 / rho), terms.Ridge(1, 1)], 0.5, 2 + 2**0.5),
        "Frobenius": ([terms.MCP(1.4 * rho + 0.1, 1 / 1.4 / rho), terms.Frobenius(0.1)], 0.5, 2.8),
    }[name]
    bound = gl.error_bound(stationary_at_one(*own, slope=slope), (1 + 1e-7) * EDGE)
    assert bound == pytest.approx(looseness * 1e-7, rel=0.01)


@pytest.mark.parametrize("past", [-1e-3, 0, 1e-15])
def test_a_saddle_has_no_bound_even_at_the_end_of_its_bend(past):
    penalty = terms.MCP(2 * (1 - past), 0.5)
    assert gl.error_bound(stationary_at_one(penalty, slope=max(-2 * past, 0)), EDGE) == np.inf


def test_a_weight_clear_of_its_bend_has_one():
    assert gl.error_bound(stationary_at_one(terms.MCP(2 - 1e-6, 0.5), slope=0), EDGE) < 1e-13


@pytest.mark.parametrize(
    ("penalty", "at_one", "at_zero", "slight"),
    [(terms.MCP(1, 1e-9), 0, 1, 1e-7), (terms.SCAD(0.8, 1 + 1 / 0.7), 0.66, 0.8, 2e-13)],
)
def test_a_pair_that_is_barely_slack_counts_as_in_use(penalty, at_one, at_zero, slight):
    """On a path the ends have r = 2. With an edge between them, either penalty would curve down."""
    path = laplacian(np.eye(3, k=1) + np.eye(3, k=-1))
    for slack, is_minimum in (0.1, True), (slight, False):
        kappa = (1 - at_one) * (path < 0) + (2 - at_zero + slack) * (path == 0)
        assert (
            gl.error_bound(gl.Variant(gl.Problem(-kappa / 2, "cgl"), penalty), path) < 1e-12
        ) == is_minimum


@pytest.mark.parametrize(
    "holder", [terms.Degrees(1), terms.Bounds(upper=1), terms.Linear({(0, 1): 1}, upper=1)]
)
def test_a_constraint_that_holds_makes_a_minimum_of_a_saddle(holder):
    assert gl.error_bound(stationary_at_one(terms.MCP(2.5, 0.5), holder, slope=0.7), EDGE) < 1e-12


def test_a_row_without_a_multiplier_holds_nothing():
    variant = stationary_at_one(terms.MCP(2.5, 0.5), terms.Linear({(0, 1): 1}, upper=1), slope=0.5)
    assert gl.error_bound(variant, EDGE) == np.inf


@pytest.mark.parametrize("kind", ["ggl", "ddgl", "cgl"])
def test_students_bound_is_tight_along_the_scale_where_a_residual_is_not(kind):
    variant = gl.Variant.from_data(X, terms.Student(1), kind=kind)
    L = gl.solve(variant, 1e-10).laplacian
    local = 1e-6 * np.sqrt(8 - (kind == "cgl"))
    assert local <= gl.error_bound(variant, L * (1 + 1e-6)) < 3 * local


@pytest.mark.parametrize("seed", range(40))
def test_no_bound_is_below_its_error_and_no_pass_is_false(seed):
    found = local_campaign.outcome(seed)
    assert not found.keys() & {*local_campaign.FAULTS}
    assert found["refused"] or (found["certified"] and found["bounds"])


@pytest.mark.parametrize("seed", range(10, 30))
def test_nor_for_smooth_models_with_terms(seed):
    found = local_campaign.outcome(seed, is_smooth=True)
    assert not found.keys() & {*local_campaign.FAULTS}
    assert min(found["certified"], found["proved"], found["bounds"]) > 0


def test_a_slip_in_the_solvers_slope_gives_no_false_bound(monkeypatch):
    variant = gl.Variant.from_data(X, terms.Log(0.2, 0.1), kind="cgl")
    slope = terms.Log.slope
    monkeypatch.setattr(terms.Log, "slope", lambda *arguments: 1.01 * slope(*arguments))
    with pytest.warns(gl.InaccurateWarning):
        assert gl.solve(variant).status == "inaccurate"


@pytest.mark.parametrize(("gap", "has_bound"), [(1e-6, True), (2e-16, False)])
def test_a_weight_just_before_scads_bend_counts_as_on_it(gap, has_bound):
    variant = gl.Variant(gl.Problem(3 * EDGE / 8, "cgl"), terms.SCAD(0.5, 1.1))  # stationary at 0.5
    assert (
        gl.error_bound(variant.replace(terms=[terms.SCAD(0.5 + gap, 1.1)]), EDGE / (2 + gap)) < 1e-12
    ) == has_bound


class Capped(terms.Concave):
    """0.5 min(w, end), whose slope jumps although its curvature is zero."""

    def __init__(self, end):
        self.end = end

    def value(self, weights, diagonal, pairs):
        return np.minimum(weights, self.end).sum() / 2

    def slope(self, weights, pairs):
        return (weights < self.end) / 2

    def curvature(self, weights, pairs):
        return 0.0


@pytest.mark.parametrize(("end", "has_bound"), [(1.1, True), (1 + 1e-15, False)])
def test_a_jump_in_a_users_slope_is_seen_within_the_ball(end, has_bound):
    assert (gl.error_bound(stationary_at_one(Capped(end), slope=0.5), EDGE) < 1e-12) == has_bound


@pytest.mark.parametrize(("tie", "slope"), [(terms.Spread(9), 0.0), (terms.Group(0.4), 0.4 / 2**0.5)])
def test_a_tie_gives_no_curvature_to_graphs_that_move_together(tie, slope):
    problem = stationary_at_one(slope=0.5 + slope).problems[0]
    for rho, has_bound in (0.95, True), (1.05, False):
        variant = gl.Variant([problem] * 2, terms.MCP(rho + 0.5, 1 / rho), tie)
        assert (gl.error_bound(variant, [EDGE] * 2) < 1e-9) == has_bound


def test_students_curvature_counts_as_often_as_its_graph():
    variant = gl.Variant.from_data([X, X], terms.Student(1), kind="cgl", weights=[1, 100])
    stack = gl.solve(variant, 1e-9).laplacian * np.array([1, 1 + 1e-6])[:, None, None]
    assert gl.error_bound(variant, stack) >= 1e-5 * np.sqrt(7)


def test_a_lighter_smooth_graph_has_the_larger_bound():
    variant = gl.Variant([gl.SmoothProblem([[0, 0.5], [0.5, 0]], a=1.5)] * 2, weights=[1, 1e4])
    assert 1e-6 <= gl.error_bound(variant, [EDGE * (1 + 1e-6), EDGE]) < 1e-5
