"""Every sort of problem goes through every public function, which works or names the sort in its error.

`python tests/test_sorts.py` writes the outcomes into the manual's table.
"""

import inspect
import os
import re
import tempfile
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import graphlap as gl
from graphlap.core.internal import AnyProblem

PAGE = Path(__file__).parent.parent / "docs/reference/sorts.md"
N = 6
X = np.random.default_rng(0).standard_normal((80, N)).cumsum(axis=1)
RING = np.roll(np.eye(N), 1, axis=1) + np.roll(np.eye(N), -1, axis=1)
SORTS = {
    "plain": lambda: gl.Problem.from_data(X, "cgl"),
    "sparse": lambda: gl.SparseProblem.from_data(X, "cgl", mask=RING),
    "variant": lambda: gl.Variant.from_data(X, gl.terms.Ridge(0.1), kind="cgl"),
    "stack": lambda: gl.Variant.from_data([X[:40], X[40:]], gl.terms.Fused(0.1), kind="cgl"),
    "local": lambda: gl.Variant.from_data(X, gl.terms.Student(4), gl.terms.MCP(0.1, 1), kind="cgl"),
    "smooth": lambda: gl.SmoothProblem.from_data(X, edges_per_vertex=4).to_dense(),
    "smooth stack": lambda: gl.Variant(
        [gl.SmoothProblem.from_data(part, edges_per_vertex=4) for part in (X[:40], X[40:])], gl.terms.Fused(9)
    ),
    "points": lambda: gl.SmoothProblem.from_data(X, edges_per_vertex=4),
}
GAPS = np.where(np.eye(3, N), np.nan, X[:3])


def ax():
    return Figure().add_subplot()


def loaded(p):
    gl.verify.save_problem(p, "problem.json")
    return gl.verify.load_problem("problem.json")


def replayed(p):
    gl.verify.save_problem(p, "problem.json")
    return gl.verify.replay(gl.solve, "problem.json")


def packed(p):
    gl.verify.write_cases(p, folder := tempfile.mkdtemp(dir="."))
    return is_right(p, np.loadtxt(Path(folder, "cases/001/optimum.csv"), delimiter=",").reshape(p.shape))


def is_right(p, matrix):
    return gl.verify.certify(p, matrix, 1e-5).passed


def written(write, s, name):
    write(s, name)
    return Path(name).stat().st_size > 0


# Each call gets a problem p and its solution s, and gives something true if it worked.
CALLS = {
    "solve": lambda p, s: is_right(p, gl.solve(p, warm_start=s)),
    "path": lambda p, s: is_right(p, gl.path(p, [0.1, 0.0])[1]),
    "objective": lambda p, s: gl.objective(p, s) == pytest.approx(s.objective),
    "error_bound": lambda p, s: gl.error_bound(p, s) < 1e-5,
    "derivative": lambda p, s: gl.derivative(s, np.eye(N)).shape == p.shape,
    "Variant": lambda p, s: gl.solve(gl.Variant(p, gl.terms.Ridge(1))).status == "optimal",
    "reference.model": lambda p, s: gl.reference.model(p).to_cvxpy().is_dcp(),
    "reference.solve": lambda p, s: is_right(p, gl.reference.solve(p, "CLARABEL", 1e-5)),
    "verify.certify": lambda p, s: is_right(p, s) and not is_right(p, 1.01 * s.laplacian),
    "verify.assert_optimal": lambda p, s: gl.verify.assert_optimal(p, s, rigorous=True).rigorous,
    "verify.compare": lambda p, s: (
        gl.verify.compare(p, s, s) and not gl.verify.compare(p, s, 2 * s.laplacian)
    ),
    "verify.exact": lambda p, s: is_right(p, gl.verify.exact(p)),
    "verify.prove": lambda p, s: is_right(p, gl.verify.prove(p, s).laplacian),
    "verify.save_problem": lambda p, s: repr(loaded(p)) == repr(p) and is_right(loaded(p), s),
    "verify.check_solver": lambda p, s: gl.verify.check_solver(gl.solve, problems=p),
    "verify.write_cases": lambda p, s: packed(p),
    "verify.replay": lambda p, s: replayed(p),
    "verify.bench": lambda p, s: gl.verify.bench(gl.solve, problems=p, isolate=False),
    "verify.relative_error": lambda p, s: gl.verify.relative_error(s, s) == 0,
    "verify.f_score": lambda p, s: gl.verify.f_score(s, s) == 1,
    "learn.select": lambda p, s: gl.learn.select(p, "cgl", alphas=2).solution.status == "optimal",
    "learn.solve_mcp": lambda p, s: gl.learn.solve_mcp(p, 0.1).status == "optimal",
    "learn.components": lambda p, s: len(gl.learn.components(p, 2).solutions) == 2,
    "signals.fill": lambda p, s: np.isfinite(gl.signals.fill(s, GAPS).values).all(),
    "signals.denoise": lambda p, s: np.isfinite(gl.signals.denoise(s, X[:3], 0.1)).all(),
    "signals.residuals": lambda p, s: np.isfinite(gl.signals.residuals(s, X[:3])).all(),
    "signals.fourier": lambda p, s: len(gl.signals.fourier(s).frequencies) == N,
    "signals.sensors": lambda p, s: len(gl.signals.sensors(s, 2)) == 2,
    "signals.spread": lambda p, s: len(gl.signals.spread(s, {0: "a", 3: "b"})) == N,
    "io.write_graph": lambda p, s: written(gl.io.write_graph, s, "edges.csv"),
    "io.write_matrix": lambda p, s: written(gl.io.write_matrix, s, "matrix.npz"),
    "plot.write_html": lambda p, s: written(gl.plot.write_html, s, "graph.html"),
    "plot.layout": lambda p, s: gl.plot.layout(s).shape == (N, 2),
    "plot.plot_graph": lambda p, s: gl.plot.plot_graph(s, ax=ax()).collections,
    "plot.plot_matrix": lambda p, s: gl.plot.plot_matrix(s, ax=ax()).images,
    "plot.plot_convergence": lambda p, s: gl.plot.plot_convergence(s, ax=ax()).lines,
    "plot.plot_graphs": lambda p, s: len(gl.plot.plot_graphs(s if p.is_stack else [s, s], ax=ax())) == 2,
    "plot.plot_difference": lambda p, s: gl.plot.plot_difference(s if p.is_stack else [s, s], ax=ax()),
}
# These take samples, and must say so to whoever gives them a problem.
OF_SAMPLES = {
    "make_problem": gl.make_problem,
    "learn.statistic": gl.learn.statistic,
    "learn.bootstrap": gl.learn.bootstrap,
    "learn.joint": lambda p: gl.learn.joint(p, windows=2),
    "learn.difference": lambda p: gl.learn.difference(p, p),
}


@cache
def solved(sort):
    with warnings.catch_warnings(action="ignore", category=gl.DataWarning):
        problem = SORTS[sort]()
    return problem, gl.solve(problem)


def works(name, sort):
    """True if the call succeeds, and False if it is refused by the name of the sort. Nothing else passes."""
    problem, solution = solved(sort)
    try:
        outcome = CALLS[name](problem, solution)
    except gl.InputError as error:
        message = str(error)
    else:
        assert outcome
        return True
    assert re.search(rf"\b{type(problem).__name__}\b", message), message
    return False


def row(name):
    return f"| `{name}` | {' | '.join('yes' if works(name, sort) else 'no' for sort in SORTS)} |"


@pytest.mark.parametrize("name", CALLS)
def test_each_sort_works_or_is_named_as_the_manual_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert row(name) in PAGE.read_text("utf-8").splitlines(), "Run `python tests/test_sorts.py`."


@pytest.mark.parametrize("sort", SORTS)
@pytest.mark.parametrize("name", OF_SAMPLES)
def test_a_function_of_samples_names_the_problem_that_it_got(name, sort):
    problem = solved(sort)[0]
    with pytest.raises(gl.InputError, match=rf"\b{type(problem).__name__}\b"):
        OF_SAMPLES[name](problem)


def test_the_walk_has_every_function_that_takes_a_problem_or_a_solution():
    walked = {name.rpartition(".")[2] for name in (*CALLS, *OF_SAMPLES)}
    taking = {"problem", "problems", "solution", "solutions", "graphs", "estimate", "X"}
    found = set()
    for layer in "", ".fast", ".reference", ".verify", ".learn", ".io", ".plot", ".signals", ".experiments":
        module = import_module(f"graphlap{layer}")
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item) and taking & {*inspect.signature(item).parameters}:
                found.add(name)
    assert len(found) > 30
    assert found - walked == {"cases"}  # whose graphs is a number


class Fifth(AnyProblem):
    """A sort that no layer has an entry for."""

    kind, labels, mask, samples = "cgl", (0, 1), None, None
    replace = to_dense = _answer = _among = lambda self, *_, **__: self


@pytest.mark.parametrize(
    "name",
    [name for name in CALLS if name.split(".")[0] in ("reference", "learn")]
    + [
        "solve",
        "path",
        "objective",
        "error_bound",
        "verify.certify",
        "verify.compare",
        "verify.prove",
        "verify.save_problem",
        "verify.check_solver",
    ],
)
def test_no_table_has_a_default_for_a_sort_that_it_lacks(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(gl.InputError, match="Fifth"):
        CALLS[name](Fifth(), np.eye(2))


@pytest.mark.parametrize("sort", SORTS)
@pytest.mark.parametrize("method", [*gl.fast.METHODS, "proximal", "smooth", "tangent"])
def test_each_method_solves_a_sort_or_says_why_not(method, sort):
    problem = solved(sort)[0]
    if method == "paper" and sort in ("plain", "sparse"):  # the one kind whose optimum it reaches
        problem = problem.replace(kind="ggl")
    own = {gl.Variant: ["proximal"], gl.SmoothProblem: ["smooth"]}.get(type(problem), gl.fast.METHODS)
    if method in ("auto", *(own if problem.is_convex else ["tangent"])):
        assert gl.solve(problem, method=method).status == (
            "optimal" if problem.is_convex else "local optimum"
        )
    else:
        with pytest.raises(
            gl.InputError, match=f"{method}' cannot take this {type(problem).__name__}, since"
        ):
            gl.solve(problem, method=method)


@pytest.mark.parametrize("sort", SORTS)
def test_the_shared_members_describe_each_sort(sort):
    problem, solution = solved(sort)
    assert (problem.shape, problem.is_stack) == (solution.laplacian.shape, "stack" in sort)
    assert problem.is_sparse == (sort in ("sparse", "points")) == hasattr(solution.laplacian, "nnz")
    assert abs(problem.as_answer(solution) - solution.laplacian).max() == 0
    part = problem.among([3, 1, 2])
    assert (type(part), part.labels, part.is_sparse) == (type(problem), (3, 1, 2), problem.is_sparse)
    for vertices in [], [1, 1], [N], [-1], [0.5], [[0, 1]], [True, False], "a":
        with pytest.raises(gl.InputError, match="vertices must"):
            problem.among(vertices)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        lines = [f"| function | {' | '.join(SORTS)} |", "|---" * (1 + len(SORTS)) + "|", *map(row, CALLS)]
    page = re.sub(r"\| function \|.*\n(\|.*\n)*", lambda _: "\n".join([*lines, ""]), PAGE.read_text("utf-8"))
    PAGE.write_text(page, "utf-8")
