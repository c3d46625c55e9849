"""Problems 1, 2 and 3 as the paper states them: equations (7), (8) and (10)."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import Problem
from graphlap.core.internal import AnyProblem, equivalent_K, require_any_problem


def _statement(
    kind: str, K: Array, A: np.ndarray
) -> tuple[cp.Variable, cp.Minimize, dict[str, cp.Constraint]]:
    n = len(K)
    Theta = cp.Variable((n, n), symmetric=True, name="Theta")
    ones = np.ones(n)

    # L(A) of (2). Θ is symmetric, so the upper triangle says it all; log det keeps Θ ⪰ 0.
    allowed, forbidden = np.triu(A, 1), np.triu(~A, 1)
    constraints: dict[str, cp.Constraint] = {}
    if allowed.any():
        constraints["signs"] = Theta[allowed] <= 0
    if forbidden.any():
        constraints["mask"] = Theta[forbidden] == 0

    if kind == "ggl":  # Problem 1, equation (7)
        objective = cp.trace(Theta @ K) - cp.log_det(Theta)
    elif kind == "ddgl":  # Problem 2, equation (8)
        objective = cp.trace(Theta @ K) - cp.log_det(Theta)
        constraints["row_sums"] = Theta @ ones >= 0
    else:  # Problem 3, equation (10)
        J = np.outer(ones, ones) / n
        objective = cp.trace(Theta @ (K + J)) - cp.log_det(Theta + J)
        constraints["row_sums"] = Theta @ ones == 0
    return Theta, cp.Minimize(objective), constraints


@dataclass(frozen=True, eq=False)
class Model:
    """An unsolved CVXPY model of a problem, as `model` makes it.

    Attributes
    ----------
    laplacian : cvxpy.Expression
        The matrix in the data's own units. Write constraints on this, and read its ``value``.
    objective : cvxpy.Minimize
        The objective of the scaled problem. It differs from the problem's by a constant.
    constraints : dict of str to cvxpy.Constraint
        The paper's constraints by name: ``"signs"``, ``"mask"`` and ``"row_sums"``, where they apply.
    scale : ndarray, shape (n, n)
        The variable that the solver sees is ``laplacian * scale``, entry by entry.

    Examples
    --------
    >>> model = gl.reference.model(gl.Problem([[6, 2], [2, 1]], "ddgl"))
    >>> list(model.constraints)
    ['signs', 'row_sums']
    """

    laplacian: cp.Expression
    objective: cp.Minimize
    constraints: dict[str, cp.Constraint]
    scale: Array

    def to_cvxpy(self, *constraints: cp.Constraint) -> cp.Problem:
        """The CVXPY problem, ready to be solved.

        Parameters
        ----------
        *constraints : cvxpy.Constraint
            Constraints on `laplacian`, to add to those of the paper.

        Returns
        -------
        cvxpy.Problem
            Once it is solved, ``laplacian.value`` holds the answer, which has no error bound.

        Examples
        --------
        >>> model = gl.reference.model(gl.Problem([[6, 2], [2, 1]]))
        >>> value = model.to_cvxpy(model.laplacian >= -0.5).solve(solver="CLARABEL")  # no weight above 0.5
        >>> print(model.laplacian.value[0, 1].round(3))
        -0.5
        """
        return cp.Problem(self.objective, [*self.constraints.values(), *constraints])


def model(problem: AnyProblem) -> Model:
    """State a problem in CVXPY, scaled so that K is of order 1, to read or to add constraints to.

    Parameters
    ----------
    problem : Problem or SparseProblem
        The problem to state.

    Returns
    -------
    Model
        Its variable, objective and constraints. Nothing is solved yet.

    Raises
    ------
    InputError
        If `problem` is no problem.

    Examples
    --------
    >>> model = gl.reference.model(gl.Problem([[6, 2], [2, 1]], "ddgl"))
    >>> model.laplacian.shape, model.to_cvxpy().is_dcp()
    ((2, 2), True)
    """
    require_any_problem(problem)
    dense: Any = problem.to_dense()
    scale = _scale(dense)
    Theta, objective, constraints = _statement(dense.kind, equivalent_K(dense) / scale, dense.mask)
    return Model(cp.multiply(Theta, 1 / scale), objective, constraints, scale)


def _scale(problem: Problem) -> Array:
    """Conic solvers have absolute tolerances, and J has eigenvalue 1 whatever the data's units."""
    K, n = equivalent_K(problem), problem.n
    if problem.kind == "ggl":  # only a GGL stays one when each vertex is scaled by itself
        return np.outer(np.sqrt(K.diagonal()), np.sqrt(K.diagonal()))
    size = np.trace(K) / n if problem.kind == "ddgl" else np.abs(K.diagonal()[:, None] - K).mean()
    return np.full((n, n), size or 1.0)
