"""How the optimum moves when K does (docs/reference/algorithms.md, "Derivatives")."""

from collections.abc import Callable
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices, entries, is_sparse, symmetric_matrix
from graphlap._support.caller import warn
from graphlap._support.errors import InputError
from graphlap._support.words import listed
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.elimination import Elimination
from graphlap.core._bounds.sparse.graph import JudgedGraph, totals
from graphlap.core._errors import InaccurateWarning
from graphlap.core._model.algebra import distances, factorised
from graphlap.core._model.plain import PlainProblem
from graphlap.core._solution import InGroups, Solution, require_solution
from graphlap.core._types import FREE_DIAGONAL
from graphlap.core._variant_solution import VariantSolution

_DIRECT = 2500  # edges, up to which a dense problem's Hessian is formed and factorised
_STEP = 1e-5  # of central differences, relative to each resistance: their error is about its square
_RESIDUAL = 1e-8  # of conjugate gradients, a little above the error of those differences
_QUIET = 1e-6  # the rounding in those differences from which the slower, careful elimination is used
_MOST_STEPS = 2000


def derivative(solution: Solution, dK: Any) -> Any:
    """The rate at which the optimal Laplacian changes as K moves along `dK`.

    The map is linear, and its own adjoint. So if `dK` is the gradient of a loss by Θ, the result is that
    loss's gradient by K. K is S plus the penalty, which is −alpha off the diagonal, and
    alpha_negative at a negative edge.

    Parameters
    ----------
    solution : Solution
        That of a `Problem` or a `SparseProblem`. The derivative is about as accurate as it is.
    dK : array_like, sparse matrix or DataFrame of shape (n, n)
        The direction, of which the symmetric part counts. Only its diagonal and the edges' entries matter.

    Returns
    -------
    ndarray or csr_array of shape (n, n)
        dΘ, which is sparse if the Laplacian is. It is zero wherever there is no edge.

    Raises
    ------
    InputError
        If the solution is of another sort of problem, or `dK` is malformed.

    Warns
    -----
    InaccurateWarning
        If the bound leaves a pair undecided, or a DDGL's vertex weight. The optimum may have a kink there,
        and the result is then the derivative on one side, with the present edges kept.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], "cgl"))  # the weight is 1/κ, and κ is 3
    >>> (9 * gl.derivative(solution, [[1, 0], [0, 0]])).round(6).tolist()
    [[-1.0, 1.0], [1.0, -1.0]]
    """
    from scipy.sparse import csr_array

    require_solution(solution)
    problem, n = solution.problem, solution.problem.n
    if not isinstance(problem, PlainProblem) or isinstance(solution, VariantSolution | InGroups):
        found = "graph in groups" if isinstance(solution, InGroups) else type(problem).__name__
        found = "Variant" if isinstance(solution, VariantSolution) else found
        raise InputError(
            "A derivative needs the optimum of a Problem or a SparseProblem, with no further term. "
            f"This is that of a {found}."
        )
    dK = problem.as_answer(dK, "dK")
    graph = JudgedGraph.stated(JudgedCosts(problem), csr_array(solution.laplacian)).edges_only()
    unit, pairs = graph.costs.unit, len(graph.w)
    # Each vertex that has a weight of its own is an edge to the ground, which is vertex n.
    looped = np.flatnonzero((solution.vertex_weights > 0) | (problem.kind in FREE_DIAGONAL))
    i, j = np.append(graph.i, looped), np.append(graph.j, np.full(len(looped), n))
    own, scale = np.append(dK.diagonal() / unit**2, 0.0), unit[graph.i] * unit[graph.j]
    dkappa = own[i] + own[j]
    dkappa[:pairs] -= (entries(dK, graph.i, graph.j) + entries(dK, graph.j, graph.i)) / scale

    route = _sparse if is_sparse(solution.laplacian) else _dense
    dw, variances = route(graph, i, j, -dkappa) if len(i) else (dkappa, np.zeros(n))
    _warn_of_kinks(solution, variances / graph.costs.diagonal if problem.kind == "ddgl" else None)
    diagonal = totals(np.append(i, j), np.tile(dw, 2), n + 1)[:n] / unit**2
    return problem.as_answer(
        symmetric_matrix(graph.i, graph.j, -dw[:pairs] / scale, diagonal), "The derivative"
    )


def _dense(graph: JudgedGraph, i: Indices, j: Indices, right: Array) -> tuple[Array, Array]:
    """H⁻¹ `right` for the Hessian H = (b_eᵀ C b_f)², and the diagonal of C."""
    n, unit = graph.costs.n, graph.costs.unit
    factor = factorised(graph.costs.kind, graph.matrix.toarray() * np.outer(unit, unit))
    if factor is None:
        raise InputError("This Laplacian is singular, so it has no derivative.")
    C = np.pad(factor.inverse(n), (0, 1))
    r = distances(C)[i, j]
    if len(i) <= _DIRECT:
        across = (C[i] - C[j]) / np.sqrt(r)[:, None]
        hessian = ((across[:, i] - across[:, j]) / np.sqrt(r)) ** 2
        return np.linalg.solve(hessian, right / r) / r, C.diagonal()[:n]

    def times(dw: Array) -> Array:
        dL = symmetric_matrix(i, j, -dw, totals(np.append(i, j), np.tile(dw, 2), n + 1))
        return np.asarray(distances(C @ (dL @ C))[i, j])

    return _iterated(graph, times, r, right), C.diagonal()[:n]


def _sparse(graph: JudgedGraph, i: Indices, j: Indices, right: Array) -> tuple[Array, Array]:
    """The same as `_dense`. H dw is the fall of the resistances along dw, which takes two factors to find."""
    plan, n = graph.plan(), graph.costs.n
    w = np.append(graph.w, graph.loops[i[len(graph.w) :]])
    for careful in (False, True)[: 1 + graph.allows_care]:
        factor, tripled = (Elimination.of(plan, i, j, scale * w, careful) for scale in (1, 3))
        if factor is None or tripled is None:
            raise InputError("This Laplacian is singular, so it has no derivative.")
        r = factor.resistances(i, j)[0]
        # Only rounding keeps this from 0. Weights far apart make it large, and the differences magnify it.
        noise = float(np.abs(3 * tripled.resistances(i, j)[0] / r - 1).max()) / _STEP
        if noise < _QUIET:
            break
    else:
        warn(f"The derivative may be off by {noise:.0e} of the weights, from rounding.", InaccurateWarning)

    def times(dw: Array) -> Array:
        h = _STEP / (np.abs(dw * r).max() or 1.0)
        for _ in range(4):
            factors = [Elimination.of(plan, i, j, w + step * dw, careful) for step in (-h, h)]
            below, above = (each.resistances(i, j)[0] if each else 2 * r for each in factors)
            # Many small changes can add up to a large one, and then the step is shortened.
            change = max(np.abs(below / r - 1).max(), np.abs(above / r - 1).max())
            if change < 5 * _STEP:
                break
            h *= _STEP / change
        return np.asarray((below - above) / (2 * h))

    assert factor is not None
    variances = factor.resistances(np.arange(n), np.full(n, n))[0] if graph.costs.kind == "ddgl" else r[:0]
    return _iterated(graph, times, r, right, max(noise, _RESIDUAL)), variances


def _iterated(
    graph: JudgedGraph, times: Callable[[Array], Array], r: Array, right: Array, residual: float = _RESIDUAL
) -> Array:
    from scipy.sparse import block_diag, eye_array
    from scipy.sparse.linalg import LinearOperator, cg

    scaled = LinearOperator((len(r), len(r)), lambda y: times(y / r) / r, dtype=float)
    pairs, guide = len(graph.w), None
    if graph.costs.kind in FREE_DIAGONAL:
        # The inverse of its vertex weights' block of H is near Θ, once scaled.
        root = np.sqrt(r[pairs:]) * graph.costs.unit
        guide = block_diag([eye_array(pairs), graph.matrix * root * root[:, None]], "csr")
    y, failed = cg(scaled, right / r, rtol=residual, maxiter=_MOST_STEPS, M=guide)
    if failed:
        warn("The derivative is rough, since the problem is ill-conditioned.", InaccurateWarning)
    return np.asarray(y / r)


def _warn_of_kinks(solution: Solution, shares: Array | None) -> None:
    """`shares` are a DDGL's C_ii / K_ii, which are 1 wherever a vertex weight may be positive."""
    places: list[Any] = list(solution.undecided_pairs)
    if shares is not None:
        t = solution.error_bound
        is_open = (shares >= 1 - t) & (solution.vertex_weights <= t * solution.laplacian.diagonal())
        places += [solution.labels[v] for v in np.flatnonzero(is_open)]
    if places:
        warn(
            f"The optimum may or may not have weight at {listed(places, 3)}, so the derivative may be "
            "one-sided. A smaller tol settles that, unless it is a true tie.",
            InaccurateWarning,
        )
