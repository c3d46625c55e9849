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


@pytest.mark.parametrize(("slack", "is_minimum"), [(0.1, True), (1e-16, False)])
def test_a_pair_that_is_barely_slack_counts_as_in_use(slack, is_minimum):
    path = laplacian(np.eye(3, k=1) + np.eye(3, k=-1))
    kappa = np.array([[0, 1, 1 + slack], [1, 0, 1], [1 + slack, 1, 0]])  # r is 2 there, and the slope 1
    variant = gl.Variant(gl.Problem(-kappa / 2, "cgl"), terms.MCP(1, 0.01))
    assert (gl.error_bound(variant, path) < 1e-12) == is_minimum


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
