"""From the e of the tangent problem to a ball that holds one strict local minimum."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from graphlap._support.arrays import Array
from graphlap.core._bounds.local.curvature import Ball, Curvature, Face
from graphlap.core._bounds.variant.concave import StatedConcave
from graphlap.core._bounds.variant.judge import best_witness, require_as_stated
from graphlap.core._bounds.variant.place import margin
from graphlap.core._bounds.variant.search import Witness, kink_multipliers
from graphlap.core._bounds.variant.terms import StatedTerms
from graphlap.core._model.algebra import ROUNDING
from graphlap.core._variants.pieces import Pieces, changed
from graphlap.core._variants.variant import altered, try_own_terms

# The radii to try, as multiples of e. The first suits ρ up to 0.99, and the second leaves more pairs out.
_RADII = 100.0, 3.0
_WIDENINGS = 3  # of a ball that is too small for its own bound
_LARGEST = 0.1  # a radius beyond which so many pairs count as in use that no bound is likely
_SAFETY = 2.0  # on the drift of a slope that must stay held, for the rounding of both


class Local(NamedTuple):
    """Feasible graphs, and a bound on their distance to a strict local minimum, which may be infinite."""

    laplacians: Array
    bound: float = math.inf
    e: float = math.inf  # of their tangent problem
    rho: float = math.nan  # the largest eigenvalue of G⁻¹N nearby, which is above 1 at a saddle
    curvature: Curvature | None = None
    flattest: Array | None = None  # its eigenvector there, of length 1 in G


def local_bound(
    pieces: Pieces,
    stack: Array,
    multipliers: Mapping[str, Array] | None = None,
    enough: float = 0.0,
    radius: float | None = None,
) -> Local:
    """Bound the feasible graphs near a stack, in a ball of the given `radius` or else of one that suits.

    A solver's `multipliers` only help the search. An e that is `enough` is not worth improving.
    """
    with np.errstate(all="ignore"):
        if not pieces.variants:
            return Local(0 * stack, 0.0, 0.0, 0.0)
        witnesses, e = _tangent_error(pieces, stack, multipliers or {}, enough)
        if not witnesses:
            return Local(stack)
        if radius is not None:
            return _within(pieces, witnesses, e, radius)
        best = None
        for factor in _RADII:
            radius = factor * e
            for _ in range(_WIDENINGS):
                found = _within(pieces, witnesses, e, min(radius, _LARGEST))
                best = found if best is None or found.bound < math.inf else best
                if not found.rho < 1 or found.bound < math.inf:
                    break
                radius = 2 * max(radius, found.e / (1 - found.rho))
            if found.bound < math.inf:
                break
        assert best is not None
        return best


def _tangent_error(
    pieces: Pieces, stack: Array, multipliers: Mapping[str, Array], enough: float
) -> tuple[list[Witness], float]:
    """A witness for each piece, unless one has no bound, and their e in their own tangent problem."""
    used, witnesses = [(pieces.nu + pieces.rank) / (pieces.nu + q) for q in pieces.squares(stack)], []
    parts = zip(
        pieces.variants,
        pieces.blocks(stack),
        pieces.changes(used),
        pieces.row_multipliers(multipliers),
        strict=True,
    )
    for piece, block, changes, of_rows in parts:
        weighted = altered(piece, changed(piece, changes), piece.terms)
        found = best_witness(StatedTerms(weighted), block, of_rows, enough)
        if found is None or found.bound == math.inf:
            return [], math.inf
        try_own_terms(piece, found.graphs.w, near=True)
        require_as_stated(piece, found)
        witnesses.append(found)
    e = math.hypot(*(each.bound / (1 + 2 * each.bound) for each in witnesses))
    # A convex term's curvature counts in G, and then it cannot also pay for its multiplier's error.
    if any(not isinstance(penalty, StatedConcave) for _, penalty in witnesses[0].graphs.terms.penalties):
        e *= 2
    tidy, weights = pieces.joined([each.graphs.laplacians for each in witnesses]), pieces.variant.weights
    for X, u, q, L, count in zip(pieces.samples, used, pieces.squares(tidy), tidy, weights, strict=False):
        # The samples were weighted for the stack and not for the witnesses, and xᵀΘx is rounded.
        drift = np.abs((pieces.nu + pieces.rank) / (pieces.nu + q) - u) * q
        drift += 4 * ROUNDING * u * (X**2 @ L.diagonal())
        e += math.sqrt(count / weights.min()) * float(drift.mean())
    return witnesses, e


def _within(pieces: Pieces, witnesses: list[Witness], e: float, radius: float) -> Local:
    """The bound, if the objective is convex enough throughout the ball of that radius."""
    stack = pieces.joined([each.graphs.laplacians for each in witnesses])
    balls = [Ball(each.graphs, radius) for each in witnesses]
    faces = [_face(each, ball, 0.0) for each, ball in zip(witnesses, balls, strict=True)]
    pulls, curvature = [np.zeros(len(face.held)) for face in faces], None
    # Each round frees what is not certainly held. That raises the drift, so it goes on until nothing changes.
    while True:
        greatest = _greatest_bend(pieces, faces, balls, radius)
        spread = math.sqrt(greatest) + 1
        drift = _SAFETY * radius * spread
        tested = [
            _face(near, ball, drift, spread, own)
            for near, ball, own in zip(witnesses, balls, pulls, strict=True)
        ]
        both = list(zip(tested, faces, strict=True))
        if any((new.free > old.free).any() or (new.held < old.held).any() for new, old in both):
            faces = [Face(old.graphs, new.free | old.free, new.held & old.held) for new, old in both]
            curvature = None
        elif curvature is None:
            curvature = Curvature(pieces, faces, balls, radius)
            if curvature.root is None:
                return Local(stack, e=e)
            rho, flattest, pulls = _flattest(curvature)
        else:
            break
    e += 2 * greatest * max(each.moved for each in witnesses)
    d = e / (1 / (1 + radius) - rho) if rho * (1 + radius) ** 2 < 1 else math.inf
    return Local(stack, d / (1 - d) if d < radius else math.inf, e, rho, curvature, flattest)


def _greatest_bend(pieces: Pieces, faces: list[Face], balls: list[Ball], radius: float) -> float:
    """An upper limit on N in any direction at all, for a unit of local distance."""
    of_pairs = (
        (ball.bends * ball.sizes**2 / face.graphs.counts)[face.free[:, : ball.bends.shape[1]]].max(
            initial=0.0
        )
        for face, ball in zip(faces, balls, strict=True)
    )
    return float(2 * max(of_pairs) + bool(pieces.nu) * (pieces.nu + pieces.rank) / (1 - radius) ** 2)


def _face(near: Witness, ball: Ball, drift: float, spread: float = 0.0, pulls: Array | None = None) -> Face:
    """What can move, since its limit or its kink does not hold it by more than its slope can drift.

    A slope drifts by `drift` times the sum of `spread` times its own length in G, and the kinks' `pulls`.
    """
    graphs, terms = near.graphs, near.graphs.terms
    least, pairs = graphs.counts.min(), terms.pairs
    held, of_kinks = np.zeros(0, bool), 0.0
    if terms.rows is not None or terms.fusion.any():
        (A, _, low, high), u = terms.kinks(), kink_multipliers(near)
        pulls = np.zeros(len(u)) if pulls is None else pulls
        held = np.minimum(u - low, high - u) / least > drift * pulls
        of_kinks = (pulls @ abs(A)).reshape(terms.shape)
    ratio = graphs.unit[:, pairs.j] / graphs.unit[:, pairs.i]
    stiffness = np.einsum("tte->te", ball.stiffness)
    stiffness = stiffness + ball.on_diagonal[:, pairs.i] * ratio**2 + ball.on_diagonal[:, pairs.j] / ratio**2
    lengths = np.sqrt((graphs.metric + stiffness) / least)
    is_held = (margin(graphs, near.slope) - ball.drops) / least > drift * (spread * lengths + of_kinks)
    loops = np.full(graphs.own.shape, graphs.kind != "cgl")
    if graphs.kind == "ddgl":
        variances = np.array([problem.K_diagonal for problem in terms.problems])
        slopes = graphs.counts * (variances - graphs.inverse_diagonal) + ball.on_diagonal * graphs.diagonal
        lengths = np.sqrt((graphs.counts * graphs.inverse_diagonal**2 + ball.on_diagonal) / least)
        loops = (graphs.own > 0) | (slopes / least <= drift * spread * lengths)
    return Face(graphs, np.hstack([~is_held & (graphs.lower < graphs.upper), loops]), held)


def _flattest(curvature: Curvature) -> tuple[float, Array | None, list[Array]]:
    """ρ, its eigenvector if it is at least 1, and how far each kink's multiplier moves for a unit of Vx."""
    from scipy.linalg import solve_triangular

    root, bent = curvature.root, np.flatnonzero(curvature.bends)
    pulls = [np.zeros(len(face.held)) for face in curvature.faces]
    V = np.zeros((len(bent), len(curvature.bends)))
    V[np.arange(len(bent)), bent] = np.sqrt(curvature.bends[bent])
    if not (V := np.vstack([V, curvature.of_samples])).size:
        return 0.0, None, pulls
    W = solve_triangular(root, V.T, lower=True, check_finite=False)
    if not np.isfinite(W).all():
        return math.inf, None, pulls
    is_tall = W.shape[0] > W.shape[1]
    gram = W.T @ W if is_tall else W @ W.T
    rho, flattest = float(np.linalg.eigvalsh(gram)[-1]) * (1 + ROUNDING * len(V)), None
    if rho >= 1:
        vector = np.linalg.eigh(gram)[1][:, -1]
        vector = W @ vector if is_tall else vector
        flattest = solve_triangular(root, vector / np.linalg.norm(vector), trans="T", lower=True)
    if any(face.held.any() for face in curvature.faces):
        moves = solve_triangular(root, W, trans="T", lower=True, check_finite=False)
        for own, face, rows, sizes in zip(
            pulls, curvature.faces, curvature.rows, curvature.row_sizes, strict=True
        ):
            part, moves = np.split(moves, [rows.shape[1]])
            own[face.held] = sizes * np.linalg.norm(rows @ part, axis=1)
    return rho, flattest, pulls
