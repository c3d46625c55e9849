"""Addressing whoever called: advice in the terms of their front end, and warnings at their own line."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Literal

# A "problem" caller uses Problem and solve, which lack the options that the functions of `learn` have.
FrontEnd = Literal["problem", "function", "estimator", "command"]

# The front end, and its own names for some options. Messages arise too deep down to be handed these.
_current: ContextVar[tuple[FrontEnd, dict[str, str]]] = ContextVar("caller")
_DEFAULT: tuple[FrontEnd, dict[str, str]] = "problem", {}
# Tells whether the fit in hand would take an option with a value. Without a fit, any is taken.
_accepts: ContextVar[Callable[[str, object], bool]] = ContextVar("accepts", default=lambda name, value: True)


@contextmanager
def speaking_to(front_end: FrontEnd, **renamed: str) -> Iterator[None]:
    """Word the messages of the enclosed code for that front end, which has `renamed` some options."""
    token = _current.set((front_end, renamed))
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def advising_only(accepts: Callable[[str, object], bool]) -> Iterator[None]:
    """Let the enclosed code advise only the options that `accepts` passes, and that any outer caller does."""
    outer = _accepts.get()
    token = _accepts.set(lambda name, value: outer(name, value) and accepts(name, value))
    try:
        yield
    finally:
        _accepts.reset(token)


def is_accepted(name: str, value: object) -> bool:
    """Whether the caller could add that option to the others."""
    return _accepts.get()(name, value)


def advice(problem: str, **others: str) -> str:
    """The text for the current front end. One that has none gets the function's, or else the problem's."""
    front_end = _current.get(_DEFAULT)[0]
    return problem if front_end == "problem" else others.get(front_end, others.get("function", problem))


def option(name: str, value: object = None) -> str:
    """An option, perhaps with a value, as the caller would write it: ``missing="em"`` or ``--missing em``."""
    front_end, renamed = _current.get(_DEFAULT)
    name = renamed.get(name, name)
    if front_end == "command":
        value = f'"{value}"' if isinstance(value, str) and " " in value else value
        return f"--{name.replace('_', '-')}" + ("" if value is None or value is True else f" {value}")
    return name if value is None else f"{name}={value!r}".replace("'", '"')


def data_option(name: str, value: object) -> str:
    """As `option`, for one that `Problem.from_data` lacks. Its callers are told where to find it.

    It is empty if the caller's other options would refuse it, and must then not be advised.
    """
    if not is_accepted(name, value):
        return ""
    return option(name, value) + advice(" (in gl.make_problem, select or an estimator)", function="")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called graphlap, however deep in it this is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "graphlap":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_unused(name: str, reason: str) -> None:
    """Say that a valid option changes nothing.

    This is no error, so that a grid search can vary the penalty or the criterion and keep the rest.
    """
    warn(f"{option(name)} has no effect: {reason}.")
