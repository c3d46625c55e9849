"""The rules of the layout that import-linter does not check."""

import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SETUP = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]


def sources():
    """Each source file, with the package that it is in. The links inside graphlap/ are not followed."""
    for package, folder in SETUP["package-dir"].items():
        for file in sorted((ROOT / folder).rglob("*.py")):
            if file.resolve().is_relative_to((ROOT / folder).resolve()):
                yield file, ".".join([package, *file.relative_to(ROOT / folder).parent.parts])


def imported(source, package):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def trespasses(source, package):
    """The imports that reach something private in another layer."""
    found = []
    for name in imported(source, package):
        parts = name.split(".")
        foreign = parts[0] == "graphlap" and parts[:2] != package.split(".")[:2]
        if foreign and any(part.startswith("_") for part in parts[2:]):
            found.append(name)
    return found


def test_a_layer_uses_only_anothers_public_names_and_its_internal_module():
    found = {file: trespasses(file.read_text("utf-8"), package) for file, package in sources()}
    assert {file: names for file, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("line", "allowed"),
    [
        ("from graphlap.core.internal import Samples", True),
        ("from graphlap._support.words import listed", True),
        ("from graphlap.io._write import write_graph", True),
        ("from graphlap.plot import _panels", False),
        ("import graphlap.core._bounds", False),
        ("from ..core._bounds.dense import cleaned", False),
        ("def f():\n    from graphlap.verify._gate.run import replay", False),
    ],
)
def test_each_way_to_trespass_is_seen(line, allowed):
    assert (not trespasses(line, "graphlap.io")) == allowed


def test_every_package_folder_is_in_the_wheel():
    assert set(SETUP["packages"]) == {package for _, package in sources()}


def private_members(source):
    """The names with an underscore that the source reads from other objects, and those that it defines."""
    read, defined = set(), set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            defined.add(node.attr)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls", "super()"):
            read.add(node.attr)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            read.add(ast.unparse(node.args[1]).strip("'"))
        elif isinstance(node, ast.FunctionDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
    return [{name for name in names if name[0] == "_" != name[1:2]} for names in (read, defined)]


def test_no_layer_reads_a_private_member_of_another():
    read, defined = {}, {}
    for file, package in sources():
        layer = ".".join(package.split(".")[:2])
        for found, names in zip((read, defined), private_members(file.read_text("utf-8")), strict=True):
            found.setdefault(layer, set()).update(names)
    ours = set().union(*defined.values()) - {"_replace"}  # which every NamedTuple has
    assert [(layer, name) for layer in read for name in read[layer] & ours - defined[layer]] == []
    assert private_members("a._x, self._y, hasattr(b, '_z'); c._w = 0") == [{"_x", "_z"}, {"_w"}]
