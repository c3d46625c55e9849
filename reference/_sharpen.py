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

from graphlap._support.arrays import Array, Flags
from graphlap.core import Variant
from graphlap.core.internal import (
    MODELS,
    ROUNDING,
    scales_of,
    smooth_parts,
)
from graphlap.reference._edges import Edges, Quadratic, SmoothEdges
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


class Sharpened(NamedTuple):
    laplacians: Array
    estimate: float
    status: str  # Clarabel's, at the last step


def sharpened(variant: Variant, start: Array | None, pairs: Flags) -> Sharpened:
    """Step from the stack `start`, which need not be feasible, on those pairs."""
    graphs: list[Edges]
    if variant.kind in MODELS:
        graphs = [SmoothEdges.of_model(problem, pairs) for problem in smooth_parts(variant)]
    else:
        graphs = [Edges.of(problem, pairs) for problem in variant.problems]
    x = [_definite(variant, graph, None if start is None else start[t]) for t, graph in enumerate(graphs)]
    best, before = Sharpened(_stack(graphs, x), math.inf, ""), math.inf
    for _ in range(_MOST_STEPS):
        models = [found for graph, own in zip(graphs, x, strict=True) if (found := graph.quadratic(own))]
        if len(models) < len(graphs) or not len(x[0]):
            break
        steps, decrement, gap, status = _newton_step(variant, graphs, x, models)
        if steps is None:
            best = best._replace(status=best.status or status)
            break
        length = 1.0 if decrement <= _FULL_STEP else 1 / (1 + decrement)
        x = [own + length * step for own, step in zip(x, steps, strict=True)]
        estimate = decrement + math.sqrt(2 * gap) if length == 1 else math.inf
        if estimate <= best.estimate:
            shares = (own * model.r for own, model in zip(x, models, strict=True))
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
    if L is not None and graph.quadratic(x := graph.nearest(L)) is not None:
        return x
    costs = np.where(graph.costs > 0, graph.costs, graph.costs.max(initial=0.0) or 1.0)
    return np.asarray(variant.n / max(len(costs), 1) / costs)


def _newton_step(
    variant: Variant, graphs: list[Edges], x: list[Array], models: list[Quadratic]
) -> tuple[Any, float, float, str]:
    """The step of each graph, the decrement, and Clarabel's duality gap and status."""
    counts, n = scales_of(variant).counts, variant.n
    model, signs, laplacians, parts = 0.0, [], [], list[tuple[Any, Array, Array]]()
    for graph, own, (r, gradient, hessian), count in zip(
        graphs, x, models, counts / counts.min(), strict=True
    ):
        # The variable is r times the step, which has no units.
        y = cp.Variable(len(own))
        model += count * (gradient @ y + cp.quad_form(y, cp.psd_wrap(hessian)) / 2)
        signs += [y[graph.floored] >= -(own * r)[graph.floored]] if graph.floored.any() else []
        if (kinked := graph.kinks > 0).any():
            model += count * (graph.kinks / r)[kinked] @ cp.neg(y[kinked] + (own * r)[kinked])
        laplacians.append(
            graph.laplacian(own) + cp.reshape((graph.outer @ sparse.diags_array(1 / r)) @ y, (n, n), "C")
        )
        signs += [cp.trace(laplacians[-1]) == n] if str(variant.kind) == "l2" else []
        parts.append((y, r, count * hessian))
    penalty, constraints = stated_terms(variant, laplacians)
    program = cp.Problem(cp.Minimize(model + penalty / counts.min()), [*signs, *constraints.values()])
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
