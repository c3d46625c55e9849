"""Telling a front end how a fit is going."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from graphlap.core import InputError, Iteration

Count = Callable[[int, int], object]  # takes the number of fits done, and their total
CHOOSING, SOLVING, SPLITTING, RESAMPLING = "Choosing alpha", "Solving", "Finding the groups", "Resampling"
COUPLING, PERMUTING = "Choosing the coupling", "Permuting"


class Watcher:
    """Passes the counts of one stage to a `callback`. The command line shows them all, and each `step`."""

    step: Callable[[Iteration], object] | None = None

    def __init__(self, callback: Count | None = None, counted: str = "") -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function, not {callback!r}.")
        self._callbacks = {} if callback is None else {counted: callback}

    def stage(self, title: str) -> AbstractContextManager[Count]:
        """Enclose a stage of the fit, and give the function that it tells of its progress."""
        return nullcontext(self._callbacks.get(title, lambda done, total: None))
