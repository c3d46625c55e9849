"""The exact checker as the campaigns' judge."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

import graphlap as gl
from graphlap.verify import checker
from graphlap.verify._sorts.variant.evidence import limits_of_graph

FINE = 1e-17  # a proof must be this near the optimum, to judge answers in doubles


def proved(problem) -> checker.Proved | None:
    """What the checker makes of the problem's proof file, or None if there is no fine one."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            gl.verify.prove(problem).save(path := Path(folder, "proof.json"))
        except gl.InputError:
            return None
        found = checker.check(checker.load(path))
    return found if found.bound < FINE else None


def optimum(truth: checker.Proved) -> np.ndarray:
    return np.array([graph.theta for graph in truth.graphs], float)


def errors(truth: checker.Proved, stack: np.ndarray) -> np.ndarray:
    """The lower and the upper limit on the worse distance of the worst graph."""
    pairs = zip(truth.graphs, stack.reshape(optimum(truth).shape), strict=True)
    return np.max([limits_of_graph(graph, truth.bound, L) for graph, L in pairs], axis=(0, 1))
