"""Learn a graph Laplacian from data, with a bound on the error of every answer.

State a `Problem`, from a covariance or from samples, and pass it to `solve`. The `Solution` holds the
Laplacian, its edges and the bound. Examples in docstrings assume ``import graphlap as gl`` and
``import numpy as np``.

Examples
--------
>>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], kind="cgl"))
>>> solution.status, round(solution.edges[0].weight, 4)
('optimal', 0.3333)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphlap import _moved
from graphlap._support import version as _version

if TYPE_CHECKING:
    from graphlap import experiments, fast, io, learn, plot, reference, signals, terms, verify
    from graphlap.core import (
        DataWarning,
        Edge,
        InaccurateWarning,
        InputError,
        Iteration,
        Problem,
        SmoothProblem,
        Solution,
        SparseProblem,
        UnboundedError,
        Variant,
        VariantSolution,
        derivative,
        error_bound,
        objective,
    )
    from graphlap.fast import path, solve
    from graphlap.learn import (
        GraphClustering,
        GraphImputer,
        GraphLaplacian,
        GraphLaplacianCV,
        JointGraphLaplacian,
        make_problem,
    )

__version__ = _version.VERSION

_moved.install()

__all__ = [
    "DataWarning",
    "Edge",
    "GraphClustering",
    "GraphImputer",
    "GraphLaplacian",
    "GraphLaplacianCV",
    "InaccurateWarning",
    "InputError",
    "Iteration",
    "JointGraphLaplacian",
    "Problem",
    "SmoothProblem",
    "Solution",
    "SparseProblem",
    "UnboundedError",
    "Variant",
    "VariantSolution",
    "derivative",
    "error_bound",
    "experiments",
    "fast",
    "io",
    "learn",
    "make_problem",
    "objective",
    "path",
    "plot",
    "reference",
    "signals",
    "solve",
    "terms",
    "verify",
]

# These pull in numba, CVXPY, scikit-learn, pandas or matplotlib, so each loads on first use. So does core,
# with NumPy, because the command line cannot catch Ctrl-C until this module is loaded.
_PACKAGES = ("core", "experiments", "fast", "io", "learn", "plot", "reference", "signals", "terms", "verify")
_HOMES = {
    "path": "fast",
    "solve": "fast",
    "make_problem": "learn",
    "GraphClustering": "learn",
    "GraphImputer": "learn",
    "GraphLaplacian": "learn",
    "GraphLaplacianCV": "learn",
    "JointGraphLaplacian": "learn",
}


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"graphlap.{name}")
    if name in __all__:
        globals()[name] = getattr(import_module(f"graphlap.{_HOMES.get(name, 'core')}"), name)
        return globals()[name]
    raise AttributeError(f"module 'graphlap' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
