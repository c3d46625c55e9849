"""The one table of methods, which `solve`, `path` and the command line read."""

import sys
from importlib import import_module
from typing import Any

from graphlap._support.arguments import one_of
from graphlap._support.caller import option
from graphlap.core import InputError, Problem, SmoothProblem, SparseProblem, Variant
from graphlap.core.internal import AnyProblem, NonconvexVariant, SmoothVariant, for_sort
from graphlap.fast._method import Answer, History, Request, SolverMethod, Start

# Each module has a `METHOD`. It is imported on first use, so that listing the names does not load numba.
MODULES = {
    "auto": "graphlap.fast._auto",
    "bcd": "graphlap.fast._bcd.method",
    "newton": "graphlap.fast._newton.method",
    "lbfgs": "graphlap.fast._lbfgs.method",
    "paper": "graphlap.fast._paper.method",
    "proximal": "graphlap.fast._proximal.method",
    "smooth": "graphlap.fast._smooth.method",
    "tangent": "graphlap.fast._local.method",
}

# The method that "auto" stands for, for each sort of problem.
_AUTO: dict[type, str] = {
    Problem: "auto",
    SparseProblem: "auto",
    Variant: "proximal",
    SmoothVariant: "proximal",
    NonconvexVariant: "tangent",
    SmoothProblem: "smooth",
}

# Programs loop over these with a `Problem`, so the methods of the other sorts are not among them.
METHODS = tuple(name for name in MODULES if name == "auto" or name not in _AUTO.values())


def look_up(name: object) -> tuple[str, SolverMethod[Any]]:
    """The name as the table spells it, and the method."""
    spelled = one_of("method", name, MODULES)
    return spelled, import_module(MODULES[spelled]).METHOD


def method_for(name: str, problem: AnyProblem) -> tuple[str, SolverMethod[Any]]:
    """The same as `look_up`, for a method that can take the problem."""
    spelled, method = look_up(for_sort(_AUTO, problem, "The fast solver") if name == "auto" else name)
    why = method.why_not(problem)
    if why is None and problem.kind == "signed" and not method.takes_signed:
        why = "that method is for Laplacians, and the kind is signed"
    if why:
        who = "The fast solver" if name == "auto" else f"The method {name!r}"
        remedy = "gl.reference.solve" if problem.why_no_bound else option("method", "auto")
        raise InputError(f"{who} cannot take this {type(problem).__name__}, since {why}. Use {remedy}.")
    return spelled, method


def inner_answer(problem: AnyProblem, tol: float, guess: Any = None) -> Answer:
    """The default method's answer, for a solve within another. It has no history, and gives no warning."""
    request = Request(tol, sys.maxsize, History(None), Start(guess), {}, True)
    return method_for("auto", problem)[1].solve(problem, request)
