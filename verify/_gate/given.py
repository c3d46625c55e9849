"""Cases that the caller supplies: problems of their own, or a variant of each of the suite's."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from graphlap._support.arguments import as_list, flag
from graphlap._support.caller import option
from graphlap._support.words import listed
from graphlap.core import InputError, Problem, SmoothProblem, UnboundedError, Variant
from graphlap.core.internal import AnyProblem, Infeasible, NoStart, require_any_problem
from graphlap.verify._gate.findings import CaseResult
from graphlap.verify._gate.suite import suite
from graphlap.verify._gate.windows import with_graphs
from graphlap.verify._sorts.base import SeededCase
from graphlap.verify._sorts.table import handler_of

Problems = AnyProblem | Iterable["AnyProblem | GateCase"] | Mapping[Any, "AnyProblem | GateCase"]
MakeVariant = Callable[[Any], AnyProblem | None]  # it is given a problem, or a list of windows

SKIPPED = "The variant's function returned None."
TOL = 1e-4  # what a solver in single precision, or with the usual stopping rules, can reach


@dataclass(frozen=True, eq=False, repr=False)
class GateCase:
    """One of the gate's problems, as `cases` lists them. pytest takes its name as the id of a test.

    Attributes
    ----------
    name : str
        As in the gate's report.
    features : tuple of str
        Its features, as keys of `FEATURES` and of the tables beside it, such as `STRICT_FEATURES`.
    problem : Problem, Variant or SmoothProblem
        What the solver is given.
    plain : Problem, SmoothProblem or None
        The problem that a variant was made from, which of several windows is the first.

    Examples
    --------
    >>> gl.verify.cases("cgl", sizes=5)[0]
    GateCase('cgl grid n=5 k/n=30')
    """

    name: str
    features: tuple[str, ...]
    problem: AnyProblem
    plain: AnyProblem | None = None
    twin = ""

    def __repr__(self) -> str:
        return f"GateCase({self.name!r})"

    @property
    def __name__(self) -> str:
        return self.name

    @property
    def kind(self) -> str:
        """The problem's kind, or its model."""
        return str(self.problem.kind)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return int(self.problem.n)


AnyCase = SeededCase | GateCase


def problem_of(case: AnyCase) -> AnyProblem:
    return case.problem if isinstance(case, GateCase) else case.build()


def stated(variant: MakeVariant, problem: AnyProblem) -> AnyProblem | None:
    """The variant that the caller's function makes of a problem, or None if it skips that."""
    if not callable(variant):
        raise InputError(f"variant must be a function from a Problem to a Variant, not {variant!r}.")
    if not isinstance(problem, Problem | SmoothProblem):
        raise InputError(f"{option('variant')} takes plain problems, and this is a {type(problem).__name__}.")
    try:
        result = variant(problem)
    except SystemExit as error:  # it would end the run with its own status, which may be that of a pass
        raise InputError(f"The function given as variant tried to exit, with {error.code!r}.") from error
    if not isinstance(result, Variant | Problem | SmoothProblem | None):
        raise InputError(f"The function given as variant must return a Variant, not {type(result).__name__}.")
    return result


def own_cases(problems: Problems) -> list[GateCase]:
    """A case for each of the caller's problems. A mapping gives them names."""
    several = problems if isinstance(problems, Iterable) else [problems]
    named = problems.items() if isinstance(problems, Mapping) else ((None, problem) for problem in several)
    cases = []
    for number, (name, problem) in enumerate(named, 1):
        features: tuple[str, ...] = ()
        if isinstance(problem, GateCase):
            name, features, problem = name or problem.name, problem.features, problem.problem
        require_any_problem(problem, needs_optimum=False)
        # Or the solver would be blamed for finding no optimum.
        if problem.kind == "signed" and not handler_of(problem).lacks_optimum:
            handler_of(problem).require_optimum()
        title = f"{problem.kind} n={problem.n} #{number}" if name is None else str(name)
        cases.append(GateCase(title, features, problem))
    if not cases:
        raise InputError("The gate needs at least one problem.")
    return cases


def variant_cases(
    cases: Sequence[AnyCase], variant: MakeVariant
) -> tuple[list[GateCase], tuple[CaseResult, ...]]:
    """The variant of each case, and the cases that it skips or leaves without an optimum."""
    kept, omitted = [], []
    for case in cases:
        plain = problem_of(case)
        why = "skipped", SKIPPED
        try:
            problem = stated(variant, plain)
            if problem is not None and not (problem is plain and handler_of(plain).lacks_optimum):
                handler_of(problem).require_optimum()
        except (Infeasible, UnboundedError) as error:  # as with equal degrees on a tree
            problem, why = None, ("skipped" if isinstance(error, NoStart) else "no optimum", str(error))
        if problem is None:
            omitted.append(CaseResult(case.name, plain.kind, plain.n, case.features, *why)._of(plain))
        else:
            kept.append(GateCase(case.name, case.features, problem, plain))
    if not kept:
        raise InputError(
            f"The variant leaves none of the {len(cases)} cases. In the first: {omitted[0].reason}"
        )
    return kept, tuple(omitted)


def named(cases: Sequence[AnyCase], names: Iterable[str] | str) -> list[AnyCase]:
    """Those of the cases that have one of these names."""
    wanted = as_list(names)
    known = [case.name for case in cases]
    for name in wanted or [""]:
        if name not in known:
            near = listed(get_close_matches(str(name), known, cutoff=0.0))
            raise InputError(
                f"No case is called {name!r}. The nearest are {near}. Give the sizes, and strict, of the run."
            )
    return [case for case in cases if case.name in wanted]


def cases(
    kinds: Iterable[str] | str | None = None,
    seed: int = 0,
    *,
    sizes: Iterable[int] | int | None = None,
    features: Iterable[str] | str | None = None,
    without: Iterable[str] | str = (),
    strict: bool = False,
    quick: bool = False,
    variant: MakeVariant | None = None,
    graphs: int | None = None,
    extra: Iterable[str] | str = (),
) -> list[GateCase]:
    """The problems that `check_solver` would try, for tests of your own.

    Parameters
    ----------
    kinds, seed, sizes, features, without, strict, quick, variant, graphs, extra
        As in `check_solver`.

    Returns
    -------
    list of GateCase
        In the gate's order, ready for ``pytest.mark.parametrize``. `check_solver` takes them as ``problems``.

    Raises
    ------
    InputError
        If a setting is malformed.

    Examples
    --------
    >>> for case in gl.verify.cases("ggl", sizes=4, quick=True):
    ...     _ = gl.verify.assert_optimal(case.problem, gl.solve(case.problem))
    """
    found = suite(kinds, sizes, features, without, seed, flag("strict", strict), flag("quick", quick), extra)
    if (variant := with_graphs(variant, graphs)) is not None:
        return variant_cases(found, variant)[0]
    return [GateCase(case.name, case.features, case.build()) for case in found]
