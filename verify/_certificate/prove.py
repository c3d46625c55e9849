"""`prove`: a proof file of the optimum, which the checker has accepted."""

import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.arrays import Matrix, as_array
from graphlap._support.atomic import write_files
from graphlap._support.caller import warn
from graphlap._support.threads import blas_threads_for
from graphlap.core import InaccurateWarning, InputError, SmoothProblem, Variant
from graphlap.core.internal import (
    AnyProblem,
    Contradiction,
    Infeasible,
    StatedTerms,
    Unsettled,
    best_witness,
    require_any_problem,
)
from graphlap.verify import checker
from graphlap.verify._certificate import optimum
from graphlap.verify._certificate.exact import DIGITS, MAX_EXACT_VERTICES, proof, require_provable
from graphlap.verify._storage import is_storable, json_text, saved_fields

if TYPE_CHECKING:
    from graphlap.verify._certificate.proof.balls import Candidate

_OF_PLAIN, _OF_OTHERS = 10.0**-DIGITS, 1e-9  # the bounds that are promised
_SPARE = 4  # times the proved bound is claimed, since another checker's inverse and roots will differ
_PLAIN_GOALS = 1e-4, 1e-24  # of the promise, in the search's own Δ. The checker's may be larger.
_LOST = Unsettled, ArithmeticError, ValueError  # ends of a search, which may leave the range of doubles
_QUICK_WORK = 2e8  # of the checker, on a table of samples: about twenty seconds


class NoProof(InputError):
    """The search found nothing that the checker accepts."""


@dataclass(frozen=True, repr=False, eq=False)
class Proof:
    """Graphs in exact rationals, whose distance to the optimum ``checker.py`` has bounded.

    It prints as the checker's own report.

    Attributes
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem that it is about.
    bound : float
        What the file claims for its graphs, in both of the distances of `certify`.
    laplacian : ndarray or csr_array
        Those graphs rounded to doubles, in the form of the problem's answers.

    Examples
    --------
    >>> proof = gl.verify.prove(gl.Problem([[6, 2], [2, 1]], "cgl"))
    >>> proof.bound, proof.laplacian.round(4).tolist()
    (1e-30, [[0.3333, -0.3333], [-0.3333, 0.3333]])
    """

    problem: AnyProblem
    bound: float
    laplacian: Matrix
    _text: str
    _report: str

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the proof file. It holds the whole problem, with any samples or points.

        Parameters
        ----------
        path : str or path
            The JSON file, which is replaced if it exists.

        Examples
        --------
        >>> gl.verify.prove(gl.Problem([[6, 2], [2, 1]])).save("proof.json")
        >>> gl.verify.load_problem("proof.json").S.tolist()
        [[6.0, 2.0], [2.0, 1.0]]
        """
        write_files({Path(path): lambda draft: draft.write_text(self._text, encoding="utf-8")})

    def __repr__(self) -> str:
        return self._report


def prove(problem: AnyProblem, solution: Any = None) -> Proof:
    """Find the optimum in rationals, and have the checker prove how near that is.

    A plain problem is proved to 1e-30, and a variant or a smooth-signal model to 1e-9 or better. The bound
    is the checker's alone, so it trusts no solver.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        With at most `MAX_EXACT_VERTICES` vertices, and no term that is code: `Convex`, or one of your own.
    solution : Solution or array_like, optional
        A matrix near the optimum, from which the search starts. To judge that matrix itself, use `certify`.

    Returns
    -------
    Proof
        Its ``save`` writes the file for ``checker.py`` and ``graphlap check``.

    Raises
    ------
    InputError
        If the problem is too large or has such a term, if its constraints cannot be met exactly, or if no
        proof is found.

    Warns
    -----
    InaccurateWarning
        If the bound is above the promised one. It is still proved.

    Examples
    --------
    >>> variant = gl.Variant(gl.Problem(np.eye(3) + 1, "cgl"), gl.terms.Degrees([2, 3, 4]))
    >>> proof = gl.verify.prove(variant)
    >>> proof.bound < 1e-9, proof.laplacian[0].tolist()
    (True, [2.0, -0.5, -1.5])
    """
    require_any_problem(problem)
    require_provable_sort(problem)
    given = [] if solution is None else [problem._matrix("The solution", solution)]
    fields, found = best_proof(problem, [*given, None])
    claim = max(float(checker.rounded(_SPARE * found.bound)), _OF_PLAIN)
    if claim > _promise(problem):
        warn(f"The proved bound is only {claim:.1e}, and not {_promise(problem):g}.", InaccurateWarning)
    text = json_text(fields | {"bound": claim})
    if len(text) > checker.MOST_BYTES:
        raise InputError(f"With its samples, the proof would be larger than {checker.MOST_BYTES >> 20} MB.")
    report = checker.report(found._replace(claim=Fraction(claim)))
    return Proof(problem, claim, rounded_answer(problem, found), text, report)


def is_provable(problem: AnyProblem) -> bool:
    return problem.n <= MAX_EXACT_VERTICES and is_storable(problem)


def require_provable_sort(problem: AnyProblem) -> None:
    require_provable(problem.n)
    if not is_storable(problem):
        raise InputError("A proof cannot cover Convex, or a term of your own, since those are code.")


def _promise(problem: AnyProblem) -> float:
    return _OF_OTHERS if isinstance(problem, Variant | SmoothProblem) else _OF_PLAIN


def rounded_answer(problem: AnyProblem, found: checker.Proved) -> Matrix:
    stack = np.array([graph.theta for graph in found.graphs], float)
    return problem._matrix("The optimum", stack if problem._is_stack else stack[0])


def _checked(stated: dict[str, Any], parts: dict[str, Any]) -> tuple[dict[str, Any], checker.Proved]:
    """The fields of a file with that problem and those graphs and multipliers, and what they prove."""
    fields = {"format": "graphlap-proof", "version": 1, "problem": stated, **parts, "bound": 0}
    return fields, checker.check(fields)


def best_proof(
    problem: AnyProblem, starts: "Sequence[Matrix | None]"
) -> tuple[dict[str, Any], checker.Proved]:
    """The first proof that keeps the promise, or else the best. A start of None is our own answer."""
    stated, best, why = saved_fields(problem.to_dense()), None, "The search did not reach a feasible graph."
    try:
        with blas_threads_for(problem.n), np.errstate(all="ignore"):
            for parts in _attempts(problem, starts, stated):
                try:
                    found = _checked(stated, parts)
                except checker.NotProved as error:
                    why = str(error)
                    continue
                best = found if best is None or found[1].bound < best[1].bound else best
                if _SPARE * best[1].bound < _promise(problem) / 2:
                    break
    except checker.TooLarge as error:
        raise NoProof(f"The checker would not take this problem's proof. {error}") from None
    except Contradiction:
        raise Infeasible(
            "No optimum exists in exact arithmetic: the constraints contradict each other, if only by their "
            "rounding. Leave out the rows that follow from others, or use limits whose sums doubles hold."
        ) from None
    if best is None:
        raise NoProof(
            f"No proof was found. {why} The problem may have no optimum, or be too ill-conditioned."
        )
    return best


def rounded_up(value: Fraction) -> float:
    return math.nextafter(float(value), math.inf) if value < sys.float_info.max else math.inf


def confirmed(point: "Candidate") -> float:
    """The checker's bound for a plain problem's point, or 0 if its table is too long for that."""
    dense = point.statement.problem
    if (dense.samples or 0) * dense.n * (dense.n + checker.ENTRY // 10) > _QUICK_WORK:
        return 0.0
    try:
        return rounded_up(_checked(saved_fields(dense), _plain_fields(point))[1].bound)
    except checker.TooLarge:
        return 0.0
    except checker.NotProved:
        return math.inf


def _plain_fields(point: "Candidate") -> dict[str, Any]:
    from graphlap.verify._certificate.proof.active import exact_value
    from graphlap.verify._certificate.proof.fields import graph_fields

    return {
        "graphs": [graph_fields(point.statement, np.frompyfunc(exact_value, 1, 1)(point.w))],
        "multipliers": [],
    }


def _attempts(
    problem: AnyProblem, starts: "Sequence[Matrix | None]", stated: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """Graphs and multipliers for the checker to try. `stated` gets a smooth model's exact distances."""
    from graphlap.verify._certificate.proof import fields, smooth, variant

    if isinstance(problem, Variant):
        terms = StatedTerms(problem)
        for start in starts:
            near = (
                optimum.of_variant(problem) if start is None else optimum.Optimum(as_array(start), math.inf)
            )
            if witness := best_witness(terms, problem._stacked(near.laplacians), near.of_rows, _OF_OTHERS):
                with suppress(*_LOST):
                    yield variant.variant_fields(witness)
    elif isinstance(problem, SmoothProblem):
        Z = smooth.exact_distances(problem)
        stated["Z"] = np.frompyfunc(fields.text, 1, 1)(Z).tolist()
        for start in starts:
            with suppress(*_LOST):
                L = optimum.of_smooth(problem)[0].laplacian if start is None else start
                yield smooth.smooth_fields(problem, Z, L)
    else:
        for goal in _PLAIN_GOALS:
            with proof(problem, goal * _OF_PLAIN, start=starts[0]) as point:
                found = _plain_fields(point)
            yield found
