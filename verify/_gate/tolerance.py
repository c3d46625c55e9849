"""Which solvers are handed the tolerance that they are held to."""

import inspect
import math
from functools import partial
from typing import Any


def wants_tol(solver: Any, tol: float) -> bool:
    """Whether it has a `tol` with no default or a looser one. Loosening one could spoil a right answer."""
    if (found := open_parameter(solver, "tol")) is None:
        return False
    try:
        return found.default is inspect.Parameter.empty or bool(found.default > tol)
    except (TypeError, ValueError):  # the default is no number
        return False


def open_parameter(solver: Any, name: str) -> inspect.Parameter | None:
    """The solver's parameter of that name, if it has one that can still be given."""
    try:
        solver = inspect.unwrap(solver, stop=partial(_is_closed, name))
        return None if _is_closed(name, solver) else inspect.signature(solver).parameters.get(name)
    except (TypeError, ValueError):  # it has no signature
        return None


def _is_closed(name: str, function: Any) -> bool:
    """Whether a function has bound that parameter or cannot take it, whatever the one that it wraps can."""
    try:
        inspect.signature(function, follow_wrapped=False).bind_partial(None, **{name: None})
    except TypeError:
        return True
    return isinstance(function, partial) and name in function.keywords


def with_tol(solver: Any, tol: float) -> Any:
    """The solver for the gate, which leaves every default alone but fills in a `tol` that has none."""
    return partial(solver, tol=tol) if wants_tol(solver, math.inf) else solver
