"""Putting one problem to a solver, and judging what comes back."""

import math
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import tee
from typing import Any

from graphlap._support.arrays import Array
from graphlap._support.threads import blas_threads_for
from graphlap.core import InputError, Problem
from graphlap.verify._certificate.certify import candidate, certify
from graphlap.verify._certificate.measure import spectral_tolerance
from graphlap.verify._gate.cases import Case
from graphlap.verify._gate.findings import CaseResult
from graphlap.verify._gate.runner import Call, Runner


@dataclass(frozen=True, eq=False)
class Trial:
    """A case's result, with the evidence that a diagnosis needs."""

    result: CaseResult
    spectral_error: float = math.inf
    severity: float = math.inf  # the error over its tolerance, in the worse of the two distances
    problem: Any = None  # the problem and the answer are kept only after a failure
    answer: Array | None = None
    output: str = ""
    plain: Problem | None = None  # what the caller's function made a variant from
    is_estimate: bool = False


@dataclass(frozen=True)
class Examiner:
    """A solver, and the standard that it is held to."""

    runner: Runner
    tol: float
    strict: bool
    variant: Callable[[Problem], Any] | None = None
    rigorous: bool = False

    def trials(self, cases: Sequence[Case]) -> Generator[Trial, None, None]:
        """Yield the trial of each case, in order, as soon as it is judged."""
        given, kept = tee(map(_built, cases))
        with closing(self.runner.calls(given)) as calls:
            for case, problem, call in zip(cases, kept, calls, strict=True):
                trial = self._judged(problem, call, case.name, case.features)
                yield replace(trial, plain=getattr(case, "plain", None))

    def trial(self, problem: Problem, name: str = "", features: tuple[str, ...] = ()) -> Trial:
        return self._judged(problem, self.runner.call(problem), name, features)

    def _judged(self, problem: Problem, call: Call, name: str, features: tuple[str, ...]) -> Trial:
        def result(outcome: str, reason: str, error: float = math.inf) -> CaseResult:
            return CaseResult(
                name, problem.kind, problem.n, features, outcome, reason, error, call.seconds
            )._of(problem)

        if call.failure is not None:
            failure = call.failure
            return Trial(result(failure.outcome, failure.reason), problem=problem, output=failure.output)
        found = certify(problem, call.answer, self.tol, self.strict, self.rigorous)
        judged = result(found.verdict, found.reason, found.error_bound)
        # Past 100%, one error is as bad as another.
        frobenius, spectral = min(found.error_bound, 1.0), min(found.spectral_error, 1.0)
        severity = max(frobenius / self.tol, spectral / spectral_tolerance(self.tol, self.strict))
        if found.passed:
            return Trial(judged, found.spectral_error, severity, is_estimate=found.is_estimate)
        with suppress(InputError):
            answer = candidate(problem, call.answer).copy()
            return Trial(
                judged, found.spectral_error, severity, problem, answer, is_estimate=found.is_estimate
            )
        return Trial(judged, problem=problem)


def _built(case: Any) -> Any:
    with blas_threads_for(case.n):
        return case.problem if hasattr(case, "problem") else case.build()
