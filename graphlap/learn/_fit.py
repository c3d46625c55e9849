"""The one pipeline behind the functions, the estimators and the command line."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphlap._support.arrays import as_array, is_sparse
from graphlap._support.caller import advice, option
from graphlap._support.jobs import workers
from graphlap.core import Solution
from graphlap.core.internal import Checks, PlainProblem, announce, one_vertex_note
from graphlap.learn._bootstrap.resample import require_rows_to_draw, resample
from graphlap.learn._bootstrap.result import Bootstrap
from graphlap.learn._components.result import Components
from graphlap.learn._components.split import require_vertices_for, split
from graphlap.learn._data.estimate import of_rows
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.statement import Statement, of_problem, of_statistic, restating
from graphlap.learn._options.options import Options
from graphlap.learn._penalties.table import penalty_of
from graphlap.learn._selection.result import Selection
from graphlap.learn._selection.search import search
from graphlap.learn._solver import Solver
from graphlap.learn._watcher import CHOOSING, RESAMPLING, SOLVING, SPLITTING, Watcher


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


def state(X: Any, options: Options) -> Statement:
    """Check the input and compute S. `X` is a table, a `Prepared` one, a given S or a problem."""
    options.warn_of_unused()
    if isinstance(X, PlainProblem):
        return of_problem(X, options)
    if options.covariance:
        return of_statistic(X, options)
    prepared = X if isinstance(X, Prepared) else Prepared.of(X, options)
    if options.resamples:
        require_rows_to_draw(prepared)
    statement, rows = of_rows(prepared), prepared.rows
    if options.points and len(rows.labels) > 1:  # coordinates are no samples, and may have any size and sign
        return statement
    use = options.missing == "em", prepared.mask is not None, options.is_robust, options.transform is not None
    notes = Checks(rows, statement.moments, options.statistic, *use).notes()
    announce(notes)
    return statement._replace(notes=tuple(notes))


def fit(X: Any, options: Options, watcher: Watcher | None = None) -> Fit:
    """Learn a graph from anything that `state` takes, and then split it or resample it if that is asked."""
    watcher, statement, penalty = watcher or Watcher(), state(X, options), penalty_of(options)
    problem = penalty.start(statement.problem, statement.ample if options.chooses_alpha else options.alpha)
    penalty.warn_of_unused(problem)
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

    if options.components:  # groups of one vertex have no edges, as was asked, so that gets no note
        with watcher.stage(SPLITTING):
            found = split(solution, penalty.start(restating(problem), alpha), alpha, options, solver)
        return Fit(
            found.solution,
            alpha,
            statement,
            statement.notes,
            selection,
            components=replace(found, selection=selection),
        )

    # A caller who states the problem and alpha too gets no more notes than from `solve`.
    notes = (
        [] if isinstance(X, PlainProblem) and not selection else _on_emptiness(solution, options, statement)
    )
    announce(notes)
    bootstrap = None
    if options.resamples and statement.prepared:
        with watcher.stage(RESAMPLING) as count:
            bootstrap = replace(resample(statement.prepared, solution, alpha, count), selection=selection)
    return Fit(solution, alpha, statement, (*statement.notes, *notes), selection, bootstrap)


def _on_emptiness(solution: Solution, options: Options, statement: Statement) -> list[str]:
    """The note on a graph that has no edges, with the likely cause."""
    if solution.problem.n == 1:  # the checks on a table have said so already
        return [] if statement.prepared else [one_vertex_note(solution.labels[0])]
    if solution.laplacian.min() < 0 or solution.status != "optimal":
        return []
    if options.chooses_alpha:
        unpenalised = advice("gl.GraphLaplacian(alpha=0)", command="--alpha 0")
        cause = "no pair stands out from the sampling noise. Use more samples, or see the candidates with "
        cause += unpenalised
    elif options.alpha.nnz if is_sparse(options.alpha) else np.any(as_array(options.alpha)):
        cause = (
            f"no allowed pair has a positive covariance that outweighs the penalty. Lower {option('alpha')}"
        )
    else:
        cause = "no allowed pair is positively correlated. Check the signs of the columns, and any mask"
    return [f"The graph has no edges: {cause}."]
