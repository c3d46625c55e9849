import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphlap as gl
from graphlap.fast._factor.adjacency import Adjacency
from graphlap.fast._factor.graph import Graph
from graphlap.fast._factor.scale import Scaling
from graphlap.fast._reduce.join import Part, join
from graphlap.fast._reduce.split import split
from graphlap.fast._reduce.views import DenseView, SparseView
from graphlap.verify.strategies import problems


def listed(blocks):
    return sorted(blocks.vertices(block).tolist() for block in range(len(blocks.ends) - 1))


@given(problems(max_n=5))
def test_every_edge_of_the_optimum_is_inside_a_block(problem):
    blocks = listed(DenseView(problem).blocks)
    for pair in np.argwhere(gl.verify.exact(problem, 16).laplacian < 0).tolist():
        assert any(set(pair) <= set(block) for block in blocks)


@pytest.mark.parametrize(("view", "state"), [(DenseView, gl.Problem), (SparseView, gl.SparseProblem)])
def test_screening_drops_masked_pairs_and_unless_for_a_cgl_those_without_positive_covariance(
    kind, view, state
):
    S = np.array([[2, 1, 0, 1], [1, 2, -1, 1], [0, -1, 2, 1], [1, 1, 1, 2]])
    blocks = view(state(S, kind, mask=1 - np.eye(4, k=3) - np.eye(4, k=-3))).blocks
    assert listed(blocks) == ([[0, 1], [1, 3], [2, 3]] if kind == "ggl" else [[0, 1, 2, 3]])


@given(st.integers(2, 30), st.floats(0, 0.2), st.integers(0, 99), st.sampled_from(["ddgl", "ggl"]))
def test_the_blocks_are_those_of_networkx(n, density, seed, kind):
    upper = np.triu(np.random.default_rng(seed).random((n, n)) < density, 1)
    find = networkx.biconnected_components if kind == "ggl" else networkx.connected_components
    blocks = split(kind, Adjacency.of_mask(upper | upper.T))
    assert listed(blocks) == sorted(sorted(part) for part in find(networkx.Graph(upper)) if len(part) > 1)
    for pair in np.argwhere(upper):
        assert set(pair) <= set(blocks.vertices(blocks.home[pair].min()))


@pytest.mark.parametrize(("overlapping", "e"), [(False, 0.05), (True, 0.07)])
def test_joining_adds_entries_objectives_and_errors(overlapping, e):
    def part(i, w, diagonal, objective, error):
        edge = Graph(np.array([i]), np.array([i + 1]), np.array([w]))
        return Part(edge, np.array([i, i + 1]), np.array(diagonal), objective, np.array([error]))

    parts = [part(0, 1.0, [2.0, 3], 1.5, 0.03), part(1, 2.0, [4.0, 0], 0.25, 0.04)]
    laplacian, objective, bound, *_ = join(DenseView(gl.Problem(np.eye(3))), parts, overlapping, False, 0.0)
    assert laplacian.tolist() == [[2, -1, 0], [-1, 7, -2], [0, -2, 0]]
    assert (objective, bound) == pytest.approx((1.75, e / (1 - 2 * e)))


@pytest.mark.parametrize("state", [gl.Problem, gl.SparseProblem])
def test_a_ggl_is_solved_in_its_biconnected_components(state, calls):
    # Two triangles and a bridge share vertex 2, and vertex 6 is alone.
    S = np.eye(7) - 0.05 * (1 - np.eye(7))
    for (a, b), rho in {
        (0, 1): 0.3,
        (0, 2): 0.4,
        (1, 2): 0.5,
        (2, 3): 0.2,
        (2, 4): 0.3,
        (3, 4): 0.25,
    }.items():
        S[a, b] = S[b, a] = rho
    S[2, 5] = S[5, 2] = 0.6
    S *= np.outer(*2 * [np.arange(1, 8)])
    truth = gl.verify.exact(gl.Problem(S))
    made = calls(DenseView if state is gl.Problem else SparseView, "network")
    solution = gl.solve(state(S))
    assert sorted(call[2].tolist() for call in made) == [[0, 1, 2], [2, 3, 4]]
    assert gl.verify.relative_error(solution.to_frame(), truth) <= solution.error_bound <= 1e-6
    assert solution.objective == pytest.approx(truth.objective, abs=1e-12)
    assert len(gl.solve(state(S), 1e-4, warm_start=solution).history) == 0


def test_scaling_makes_k_of_order_one_and_can_be_undone(drawn, kind):
    S, _, L = drawn(kind, n=9)
    problem, L, (i, j) = gl.Problem(S * 1e40, kind), L * 1e-40, np.triu_indices(9)
    scaling = Scaling.of(kind, problem.K.diagonal(), None)
    scaled = problem.replace(S=problem.S * np.outer(scaling.unit, scaling.unit))
    assert 0.25 <= scaled.K.max() <= 2
    np.testing.assert_allclose(scaling.invert(i, j, scaling.apply(L)[i, j]), L[i, j], rtol=1e-14)
    objective = scaling.invert_objective(gl.objective(scaled, scaling.apply(L)), 9 - (kind == "cgl"))
    assert objective == pytest.approx(gl.objective(problem, L), abs=1e-9)
