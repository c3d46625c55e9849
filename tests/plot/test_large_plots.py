"""Pictures of the solution of a sparse problem."""

import tracemalloc

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.sparse import csgraph, csr_array

import graphlap as gl
from graphlap._support import memory as _memory


def grid(side):
    X = np.random.default_rng(0).standard_normal((3, side**2))
    problem = gl.make_problem(X, "cgl", lattice=(side, side), sparse=True)
    return gl.Solution(problem, csr_array(csgraph.laplacian(problem.mask * 1.0)), 0.0, 1e-9, 1e-6, "lbfgs")


def test_a_small_graph_is_drawn_as_a_dense_one_is():
    thin = grid(4)
    dense = gl.Solution(thin.problem.to_dense(), thin.laplacian.toarray(), 0.0, 1e-9, 1e-6, "bcd")
    lines = [gl.plot.plot_graph(s, ax=Figure().add_subplot()).collections[0] for s in (thin, dense)]
    np.testing.assert_array_equal(*(line.get_segments() for line in lines))
    image = gl.plot.plot_matrix(thin, ax=Figure().add_subplot()).images[0]
    np.testing.assert_array_equal(image.get_array(), dense.laplacian)


def test_every_edge_of_a_large_graph_is_drawn_in_little_memory():
    solution = grid(110)
    tracemalloc.start()
    ax = gl.plot.plot_graph(solution, ax=Figure().add_subplot())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < solution.problem.n**2
    ends = sum(np.isfinite(path.vertices[:, 0]).sum() for path in ax.collections[0].get_paths())
    assert ends == 2 * len(solution.edges) > 40_000
    assert ax.get_xlim()[1] > 10


def test_a_picture_of_every_entry_must_fit(monkeypatch):
    monkeypatch.setattr(_memory, "memory_limit", lambda: 10**8)
    with pytest.raises(gl.InputError, match="Use plot_graph"):
        gl.plot.plot_matrix(grid(50))
