"""`graphlap check`: the verdict on a matrix in a file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import graphlap as gl
from graphlap._support.arguments import positive
from graphlap._support.display import printable
from graphlap.cli import _console
from graphlap.cli._flags import ProblemFlags, given_in
from graphlap.cli._input import Data, Hints, Input


def check(
    data: Data,
    candidate: Annotated[
        Path, Argument(metavar="CANDIDATE", help="The Laplacian to judge: .csv, .npy, .npz, .mtx or .mat.")
    ],
    flags: ProblemFlags,
    hints: Hints,
    tol: Annotated[float, Option(metavar="T", help="How far from the optimum it may be.")] = 1e-6,
    strict: Annotated[
        bool, Option("--strict", help="Hold the spectral distance to the tolerance, not to its square root.")
    ] = False,
    rigorous: Annotated[bool, Option("--rigorous", help="Prove the verdict in ball arithmetic.")] = False,
    as_json: _console.Json = False,
) -> None:
    """Judge whether a matrix is the optimum for the data."""
    positive("--tol", tol)
    given = given_in(flags)
    if "positions" in given and "neighbours" not in given:
        raise gl.InputError("--positions goes with --neighbours.")
    read = Input.read(data, hints, given)
    if read.sparse:
        matrix = gl.io.read_sparse(candidate, read.table.labels, encoding=hints.encoding)
    else:
        matrix = gl.io.read_matrix(candidate, encoding=hints.encoding)
    problem, checks = read.stated()
    with _console.progress("Checking"):
        certificate = gl.verify.certify(problem, matrix, tol, strict, rigorous)
    notes = [*read.table.notes, *checks]
    if as_json:
        _console.print_json(certificate.to_dict() | {"notes": notes})
    else:
        print(*map(printable, notes), certificate, sep="\n")
    if not certificate.passed:
        raise Exit(_console.FAILED)
