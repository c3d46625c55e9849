"""Drawing resamples, fitting each, and summing them up (docs/guides/edges-and-groups.md)."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Array, Indices, entries, pattern, upper_pairs
from graphlap._support.caller import option, warn
from graphlap._support.jobs import run_jobs
from graphlap._support.threads import blas_threads_for
from graphlap._support.words import counted
from graphlap.core import DataWarning, InaccurateWarning, InputError, Solution, UnboundedError, Variant
from graphlap.core.internal import AnyProblem, Infeasible, plain_of
from graphlap.learn._bootstrap.result import Bootstrap
from graphlap.learn._data.estimate import of_rows
from graphlap.learn._data.keys import split_by
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._options.options import Options
from graphlap.learn._penalties import penalty_of
from graphlap.learn._solver import Solver
from graphlap.learn._watcher import Count

# An edge is clear if its partial correlation is this many times the sampling noise, 1/√k. A lower bar keeps
# false edges, which take weight from the true ones; a higher one drops true edges (benchmarks/trust.py).
_CLEAR = 1.5
_RESAMPLE_TOL = 1e-4  # far below the spread between resamples, so more digits would only cost time
_FEW_DRAWS = 10  # with fewer rows or blocks than this, the resamples vary far less than new data would


def require_rows_to_draw(prepared: Prepared) -> None:
    """Raise or warn if the table is too short for the blocks. That must not wait for the fit."""
    rows, block = len(prepared.rows.values), prepared.options.block or 1
    if 2 * block > rows:
        raise InputError(
            f"{option('block')} must be at most half of the {counted(rows, 'row')}, not {block:,}: "
            "longer blocks leave little to resample."
        )
    noun = "block" if block > 1 else "sample"
    if subjects := prepared.subject_count:
        rows, noun = subjects, "subject"
        if rows < 2:
            raise InputError(f"{option('subjects')} names only one, which leaves nothing to resample.")
    if rows < _FEW_DRAWS * block:
        drawn = counted(math.ceil(rows / block), noun)
        warn(
            f"Each resample draws only {drawn}, so the edges will look more certain than they are.",
            DataWarning,
        )


def resample(prepared: Prepared, solution: Solution, alpha: Any, count: Count) -> Bootstrap:
    """Resample the rows that gave `solution` at that alpha."""
    options, total = prepared.options, prepared.options.resamples or 0
    solver = Solver(max(options.tol, _RESAMPLE_TOL), options.method, options.max_iter, quiet=True)
    clear = _clear_edges(solution, solver)
    job = partial(_fit_resample, prepared, alpha, solver, clear)
    fits: list[_Fit] = []
    failures: list[InputError] = []
    for done, fit in enumerate(run_jobs(job, range(total), options.n_jobs), 1):
        if isinstance(fit, InputError):
            failures.append(fit)
        else:
            fits.append(fit)
        count(done, total)
    uncertified = sum(not fit.certified for fit in fits)
    _report(total, failures, uncertified, solver.tol)
    # What chose alpha has no further use, and a splitter may not pickle.
    rows = replace(prepared, options=replace(options, cv=Options.cv, groups=None, keys=None), parts=None)
    return Bootstrap(
        solution,
        *_estimates(solution, fits, options.level),
        resamples=total,
        failed=len(failures),
        uncertified=uncertified,
        level=options.level,
        block=options.block,
        seed=options.seed,
        draws=tuple(fit.laplacian for fit in fits),
        _refits=tuple(fit.refitted for fit in fits),
        _fit_subset=partial(fit_subset, rows, alpha),
        subjects=prepared.subject_count,
        caveat=_limits(solution, clear) if options.terms else "",
    )


def fit_subset(prepared: Prepared, alpha: Any, dropped: float, number: int) -> Solution | None:
    """The fit without a share of the rows, blocks or subjects. None if what is left has no optimum."""
    options, penalty = prepared.options, penalty_of(prepared.options)
    blocks = np.arange(len(prepared.rows.values)) // (options.block or 1)
    if prepared.subjects is not None:
        blocks = np.unique(prepared.subjects, return_inverse=True)[1]
    order = np.random.default_rng([options.seed, number, round(1e6 * dropped)]).permutation(blocks.max() + 1)
    rows = np.flatnonzero(order[blocks] >= round(dropped * len(order)))
    solver = Solver(max(options.tol, _RESAMPLE_TOL), options.method, options.max_iter, quiet=True)
    with blas_threads_for(len(prepared.rows.labels)), suppress(InputError):
        return penalty.solve(penalty.start(of_rows(prepared.take(rows)).problem, alpha), alpha, solver)
    return None


def _report(total: int, failures: list[InputError], uncertified: int, tol: float) -> None:
    if len(failures) == total:
        message = f"None of the {total:,} resamples has an optimum. In the first: {failures[0]}"
        raise UnboundedError(message, getattr(failures[0], "columns", ()))
    if failures:
        message = (
            f"{len(failures):,} of {total:,} resamples had no optimum, so the frequencies and "
            f"intervals are those of the others. In the first: {failures[0]}"
        )
        warn(message, DataWarning)
    if uncertified:
        message = (
            f"{uncertified:,} of {total:,} resamples were not certified to {tol:g}. "
            f"They are used as they are. Raise {option('tol')}, or {option('max_iter')} if you set it."
        )
        warn(message, InaccurateWarning)


class _Fit(NamedTuple):
    laplacian: Any  # sparse
    refitted: Any  # the same, within the clear edges
    certified: bool


def _fit_resample(
    prepared: Prepared, alpha: Any, solver: Solver, clear: Any, number: int
) -> _Fit | InputError:
    options, penalty = prepared.options, penalty_of(prepared.options)
    # A generator of its own makes a resample the same on whichever worker it runs.
    rng = np.random.default_rng([options.seed, number])
    if prepared.subjects is None:
        rows = drawn_rows(len(prepared.rows.values), options.block or 1, rng)
    else:
        own = split_by(prepared.subjects)
        rows = np.concatenate([own[subject] for subject in drawn_rows(len(own), 1, rng)])
    with blas_threads_for(len(prepared.rows.labels)):
        try:
            problem = penalty.start(of_rows(prepared.take(rows)).problem, alpha)
            solution, refit = penalty.solve(problem, alpha, solver), _refit(problem, clear, solver.certified)
        except InputError as error:  # the settings served for all the rows, so these rows are at fault
            return error
    return _Fit(_sparse(solution), _sparse(refit), solution.status == refit.status == "optimal")


def _sparse(solution: Solution) -> Any:
    from scipy.sparse import csr_array

    return csr_array(solution.laplacian)


def _estimates(
    solution: Solution, fits: list[_Fit], level: float
) -> tuple[Array, Array, Array, tuple[Any, ...]]:
    """The frequency, low and high of each edge; and a row for each other pair whose interval passes 0."""
    counts: Any = sum((fit.laplacian != 0).astype(int) for fit in fits)
    tail = (1 - level) / 2

    def at(i: Indices, j: Indices) -> tuple[Array, Array, Array]:
        weights = [[0.0 - entries(L, i, j) for L in (fit.laplacian, fit.refitted)] for fit in fits]
        low, high = np.quantile(weights, [tail, 1 - tail], axis=0)
        return entries(counts, i, j) / len(fits), low.min(axis=0), high.max(axis=0)

    own = _sparse(solution)
    a, b, seen = upper_pairs(counts)
    others = np.flatnonzero((entries(own, a, b) == 0) & (seen > tail * (len(fits) - 1)))
    others = others[np.argsort(-seen[others], kind="stable")]
    a = a[others]
    b = b[others]
    labels = solution.labels
    rows = zip(a, b, np.transpose(at(a, b)).tolist(), strict=True)
    return *at(*solution.edge_arrays[:2]), tuple((labels[u], labels[v], *figures) for u, v, figures in rows)


def drawn_rows(count: int, block: int, rng: np.random.Generator) -> Indices:
    """`count` rows in runs of `block`. Runs wrap round the end, so that every row is as likely."""
    starts = rng.integers(count, size=math.ceil(count / block))
    return (starts[:, None] + np.arange(block)).ravel()[:count] % count


def _refit(problem: AnyProblem, mask: Any, solve: Callable[[AnyProblem], Solution]) -> Solution:
    try:
        return solve(_within(problem, mask))
    except UnboundedError:  # as only the solve can find out of a signed problem
        return solve(problem.replace(mask=mask))


def _within(problem: AnyProblem, mask: Any) -> AnyProblem:
    """The problem on those pairs, without its penalties unless the optimum needs them."""
    unpenalised: dict[str, Any] = {"alpha": 0.0}
    if (negative := plain_of(problem).alpha_negative) is not None:  # an infinite one is a constraint
        unpenalised["alpha_negative"] = np.where(np.isinf(negative), np.inf, 0.0)[()]
    if isinstance(problem, Variant):
        from graphlap.terms import Ridge

        unpenalised["terms"] = [term for term in problem.terms if not isinstance(term, Ridge)]
    try:
        return problem.replace(mask=mask, **unpenalised)
    except UnboundedError:
        return problem.replace(mask=mask)
    except Infeasible:  # given degrees may need the weak edges too
        return problem


def _limits(solution: Solution, clear: Any) -> str:
    """The text of `Bootstrap.caveat`. Under a constraint, the intervals do not cover the true weights."""
    refit = _within(solution.problem, clear)
    if not (isinstance(refit, Variant) and (terms := refit.terms)):
        return ""
    return (
        f"The intervals cover the weights that endless data would give under {', '.join(map(repr, terms))}. "
        "Those are the true ones only if such terms leave them alone."
    )


def _clear_edges(solution: Solution, solver: Solver) -> Any:
    """The mask of the edges that stand out from the sampling noise, and of those that keep a CGL whole."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    problem = solution.problem
    assert problem.samples is not None
    unshrunk = _refit(problem, solution.adjacency != 0, partial(solver.rough, warm_start=solution.laplacian))
    i, j, weights, partials = unshrunk.edge_arrays
    clear = np.abs(partials) > _CLEAR / math.sqrt(problem.samples)
    mask = pattern(problem.n, i[clear], j[clear])
    if problem.kind == "cgl":
        ends = np.array([i, j], np.int32)  # SciPy before 1.17 refuses int64 here
        tree = minimum_spanning_tree(coo_array((-weights, ends), mask.shape))
        mask = mask + pattern(problem.n, *tree.nonzero())
    return mask
