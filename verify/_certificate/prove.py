"""`prove`: a proof file of the optimum, which the checker has accepted."""

import os
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from graphlap._support.arrays import Matrix
from graphlap._support.atomic import write_files
from graphlap._support.caller import warn
from graphlap.core import InaccurateWarning, InputError
from graphlap.core.internal import (
    AnyProblem,
    require_any_problem,
)
from graphlap.verify import checker
from graphlap.verify._exact import DIGITS, require_provable
from graphlap.verify._sorts.proofs import SPARE, best_proof, rounded_answer
from graphlap.verify._sorts.table import handler_of
from graphlap.verify._storage import json_text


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
        A variant must be convex.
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
    given = [] if solution is None else [problem.as_answer(solution, "The solution")]
    handler = handler_of(problem)
    fields, found = best_proof(handler, [*given, None])
    claim = claim_of(found)
    if claim > handler.promised_bound:
        warn(f"The proved bound is only {claim:.1e}, and not {handler.promised_bound:g}.", InaccurateWarning)
    text = json_text(fields | {"bound": claim})
    if len(text) > checker.MOST_BYTES:
        raise InputError(f"With its samples, the proof would be larger than {checker.MOST_BYTES >> 20} MB.")
    report = checker.report(found._replace(claim=Fraction(claim)))
    return Proof(problem, claim, rounded_answer(problem, found), text, report)


def claim_of(found: checker.Proved) -> float:
    return max(float(checker.rounded(SPARE * found.bound)), 10.0**-DIGITS)


def require_provable_sort(problem: AnyProblem) -> None:
    require_provable(problem.n)
    if why := handler_of(problem).why_no_proof:
        raise InputError(f"A proof cannot cover a Variant {why}.")
