"""The paper's baselines, table and figures. docs/evidence/reproduction.md has the results."""

from graphlap.experiments._baselines import (
    BaselineError,
    graphical_lasso,
    shifted_cgl,
    smooth_signals,
    smooth_signals_log,
    topology_inference,
)
from graphlap.experiments._catalogue import METHODS
from graphlap.experiments._method import Instance, Method
from graphlap.experiments._reproduce import NAMES, reproduce
from graphlap.experiments._result import Result
from graphlap.verify import (
    alpha_grid,
    erdos_renyi_graph,
    f_score,
    grid_graph,
    mismatched_mask,
    modular_graph,
    random_graph,
    random_laplacian,
    relative_error,
    sample_covariance,
    sample_signals,
    tree_graph,
)

__all__ = [
    "METHODS",
    "NAMES",
    "BaselineError",
    "Instance",
    "Method",
    "Result",
    "alpha_grid",
    "erdos_renyi_graph",
    "f_score",
    "graphical_lasso",
    "grid_graph",
    "mismatched_mask",
    "modular_graph",
    "random_graph",
    "random_laplacian",
    "relative_error",
    "reproduce",
    "sample_covariance",
    "sample_signals",
    "shifted_cgl",
    "smooth_signals",
    "smooth_signals_log",
    "topology_inference",
    "tree_graph",
]
