"""The one pipeline behind the functions, the estimators and the command line."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from graphlap._support.arrays import Indices
from graphlap._support.caller import advising_only
from graphlap._support.jobs import workers
from graphlap.core import InputError, Solution, VariantSolution
from graphlap.core.internal import AnyProblem, Checks, PlainProblem, announce, plain_of, require_memory
from graphlap.learn._bootstrap.resample import require_rows_to_draw, resample
from graphlap.learn._bootstrap.result import Bootstrap
from graphlap.learn._components.result import Components
from graphlap.learn._components.split import require_vertices_for, split
from graphlap.learn._data.estimate import of_rows
from graphlap.learn._data.prepared import Prepared, centred_within
from graphlap.learn._data.statement import Statement, of_problem, of_statistic, restating
from graphlap.learn._joint.choice import chosen_alpha, chosen_coupling, chosen_l1, thinned
from graphlap.learn._joint.coupled import Coupled
from graphlap.learn._joint.exchange import exchangeable, on_rare_columns, on_unlike_noise, rare_columns
from graphlap.learn._joint.parts import Parts, divided
from graphlap.learn._joint.permutation import Difference, tested
from graphlap.learn._joint.result import Joint
from graphlap.learn._joint.smooth import SmoothCoupled
from graphlap.learn._notes.edges import on_emptiness, on_shared_zeros
from graphlap.learn._notes.negatives import on_negative_relations
from graphlap.learn._notes.noise import on_noise
from graphlap.learn._options.options import Options
from graphlap.learn._penalties import penalty_of
from graphlap.learn._selection.result import Selection
from graphlap.learn._selection.search import search
from graphlap.learn._solver import Solver
from graphlap.learn._watcher import (
    CHOOSING,
    COUPLING,
    PERMUTING,
    RESAMPLING,
    SOLVING,
    SPLITTING,
    Watcher,
)

# The n-by-n arrays that a joint fit holds for each graph at its peak. Most of them are arrays of the pairs.
_JOINT_MATRICES, _MASKED_MATRICES = 50, 15


@dataclass(frozen=True)
class Fit:
    """A learned graph, how it came about, and the answers to the questions that the options ask."""

    solution: Solution
    alpha: Any
    statement: Statement
    notes: tuple[str, ...]  # on the data and on the graph; each has been given as a warning
    selection: Selection | None = None
    bootstrap: Bootstrap | None = None
    components: Components | None = None


def state(X: Any, options: Options, groups: Sequence[Indices] = ()) -> Statement:
    """Check the input and compute S. `X` is a table, a `Prepared` one, a given S or a problem."""
    options.warn_of_unused()
    if isinstance(X, PlainProblem):
        return of_problem(X, options)
    if isinstance(X, AnyProblem):
        raise InputError(
            f"This takes a plain problem, and not a {type(X).__name__}. Pass the samples, and add terms or a "
            "model by the options degree, ridge, prior, max_weight and model."
        )
    if options.covariance:
        return of_statistic(X, options)
    with advising_only(options.accepts):
        return _of_table(X if isinstance(X, Prepared) else Prepared.of(X, options), options, groups)


def _of_table(prepared: Prepared, options: Options, groups: Sequence[Indices]) -> Statement:
    if options.resamples:
        require_rows_to_draw(prepared)
    statement, rows = of_rows(prepared), prepared.rows
    if options.points and len(rows.labels) > 1:  # coordinates are no samples, and may have any size and sign
        return statement
    use = options.missing == "em", prepared.mask is not None, options.is_robust, options.takes_changes
    check = partial(Checks, signed=options.is_signed)
    before = check(prepared.parts, masked=use[1]).orientation() if prepared.parts else []
    checks = check(rows, statement.moments, options.statistic, *use)
    # The means of groups would pass for a drift or a relation, but a code shows only in the raw values.
    if groups and not checks.codes()[0]:
        # Centring would hide that a column is constant but for a rare event, which is no outlier.
        values = np.where(rare_columns(rows) > 0, rows.values, centred_within(rows, groups).values)
        checks = check(replace(rows, values=values, exact=None), None, options.statistic, *use)
    notes = before or checks.notes()
    announce(notes)
    return statement._replace(notes=(*prepared.notes, *notes))


def fit(X: Any, options: Options, watcher: Watcher | None = None) -> Fit:
    """Learn a graph from anything that `state` takes, and then split it or resample it if that is asked."""
    watcher = watcher or Watcher()
    statement = state(X, options)
    penalty = penalty_of(options)
    problem = penalty.start(statement.problem, statement.ample if options.chooses_alpha else options.alpha)
    if not options.model:
        penalty.warn_of_unused(plain_of(problem))
    require_vertices_for(options.components or 1, problem.n)
    solver = Solver(options.tol, options.method, options.max_iter, watcher.step)

    selection, alpha = None, options.alpha
    if options.chooses_alpha:
        searching = (
            solver if workers(options.n_jobs) == 1 else replace(solver, callback=None)
        )  # workers cannot report
        with watcher.stage(CHOOSING) as count:
            selection = search(statement, problem, options, searching, count)
        solution, alpha = selection.solution, selection.alpha
    else:
        with watcher.stage(SOLVING):
            solution = penalty.solve(problem, alpha, solver)

    # This would only repeat a fault that the checks on the table have named.
    notes = [] if statement.notes or options.model else on_negative_relations(statement, problem)
    notes += on_shared_zeros(solution, statement)
    notes += on_noise(selection, statement) if selection else []
    # A caller who states the problem and alpha too gets no more notes than from `solve`.
    if not options.components and (selection or not isinstance(X, PlainProblem)):
        notes += on_emptiness(solution, options, statement)
    announce(notes)
    found = Fit(solution, alpha, statement, (*statement.notes, *notes), selection)

    if options.components:
        with watcher.stage(SPLITTING):
            groups = split(
                solution, penalty.start(restating(plain_of(problem)), alpha), alpha, options, solver
            )
        return replace(found, solution=groups.solution, components=replace(groups, selection=selection))
    if options.resamples and statement.prepared:
        with watcher.stage(RESAMPLING) as count:
            bootstrap = resample(statement.prepared, solution, alpha, count)
        return replace(found, bootstrap=replace(bootstrap, selection=selection))
    return found


def fit_joint(X: Any, options: Options, watcher: Watcher) -> tuple[Joint, Statement]:
    """Learn a graph for each window or group. The statement is that of all the rows, and has the notes."""
    statement, prepared, parts = _in_parts(X, options)
    solver = Solver(options.tol, options.method, options.max_iter, watcher.step)
    coupling: Any = options.coupling
    losses, start, alpha = dict[float, float](), None, options.alpha
    if options.chooses_alpha and options.is_signed:  # this comes first, since it may need an alpha to exist
        with watcher.stage(CHOOSING) as count:
            alpha = chosen_l1(Coupled(prepared, parts, statement.ample), coupling, solver, count)
    whole = (SmoothCoupled if options.model else Coupled)(
        prepared, parts, alpha if options.penalty == "l1" else 0.0
    )
    whole.variant(1.0 if coupling == "auto" else coupling)  # so that a fault is named before any search
    if coupling == "auto":
        with watcher.stage(COUPLING) as count:
            losses, start = chosen_coupling(whole, solver, count)
        coupling = min(losses, key=losses.__getitem__)
    if options.chooses_alpha and not options.is_signed:
        with watcher.stage(CHOOSING) as count:
            alpha = chosen_alpha(whole, coupling, solver, start, count)
    with watcher.stage(SOLVING):
        variant = whole.variant(coupling)
        if options.penalty == "mcp":
            variant, start = thinned(whole, coupling, alpha, solver, start)
        solution = cast(VariantSolution, solver.certified(variant, start))
    with advising_only(prepared.options.accepts):
        statement = _noting(statement, whole.notes() if coupling else [])
    how = coupling, alpha, losses, whole.costs, whole.scales
    return Joint(
        solution, parts.names, parts.are_windows, *how, whole.graphs(solution), parts.spans
    ), statement


def fit_difference(X: Any, options: Options, watcher: Watcher) -> tuple[Difference, Statement]:
    """Test whether two groups have the same graph. The statement is as from `fit_joint`."""
    statement, prepared, parts = _in_parts(X, options)
    with advising_only(prepared.options.accepts):
        rare = on_rare_columns(prepared.rows)
        prepared, parts, units, notes = exchangeable(prepared, parts)
        statement = _noting(statement, [*notes, *rare, *on_unlike_noise(prepared, parts)])
    solver = Solver(options.tol, options.method, options.max_iter)
    pooled = of_rows(prepared)
    alpha = options.alpha
    problem = penalty_of(options).start(pooled.problem, pooled.ample if options.chooses_alpha else alpha)
    if options.chooses_alpha:
        with watcher.stage(CHOOSING) as count:
            selection = search(pooled, problem, options, solver, count)
        solution, alpha = selection.solution, selection.alpha
    elif options.is_signed:  # whose concave penalty starts from a problem that may have no optimum
        solution = penalty_of(options).solve(problem, alpha, solver)
    else:
        solution = solver.rough(problem)
    with watcher.stage(PERMUTING) as count:
        return tested(prepared, parts, units, solution, alpha, solver, count), statement


def _in_parts(X: Any, options: Options) -> tuple[Statement, Prepared, Parts]:
    options.require_fit_for_parts()
    table, parts, options = divided(X, options)
    if not options.permutations:
        matrices = _MASKED_MATRICES if options.mask is not None or options.limits_pairs else _JOINT_MATRICES
        require_memory(table.shape[1], "Use fewer vertices, windows or groups.", len(parts.rows), matrices)
    announce(parts.notes)
    prepared = Prepared.of(table, options, parts.rows)
    parts = parts._replace(rows=list(map(prepared.samples_of, parts.rows)))
    statement = state(prepared, options, () if parts.are_windows else parts.rows)
    return statement._replace(notes=(*parts.notes, *statement.notes)), prepared, parts


def _noting(statement: Statement, notes: list[str]) -> Statement:
    announce(notes)
    return statement._replace(notes=(*statement.notes, *notes))
