"""Putting one problem to a solver, and judging what comes back."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from itertools import tee

import numpy as np

from graphlap._support.arrays import EPS, Matrix
from graphlap._support.threads import blas_threads_for
from graphlap.core import InputError, UnboundedError
from graphlap.core.internal import AnyProblem
from graphlap.verify._certificate.certify import Certificate, NoMatrix, candidate, certify, is_faultless
from graphlap.verify._gate.caller import Caller
from graphlap.verify._gate.findings import CaseResult
from graphlap.verify._gate.given import AnyCase, GateCase, MakeVariant, problem_of
from graphlap.verify._gate.outcome import Call, Refusal
from graphlap.verify._objectives import objectives_of
from graphlap.verify._sorts.evidence import Condition, spectral_tolerance
from graphlap.verify._sorts.proofs import is_provable
from graphlap.verify._sorts.table import handler_of

_MUST_REFUSE = (
    "The problem has no optimum, so any answer is wrong. A function should raise an error or return None, "
    "and a command should exit with an error or write no answer."
)


@dataclass(frozen=True, eq=False)
class Trial:
    """A case's result, with the evidence that a diagnosis needs."""

    result: CaseResult
    spectral_error: float = math.inf
    severity: float = math.inf  # the error over its tolerance, in the worse of the two distances
    answer: "Matrix | None" = None  # kept only after a failure
    output: str = ""
    plain: AnyProblem | None = None  # what the caller's function made a variant from
    is_estimate: bool = False
    breach: Condition | None = None  # the constraint that an infeasible answer breaks most

    @property
    def is_wrong(self) -> bool:
        """Whether the solver is shown to have failed, as it is not when its answer could not be judged."""
        return not self.result.passed and self.result.outcome != "undecided"

    @property
    def problem(self) -> AnyProblem:
        assert self.result.problem is not None
        return self.result.problem


@dataclass(frozen=True)
class Referee:
    """A solver, and the standard that it is held to."""

    caller: Caller
    tol: float
    strict: bool
    variant: MakeVariant | None = None
    rigorous: bool = False

    def trials(self, cases: Sequence[AnyCase]) -> Generator[Trial, None, None]:
        """Yield the trial of each case, in order, as soon as it is judged."""
        given, kept = tee(map(_built, cases))
        with closing(self.caller.calls(given)) as calls:
            for case, problem, call in zip(cases, kept, calls, strict=True):
                trial = self._judged(problem, call, case.name, case.features)
                if trial.result.lowest_objective is not None:
                    with blas_threads_for(problem.n), np.errstate(all="ignore"):
                        lowest = handler_of(problem).lowest_objective()
                    trial.result.lowest_objective = min(trial.result.lowest_objective, lowest)
                yield replace(trial, plain=case.plain if isinstance(case, GateCase) else None)

    def trial(self, problem: AnyProblem, name: str = "", features: tuple[str, ...] = ()) -> Trial:
        return self._judged(problem, self.caller.call(problem), name, features)

    def _judged(self, problem: AnyProblem, call: Call, name: str, features: tuple[str, ...]) -> Trial:
        def result(outcome: str, reason: str, error: float = math.inf) -> CaseResult:
            found = CaseResult(name, problem.kind, problem.n, features, outcome, reason, error, call.seconds)
            return found._of(problem)

        if handler_of(problem).lacks_optimum:
            gave_none = isinstance(call.answer, NoMatrix) and call.answer.was_none
            if gave_none or isinstance(call.failure, Refusal):
                return Trial(result("refused", "The problem has no optimum, and the solver gave no answer."))
            if call.failure is None:
                with suppress(InputError):
                    return Trial(result("answered", _MUST_REFUSE), answer=candidate(problem, call.answer))
                return Trial(result("answered", _MUST_REFUSE))
        if call.failure is not None:
            failure = call.failure
            return Trial(result(failure.outcome, failure.reason), output=failure.output)
        found = verdict_on(problem, call, self.tol, self.strict, self.rigorous)
        judged = result(found.verdict, found.reason, found.error_bound)
        if not problem.is_convex:
            judged.objective, judged.lowest_objective = objectives_of(found)
        # Past 100%, one error is as bad as another.
        frobenius, spectral = min(found.error_bound, 1.0), min(found.spectral_error, 1.0)
        severity = max(frobenius / self.tol, spectral / spectral_tolerance(self.tol, self.strict))
        if found.passed:
            return Trial(judged, found.spectral_error, severity, is_estimate=found.is_estimate)
        with suppress(InputError):
            answer = candidate(problem, call.answer).copy()
            failed = Trial(judged, found.spectral_error, severity, answer, is_estimate=found.is_estimate)
            return failed if found.feasible else replace(failed, breach=found.worst)
        return Trial(judged)


def verdict_on(
    problem: AnyProblem, call: Call, tol: float, strict: bool, rigorous: bool = False
) -> Certificate:
    """Certify a call's answer. A command is not blamed for digits that its files did not have."""
    found = certify(problem, call.answer, tol, strict, rigorous)
    if is_faultless(found) or not call.had_files:
        return found
    try:
        stated = handler_of(problem).in_doubles()
        rounded = certify(stated, call.answer, tol, strict)
        # Only a proof can show that the rounding of the answer is its whole error.
        if not rounded.passed and rounded.error_lower_bound <= EPS and is_provable(handler_of(stated)):
            rounded = certify(stated, call.answer, tol, strict, rigorous=True)
        if not is_faultless(rounded):
            return found
        evidence = "The answer is right for those"
    except UnboundedError:
        evidence = "Those cannot tell some vertices apart"
    reason = (
        "The doubles in the command's files have lost digits that decide this problem, as when vertices "
        f"share a large offset. {evidence}, so the solver cannot be judged here."
    )
    return replace(found, verdict="undecided", reason=reason)


def _built(case: AnyCase) -> AnyProblem:
    with blas_threads_for(case.n):
        return problem_of(case)
