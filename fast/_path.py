"""Solving one problem at many penalties."""

from collections.abc import Iterable
from typing import TypeVar, cast

import numpy as np

from graphlap.core import InputError, Solution, Variant
from graphlap.core.internal import MODELS, PlainProblem, checked_alpha, require_any_problem
from graphlap.fast._method import Callback, Start
from graphlap.fast._run import Runner

_Penalised = TypeVar("_Penalised", bound=PlainProblem | Variant)


def path(
    problem: _Penalised,
    alphas: Iterable[float],
    tol: float = 1e-6,
    *,
    method: str = "auto",
    max_iter: int | None = None,
    callback: Callback | None = None,
) -> list[Solution[_Penalised]]:
    """Solve a problem at each of many penalties, each with its own error bound.

    Each solve of a `Problem` or `SparseProblem` starts from a prediction by those before it, which about
    halves the time. That of a `Variant` starts from the last answer.

    Parameters
    ----------
    problem : Problem, SparseProblem or Variant
        The problem. Its own alpha is not used. Each graph of a variant gets the same one.
    alphas : iterable of float
        The penalties, in any order.
    tol, max_iter, callback
        As in `solve`, for each penalty.
    method : str, default "auto"
        As in `solve`, but not ``"paper"``, which does not reach every optimum.

    Returns
    -------
    list of Solution
        One for each of `alphas`, in their order.

    Raises
    ------
    InputError
        If an argument is malformed, or the problem is a `SmoothProblem`, which has no alpha.
    UnboundedError
        If there is no optimum at one of the penalties. That is found before any is solved.

    Warns
    -----
    InaccurateWarning
        For each solution whose bound is above `tol`.

    Examples
    --------
    >>> problem = gl.Problem([[1, 0.6, 0.3], [0.6, 1, 0.2], [0.3, 0.2, 1]])
    >>> [len(solution.edges) for solution in gl.path(problem, [0, 0.25, 0.5, 0.75])]
    [3, 2, 1, 0]
    """
    require_any_problem(problem)
    if not isinstance(problem, PlainProblem | Variant) or problem.kind in MODELS:
        raise InputError(
            f"This {type(problem).__name__} has no alpha. Solve problem.replace(...) for each value."
        )
    runner = Runner.checked(method, tol, max_iter, callback)
    if runner.method.inexact_for:
        raise InputError(f"A path needs a method that reaches every optimum, and {runner.name!r} does not.")
    if not isinstance(alphas, Iterable):
        raise InputError(f"alphas must be a sequence of numbers, not {alphas!r}.")
    given = list(alphas)
    if any(np.ndim(alpha) == 2 for alpha in given):
        raise InputError("alphas must be numbers. For matrices of weights, call solve with warm_start.")
    numbers = [float(checked_alpha(alpha, problem.labels)) for alpha in given]
    falling = sorted(set(numbers), reverse=True)
    problems = {alpha: cast(_Penalised, problem.replace(alpha=alpha)) for alpha in falling}
    solutions: dict[float, Solution[_Penalised]] = {}
    guess, state = None, None
    for alpha, stated in problems.items():
        solutions[alpha], state = runner.run(stated, Start(guess, state, alpha))
        runner.warn_unless_optimal(solutions[alpha])
        guess = solutions[alpha].laplacian
    return [solutions[alpha] for alpha in numbers]
