"""Running the trials of an experiment on the available workers, and reusing those that are stored."""

import platform
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd
from threadpoolctl import threadpool_limits

from graphlap._support.jobs import cluster, run_jobs
from graphlap.experiments._catalogue import METHODS
from graphlap.experiments._fingerprint import built_in_fingerprint, digest, environment
from graphlap.experiments._measures import Measure, Record, accuracy, timing
from graphlap.experiments._method import Method
from graphlap.experiments._setting import SIZES, Setting, draw
from graphlap.experiments._store import Store

_RATIOS = (0.5, 1.0, 2.0, 5.0, 10.0, 30.0, 100.0, 1e3)  # k/n, from a singular S to a nearly exact one
_QUICK_RATIOS = (0.5, 5.0, 100.0)

# Warning filters and BLAS limits belong to the process, so the threads of a Dask worker take turns.
_process_lock = threading.RLock()


class Task(NamedTuple):
    """One measure of one method in one setting. Every trial repeats it on a new instance."""

    setting: Setting
    method: Method
    measure: Measure = accuracy


@dataclass(frozen=True)
class Run:
    """The caller's checked choices, as an experiment sees them."""

    trials: int
    quick: bool
    n: int | None
    ratios: tuple[float, ...] | None
    added: tuple[Method, ...]
    fingerprints: Mapping[str, str | None]  # of the added methods, by name; None forbids reuse
    data: Any
    seed: int
    store: Store
    n_jobs: int | None
    scheduler: str | None
    callback: Callable[[int, int], object]

    def size(self, model: str) -> int:
        return self.n or SIZES[model]

    def sample_ratios(self) -> Sequence[float]:
        """The values of k/n along an axis."""
        return self.ratios or (_QUICK_RATIOS if self.quick else _RATIOS)

    def methods(self, model: str, names: str) -> list[Method]:
        """The built-in methods of those names, and then the added ones that suit the model."""
        added = [m for m in self.added if model in m.models and m.name not in names.split()]
        return [METHODS[name] for name in names.split()] + added

    def measure(self, tasks: Iterable[Task]) -> pd.DataFrame:
        """Run the tasks, and return a table with a row for each task in each trial."""
        tasks = list(tasks)
        # Trial by trial, so that an interrupted run has whole trials to show.
        jobs = [(task, trial, self.seed) for trial in range(self.trials) for task in tasks]
        fingerprints = [self._fingerprint(task.method) for task, _, _ in jobs]
        keys = [_key(*job, fingerprint) for job, fingerprint in zip(jobs, fingerprints, strict=True)]
        storable = {key for key, found in zip(keys, fingerprints, strict=True) if found is not None}
        records = {key: record for key in storable if (record := self.store.get(key)) is not None}
        waiting = {key: job for key, job in zip(keys, jobs, strict=True) if key not in records}
        reused = len(jobs) - len(waiting)
        self.callback(reused, len(jobs))
        alone = any(task.measure is timing for task in tasks)  # other workers would distort a time
        with cluster(None if alone else self.scheduler):
            to_run = waiting.values()
            results = map(_run_job, to_run) if alone else run_jobs(_run_job, to_run, self.n_jobs)
            for done, (key, record) in enumerate(zip(waiting, results, strict=True), reused + 1):
                records[key] = record
                # A trial with no estimate is tried again: the cause may be a missing library, say.
                if key in storable and len(record["reasons"]) < record["solves"]:
                    self.store.put(key, record, _description(*waiting[key]))
                self.callback(done, len(jobs))
        rows = pd.DataFrame([_description(*job) | records[key] for key, job in zip(keys, jobs, strict=True)])
        return rows.assign(reused=[key not in waiting for key in keys])

    def _fingerprint(self, method: Method) -> str | None:
        if any(method is added for added in self.added) and method.name in self.fingerprints:
            return self.fingerprints[method.name]
        return built_in_fingerprint(method)


def _run_job(job: tuple[Task, int, int]) -> Record:
    (setting, method, measure), trial, seed = job
    # Sums are rounded differently with each number of threads, which joblib sets by the number of workers.
    with _process_lock, threadpool_limits(limits=1):
        return measure(method, *draw(setting, trial, seed))


def _description(task: Task, trial: int, seed: int) -> Record:
    return task.setting._asdict() | {"method": task.method.name, "trial": trial, "seed": seed}


def _key(task: Task, trial: int, seed: int, fingerprint: str | None) -> str:
    machine = platform.node() if task.measure is timing else None
    return digest(environment(), _description(task, trial, seed), task.measure.__name__, fingerprint, machine)
