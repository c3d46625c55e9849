"""`components`: a graph with exactly k connected components (docs/questions.md)."""

from typing import Any

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import Indices
from graphlap._support.words import counted, listed
from graphlap.core import InputError, Solution
from graphlap.core.internal import AnyProblem, require_any_problem, source_of
from graphlap.learn._components_cut import affinities, merged, pieces, spectral_groups
from graphlap.learn._components_result import Components, joined
from graphlap.learn._mcp import CONCAVITY
from graphlap.learn._penalties import penalty_named
from graphlap.learn._penalty import Penalty, restating
from graphlap.learn._settings import Solver

_SEEDS = 2**32  # scikit-learn takes no larger one


def components(
    problem: AnyProblem,
    k: int,
    tol: float = 1e-6,
    *,
    penalty: str = "l1",
    alpha: Any = None,
    mcp_gamma: float = CONCAVITY,
    seed: int = 0,
    method: str = "auto",
    max_iter: int | None = None,
) -> Components:
    """Split the vertices into k groups, and learn a graph that has those as its connected components.

    The problem is solved, its graph is cut by spectral clustering, and each group is fitted on its own. A
    piece that is cut off from its group joins the group that it is most strongly tied to.

    The error bound covers the fit within each group. It says nothing about the choice of groups.

    Parameters
    ----------
    problem : Problem or SparseProblem
        Supplies S, the kind and the mask. A CGL suits best: it is connected, so any `k` can be had.
    k : int
        The number of groups, from 1 to the number of vertices.
    tol : float, default 1e-6
        The error bound wanted of each group's fit.
    penalty : {"l1", "mcp"}, default "l1"
        The ℓ1 penalty of `Problem`, or the concave penalty and refit of `solve_mcp`.
    alpha : float or array_like, optional
        The strength of the penalty. For ``"l1"`` it is by default the problem's own; ``"mcp"`` needs it.
    mcp_gamma : float, default 0.3
        For ``"mcp"``: a partial correlation above ``mcp_gamma * alpha`` is not penalised.
    seed : int, default 0
        The seed of k-means and of the eigensolver.
    method : str, default "auto"
        The algorithm, as in `solve`.
    max_iter : int, optional
        The most iterations of each convex solve.

    Returns
    -------
    Components
        Each vertex's group, each group's fit, and the whole graph.

    Raises
    ------
    InputError
        If a setting is malformed, or the kind, mask and penalty leave more than `k` components.

    Warns
    -----
    InaccurateWarning
        If a fit did not reach `tol`.

    Examples
    --------
    >>> problem = gl.Problem.from_points([[0], [10], [1], [11], [2]], "cgl")
    >>> groups = gl.learn.components(problem, 2)
    >>> groups.membership.tolist(), groups.status
    ([0, 1, 0, 1, 0], 'optimal')
    """
    require_any_problem(problem)
    k, seed = checked_count(k, problem.n), whole("seed", seed, 0)
    solver, chosen = Solver(tol, method, max_iter), penalty_named(penalty, mcp_gamma)
    if alpha is None and not chosen.convex:
        raise InputError(f"The penalty {chosen.name!r} needs alpha. gl.learn.select can choose one.")
    alpha = problem.alpha if alpha is None else alpha
    problem = chosen.start(restating(problem), alpha)
    chosen.warn_of_unused(problem)
    return split(chosen.solve(problem, alpha, solver), problem, k, chosen, alpha, solver, seed)


def checked_count(k: object, n: int) -> int:
    count = whole("The number of groups", k)
    if count > n:
        raise InputError(f"{counted(n, 'vertex', 'vertices')} cannot form {count:,} groups. Ask for fewer.")
    return count


def split(
    solution: Solution, problem: AnyProblem, k: int, penalty: Penalty, alpha: Any, solver: Solver, seed: int
) -> Components:
    """Cut `solution`, which `penalty` made of `problem`, and fit each group in the same way."""
    k, W = checked_count(k, problem.n), affinities(solution)
    piece = pieces(W)
    if piece.max() >= k:
        raise _too_many("The graph has", piece, k, problem)
    if piece.max() + 1 < k:
        piece = pieces(W, spectral_groups(W, k, seed % _SEEDS))
    membership = merged(W, piece, k)
    groups = (_restricted(problem, np.flatnonzero(membership == group)) for group in range(k))
    solutions = tuple(penalty.solve(group, alpha, solver) for group in groups)
    graph = joined(problem, membership, solutions)
    piece = pieces(graph.adjacency)
    if piece.max() >= k:  # a DDGL, or the concave penalty, may drop a weak link once the group is on its own
        raise _too_many("Fitted on their own, the groups fall into", piece, k, problem)
    return Components(membership, solutions, graph)


def _too_many(subject: str, piece: Indices, k: int, problem: AnyProblem) -> InputError:
    count, smallest = piece.max() + 1, np.flatnonzero(piece == np.bincount(piece).argmin())
    return InputError(
        f"{subject} {count:,} components, more than the {k:,} asked for; the smallest is "
        f"{listed(problem.labels[i] for i in smallest)}. A {problem.kind.upper()} can join only "
        "allowed pairs whose covariance is positive, and a penalty drops the weak ones. Ask for more groups, "
        "lower alpha, or use the kind 'cgl', which is always connected."
    )


def _restricted(problem: AnyProblem, vertices: Indices) -> AnyProblem:
    """The problem on those vertices alone."""

    def block(matrix: Any) -> Any:
        return matrix if matrix is None or isinstance(matrix, float) else matrix[np.ix_(vertices, vertices)]

    S = source_of(problem).among(vertices)
    labels = [problem.labels[i] for i in vertices]
    return problem.replace(S=S, alpha=block(problem.alpha), mask=block(problem.mask), labels=labels)
