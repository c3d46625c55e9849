"""Judging matrices and solvers, and making problems to judge them on.

`certify` judges one matrix, `compare` sets two side by side, `exact` gives an optimum to many digits, and
`prove` a file that anyone can check. `check_solver`, the *gate*, runs a solver on a seeded suite of problems
and certifies every answer. `write_cases` exports that suite, and `bench` times solvers side by side. Each
report is true if it passed, prints as a table, and converts to JSON. The generators and scores follow the
paper's section VI.

`FEATURES` maps each feature that the gate's cases can have to its description, and `STRICT_FEATURES` those
that only a strict gate adds. The smooth-signal models' cases have a mask, units and the `SMOOTH_FEATURES`.
The kind ``"signed"`` adds the `SIGNED_FEATURES`. Cases with the `EXTRA_FEATURES` are run only on request.
`MAX_EXACT_VERTICES` is the size of the largest problem that `exact` and `prove` take.
"""

from importlib import import_module
from typing import Any

from graphlap.verify._bench.report import BenchReport
from graphlap.verify._bench.run import bench
from graphlap.verify._certificate.certify import Certificate, assert_optimal, certify
from graphlap.verify._certificate.compare import Comparison, compare
from graphlap.verify._certificate.discrepancy import Discrepancy
from graphlap.verify._certificate.prove import Proof, prove
from graphlap.verify._exact import MAX_EXACT_VERTICES, ExactSolution, exact
from graphlap.verify._gate.command import Command
from graphlap.verify._gate.findings import CaseResult, Counterexample, Hint, KindReport
from graphlap.verify._gate.given import GateCase, cases
from graphlap.verify._gate.report import GateReport
from graphlap.verify._gate.run import check_solver, replay
from graphlap.verify._instances.generators import (
    erdos_renyi_graph,
    grid_graph,
    mismatched_mask,
    modular_graph,
    random_graph,
    random_laplacian,
    sample_covariance,
    sample_signals,
    tree_graph,
)
from graphlap.verify._instances.metrics import alpha_grid, f_score, relative_error
from graphlap.verify._pack.export import write_cases
from graphlap.verify._sorts.evidence import Condition, Descent
from graphlap.verify._sorts.extra import EXTRA_FEATURES
from graphlap.verify._sorts.plain.cases import FEATURES, STRICT_FEATURES
from graphlap.verify._sorts.plain.signed import SIGNED_FEATURES
from graphlap.verify._sorts.smooth.cases import SMOOTH_FEATURES
from graphlap.verify._storage import load_problem, save_problem

__all__ = [
    "EXTRA_FEATURES",
    "FEATURES",
    "MAX_EXACT_VERTICES",
    "SIGNED_FEATURES",
    "SMOOTH_FEATURES",
    "STRICT_FEATURES",
    "BenchReport",
    "CaseResult",
    "Certificate",
    "Command",
    "Comparison",
    "Condition",
    "Counterexample",
    "Descent",
    "Discrepancy",
    "ExactSolution",
    "GateCase",
    "GateReport",
    "Hint",
    "KindReport",
    "Proof",
    "alpha_grid",
    "assert_optimal",
    "bench",
    "cases",
    "certify",
    "check_solver",
    "compare",
    "erdos_renyi_graph",
    "exact",
    "f_score",
    "grid_graph",
    "load_problem",
    "mismatched_mask",
    "modular_graph",
    "prove",
    "random_graph",
    "random_laplacian",
    "relative_error",
    "replay",
    "sample_covariance",
    "sample_signals",
    "save_problem",
    "tree_graph",
    "write_cases",
]


def __getattr__(name: str) -> Any:
    if name == "strategies":  # needs Hypothesis, which is optional
        return import_module("graphlap.verify.strategies")
    raise AttributeError(f"module 'graphlap.verify' has no attribute {name!r}")
