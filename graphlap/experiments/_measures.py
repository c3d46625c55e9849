"""What a trial measures of one method on one instance. Each measure gives a record fit for JSON."""

import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from graphlap import fast
from graphlap._support.arrays import Array
from graphlap.core import InaccurateWarning, Solution
from graphlap.experiments._method import Instance, Method
from graphlap.fast.internal import use_kernels
from graphlap.verify import f_score, relative_error

Record = dict[str, Any]
Measure = Callable[[Method, Instance, Array], Record]
Measured = TypeVar("Measured")

_ROUNDING = 1e-9  # of the largest entry: an inverse has such noise where zeros belong
_OPTIMUM_TOL = 1e-8  # far below the distances measured from it, whose medians start near 1e-5


def attempts(
    solve: Callable[[float], Measured], alphas: Iterable[float]
) -> tuple[dict[float, Measured], Record]:
    """The answers of the solves that succeed, and a record with the reason for each that fails."""
    answers, reasons = {}, []
    for alpha in dict.fromkeys(alphas):
        with warnings.catch_warnings():
            for category in (InaccurateWarning, ConvergenceWarning):
                warnings.simplefilter("error", category)
            try:
                answers[alpha] = solve(alpha)
            except MemoryError:  # says nothing about the method, and would differ between machines
                raise
            except Exception as error:
                reasons.append(" ".join(f"{type(error).__name__}: {error}".split()))
    return answers, {"solves": len(answers) + len(reasons), "reasons": reasons}


def accuracy(method: Method, instance: Instance, truth: Array) -> Record:
    """The relative error (60) and F-score (61) at the alpha with the least relative error."""
    return _best_estimate(method, instance, truth)[0]


def accuracy_with_matrix(method: Method, instance: Instance, truth: Array) -> Record:
    """The record of `accuracy`, with the estimate itself and counts of its edges against the true ones."""
    record, estimate = _best_estimate(method, instance, truth)
    if estimate is None:
        return record
    found, real = np.triu(-estimate > _ROUNDING * np.abs(estimate).max(), 1), np.triu(-truth, 1)
    counts = {
        "true_edges": real > 0,
        "kept": found & (real > 0),
        "added": found & (real == 0),
        "negative_edges": real < 0,
        "turned_positive": found & (real < 0),
    }
    return record | {name: int(flags.sum()) for name, flags in counts.items()} | {"matrix": estimate.tolist()}


def timing(method: Method, instance: Instance, truth: Array) -> Record:
    """The mean time of a solve from a cold start, over the grid.

    Zero is left out of a longer grid, because the graphical lasso then merely inverts S.
    """

    def seconds(alpha: float) -> float:
        start = time.perf_counter()
        method._estimate(instance, alpha)
        return time.perf_counter() - start

    alphas = [alpha for alpha in method._alphas(instance) if alpha] or [0.0]
    use_kernels()
    attempts(seconds, alphas[:1])  # loads or compiles whatever the method needs
    times, record = attempts(seconds, alphas)
    return record | ({"seconds": float(np.mean(list(times.values())))} if times else {})


def distance_to_optimum(method: Method, instance: Instance, truth: Array) -> Record:
    """How far a method that gives a `Solution` ends from the certified optimum, at alpha = 0."""

    def compared(alpha: float) -> Record:
        found = method.fit(instance, alpha)
        assert isinstance(found, Solution)
        optimum = fast.solve(found.problem, tol=_OPTIMUM_TOL)
        return {"distance": relative_error(found, optimum), "gap": found.objective - optimum.objective}

    answers, record = attempts(compared, [0.0])
    return record | answers.get(0.0, {})


def _best_estimate(method: Method, instance: Instance, truth: Array) -> tuple[Record, Array | None]:
    estimates, record = attempts(lambda alpha: method._estimate(instance, alpha), method._alphas(instance))
    if not estimates:
        return record, None
    errors = {alpha: relative_error(estimate, truth) for alpha, estimate in estimates.items()}
    best = min(errors, key=errors.__getitem__)
    scores = {"alpha": best, "relative_error": errors[best], "f_score": f_score(estimates[best], truth)}
    return record | scores, estimates[best]
