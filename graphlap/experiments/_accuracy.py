"""Section VI-A: how well each method recovers a known graph. Table II and figures 3 to 5."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from graphlap._support.arrays import Array
from graphlap.experiments._measures import accuracy_with_matrix
from graphlap.experiments._result import COUNTS, Findings, summary
from graphlap.experiments._run import Run, Task
from graphlap.experiments._setting import FAMILIES, Setting, draw
from graphlap.plot.internal import panels

SCORES = ["relative_error", "f_score"]

_RATIO = 30.0  # k/n in the paper's Table II and figures 4 and 5
_BEST_ALPHA_NOTE = "Each trial takes the alpha with the least relative error."
_TABLE_METHODS = "glasso ggl ggl_mask"
_TABLE_II = {
    ("grid", 64): (0.079, 0.053, 0.040),
    ("er", 64): (0.105, 0.077, 0.053),
    ("modular", 64): (0.102, 0.075, 0.051),
    ("grid", 256): (0.078, 0.037, 0.027),
    ("er", 256): (0.112, 0.082, 0.053),
    ("modular", 256): (0.124, 0.081, 0.053),
}
_PUBLISHED_ERRORS = {
    (*where, method): value
    for where, values in _TABLE_II.items()
    for method, value in zip(_TABLE_METHODS.split(), values, strict=True)
}
_COMPARED = {
    "ggl": "glasso ggl ddgl ggl_mask ddgl_mask",
    # Algorithm 2 ends far enough from the optimum to need a curve of its own.
    "cgl": "scgl gls gls_log gti cgl cgl_paper cgl_mask",
}


def table2(run: Run) -> Findings:
    sizes = [run.size("ggl")] if run.quick or run.n else [64, 256]
    settings = [Setting("ggl", family, n, _RATIO) for n in sizes for family in FAMILIES]
    rows = run.measure(Task(s, method) for s in settings for method in run.methods("ggl", _TABLE_METHODS))
    by = ["family", "n", "method"]
    table = summary(rows, by, ["relative_error"]).rename(columns={"relative_error_se": "standard_error"})
    table["paper"] = [_PUBLISHED_ERRORS.get(tuple(key), np.nan) for key in table[by].itertuples(index=False)]
    return Findings(rows, by, table.drop(columns=COUNTS), _bars(table), f"{_BEST_ALPHA_NOTE} {panels.BARS}")


def _bars(table: pd.DataFrame) -> Figure:
    figure, axes = panels.grid(1, table["n"].nunique(), (4.8, 3.2), sharey=True)
    looks = panels.looks(list(table["method"]))
    width = 0.8 / len(looks)
    for ax, (n, rows) in zip(axes[0], table.groupby("n"), strict=True):
        for place, (method, look) in enumerate(looks.items()):
            own = rows[rows["method"] == method]
            x = np.arange(len(own)) + (place + 0.5) * width - 0.4
            style = {"color": look["color"], "alpha": 0.35 if "_mask" in method else 0.7}
            error = own["standard_error"].fillna(0)
            ax.bar(x, own["relative_error"], width * 0.9, yerr=error, label=look["label"], **style)
            label = None if place else "the paper"
            if own["paper"].notna().any():
                ax.plot(x, own["paper"], "D", color="white", markeredgecolor="black", label=label)
            for at, failed in zip(x, own["failed_trials"], strict=True):
                if failed:
                    text = f" {failed} failed"
                    ax.text(at, 0, text, color="#c00000", rotation=90, ha="center", va="bottom")
        ax.set_xticks(range(len(FAMILIES)), [panels.FAMILY_NAMES[family] for family in FAMILIES])
        ax.set(title=f"n = {n}", xlabel="graph", ylabel="relative error", xlim=(-0.5, len(FAMILIES) - 0.5))
    panels.legend(axes[0, -1])
    return figure


def fig3(run: Run) -> Findings:
    rows = run.measure(
        Task(Setting(model, family, run.size(model), ratio), method)
        for model, names in _COMPARED.items()
        for family in FAMILIES
        for ratio in run.sample_ratios()
        for method in run.methods(model, names)
    )
    by = ["model", "family", "n", "k_over_n", "method"]
    table = summary(rows, by, SCORES)
    figure, axes = panels.grid(4, len(FAMILIES), sharey="row")
    looks = panels.looks(list(table["method"]))
    for pair, model in zip((axes[:2], axes[2:]), _COMPARED, strict=True):
        for row, score in zip(pair, SCORES, strict=True):
            for ax, family in zip(row, FAMILIES, strict=True):
                own = table[(table["model"] == model) & (table["family"] == family)]
                panels.curves(ax, own, "k_over_n", score, looks, log=score == "relative_error")
                ax.set_title(f"{model.upper()}, {panels.FAMILY_NAMES[family]}, n = {run.size(model)}")
        panels.legend(pair[0, -1])
    return Findings(rows, by, table, figure, f"{_BEST_ALPHA_NOTE} {panels.BARS}")


def fig4(run: Run) -> Findings:
    return _heat_map_figure(run, "ggl", "inverse glasso ggl")


def fig5(run: Run) -> Findings:
    return _heat_map_figure(run, "cgl", "gls gti cgl")


def _heat_map_figure(run: Run, model: str, names: str) -> Findings:
    setting = Setting(model, "grid", run.size(model), _RATIO)
    rows = run.measure(Task(setting, method, accuracy_with_matrix) for method in run.methods(model, names))
    by = ["n", "method"]
    matrices = first_trial(rows, draw(setting, 0, run.seed)[1], SCORES)
    figure, axes = panels.grid(1, len(matrices), (3.0, 3.0))
    panels.heat_maps(axes[0], matrices)
    note = f"{_BEST_ALPHA_NOTE} The figure shows the first trial."
    return Findings(rows, by, summary(rows, by, SCORES), figure, note)


def first_trial(rows: pd.DataFrame, truth: Array, scores: list[str]) -> dict[str, Array | None]:
    """The true matrix and each method's estimate in the first trial, keyed by the title of its panel."""
    matrices: dict[str, Array | None] = {"ground truth": truth}
    looks = panels.looks(list(rows["method"]))
    for row in rows[rows["trial"] == 0].to_dict("records"):
        title = looks[row["method"]]["label"] + "\n"
        if isinstance(row.get("matrix"), list):
            title += ", ".join(f"{panels.AXIS_NAMES[score]} {row[score]:.3f}" for score in scores)
            matrices[title] = np.array(row["matrix"])
        else:
            matrices[title] = None
    return matrices
