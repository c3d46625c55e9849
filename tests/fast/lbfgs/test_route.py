"""The sparse route as a whole, with no dense method to fall back on."""

import networkx
import numpy as np
import pytest
from hypothesis import given
from scipy import sparse

import graphlap as gl
from graphlap.fast._factor import pattern
from graphlap.fast._factor.sparse_point import SparsePoint
from graphlap.fast._factor.supernodal.cholesky import Cholesky
from graphlap.fast._lbfgs.pricing import Listed, Unlisted
from graphlap.verify.strategies import problems


def as_sparse(problem):
    return gl.SparseProblem(problem.S, problem.kind, problem.alpha, problem.penalize_diagonal, problem.mask)


def checked(problem, **options):
    """The solution, once the dense checker has passed it."""
    solution = gl.solve(problem, **options)
    assert isinstance(solution.laplacian, sparse.csr_array)
    assert {step.method for step in solution.history} <= {"lbfgs"}
    dense = problem.to_dense()
    gl.verify.assert_optimal(dense, solution.laplacian, 2e-6)
    assert solution.objective == pytest.approx(gl.objective(dense, solution.laplacian), rel=1e-9)
    return solution


@given(problems(max_n=8))
def test_it_agrees_with_the_dense_route_and_the_reference(problem):
    solution = gl.solve(as_sparse(problem), method="lbfgs")
    for other in (gl.solve(problem), gl.reference.solve(problem)):
        distance = gl.verify.relative_error(solution.laplacian.toarray(), other)
        assert distance <= 1.01 * (solution.error_bound + other.error_bound) + 1e-15


@pytest.mark.filterwarnings("ignore::graphlap.InaccurateWarning")
@pytest.mark.slow
def test_it_passes_the_strict_gate():
    report = gl.verify.check_solver(lambda p: gl.solve(as_sparse(p), method="lbfgs").laplacian, strict=True)
    assert report.passed, report


@pytest.mark.usefixtures("no_dense_factor")
class TestWithoutDenseFactor:
    @pytest.mark.usefixtures("no_screen")
    @pytest.mark.parametrize("neighbours", [8, 50, None])
    def test_a_cloud_takes_few_steps_and_passes(self, kind, neighbours, cloud, calls):
        passes, points = calls(Listed if neighbours else Unlisted, "price"), calls(SparsePoint, "__init__")
        solution = checked(cloud(kind, 600, neighbours))
        assert len(solution.history) < 220
        assert len(points) < 1.4 * len(solution.history) + 15
        assert 1 <= len(passes) <= 7
        assert (
            min(call[1].inner for call in points) < 1500 or neighbours != 8
        )  # the idle pairs have left the factor

    @pytest.mark.parametrize("penalize_diagonal", [False, True])
    @pytest.mark.parametrize("neighbours", [8, None])
    def test_a_sparse_matrix_of_weights(self, kind, neighbours, penalize_diagonal, cloud):
        weights = cloud("cgl", 520, 6).mask * 1e-3 + 1e-3 * sparse.eye_array(520)
        checked(cloud(kind, 520, neighbours, alpha=weights, penalize_diagonal=penalize_diagonal))

    @pytest.mark.parametrize(
        "graph",
        [networkx.wheel_graph(600), networkx.cycle_graph(600), networkx.gnm_random_graph(520, 5000, seed=0)],
        ids=["hub", "ring", "heavy fill"],
    )
    def test_awkward_masks(self, kind, graph):
        rng = np.random.default_rng(0)
        X = rng.standard_normal((40, len(graph))) + 2 * rng.standard_normal((40, 1))
        checked(gl.SparseProblem.from_data(X, kind, mask=networkx.adjacency_matrix(graph)), method="lbfgs")

    @pytest.mark.parametrize("graph", [networkx.path_graph, networkx.star_graph])
    @pytest.mark.parametrize("kind", ["ggl", "cgl"])
    def test_a_tree_needs_no_step(self, kind, graph):
        rng, mask = np.random.default_rng(0), networkx.adjacency_matrix(graph(range(60_000)))
        X = rng.standard_normal((10, 60_000)) + rng.standard_normal((10, 1))
        solution = gl.solve(gl.SparseProblem.from_data(X, kind, mask=mask))
        assert not solution.history
        gl.verify.assert_optimal(solution.problem, solution)

    @pytest.mark.parametrize("kind", ["ggl", "ddgl"])
    def test_isolated_vertices(self, kind, cloud):
        problem, linked = cloud(kind, 600, 8), sparse.diags_array(1.0 * (np.arange(600) % 50 > 0))
        L = checked(problem.replace(mask=linked @ problem.mask @ linked)).laplacian
        assert np.diff(L.indptr)[::50].tolist() == [1] * 12

    def test_repeated_points_need_only_a_penalty(self, kind):
        P = np.random.default_rng(0).standard_normal((300, 3)).repeat(2, axis=0)
        checked(gl.SparseProblem.from_points(P, kind, 1e-3))

    @pytest.mark.parametrize("neighbours", [8, None])
    def test_a_warm_start_saves_steps(self, kind, neighbours, cloud):
        problem = cloud(kind, 520, neighbours, alpha=1e-3)
        cold = gl.solve(problem)
        assert not checked(problem, tol=1.5e-6, warm_start=cold).history
        near = gl.solve(problem, 1e-2)
        assert len(checked(problem, warm_start=near.laplacian.tocoo()).history) < 0.85 * len(cold.history)
        for garbage in (sparse.eye_array(520), -np.ones((520, 520)), -cold.laplacian, 1e9 * cold.laplacian):
            gl.solve(problem, 0.1, warm_start=garbage)

    @pytest.mark.parametrize("neighbours", [8, None])
    def test_a_path_saves_steps(self, kind, neighbours, cloud):
        problem, alphas = cloud(kind, 520, neighbours), np.linspace(1e-3, 1.05e-3, 5)
        solutions, cold = gl.path(problem, alphas), gl.solve(problem.replace(alpha=1e-3))
        assert len(solutions[0].history) < 0.85 * len(cold.history)
        assert abs(solutions[0].laplacian - cold.laplacian).max() < 2e-6 * cold.laplacian.max()

    @pytest.mark.parametrize("most", [0, 1, 16])
    def test_stopping_early_gives_a_feasible_answer(self, kind, most, cloud):
        problem = cloud(kind, 520)
        with pytest.warns(gl.InaccurateWarning, match="Raise max_iter"):
            solution = gl.solve(problem, max_iter=most)
        assert len(solution.history) == most
        assert solution.adjacency.nnz == solution.laplacian.nnz - 520
        assert solution.objective == pytest.approx(gl.objective(problem, solution))

    def test_the_callback_sees_every_step_and_may_interrupt(self, cloud):
        def interrupt(step):
            if step.iteration == 3:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            gl.solve(cloud("cgl", 520, 8), callback=interrupt)
        seen = []
        solution = gl.solve(cloud("cgl", 520, 8), callback=seen.append)
        assert tuple(seen) == solution.history
        assert seen[-1].error_bound == solution.error_bound

    def test_a_factor_that_cannot_fit_is_refused_before_any_is_made(self, monkeypatch):
        monkeypatch.setattr(pattern, "memory_limit", lambda: 10**9)
        monkeypatch.setattr(Cholesky, "__init__", lambda *_: pytest.fail("A factor was begun."))
        rng = np.random.default_rng(0)
        mask = sparse.random_array((20_000, 20_000), density=4e-4, rng=rng) + sparse.eye_array(20_000, k=1)
        problem = gl.SparseProblem.from_data(rng.standard_normal((5, 20_000)), "cgl", mask=mask)
        with pytest.raises(gl.InputError, match=r"GB of memory and \d+ minutes.*1\.0 GB.*nearer neighbours"):
            gl.solve(problem)


def test_a_dense_method_takes_a_sparse_problem_only_if_it_fits(cloud, monkeypatch):
    problem = cloud("cgl", 30)
    for method in ("bcd", "newton"):
        gl.verify.assert_optimal(problem, gl.solve(problem, method=method))
    monkeypatch.setattr("graphlap._support.memory.memory_limit", lambda: 10**8)
    with pytest.raises(gl.InputError, match='Use method="auto"'):
        gl.solve(cloud("cgl", 2100), method="bcd")


@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_smallest_problems(kind, n):
    checked(gl.SparseProblem.from_points(np.eye(n, 3) + 1, kind), method="lbfgs")


def test_a_ddgls_edges_to_the_ground_are_not_bundled_across_a_whole_grid(monkeypatch):
    """Such bundles would make the factor dense, and the solve a hundred times as slow."""
    problem = gl.verify.cases("ddgl", sizes=2, extra="large")[-1].problem
    entries = []
    monkeypatch.setattr(pattern, "require_room", lambda nodes, _: entries.append(nodes.entries))
    gl.solve(problem, 1e-1)
    assert len(entries) > 1
    assert max(entries) < 2 * entries[0]
