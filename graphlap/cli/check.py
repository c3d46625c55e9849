"""`graphlap check`: the verdict on a matrix in a file, or on a proof."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import graphlap as gl
from graphlap._support.arguments import positive
from graphlap._support.arrays import is_frame
from graphlap._support.display import printable
from graphlap.cli import _console
from graphlap.cli._flags import ProblemFlags, given_in
from graphlap.cli._input import Input, ReadingFlags

if TYPE_CHECKING:
    from graphlap.core.internal import AnyProblem

_TOL = 1e-6
_DATA = (
    "A table with a row for each sample, or - for standard input; or a proof or a saved problem, in .json."
)
_CANDIDATE = "The Laplacian to judge: .csv, .npy, .npz, .mtx or .mat. A .json file needs none."


def check(
    data: Annotated[Path, Argument(metavar="DATA", help=_DATA)],
    flags: ProblemFlags,
    hints: ReadingFlags,
    candidate: Annotated[Path | None, Argument(metavar="[CANDIDATE]", help=_CANDIDATE)] = None,
    tol: Annotated[float, Option(metavar="T", help="How far from the optimum it may be.")] = _TOL,
    strict: Annotated[
        bool, Option("--strict", help="Hold the spectral distance to the tolerance, not to its square root.")
    ] = False,
    rigorous: Annotated[bool, Option("--rigorous", help="Measure the matrix against a proof.")] = False,
    as_json: _console.Json = False,
) -> None:
    """Judge whether a matrix is the optimum for the data, or check a proof.

    \b
    Judge a matrix, for a table or for a saved problem:
      graphlap check data.csv L.csv --kind cgl
      graphlap check problem.json L.csv
    Check a proof file, or prove the optimum of a saved problem:
      graphlap check proof.json
    """
    positive("--tol", tol)
    given = given_in(flags)
    said = list[str]()
    facts = dict[str, Any]()
    notes = list[str]()
    if _is_saved(data):
        changed = [each.name for each in fields(hints) if getattr(hints, each.name) != each.default]
        for name in [*given, *(name for name in changed if name != "encoding")]:
            raise gl.InputError(
                f"{data} states the whole problem, so --{name.replace('_', '-')} does not apply."
            )
        if candidate is None and (tol != _TOL or strict):
            raise gl.InputError("--tol and --strict are for a CANDIDATE. A proof is held to its own claim.")
        facts, said = _proof_in(data, must_prove=candidate is None)
        if candidate is None or not facts.get("passed", True):
            return _finish(facts, said, as_json)
        problem, facts = gl.verify.load_problem(data), {"proof": facts} if facts else {}
        matrix = _matrix_for(problem, candidate, hints.encoding)
    else:
        if candidate is None:
            raise gl.InputError(
                "Give the matrix to judge after DATA. Only a proof or a saved problem needs none."
            )
        if "positions" in given and "neighbours" not in given:
            raise gl.InputError("--positions goes with --neighbours.")
        read = Input.read(data, hints, given)
        if read.sparse:
            matrix = gl.io.read_sparse(candidate, read.table.labels, encoding=hints.encoding)
        else:
            matrix = _matrix_in(candidate, read.table.labels, hints.encoding)
        problem, checks = read.stated()
        notes = [*read.table.notes, *checks]
    with _console.progress("Checking"):
        certificate = gl.verify.certify(problem, matrix, tol, strict, rigorous)
    return _finish(
        certificate.to_dict() | facts | {"notes": notes},
        [*said, *map(printable, notes), str(certificate)],
        as_json,
    )


def _finish(facts: dict[str, Any], said: list[str], as_json: bool) -> None:
    if as_json:
        _console.print_json(facts)
    else:
        print(*said, sep="\n")
    if not facts["passed"]:
        raise Exit(_console.FAILED)


def _is_saved(path: Path) -> bool:
    """Whether this is one of graphlap's JSON files, by its name or by how it starts."""
    if path.suffix.lower() == ".json" or not path.is_file():
        return path.suffix.lower() == ".json"
    with path.open("rb") as file:
        start = file.read(200)
    return start.lstrip().startswith(b"{") and b'"graphlap-pro' in start


def _proof_in(path: Path, must_prove: bool) -> tuple[dict[str, Any], list[str]]:
    """The checker's findings, as facts and as text. A saved problem has none, unless it is proved here."""
    from graphlap.verify import checker

    try:
        with _console.progress("Checking the proof"):
            content = checker.load(str(path))
            if isinstance(content, dict) and content.get("format") == "graphlap-problem":
                if not must_prove:
                    return {}, []
                proof = gl.verify.prove(gl.verify.load_problem(path))
                return {"passed": True, "claim": proof.bound, "report": repr(proof)}, [repr(proof)]
            proved = checker.check(content)
    except checker.Unusable as error:
        raise gl.InputError(f"Cannot use {path}. {error}") from None
    except checker.NotProved as error:
        return {"passed": False, "report": f"REJECTED: {error}"}, [f"REJECTED: {error}"]
    facts = {"passed": proved.bound <= proved.claim, "claim": float(checker.shown(proved.claim))}
    report = checker.report(proved)
    return facts | {"bound": float(checker.rounded(proved.bound)), "report": report}, [report]


def _matrix_for(problem: "AnyProblem", path: Path, encoding: str | None) -> Any:
    """The matrix or matrices in a file. A name stands for the label with that text, whatever its type."""
    from graphlap.io.internal import read_stack  # loads pandas

    labels = {str(label): label for label in problem.labels}

    def renamed(matrix: Any) -> Any:
        if not is_frame(matrix):
            return matrix
        names = {name: labels.get(str(name), name) for name in (*matrix.index, *matrix.columns)}
        return matrix.rename(index=names, columns=names)

    if problem.is_sparse:
        return gl.io.read_sparse(path, problem.labels, encoding=encoding)
    if problem.is_stack:
        return list(map(renamed, read_stack(path, problem.n, encoding=encoding)))
    return renamed(_matrix_in(path, problem.labels, encoding))


def _matrix_in(path: Path, labels: Sequence[Hashable], encoding: str | None) -> Any:
    """The matrix in a file. Names that are numbers look like data, until they make it too large."""
    matrix, n = gl.io.read_matrix(path, encoding=encoding), len(labels)
    if matrix.shape in ((n + 1, n), (n, n + 1), (n + 1, n + 1)):
        header, row_labels = (length > n or None for length in matrix.shape)
        with suppress(gl.InputError):  # the verdict will name the wrong shape
            named = gl.io.read_matrix(path, encoding=encoding, header=header, row_labels=row_labels)
            if set(map(str, getattr(named, "columns", ()))) == set(map(str, labels)):
                return named
    return matrix
