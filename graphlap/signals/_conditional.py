"""What the graph's Gaussian expects of a signal, given a part or a noisy copy of it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlap._support.arrays import Array, Flags, Indices, is_sparse
from graphlap.core import InputError, Solution
from graphlap.core.internal import require_solution
from graphlap.signals._block import Block, Levels
from graphlap.signals._table import Signals, per_vertex

_NO_NOISE = 1e-100  # any less changes no digit, and its inverse square would soon overflow


class Filled(NamedTuple):
    """What `fill` found. Both fields have the form of the signals that it was given.

    Attributes
    ----------
    values : ndarray, Series or DataFrame
        The signals, with each gap filled and every other value unchanged.
    errors : ndarray, Series or DataFrame
        Each value's standard error, which is 0 where it was observed. It takes the graph to be the true one.

    Examples
    --------
    >>> values, errors = gl.signals.fill(gl.solve(gl.Problem([[2, 1], [1, 1]])), [np.nan, 3])
    >>> values.round(6).tolist(), errors.round(6).tolist()
    ([3.0, 3.0], [1.0, 0.0])
    """

    values: Any
    errors: Any


def fill(solution: Solution, X: Any, mean: Any = 0.0) -> Filled:
    """Fill each gap with what the graph expects there, given the rest of its signal.

    For the gaps m and the rest o, that is ``−Θ_mm⁻¹ Θ_mo x_o``, with the variances ``diag Θ_mm⁻¹``.
    Where nothing that is joined to a gap is observed, it gets the mean. A CGL knows only differences, so its
    standard error is then infinite.

    Parameters
    ----------
    solution : Solution
        The graph.
    X : array_like, Series or DataFrame
        The signals, in the units of S. NaN marks a gap.
    mean : float, array_like or Series, default 0.0
        Each vertex's mean, which should be that of the rows that the graph was learnt from.

    Returns
    -------
    Filled
        The values and their standard errors.

    Raises
    ------
    InputError
        If the signals do not match the vertices, or have an infinite value.

    Examples
    --------
    >>> chain = gl.solve(gl.Problem.from_points([[0], [1], [2]], "cgl"))
    >>> gl.signals.fill(chain, [10, np.nan, 20]).values.round(6).tolist()
    [10.0, 15.0, 20.0]
    """
    signals, centre, x = _centred(solution, X, mean)
    errors, L = np.where(np.isnan(signals.values), np.inf, 0.0), solution.laplacian
    for rows, gaps, _ in _patterns(solution, signals.values):
        if len(gaps):
            block = Block(L[gaps][:, gaps])
            x[np.ix_(rows, gaps)] = -block.solve(L[gaps] @ x[rows].T).T
            errors[np.ix_(rows, gaps)] = np.sqrt(block.inverse().diagonal())
    return Filled(
        signals.like(np.where(np.isnan(signals.values), x + centre, signals.values)), signals.like(errors)
    )


def denoise(solution: Solution, X: Any, noise: Any, mean: Any = 0.0) -> Any:
    """Remove independent noise from signals, by ``(I + noise² Θ)⁻¹ x``. Any gaps are filled too.

    Parameters
    ----------
    solution : Solution
        The graph of the signals without that noise.
    X : array_like, Series or DataFrame
        The signals, in the units of S. NaN marks a gap.
    noise : float, array_like or Series
        The noise's standard deviation, which is positive, at all vertices or at each.
    mean : float, array_like or Series, default 0.0
        As in `fill`.

    Returns
    -------
    ndarray, Series or DataFrame
        What the graph expects the signals to be.

    Raises
    ------
    InputError
        If the signals or the noise are malformed.

    Examples
    --------
    >>> pair = gl.solve(gl.Problem.from_points([[0], [1]], "cgl"))
    >>> gl.signals.denoise(pair, [0, 3], noise=1).round(6).tolist()
    [1.0, 2.0]
    """
    signals, centre, x = _centred(solution, X, mean)
    deviations, L = per_vertex("noise", noise, solution.labels), solution.laplacian
    if not (deviations > 0).all():
        raise InputError("noise must be positive: it is a standard deviation.")
    levels = Levels(solution)
    for rows, gaps, seen in _patterns(solution, signals.values):
        own = np.append(np.maximum(deviations[seen], _NO_NOISE), np.full(len(gaps), np.inf))
        used = np.append(seen, gaps)[np.argsort(own)]
        if len(used):
            at = np.ix_(rows, used)
            x[at] = _smoothed(L[used][:, used], x[at].T, np.sort(own), levels.part[used], levels.is_free).T
    return signals.like(x + centre)


def _smoothed(L: Any, y: Array, noise: Array, part: Indices, is_free: Flags) -> Array:
    """Solve (L + D) x = D y for D = 1/noise², with the vertices in the order of their noise.

    Beside a large noise, L + D is nearly singular on each `part` whose level `is_free`. So the equation of
    its first vertex gives way to the sum of them all, which is Σ D x = Σ D y, and that sets the level.
    """
    parts, first, part = np.unique(part, return_index=True, return_inverse=True)
    is_free, trust = is_free[parts], noise**-2.0
    rest = np.setdiff1d(np.arange(len(y)), first[is_free])
    # These are x if each level were 0, and in the last column how far x lags behind a level of 1.
    x = np.zeros((len(y), y.shape[1] + 1))
    if len(rest):
        block = Block(L[rest][:, rest] + (sparse.diags_array if is_sparse(L) else np.diag)(trust[rest]))
        x[rest] = block.solve(trust[rest, None] * np.column_stack([y[rest], np.ones(len(rest))]))
    x, follows = x[:, :-1], 1 - x[:, -1:]
    with np.errstate(invalid="ignore"):  # a part with a level of its own may have nothing but gaps
        shares = (noise[first][part] / noise) ** 2  # D itself may underflow
    total = sparse.csr_array((shares, (part, np.arange(len(y)))))[np.flatnonzero(is_free)]
    level = np.zeros((len(parts), y.shape[1]))
    level[is_free] = total @ (y - x) / (total @ follows)
    return np.asarray(x + follows * level[part])


def residuals(solution: Solution, X: Any, mean: Any = 0.0) -> Any:
    """How far each value is from what the rest of its signal predicts, in standard deviations.

    That is ``(Θx)_i / √Θ_ii``, which is standard normal under the model. A large one points to a fault.

    Parameters
    ----------
    solution : Solution
        The graph.
    X : array_like, Series or DataFrame
        The signals, in the units of S. NaN marks a gap, and the prediction is then from the other values.
    mean : float, array_like or Series, default 0.0
        As in `fill`.

    Returns
    -------
    ndarray, Series or DataFrame
        The residuals. They are NaN at a gap, and at the only observed vertex of a CGL.

    Raises
    ------
    InputError
        If the signals are malformed.

    Examples
    --------
    >>> chain = gl.solve(gl.Problem.from_points([[0], [1], [2], [3]], "cgl"))
    >>> int(np.abs(gl.signals.residuals(chain, [0, 0, 9, 0])).argmax())
    2
    """
    signals, _, x = _centred(solution, X, mean)
    found = np.full(x.shape, np.nan)
    L = solution.laplacian
    levels = Levels(solution)
    for rows, gaps, seen in _patterns(solution, signals.values):
        is_alone = levels.is_free & (np.bincount(levels.part[seen], minlength=len(levels.is_free)) == 1)
        seen = seen[~is_alone[levels.part[seen]]]
        precisions = L.diagonal()[seen]
        if len(gaps):  # leaving the gaps open takes some of their neighbours' precision
            block, across = Block(L[gaps][:, gaps]), L[seen][:, gaps]
            x[np.ix_(rows, gaps)] = -block.solve(L[gaps] @ x[rows].T).T
            precisions = precisions - ((across @ block.inverse(across.T @ across)) * across).sum(axis=1)
        found[np.ix_(rows, seen)] = (L[seen] @ x[rows].T).T / np.sqrt(precisions)
    return signals.like(found)


def _centred(solution: Solution, X: Any, mean: Any) -> tuple[Signals, Array, Array]:
    """The signals, the mean, and their difference with zeros in the gaps."""
    require_solution(solution)
    signals, centre = Signals.read(X, solution.labels), per_vertex("mean", mean, solution.labels)
    return signals, centre, np.nan_to_num(signals.values - centre)


def _patterns(solution: Solution, values: Array) -> Iterator[tuple[Indices, Indices, Indices]]:
    """For each pattern of gaps, yield its rows, the vertices that can be predicted, and the known ones."""
    levels, alike = Levels(solution), dict[bytes, list[int]]()
    for number, row in enumerate(np.isnan(values)):
        alike.setdefault(row.tobytes(), []).append(number)
    for rows in alike.values():
        is_seen = ~np.isnan(values[rows[0]])
        yield np.array(rows), np.flatnonzero(~is_seen & ~levels.adrift(is_seen)), np.flatnonzero(is_seen)
