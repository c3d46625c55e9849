"""The fit of `learn`: which of its flags go together, its progress, and a proof if that is asked for."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

import graphlap as gl
from graphlap._support.caller import advising_only
from graphlap._support.jobs import cluster
from graphlap.cli import _console
from graphlap.cli._input import Input, in_parts
from graphlap.learn.internal import Fit, Options, Watcher, fit, require_compatible

DIGITS = 30  # of --exact, unless --tol asks for more: about twice what a double holds


def require_consistent(given: Mapping[str, Any], **others: object) -> None:
    """Refuse flags that conflict. `others` are those that are no options of a fit, such as exact."""
    typed = {*given, *(name for name, value in others.items() if value)}
    if given.get("method") == "auto":  # which --exact leaves true
        typed.remove("method")
    if given.get("alpha") == "auto":
        typed.add("alpha=auto")
    if in_parts(given) and "permutations" not in given:
        typed.add("joint")
    require_compatible({f"--{name}" for name in typed})


def advising(given: Mapping[str, Any], fills: bool = False) -> AbstractContextManager[None]:
    """Let messages advise only flags that go with the `given` ones, and with --filled if that `fills`."""

    def accepts(name: str, value: object) -> bool:
        try:
            require_consistent({**given, name: value}, exact=name == "exact")
        except gl.InputError:
            return False
        return not (fills and name in ("transform", "covariance"))

    return advising_only(accepts)


class Bars(Watcher):
    """Shows each stage on standard error, with its count of fits and its latest iteration."""

    @contextmanager
    def stage(self, title: str) -> Iterator[Callable[[int, int], object]]:
        with _console.progress(title) as self._update:
            self._counts: tuple[int, int | None] = 0, None
            yield self._count

    def _count(self, done: int, total: int) -> None:
        self._counts = done, total
        self._update(done, total)

    def step(self, step: gl.Iteration) -> None:
        bound = "" if step.error_bound is None else f", error bound {step.error_bound:.1e}"
        self._update(
            *self._counts, f"iteration {step.iteration} ({step.method}), step {step.change:.1e}{bound}"
        )


def fitted(given: Input, scheduler: str | None) -> Fit:
    with cluster(scheduler), given.advising():
        return fit(given.source, given.options, Bars())


def proved(given: Input) -> Fit:
    """The fit, with its last convex problem proved. Under mcp, that is the refit on the chosen edges."""
    from graphlap.verify.internal import require_provable

    require_provable(len(given.table.labels))
    options = given.options
    with warnings.catch_warnings(), given.advising():
        warnings.simplefilter("ignore", gl.InaccurateWarning)  # only the proof's bound is reported
        found = fit(given.source, replace(options, tol=max(options.tol, Options.tol)), Bars())
    with _console.progress("Proving"):
        digits = max(DIGITS, math.ceil(-math.log10(options.tol)))
        return replace(found, solution=gl.verify.exact(found.solution.problem, digits))
