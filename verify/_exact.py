"""`exact`: the optimum to many digits, with a bound that is proved."""

import decimal
import math
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from graphlap._support.arguments import whole
from graphlap._support.arrays import EPS, Array, Flags
from graphlap._support.caller import advice, warn
from graphlap._support.threads import blas_threads_for
from graphlap.core import InaccurateWarning, InputError, Solution
from graphlap.core.internal import FREE_DIAGONAL, AnyProblem, PlainProblem, dense_of, require_any_problem

if TYPE_CHECKING:
    from graphlap.verify._proof.balls import Candidate

MAX_EXACT_VERTICES = 300  # an inverse in balls then takes 2 s, and a proof needs three or more
DIGITS = 30  # unless more are asked for: about twice what a double holds
MOST_DIGITS = 200  # the bound, and the faintest weights that it settles, must fit in a double

_GUARD_DIGITS = 3  # so that rounding to decimals takes almost none of the promised accuracy
_START_TOL = 1e-11  # two Newton steps from here reach 30 digits
_START_ITERATIONS = 300  # where the fast solver needs more, steps in balls finish sooner
_STORING = 2 * EPS  # the most by which an entry moves, relative to itself, on its way into a double


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ExactSolution(Solution[PlainProblem]):
    """A `Solution` that `exact` has proved, with the optimum in decimals as well as in doubles.

    ``laplacian`` is the optimum rounded to doubles, and ``error_bound`` covers that rounding, so it is
    never below 4e-16. It limits the Frobenius distance and each entry. Rounding moves the spectral
    distance by more, so that has a bound of its own.

    Attributes
    ----------
    digits : int
        How many digits were asked for.
    precise_laplacian : ndarray of decimal.Decimal
        The optimum, with a few more digits than that.
    proved_bound : float
        A bound on the spectral and Frobenius distances to the optimum, before any rounding.
    spectral_error : float
        A bound on the spectral distance from ``laplacian``, in doubles, to the optimum.

    Examples
    --------
    >>> truth = gl.verify.exact(gl.Problem([[6, 2], [2, 1]], kind="cgl"), digits=20)
    >>> f"{truth.precise_laplacian[0, 1]:.20f}"
    '-0.33333333333333333333'
    >>> truth.proved_bound < 1e-20 < truth.error_bound
    True
    """

    digits: int
    precise_laplacian: np.ndarray
    proved_bound: float
    spectral_error: float
    _open: Flags

    @property
    def status(self) -> Literal["optimal", "inaccurate"]:
        """``"optimal"`` if the digits that were asked for are proved, and ``"inaccurate"`` if not."""
        return "optimal" if self.proved_bound <= 10.0**-self.digits else "inaccurate"

    @property
    def precise_edges(self) -> list[tuple[Hashable, Hashable, Decimal]]:
        """``edges``, with each weight as a `decimal.Decimal`."""
        place = {label: i for i, label in enumerate(self.labels)}
        return [(a, b, self.precise_laplacian[place[a], place[b]].copy_negate()) for a, b, _ in self.edges]

    @property
    def _undecided(self) -> Flags:
        return self._open

    def _facts(self) -> list[tuple[str, str]]:
        status, _, objective = super()._facts()
        bounds = f"{self.proved_bound:.1e} proved, and {self.error_bound:.1e} once rounded to doubles"
        return [status, ("error bound", bounds), objective]


def exact(problem: AnyProblem, digits: int = DIGITS) -> ExactSolution:
    """The optimum of a problem, with an error bound that is proved in ball arithmetic.

    The proof is for the numbers exactly as given: alpha, and S or the samples or points that it comes from.
    It makes no assumption about rounding or conditioning.

    Parameters
    ----------
    problem : Problem or SparseProblem
        Of any kind, penalty and mask, with at most `MAX_EXACT_VERTICES` vertices. For a sparse one,
        ``laplacian`` is sparse.
    digits : int, default 30
        How many significant digits of each weight to prove, up to 200. An edge weaker than 1e-24 on its
        vertices' scale gets fewer.

    Returns
    -------
    ExactSolution
        The optimum in doubles and in decimals. Pairs that are tied, having neither weight nor slack,
        are its ``undecided_pairs``.

    Raises
    ------
    InputError
        If the problem is too large, which is known before any work is done.

    Warns
    -----
    InaccurateWarning
        If fewer digits were proved. That takes more than a thousand edges that nearly stand in for one
        another. The bound that comes back is still proved.

    Examples
    --------
    >>> truth = gl.verify.exact(gl.Problem([[6, 2], [2, 1]], kind="cgl"), digits=20)
    >>> truth.precise_edges
    [(0, 1, Decimal('0.33333333333333333333333'))]
    >>> truth.proved_bound < 1e-20
    True
    """
    require_any_problem(problem)
    if not isinstance(problem, PlainProblem):
        raise InputError(f"exact is for plain problems. For a {type(problem).__name__}, use gl.verify.prove.")
    digits = whole("digits", digits)
    if digits > MOST_DIGITS:
        raise InputError(f"digits must be at most {MOST_DIGITS}, not {digits}.")
    require_provable(problem.n)
    with proof(problem, 10.0**-digits / 2, each_weight=True) as point:
        solution = _solution(problem, point, digits)
    if solution.status != "optimal":
        warn(
            f"The proved bound is {solution.proved_bound:.1e}, short of {digits} digits: too many edges "
            "nearly stand in for one another. Add a small alpha, or leave out columns that repeat others.",
            InaccurateWarning,
        )
    return solution


def require_provable(n: int) -> None:
    if n > MAX_EXACT_VERTICES:
        raise InputError(
            f"A proof takes up to {MAX_EXACT_VERTICES} vertices, and this problem has {n}. "
            + advice(
                "Use the floating-point bound, which gl.solve and certify give at any size.",
                command="Without a proof, the floating-point bound holds at any size.",
            )
        )


@contextmanager
def proof(
    problem: PlainProblem, goal: float, each_weight: bool = False, start: Any = None
) -> Iterator["Candidate"]:
    """The optimum in balls, to a bound of `goal` if that can be reached, and the precision to use it at.

    With `each_weight`, every weight must also be within `goal` of the optimum's, relative to itself.
    The floating-point solve that comes first may have a `start`.
    """
    from graphlap.fast.internal import solve_quietly
    from graphlap.verify._proof.balls import BallProblem, precision
    from graphlap.verify._proof.refine import FAINTEST, bits_for, refined

    def wanted(point: "Candidate") -> float:
        strengths = point.strengths[point.strengths > 0] if each_weight else np.ones(1)
        return goal * max(strengths.min(initial=1.0), FAINTEST)

    dense = dense_of(problem)
    start = solve_quietly(dense, _START_TOL, max_iter=_START_ITERATIONS, warm_start=start).laplacian
    statement = BallProblem(dense)
    with precision(bits_for(statement, start, goal)), blas_threads_for(problem.n), np.errstate(all="ignore"):
        yield refined(statement, start, wanted)


def _solution(problem: PlainProblem, point: "Candidate", digits: int) -> ExactSolution:
    from graphlap.verify._proof.balls import above

    t, tied = point.bound, point.open
    undecided = np.zeros(problem.shape, bool)
    undecided[point.statement.i[tied], point.statement.j[tied]] = True
    context = decimal.Context(prec=digits + _GUARD_DIGITS)
    # A definite Θ has |Θ| ⪯ n diag(Θ), and with no positive entry off its diagonal, 2 will do for n.
    rows = problem.n if problem.kind == "signed" else 2
    return ExactSolution(
        problem,
        problem.as_answer(rounded(point), "The optimum"),
        float(point.objective(point.theta)),
        math.nextafter(t + _STORING * (1 + t), math.inf),
        10.0**-digits + 2 * _STORING,
        "exact",
        digits=digits,
        precise_laplacian=np.frompyfunc(lambda entry: _decimal(entry, context), 1, 1)(point.theta),
        proved_bound=t,
        spectral_error=above(rows * _STORING * point.condition * (1 + t) + t),
        _open=undecided,
    )


def rounded(point: "Candidate") -> Array:
    """The Laplacian in doubles. Row sums that are constrained are kept as well as one rounding allows."""
    L: Array = point.theta.astype(float)
    if point.statement.problem.kind not in FREE_DIAGONAL:
        loops = point.theta.sum(axis=1).astype(float) * (point.statement.problem.kind == "ddgl")
        np.fill_diagonal(L, np.maximum(loops, 0.0))
        np.fill_diagonal(L, [math.fsum(np.abs(row)) for row in L])
    return L


def _decimal(entry: Any, context: decimal.Context) -> Decimal:
    mantissa, exponent = map(int, entry.mid().man_exp())
    return context.divide(Decimal(mantissa << max(exponent, 0)), Decimal(1 << max(-exponent, 0)))
