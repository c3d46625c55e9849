"""Repeated columns and points: solving one vertex for each class, and the alpha that is advised for them."""

import re

import numpy as np
import pytest

import graphlap as gl
from graphlap.fast import _auto
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._reduce.twins import Twins


@pytest.fixture
def counts():
    X = np.random.default_rng(0).poisson(0.15, (10, 400))
    return X[:, X.std(axis=0) > 0][:, :200]


@pytest.fixture
def swept(monkeypatch):
    """The size of each block that is swept."""
    sizes, sweep = [], _auto._sweep
    monkeypatch.setattr(
        _auto, "_sweep", lambda network, *rest: sizes.append(network.n) or sweep(network, *rest)
    )
    return sizes


def classes(X):
    return len(np.unique(X / X.max(axis=0), axis=1).T)


@pytest.mark.parametrize("sparse", [False, True])
def test_one_vertex_stands_for_each_class(counts, kind, sparse, swept):
    problem = gl.make_problem(counts, kind, 0.02, statistic="correlation", sparse=sparse)
    solution = gl.solve(problem)
    assert set(swept) == {classes(counts)}
    assert gl.verify.certify(problem, solution, strict=True).passed


def test_a_path_stays_with_the_classes(counts, kind, swept):
    problem = gl.make_problem(counts, kind, 0.1, statistic="correlation")
    *_, last = gl.path(problem, [0.1, 0.05, 0.02, 0.01])
    gl.solve(problem, warm_start=last)
    assert max(swept) == classes(counts)
    assert gl.verify.certify(last.problem, last).passed


def test_vertices_with_other_masks_are_no_twins():
    X = np.random.default_rng(0).standard_normal((30, 5))[:, [0, 0, 0, 1, 1, 2, 3, 4]]
    mask = np.ones((8, 8), bool)
    mask[2, 7] = mask[7, 2] = False
    with np.errstate(all="ignore"):  # as in a solve
        twins = Twins.of(DenseNetwork(gl.Problem.from_data(X, "cgl", 0.1, mask=mask), np.arange(8)))
    assert twins.of_vertex.tolist() == [0, 0, 1, 2, 2, 3, 4, 5]


def test_twins_that_a_ggl_does_not_link_are_solved_apart(swept):
    X = np.random.default_rng(0).poisson(0.1, (16, 600))
    problem = gl.make_problem(X[:, X.std(axis=0) > 0][:, :300], "ggl", 0.02)
    assert gl.verify.certify(problem, gl.solve(problem)).passed
    assert min(swept) < max(swept) == 300


@pytest.mark.parametrize(
    "how", [{"lattice": (30, 30), "sparse": True}, {"lattice": (30, 30)}, {"sparse": True}]
)
def test_the_advised_alpha_works(how):
    image = np.random.default_rng(0).integers(-1, 2, (30, 30, 3)).cumsum(axis=0).reshape(-1, 3)
    with pytest.raises(gl.UnboundedError) as caught:
        gl.make_problem(image, "cgl", points=True, **how)
    alpha = float(re.search(r"Try alpha=(.*?):", str(caught.value))[1])
    assert alpha == 0.017  # a twentieth of one step in one of three colours
    assert gl.solve(gl.make_problem(image, "cgl", alpha, points=True, **how)).status == "optimal"


@pytest.mark.parametrize("sparse", [False, True])
def test_the_warning_advises_it_too(sparse):
    image = np.random.default_rng(0).integers(-1, 2, (25, 25)).cumsum(axis=0).reshape(-1, 1)
    problem = gl.make_problem(image, "cgl", 1e-13, points=True, lattice=(25, 25), sparse=sparse)
    with pytest.warns(gl.InaccurateWarning, match="Some vertices repeat others.*alpha=0.05:"):
        gl.solve(problem)
