import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphlap as gl
from graphlap.verify.strategies import problems

TRUTH = np.array([[3.0, -2, 0], [-2, 3, -1], [0, -1, 1.5]])
NAMES = ("<b>x</b>", "$y$", "[red]\x1b")


@pytest.fixture
def solution():
    return gl.solve(gl.Problem(np.linalg.inv(TRUTH), "ddgl", labels=NAMES, mask=TRUTH), tol=1e-10)


def test_edges_come_strongest_first_with_their_labels(solution):
    assert solution.edges == [(*NAMES[:2], pytest.approx(2)), (*NAMES[1:], pytest.approx(1))]
    assert solution.to_frame("edges").weight.tolist() == pytest.approx([2, 1])


def test_the_other_views_agree_with_the_matrix(solution):
    assert solution.vertex_weights == pytest.approx([1, 0, 0.5], abs=1e-9)
    assert solution.adjacency.nnz == 4
    assert solution.adjacency.indices.dtype == np.int32
    assert solution.to_frame("adjacency").loc[NAMES[0], NAMES[1]] == pytest.approx(2)
    assert solution.to_frame().loc[NAMES[2], NAMES[2]] == pytest.approx(1.5)
    graph = solution.to_networkx()
    assert graph[NAMES[1]][NAMES[2]]["weight"] == pytest.approx(1)
    assert graph.nodes[NAMES[0]]["vertex_weight"] == pytest.approx(1)


def test_covariance_is_the_pseudo_inverse(drawn, kind):
    solution = gl.solve(gl.Problem(drawn(kind)[0], kind))
    np.testing.assert_allclose(solution.covariance, np.linalg.pinv(solution.laplacian, 1e-12), atol=1e-12)


def test_names_are_never_markup(solution):
    assert "\x1b" not in str(solution)
    assert "<b>x</b>" in str(solution)
    assert "&lt;b&gt;x" in solution._repr_html_()


@pytest.mark.filterwarnings("ignore::graphlap.InaccurateWarning")
@settings(max_examples=100)
@given(problems(max_n=9), st.sampled_from([0, 1, 2, 3, 5, 100]), st.sampled_from(gl.fast.METHODS))
def test_no_pair_is_settled_wrongly(problem, max_iter, method):
    solution, truth = gl.solve(problem, 1e-2, max_iter=max_iter, method=method), gl.verify.exact(problem)
    present, absent = {edge[:2] for edge in solution.certain_edges}, set(solution.certain_non_edges)
    assert present <= {edge[:2] for edge in truth.certain_edges}
    assert absent <= set(truth.certain_non_edges)
    assert len(present) + len(absent) + len(solution.undecided_pairs) == problem.mask.sum() // 2


def test_every_pair_of_the_weather_is_settled_but_only_when_asked(root):
    table = gl.io.read_table(root / "examples/us_weather_2025.csv").data.dropna()
    solution = gl.solve(gl.Problem.from_data(table, "cgl"))
    assert "_undecided" not in vars(solution)
    assert (len(solution.certain_edges), len(solution.certain_non_edges)) == (362, 10_296 - 362)


def test_tied_pairs_stay_open(solution):
    tied = gl.solve(solution.problem.replace(mask=None))
    assert tied.undecided_pairs == [(NAMES[0], NAMES[2])]
    assert [edge[:2] for edge in tied.certain_edges] == [NAMES[:2], NAMES[1:]]
