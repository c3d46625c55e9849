import numpy as np
import pytest

import graphlap as gl
from graphlap.fast._factor.dense_point import Curvature, DensePoint
from graphlap.fast._newton import hessian as module
from graphlap.fast._newton.hessian import Hessian
from graphlap.fast._newton.preconditioner import preconditioner


@pytest.fixture
def system(clustered, kind, network_of):
    """The edges of a clustered optimum, their resistances and their Hessian."""
    problem = clustered(kind, 20)
    network = network_of(problem)
    point = DensePoint(network, network.graph_of(gl.solve(problem).laplacian))
    edges = point.graph
    return edges, point.resistances(edges.i, edges.j), point.curvature(edges).block(np.arange(len(edges.w)))


def test_the_preconditioner_is_far_better_than_the_diagonal(system):
    edges, r, H = system
    apply = preconditioner(edges, r, np.ones(len(r), bool), lambda chosen: H[np.ix_(chosen, chosen)])
    spectrum = np.linalg.eigvals(np.array([apply(column) for column in H])).real
    assert 0 < spectrum.max() / spectrum.min() < np.linalg.cond(H / np.outer(r, r)) / 100


@pytest.mark.parametrize("route", ["factor", "gradients", "stalled gradients"])
def test_each_route_solves_the_system(system, route, monkeypatch):
    edges, r, H = system
    rng, products = np.random.default_rng(0), []
    moving, target = rng.random(len(r)) < 0.9, H @ rng.standard_normal(len(r))
    if route == "stalled gradients":
        monkeypatch.setattr(module, "_MOST_PRODUCTS", 2)
    curvature = Curvature(lambda v: products.append(v) or H @ v, lambda chosen: H[np.ix_(chosen, chosen)])
    hessian = Hessian(edges, r, curvature, stiff=route == "factor")
    x = hessian.solve(moving, target, 1e-6)
    assert not x[~moving].any()
    assert np.linalg.norm(((H @ x - target) / r)[moving]) < 1e-5 * np.linalg.norm(target / r)
    assert hessian.stiff == (route != "gradients")
    assert len(products) in {"factor": [0], "gradients": range(3, 60), "stalled gradients": [2]}[route]


def test_newton_alone_takes_few_steps(drawn, kind):
    history = gl.solve(gl.Problem(drawn(kind, n=49)[0], kind), method="newton").history
    assert {step.method for step in history} == {"newton"}
    assert len(history) <= 12


def test_clusters_go_from_sweeps_to_newton_with_few_products(clustered, kind, calls, monkeypatch):
    monkeypatch.setattr("graphlap.fast._auto.has_tight_clusters", lambda network: False)
    products = calls(DensePoint, "_hessian_times")
    solution = gl.solve(clustered(kind, 60))
    methods = [step.method for step in solution.history]
    assert len(solution.edges) > 4000
    assert (methods[0], methods[-1]) == ("bcd", "newton")
    assert len(methods) < 70
    assert 0 < len(products) < 400
