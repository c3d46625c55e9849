"""Whether an optimum exists, and who is at fault if not (docs/algorithms.md, "Existence")."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import EPS, Array, Flags, Indices, row_blocks
from graphlap._support.errors import InputError
from graphlap._support.words import agreeing, listed, named
from graphlap.core._errors import UnboundedError
from graphlap.core._inputs.statistic import Factored, Statistic, Stored
from graphlap.core._model.algebra import apart_of, distances, kappa_of
from graphlap.core._types import Kind, Labels

if TYPE_CHECKING:
    from graphlap.core._model.dense import Problem

# A copied column leaves a κ of rounding size and either sign, so "positive" means above this.
ROUNDING = 32 * EPS
_LARGEST = 1e290  # an answer is about 1/K, and both must stay clear of overflow
# The share of the least distance that is advised as alpha where vertices repeat. With far less, the edges
# from two copies nearly stand in for one another, and no solver gets far (docs/algorithms.md).
_ADVISED = 1 / 20


def require_optimum(problem: "Problem") -> None:
    """A CGL's mask must have passed `require_connected` too."""
    kind, K, labels = problem.kind, problem.K, problem.labels
    if kind != "cgl":
        require_variance(K.diagonal(), labels)
    if apart_of(problem) is None:
        pair = _first_copy(kind, K, problem.mask)
    else:
        pairs = np.argwhere((kappa_of(problem) <= _pair_limits(problem)) & problem.mask)
        pair = pairs[0] if len(pairs) else None
    if pair is not None:
        a, b = (labels[v] for v in pair)
        advised = advised_alpha(*allowed_distances(problem), K.diagonal())
        raise unbounded_pair(kind, K.diagonal()[pair], K[tuple(pair)], a, b, advised)
    require_range(K.diagonal(), labels)


def allowed_distances(problem: "Problem") -> tuple[Array, Array]:
    """The distances of the allowed pairs without the penalty, and those up to which each is a copy."""
    apart = apart_of(problem)
    between = distances(problem.S) if apart is None else apart.distances
    return between[problem.mask], _pair_limits(problem)[problem.mask]


def _pair_limits(problem: "Problem") -> Array:
    S = problem._source if apart_of(problem) else None
    limits = copy_limits(S or Stored(problem.S), problem.kind, problem.K.diagonal())
    return limits[:, None] + limits


def copy_limits(S: Statistic, kind: Kind, diagonal: Array) -> Array:
    """Each vertex's share of the distance up to which a pair counts as a copy. `diagonal` is that of K."""
    if kind == "ggl" or not (S.exact if isinstance(S, Factored) else S.is_rounded):
        return ROUNDING * np.abs(diagonal)
    if not isinstance(S, Factored) or S.F.dtype.kind != "f":
        return np.zeros(len(diagonal))
    # The caller's own floats are copies if they differ only in their last bits, and that is next to nothing
    # beside the spread of the data. So 0.1 + 0.2 repeats 0.3, but a timestamp does not repeat the last.
    if S.centred:
        last_bits, spread = 32 * float(np.finfo(S.F.dtype).eps) ** 2 * (S.diagonal + S.means**2), S.diagonal
    else:
        every = np.arange(len(diagonal))
        last_bits, spread = 32 * EPS**2 * S.diagonal, S.distances(every, 0 * every).max()
    return np.asarray(np.minimum(last_bits, ROUNDING * spread))


def advised_alpha(between: Array, limits: Array, variances: Array) -> float:
    """A penalty under which copies are easy, from the allowed pairs' distances and their `copy_limits`."""
    distinct = between[between > limits]
    return float(f"{_ADVISED * (distinct.min() if len(distinct) else np.abs(variances).max() or 1.0):.2g}")


def require_range(variance: Array, labels: Labels) -> None:
    size = np.abs(variance)
    extreme = (size > _LARGEST) | ((size > 0) & (size < 1 / _LARGEST))
    if extreme.any():
        i = int(extreme.argmax())
        raise InputError(
            f"Column {labels[i]!r} has a variance of {variance[i]:.3g}, too near the limits of floating "
            "point. Rescale the data."
        )


def require_variance(variance: Array, labels: Labels) -> None:
    if variance.min() > 0:
        return
    if variance.min() < 0:
        columns = [labels[i] for i in np.flatnonzero(variance < 0)]
        raise UnboundedError(
            f"No optimum exists: the diagonal of S is negative for {named('column', columns)}. "
            "S should be a covariance or a kernel matrix.",
            columns,
        )
    columns = [labels[i] for i in np.flatnonzero(variance == 0)]
    verb, them = agreeing(columns, "is", "are"), agreeing(columns, "it", "them")
    remedy = f"Leave {them} out, or set alpha above 0 and penalize the diagonal."
    raise _unbounded(
        f"{named('column', columns)} {verb} constant. {remedy}",
        f"{named('point', columns)} {verb} at the origin. {remedy} A CGL does not depend on the origin.",
        columns,
    )


def _unbounded(of_columns: str, of_points: str, labels: Iterable[Hashable]) -> UnboundedError:
    """The error for columns. A problem does not know where S came from, so `about_points` rewords it."""
    error = UnboundedError(f"No optimum exists: {of_columns}", labels)
    error.__dict__["_of_points"] = f"No optimum exists: {of_points}"
    return error


@contextmanager
def about_points(points: bool = True) -> Iterator[None]:
    """If the vertices are `points`, have an `UnboundedError` speak of those."""
    try:
        yield
    except UnboundedError as error:
        if points:
            error.args = (getattr(error, "_of_points", str(error)),)
        raise


def _first_copy(kind: Kind, K: Array, mask: Flags) -> Indices | None:
    """An allowed K_ij that is not below the mean of K_ii and K_jj: geometric for a GGL, else arithmetic."""
    diagonal = K.diagonal()
    lowered = diagonal - ROUNDING * np.abs(diagonal)
    combine, part = (np.multiply, np.sqrt(lowered)) if kind == "ggl" else (np.add, lowered / 2)
    for rows in row_blocks(*K.shape):
        columns = slice(rows.start, None)
        bad = (K[rows, columns] >= combine(part[rows, None], part[columns])) & mask[rows, columns]
        if bad.any():
            return np.asarray(np.argwhere(bad)[0] + rows.start)
    return None


def unbounded_pair(
    kind: Kind, variances: Array, between: float, a: Hashable, b: Hashable, advised: float
) -> UnboundedError:
    """The error for a pair with those entries of K."""
    pair = f"columns {a!r} and {b!r}"
    limit = np.sqrt(variances).prod() if kind == "ggl" else (variances / 2).sum()
    if between - limit > 1e-9 * abs(limit):
        fault = (
            f"have a covariance of {between:.6g}, more than their variances allow "
            f"({limit:.6g}). Covariances taken pair by pair around missing values can do this. "
            f"Compute S from complete rows, mask the pair, or raise alpha by more than {between - limit:.3g}."
        )
        return UnboundedError(f"No optimum exists: {pair} {fault}", (a, b))
    relation = "are perfectly correlated" if kind == "ggl" else "are equal, or differ by a constant"
    place = "are equal, or in the same direction from the origin" if kind == "ggl" else "are equal"
    remedy = f"Leave one out, mask the pair, or set alpha above 0. {alpha_advice(advised)}"
    return _unbounded(f"{pair} {relation}. {remedy}", f"points {a!r} and {b!r} {place}. {remedy}", (a, b))


def alpha_advice(alpha: float) -> str:
    return f"Try alpha={alpha:g}: far less can be too hard to certify."


def require_connected(mask: Flags, labels: Labels) -> None:
    n = len(mask)
    if np.count_nonzero(mask[0]) == n - 1:
        return
    from scipy.sparse import csr_array

    flat = np.flatnonzero(mask)
    graph = csr_array((np.ones(len(flat)), flat % n, np.searchsorted(flat, n * np.arange(n + 1))), (n, n))
    require_one_part(graph, labels)


def require_one_part(graph: Any, labels: Labels) -> None:
    """Raise unless the symmetric sparse `graph` is connected."""
    from scipy.sparse.csgraph import connected_components

    # In a symmetric graph the strong components are the components, and finding them needs no transpose.
    count, part = connected_components(graph, connection="strong")
    if count > 1:
        largest = np.bincount(part).argmax()
        apart = [labels[i] for i in np.flatnonzero(part != largest)]
        raise InputError(
            f"A CGL needs a connected mask, but this one is disconnected: no path leads from "
            f"{labels[int(np.argmax(part == largest))]!r} to {listed(apart)}. "
            "Allow a pair between the parts, solve them one by one, or use the kind 'ddgl' or 'ggl'."
        )
