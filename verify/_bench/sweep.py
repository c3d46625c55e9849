"""Running a solver at several settings of one parameter, such as its tolerance or its limit on iterations."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from graphlap._support.arguments import as_list, positive, whole
from graphlap.core import InputError
from graphlap.verify._gate.calling import SolverFunction
from graphlap.verify._gate.command import Command
from graphlap.verify._gate.tolerance import open_parameter

Sweep = str | Iterable[str] | Mapping[str, Iterable[float] | None]

# From settings at which any solver is wrong, to ones at which most have gone as far as doubles allow.
_TOLERANCES = [float(f"1e-{digits}") for digits in range(1, 11)]
_LIMITS = [2**power for power in range(13)]


class Setting(NamedTuple):
    """A solver with one value of the swept parameter."""

    solver: SolverFunction
    words: str = ""
    iterations: int | None = None  # the value, if it limits those


def checked_sweep(sweep: Sweep | None) -> dict[str, list[Any]]:
    """The values of each parameter, in the order in which they are tried."""
    if not isinstance(sweep, Mapping):
        sweep = dict.fromkeys(as_list(() if sweep is None else sweep))
    found: dict[str, list[Any]] = {}
    for name, given in sweep.items():
        if not isinstance(name, str) or not name.isidentifier() or name in ("problem", "answer", "list"):
            raise InputError(f"A sweep needs the name of a solver's setting, such as 'tol', not {name!r}.")
        usual: list[Any] = _LIMITS if _is_limit(name) else _TOLERANCES * ("tol" in name.lower())
        values = usual if given is None else as_list(given)
        if not values:
            raise InputError(f"Give the values of {name} to sweep, from the roughest to the finest.")
        for value in values:
            (whole if _is_limit(name) else positive)(name, value)
        # Only of these two is it known which way is finer.
        is_known = _is_limit(name) or "tol" in name.lower()
        found[name] = sorted(values, reverse=not _is_limit(name)) if is_known else values
    return found


def swept_parameter(solver: SolverFunction, names: Iterable[str]) -> str | None:
    """The first of those parameters that the solver has. A command has it as a placeholder, such as {tol}."""
    if isinstance(solver, Command):
        return next((name for name in names if f"{{{name}}}" in solver.line), None)
    return next((name for name in names if open_parameter(solver, name)), None)


def settings_of(solver: SolverFunction, name: str, values: list[Any]) -> list[Setting]:
    def given(value: Any) -> SolverFunction:
        if isinstance(solver, Command):
            return replace(solver, line=solver.line.replace(f"{{{name}}}", str(value)))
        return partial(solver, **{name: value})

    return [Setting(given(x), f"{name}={x:g}", int(x) if _is_limit(name) else None) for x in values]


def _is_limit(name: str) -> bool:
    """Whether the name is that of a count of iterations, as max_iter and maxit are."""
    return "tol" not in name.lower() and any(word in name.lower() for word in ("iter", "maxit", "max_it"))
