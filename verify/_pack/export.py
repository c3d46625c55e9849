"""`write_cases`: a folder of problems with known answers, which needs no graphlap to be used."""

import os
import re
import shutil
import tempfile
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from graphlap._support.arguments import flag, one_of, positive
from graphlap._support.caller import warn
from graphlap._support.threads import blas_threads_for
from graphlap._support.words import counted
from graphlap.core import InaccurateWarning, InputError
from graphlap.verify._exact import MAX_EXACT_VERTICES
from graphlap.verify._gate import matfile
from graphlap.verify._gate.exchange import EXCHANGES, write_csv
from graphlap.verify._gate.given import TOL, GateCase, Problems, own_cases
from graphlap.verify._pack.known import Known, known_of
from graphlap.verify._storage import json_text

_COLUMNS = "case,kind,n,graphs,tol,strict,bound,basis,features,name"
_BESIDE = ("checker.py", "_pack/judge.py", "_pack/judge.R", "_pack/judge.m", "_pack/README.txt")
_ROOM = 10  # times its optimum's bound that tol should be, or right answers would often be undecided


def write_cases(
    problems: Problems,
    folder: str | os.PathLike[str],
    exchange: str = "csv",
    *,
    tol: float = TOL,
    strict: bool = False,
    samples: bool = False,
    callback: Callable[[int, int], object] | None = None,
) -> None:
    """Write a test pack: problems with their optima and proofs, and scripts that judge a solver on them.

    The scripts are for R, Octave and Python, and need nothing installed. The same call on the same machine
    gives the same bytes. The pack's ``README.txt`` describes its files.

    Parameters
    ----------
    problems : problem or GateCase, or an iterable or mapping of them
        Usually the result of `cases`. Each must be convex and dense, with at most `MAX_EXACT_VERTICES`
        vertices. A mapping gives them names.
    folder : str or path
        Where the pack goes. It must be new or empty.
    exchange : {"csv", "mat"}, default "csv"
        The format of the problems, which are those that a `Command` gets.
    tol : float, default 1e-4
        How far from the optimum the scripts let an answer be, unless they are told otherwise.
    strict : bool, default False
        Whether they hold the spectral distance to `tol` itself.
    samples : bool, default False
        Whether to include each problem's samples ``X``, which are most of the suite's size.
    callback : callable, optional
        Called after each case with the number of cases done, and their total.

    Raises
    ------
    InputError
        If a setting is malformed, the folder is not empty, or a problem is of another sort. No file is left.

    Warns
    -----
    InaccurateWarning
        If a case has no proof, as with a term that is code, or if its optimum is too rough for `tol`.

    Examples
    --------
    >>> import os
    >>> gl.verify.write_cases(gl.verify.cases("cgl", sizes=3, quick=True), "pack")
    >>> sorted(os.listdir("pack/cases/001"))
    ['optimum.csv', 'problem', 'proof.json']
    """
    from graphlap.fast.internal import use_kernels

    one_of("exchange", exchange, tuple(EXCHANGES))
    tol, strict, samples = positive("tol", tol), flag("strict", strict), flag("samples", samples)
    if tol >= 1:
        raise InputError(
            f"tol must be below 1, not {tol:g}: even a matrix of zeros is within 1 of the optimum."
        )
    cases, folder = own_cases(problems), Path(folder)
    for case in cases:
        _require_packable(case)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"Cannot write the pack to {folder}: it must be a new or an empty folder.")
    use_kernels()  # so that the last bits do not depend on whether they were compiled before
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as name:
        draft, lines, found = Path(name), [_COLUMNS], {}
        for number, case in enumerate(cases, 1):
            with blas_threads_for(case.n):
                found[case] = known = known_of(case.problem, tol)
                _write_case(case, known, draft / "cases" / f"{number:03}", exchange, samples)
            graphs = case.problem.shape[0] if case.problem.is_stack else 1
            cells = f"{number:03}", case.kind, case.n, graphs, tol, int(strict), known.bound, known.basis
            # Without commas and quotes in the names, any language can split a line.
            words = " ".join(case.features), re.sub(r'[,"\s]+', " ", case.name)
            lines.append(",".join(map(str, (*cells, *words))))
            if callback is not None:
                callback(number, len(cases))
        (draft / "index.csv").write_bytes("\n".join([*lines, ""]).encode(errors="backslashreplace"))
        for source in _BESIDE:
            (draft / Path(source).name).write_bytes(files("graphlap.verify").joinpath(source).read_bytes())
        for part in draft.iterdir():
            shutil.move(part, folder)
    _warn_of([case for case in cases if found[case].basis in ("bound", "estimate")], "no proof file")
    _warn_of([case for case in cases if _ROOM * found[case].bound > tol], f"an optimum too rough for {tol:g}")


def _require_packable(case: GateCase) -> None:
    sort, advice = type(case.problem).__name__, "Use the gate, which takes a command too."
    if not case.problem.is_convex:
        raise InputError(
            f"A pack cannot hold a {sort} that is not convex: it has no one right answer. {advice}"
        )
    if case.problem.is_sparse or case.n > MAX_EXACT_VERTICES:
        raise InputError(
            f"A pack cannot hold the {sort} {case.name!r}: its scripts and proofs are for dense problems of "
            f"up to {MAX_EXACT_VERTICES} vertices. {advice}"
        )


def _write_case(case: GateCase, known: Known, folder: Path, exchange: str, samples: bool) -> None:
    EXCHANGES[exchange](case.problem, folder, samples)
    if known.optimum is not None:
        stacked = known.optimum.reshape(-1, case.n) + 0.0  # which makes a zero positive
        write_csv(folder / "optimum.csv", stacked)
        if exchange == "mat":
            matfile.write(folder / "optimum.mat", {"laplacian": stacked})
    if known.proof is not None:
        (folder / "proof.json").write_bytes(json_text(known.proof).encode())


def _warn_of(cases: list[GateCase], what: str) -> None:
    if cases:
        warn(
            f"The pack has {counted(len(cases), 'case')} with {what}, such as {cases[0].name!r}.",
            InaccurateWarning,
        )
