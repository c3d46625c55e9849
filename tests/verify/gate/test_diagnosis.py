"""A hint needs more than a pattern among the failures: the solver must pass once the suspect is removed."""

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify._gate.caller import Caller
from graphlap.verify._gate.diagnosis import diagnose, recognised
from graphlap.verify._gate.trial import Referee
from graphlap.verify._sorts.plain.cases import Case


def causes(raises_on, cases):
    """The causes suggested for a solver that raises on some problems, among which are all of `cases`."""

    def solver(problem):
        if raises_on(problem):
            raise ArithmeticError
        return gl.solve(problem)

    examiner = Referee(Caller(solver, timeout=60.0, isolate=False), tol=1e-4, strict=False)
    trials = dict(zip(cases, examiner.trials(cases), strict=True))
    assert {trial.result.outcome for trial in trials.values()} == {"error"}
    return [hint.cause for hint in diagnose(examiner, trials)]


@pytest.mark.parametrize(
    ("feature", "has_feature", "cause"),
    [
        ({"unit": 1e8}, lambda problem: problem.S.max() > 1e4, "dependent on units"),
        ({"ratio": 0.5}, lambda problem: np.linalg.cond(problem.S) > 1e12, "only when S is singular"),
    ],
    ids=["units", "singular"],
)
def test_a_feature_is_blamed_only_if_every_retry_without_it_passes(feature, has_feature, cause):
    cases = [Case("ggl", n, "grid", (0, n), **feature) for n in (7, 8, 9)]
    assert causes(has_feature, cases) == [cause]
    assert causes(lambda problem: True, cases) == []
    assert causes(lambda problem: has_feature(problem) or problem.n == 9, cases) == []


def test_an_answer_that_has_hardly_left_zero_is_not_taken_for_a_mistake():
    problem = gl.verify.cases("log", sizes=9, features=[])[0].problem
    for size in 0.0, 1e-9:
        assert recognised(problem, size * (9 * np.eye(9) - 1)) == {}
