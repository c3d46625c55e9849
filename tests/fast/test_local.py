"""The descent to a local minimum, and the reference's."""

import numpy as np
import pytest

import graphlap as gl
from graphlap import terms

X = np.random.default_rng(0).standard_t(4, (120, 12)).cumsum(axis=1)
EDGE = np.array([[1.0, -1], [-1, 1]])
BENT = gl.Variant(gl.Problem(EDGE / 40, "cgl"), terms.MCP(2.9, 0.5))  # with minima at 0.5 and 10
VARIANTS = {
    "student": lambda: gl.Variant.from_data(X, terms.Student(2), alpha=0.01, penalize_diagonal=True),
    "mcp": lambda: gl.Variant.from_data(
        X, terms.MCP(1, 0.5), kind="ddgl", mask=~np.eye(12, dtype=bool)[::-1]
    ),
    "degrees": lambda: gl.Variant.from_data(X, terms.Student(4), terms.Degrees(1), kind="cgl"),
    "components": lambda: gl.Variant.from_data(
        X, terms.Student(4), terms.Degrees(1), terms.Components(3), kind="cgl"
    ),
    "fused": lambda: gl.Variant.from_data(
        [X[:40, :6], X[40:, :6]], terms.Student(3), terms.SCAD(0.1), terms.Fused(0.2), weights=[1, 2]
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_newtons_steps_reach_in_a_few_what_the_reference_reaches(name):
    variant = VARIANTS[name]()
    ours, theirs = gl.solve(variant), gl.reference.solve(variant)
    assert ours.status == theirs.status == "local optimum"
    assert len(ours.history) <= 8
    assert np.linalg.norm(ours.laplacian - theirs.laplacian) < 2e-6 * np.linalg.norm(ours.laplacian)
    assert {graph.status for graph in ours.graphs} == {"part of a " * variant.is_stack + "local optimum"}


@pytest.mark.parametrize(("start", "end"), [(None, 10), (0.9, 0.5), (1.1, 10)])
def test_the_start_chooses_the_minimum(start, end):
    solution = gl.solve(BENT, warm_start=start and start * EDGE)
    assert solution.edges[0].weight == pytest.approx(end)


def test_the_descent_leaves_a_saddle():
    solution = gl.solve(BENT, warm_start=EDGE)
    assert solution.status == "local optimum"
    assert solution.objective < gl.objective(BENT, EDGE) - 0.01


def test_both_solvers_leave_a_saddle_that_symmetry_leads_to():
    variant = gl.Variant(gl.Problem(np.eye(3) / 10, "cgl"), terms.Log(0.6, 0.01))
    for solution in gl.solve(variant), gl.reference.solve(variant):
        assert (solution.status, len(solution.edges)) == ("local optimum", 2)


def test_a_warm_start_with_the_components_keeps_them():
    variant, blocks = VARIANTS["components"](), np.kron(np.ones((4, 4)), np.eye(3))
    solution = gl.solve(variant, warm_start=4 * np.eye(12) - blocks)
    assert solution.status == "local optimum"
    assert not (solution.laplacian * (1 - blocks)).any()
    lower = gl.solve(
        variant.replace(terms=[terms.Student(4), terms.Degrees(1 - 1e-5), terms.Components(3)]),
        warm_start=solution,
    )
    assert lower.objective - solution.objective == pytest.approx(
        1e-5 * solution.multipliers["degrees"].sum(), rel=1e-3
    )


def test_an_objective_without_a_lower_limit_ends_as_inaccurate():
    rows = np.array([[0.0, 0]] * 18 + [[1, 0], [-1, 0]])
    with pytest.warns(gl.InaccurateWarning, match="no lower limit"):
        solution = gl.solve(gl.Variant(gl.Problem.from_data(rows, "cgl"), terms.Student(1)))
    assert solution.status == "inaccurate"
    assert len(solution.history) < 100


def test_the_trust_region_grows_on_a_long_way():
    variant = gl.Variant.from_data(X, terms.Student(0.2), kind="cgl")
    solution = gl.solve(variant, warm_start=1e-4 * gl.solve(variant).laplacian)
    assert solution.status == "local optimum"
    assert len(solution.history) < 30
