"""Real solvers at the gate and on the bench, through the adapters in examples/adapters.

python benchmarks/peers.py [gate] [bench] [--only NAME]

A solver is tried if it is there: `pip install skglm gglasso graph-structure-learning`, and R with the
packages glasso and huge. Use an environment of its own, since one of them holds NumPy back.
"""

import argparse
import os
import shlex
import shutil
import statistics
import subprocess
import sys
from collections import Counter
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from measuring import duration, header, row

import graphlap as gl
from graphlap.cli._plugins import load_function

ADAPTERS = Path(__file__).parent.parent / "examples/adapters"
PATIENCE = 10  # seconds for one case, where gl.solve needs at most a twentieth of one
SIZES = (16, 64, 256)
ALPHA = 0.02  # for the bench's grids, whose variances are about a fifth
BEYOND_LASSO = ("negative_penalty", "indefinite")  # graphlap's own additions to the problem


class Peer(NamedTuple):
    package: str
    adapter: str
    kind: str
    unclaimed: tuple[str, ...]  # the features for which its documentation has no argument

    @property
    def is_r(self) -> bool:
        return self.adapter.endswith(".R")

    def version(self) -> str:
        """Empty if it is not installed."""
        if not self.is_r:
            return next((found.version for found in metadata.distributions(name=self.package)), "")
        command = ["Rscript", "-e", f"cat(format(packageVersion('{self.package}')))"]
        return (
            subprocess.run(command, capture_output=True, text=True).stdout if shutil.which("Rscript") else ""
        )

    def solvers(self) -> dict[str, Any]:
        """Its default setting, and its tight one if it has any."""
        path = ADAPTERS / self.adapter
        if not self.is_r:
            return {"default": load_function(f"{path}:solve"), "tight": load_function(f"{path}:tight")}
        line = f"Rscript {shlex.quote(str(path))} {{list}}"
        lines = {"default": line} | ({"tight": f"{line} 1e-10"} if self.package == "glasso" else {})
        return {setting: gl.verify.Command(own, "csv") for setting, own in lines.items()}


PEERS = [
    Peer("scikit-learn", "with_sklearn.py", "signed", ("mask", "weights", "diagonal_penalty", *BEYOND_LASSO)),
    Peer("skglm", "with_skglm.py", "signed", ("mask", "diagonal_penalty", *BEYOND_LASSO)),
    Peer("gglasso", "with_gglasso.py", "signed", ("mask", *BEYOND_LASSO)),
    Peer("glasso", "with_glasso.R", "signed", BEYOND_LASSO),
    Peer("huge", "with_huge.R", "signed", ("mask", "weights", *BEYOND_LASSO)),
    Peer("graph-structure-learning", "with_lts4.py", "ggl", ("weights",)),
    Peer("graph-structure-learning", "with_lts4.py", "log", ("mask",)),
]


def require_convention(peer: Peer) -> None:
    """Stop unless the adapter states our problem: on easy cases, with each feature that the solver claims."""
    apart = np.abs(np.subtract.outer(np.arange(6), np.arange(6)))
    if peer.kind == "log":
        easy = {"plain": gl.SmoothProblem(apart / 4, "log", 1.7, 0.6)}
    else:
        problem = gl.Problem(0.5**apart + 0.2 * (apart == 3), peer.kind, 0.05)
        easy = {
            "penalty": problem,
            "diagonal_penalty": problem.replace(penalize_diagonal=True),
            "weights": problem.replace(alpha=0.02 * apart),
            "mask": problem.replace(mask=apart != 1),
        }
    claimed = {name: problem for name, problem in easy.items() if name not in peer.unclaimed}
    *_, finest = peer.solvers().values()
    report = gl.verify.check_solver(finest, problems=claimed, isolate=True, shrink=False, save_to=None)
    if not report.passed:
        raise SystemExit(f"The adapter of {peer.package} solves another problem.\n{report}")


def with_diagonal(problem: gl.Problem) -> gl.Problem:
    """The only problem that huge states itself. Those without an optimum have no penalty, and stay so."""
    return problem.replace(penalize_diagonal=True) if problem.alpha else problem


def share(results: list[gl.verify.CaseResult]) -> str:
    return f"{sum(result.passed for result in results)} of {len(results)}" if results else "–"


def gate_row(name: str, solver: Any, kind: str, **settings: Any) -> str:
    extra = ["real_data"] + ["no_optimum"] * (kind == "signed")
    settings |= {"timeout": PATIENCE, "isolate": True, "shrink": False, "save_to": None}
    report = gl.verify.check_solver(solver, kind, extra=extra, **settings)
    groups: dict[str, list[gl.verify.CaseResult]] = {"": [], "real_data": [], "no_optimum": []}
    for result in report.results:
        groups[next((feature for feature in extra if feature in result.features), "")].append(result)
    solvable = groups[""] + groups["real_data"]
    lost = Counter(result.outcome for result in solvable if not result.passed)
    errors = [result.error_bound for result in solvable if result.outcome not in ("error", "timeout")]
    cells = [
        name,
        *map(share, groups.values()),
        f"{lost.total() - lost['error'] - lost['timeout']}, {lost['error']}, {lost['timeout']}",
        f"{statistics.median(errors):.0e}, {max(errors):.0e}",
        duration(statistics.median(result.seconds for result in solvable)),
        "; ".join(hint.cause for hint in report.kinds[0].hints),
    ]
    for result in report.failures:
        print(f"{name}: {result.name}: {result.outcome}. {result.reason[:100]}", file=sys.stderr)
    return row(cells)


def gate(peers: list[Peer]) -> None:
    columns = "suite", "real data", "refused", "wrong, raised, late", "median and worst error", "median time"
    for kind in dict.fromkeys(peer.kind for peer in peers):
        print(f"\n{kind}\n\n{header('solver', *columns, 'hints')}")
        variant = load_function(f"{ADAPTERS}/with_lts4.py:penalised") if kind == "ggl" else None
        for peer in (peer for peer in peers if peer.kind == kind):
            for setting, solver in peer.solvers().items():
                name = f"{peer.package}, {setting}"
                own = with_diagonal if peer.package == "huge" else variant
                print(gate_row(name, solver, kind, without=peer.unclaimed, variant=own), flush=True)
        print(gate_row("gl.solve", gl.solve, kind, variant=variant), flush=True)


def bench(peers: list[Peer]) -> None:
    for kind in dict.fromkeys(peer.kind for peer in peers):
        own = (peer for peer in peers if peer.kind == kind)
        solvers = {f"{p.package}, {setting}": s for p in own for setting, s in p.solvers().items()}
        alpha = 0.0 if kind == "log" else ALPHA
        report = gl.verify.bench(solvers, kind, sizes=SIZES, alpha=alpha, timeout=PATIENCE, pass_tol=False)
        print(f"\n{kind}\n\n{header('solver', *(f'n = {n}' for n in SIZES))}")
        for name in report.solvers:
            print(
                row([name, *(cell(result) for result in report.results if result.solver == name)]), flush=True
            )


def cell(result: Any) -> str:
    if result.seconds is None:
        return {"timeout": f"over {PATIENCE} s", "skipped": "–"}.get(result.outcome, "raised")
    figures = f"{duration(result.seconds)}, {result.error:.0e}"
    return figures if result.rank else f"WRONG ({figures})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=["gate", "bench"])
    parser.add_argument("--only", help="a package")
    given = parser.parse_args()
    os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONWARNINGS": "ignore"}
    found = [peer for peer in PEERS if given.only in (None, peer.package) and peer.version()]
    print(", ".join(dict.fromkeys(f"{peer.package} {peer.version()}" for peer in found)))
    print(f"graphlap {gl.__version__}, NumPy {np.__version__}")
    for peer in found:
        require_convention(peer)
    for study in given.studies:
        {"gate": gate, "bench": bench}[study](found)
