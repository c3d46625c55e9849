"""Splitting a graph into k groups, and fitting each on its own (docs/guides/edges-and-groups.md)."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Indices, symmetric_matrix
from graphlap._support.words import counted, listed
from graphlap.core import InputError, Solution
from graphlap.core.internal import FREE_DIAGONAL, AnyProblem, merged, pieces, spectral_groups
from graphlap.learn._components.result import Components, joined
from graphlap.learn._options.options import Options
from graphlap.learn._penalties import penalty_of
from graphlap.learn._solver import Solver

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SEEDS = 2**32  # scikit-learn takes no larger one


def require_vertices_for(k: int, n: int) -> None:
    if k > n:
        raise InputError(f"{counted(n, 'vertex', 'vertices')} cannot form {k:,} groups. Ask for fewer.")


def affinities(solution: Solution) -> "csr_array":
    """The weights to cut. A GGL's depend on the units of its columns, and its partial correlations do not."""
    i, j, weights, partials = solution.edge_arrays
    sizes = np.abs(partials) if solution.problem.kind in FREE_DIAGONAL else weights  # either sign is a tie
    return symmetric_matrix(i, j, sizes, np.zeros(solution.problem.n))


def split(
    solution: Solution, problem: AnyProblem, alpha: Any, options: Options, solver: Solver
) -> Components:
    """Cut `solution`, which the penalty made of `problem`, and fit each group in the same way."""
    k = options.components or 1
    W = affinities(solution)
    penalty = penalty_of(options)
    piece = pieces(W)
    if piece.max() >= k:
        raise _too_many("The graph has", piece, k, problem)
    if piece.max() + 1 < k:
        piece = pieces(W, spectral_groups(W, k, options.seed % _SEEDS))
    membership = merged(W, piece, k)
    groups = (problem.among(np.flatnonzero(membership == group)) for group in range(k))
    solutions = tuple(penalty.solve(group, alpha, solver) for group in groups)
    graph = joined(problem, membership, solutions)
    piece = pieces(graph.adjacency)
    if piece.max() >= k:  # a DDGL, or the concave penalty, may drop a weak link once the group is on its own
        raise _too_many("Fitted on their own, the groups fall into", piece, k, problem)
    return Components(membership, solutions, graph)


def _too_many(subject: str, piece: Indices, k: int, problem: AnyProblem) -> InputError:
    count, smallest = piece.max() + 1, np.flatnonzero(piece == np.bincount(piece).argmin())
    why = "The penalty drops the weak edges"
    if problem.kind != "signed":
        why = f"A {problem.kind.upper()} can join only allowed pairs whose covariance is positive, and a "
        why += "penalty drops the weak ones"
    return InputError(
        f"{subject} {count:,} components, more than the {k:,} asked for; the smallest is "
        f"{listed(problem.labels[i] for i in smallest)}. {why}. Ask for more groups, "
        "lower alpha, or use the kind 'cgl', which is always connected."
    )
