"""How far Algorithms 1 and 2 end from the optimum, and what that costs. The paper has no such figure."""

from graphlap.core import KINDS
from graphlap.experiments._accuracy import SCORES
from graphlap.experiments._catalogue import METHODS
from graphlap.experiments._measures import accuracy, distance_to_optimum
from graphlap.experiments._result import Findings, summary
from graphlap.experiments._run import Run, Task
from graphlap.experiments._setting import FAMILIES, Setting
from graphlap.plot.internal import panels

_NOTE = (
    "The relative distance and the gap in the objective are from the certified optimum at alpha = 0. "
    "Relative error and F-score are against the true graph, at the alpha with the least relative error."
)


def optimality(run: Run) -> Findings:
    models = {kind: "cgl" if kind == "cgl" else "ggl" for kind in KINDS}
    rows = run.measure(
        Task(Setting(model, family, run.size(model), ratio), METHODS[kind + ending], measure)
        for kind, model in models.items()
        for family in FAMILIES
        for ratio in run.sample_ratios()
        for ending, measure in (("_paper", distance_to_optimum), ("_paper", accuracy), ("", accuracy))
    )
    by = ["family", "n", "k_over_n", "method"]
    # The paper's algorithms are measured twice in a trial, so merge their two rows.
    merged = {name: "first" for name in rows if name not in (*by, "trial")}
    merged |= {"solves": "sum", "reasons": "sum", "reused": "all"}
    rows = rows.groupby([*by, "trial"], sort=False, as_index=False).agg(merged)
    # Take medians: with few samples the paper's algorithms can diverge, and one such trial swamps a mean.
    groups = rows.reindex(columns=[*by, "distance", "gap"]).groupby(by, sort=False)
    spread = groups.agg(
        median_distance=("distance", "median"),
        largest_distance=("distance", "max"),
        median_gap=("gap", "median"),
    )
    table = spread.reset_index().merge(summary(rows, by, SCORES), on=by)

    figure, axes = panels.grid(3, len(FAMILIES), sharey="row")
    looks = panels.looks(list(table["method"]))
    for column, family in zip(axes.T, FAMILIES, strict=True):
        own = table[table["family"] == family]
        printed = own[own["method"].str.endswith("_paper")]
        panels.curves(column[0], printed, "k_over_n", "median_distance", looks)
        column[0].set(title=panels.FAMILY_NAMES[family], ylabel="median distance to the optimum")
        for ax, score in zip(column[1:], SCORES, strict=True):
            panels.curves(ax, own, "k_over_n", score, looks, log=score == "relative_error")
    panels.legend(axes[1, -1])
    return Findings(rows, by, table, figure, f"{_NOTE} {panels.BARS}")
