"""The distances of `graphlap.core._bounds.distance`, from a matrix to a proved optimum, with no rounding."""

import numpy as np
from flint import arb, arb_mat

from graphlap._support.arrays import Array
from graphlap.verify._proof.balls import (
    Balls,
    above,
    balls,
    below,
    entries,
    from_identity,
    matrix,
    norm,
    root,
    whitening,
)

_NEAR_IDENTITY = 1e-9  # the relative width that whitening may add to a spectral distance


def frobenius(theta: Balls, t: float, X: Array) -> tuple[float, float]:
    """Limits on ‖X − Θ*‖_F / ‖Θ*‖_F, where `theta` is within t of Θ*."""
    return _widened(norm(balls(X) - theta) / norm(theta), t)


def spectral(kind: str, theta: Balls, t: float, X: Array) -> tuple[float, float]:
    """Lower and upper limits on the spectral distance to the optimum, which is within t of `theta`."""
    given = balls(X)
    readings, found = [given], []
    kept = np.arange(len(X))
    if kind == "cgl":
        kept = np.delete(kept, theta.diagonal().astype(float).argmax())
        readings.append(as_graph(X))
        found += [abs(share) for axis in (0, 1) for share in given.sum(axis=axis) / theta.diagonal()]
    block = np.ix_(kept, kept)
    W, defect = whitening(theta[block], _NEAR_IDENTITY)
    for reading in readings:
        size = _two_norm(W * matrix((reading - theta)[block]) * W.transpose())
        found.append(size / arb(1, defect.upper()))
    lows, highs = zip(*(_widened(size, t) for size in found), strict=True)
    return max(lows), max(highs)


def as_graph(X: Array) -> Balls:
    """The symmetric part of X, with the diagonal that makes its rows sum to zero."""
    L = (balls(X) + balls(X.T)) / 2
    np.fill_diagonal(L, arb(0))
    np.fill_diagonal(L, -L.sum(axis=1))
    return L


def _widened(distance: arb, t: float) -> tuple[float, float]:
    """Limits on a distance to the optimum, from that to a matrix within t of the optimum."""
    if not t < 1:
        return 0.0, np.inf
    return below(distance * (1 - arb(t)) - t), above(distance * (1 + arb(t)) + t)


def _two_norm(M: arb_mat) -> arb:
    """‖M‖₂. Singular vectors from doubles make MᵀM nearly diagonal, and Weyl's inequality does the rest."""
    values = entries(M)
    largest = max(value.abs_upper() for value in values.ravel())
    if largest == 0:
        return arb(0)
    V = matrix(np.linalg.svd((values / largest).astype(float))[2].T)
    image = M * V
    gram = entries(image.transpose() * image)
    top = gram[0, 0]
    for square in gram.diagonal():
        top = top.max(square)
    np.fill_diagonal(gram, arb(0))
    return root(top.union(top + norm(gram)) / arb(1, from_identity(V.transpose() * V).upper()))
