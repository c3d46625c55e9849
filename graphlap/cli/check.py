"""`graphlap check`: the verdict on a matrix in a file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import graphlap as gl
from graphlap._support.arguments import positive
from graphlap._support.display import printable
from graphlap.cli import _console
from graphlap.cli._graph_options import GraphOptions


def check(
    options: GraphOptions,
    candidate: Annotated[
        Path, Argument(metavar="CANDIDATE", help="The Laplacian to judge: .csv, .npy, .npz, .mtx or .mat.")
    ],
    tol: Annotated[float, Option(metavar="T", help="How far from the optimum it may be.")] = 1e-6,
    strict: Annotated[
        bool, Option("--strict", help="Hold the spectral distance to the tolerance, not to its square root.")
    ] = False,
    rigorous: Annotated[bool, Option("--rigorous", help="Prove the verdict in ball arithmetic.")] = False,
    as_json: _console.Json = False,
) -> None:
    """Judge whether a matrix is the optimum for the data."""
    positive("--tol", tol)
    if options.positions and not options.neighbours:
        raise gl.InputError("--positions goes with --neighbours.")
    statement = options.state("--rigorous" if rigorous else None)
    table = statement.table
    if statement.sparse:
        matrix = gl.io.read_sparse(candidate, table.labels, encoding=options.encoding)
    else:
        matrix = gl.io.read_matrix(candidate, encoding=options.encoding)
    problem = statement.problem(statement.alpha)
    if not gl.fast.is_compiled():
        _console.say("This may have to compile the solver, which takes about 15 s, on the first run only.")
    with _console.progress("Checking"):
        certificate = gl.verify.certify(problem, matrix, tol, strict, rigorous)
    notes = [*table.notes, *statement.notes]
    if as_json:
        _console.print_json(certificate.to_dict() | {"notes": notes})
    else:
        print(*map(printable, notes), certificate, sep="\n")
    if not certificate.passed:
        raise Exit(_console.FAILED)
