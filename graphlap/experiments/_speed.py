"""Section VI-B: the time of a solve beside the graphical lasso's, as the graph gets denser."""

from graphlap.core import KINDS
from graphlap.experiments._measures import timing
from graphlap.experiments._result import COUNTS, Findings, summary
from graphlap.experiments._run import Run, Task
from graphlap.experiments._setting import Setting
from graphlap.plot.internal import panels

_EXACT = [kind + mask for kind in KINDS for mask in ("", "_mask")]
_PAPER_METHODS = [f"{name}_paper" for name in _EXACT]
_TIMED = " ".join(["glasso", *_PAPER_METHODS, *_EXACT])
_NOTE = (
    "The graphical lasso is graphlap's, not the paper's P-GLasso, so these are not the paper's ratios. "
    "A time is the mean over the positive alphas of (62), each solved from a cold start, at k/n = 1000."
)


def fig7(run: Run) -> Findings:
    densities = (0.1, 0.5, 1.0) if run.quick else [tenths / 10 for tenths in range(1, 11)]
    # Every method gets the same data, which have vertex weights, so that S is not singular.
    settings = [Setting("ggl", "er", run.size("ggl"), 1000.0, p) for p in densities]
    rows = run.measure(Task(s, method, timing) for s in settings for method in run.methods("ggl", _TIMED))
    by = ["n", "p", "method"]
    table = summary(rows, by, ["seconds"])
    from_paper, base = table["method"].isin(_PAPER_METHODS), table["method"] == "glasso"
    table["speedup"] = table["p"].map(table[base].set_index("p")["seconds"]) / table["seconds"]

    figure, axes = panels.grid(1, 2, (4.2, 3.4), sharey=True)
    looks = panels.looks(list(table["method"]))
    # One legend serves both panels.
    looks |= {name: looks[name.removesuffix("_paper")] for name in _PAPER_METHODS}
    parts = {"Algorithms 1 and 2, ε = 1e-4": from_paper | base, "exact solver, tol = 1e-6": ~from_paper}
    for ax, (title, chosen) in zip(axes[0], parts.items(), strict=True):
        panels.curves(ax, table[chosen], "p", "speedup", looks)
        ax.set(title=title, xlabel="edge probability p", ylabel="speed-up")
    panels.legend(axes[0, -1])
    return Findings(rows, by, table[[*by, "seconds", "seconds_se", "speedup", *COUNTS]], figure, _NOTE)
