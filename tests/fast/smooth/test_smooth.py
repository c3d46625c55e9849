"""The solver of smooth-signal problems."""

import tracemalloc

import numpy as np
import pytest
from smooth_campaign import outcome

import graphlap as gl
from graphlap import SmoothProblem

RNG = np.random.default_rng(0)
P = RNG.normal(size=(500, 3))


@pytest.fixture(params=["log", "l2"])
def model(request):
    return request.param


@pytest.mark.parametrize("seed", range(40))
def test_a_random_problem_agrees_with_80_digits(seed):
    assert [name for name, holds in outcome(seed).items() if holds] == ["certified", "proved"]


@pytest.mark.parametrize("k", [4, 60])
def test_it_takes_few_steps_and_a_warm_start_fewer(model, k):
    problem, seen = SmoothProblem.from_points(P, model, edges_per_vertex=k), []
    cold = gl.solve(problem, callback=seen.append)
    assert 0 < len(seen) == len(cold.history) < 20
    assert len(gl.solve(problem, warm_start=cold).history) < 3


@pytest.mark.parametrize("far", [1e2, 1e4, 1e9])
def test_an_outlier_hangs_on_its_nearest_point(far):
    points = np.vstack([P, [far, 0, 0]])
    solution = gl.solve(SmoothProblem.from_points(points))
    z = np.sum((P - points[-1]) ** 2, axis=1)
    assert solution.certain_edges[-1] == (z.argmin(), 500, pytest.approx(1 / (2 * z.min()), rel=1e-3))


@pytest.mark.parametrize("unit", [1e1, 1e2, 1e3])
def test_distances_that_dwarf_the_parameters_take_few_steps(model, unit):
    assert len(gl.solve(SmoothProblem.from_points(unit * P, model)).history) < 80


def test_past_that_the_warning_names_the_remedy():
    with pytest.warns(gl.InaccurateWarning, match="edges_per_vertex"):
        gl.solve(SmoothProblem.from_points(1e7 * P))


@pytest.mark.parametrize("dimensions", [3, 12])
def test_no_square_array_is_made(model, dimensions):
    points = np.pad(np.random.default_rng(1).random((6000, 2)), ((0, 0), (0, dimensions - 2)))
    tracemalloc.start()
    problem = SmoothProblem.from_points(points, model, edges_per_vertex=6)
    solution = gl.solve(problem)
    assert gl.verify.certify(problem, solution).passed
    assert solution.undecided_pairs == []
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 6000**2 / 5


def test_a_graph_that_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr("graphlap._support.memory.memory_limit", lambda: 10**7)
    with pytest.raises(gl.InputError, match="do not fit in memory"):
        gl.solve(SmoothProblem.from_points(P * 1e-3))


@pytest.mark.parametrize("dimensions", [3, 12])
def test_a_far_cluster_keeps_its_distances(model, dimensions):
    points = np.random.default_rng(0).random((300, dimensions)) + np.repeat([[0], [1e8]], 150, axis=0)
    problem = SmoothProblem.from_points(points, model, edges_per_vertex=10)
    gl.verify.assert_optimal(problem.to_dense(), gl.solve(problem))


@pytest.mark.filterwarnings("ignore::graphlap.InaccurateWarning")
def test_an_answer_that_rounding_hides_is_still_feasible():
    solution = gl.solve(SmoothProblem.from_points(np.array([[0.0], [1.6e10], [4e10]]), "l2"))
    assert solution.laplacian.trace() == pytest.approx(3)
    assert solution.status == "inaccurate"


def test_an_absurd_warm_start_is_set_aside():
    problem = SmoothProblem([[0, 1], [1, 0]])
    solution = gl.solve(problem, warm_start=1e100 * problem.Z)
    assert solution.edges[0].weight == pytest.approx((5**0.5 - 1) / 2)


@pytest.mark.parametrize("jitter", [0, 1e-9])
@pytest.mark.parametrize("model", ["log", "l2"])
def test_crowds_of_copies_are_refused_before_the_memory_is_spent(monkeypatch, model, jitter):
    monkeypatch.setattr("graphlap._support.memory.memory_limit", lambda: 10**9)
    points = np.random.default_rng(0).random((8000, 2))
    points[:3000] = points[0] + jitter * points[:3000]
    problem = SmoothProblem.from_points(points, model, 1e-4, 1e-4)
    tracemalloc.start()
    with pytest.raises(gl.InputError, match=r"needs over 4,(49|50)\d,\d+ pairs"):
        gl.solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e7
