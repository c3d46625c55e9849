"""The result of a comparison, and its tables."""

import csv
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from statistics import median, median_high
from typing import Any

from graphlap._support.display import Rows, printable
from graphlap._support.names import escaped
from graphlap._support.version import VERSION
from graphlap._support.words import counted
from graphlap.verify._bench.latex import booktabs
from graphlap.verify._bench.records import (
    BASELINE,
    WRONG,
    Change,
    Curve,
    Fingerprint,
    Reach,
    Score,
    Statement,
    Timing,
)
from graphlap.verify._objectives import CAVEAT, excess
from graphlap.verify._report import Report
from graphlap.verify._sorts.evidence import PASSES

_RECORDS = "curves", "objectives", "reached", "statements", "changes", "fingerprints"


@dataclass(frozen=True, repr=False)
class BenchReport(Report):
    """What `bench` measured.

    Attributes
    ----------
    solvers : tuple of str
        The solvers' names, ``"gl.solve"`` first.
    results : tuple of named tuples
        One for each problem and solver, with ``kind``, ``family``, ``n``, ``solver``, ``outcome``,
        ``seconds``, ``error``, ``rank``, ``speedup``, ``runs`` and ``reason``. The outcome is a verdict of
        `certify`, or ``"timeout"``, ``"error"``, ``"changed input"``, ``"skipped"`` or ``"unranked"``. The
        error is a bound on the relative Frobenius distance to the optimum. Only an answer that passed
        has a rank, and a speed-up over ``gl.solve``, both by `time_to_tol`. What does not apply is None. With
        several seeds, each has the gravest of their outcomes, the median time and the largest error.
    tol : float
        How far from the optimum an answer could be.
    strict : bool
        Whether the spectral distance was held to `tol`, and not to its square root.
    timeout : float
        The seconds that each run was allowed.
    seed : int or None
        The first seed of the problems, unless they were the caller's.
    unranked : tuple of str
        The solvers of a different problem, which were only timed; and ``"gl.solve"`` if it has no rank.
    is_estimate : bool
        Whether the errors are estimates, as they are for `terms.Convex`.
    seeds : tuple of int
        Every seed, unless the problems were the caller's.
    by_seed : tuple of tuples
        If there are several seeds, the `results` of each one alone.
    curves : tuple of named tuples
        One for each answer that came with iterates, with ``kind``, ``family``, ``n``, ``solver`` and
        ``seed``, and the ``iterations`` (counted from 1), ``seconds`` and ``errors`` of up to 100 of them.
        ``seconds`` is None if a command gave no times. A swept solver without iterates has a point for each
        setting, and ``iterations`` only if it is their limit that was swept.
    given_tol : tuple of str
        The solvers that were passed `tol`.
    objectives : tuple of named tuples
        One for each answer to a problem that is not convex, with ``kind``, ``family``, ``n``, ``solver``,
        ``seed``, its ``objective``, and the ``lowest`` at any local minimum that a solver or a few starts led
        to. Its error is the distance to the minimum below it, and its rank ignores how low that is.
    reached : tuple of named tuples
        One for each right answer that came with iterates or from a sweep, with ``kind``, ``family``, ``n``,
        ``solver`` and ``seed``, the ``seconds`` and ``iterations`` until it was first right, and the
        ``setting`` of the sweep, such as ``"tol=1e-05"``. ``iterations`` is None without iterates.
    statements : tuple of named tuples
        For each ``kind`` and ``family`` that has terms or parameters, ``words`` that name them.
    changes : tuple of named tuples
        One for each result that was compared with a saved run, with ``kind``, ``family``, ``n``, ``solver``,
        its `time_to_tol` ``before`` and ``now``, and whether it ``is_slower`` by more than `slowdown`.
    slowdown : float or None
        The factor by which a time could grow, if there was a saved run.
    pace : float
        How many times as long ``gl.solve`` took as in the saved run. Each ``before`` is multiplied by this.
    sweep : tuple of tuples
        Each parameter that was swept, with its values.
    fingerprints : tuple of named tuples
        For each ``kind``, ``family`` and ``n``, a ``value`` by which a later run knows the same problems.

    Examples
    --------
    >>> report = gl.verify.bench({"inverse": lambda p: np.linalg.inv(p.K)}, "ggl", sizes=9, isolate=False)
    >>> [(result.solver, result.outcome, result.rank) for result in report.results]
    [('gl.solve', 'optimal', 1), ('inverse', 'infeasible', None)]
    """

    solvers: tuple[str, ...]
    results: tuple[Timing, ...]
    tol: float
    strict: bool
    timeout: float
    seed: int | None
    unranked: tuple[str, ...] = ()
    is_estimate: bool = False
    seeds: tuple[int, ...] = ()
    by_seed: tuple[tuple[Timing, ...], ...] = ()
    curves: tuple[Curve, ...] = ()
    given_tol: tuple[str, ...] = ()
    objectives: tuple[Score, ...] = ()
    reached: tuple[Reach, ...] = ()
    statements: tuple[Statement, ...] = ()
    changes: tuple[Change, ...] = ()
    slowdown: float | None = None
    pace: float = 1.0
    sweep: tuple[tuple[str, tuple[float, ...]], ...] = ()
    fingerprints: tuple[Fingerprint, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether the ranked solvers that were given were right, in time, and no slower than before."""
        is_slower = any(change.is_slower for change in self.changes)
        return not is_slower and all(result.solver == BASELINE for result in self._failures())

    def time_to_tol(self, result: Timing, seed: int | None = None) -> float | None:
        """The time by which a result is ranked: that of its first right iterate, or else its whole time.

        Parameters
        ----------
        result : named tuple
            One of `results`, or of those `by_seed`.
        seed : int, optional
            The seed, for one of those `by_seed`.

        Returns
        -------
        float or None
            The seconds, or their median over the seeds. None unless the answer is right.
        """
        if result.outcome not in PASSES:
            return None
        if self.by_seed and seed is None:
            each = zip(self.seeds, self.by_seed, strict=True)
            return median(
                self.time_to_tol(r, own) or 0.0 for own, row in each for r in row if r[:4] == result[:4]
            )
        return next((reach.seconds for reach in self._reaches(result, seed)), result.seconds)

    def _reaches(self, result: Timing, seed: int | None = None) -> list[Reach]:
        own = [reach for reach in self.reached if reach[:4] == result[:4] and seed in (None, reach.seed)]
        return own if result.outcome in PASSES else []

    def _way_to_tol(self, result: Timing, seed: int | None = None) -> tuple[float | None, int | None, str]:
        """The time, the iterations and the setting. Of several seeds, each is a median."""
        own = self._reaches(result, seed)
        counts = [reach.iterations for reach in own if reach.iterations]
        setting = sorted(own, key=lambda reach: reach.seconds)[len(own) // 2].setting if own else ""
        return self.time_to_tol(result, seed), median_high(counts) if counts else None, setting

    def _words(self, result: Timing) -> str:
        return next((each.words for each in self.statements if each[:2] == result[:2]), "")

    def time_range(self, result: Timing) -> tuple[float, float] | None:
        """The spread of a result's time over the seeds.

        Parameters
        ----------
        result : named tuple
            One of `results`.

        Returns
        -------
        tuple of float, or None
            The least and the most seconds. None if there is only one seed, or the result has no time.
        """
        times = [
            r.seconds for own in self.by_seed for r in own if r[:4] == result[:4] and r.seconds is not None
        ]
        return (min(times), max(times)) if times and result.seconds is not None else None

    def to_csv(self) -> str:
        """The results as CSV.

        Returns
        -------
        str
            A header, and a line for each problem and solver, with every digit. With several seeds there is a
            line for each, and a column ``seed``. Any `objectives` add two more, and `reached` three.
        """
        text = io.StringIO()
        table: list[tuple[Any, ...]] = [Timing._fields, *self.results]
        if self.by_seed:
            seeded = zip(self.seeds, self.by_seed, strict=True)
            table = [(*Timing._fields, "seed"), *((*result, seed) for seed, own in seeded for result in own)]
        seeds = [row[-1] if self.by_seed else self.seed for row in table[1:]]
        if self.objectives:
            scores: dict[Any, Any] = {score[:5]: score[5:] for score in self.objectives}
            table[1:] = [
                (*row, *scores.get((*row[:4], seed), ("", "")))
                for row, seed in zip(table[1:], seeds, strict=True)
            ]
            table[0] += ("objective", "lowest")
        if self.reached:
            each = zip(table[1:], seeds, strict=True)
            table[1:] = [
                (*row, *self._way_to_tol(Timing(*row[: len(Timing._fields)]), seed)) for row, seed in each
            ]
            table[0] += ("time_to_tol", "iterations_to_tol", "setting")
        rows = ([escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in table)
        csv.writer(text, lineterminator="\n").writerows(rows)
        return text.getvalue()

    def to_markdown(self) -> str:
        """The results as a Markdown table, with a key under it.

        Returns
        -------
        str
            A row for each problem, and a column for each solver.
        """
        rows: dict[tuple[str, str, int], list[str]] = {}
        for result in self.results:
            cell = f"**{self._cell(result)}**" if result.rank == 1 else self._cell(result)
            rows.setdefault((result.kind, _literal(result.family), result.n), []).append(cell)
        header = ["kind", "family", "n", *map(_literal, self.solvers)]
        table = [header, ["---"] * len(header), *([*map(str, key), *cells] for key, cells in rows.items())]
        error = "an estimate of" if self.is_estimate else "a certified bound on"
        key = [
            f"Each cell is the time on one thread, and {error} the relative error.",
            f"The fastest answer that is right to {self._standard()} is in bold. A dash was not tried.",
            *(
                f"{_literal(name)} solves a different problem, and is not ranked."
                for name in self._of_other_problems()
            ),
            *(_literal(f"{kind.upper()}, {family} has {words}.") for kind, family, words in self.statements),
            *["A cell also has its objective's excess over the lowest minimum found, if any."]
            * bool(self.objectives),
            *map(_literal, self._notes()),
            *(_literal(f"Slower: {', '.join(row)}.") for row in self._slower()),
        ]
        return "\n".join([*(f"| {' | '.join(row)} |" for row in table), "", *key, ""])

    def to_latex(self) -> str:
        """The results as a LaTeX table, which needs the package booktabs.

        Returns
        -------
        str
            The printed table without its speed-ups, as a ``tabular``. Comments hold the facts for a caption.
        """
        # With the last column, the table would be wider than a page's text.
        series = {title: [row[:-1] for row in rows] for title, rows in self._series().items()}
        header = next(iter(series.values()))[0]
        return booktabs(header, {title: rows[1:] for title, rows in series.items()}, self._ending())

    def _notes(self) -> list[str]:
        notes = []
        if self.by_seed:
            notes.append(
                f"Times are the median and range of {len(self.seeds)} seeds, and errors the largest."
            )
            notes.append("An answer is right only if it is right for every seed.")
        if self.given_tol:
            notes.append(f"tol={self.tol:g} was passed to {', '.join(self.given_tol)}.")
        if self.reached:
            notes.append("Ranks go by the time to the first right iterate, or of the roughest right setting.")
        if BASELINE in self.unranked:
            notes.append(f"{BASELINE} is left out of the ranks.")
        if self.slowdown is not None:
            slower = len(self._slower())
            notes.append(
                f"{slower} of {len(self.changes)} results take over {self.slowdown:g} times the saved ones, "
                f"after scaling those by {self.pace:.2f} for this machine's pace."
            )
        if self.objectives:
            notes.append(CAVEAT)
        return notes

    def _of_other_problems(self) -> list[str]:
        return [name for name in self.unranked if name != BASELINE]

    def _excess(self, result: Timing) -> float | None:
        """How far its objective is above the lowest found, at the worst seed. None if it has none."""
        own = (score for score in self.objectives if score[:4] == result[:4] and score.objective < math.inf)
        return max((excess(score.objective, score.lowest, score.n) for score in own), default=None)

    def _ending(self) -> list[str]:
        verdict = "Passed" if self.passed else "Failed"
        rule = f"Only answers right to {self._standard()} are ranked. Each solver had one thread."
        return [f"{verdict}. {rule}", *self._notes()]

    def _time(self, result: Timing) -> str:
        return _duration(result.seconds, self.time_range(result) or ())

    def _cell(self, result: Timing) -> str:
        if result.seconds is None:
            return "–" if result.outcome == "skipped" else self._verdict(result)
        if result.outcome == "unranked":
            return self._time(result)
        figures = f"{self._time(result)}, {_error(result.error)}"
        if self._reaches(result):
            seconds, count, setting = self._way_to_tol(result)
            figures += (
                f", right after {_duration(seconds)}"
                + f" and {counted(count or 0, 'iteration')}" * bool(count)
            )
            figures += setting and f" at {_literal(setting)}"
        if above := self._excess(result):
            figures += f", objective {above:+.2g}"
        return figures if result.outcome in PASSES else f"{self._verdict(result)} ({figures})"

    def _verdict(self, result: Timing) -> str:
        words = {
            "optimal": "right",
            "local optimum": "local minimum",
            "timeout": f"over {self.timeout:g} s",
            "error": "failed",
        }
        return "WRONG" if result.outcome in WRONG else words.get(result.outcome, result.outcome)

    def _standard(self) -> str:
        return f"{self.tol:g}" + (" (strict)" if self.strict else "")

    def _failures(self) -> list[Timing]:
        ranked = (result for result in self.results if result.solver not in self._of_other_problems())
        return [result for result in ranked if result.outcome not in (*PASSES, "skipped")]

    def _facts(self) -> dict[str, Any]:
        return vars(self) | {
            "threads": 1,
            "graphlap": VERSION,
            "results": [
                result._asdict() | {"time_to_tol": self.time_to_tol(result)} for result in self.results
            ],
            "by_seed": [[result._asdict() for result in own] for own in self.by_seed],
            **{name: [record._asdict() for record in getattr(self, name)] for name in _RECORDS},
        }

    def _series(self) -> dict[str, list[list[str]]]:
        header = [
            "n",
            "solver",
            "answer",
            "time",
            "estimated error" if self.is_estimate else "error ≤",
            *self._further("to tol", "iterations", "setting"),
            *["above lowest"] * bool(self.objectives),
            "rank",
            f"against {BASELINE}",
        ]
        series: dict[str, list[list[str]]] = {}
        for result in self.results:
            title = ", ".join(filter(None, [result.kind.upper(), result.family, self._words(result)]))
            series.setdefault(title, [header]).append(self._row(result))
        return series

    def _further(self, seconds: str, iterations: str, setting: str) -> list[str]:
        """Those of the three cells on the way to the tolerance that any row can fill."""
        is_used = self.reached, any(r.iterations for r in self.reached), any(r.setting for r in self.reached)
        return list(compress([seconds, iterations, setting], is_used))

    def _sections(self) -> list[tuple[str, Rows]]:
        sections: list[tuple[str, Rows]] = list(self._series().items())
        failures = self._failures()
        for name in dict.fromkeys(result.solver for result in failures):
            # The first of each outcome, since a wrong answer and a crash have different causes.
            firsts: dict[str, Timing] = {}
            for result in failures:
                if result.solver == name:
                    firsts.setdefault(result.outcome, result)
            reasons = [(f"{r.kind}, {r.family}, n = {r.n}", r.reason) for r in firsts.values()]
            sections.append((f"Where {name} first fell short", reasons))
        if slower := self._slower():
            sections.append(("Slower than the saved run", slower))
        return [*sections, *((line, []) for line in self._ending())]

    def _slower(self) -> list[tuple[str, str, str]]:
        return [
            (f"{kind}, {family}, n = {n}", solver, f"from {_duration(before)} to {_duration(now)}")
            for kind, family, n, solver, before, now, is_slower in self.changes
            if is_slower
        ]

    def _row(self, result: Timing) -> list[str]:
        seconds, count, setting = self._way_to_tol(result)
        return [
            str(result.n) if result.solver == BASELINE else "",
            result.solver,
            self._verdict(result),
            self._time(result),
            _error(result.error),
            *self._further(_duration(seconds), str(count or ""), setting),
            *["" if (above := self._excess(result)) is None else f"{above:.2g}"] * bool(self.objectives),
            str(result.rank or ""),
            "" if result.solver == BASELINE else _speed(result.speedup),
        ]


def _duration(seconds: float | None, spread: Sequence[float] = ()) -> str:
    if seconds is None:
        return ""
    # The range is in the unit of the median.
    scale, unit = (1e3, "ms") if seconds < 0.9995 else (1, "s")
    ends = [f"{float(f'{end * scale:.3g}'):g}" for end in spread]
    return f"{seconds * scale:.3g} {unit}" + (f" [{'–'.join(ends)}]" if ends else "")


def _error(error: float | None) -> str:
    if error is None:
        return ""
    return f"{error:.1e}" if math.isfinite(error) else "no bound"


def _speed(speedup: float | None) -> str:
    if speedup is None:
        return ""
    factor = max(speedup, 1 / speedup)
    return f"{factor:,.{1 if factor < 10 else 0}f}× {'faster' if speedup > 1 else 'slower'}"


def _literal(name: str) -> str:
    """A name that neither Markdown nor its table reads as markup. An underscore inside a word is none."""
    return re.sub(r"[\\|*`\[\]<>&$]|\b_|_\b", r"\\\g<0>", printable(name))
