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
from graphlap.learn.internal import Fit, Options, Watcher, fit

DIGITS = 30  # of --exact, unless --tol asks for more: about twice what a double holds


def require_consistent(given: Mapping[str, Any], exact: bool, scheduler: str | None) -> None:
    """Refuse a flag that would do nothing. A command is typed for one run, so that is surely a slip."""
    auto, resamples, groups = given.get("alpha") == "auto", "resamples" in given, "components" in given
    several, test = in_parts(given), "permutations" in given
    for names, allowed, fault in (
        ("by", "windows" not in given, "--by does not go with --windows. Give one of them."),
        ("by windows", not exact, "--exact proves one graph, and does not go with --{}."),
        ("coupling tie", several, "--{} goes with --by or --windows."),
        (
            "n_jobs",
            test or not several,
            "--jobs does not go with --by or --windows, whose graphs are one fit.",
        ),
        (
            "criterion alphas cv ebic_gamma",
            auto,
            "--criterion, --alphas, --cv and --ebic-gamma go with --alpha auto.",
        ),
        ("n_jobs", auto or resamples or test, "--jobs and --n-jobs go with --alpha auto or --bootstrap."),
        ("block level scheduler", resamples or test, "--{} goes with --bootstrap."),
        ("seed", resamples or groups or test, "--seed goes with --bootstrap or --components."),
        ("max_iter", not exact, "--method and --max-iter do not go with --exact."),
        (
            "method",
            not exact or given.get("method") == "auto",
            "--method and --max-iter do not go with --exact.",
        ),
        (
            "degree ridge max_weight model",
            not exact,
            "--exact proves plain problems. For a term or a model, use --proof.",
        ),
        ("edges_per_vertex", "model" in given, "--edges-per-vertex goes with --model."),
        ("resamples components", not exact, "--bootstrap and --components do not go with --exact."),
        (
            "resamples",
            not groups,
            "--bootstrap does not go with --components, since it resamples the undivided graph. "
            "Write the groups with --membership, and give that file to --groups in a second run.",
        ),
    ):
        for name in names.split():
            if not allowed and (name in given or (name == "scheduler" and scheduler)):
                raise gl.InputError(fault.format(name))


def advising(given: Mapping[str, Any], fills: bool = False) -> AbstractContextManager[None]:
    """Let messages advise only flags that go with the `given` ones, and with --filled if that `fills`."""

    def accepts(name: str, value: object) -> bool:
        try:
            require_consistent({**given, name: value}, name == "exact", None)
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
