import numpy as np
import pytest

import graphlap as gl

X = gl.verify.sample_signals(gl.verify.random_laplacian(gl.verify.grid_graph(9), "ggl", seed=0), 200, seed=1)


def test_a_kind_beside_a_selection_counts_even_if_it_is_the_default():
    selection = gl.learn.select(X, "cgl", alphas=3)
    assert gl.learn.bootstrap(X, alpha=selection, resamples=2).solution.problem.kind == "cgl"
    with pytest.warns(UserWarning, match="not the Selection's"):
        assert gl.learn.bootstrap(X, "ggl", selection, resamples=2).solution.problem.kind == "ggl"


def test_a_mask_beside_a_selection_replaces_its_neighbours():
    selection, chain = gl.learn.select(X, neighbours=3, alphas=3), np.eye(9, k=1) + np.eye(9, k=-1)
    with pytest.warns(UserWarning, match="not the Selection's"):
        edges = gl.learn.bootstrap(X, alpha=selection, mask=chain, resamples=2).solution.edges
    assert {b - a for a, b, _ in edges} == {1}


def test_a_selection_is_named_where_it_is_no_alpha():
    with pytest.raises(gl.InputError, match="Only bootstrap and components take a Selection"):
        gl.make_problem(X, alpha=gl.learn.select(X, alphas=3))


def test_a_subclass_of_problem_may_have_its_own_constructor():
    class Mine(gl.Problem):
        def __init__(self, S):
            super().__init__(S, "cgl", samples=len(X))

    problem = Mine(np.cov(X.T))
    assert type(problem.replace(alpha=0.1)) is gl.Problem
    assert gl.learn.components(gl.learn.select(problem, alphas=3), 2).solution.status == "optimal"


def test_a_mistyped_keyword_names_the_function():
    with pytest.raises(TypeError, match=r"select\(\) got an unexpected keyword argument 'penalti'"):
        gl.learn.select(X, penalti="l1")
