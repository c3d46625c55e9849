"""Hints at why a solver fails on one kind. A wrong hint is worse than none, so each needs evidence."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeGuard, TypeVar

import numpy as np

from graphlap._support.arrays import Array, as_array
from graphlap.core import InputError
from graphlap.core.internal import AnyProblem, relative_distance
from graphlap.verify._gate.findings import CaseResult, Hint
from graphlap.verify._gate.given import AnyCase
from graphlap.verify._gate.trial import Referee, Trial
from graphlap.verify._sorts.base import SeededCase
from graphlap.verify._sorts.mistakes import MISTAKES, Mistake
from graphlap.verify._sorts.table import handler_of

Item = TypeVar("Item")

# The other problem's optimum must be this many times nearer than the true one. An answer that is merely
# inaccurate gains a factor of two or three from a fitted number, and a loosely solved mistake hundreds.
_TIMES_NEARER = 50
_LEAST_ERROR_SHARE = 0.1  # the share of the error that must lie in the entries which a mistake predicts
_LIKE = 0.1  # the relative distance within which the answer must be of a prediction
_MOST_DENSE = 300  # vertices, up to which a sparse problem is made dense to be searched for mistakes
_MOST_EXAMINED = 24  # wrong answers of a kind that are searched for mistakes, at about eight solves each
_FEW_VERTICES = 9
_FEWEST_FAILURES = 2  # that any hint must rest on
_LEAST_EXPLAINED = 0.25  # the share of those answers that a mistake must explain; a solver may make several
_RETRIES = 3  # further calls of the solver to test a suspicion; all must bear it out
_MOSTLY = 0.75  # the share of the failures that must fit a pattern

_TIMES_AS_OFTEN = 4  # that cases with outliers must fail, since a hard case fails a little more often anyway

_ILL = 50.0  # the least typical condition number that can be blamed for slow convergence
_SINGULAR = 1e-12  # an eigenvalue of the correlation matrix below this is rounding
_RIDGE = 0.05  # of the diagonal: makes S clearly definite, and changes its graph little

# An inaccurate solver is a little off on ordinary problems, and more so on larger ones. A wrong formula is
# far off somewhere, or wrong on two vertices, or exact wherever it happens not to matter. These limits
# separate the two among the faulty solvers of the tests.
_ORDINARY = {"permutation", "penalty", "diagonal_penalty"}
_FEWEST_ORDINARY = 4
_MEDIAN_ERROR, _WORST_ERROR, _TWO_VERTEX_ERROR = 2e-2, 0.1, 2e-3
_EXACT = 1e-7
_NOT_APPROACHED = ("symmetry", "definite")  # a breach of these is the mark of noise, or of a wrong formula
_UNEVEN = 5  # between large and small breaches. A wrong target would be missed by the same share each time.
_NUDGE = 1e-7  # changes S by less than single precision or six printed digits would show


def diagnose(referee: Referee, trials: Mapping[AnyCase, Trial]) -> tuple[Hint, ...]:
    """The hints that the trials of one kind support."""
    trials = {case: t for case, t in trials.items() if not handler_of(t.problem).lacks_optimum}
    failed = {case: trial for case, trial in trials.items() if trial.is_wrong}
    if len(failed) < _FEWEST_FAILURES:
        return ()
    hints = list(_units_hint(referee, trials, failed))
    if hints:  # far from its units a solver's answer can look like many things, so those are set aside
        failed = {case: trial for case, trial in failed.items() if not _is_rescaled(case)}
    if len(failed) < _FEWEST_FAILURES:
        return tuple(hints)
    wrong = [trial for trial in failed.values() if trial.answer is not None]
    # Only the slow reference can solve some variants.
    quick = [t for t in wrong if t.problem.n <= _FEW_VERTICES or not t.problem.why_no_bound]
    examined = _evenly_spaced(quick or wrong[:_RETRIES], _MOST_EXAMINED)
    found = [hint for _, hint in _common_mistakes([recognised(t.problem, t.answer) for t in examined])]
    found = found or list(_outlier_hint(trials, failed))
    if any(trial.problem.is_stack for trial in failed.values()):  # the other hints try a changed S
        return (*hints, *(found or _unmet_hint(failed)))
    has_statistic = all(handler_of(trial.problem).has_statistic for trial in failed.values())
    found += _singular_hint(referee, failed) if has_statistic else []
    if not found and not hints:
        found += _accuracy_hint(referee, trials)
    if all(hint.cause == "stopped early" for hint in found):
        found = list(_unmet_hint(failed)) or found
    if not found and has_statistic:
        found += _conditioning_hint(referee, trials, failed)
    return (*hints, *found)


def recognised(problem: AnyProblem, answer: Any) -> dict[Mistake, float]:
    """The mistakes that would give this answer, each with its fitted number."""
    found: dict[Mistake, float] = {}
    if problem.is_sparse and problem.n > _MOST_DENSE:
        return found
    problem, X = problem.to_dense(), as_array(answer)
    with np.errstate(all="ignore"):
        try:
            optimum = _optimum_near(problem, X)
        except InputError:  # no descent can start from the answer
            return found
        diagonal = optimum.diagonal(0, -2, -1) + (str(problem.kind) == "l2")  # whose degrees may be 0
        root = np.sqrt(np.where(diagonal > 0, diagonal, diagonal.max()))  # as may that of a lone vertex
        scale = root[..., None] * root[..., None, :]  # so that small entries count
        error = np.linalg.norm((X - optimum) / scale)
        for mistake, number, other, judged in handler_of(problem).predictions(X, optimum, scale):
            try:
                predicted = _optimum_near(problem.replace(**other), X) if isinstance(other, dict) else other
            except InputError:  # the other problem has no optimum
                continue
            before, after = (np.linalg.norm(((X - M) / scale)[judged]) for M in (optimum, predicted))
            # Beside a far larger optimum, any two small matrices would seem alike.
            is_alike = after < _LIKE * np.linalg.norm(predicted / scale)
            if is_alike and _TIMES_NEARER * after < before and before > _LEAST_ERROR_SHARE * error:
                found[mistake] = number
    return found


def _optimum_near(problem: AnyProblem, X: Array) -> Array:
    return as_array(handler_of(problem).optimum_near(X).matrix)


def _optimum(problem: AnyProblem) -> Array:
    return as_array(handler_of(problem).optimum().matrix)


def _statistic(problem: AnyProblem) -> Array:
    """The S of a problem whose handler `has_statistic`."""
    return as_array(handler_of(problem).matrix)


def _evenly_spaced(items: Sequence[Item], most: int) -> list[Item]:
    count = min(most, len(items))
    return [items[place * len(items) // count] for place in range(count)]


def _common_mistakes(examined: list[dict[Mistake, float]]) -> Iterator[tuple[Mistake, Hint]]:
    """Yield the mistake that explains most answers, then the best for the remaining ones, and so on."""
    left = examined
    while left:
        mistake = max(
            (*MISTAKES, *(m for found in left for m in found)),
            key=lambda mistake: sum(mistake in found for found in left),
        )
        numbers = [found[mistake] for found in left if mistake in found]
        if len(numbers) < max(_FEWEST_FAILURES, _LEAST_EXPLAINED * len(examined)):
            return
        evidence = f"This explains {len(numbers)} of the {len(examined)} wrong answers examined."
        yield mistake, Hint(mistake.cause, f"{evidence} {mistake.advice.format(number=_range_text(numbers))}")
        left = [found for found in left if mistake not in found]


def _range_text(numbers: list[float]) -> str:
    low, high = (
        f"{round(number, 3) + 0.0 if abs(number) > 1e-3 else number:.4g}"
        for number in (min(numbers), max(numbers))
    )
    return low if low == high else f"{low} to {high}"


def _all_pass(referee: Referee, problems: Iterator[AnyProblem]) -> bool:
    try:
        return all(referee.trial(problem).result.passed for problem in problems)
    except InputError:  # the changed problem has no optimum
        return False


def _is_rescaled(case: AnyCase) -> TypeGuard[SeededCase]:
    return isinstance(case, SeededCase) and case != case.in_plain_units()


def _units_hint(
    referee: Referee, trials: Mapping[AnyCase, Trial], failed: Mapping[AnyCase, Trial]
) -> Iterator[Hint]:
    rescaled = [case for case in failed if _is_rescaled(case)]
    tried = sum(map(_is_rescaled, trials))
    # Either most failures are in unusual units, or half of such cases fail while not all others do.
    enough = min(_MOSTLY * len(failed), tried / 2 if len(failed) < len(trials) else np.inf)
    if len(rescaled) < max(_FEWEST_FAILURES, enough):
        return
    # A case with no other feature shows best whether its units are to blame.
    retries = sorted(rescaled, key=lambda case: (len(case.features), case.n))[:_RETRIES]
    if _all_pass(referee, (case.in_plain_units().build() for case in retries)):
        yield Hint(
            "dependent on units",
            f"{len(rescaled)} of the {tried} cases of units and scale fail, and those tried again in "
            "plain units passed. Look for an absolute tolerance, threshold, ridge, step, ρ or start, or "
            "scale the input to order 1 first.",
        )


def _outlier_hint(trials: Mapping[AnyCase, Trial], failed: Mapping[AnyCase, Trial]) -> Iterator[Hint]:
    """Blame outliers, if they are in most failures and their cases fail far more often than the rest."""
    tried, lost = (sum("outliers" in case.features for case in cases) for cases in (trials, failed))
    others_lost = len(failed) - lost
    plain = (trial for case, trial in trials.items() if "outliers" not in case.features)
    others = others_lost + sum(trial.result.passed for trial in plain)
    is_most = _FEWEST_FAILURES <= lost <= others and lost > others_lost
    if is_most and lost / tried > _TIMES_AS_OFTEN * others_lost / others:
        yield Hint(
            "fails on outliers",
            f"{lost} of the {tried} cases with outliers fail, and {others_lost} of {others} others. "
            "A far point has a tiny degree, and each degree is judged on its own scale. Look for a stopping "
            "rule, threshold or step that sees only the largest weights, or for a cap on Z.",
        )


def _unmet_hint(failed: Mapping[AnyCase, Trial]) -> Iterator[Hint]:
    """Suggest more iterations, if many failures break a constraint by little, and by no fixed amount."""
    uneven = [trial for trial in failed.values() if not _misses_evenly(trial)]
    breaches = [t.breach for t in uneven if t.breach and t.breach.name not in _NOT_APPROACHED]
    if len(breaches) < max(_FEWEST_ORDINARY, _LEAST_EXPLAINED * len(failed)):
        return
    least, usual, most = np.quantile([breach.residual for breach in breaches], [0.1, 0.5, 0.9])
    if usual < _WORST_ERROR and most > _UNEVEN * least:
        name, count = Counter(breach.name for breach in breaches).most_common(1)[0]
        yield Hint(
            "constraint not yet met",
            f"{len(breaches)} of the {len(failed)} failures break a constraint, {count} of them '{name}', by "
            f"only {usual:.0e} in the median. A method that meets it only in the limit, such as ADMM, seems "
            "not to have converged. Allow more iterations, and stop only when that residual is small too. "
            "If that changes nothing, look at what is done to the answer afterwards.",
        )


def _misses_evenly(trial: Trial) -> bool:
    with np.errstate(all="ignore"):
        return trial.breach is not None and handler_of(trial.problem).misses_evenly(trial.answer)


def _conditioning_hint(
    referee: Referee, trials: Mapping[AnyCase, Trial], failed: Mapping[AnyCase, Trial]
) -> Iterator[Hint]:
    """Suggest slow convergence, if just ill-conditioned problems fail, and not in small entries alone."""
    passed = [t.problem for case, t in trials.items() if t.result.passed and not _is_rescaled(case)]
    passed = [problem for problem in passed if not problem.is_sparse]
    failures = sorted(failed.values(), key=lambda trial: _condition(trial.problem))
    is_far = [t.result.outcome == "timeout" or referee.tol < t.result.error_bound < np.inf for t in failures]
    if len(passed) < len(failures) or np.mean(is_far) < _MOSTLY:
        return
    usual = np.quantile(list(map(_condition, passed)), _MOSTLY)
    least, typical = np.quantile([_condition(trial.problem) for trial in failures], [1 - _MOSTLY, 0.5])
    tried = _evenly_spaced(failures, _RETRIES)
    retries = (_better_conditioned(trial.problem) for trial in tried)
    if (
        least > usual
        and typical > _ILL
        and _all_pass(referee, retries)
        and not any(_ignores_a_nudge(referee, t) for t in tried)
    ):
        yield Hint(
            "slow when ill-conditioned",
            f"The {len(failures)} failures here have optima with a condition number of {typical:.0e} in the "
            "median, and those tried again with a better one passed. The method seems right, but "
            "runs out of iterations. Allow more, scale the vertices, or adapt the step.",
        )


def _better_conditioned(problem: AnyProblem) -> AnyProblem:
    S = _statistic(problem)
    return handler_of(problem).with_matrix(S + S.diagonal().mean() * np.eye(problem.n))


def _condition(problem: AnyProblem) -> float:
    values = np.linalg.eigvalsh(_optimum(problem))[int(problem.kind == "cgl") :]
    return float(values[-1] / values[0]) if values[0] > 0 else np.inf


def _singular_hint(referee: Referee, failed: Mapping[AnyCase, Trial]) -> Iterator[Hint]:
    problems = [trial.problem for trial in failed.values()]
    retries = map(_made_definite, _evenly_spaced(problems, _RETRIES))
    if all(_is_singular(_statistic(problem)) for problem in problems) and _all_pass(referee, retries):
        yield Hint(
            "only when S is singular",
            f"All {len(failed)} failures have a singular S, and those that were tried again with a "
            "definite one passed. An optimum exists all the same: look for an inverse or a factor of S.",
        )


def _is_singular(S: np.ndarray) -> bool:
    if S.diagonal().min() <= 0:  # a variant's terms can make up for a constant column
        return True
    root = np.sqrt(S.diagonal())
    return bool(np.linalg.eigvalsh(S / np.outer(root, root))[0] < _SINGULAR * len(S))


def _made_definite(problem: AnyProblem) -> AnyProblem:
    """The problem with a definite S. For a CGL, first try adding a constant, which keeps its optimum."""
    S = _statistic(problem)
    shifted = S + (S.diagonal().mean() if problem.kind == "cgl" else 0.0)
    if _is_singular(shifted):
        shifted += _RIDGE * np.diag(S.diagonal())
    return handler_of(problem).with_matrix(shifted)


def _is_inaccurate(ordinary: list[CaseResult]) -> bool:
    failures = [result for result in ordinary if not result.passed]
    if len(failures) < _FEWEST_ORDINARY:
        return False
    errors, size = [result.error_bound for result in failures], np.median([result.n for result in failures])
    return bool(
        np.median(errors) < _MEDIAN_ERROR
        and max(errors) < _WORST_ERROR
        and all(result.error_bound < _TWO_VERTEX_ERROR for result in failures if result.n == 2)
        and np.mean([result.error_bound > _EXACT for result in ordinary if result.n >= size]) >= _MOSTLY
    )


def _accuracy_hint(referee: Referee, trials: Mapping[AnyCase, Trial]) -> Iterator[Hint]:
    """Suggest rounding or an early stop, if the answers to ordinary problems are only a little off."""
    ordinary = [trial for case, trial in trials.items() if set(case.features) <= _ORDINARY]
    failures = [trial for trial in ordinary if not trial.result.passed]
    if not _is_inaccurate([trial.result for trial in ordinary]) or all(map(_misses_evenly, failures)):
        return
    errors = [trial.result.error_bound for trial in failures]
    unmoved = sum(_ignores_a_nudge(referee, trial) for trial in _evenly_spaced(failures, _RETRIES))
    if unmoved > _RETRIES / 2:
        yield Hint(
            "rounded",
            "The errors are small, and the answer stays the same to the last bit when S changes in its "
            "seventh digit. S or the answer seems to be stored in low precision, or with few digits.",
        )
    elif not unmoved and all(map(_is_symmetric, failures)):  # added noise would be asymmetric
        yield Hint(
            "stopped early",
            f"{len(failures)} of {len(ordinary)} ordinary problems fail, by only {min(errors):.0e} to "
            f"{max(errors):.0e}, and no known mistake explains that. Try a tighter tolerance or more "
            "iterations.",
        )


def _is_symmetric(trial: Trial) -> bool:
    X = trial.answer
    return X is not None and relative_distance(X.T, X) < trial.result.error_bound / 2


def _ignores_a_nudge(referee: Referee, trial: Trial) -> bool:
    handler = handler_of(trial.problem)
    if trial.answer is None or (M := handler.matrix) is None:
        return False
    again = referee.trial(handler.with_matrix(M - _NUDGE * (M - np.diag(M.diagonal())))).answer
    return again is not None and np.array_equal(again, trial.answer)
