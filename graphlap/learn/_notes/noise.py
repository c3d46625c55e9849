"""Whether the choice of alpha finds about as many edges in columns that are known to be unrelated."""

import warnings
from contextlib import suppress
from dataclasses import replace

import numpy as np

from graphlap._support.caller import option
from graphlap.core import DataWarning, InaccurateWarning, InputError, Solution
from graphlap.core.internal import Samples, entries_of, plain_of
from graphlap.learn._data.estimate import of_rows
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.statement import Statement
from graphlap.learn._options.options import Options
from graphlap.learn._penalties import penalty_of
from graphlap.learn._selection.result import Selection
from graphlap.learn._selection.search import search
from graphlap.learn._solver import ROUGH, Solver

_SIZEABLE = 0.25  # the share of the edges that shuffled columns must give
_FEW = 3  # edges; chance gives one or two at any sample size, and those are no warning
# Shuffled, a sparse problem falls into many small blocks. At 6,000 vertices they took 100 times the fit.
_LARGEST = 1000
_CLEAR = 3.0  # standard errors of a correlation
_STRICT = 0.5  # the ebic_gamma under which noise gives next to no edges (docs/guides/choosing.md)


def on_noise(selection: Selection, statement: Statement) -> list[str]:
    """The note on a selection whose edges may be mostly sampling noise."""
    prepared, edges = statement.prepared, len(selection.solution.edge_arrays.i)
    if (
        prepared is None
        or prepared.options.points
        or prepared.options.terms
        or (prepared.sparse and len(prepared.rows.labels) > _LARGEST)
        or edges < _FEW
        or selection.solution.status != "optimal"
    ):
        return []
    # A CGL joins even unrelated columns, so a count of its edges says little, unless the data do no better.
    loosened = prepared.options.kind == "cgl" and _share_correlated(selection.solution) >= _SIZEABLE
    by_chance = 0
    with suppress(InputError):  # shuffling can make two rare columns equal, and then there is no optimum
        by_chance = _edges_when_shuffled(prepared, loosened, selection.alpha, max(_SIZEABLE * edges, _FEW))
    if by_chance < max(_SIZEABLE * edges, _FEW):
        return []
    options = prepared.options
    remedies = [option("kind", "ddgl")] * (options.kind == "cgl")
    for name, value in ("penalty", "l1" if options.is_signed else "mcp"), ("criterion", "ebic"):
        remedies += [option(name, value)] * (getattr(options, name) != value)
    remedies += [option("ebic_gamma", _STRICT)] * (options.ebic_gamma < _STRICT)
    stricter = f"For fewer false edges, and fewer true ones, use {' '.join(remedies)}. " if remedies else ""
    joined = ", even in a graph that need not be connected" if loosened else ""
    return [
        f"Many of the {edges:,} edges may be noise: with each column shuffled on its own, which leaves no "
        f"relation, the same choice of alpha finds {by_chance:,}{joined}. {stricter}More samples, fewer "
        "vertices or a mask would help."
    ]


def _share_correlated(solution: Solution) -> float:
    """The share of the edges whose ends are clearly correlated."""
    S = entries_of(plain_of(solution.problem))
    i, j, _, _ = solution.edge_arrays
    root = np.sqrt(S.diagonal)
    return float(np.mean(S.at(i, j) * (solution.problem.samples or 0) ** 0.5 > _CLEAR * root[i] * root[j]))


def _edges_when_shuffled(prepared: Prepared, loosened: bool, alpha: float, enough: float) -> int:
    """Count the edges at the chosen `alpha`, which is one fit. If those are `enough`, choose alpha anew."""
    options, rows = prepared.options, prepared.rows
    values = rows.values[rows.complete] if options.missing == "drop" else rows.values
    values = np.random.default_rng(options.seed).permuted(values, axis=0)
    kind = "ddgl" if loosened else options.kind
    # Student's tails would take many solves to find nothing in these rows.
    options = replace(options, kind=kind, tails="gaussian", nu=None, groups=None)
    if not isinstance(options.cv, int):  # a caller's folds may not fit the complete rows
        options = replace(options, cv=Options.cv)
    shuffled = Samples(values, rows.labels, ~np.isnan(values).any(axis=1))
    statement = of_rows(replace(prepared, options=options, rows=shuffled, places=None, subjects=None))
    penalty, solver = penalty_of(options), Solver(ROUGH, "auto", options.max_iter, quiet=True)
    problem = penalty.start(statement.problem, statement.ample)
    (fit,) = penalty.rough_path(problem, np.array([alpha]), solver)
    if len(fit.edge_arrays.i) >= enough:
        with warnings.catch_warnings(action="ignore", category=InaccurateWarning):
            warnings.simplefilter("ignore", DataWarning)  # it would be about the shuffled rows
            fit = search(statement, problem, options, solver, lambda done, total: None).solution
    return len(fit.edge_arrays.i)
