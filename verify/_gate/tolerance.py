"""Which solvers are handed the tolerance that they are held to."""

import inspect
import math
from functools import partial
from typing import Any


def wants_tol(solver: Any, tol: float) -> bool:
    """Whether it has a `tol` with no default or a looser one. Loosening one could spoil a right answer."""
    try:
        solver = inspect.unwrap(solver, stop=_is_closed)
        if _is_closed(solver):
            return False
        default = inspect.signature(solver).parameters["tol"].default
        return default is inspect.Parameter.empty or bool(default > tol)
    except (KeyError, TypeError, ValueError):  # it has no signature or no tol, or the default is no number
        return False


def _is_closed(function: Any) -> bool:
    """Whether a function has bound its `tol` or cannot take one, whatever the function that it wraps can."""
    try:
        inspect.signature(function, follow_wrapped=False).bind_partial(None, tol=None)
    except TypeError:
        return True
    return isinstance(function, partial) and "tol" in function.keywords


def with_tol(solver: Any, tol: float) -> Any:
    """The solver for the gate, which leaves every default alone but fills in a `tol` that has none."""
    return partial(solver, tol=tol) if wants_tol(solver, math.inf) else solver
