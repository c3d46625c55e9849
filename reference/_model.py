"""Problems 1, 2 and 3 as the paper states them: equations (7), (8) and (10). And the graphical lasso."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

from graphlap._support.arrays import Array
from graphlap.core import InputError, Problem, SmoothProblem, SparseProblem, Variant
from graphlap.core.internal import (
    FREE_DIAGONAL,
    AnyProblem,
    NonconvexVariant,
    PlainProblem,
    SmoothVariant,
    cvxpy_parts,
    dense_of,
    equivalent_K,
    for_sort,
    shaped,
    smooth_parts,
    term_names,
    traits_of,
)
from graphlap.reference._smooth import SmoothModel


def _statement(
    kind: str, K: Array, K_negative: Array, A: np.ndarray
) -> tuple[cp.Variable, cp.Minimize, dict[str, cp.Constraint]]:
    n = len(K)
    Theta = cp.Variable((n, n), symmetric=True, name="Theta")
    ones = np.ones(n)

    # L(A) of (2). Θ is symmetric, so the upper triangle says it all; log det keeps Θ ⪰ 0.
    either = np.triu(A & (K_negative < np.inf), 1)  # the pairs of a signed graph that may have either sign
    allowed, forbidden = np.triu(A & ~either, 1), np.triu(~A, 1)
    constraints: dict[str, cp.Constraint] = {}
    if allowed.any():
        constraints["signs"] = Theta[allowed] <= 0
    if forbidden.any():
        constraints["mask"] = Theta[forbidden] == 0

    if kind == "ggl":  # Problem 1, equation (7)
        objective = cp.trace(Theta @ K) - cp.log_det(Theta)
    elif kind == "signed":  # the graphical lasso, (11). K has −α for each pair, and a positive Θ_ij pays α⁻.
        objective = cp.trace(Theta @ K) - cp.log_det(Theta)
        if either.any():
            objective += 2 * (K_negative - K)[either] @ cp.pos(Theta[either])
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
        The matrix in the data's own units. Write constraints on this, and read its ``value``. For several
        graphs it is a list.
    objective : cvxpy.Minimize
        The objective of the scaled problem. It differs from the problem's by a constant.
    constraints : dict of str to cvxpy.Constraint
        The paper's constraints by name: ``"signs"``, ``"mask"`` and ``"row_sums"``, where they apply.
        Those of a variant's terms are here too.
    scale : ndarray, shape (n, n)
        The variable that the solver sees is ``laplacian * scale``, entry by entry.

    Examples
    --------
    >>> model = gl.reference.model(gl.Problem([[6, 2], [2, 1]], "ddgl"))
    >>> list(model.constraints)
    ['signs', 'row_sums']
    """

    laplacian: Any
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
            Once it is solved, ``laplacian.value`` holds the answer, which has no error bound. A `Variant`
            has one, and exact zeros.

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
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem to state.

    Returns
    -------
    Model
        Its variable, objective and constraints. Nothing is solved yet.

    Raises
    ------
    InputError
        If `problem` is no problem, or is not convex.

    Examples
    --------
    >>> model = gl.reference.model(gl.Problem([[6, 2], [2, 1]], "ddgl"))
    >>> model.laplacian.shape, model.to_cvxpy().is_dcp()
    ((2, 2), True)
    """
    return for_sort(_MODELS, problem, "The reference")(problem)


def _smooth(problem: SmoothProblem) -> Model:
    stated = SmoothModel(problem.to_dense())
    return Model(stated.laplacian, stated.objective, stated.constraints, np.ones(problem.shape))


def _plain(given: PlainProblem) -> Model:
    problem = dense_of(given)
    scale = _scale(problem)
    K, K_negative = equivalent_K(problem) / scale, problem.K_negative / scale
    Theta, objective, constraints = _statement(problem.kind, K, K_negative, problem.mask)
    return Model(cp.multiply(Theta, 1 / scale), objective, constraints, scale)


def _with_terms(variant: Variant) -> Model:
    return _together(variant, [_plain(problem) for problem in variant.problems], variant.weights)


def _smooth_with_terms(variant: Variant) -> Model:
    stated = [SmoothModel(problem) for problem in smooth_parts(variant)]
    graphs = [
        Model(each.laplacian, each.objective, each.constraints, np.ones(variant.mask.shape))
        for each in stated
    ]
    return _together(variant, graphs, variant.weights * [each.size for each in stated])


def _not_convex(variant: Variant) -> Model:
    raise InputError(
        "This Variant is not convex, so it has no model. gl.reference.solve takes its tangent problems."
    )


def _together(variant: Variant, graphs: list[Model], counts: Array) -> Model:
    """The graphs' models, whose objectives count so many times, with the terms."""
    laplacians: Any = [graph.laplacian for graph in graphs]
    penalty, constraints = stated_terms(variant, laplacians)
    for t, graph in enumerate(graphs):
        constraints |= {
            f"{name} {t}" if variant.is_stack else name: c for name, c in graph.constraints.items()
        }
    likelihood = sum(count * graph.objective.expr for count, graph in zip(counts, graphs, strict=True))
    objective = cp.Minimize((likelihood + penalty) / counts.min())
    scale = shaped(variant, np.array([graph.scale for graph in graphs]))
    return Model(shaped(variant, laplacians), objective, constraints, scale)


def stated_terms(variant: Variant, laplacians: list[Any]) -> tuple[Any, dict[str, cp.Constraint]]:
    """The sum of the terms' penalties, and their constraints by name."""
    penalty, constraints = 0.0, dict[str, cp.Constraint]()
    for name, term in zip(term_names(variant.terms), variant.terms, strict=True):
        # One vertex has no weights, and CVXPY no empty arrays.
        is_of_weights = traits_of(term).built_in not in (None, "Convex", "Frobenius")
        parts = [] if variant.n == 1 and is_of_weights else cvxpy_parts(term, laplacians)
        own = [part for part in parts if isinstance(part, cp.Constraint)]
        penalty += sum(cp.sum(part) for part in parts if not isinstance(part, cp.Constraint))
        constraints |= {f"{name}[{k}]" if len(own) > 1 else name: part for k, part in enumerate(own)}
    return penalty, constraints


def _scale(problem: Problem) -> Array:
    """Conic solvers have absolute tolerances, and J has eigenvalue 1 whatever the data's units."""
    K, n = equivalent_K(problem), problem.n
    if problem.kind in FREE_DIAGONAL:  # the other kinds' row sums would change with each vertex's scale
        root = np.sqrt(np.where(K.diagonal() > 0, K.diagonal(), 1.0))  # a term may allow a constant column
        return np.outer(root, root)
    size = np.trace(K) / n if problem.kind == "ddgl" else np.abs(K.diagonal()[:, None] - K).mean()
    return np.full((n, n), size or 1.0)


_MODELS: dict[type, Callable[[Any], Model]] = {
    Problem: _plain,
    SparseProblem: _plain,
    Variant: _with_terms,
    SmoothVariant: _smooth_with_terms,
    NonconvexVariant: _not_convex,
    SmoothProblem: _smooth,
}
