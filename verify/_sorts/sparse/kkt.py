"""The named conditions of a sparse problem. Their residuals are those of the dense check."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graphlap._support.arrays import EPS, Array, Indices, symmetric_matrix
from graphlap.core import SparseProblem
from graphlap.core.internal import Labels, Survey, row_sums
from graphlap.verify._sorts.evidence import Analysis, Condition, Constraints
from graphlap.verify._sorts.plain.kkt import STATEMENTS

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Structure(NamedTuple):
    """All that the linear constraints depend on. A smooth-signal problem has those of a CGL."""

    kind: str
    labels: Labels
    mask: Any  # sparse, or None if every pair is allowed


def constraints(problem: SparseProblem | Structure, X: "csr_array") -> Constraints:
    from scipy.sparse import diags_array

    X = X / (abs(X).max() or 1.0)
    size, root = np.linalg.norm(X.data) or 1.0, np.sqrt(np.abs(X.diagonal()))
    pairs = X - diags_array(X.diagonal())
    allowed = pairs if problem.mask is None else pairs * problem.mask
    conditions, distances = [], []
    for name, matrix in [
        ("symmetry", (X - X.T) / 2),
        ("signs", allowed.maximum(0)),
        ("mask", pairs - allowed),
    ]:
        entries = matrix.tocoo()
        shares = _shares(entries.data, root[entries.row] * root[entries.col])
        conditions.append(_worst(problem, name, shares, entries.row, entries.col))
        distances.append(float(np.linalg.norm(entries.data) / size))
    if problem.kind != "ggl":
        sums = row_sums(X) if problem.kind == "cgl" else np.minimum(row_sums(X), 0)
        conditions.append(_worst(problem, "row sums", _shares(sums, root**2), np.arange(len(sums))))
        distances.append(float(np.linalg.norm(sums) / math.sqrt(len(sums)) / size))
    return Constraints(conditions, distances)


def _shares(faults: Array, own: Array) -> Array:
    return np.where(faults != 0, np.abs(faults) / np.maximum(own, np.abs(faults)), 0.0)


def is_indefinite(problem: SparseProblem, X: "csr_array") -> bool:
    """Whether X, as a CGL, has a clearly negative eigenvalue on the vectors that sum to zero.

    It has if a shifted X has two negative pivots, or one and 1ᵀX⁻¹1 > 0.
    """
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    if problem.kind != "cgl" or not X.data.any():
        return False
    unit = X / abs(X).max()
    shifted = (unit + unit.T + 16 * problem.n * EPS * eye_array(problem.n)).tocsc()
    if (2 * shifted.diagonal() >= abs(shifted).sum(axis=1)).all():  # as for any true Laplacian
        return False
    try:
        factor = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:  # an eigenvalue is exactly at the limit
        return False
    negative = np.count_nonzero(factor.U.diagonal() < 0)
    return bool(negative > 1 or (negative == 1 and factor.solve(np.ones(problem.n)).sum() > 0))


def analyse(problem: SparseProblem, survey: Survey) -> Analysis:
    """The multipliers that make a graph stationary, and the conditions that remain."""
    graph, unit, kind = survey.graph, survey.graph.costs.unit, problem.kind
    i, j = survey.i[survey.allowed], survey.j[survey.allowed]
    w, kappa, r = (values[survey.allowed] for values in (survey.w, survey.kappa, survey.r))
    slack, variance, every = survey.ground_slack, graph.costs.diagonal, np.arange(problem.n)
    M1, scale = (
        ((kappa - r - slack[i] - slack[j]) / 2, 1.0) if kind == "ggl" else ((kappa - r) / 2, kappa / 2)
    )
    multipliers: dict[str, Any] = {"M1": symmetric_matrix(i, j, M1 * unit[i] * unit[j], np.zeros(problem.n))}
    conditions = [
        _worst(problem, "dual signs", -M1 / scale, i, j),
        _worst(problem, "slackness", np.abs(M1 * w), i, j),
    ]
    if kind == "ggl":
        conditions.append(_worst(problem, "stationarity", np.abs(slack), every))
    elif kind == "ddgl":
        multipliers["mu"] = slack / 2
        conditions.append(_worst(problem, "vertex dual signs", -slack / variance, every))
        conditions.append(_worst(problem, "vertex slackness", np.abs(slack * graph.loops), every))
    else:
        means = survey.factor.solve(np.full(problem.n, 1 / problem.n))  # they turn C into the pseudo-inverse
        multipliers["mu"] = (means.mean() - 2 * means - slack) / 2
    return Analysis(survey.objective, -math.inf, survey.objective_rounding, multipliers, conditions)


def _worst(problem: SparseProblem | Structure, name: str, faults: Array, *ends: Indices) -> Condition:
    statement = STATEMENTS[problem.kind][name]
    if not faults.max(initial=0.0) > 0:
        return Condition(name, statement, 0.0)
    place = sorted(end[faults.argmax()] for end in ends)
    return Condition(name, statement, float(faults.max()), tuple(problem.labels[i] for i in place))
