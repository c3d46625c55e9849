"""`graphlap cases`: write the gate's suite as a test pack, which needs no graphlap to be used."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import graphlap as gl
from graphlap._support.words import counted
from graphlap.cli import _console
from graphlap.cli._plugins import ProblemFiles, VariantFlag, load_function, users_code
from graphlap.cli._suite import SuiteFlags


def cases(
    out: Annotated[Path, Option(metavar="DIR", help="A new or empty folder for the pack.")],
    exchange: Annotated[str, Option(metavar="csv|mat", help="The format of the problems.")] = "csv",
    variant: VariantFlag = None,
    *,
    suite: SuiteFlags,
    problem: ProblemFiles = None,
    tol: Annotated[float, Option(metavar="T", help="How far from the optimum an answer may be.")] = 1e-4,
    strict: Annotated[
        bool, Option("--strict", help="Hold the spectral distance to the tolerance itself; add harder cases.")
    ] = False,
    samples: Annotated[bool, Option("--samples", help="Include each problem's samples X.")] = False,
) -> None:
    """Write the suite with its optima and proofs, and scripts that judge a solver without graphlap."""
    if problem and (variant or suite != SuiteFlags()):
        raise gl.InputError("--problem states whole problems, so no flag that makes one goes with it.")
    chosen: dict[str, Any]
    with users_code(), _console.progress("Cases") as update:
        if problem:
            chosen = {str(path): gl.verify.load_problem(path) for path in problem}
            left_out = 0
        else:
            arguments: dict[str, Any] = {**suite.arguments(), "strict": strict}
            made = gl.verify.cases(**arguments, variant=load_function(variant) if variant else None)
            chosen = {case.name: case for case in made}
            del arguments["graphs"]
            left_out = len(gl.verify.cases(**arguments)) - len(made)
        gl.verify.write_cases(chosen, out, exchange, tol=tol, strict=strict, samples=samples, callback=update)
    print(f"Wrote {counted(len(chosen), 'case')} in {out}. Its README.txt says how to judge a solver.")
    if left_out:
        print(f"The variant skips {left_out} more, or leaves them without an optimum.")
