"""The gate's report, as a table, JSON and JUnit XML."""

from collections import Counter
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from graphlap._support.arrays import entry_table, is_sparse
from graphlap._support.display import Rows, printable
from graphlap._support.words import counted
from graphlap.verify._gate.findings import CaseResult, Counterexample, KindReport
from graphlap.verify._gate.given import SKIPPED
from graphlap.verify._gate.sections import errors_by_kind, failure_sections, objective_sections
from graphlap.verify._report import Report
from graphlap.verify._sorts.evidence import PASSES
from graphlap.verify._sorts.table import ALL_FEATURES, OF_KIND, handler_of

_JUNIT = dict.fromkeys((*PASSES, "refused"), "") | dict.fromkeys(("error", "timeout", "undecided"), "error")
_JUNIT |= dict.fromkeys(("no optimum", "skipped"), "skipped")


@dataclass(frozen=True, repr=False, eq=False)
class GateReport(Report):
    """What `check_solver` found. It passes if every case is proved to be within `tol`.

    Attributes
    ----------
    solver : str
        The solver's name.
    tol : float
        The tolerance that every answer was held to.
    seed : int or None
        The seed of the suite. None for a replay.
    results : tuple of CaseResult
        The result of each case, in the suite's order.
    counterexample : Counterexample or None
        The simplest of the kinds' counterexamples. None after a pass or a replay.
    strict : bool
        Whether the spectral distance was held to `tol` itself.
    kinds : tuple of KindReport
        For each kind, its errors, and after a failure its hints and its own counterexample.
    skipped : int
        How many cases were not run, because the solver broke in the same way on the first few.
    output : str
        The solver's output or traceback, if cases were skipped or this is a replay.
    left_out : dict of str to int, or None
        How many cases could not serve with the caller's variant, by reason.
    is_estimate : bool
        Whether the errors, and so the verdicts, are estimates, as they are for `terms.Convex`.
    omitted : tuple of CaseResult
        The cases that `left_out` counts: those that the variant skipped, or left without an optimum.
    rigorous : bool
        Whether every answer was measured against a proof.

    Examples
    --------
    >>> report = gl.verify.check_solver(gl.solve, "ggl", sizes=3, features="mask")
    >>> report.passed, report.failures, list(report.by_feature)
    (True, (), ['ggl', 'plain', 'mask'])
    """

    solver: str
    tol: float
    seed: int | None
    results: tuple[CaseResult, ...]
    counterexample: Counterexample | None = None
    strict: bool = False
    kinds: tuple[KindReport, ...] = ()
    skipped: int = 0
    output: str = ""
    left_out: dict[str, int] | None = None
    is_estimate: bool = False
    omitted: tuple[CaseResult, ...] = ()
    rigorous: bool = False

    @property
    def passed(self) -> bool:
        """Whether every case passed."""
        return not self.failures

    @property
    def failures(self) -> tuple[CaseResult, ...]:
        """The results of the cases that did not pass."""
        return tuple(result for result in self.results if not result.passed)

    @property
    def undecided(self) -> tuple[CaseResult, ...]:
        """The `failures` whose answers could not be judged. If there is no other, the run is incomplete."""
        return tuple(result for result in self.results if result.outcome == "undecided")

    @property
    def by_feature(self) -> dict[str, tuple[int, int]]:
        """For each kind and feature, how many cases failed and how many ran. "plain" is no feature."""
        ran, failed = (
            Counter(group for result in results for group in (result.kind, *(result.features or ["plain"])))
            for results in (self.results, self.failures)
        )
        groups = (*OF_KIND, "plain", *ALL_FEATURES)
        return {group: (failed[group], ran[group]) for group in groups if ran[group]}

    def to_junit(self) -> str:
        """The report as JUnit XML, which CI services display.

        Returns
        -------
        str
            A test for each case. Wrong answers are failures, and `omitted` cases are skipped. Exceptions,
            time-outs and answers that could not be judged are errors.

        Examples
        --------
        >>> report = gl.verify.check_solver(gl.solve, "ggl", sizes=2, features=[])
        >>> 'failures="0" errors="0"' in report.to_junit()
        True
        """
        every = self.results + self.omitted
        tags = [_JUNIT.get(result.outcome, "failure") for result in every]
        counts = {"tests": len(every), "failures": tags.count("failure"), "errors": tags.count("error")}
        totals = {name: str(count) for name, count in (counts | {"skipped": len(self.omitted)}).items()}
        totals["time"] = f"{sum(result.seconds for result in self.results):.3f}"
        root = ElementTree.Element("testsuites", totals)
        title = printable(f"graphlap gate {self.solver}")
        suite = ElementTree.SubElement(root, "testsuite", totals, name=title)
        for number, (result, tag) in enumerate(zip(every, tags, strict=True), 1):
            names = {"classname": f"graphlap.{result.kind}", "name": printable(f"{number}: {result.name}")}
            case = ElementTree.SubElement(suite, "testcase", names, time=f"{result.seconds:.3f}")
            if tag:
                kind = {} if tag == "skipped" else {"type": result.outcome}
                ElementTree.SubElement(case, tag, kind, message=printable(result.reason))
        ElementTree.SubElement(suite, "system-out").text = str(self)
        ElementTree.indent(root)
        return ElementTree.tostring(root, encoding="unicode", xml_declaration=False)

    def _facts(self) -> dict[str, Any]:
        return {
            "solver": self.solver,
            "tol": self.tol,
            "strict": self.strict,
            "seed": self.seed,
            "cases": len(self.results),
            "failed": len(self.failures),
            "skipped": self.skipped,
            "output": self.output,
            "left_out": self.left_out or {},
            "omitted": [result._asdict() for result in self.omitted],
            "undecided": [result.name for result in self.undecided],
            "rigorous": self.rigorous,
            "is_estimate": self.is_estimate,
            "by_feature": {group: {"failed": a, "cases": b} for group, (a, b) in self.by_feature.items()},
            "kinds": list(map(_kind_facts, self.kinds)),
            "counterexample": _counterexample_facts(self.counterexample),
            "results": [result._asdict() | _objective_facts(result) for result in self.results],
        }

    def _sections(self) -> list[tuple[str, Rows]]:
        sections = [*self._findings(), *objective_sections(self.results)]
        if self.undecided:
            rows = [(result.name, result.reason) for result in self.undecided]
            sections.append(("Not judged, and so not passed", rows))
        if self.omitted:
            sections.append(("Left out", [(result.name, _why_left_out(result)) for result in self.omitted]))
        elif self.left_out:  # a report that an earlier release pickled has only the counts
            sections.append(
                ("Left out", [(why, counted(count, "case")) for why, count in self.left_out.items()])
            )
        if self.is_estimate:
            sections.append(("The errors are estimates, and no bounds: the terms have no exact prox.", []))
        elif own := {name for result in self.results if result.problem for name in result.problem.own_terms}:
            sections.append((f"The bounds rest on the methods of {' and '.join(sorted(own))}.", []))
        return sections

    def _findings(self) -> list[tuple[str, Any]]:
        total, failures = len(self.results), self.failures
        setting = f"at tol {self.tol:g}"
        setting += ", strict" if self.strict else ""
        setting += ", rigorous" if self.rigorous else ""
        setting += "" if self.seed is None else f", seed {self.seed}"
        if self.passed:
            outcomes = Counter(result.outcome for result in self.results)
            did = "found a minimum in" if outcomes["local optimum"] else "solved"
            solved = total - outcomes["refused"]
            title = f"PASSED: {self.solver} {did} {solved} of {solved} cases {setting}."
            title += f" It refused {outcomes['refused']} without an optimum." * (solved < total)
            title += f" The variant left out {len(self.omitted)} more." * bool(self.omitted)
            return [(title, errors_by_kind(self.kinds))]
        if len(failures) == len(self.undecided):
            title = f"INCOMPLETE: {len(failures)} of {total} answers of {self.solver} could not be judged"
            return [(f"{title} {setting}. None was shown to be wrong.", [])]
        sections: list[tuple[str, Rows]]
        if self.skipped:
            title = f"STOPPED: {self.solver} broke in the same way on its first {total} cases."
            sections = [(f"{title} The other {self.skipped} were not run.", [(failures[0].reason,)])]
        else:
            title = f"FAILED: {self.solver} failed {len(failures)} of {total} cases {setting}."
            sections = [(title, errors_by_kind(self.kinds) if self.kinds else [(failures[0].reason,)])]
            features = [
                (g, f"{a} of {b}") for g, (a, b) in self.by_feature.items() if g in ("plain", *ALL_FEATURES)
            ]
            sections += [("Failures by feature", features)] if total > 1 else []
            sections += [section for found in self.kinds for section in failure_sections(found, self.tol)]
        if self.output.strip():
            sections.append(("Its output", [(line,) for line in self.output.strip().splitlines()]))
        if self.skipped and self.counterexample and self.counterexample.replay:
            sections.append(("Run one case again with", [(self.counterexample.replay,)]))
        return sections


def _counterexample_facts(example: Counterexample | None) -> dict[str, Any] | None:
    if example is None:
        return None
    fields = handler_of(example.problem).fields()
    stated = {name: value for name, value in fields.items() if name not in ("version", "exact")}
    return example._asdict() | {"problem": stated, "result": example.result._asdict()}


def _why_left_out(result: CaseResult) -> str:
    is_ours = result.outcome == "skipped" and result.reason != SKIPPED
    return f"skipped by graphlap's own descent. {result.reason}" if is_ours else result.outcome


def _objective_facts(result: CaseResult) -> dict[str, Any]:
    facts = {"objective": result.objective, "lowest_objective": result.lowest_objective}
    return {} if result.objective is None else facts


def _kind_facts(found: KindReport) -> dict[str, Any]:
    matrices = {name: entry_table(M) for name, M in vars(found).items() if is_sparse(M)}
    return (
        vars(found)
        | matrices
        | {
            "worst": found.worst and found.worst._asdict(),
            "simplest": found.simplest and found.simplest._asdict(),
            "hints": [hint._asdict() for hint in found.hints],
            "counterexample": _counterexample_facts(found.counterexample),
        }
    )
