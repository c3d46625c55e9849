"""Cases that the caller supplies: problems of their own, or a variant of each of the suite's."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from graphlap._support.caller import option
from graphlap.core import InputError, Kind, Problem, UnboundedError, Variant
from graphlap.core.internal import Infeasible, require_problem
from graphlap.verify._certificate.variant import optimum_of
from graphlap.verify._gate.cases import Case

State = Callable[[Problem], Any]  # from a plain problem to its variant

_DECIDES = 0.1  # of the tolerance: with a worse bound on the optimum, a right answer might not pass


@dataclass(frozen=True, eq=False)
class Given:
    """A case that is stated already. `plain` is the problem that the caller's function made it from."""

    name: str
    features: tuple[str, ...]
    problem: Any
    plain: Problem | None = None
    twin = ""

    @property
    def kind(self) -> Kind:
        kind: Kind = self.problem.kind
        return kind

    @property
    def n(self) -> int:
        return int(self.problem.n)

    def build(self) -> Any:
        return self.problem

    def in_plain_units(self) -> "Given":
        return self


def stated(variant: State, problem: Problem) -> Any:
    """The variant that the caller's function makes of a problem."""
    if not callable(variant):
        raise InputError(f"variant must be a function from a Problem to a Variant, not {variant!r}.")
    if isinstance(problem, Variant):
        raise InputError(f"{option('variant')} takes plain problems, and these are variants already.")
    if not isinstance(result := variant(problem), Variant | Problem):
        raise InputError(f"The function given as variant must return a Variant, not {type(result).__name__}.")
    return result


def own_cases(problems: Any, variant: State | None) -> list[Given]:
    """A case for each of the caller's problems. A mapping gives them names."""
    several = problems if isinstance(problems, Iterable) else [problems]
    named = problems.items() if isinstance(problems, Mapping) else ((None, problem) for problem in several)
    cases = []
    for number, (name, problem) in enumerate(named, 1):
        if not isinstance(problem, Variant):
            require_problem(problem)
        title = f"{problem.kind} n={problem.n} #{number}" if name is None else str(name)
        cases.append(
            Given(title, (), problem)
            if variant is None
            else Given(title, (), stated(variant, problem), problem)
        )
    if not cases:
        raise InputError("The gate needs at least one problem.")
    return cases


def variant_cases(cases: list[Case], variant: State, tol: float) -> tuple[list[Given], dict[str, int]]:
    """The variant of each case that can be judged, and how many were left out for each reason."""
    kept, left_out, first = [], Counter[str](), ""
    for case in cases:
        plain = case.build()
        try:
            problem = stated(variant, plain)
            is_known = not isinstance(problem, Variant) or optimum_of(problem).bound <= _DECIDES * tol
        except (Infeasible, UnboundedError) as error:  # as with equal degrees on a tree
            left_out["no optimum"] += 1
            first = first or f" In the first: {error}"
            continue
        if is_known:
            kept.append(Given(case.name, case.features, problem, plain))
        else:
            left_out["too ill-conditioned to judge"] += 1
    if not kept:
        raise InputError(f"The variant leaves none of the {len(cases)} cases that can be judged.{first}")
    return kept, dict(left_out)
