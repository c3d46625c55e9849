"""Deciding whether a stored trial was made by the code that would make it now.

No code is analysed. Source files are compared whole, and where that proves nothing, nothing is reused.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Iterable
from functools import cache, partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import joblib
import psutil

from graphlap.experiments._method import Method

_LIBRARIES = ("numpy", "scipy", "numba", "scikit-learn", "cvxpy", "scs", "clarabel")
_PACKAGES = ("_support", "core", "fast", "reference", "verify", "learn", "experiments")
_CLOCK_SLACK = 2.0  # seconds; a process's start and a file's last change are known only to about this


def digest(*parts: object) -> str:
    """A digest of values whose `repr` says all about them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def environment() -> str:
    """A digest of graphlap's numerical code, and of the versions of the libraries under it."""
    specs = [find_spec(f"graphlap.{name}") for name in _PACKAGES]
    folders = [folder for spec in specs if spec for folder in spec.submodule_search_locations or ()]
    files = [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))]
    return digest(_file_digests(files), [version(name) for name in _LIBRARIES])


def built_in_fingerprint(method: Method) -> str:
    """A digest of a built-in method's name and grid. Its code is covered by `environment`."""
    return digest(method.name, None if callable(method.grid) else method.grid)


def added_fingerprint(method: Method) -> str | None:
    """A digest of a user's method and of the user's source files, or None if it must not be reused."""
    if not method.version:  # only its author knows what else it reads: data, programs, global settings
        return None
    home = _import_folder(method.fit)
    if home is None:  # typed into a notebook or a prompt
        return None
    try:
        settings = joblib.hash(method)
        files = _user_sources(home)
        started = psutil.Process().create_time() - _CLOCK_SLACK
        if any(file.stat().st_mtime > started for file in files):  # what runs may not be what is on disk
            return None
        return digest(settings, _file_digests(files))
    except (OSError, TypeError, pickle.PicklingError):  # a file cannot be read, or `fit` is a closure
        return None


def _import_folder(function: object) -> Path | None:
    """The folder from which the module or package of `function` was imported."""
    function = function.func if isinstance(function, partial) else function
    top = sys.modules.get(str(getattr(function, "__module__", "")).partition(".")[0])
    file = getattr(top, "__file__", None)
    if file is None or not os.path.isfile(file):
        return None
    return Path(file).resolve().parents[1 if hasattr(top, "__path__") else 0]


def _user_sources(home: Path) -> list[Path]:
    """The modules and packages in `home`, and in each folder on the import path that is not Python's."""
    installed = [Path(prefix).resolve() for prefix in (sys.prefix, sys.base_prefix)]
    path = [Path(entry).resolve() for entry in sys.path]
    own = [folder for folder in path if not any(map(folder.is_relative_to, installed))]
    files: set[Path] = set()
    for folder in {home, *own}:
        files.update(folder.glob("*.py"))
        for marker in folder.glob("*/__init__.py"):
            files.update(marker.parent.rglob("*.py"))
    return sorted(files)


def _file_digests(files: Iterable[Path]) -> list[tuple[str, str]]:
    return [(file.name, hashlib.sha256(file.read_bytes()).hexdigest()) for file in files]
