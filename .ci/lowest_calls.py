"""Fail if the tests that `coverage` has just watched missed a call from graphlap to a library.

A floor in pyproject.toml is proved only for the calls that run. Methods of a library's objects are not seen.
"""

import ast
import sys
from pathlib import Path

from coverage import CoverageData

import graphlap

# Calls to NumPy are on most lines, many of them in kernels, which `coverage` cannot watch.
EXEMPT = {*sys.stdlib_module_names, "graphlap", "numpy", "numba", "llvmlite"}
EXEMPT.add("typer")  # its calls run on import, but for `Exit`, which is the same in every command


def library_calls(file):
    nodes, origins = list(ast.walk(ast.parse(file.read_text("utf-8")))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                module = getattr(node, "module", alias.name)
                origins[(alias.asname or alias.name).split(".")[0]] = module.split(".")[0]
    # What only mypy reads never runs, so no test can reach it.
    guards = [
        node for node in nodes if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    ]
    unrun = {node for guard in guards for statement in guard.body for node in ast.walk(statement)}
    for node in nodes:
        if isinstance(node, ast.Call) and node not in unrun:
            name = ast.unparse(node.func)
            if origins.get(name.split(".")[0], "graphlap") not in EXEMPT:
                yield node.lineno, name


data = CoverageData()
data.read()
missed = [
    f"{file}:{line}: {name}"
    for file in sorted(Path(graphlap.__file__).resolve().parent.rglob("*.py"))
    for line, name in library_calls(file)
    if line not in (data.lines(str(file)) or ())
]
if missed:
    raise SystemExit("\n".join(["Name a quick test in .ci/lowest that reaches each of these:", *missed]))
print("Every call to a library has run at its lowest version.")
