"""The one table of methods, which `solve`, `path` and the command line read."""

from importlib import import_module

from graphlap._support.arguments import one_of
from graphlap.fast._method import Method

# Each module has a `METHOD`. It is imported on first use, so that listing the names does not load numba.
MODULES = {
    "auto": "graphlap.fast._auto",
    "bcd": "graphlap.fast._bcd.method",
    "newton": "graphlap.fast._newton.method",
    "lbfgs": "graphlap.fast._lbfgs.method",
    "paper": "graphlap.fast._paper.method",
}

METHODS = tuple(MODULES)


def look_up(name: object) -> tuple[str, Method]:
    """The name as the table spells it, and the method."""
    spelled = one_of("method", name, MODULES)
    return spelled, import_module(MODULES[spelled]).METHOD
