"""The parts of `learn`'s summary that answer `--bootstrap` and `--components`."""

from typing import Any

import numpy as np

from graphlap._support.display import text_table
from graphlap._support.words import counted, listed
from graphlap.core.internal import marked_names
from graphlap.learn import Bootstrap, Components
from graphlap.learn.internal import TRUSTED

_SHOWN = 20  # groups in the summary; a file takes any number
_NAMED = 60  # vertices of a graph whose groups are listed in full, in a few lines
BOOTSTRAP_CAVEAT = (
    "The certificate covers each solve. Frequencies and intervals are estimates, which it does not."
)
COMPONENTS_CAVEAT = "The certificate covers the fit within each group, not the choice of groups."


def bootstrap_facts(result: Bootstrap) -> dict[str, Any]:
    names: tuple[str, ...] = ("resamples", "failed", "uncertified", "level", "block", "seed")
    names += ("subjects",) * bool(result.subjects)
    pairs, count = result.to_frame(absent=True).to_dict("records"), len(result.frequency)
    return {name: getattr(result, name) for name in names} | {"edges": pairs[:count], "absent": pairs[count:]}


def bootstrap_rows(result: Bootstrap) -> list[tuple[str, str]]:
    blocks = f" in blocks of {counted(result.block, 'row')}" if result.block else ""
    blocks += f" of {result.subjects:,} whole subjects" if result.subjects else ""
    drawn = f"{result.resamples:,} resamples{blocks}, seed {result.seed}"
    trusted, edges = np.count_nonzero(result.frequency >= TRUSTED), counted(len(result.frequency), "edge")
    return [
        ("bootstrap", f"{drawn}: {result.failed:,} with no optimum, {result.uncertified:,} not certified"),
        ("frequency", f"{TRUSTED} or more for {trusted:,} of {edges}"),
    ]


def with_findings(rows: list[tuple[str, ...]], result: Bootstrap) -> list[tuple[str, ...]]:
    """The rows of the strongest edges, each with its frequency and interval."""
    return [
        (*row, f"frequency {frequency:.3g}", f"{100 * result.level:g}% interval {low:.3g} to {high:.3g}")
        for row, frequency, low, high in zip(rows, result.frequency, result.low, result.high, strict=False)
    ]


def components_facts(result: Components) -> list[dict[str, Any]]:
    return [
        {
            "group": group,
            "vertices": list(fit.labels),
            "edges": len(fit.edges),
            "error_bound": fit.error_bound,
        }
        for group, fit in enumerate(result.solutions)
    ]


def components_lines(result: Components) -> list[str]:
    fits, n = result.solutions, len(result.membership)
    most = n if n <= _NAMED else _NAMED // min(len(fits), _SHOWN) // 2
    members = (marked_names(fit) if fit.flipped else fit.labels for fit in fits[:_SHOWN])
    rows = [
        (str(group), counted(len(names), "vertex", "vertices"), listed(names, most))
        for group, names in enumerate(members)
    ]
    whole = len(fits) <= _SHOWN and all(fit.problem.n <= most for fit in fits)
    rest = [] if whole else ["--membership FILE and --json list every vertex's group."]
    return ["", counted(len(fits), "group"), text_table(rows), *rest]
