"""Whether an optimum exists, and who is at fault if not (docs/reference/algorithms.md, "Existence")."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from graphlap._support.arrays import EPS, Array
from graphlap._support.caller import option
from graphlap._support.errors import InputError
from graphlap._support.words import agreeing, listed, named
from graphlap.core._errors import UnboundedError
from graphlap.core._inputs.samples import how_to_drop
from graphlap.core._inputs.statistic import Factored, Statistic
from graphlap.core._types import FREE_DIAGONAL, Kind, Labels

# A copied column leaves a κ of rounding size and either sign, so "positive" means above this.
COPY_ROUNDING = 32 * EPS
_LARGEST = 1e290  # an answer is about 1/K, and both must stay clear of overflow
# The share of the least distance that is advised as alpha where vertices repeat. With far less, the edges
# from two copies nearly stand in for one another, and no solver gets far (docs/reference/algorithms.md).
_ADVISED = 1 / 20


def copy_limits(S: Statistic, kind: Kind, diagonal: Array) -> Array:
    """Each vertex's share of the distance up to which a pair counts as a copy. `diagonal` is that of K."""
    if kind in FREE_DIAGONAL or not (S.exact if isinstance(S, Factored) else S.is_rounded):
        return COPY_ROUNDING * np.abs(diagonal)
    if not isinstance(S, Factored) or S.F.dtype.kind != "f":
        return np.zeros(len(diagonal))
    # The caller's own floats are copies if they differ only in their last bits, and that is next to nothing
    # beside the spread of the data. So 0.1 + 0.2 repeats 0.3, but a timestamp does not repeat the last.
    if S.centred:
        last_bits, spread = 32 * float(np.finfo(S.F.dtype).eps) ** 2 * (S.diagonal + S.means**2), S.diagonal
    else:
        every = np.arange(len(diagonal))
        last_bits, spread = 32 * EPS**2 * S.diagonal, S.distances(every, 0 * every).max()
    return np.asarray(np.minimum(last_bits, COPY_ROUNDING * spread))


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
    penalty = "or set alpha above 0 and penalize the diagonal."
    raise _unbounded(
        f"{named('column', columns)} {verb} constant. Leave {them} out{how_to_drop()}, {penalty}",
        f"{named('point', columns)} {verb} at the origin. Leave {them} out, {penalty} "
        "A CGL does not depend on the origin.",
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


def unbounded_pair(
    kind: Kind, variances: Array, between: float, a: Hashable, b: Hashable, advised: float
) -> UnboundedError:
    """The error for a pair with those entries of K."""
    pair = f"columns {a!r} and {b!r}"
    limit = np.sqrt(variances).prod() if kind in FREE_DIAGONAL else (variances / 2).sum()
    if between - limit > 1e-9 * abs(limit):
        fault = (
            f"have a covariance of {between:.6g}, more than their variances allow "
            f"({limit:.6g}). Covariances taken pair by pair around missing values can do this. "
            f"Compute S from complete rows, mask the pair, or raise alpha by more than {between - limit:.3g}."
        )
        return UnboundedError(f"No optimum exists: {pair} {fault}", (a, b))
    relation = "are perfectly correlated" if kind in FREE_DIAGONAL else "are equal, or differ by a constant"
    place = "are equal, or in the same direction from the origin" if kind in FREE_DIAGONAL else "are equal"
    remedy = f"Leave one out, mask the pair, or set alpha above 0. {_alpha_advice(advised)}"
    return _unbounded(f"{pair} {relation}. {remedy}", f"points {a!r} and {b!r} {place}. {remedy}", (a, b))


def repeats_advice(
    alpha: Any, allowed: Callable[[], tuple[Array, Array]], variances: Array, share: float = 1.0
) -> str | None:
    """Advice, if an `allowed` pair is a copy and alpha is a number below that `share` of the advised one."""
    if not isinstance(alpha, float) or alpha == 0:
        return None
    between, limits = allowed()
    advised = advised_alpha(between, limits, variances)
    if np.any(between <= limits) and alpha < share * advised:
        return f"Some vertices repeat others, which needs a larger alpha. {_alpha_advice(advised)}"
    return None


def _alpha_advice(alpha: float) -> str:
    return f"Try {option('alpha', alpha)}: far less can be too hard to certify."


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
