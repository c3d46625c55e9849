"""The objective and the error bound of any matrix, by the route that suits the problem."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple

from graphlap.core._bounds import certainty, dense, smooth
from graphlap.core._bounds.local import judge as local
from graphlap.core._bounds.sparse import bound as sparse
from graphlap.core._bounds.sparse import certainty as sparse_certainty
from graphlap.core._bounds.variant import judge as variant
from graphlap.core._model.interface import AnyProblem, P, for_sort
from graphlap.core._plain.problem import Problem
from graphlap.core._smooth.problem import SmoothProblem
from graphlap.core._sparse.problem import SparseProblem
from graphlap.core._variants.variant import NonconvexVariant, SmoothVariant, Variant


class Judge(NamedTuple, Generic[P]):
    """The functions that judge matrices against one sort of problem. Each takes the problem first."""

    objective: Callable[[P, Any], float]
    error_bound: Callable[[P, Any], float]
    undecided: Callable[[P, Any, float], Any]  # True at the pairs i < j that a bound leaves open


_JUDGES: dict[type, Judge[Any]] = {
    Problem: Judge[Problem](dense.objective, dense.error_bound, certainty.undecided),
    SparseProblem: Judge[SparseProblem](sparse.objective, sparse.error_bound, sparse_certainty.undecided),
    Variant: Judge[Variant](variant.objective, variant.error_bound, variant.undecided),
    SmoothVariant: Judge[Variant](variant.objective, variant.error_bound, variant.undecided),
    NonconvexVariant: Judge[Variant](local.objective, local.error_bound, variant.undecided),
    SmoothProblem: Judge[SmoothProblem](smooth.objective, smooth.error_bound, smooth.undecided),
}


def judge_of(problem: P) -> Judge[P]:
    return for_sort(_JUDGES, problem, "The error bound")


def objective(problem: AnyProblem, matrix: Any) -> float:
    """``tr(ΘK) − log det Θ`` at a feasible `matrix`, with the pseudo-determinant for a CGL.

    Constraints are not checked, so an infeasible matrix can score below the optimum.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        It gives K and the kind. The penalties of a variant are added. A smooth-signal problem has its own.
    matrix : array_like, sparse matrix, DataFrame or Solution
        The n-by-n matrix Θ. A DataFrame or a `Solution` is matched to the vertices by its labels.

    Returns
    -------
    float
        The objective. It is infinite where the matrix is singular, indefinite or not finite.

    Raises
    ------
    InputError
        If `problem` is no problem, or the matrix has the wrong shape or labels.

    Examples
    --------
    >>> gl.objective(gl.Problem([[6, 2], [2, 1]]), np.eye(2))
    7.0
    """
    return judge_of(problem).objective(problem, matrix)


def error_bound(problem: AnyProblem, matrix: Any) -> float:
    """An upper bound on ``‖matrix − Θ*‖_F / ‖Θ*‖_F`` for any n-by-n matrix, ``Θ*`` being the optimum.

    No solver is called. For a verdict, with a lower bound and the reasons, use `graphlap.verify.certify`.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem whose optimum is meant. For several graphs, the bound is on each. If it is not convex,
        ``Θ*`` is a strict local minimum near the matrix, and a saddle has no bound.
    matrix : array_like, sparse matrix, DataFrame or Solution
        It need not be feasible. A DataFrame or a `Solution` is matched to the vertices by its labels.

    Returns
    -------
    float
        The bound. It is infinite for a matrix that is far off or not finite.

    Raises
    ------
    InputError
        If `problem` is no problem, or the matrix has the wrong shape or labels.

    Examples
    --------
    >>> problem = gl.Problem([[6, 2], [2, 1]])
    >>> gl.error_bound(problem, [[0.5, -1], [-1, 3]]) < 1e-12
    True
    >>> gl.error_bound(problem, np.eye(2))
    inf
    """
    return judge_of(problem).error_bound(problem, matrix)
