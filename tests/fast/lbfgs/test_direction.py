"""The direction of a step, and the bundles that it is exact for."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import nnls
from sklearn.datasets import make_blobs

import graphlap as gl
from graphlap.fast._factor.bundles import Bundles
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._lbfgs import direction, method
from graphlap.fast._lbfgs.direction import Direction
from graphlap.fast._memory import Memory


def test_a_step_without_a_free_edge_has_a_finite_direction():
    memory = Memory(2)
    assert memory.add(np.ones(2), np.ones(2)) == 2
    pattern, network = SimpleNamespace(signed=np.ones(2, bool), bundles=None), SimpleNamespace(is_ggl=False)
    point = SimpleNamespace(w=np.zeros(2), r=np.ones(2), pattern=pattern, network=network)
    assert Direction(point, np.ones(2)).back(memory).tolist() == [0, 0]


def test_edges_between_the_same_two_clusters_are_bundled():
    # The close pairs 01 and 23, with three long edges between them, and a loose end.
    lengths = Graph(
        np.array([0, 2, 0, 1, 0, 3]), np.array([1, 3, 2, 3, 3, 4]), np.array([1, 2, 100, 101, 99, 90.0])
    )
    assert sorted(Bundles.of(5, lengths).members) == [2, 3, 4]
    assert Bundles.of(5, lengths._replace(w=np.minimum(lengths.w, 9))) is None
    lengths.w[4] = np.inf
    assert sorted(Bundles.of(5, lengths).members) == [2, 3]


@pytest.mark.parametrize("careful", [False, True])
@pytest.mark.parametrize("kind", ["cgl", "ddgl"])
def test_a_bundles_step_and_its_projection_are_exact(kind, careful, cloud, calls, monkeypatch):
    made, rng = calls(SparsePoint, "__init__"), np.random.default_rng(0)
    gl.solve(cloud(kind, 600), 1e-2)
    _, pattern, w, _ = next(call for call in reversed(made) if call[1].bundles is not None)
    point = SparsePoint.on(pattern.careful() if careful else pattern, w * rng.uniform(0.5, 2, len(w)), None)
    C = np.linalg.inv(point.graph.negated().matrix(point.degrees) + 1)
    monkeypatch.setattr(direction, "_CAUTION", 1.0)
    step = Direction(point, gradient := pattern.kappa - point.r)
    end, held = point.w - step.back(Memory(len(w))), 0
    for start, stop in pairwise(pattern.bundles.starts):
        edges = pattern.bundles.members[start:stop]
        i, j = pattern.i[edges], pattern.j[edges]
        root = np.linalg.cholesky(((C[i] - C[j])[:, i] - (C[i] - C[j])[:, j]) ** 2).T
        wanted = nnls(root, root @ point.w[edges] - np.linalg.solve(root.T, gradient[edges]))[0]
        np.testing.assert_allclose(end[edges] * point.r[edges], wanted * point.r[edges], atol=1e-5)
        held += np.count_nonzero((wanted == 0) & (point.w[edges] > 0))
        if len(edges) == 2 and step.free[edges].all():
            outside = end.copy()
            outside[edges[0]] = -end[edges[1]] / 9
            wanted = nnls(root, root @ outside[edges])[0]
            step.project(outside)
            np.testing.assert_allclose(outside[edges], wanted, rtol=1e-5)
    assert held > 5


@pytest.mark.usefixtures("no_dense_factor")
@pytest.mark.parametrize("blobs", [1, 12])
def test_bundles_save_most_of_the_steps(blobs, monkeypatch):
    problem = gl.SparseProblem.from_points(
        make_blobs(3000, centers=blobs, cluster_std=0.3, random_state=0)[0], "cgl"
    )
    steps = len(gl.solve(problem).history)
    monkeypatch.setattr(Bundles, "of", lambda *_: None)
    assert 3 * steps < min(len(gl.solve(problem).history), 150)


@pytest.mark.usefixtures("no_dense_factor")
def test_careful_steps_take_over_on_the_same_pattern_once_rounding_is_met(calls, monkeypatch):
    monkeypatch.setattr(method, "_QUICK", 0)  # as if the factor were too large to be careful from the start
    P = make_blobs(3000, centers=12, cluster_std=0.03, random_state=0)[0]
    problem, made = gl.SparseProblem.from_points(P, "cgl"), calls(SparsePoint, "__init__")
    solution = gl.solve(problem)
    usual, careful = (
        [call[1] for call in made if call[1].network.is_careful == flag] for flag in (False, True)
    )
    assert 15 < len(usual) < len(usual) + len(careful) < 70
    assert {id(pattern.nodes) for pattern in careful} <= {id(pattern.nodes) for pattern in usual}
    gl.verify.assert_optimal(problem, solution)
