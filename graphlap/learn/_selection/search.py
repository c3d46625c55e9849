"""Choosing the strength of the penalty, by cross-validation or the extended BIC."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from graphlap._support.arrays import Array, Indices
from graphlap._support.caller import option, warn
from graphlap._support.jobs import run_jobs
from graphlap.core import DataWarning, InputError, Solution, UnboundedError
from graphlap.core.internal import AnyProblem, entries_of, plain_of
from graphlap.learn._data.estimate import of_rows
from graphlap.learn._data.loss import loss
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._data.statement import Statement
from graphlap.learn._options.options import Options
from graphlap.learn._options.signatures import DataOptions
from graphlap.learn._penalties import penalty_of
from graphlap.learn._selection.result import Selection
from graphlap.learn._solver import Solver
from graphlap.learn._watcher import Count

_TIE = 1e-9  # losses this close, for each vertex, are the same edges up to rounding

Split = tuple[Indices, Indices]  # the rows to train on, and those held out


def search(
    statement: Statement, problem: AnyProblem, options: Options, solver: Solver, count: Count
) -> Selection:
    """Fit `problem`, which the penalty starts from, at each alpha, and choose one."""
    penalty, prepared, scorer, k = penalty_of(options), statement.prepared, statement.scorer, problem.samples
    if options.criterion == "cv" and prepared is None:
        raise InputError(
            f"Cross-validation needs the samples. Select from those, or use {option('criterion', 'ebic')}."
        )
    if k is None:
        raise InputError(f"Choosing alpha needs {option('samples')}, the number of samples behind S.")
    splits = _splits(prepared, options) if prepared and options.criterion == "cv" else []
    alphas = (
        penalty.grid(plain_of(problem), k, options.alphas)
        if isinstance(options.alphas, int)
        else options.alphas
    )
    total, solutions = len(alphas) * (1 + len(splits)), []
    for solution in _with_optimum(penalty.path(problem, alphas, solver, options.n_jobs), options):
        solutions.append(solution)
        count(len(solutions), total)
    if len(solutions) < len(alphas) and not isinstance(options.alphas, int):
        warn(
            f"Left out each alpha of at most {alphas[len(solutions)]:.3g}, which has no optimum.", DataWarning
        )
    alphas, total = alphas[: len(solutions)], len(solutions) * (1 + len(splits))
    edges, tie = np.array([len(solution.edge_arrays.i) for solution in solutions]), _TIE * problem.n
    if prepared and splits:
        scores = np.zeros(len(alphas))
        folds = run_jobs(partial(_fold_losses, prepared, solver, alphas), splits, options.n_jobs)
        for done, losses in enumerate(folds, 2):
            scores += losses / len(splits)
            count(done * len(alphas), total)
    else:
        own_loss: Callable[[Solution], float] = partial(loss, S=entries_of(plain_of(problem)))
        if (
            prepared and scorer and scorer.nu is not None
        ):  # Student's likelihood needs the rows, and not just S
            own_loss = scorer.loss_on(prepared.rows)
        price = math.log(k) + 4 * options.ebic_gamma * math.log(problem.n)
        scores, tie = k * np.array([*map(own_loss, solutions)]) + price * edges, k * tie
    best = int(np.argmax(scores <= scores.min() + tie))  # of those that tie, the largest alpha
    curve = alphas, scores, edges, penalty.name, options.criterion
    model = (scorer.nu, prepared.flipped) if prepared and scorer else (None, ())
    return Selection(
        solutions[best], float(alphas[best]), *curve, *model, _kept(problem, options, prepared), problem
    )


def _with_optimum(fits: Iterator[Solution], options: Options) -> Iterator[Solution]:
    """A signed path ends at the first alpha that is too small to have an optimum."""
    yield next(fits)
    try:
        yield from fits
    except UnboundedError:
        if not options.is_signed:
            raise


def _kept(problem: AnyProblem, options: Options, prepared: Prepared | None) -> dict[str, Any]:
    """The options that another fit needs, to give the same graph at the chosen alpha."""
    names = (
        options.changed(*DataOptions.__annotations__, "mcp_gamma", "mask")
        if prepared
        else ["mcp_gamma", *options.terms]
    )
    kept = {name: getattr(options, name) for name in names}
    is_masked = prepared is None and 2 * plain_of(problem).pair_count < problem.n * (problem.n - 1)
    if (negative := plain_of(problem).alpha_negative) is not None:
        kept["alpha_negative"] = negative
    return kept | {"mask": problem.mask} if is_masked else kept


def _splits(prepared: Prepared, options: Options) -> list[Split]:
    from sklearn.model_selection import GroupKFold, check_cv

    values, subjects, cv = prepared.rows.values, prepared.subjects, options.cv
    samples, groups = np.arange(len(values)), subjects
    places = samples if prepared.places is None else prepared.places
    if options.groups is not None:
        if (groups := np.asarray(options.groups)).shape != places.shape:
            raise InputError(
                f"groups must have one entry for each of the {len(places):,} rows, "
                f"not the shape {groups.shape}."
            )
        groups = groups[places >= 0]
    cv = GroupKFold(cv) if isinstance(cv, int) and groups is not None else cv
    try:
        given = list(check_cv(cv).split(values, **({} if groups is None else {"groups": groups})))
        try:
            splits = [(samples[train], samples[test]) for train, test in given]
        except IndexError:  # so they number the rows of the table, of which not all gave a sample
            if prepared.places is None:
                raise
            splits = [(prepared.samples_of(train), prepared.samples_of(test)) for train, test in given]
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"The samples cannot be split for cross-validation. {error}") from None
    if not splits:
        raise InputError("cv gave no splits.")
    if subjects is not None and any(np.isin(subjects[test], subjects[train]).any() for train, test in splits):
        warn("These folds put a subject's rows on both sides, which favours too many edges.", DataWarning)
    return splits


def _fold_losses(prepared: Prepared, solver: Solver, alphas: Array, split: Split) -> Array:
    """For each alpha, the loss on the held-out rows of the fit to the others."""
    penalty, (train, test) = penalty_of(prepared.options), split
    try:
        statement = of_rows(prepared.take(train))
        assert statement.scorer is not None
        fits = penalty.rough_path(penalty.start(statement.problem, statement.ample), alphas, solver)
        fits = _with_optimum(fits, prepared.options)
        losses = [*map(statement.scorer.loss_on(prepared.rows.take(test)), fits)]
        return np.pad(losses, (0, len(alphas) - len(losses)), constant_values=math.inf)
    except InputError as error:
        message = f"One fold of the cross-validation cannot be used; try the criterion 'ebic'. {error}"
        if isinstance(error, UnboundedError):
            raise UnboundedError(message, error.columns) from None
        raise InputError(message) from None
