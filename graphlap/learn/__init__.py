"""From data to a graph: statistics, missing values, penalties, estimators, selection, resampling, groups."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphlap.learn._bootstrap.result import Bootstrap
from graphlap.learn._bootstrap.stability import Stability
from graphlap.learn._components.result import Components
from graphlap.learn._functions import bootstrap, components, select, solve_mcp
from graphlap.learn._joint.permutation import Difference
from graphlap.learn._joint.result import Joint
from graphlap.learn._make import make_problem, statistic
from graphlap.learn._selection.result import Selection
from graphlap.learn._several import difference, joint

if TYPE_CHECKING:
    from graphlap.learn._sklearn.clusterer import GraphClustering
    from graphlap.learn._sklearn.estimators import GraphLaplacian, GraphLaplacianCV
    from graphlap.learn._sklearn.imputer import GraphImputer
    from graphlap.learn._sklearn.joint import JointGraphLaplacian

__all__ = [
    "Bootstrap",
    "Components",
    "Difference",
    "GraphClustering",
    "GraphImputer",
    "GraphLaplacian",
    "GraphLaplacianCV",
    "Joint",
    "JointGraphLaplacian",
    "Selection",
    "Stability",
    "bootstrap",
    "components",
    "difference",
    "joint",
    "make_problem",
    "select",
    "solve_mcp",
    "statistic",
]

# Only these need scikit-learn on import, and it is slow to load.
_HOMES = {
    "GraphClustering": "clusterer",
    "GraphImputer": "imputer",
    "GraphLaplacian": "estimators",
    "GraphLaplacianCV": "estimators",
    "JointGraphLaplacian": "joint",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"graphlap.learn._sklearn.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'graphlap.learn' has no attribute {name!r}")
