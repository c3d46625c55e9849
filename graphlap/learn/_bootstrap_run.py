"""Drawing resamples, fitting each, and summing them up (docs/questions.md)."""

import math
import numbers
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import Array, Indices, entries, is_sparse, pattern, upper_pairs
from graphlap._support.jobs import run_jobs, workers
from graphlap._support.threads import blas_threads_for
from graphlap._support.words import counted
from graphlap.core import DataWarning, InaccurateWarning, InputError, Solution, UnboundedError
from graphlap.core.internal import AnyProblem, Samples
from graphlap.fast.internal import solve_quietly
from graphlap.learn._bootstrap_result import Bootstrap
from graphlap.learn._penalty import Penalty
from graphlap.learn._recipe import Recipe
from graphlap.learn._settings import Solver

RESAMPLES = 200  # then five lie beyond each end of a 95% interval
LEVEL = 0.95
# An edge is clear if its partial correlation is this many times the sampling noise, 1/√k. A lower bar keeps
# false edges, which take weight from the true ones; a higher one drops true edges (benchmarks/trust.py).
_CLEAR = 1.5
_RESAMPLE_TOL = 1e-4  # far below the spread between resamples, so more digits would only cost time
_FEW_DRAWS = 10  # with fewer rows or blocks than this, the resamples vary far less than new data would


@dataclass
class Resampling:
    """The checked settings of a bootstrap, which all three front ends run. `bootstrap` documents them."""

    resamples: int = RESAMPLES
    seed: int = 0
    block: int | None = None
    level: float = LEVEL
    n_jobs: int | None = None
    callback: Callable[[int, int], object] | None = None

    def __post_init__(self) -> None:
        self.resamples = whole("The number of resamples", self.resamples, 2)
        self.seed = whole("seed", self.seed, 0)
        if self.block is not None:
            self.block = whole("block", self.block)
        if not isinstance(self.level, numbers.Real) or not 0 < float(self.level) < 1:
            raise InputError(f"level must be a number between 0 and 1, such as 0.95, not {self.level!r}.")
        self.level = float(self.level)
        workers(self.n_jobs)
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {self.callback!r}.")

    def run(
        self, solution: Solution, recipe: Recipe, data: Samples, penalty: Penalty, alpha: Any, solver: Solver
    ) -> Bootstrap:
        """Resample the `data` that gave `solution`. `recipe` is the fitted one, whose mask is settled."""
        recipe, data = recipe.prepared(data)  # differences of resampled rows would mean nothing
        self._check_rows(len(data.values))
        # The workers get no callback, which may not survive pickling.
        quiet = _QuietSolver(max(solver.tol, _RESAMPLE_TOL), solver.method, solver.max_iter)
        clear = _clear_edges(solution, quiet)
        job = _Job(recipe, data, penalty, alpha, quiet, clear, self.seed, self.block or 1)
        fits, failures = [], []
        for done, fit in enumerate(run_jobs(job.fit, range(self.resamples), self.n_jobs), 1):
            if isinstance(fit, InputError):
                failures.append(fit)
            else:
                fits.append(fit)
            if self.callback is not None:
                self.callback(done, self.resamples)
        uncertified = sum(not fit.certified for fit in fits)
        self._report(failures, uncertified, quiet.tol)
        counts = self.resamples, len(failures), uncertified
        return Bootstrap(
            solution, *_estimates(solution, fits, self.level), *counts, self.level, self.block, self.seed
        )

    def _check_rows(self, rows: int) -> None:
        block = self.block or 1
        if 2 * block > rows:
            raise InputError(
                f"block must be at most half of the {counted(rows, 'row')}, not {block}: "
                "longer blocks leave little to resample."
            )
        if rows < _FEW_DRAWS * block:
            drawn = counted(math.ceil(rows / block), "block" if block > 1 else "sample")
            message = f"Each resample draws only {drawn}, so the edges will look more certain than they are."
            warnings.warn(message, DataWarning, stacklevel=4)

    def _report(self, failures: list[InputError], uncertified: int, tol: float) -> None:
        if len(failures) == self.resamples:
            message = f"None of the {self.resamples:,} resamples has an optimum. In the first: {failures[0]}"
            raise UnboundedError(message, getattr(failures[0], "columns", ()))
        if failures:
            message = (
                f"{len(failures):,} of {self.resamples:,} resamples had no optimum, so the frequencies and "
                f"intervals are those of the others. In the first: {failures[0]}"
            )
            warnings.warn(message, DataWarning, stacklevel=4)
        if uncertified:
            message = (
                f"{uncertified:,} of {self.resamples:,} resamples were not certified to {tol:g}. "
                "They are used as they are. Raise tol, or max_iter if you set it."
            )
            warnings.warn(message, InaccurateWarning, stacklevel=4)


class _QuietSolver(Solver):
    """Its caller counts the solves that fall short, in place of a warning for each."""

    def certified(self, problem: AnyProblem, warm_start: Any = None) -> Solution:
        return solve_quietly(
            problem, self.tol, method=self.method, max_iter=self.max_iter, warm_start=warm_start
        )


class _Fit(NamedTuple):
    weights: Any  # a sparse upper triangle
    refitted: Any  # the same, within the clear edges
    certified: bool


@dataclass(frozen=True, eq=False)
class _Job:
    """All that a worker needs to fit a resample."""

    recipe: Recipe
    data: Samples
    penalty: Penalty
    alpha: Any
    solver: Solver
    clear: Any
    seed: int
    block: int

    def fit(self, number: int) -> _Fit | InputError:
        data = self.data
        # A generator of its own makes a resample the same on whichever worker it runs.
        rows = drawn_rows(len(data.values), self.block, np.random.default_rng([self.seed, number]))
        resample = data.take(rows)
        with blas_threads_for(len(data.labels)):
            try:
                fitted = self.recipe.fit(
                    resample, self.alpha if self.penalty.convex else None, announce=False
                )
                problem = self.penalty.start(fitted.problem, self.alpha)
            except InputError as error:  # the settings served for all the rows, so these rows are at fault
                return error
            solution = self.penalty.solve(problem, self.alpha, self.solver)
            refit = self.solver.certified(_within(problem, self.clear))
        return _Fit(_upper(solution), _upper(refit), solution.status == refit.status == "optimal")


def _upper(solution: Solution) -> Any:
    from scipy.sparse import csr_array

    L = solution.laplacian
    i, j = upper_pairs(L)[:2] if is_sparse(L) else np.nonzero(np.triu(L < 0, 1))
    return csr_array((-entries(L, i, j), (i, j)), L.shape)


def _estimates(
    solution: Solution, fits: list[_Fit], level: float
) -> tuple[Array, Array, Array, tuple[Any, ...]]:
    """The frequency, low and high of each edge; and a row for each other pair whose interval passes 0."""
    counts: Any = sum((fit.weights > 0).astype(int) for fit in fits)
    tail = (1 - level) / 2

    def at(i: Indices, j: Indices) -> tuple[Array, Array, Array]:
        weights = [[entries(fit.weights, i, j), entries(fit.refitted, i, j)] for fit in fits]
        low, high = np.quantile(weights, [tail, 1 - tail], axis=0)
        return entries(counts, i, j) / len(fits), low.min(axis=0), high.max(axis=0)

    own = _upper(solution)
    i, j, weights = upper_pairs(own)
    order = np.argsort(-weights, kind="stable")  # that of `solution.edges`
    a, b, seen = upper_pairs(counts)
    others = np.flatnonzero((entries(own, a, b) == 0) & (seen > tail * (len(fits) - 1)))
    others = others[np.argsort(-seen[others], kind="stable")]
    a, b, labels = a[others], b[others], solution.labels
    rows = zip(a, b, np.transpose(at(a, b)).tolist(), strict=True)
    return *at(i[order], j[order]), tuple((labels[u], labels[v], *figures) for u, v, figures in rows)


def drawn_rows(count: int, block: int, rng: np.random.Generator) -> Indices:
    """`count` rows in runs of `block`. Runs wrap round the end, so that every row is as likely."""
    starts = rng.integers(count, size=math.ceil(count / block))
    return (starts[:, None] + np.arange(block)).ravel()[:count] % count


def _within(problem: AnyProblem, mask: Any) -> AnyProblem:
    """The problem on those pairs, without the penalty unless the optimum needs it."""
    try:
        return problem.replace(mask=mask, alpha=0.0)
    except UnboundedError:
        return problem.replace(mask=mask)


def _clear_edges(solution: Solution, solver: Solver) -> Any:
    """The mask of the edges that stand out from the sampling noise, and of those that keep a CGL whole."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    problem = solution.problem
    assert problem.samples is not None
    unshrunk = solver.rough(_within(problem, solution.adjacency > 0), solution.laplacian)
    i, j, weights = upper_pairs(unshrunk.adjacency)
    root = np.sqrt(unshrunk.laplacian.diagonal())
    clear = weights / (root[i] * root[j]) > _CLEAR / math.sqrt(problem.samples)
    mask = pattern(problem.n, i[clear], j[clear])
    if problem.kind == "cgl":
        ends = np.array([i, j], np.int32)  # SciPy before 1.17 refuses int64 here
        tree = minimum_spanning_tree(coo_array((-weights, ends), mask.shape))
        mask = mask + pattern(problem.n, *tree.nonzero())
    return mask if is_sparse(solution.laplacian) else mask.toarray()
