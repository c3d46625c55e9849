"""Proximal Newton steps on a variant: log det gives way to its quadratic model, and Clarabel does the rest.

A conic solver's answer to log det is right to about 1e-5, and its answer to this model to about 1e-10. The
terms enter by their CVXPY statements alone.
"""

import math
import warnings
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from graphlap._support.arrays import Array, Flags
from graphlap.core import Kind, Problem, Variant
from graphlap.core.internal import FREE_DIAGONAL, ROUNDING, equivalent_K, factorised
from graphlap.reference._model import stated_terms

_MOST_STEPS = 80  # two or three follow a good start, and a few dozen damped ones a poor one
_FULL_STEP = 0.25  # the decrement up to which Newton's step needs no damping
_CONVERGED = 1e-8  # a decrement after which the next would be rounding
_SPECK = 1e-9  # a weight times its resistance, below which it is an interior point's stand-in for zero
# Long steps leave Clarabel stuck far from the optimum of a norm. Of these, the least gap counts.
_TIGHT = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-14) | {"max_iter": 200}
_WIDE = {"equilibrate_min_scaling": 1e-10, "equilibrate_max_scaling": 1e10}
_ATTEMPTS: tuple[dict[str, Any], ...] = (
    _WIDE | {"max_step_fraction": 0.8, "static_regularization_constant": 1e-12},
    {"max_step_fraction": 0.7},
    {"max_step_fraction": 0.4, "static_regularization_constant": 1e-12, "equilibrate_enable": False},
    dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-8),
)
_GOOD_GAP, _NEAR = 1e-13, 1e-2  # no further attempt is made at that gap, or while the decrement is above this


class Edges(NamedTuple):
    """One graph as Σ x_e b_e b_eᵀ. The columns of B are the b_e: of its pairs, and then of its vertices."""

    B: Array
    outer: Any  # sparse; column e is b_e b_eᵀ, flattened
    costs: Array
    floored: Flags  # the x_e that may not be negative
    kinks: Array  # in a signed graph, by how much less an x_e costs once it is negative
    variances: Array  # the sizes on K's diagonal, of which the costs are differences

    @classmethod
    def of(cls, problem: Problem, pairs: Flags) -> "Edges":
        n = problem.n
        K = equivalent_K(problem)
        i, j = np.nonzero(np.triu(pairs))
        unit = (
            np.sqrt(np.where(K.diagonal() > 0, K.diagonal(), 1.0))
            if problem.kind in FREE_DIAGONAL
            else np.ones(n)
        )
        B = np.zeros((n, len(i)))
        B[i, range(len(i))], B[j, range(len(i))] = 1 / unit[i], -1 / unit[j]
        B = B if problem.kind == "cgl" else np.hstack([B, np.diag(1 / unit)])
        columns = sparse.csr_array(B)
        outer = sparse.kron(columns, np.ones((n, 1))).multiply(sparse.kron(np.ones((n, 1)), columns))
        kinks = np.full(B.shape[1], np.inf if problem.kind == "ddgl" else 0.0)
        kinks[: len(i)] = 2 * (problem.K_negative - problem.K)[i, j] / (unit[i] * unit[j])
        costs, floored = np.einsum("ie,ie->e", B, K @ B), kinks == np.inf
        kinks[floored] = 0.0
        return cls(B, sparse.csr_array(outer), costs, floored, kinks, np.abs(K.diagonal()))

    def laplacian(self, x: Array) -> Array:
        return np.asarray(self.outer @ x + 0.0).reshape(len(self.B), -1)

    def nearest(self, L: Array) -> Array:
        """The coordinates of L, with wrong signs clipped."""
        n, pairs = len(L), np.flatnonzero(np.count_nonzero(self.B, axis=0) == 2)
        i = self.B.argmax(axis=0)[pairs]
        j = self.B.argmin(axis=0)[pairs]
        x = np.zeros(len(self.costs))
        x[pairs] = L[i, j] / (self.B[i, pairs] * self.B[j, pairs])
        x[self.floored & (x < 0)] = 0.0
        if len(x) > len(pairs):
            x[-n:] = (L - self.laplacian(x)).diagonal() / self.B[:, -n:].diagonal() ** 2
        return np.where(self.floored, np.maximum(x, 0.0), x)

    def couplings(self, kind: Kind, x: Array) -> Array | None:
        """b_eᵀ Θ⁻¹ b_f for all e and f, or None if Θ is not definite."""
        factor = factorised(kind, self.laplacian(x))
        if factor is None:
            return None
        half = solve_triangular(factor.root, self.B[factor.kept], lower=True)
        return np.asarray(half.T @ half)


class Sharpened(NamedTuple):
    laplacians: Array
    estimate: float
    status: str  # Clarabel's, at the last step


def sharpened(variant: Variant, start: Array | None, pairs: Flags) -> Sharpened:
    """Step from the stack `start`, which need not be feasible, on those pairs."""
    graphs = [Edges.of(problem, pairs) for problem in variant.problems]
    x = [_definite(variant, graph, None if start is None else start[t]) for t, graph in enumerate(graphs)]
    best, before = Sharpened(_stack(graphs, x), math.inf, ""), math.inf
    for _ in range(_MOST_STEPS):
        couplings: list[Any] = [
            graph.couplings(variant.kind, own) for graph, own in zip(graphs, x, strict=True)
        ]
        if any(G is None for G in couplings) or not len(x[0]):
            break
        steps, decrement, gap, status = _newton_step(variant, graphs, x, couplings)
        if steps is None:
            best = best._replace(status=best.status or status)
            break
        length = 1.0 if decrement <= _FULL_STEP else 1 / (1 + decrement)
        x = [own + length * step for own, step in zip(x, steps, strict=True)]
        estimate = decrement + math.sqrt(2 * gap) if length == 1 else math.inf
        if estimate <= best.estimate:
            shares = (own * G.diagonal() for own, G in zip(x, couplings, strict=True))
            tidy = [
                own * ~(g.floored & (share < _SPECK) | (g.kinks > 0) & (abs(share) < _SPECK))
                for own, g, share in zip(x, graphs, shares, strict=True)
            ]
            best = Sharpened(_stack(graphs, tidy), estimate, status)
        if decrement < _CONVERGED or before / 2 < decrement < _FULL_STEP / 2:
            break
        before = decrement
    # The steps converge to the optimum of the rounded costs, so the decrement cannot see their rounding.
    lost = max(L.diagonal() @ graph.variances for L, graph in zip(best.laplacians, graphs, strict=True))
    return best._replace(estimate=best.estimate + ROUNDING * float(lost))


def _stack(graphs: list[Edges], x: list[Array]) -> Array:
    return np.array([graph.laplacian(own) for graph, own in zip(graphs, x, strict=True)])


def _definite(variant: Variant, graph: Edges, L: Array | None) -> Array:
    """The coordinates of L if it is definite, and else those of an even graph of about the right size."""
    if L is not None and graph.couplings(variant.kind, x := graph.nearest(L)) is not None:
        return x
    costs = np.where(graph.costs > 0, graph.costs, graph.costs.max(initial=0.0) or 1.0)
    return np.asarray(variant.n / max(len(costs), 1) / costs)


def _newton_step(
    variant: Variant, graphs: list[Edges], x: list[Array], couplings: list[Any]
) -> tuple[Any, float, float, str]:
    """The step of each graph, the decrement, and Clarabel's duality gap and status."""
    counts, n = variant.weights / variant.weights.min(), variant.n
    model, signs, laplacians, parts = 0.0, [], [], []
    for graph, own, G, count in zip(graphs, x, couplings, counts, strict=True):
        # The variable is r times the step, which has no units.
        r, y = G.diagonal(), cp.Variable(len(own))
        hessian = G**2 / np.outer(r, r)
        model += count * ((graph.costs / r - 1) @ y + cp.quad_form(y, cp.psd_wrap(hessian)) / 2)
        signs += [y[graph.floored] >= -(own * r)[graph.floored]] if graph.floored.any() else []
        if (kinked := graph.kinks > 0).any():
            model += count * (graph.kinks / r)[kinked] @ cp.neg(y[kinked] + (own * r)[kinked])
        laplacians.append(
            graph.laplacian(own) + cp.reshape((graph.outer @ sparse.diags_array(1 / r)) @ y, (n, n), "C")
        )
        parts.append((y, r, count * hessian))
    penalty, constraints = stated_terms(variant, laplacians)
    program = cp.Problem(
        cp.Minimize(model + penalty / variant.weights.min()), [*signs, *constraints.values()]
    )
    data, chain, inverse = program.get_problem_data("CLARABEL", solver_opts={})
    best: tuple[Any, float, float, str] = None, math.inf, math.inf, ""
    for settings in _ATTEMPTS:
        found = chain.solve_via_data(program, data, solver_opts=_TIGHT | settings)
        gap = abs(found.obj_val - found.obj_val_dual) + max(found.r_prim, found.r_dual) ** 2
        if (status := str(found.status)) in ("Solved", "AlmostSolved") and gap < best[2]:
            with warnings.catch_warnings(action="ignore"):  # the gap says how inaccurate it is
                program.unpack_results(found, chain, inverse)
            decrement = math.sqrt(max(sum(y.value @ H @ y.value for y, _, H in parts), 0.0))
            best = [y.value / r for y, r, _ in parts], decrement, gap, status
            if gap < _GOOD_GAP or decrement > _NEAR:
                break
        elif best[0] is None and "Infeasible" not in best[3]:
            best = *best[:3], status
    return best
