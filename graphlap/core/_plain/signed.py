"""Why a signed problem has no optimum, and an alpha under which it has (docs/reference/algorithms.md)."""

import math
from collections.abc import Sequence

import numpy as np

from graphlap._support.arrays import Array
from graphlap._support.caller import option
from graphlap.core._errors import UnboundedError
from graphlap.core._model.existence import COPY_ROUNDING
from graphlap.core._plain.kappa import DenseArrays, K_for, may_be_negative

# The least eigenvalue of the correlations that the advised alpha makes room for. With far less, the answer
# would be too ill-conditioned to be of use.
_ROOM = 0.01
# With a least eigenvalue below this, an optimum that rests on the penalty is lost in rounding.
LEAST_ROOM = 1e-7


def require_room(problem: DenseArrays, L: Array, least: float = 0.0) -> None:
    """Raise if a matrix near the symmetric L shows that there is no optimum.

    −log det falls for ever along a semidefinite matrix, so its tr(LS) + penalty must be positive. Over its
    trace, that is also above the least eigenvalue of the optimum's correlations, and must exceed `least`.
    """
    root = np.sqrt(problem.K_diagonal)
    scale = np.outer(root, root)
    is_allowed = np.where(L > 0, may_be_negative(problem), problem.mask) | np.eye(len(L), dtype=bool)
    direction = L * scale * is_allowed
    low, high = np.linalg.eigvalsh(direction)[[0, -1]]
    shift = max(-low - COPY_ROUNDING * high, 0.0)  # this much on the diagonal makes it semidefinite
    terms = direction * K_for(problem, direction) / scale
    cost, rounding = terms.sum() + len(L) * shift, COPY_ROUNDING * np.abs(terms).sum()
    if cost < rounding + least * direction.trace():
        raise no_optimum(problem, is_close=not cost < -rounding)


def no_optimum(problem: DenseArrays, pair: Sequence[int] = (), is_close: bool = False) -> UnboundedError:
    """The error for a penalty that is too small. `pair` has two vertices, if those alone show it.

    If it `is_close`, there may be an optimum that is too ill-conditioned to be found.
    """
    R, columns = _correlations(problem), [problem.labels[v] for v in pair]
    if columns:
        fault = f"columns {columns[0]!r} and {columns[1]!r} have a correlation of {R[pair[0], pair[1]]:.6g}"
    elif least := negative_eigenvalue(problem):
        fault = (
            "S is indefinite, as one from Kendall's tau or from pairs of columns with gaps can be. Its "
            f"correlations have an eigenvalue of {least:.2g}"
        )
    else:
        fault = "S is singular, as it is with few samples or a column that others add up to"
    alpha = working_alpha(problem)
    remedy = option("alpha", alpha)
    if problem.alpha_negative is not None and np.min(problem.alpha_negative) < alpha:
        remedy += f" and {option('alpha_negative', alpha)}"
    doubt = ", or none that floating point can find" * is_close
    return UnboundedError(
        f"No optimum exists{doubt}: {fault}, and the penalty is too small to make up for that. "
        f"With {remedy} there is one.",
        columns,
    )


def negative_eigenvalue(problem: DenseArrays) -> float:
    """The least eigenvalue of the correlations, if it is below zero by more than rounding, and else 0."""
    least = float(np.linalg.eigvalsh(_correlations(problem))[0])
    return least if least < -math.sqrt(COPY_ROUNDING) else 0.0


def working_alpha(problem: DenseArrays) -> float:
    """A penalty of two digits under which there is an optimum: some definite matrix is within that of S."""
    R, root = _correlations(problem), np.sqrt(np.maximum(problem.S.diagonal(), 0.0))
    values, vectors = np.linalg.eigh(R)
    # R can be shrunk towards I, or have its least eigenvalues raised.
    share = max(_ROOM - values[0], 0.0) / max(1 - values[0], _ROOM)
    raised = (vectors * np.maximum(values, _ROOM)) @ vectors.T
    moves = share * R, raised / np.sqrt(np.outer(raised.diagonal(), raised.diagonal())) - R
    alpha = min(np.abs(move * np.outer(root, root))[problem.mask].max(initial=0.0) for move in moves)
    return float(f"{1.05 * alpha:.2g}")  # the factor outweighs the rounding


def _correlations(problem: DenseArrays) -> Array:
    """Those of S alone, since the penalty on the diagonal changes with alpha. A constant column has none."""
    root = np.sqrt(np.where(problem.S.diagonal() > 0, problem.S.diagonal(), np.inf))
    R: Array = problem.S / np.outer(root, root)
    np.fill_diagonal(R, 1.0)
    return R
