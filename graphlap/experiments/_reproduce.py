"""`reproduce`: checking the arguments, running an experiment, and reporting."""

import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from graphlap._support.arguments import one_of, positive, whole
from graphlap._support.words import counted
from graphlap.core import InputError
from graphlap.experiments import _accuracy, _animals, _mismatch, _optimality, _speed
from graphlap.experiments._catalogue import METHODS, checked_methods
from graphlap.experiments._fingerprint import added_fingerprint
from graphlap.experiments._result import Findings, Result, failure_lines, failures, per_trial, unanswered
from graphlap.experiments._run import Run
from graphlap.experiments._store import Store
from graphlap.plot.internal import panels


class _Experiment(NamedTuple):
    function: Callable[[Run], Findings]
    title: str
    takes: str  # the optional arguments that have an effect on it
    quick_trials: int = 3


_EXPERIMENTS = {
    "table2": _Experiment(_accuracy.table2, "Relative error at k/n = 30", "trials n methods"),
    "fig3": _Experiment(
        _accuracy.fig3, "Accuracy against the number of samples", "trials n methods ratios", 2
    ),
    "fig4": _Experiment(_accuracy.fig4, "Estimates of a grid's GGL at k/n = 30", "trials n methods"),
    "fig5": _Experiment(_accuracy.fig5, "Estimates of a grid's CGL at k/n = 30", "trials n methods"),
    "fig6": _Experiment(_animals.fig6, "Graphs learned from true-or-false features", "data"),
    "fig7": _Experiment(_speed.fig7, "Speed-up over the graphical lasso", "trials n methods"),
    "fig8": _Experiment(_mismatch.fig8, "Model mismatch: a truth with negative weights", "trials n"),
    "fig9": _Experiment(
        _mismatch.fig9, "Connectivity mismatch: a mask that is partly wrong", "trials n ratios"
    ),
    "optimality": _Experiment(
        _optimality.optimality, "The paper's algorithms beside the exact solver", "trials n ratios"
    ),
}
NAMES = tuple(_EXPERIMENTS)
"""The names of the experiments that `reproduce` runs."""

_TRIALS = 10  # the standard errors of Table II are then at most 0.002
_HOW_TO_KEEP_TRIALS = (
    "That needs a Method with a version, whose function is at the top level of a file, "
    "and no source file edited since Python started."
)


def reproduce(
    name: str,
    *,
    trials: int | None = None,
    quick: bool = False,
    methods: Any = (),
    n: int | None = None,
    ratios: Iterable[float] | None = None,
    data: Any = None,
    seed: int = 0,
    store: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    callback: Callable[[int, int], object] | None = None,
) -> Result:
    """Run one of the paper's experiments.

    Parameters
    ----------
    name : str
        One of `NAMES`: ``"table2"``, ``"fig3"`` to ``"fig9"``, or ``"optimality"``.
    trials : int, optional
        Random instances for each setting: by default 10, or with `quick` 3 (2 for fig3).
    quick : bool, default False
        Fewer trials and settings.
    methods : Method, callable or iterable of them, optional
        More methods for table2 and figures 3, 4, 5 and 7: each a `Method`, or just its ``fit`` function.
    n : int, optional
        A number of vertices, at least 4, in place of the experiment's own.
    ratios : iterable of float, optional
        The values of k/n along an axis, in place of the experiment's own.
    data : DataFrame or array_like, optional
        For fig6: a table of 0 and 1, with a column for each animal.
    seed : int, default 0
        The instances depend on this, the setting and the number of the trial, and on nothing else.
    store : str or path-like, optional
        A folder in which finished trials are kept, and from which they are reused. Those of an added
        method are kept only if it has a ``version``.
    n_jobs : int, optional
        The number of processes, or -1 for all cores. It does not change the result.
    scheduler : str, optional
        The address of a Dask scheduler to run the trials on. fig7 measures time, so it runs in this
        process whatever `n_jobs` and `scheduler` say.
    callback : callable, optional
        Called with the number of finished jobs and their total. A job is one method in one trial.

    Returns
    -------
    Result
        The table, the figure and the failures. Its notes name any argument that had no effect.

    Raises
    ------
    InputError
        If an argument is malformed, fig6 has no data, `store` cannot be written, or no scheduler answers.
        A method that fails raises nothing: it is counted in the result.

    Examples
    --------
    >>> result = gl.experiments.reproduce("fig4", n=4, trials=2)
    >>> result.table["method"].tolist()
    ['inverse', 'glasso', 'ggl']
    >>> result.figure.savefig("fig4.png")
    """
    name = one_of("The experiment", name, NAMES)
    experiment = _EXPERIMENTS[name]
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}.")
    if ratios is not None:
        listed = ratios if isinstance(ratios, Iterable) else [ratios]
        ratios = tuple(sorted({positive("A ratio k/n", ratio) for ratio in listed}))
        if not ratios:
            raise InputError("ratios must have at least one value of k/n.")
    usual = experiment.quick_trials if quick else _TRIALS
    added = checked_methods(methods)
    own = [method for method in added if method.name not in METHODS]
    fingerprints = {method.name: None if store is None else added_fingerprint(method) for method in own}
    run = Run(
        trials=usual if trials is None else whole("trials", trials),
        quick=quick,
        n=None if n is None else whole("The number of vertices", n, 4),
        ratios=ratios,
        added=added,
        fingerprints=fingerprints,
        data=data,
        seed=whole("seed", seed, 0),
        store=Store(store),
        n_jobs=n_jobs,
        scheduler=scheduler,
        callback=callback or (lambda done, total: None),
    )
    found = experiment.function(run)

    notes, details = [found.note], found.details
    if "trials" in experiment.takes:
        notes.append(f"{counted(run.trials, 'trial')} for each setting.")
        details = {"trials": per_trial(found.rows, found.by), **details}
    failed = failures(found.rows, found.by)
    panels.caption(found.figure, experiment.title, [*notes, *failure_lines(failed)])
    if "reused" in found.rows and (reused := found.rows["reused"].sum()):
        notes.append(f"Reused {reused:,} of {len(found.rows):,} results from {store}.")
    given = {"trials": trials, "n": n, "ratios": ratios, "methods": run.added or None, "data": data}
    unused = [
        word for word, value in given.items() if value is not None and word not in experiment.takes.split()
    ]
    if unused:
        notes.append(f"No effect on {name}: {', '.join(unused)}.")
    if "methods" in experiment.takes:
        absent = [method.name for method in run.added if method.name not in set(found.rows["method"])]
        notes += [f"{method} was not run: {name} has no data of its model." for method in absent]
        unkept = [method for method, mark in fingerprints.items() if mark is None and method not in absent]
        if store is not None and unkept:
            notes.append(f"The trials of {', '.join(unkept)} were not kept. {_HOW_TO_KEEP_TRIALS}")
    missing = unanswered(found.rows)
    return Result(name, experiment.title, found.table, found.figure, failed, details, tuple(notes), missing)
