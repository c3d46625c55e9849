"""Every public name has a full NumPy docstring, and the examples in it run."""

import doctest
import inspect
import re
import shutil
import sys
from functools import cached_property
from importlib import import_module

import numpy as np
import pytest
from matplotlib import pyplot

import graphlap as gl

LAYERS = (".core", ".fast", ".reference", ".terms", ".verify", ".verify.strategies", ".learn", ".plot", ".io")
MODULES = [import_module(f"graphlap{layer}") for layer in (*LAYERS, ".signals", ".experiments", "")]
HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}$", re.MULTILINE)


def is_ours(item):
    return getattr(item, "__module__", "").startswith("graphlap")


def exported():
    """Each public function and class once, under the name that its own layer gives it."""
    names = {}
    for module in MODULES:
        for name in module.__all__:
            item = getattr(module, name)
            if callable(item) and is_ours(item):
                names.setdefault(item, f"{module.__name__}.{name}")
    return {name: item for item, name in names.items()}


def members(classes):
    """The functions behind the public methods, and those behind the properties, inherited ones included."""
    methods, properties = {}, {}
    for owner, cls in classes.items():
        for name in (name for name in dir(cls) if not name.startswith("_")):
            member = inspect.getattr_static(cls, name)
            # Term and Concave describe what their subclasses override.
            if any(
                hasattr(base, name) and base in cls.__mro__[1:] for base in (gl.terms.Term, gl.terms.Concave)
            ):
                continue
            if isinstance(member, property | cached_property):
                properties.setdefault(getattr(member, "fget", None) or member.func, f"{owner}.{name}")
            elif inspect.isfunction(function := getattr(member, "__func__", member)):
                methods.setdefault(function, f"{owner}.{name}")
    return [{name: item for item, name in found.items() if is_ours(item)} for found in (methods, properties)]


EXPORTED = exported()
METHODS, PROPERTIES = members({name: item for name, item in EXPORTED.items() if inspect.isclass(item)})
CALLABLES = EXPORTED | METHODS
EVERYTHING = CALLABLES | PROPERTIES | {module.__name__: module for module in MODULES}


def sections(item):
    """The text under each heading of the item's own docstring."""
    parts = HEADING.split(inspect.cleandoc(item.__doc__ or ""))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(item, heading):
    """The names under a heading that have a description: an indented line after their own."""
    entries = re.findall(r"^(\S[^:\n]*).*\n +\S", sections(item).get(heading, ""), re.MULTILINE)
    return {name.strip(" *\\") for entry in entries for name in entry.split(",")}


def faults(item):
    """What the docstring of a function, method or class gets wrong about its arguments and its result."""
    try:
        signature = inspect.signature(item)
    except ValueError:  # an exception with the built-in constructor
        return []
    taken = {name for name in signature.parameters if name not in ("self", "cls") and name[0] != "_"}
    given = described(item, "Parameters") | described(item, "Other Parameters")
    open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    found = [] if open_ended else [f"describes {name}, which it does not take" for name in given - taken]
    if inspect.isclass(item):  # a record describes its fields, and may inherit some
        given = given.union(*(described(cls, "Attributes") for cls in item.__mro__ if is_ours(cls)))
    elif signature.return_annotation not in (None, "None") and not {"Returns", "Yields"} & {*sections(item)}:
        found.append("lacks Returns")
    return sorted(found + [f"lacks the parameter {name}" for name in taken - given])


def examples(item, name):
    return doctest.DocTestParser().get_doctest(item.__doc__ or "", {"gl": gl, "np": np}, name, None, 0)


@pytest.mark.parametrize("name", EVERYTHING)
def test_it_has_a_docstring(name):
    assert EVERYTHING[name].__doc__


@pytest.mark.parametrize("name", CALLABLES)
def test_the_arguments_and_the_result_are_described(name):
    assert faults(CALLABLES[name]) == []


@pytest.mark.parametrize("name", EXPORTED)
def test_it_has_examples(name):
    assert ">>>" in sections(EXPORTED[name]).get("Examples", "")


@pytest.mark.filterwarnings("error::graphlap.InaccurateWarning")
@pytest.mark.parametrize("name", [name for name, item in EVERYTHING.items() if ">>>" in (item.__doc__ or "")])
def test_the_examples_run(name, root, tmp_path, monkeypatch):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    result = runner.run(examples(EVERYTHING[name], name), out=report.append)
    pyplot.close("all")
    assert not result.failed, "".join(report)
    assert result.attempted, "Every example is skipped."


def test_an_incomplete_docstring_is_noticed():
    def scale(matrix, factor, *, copy=True) -> float:
        """Scale it.

        Parameters
        ----------
        matrix, other : ndarray
            Described.
        factor : float
        """

    assert faults(scale) == [
        "describes other, which it does not take",
        "lacks Returns",
        "lacks the parameter copy",
        "lacks the parameter factor",
    ]
