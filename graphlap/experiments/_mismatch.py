"""Sections VI-D and VI-E: data that no Laplacian explains, and masks that are partly wrong."""

from dataclasses import replace
from functools import partial

from graphlap import fast
from graphlap.core import Problem, Solution
from graphlap.experiments._accuracy import first_trial
from graphlap.experiments._catalogue import METHODS
from graphlap.experiments._measures import accuracy_with_matrix
from graphlap.experiments._method import Instance, Method
from graphlap.experiments._result import COUNTS, Findings, summary
from graphlap.experiments._run import Run, Task
from graphlap.experiments._setting import Setting, draw
from graphlap.plot.internal import panels
from graphlap.verify import mismatched_mask

_NEGATIVE_SHARES = (0.02, 0.3)  # of the non-edges, in a sparse and a dense truth; the paper gives no numbers
_WRONG_MASK_COLORS = {5: "#f2c14e", 10: "#f08a24", 15: "#d1401f", 25: "#7a1420"}  # by per cent wrong
_EDGE_COUNTS = ["true_edges", "kept", "added", "negative_edges", "turned_positive"]


def _unpenalised(*names: str) -> list[Method]:
    return [replace(METHODS[name], grid=[0]) for name in names]


def fig8(run: Run) -> Findings:
    settings = [Setting("ggl", "grid", run.n or 36, None, negative=share) for share in _NEGATIVE_SHARES]
    methods = _unpenalised("glasso", "ggl")
    rows = run.measure(Task(s, method, accuracy_with_matrix) for s in settings for method in methods)
    rows = rows.drop(columns="f_score", errors="ignore")  # it would count the rounding in an inverse
    by = ["n", "negative", "method"]
    table = summary(rows, by, ["relative_error", *_EDGE_COUNTS])
    figure, axes = panels.grid(len(settings), 1 + len(methods), (3.0, 3.4))
    for row, setting in zip(axes, settings, strict=True):
        own = rows[rows["negative"] == setting.negative]
        panels.heat_maps(row, first_trial(own, draw(setting, 0, run.seed)[1], ["relative_error"]))
        row[0].set_title(f"ground truth\n{setting.negative:.0%} of other pairs have weight < 0", fontsize=10)
    note = "S is the true covariance, and alpha is 0. The figure shows the first trial."
    return Findings(rows, by, table[[*by, "relative_error", *_EDGE_COUNTS, *COUNTS]], figure, note)


def _with_wrong_mask(instance: Instance, alpha: float, share: float) -> Solution:
    mask = mismatched_mask(instance.connectivity, share, instance.seed)
    return fast.solve(Problem(instance.S, "ggl", alpha, mask=mask))


def fig9(run: Run) -> Findings:
    methods = _unpenalised("ggl", "ggl_mask")
    looks = panels.looks([method.name for method in methods])
    looks["ggl"]["label"] = "GGL, no mask"
    for wrong, color in _WRONG_MASK_COLORS.items():
        methods.append(Method(f"ggl_mask_{wrong}", partial(_with_wrong_mask, share=wrong / 100), [0]))
        looks[methods[-1].name] = {"label": f"GGL, mask {wrong}% wrong", "color": color, "marker": "^"}
    settings = [Setting("ggl", "er", run.size("ggl"), ratio) for ratio in run.sample_ratios()]
    rows = run.measure(Task(setting, method) for setting in settings for method in methods)
    by = ["n", "k_over_n", "method"]
    table = summary(rows, by, ["relative_error"])
    figure, axes = panels.grid(1, 1, (6.0, 3.8))
    panels.curves(axes[0, 0], table, "k_over_n", "relative_error", looks)
    panels.legend(axes[0, 0])
    note = f"Erdős–Rényi graphs with n = {run.size('ggl')}; alpha is 0. {panels.BARS}"
    return Findings(rows, by, table, figure, note)
