"""Old names of private modules. A pickle names each class by its module, so these must stay importable."""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each module that a released pickle may name, the one that has its classes now.
MOVED = {
    "graphlap.core._model.dense": "graphlap.core._plain.problem",
    "graphlap.core._model.sparse": "graphlap.core._sparse.problem",
    "graphlap.core._problem": "graphlap.core._plain.problem",
    "graphlap.core._samples": "graphlap.core._inputs.samples",
    "graphlap.core._sparse.costs": "graphlap.core._model.costs",
    "graphlap.core._sparse.statistic": "graphlap.core._inputs.statistic",
    "graphlap.core._remedies": "graphlap.learn._sklearn.released",
    "graphlap.learn._bootstrap_result": "graphlap.learn._bootstrap.result",
    "graphlap.learn._clusterer": "graphlap.learn._sklearn.clusterer",
    "graphlap.learn._components_result": "graphlap.learn._components.result",
    "graphlap.learn._estimators": "graphlap.learn._sklearn.estimators",
    "graphlap.learn._layout": "graphlap.learn._sklearn.released",
    "graphlap.learn._ranks": "graphlap.learn._data.ranks",
    "graphlap.learn._recipe": "graphlap.learn._sklearn.released",
    "graphlap.learn._statistics": "graphlap.learn._sklearn.released",
    "graphlap.verify._certificate.exact": "graphlap.verify._exact",
    "graphlap.verify._certificate.kkt": "graphlap.verify._sorts.evidence",
}


class _Forwarding:
    """An importer that makes a module for an old name, which passes every lookup on to the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's usual empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(getattr, import_module(MOVED[module.__name__]))


def install() -> None:
    """Add the importer after Python's own, so that it is asked only about modules that do not exist."""
    sys.meta_path.append(_Forwarding())
