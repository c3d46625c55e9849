"""The result of a comparison, and its tables."""

import csv
import io
import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from graphlap._support.display import Rows, printable
from graphlap._support.names import escaped
from graphlap.verify._report import Report

BASELINE = "gl.solve"
WRONG = ("suboptimal", "infeasible")


class Timing(NamedTuple):
    """One solver on one problem. `BenchReport` describes the fields."""

    kind: str
    family: str
    n: int
    solver: str
    outcome: str
    seconds: float | None = None
    error: float | None = None
    rank: int | None = None
    speedup: float | None = None
    runs: int = 0
    reason: str = ""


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
        error is a bound on the relative Frobenius distance to the optimum. Only an ``"optimal"`` answer
        has a rank, and a speed-up over ``gl.solve``. What does not apply is None.
    tol : float
        How far from the optimum an answer could be.
    strict : bool
        Whether the spectral distance was held to `tol`, and not to its square root.
    timeout : float
        The seconds that each run was allowed.
    seed : int or None
        The seed of the problems, unless they were the caller's.
    unranked : tuple of str
        The solvers of a different problem, which were only timed.
    is_estimate : bool
        Whether the errors are estimates, as they are for `terms.Convex`.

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

    @property
    def passed(self) -> bool:
        """Whether the solvers that were given, and are ranked, were right and in time wherever they ran."""
        return all(result.solver == BASELINE for result in self._failures())

    def to_csv(self) -> str:
        """The results as CSV.

        Returns
        -------
        str
            A header, and a line for each problem and solver, with every digit.
        """
        text = io.StringIO()
        rows = ([escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in self.results)
        csv.writer(text, lineterminator="\n").writerows([Timing._fields, *rows])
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
            *(f"{_literal(name)} solves a different problem, and is not ranked." for name in self.unranked),
        ]
        return "\n".join([*(f"| {' | '.join(row)} |" for row in table), "", *key, ""])

    def _cell(self, result: Timing) -> str:
        if result.seconds is None:
            return "–" if result.outcome == "skipped" else self._verdict(result)
        if result.outcome == "unranked":
            return _duration(result.seconds)
        figures = f"{_duration(result.seconds)}, {_error(result.error)}"
        return figures if result.outcome == "optimal" else f"{self._verdict(result)} ({figures})"

    def _verdict(self, result: Timing) -> str:
        words = {"optimal": "right", "timeout": f"over {self.timeout:g} s", "error": "failed"}
        return "WRONG" if result.outcome in WRONG else words.get(result.outcome, result.outcome)

    def _standard(self) -> str:
        return f"{self.tol:g}" + (" (strict)" if self.strict else "")

    def _failures(self) -> list[Timing]:
        ranked = (result for result in self.results if result.solver not in self.unranked)
        return [result for result in ranked if result.outcome not in ("optimal", "skipped")]

    def _facts(self) -> dict[str, Any]:
        return vars(self) | {"threads": 1, "results": [result._asdict() for result in self.results]}

    def _sections(self) -> list[tuple[str, Rows]]:
        header = [
            "n",
            "solver",
            "answer",
            "time",
            "estimated error" if self.is_estimate else "error ≤",
            "rank",
            f"against {BASELINE}",
        ]
        series: dict[str, list[list[str]]] = {}
        for result in self.results:
            series.setdefault(f"{result.kind.upper()}, {result.family}", [header]).append(self._row(result))
        sections: list[tuple[str, Rows]] = list(series.items())
        failures = self._failures()
        for name in dict.fromkeys(result.solver for result in failures):
            # The first of each outcome, since a wrong answer and a crash have different causes.
            firsts: dict[str, Timing] = {}
            for result in failures:
                if result.solver == name:
                    firsts.setdefault(result.outcome, result)
            reasons = [(f"{r.kind}, {r.family}, n = {r.n}", r.reason) for r in firsts.values()]
            sections.append((f"Where {name} first fell short", reasons))
        verdict = "Passed" if self.passed else "Failed"
        ending = (
            f"{verdict}. Only answers right to {self._standard()} are ranked. Each solver had one thread."
        )
        return [*sections, (ending, [])]

    def _row(self, result: Timing) -> list[str]:
        return [
            str(result.n) if result.solver == BASELINE else "",
            result.solver,
            self._verdict(result),
            "" if result.seconds is None else _duration(result.seconds),
            _error(result.error),
            str(result.rank or ""),
            "" if result.solver == BASELINE else _speed(result.speedup),
        ]


def _duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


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
