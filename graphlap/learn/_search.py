"""Choosing the strength of the penalty, by cross-validation or the extended BIC."""

import math
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from graphlap._support.arguments import one_of, whole
from graphlap._support.arrays import Array, Indices, is_sparse
from graphlap._support.jobs import run_jobs
from graphlap.core import InputError, Solution, UnboundedError
from graphlap.core.internal import AnyProblem, Samples
from graphlap.learn._l1 import ample_alpha
from graphlap.learn._loss import loss, statistic_of
from graphlap.learn._penalty import Penalty, State, restating
from graphlap.learn._recipe import AnyFitted, Recipe
from graphlap.learn._selection import Selection
from graphlap.learn._settings import Solver, warn_unused

CRITERIA = ("ebic", "cv")
GRID_SIZE = 20  # each value costs a fit; with 20, neighbours on the concave penalty's grid are 17% apart
FOLDS = 5  # scikit-learn's default
EBIC_GAMMA = 0.1  # 0 is the plain BIC; towards 0.5, there are fewer false edges and more missed ones
_TIE = 1e-9  # losses this close, for each vertex, are the same edges up to rounding

Split = tuple[Indices, Indices]  # the rows to train on, and those held out


@dataclass
class Search:
    """The checked settings of a selection, which all three front ends run. `select` documents them."""

    penalty: Penalty
    solver: Solver
    criterion: str
    alphas: int | Iterable[float] = GRID_SIZE
    cv: Any = FOLDS
    ebic_gamma: float = EBIC_GAMMA
    n_jobs: int | None = None
    callback: Callable[[int, int], object] | None = None

    def __post_init__(self) -> None:
        self.criterion = one_of("criterion", self.criterion, CRITERIA)
        self.alphas = _checked_alphas(self.alphas)
        self.cv = _checked_cv(self.cv)
        gamma, jobs = self.ebic_gamma, self.n_jobs
        if not isinstance(gamma, numbers.Real) or not 0 <= float(gamma) < math.inf:
            raise InputError(f"ebic_gamma must be a number of at least 0, not {gamma!r}.")
        if jobs is not None and (not isinstance(jobs, numbers.Integral) or jobs == 0):
            raise InputError(f"n_jobs must be a whole number other than 0 (-1 for all), not {jobs!r}.")
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {self.callback!r}.")
        if self.criterion == "cv" and gamma != EBIC_GAMMA:
            warn_unused("ebic_gamma", "the criterion is 'cv'")
        if self.criterion == "ebic" and not (isinstance(self.cv, int) and self.cv == FOLDS):
            warn_unused("cv", "the criterion is 'ebic'")

    def on_samples(self, data: Samples, fitted: AnyFitted) -> Selection:
        """Choose for a table, to all of which a recipe has been applied."""
        problem = self._start(fitted.problem, fitted.S)
        if self.criterion == "ebic":
            # Student's likelihood needs the rows, where a Gaussian's needs only S.
            selection = self._run(problem, own_loss=None if fitted.nu is None else fitted.loss_on(data))
        else:
            recipe, rows = fitted.recipe.prepared(data)  # once, since a fold's rows need not be consecutive
            # The workers get no callback, which may not survive pickling.
            fold = partial(_fold_losses, self.penalty, self.solver, recipe, rows)
            selection = self._run(problem, fold, self._splits(rows))
        return replace(selection, nu=fitted.nu, flipped=fitted.flipped)

    def on_statistic(self, state: State, S: Array) -> Selection:
        """Choose for a given S. It may have no optimum until there is a penalty."""
        self._require_ebic()
        return self._run(self._start(state, S))

    def on_problem(self, problem: AnyProblem) -> Selection:
        """Choose another alpha for a problem."""
        self._require_ebic()
        return self._run(self.penalty.start(restating(problem), problem.alpha))

    def _start(self, state: State, S: Any) -> AnyProblem:
        return self.penalty.start(state, ample_alpha(S))

    def _require_ebic(self) -> None:
        if self.criterion == "cv":
            raise InputError("Cross-validation needs the samples. With S alone, use the criterion 'ebic'.")

    def _run(
        self,
        problem: AnyProblem,
        fold: Callable[[Array, Split], Array] | None = None,
        splits: Iterable[Split] = (),
        own_loss: Callable[[Solution], float] | None = None,
    ) -> Selection:
        k, splits = problem.samples, list(splits)
        if k is None:
            raise InputError("Choosing alpha needs samples, the number of samples behind S.")
        self.penalty.warn_of_unused(problem)
        if isinstance(self.alphas, int):
            alphas = self.penalty.grid(problem, k, self.alphas)
        else:
            alphas = np.asarray(self.alphas)
        total = len(alphas) * (1 + len(splits))

        solutions = []
        for solution in self.penalty.path(problem, alphas, self.solver, self.n_jobs):
            solutions.append(solution)
            self._report(len(solutions), total)
        counts = np.array([_edge_count(solution.laplacian) for solution in solutions])

        tie = _TIE * problem.n
        if fold is None:
            price = math.log(k) + 4 * self.ebic_gamma * math.log(problem.n)
            own_loss = own_loss or partial(loss, S=statistic_of(problem))
            scores = k * _losses(solutions, own_loss) + price * counts
            tie *= k
        else:
            scores, done = np.zeros(len(alphas)), len(alphas)
            for losses in run_jobs(partial(fold, alphas), splits, self.n_jobs):
                scores += losses / len(splits)
                done += len(alphas)
                self._report(done, total)
        best = int(np.argmax(scores <= scores.min() + tie))  # of those that tie, the largest alpha
        alpha = float(alphas[best])
        return Selection(solutions[best], alpha, alphas, scores, counts, self.penalty.name, self.criterion)

    def _report(self, done: int, total: int) -> None:
        if self.callback is not None:
            self.callback(done, total)

    def _splits(self, data: Samples) -> list[Split]:
        from sklearn.model_selection import check_cv

        rows = np.arange(len(data.values))
        try:
            splits = [(rows[train], rows[test]) for train, test in check_cv(self.cv).split(data.values)]
        except (ValueError, TypeError, IndexError) as error:
            raise InputError(f"The samples cannot be split for cross-validation. {error}") from None
        if not splits:
            raise InputError("cv gave no splits.")
        return splits


def _checked_alphas(alphas: Any) -> int | Array:
    """The size of the automatic grid, or the given values from the largest."""
    if not isinstance(alphas, Iterable) or isinstance(alphas, str):
        return whole("alphas", alphas, 2)
    try:
        given = np.unique(np.array(list(alphas), dtype=np.float64))[::-1]
    except (TypeError, ValueError):
        given = np.array([])
    if not len(given) or not (np.isfinite(given) & (given >= 0)).all():
        raise InputError(f"alphas must be a count, or numbers of at least 0, not {alphas!r}.")
    return given


def _checked_cv(cv: Any) -> Any:
    # scikit-learn's own check is slow to import, and the EBIC has no other need of it.
    if cv is None:
        return FOLDS
    if isinstance(cv, numbers.Number):
        return whole("cv", cv, 2)
    if isinstance(cv, str) or not (hasattr(cv, "split") or isinstance(cv, Iterable)):
        raise InputError(f"cv must be a number of folds, a splitter or a list of splits, not {cv!r}.")
    return cv


def _edge_count(L: Any) -> int:
    return int(((L.data if is_sparse(L) else L) < 0).sum()) // 2


def _losses(solutions: Iterable[Solution], loss_of: Callable[[Solution], float]) -> Array:
    return np.array([loss_of(solution) for solution in solutions])


def _fold_losses(
    penalty: Penalty, solver: Solver, recipe: Recipe, data: Samples, alphas: Array, split: Split
) -> Array:
    """For each alpha, the loss on the held-out rows of the fit to the others."""
    train, test = (data.take(rows) for rows in split)
    try:
        fitted = recipe.fit(train, announce=False)
        problem = penalty.start(fitted.problem, ample_alpha(fitted.S))
        return _losses(penalty.rough_path(problem, alphas, solver), fitted.loss_on(test))
    except InputError as error:
        message = f"One fold of the cross-validation cannot be used; try the criterion 'ebic'. {error}"
        if isinstance(error, UnboundedError):
            raise UnboundedError(message, error.columns) from None
        raise InputError(message) from None
