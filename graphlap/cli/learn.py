"""`graphlap learn`: from a table to a certified graph."""

from typing import Annotated

from typer import Exit, Option

import graphlap as gl
from graphlap._support.display import printable
from graphlap.cli import _console, _fitting, _several, _summary
from graphlap.cli._command import SOLVER
from graphlap.cli._filled import FilledTable
from graphlap.cli._flags import FitFlags, given_in
from graphlap.cli._input import Data, Input, ReadingFlags, checked, files_in, in_parts
from graphlap.cli._outputs import Outputs
from graphlap.learn.internal import fit_joint

_EXACT = f"Prove the optimum to {_fitting.DIGITS} digits, in ball arithmetic. For small graphs."


def learn(
    data: Data,
    flags: FitFlags,
    hints: ReadingFlags,
    outputs: Outputs,
    as_json: _console.Json = False,
    exact: Annotated[bool, Option("--exact", help=_EXACT, rich_help_panel=SOLVER)] = False,
    scheduler: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="With --bootstrap, work on this Dask cluster.", rich_help_panel=SOLVER
        ),
    ] = None,
) -> None:
    """Learn a graph from a table, with a bound on its error.

    \b
    Write the edges, and draw them:
      graphlap learn data.csv --out edges.csv --plot graph.png
    Let the data choose how many edges to keep:
      graphlap learn data.csv --kind cgl --alpha auto --plot graph.html
    Find which edges hold up when the rows are resampled:
      graphlap learn data.csv --alpha auto --bootstrap 200 --out edges.csv
    Learn a graph for each third of the rows, and slide through them:
      graphlap learn data.csv --windows 3 --plot graphs.html
    """
    given = given_in(flags)
    _fitting.require_consistent(
        given, exact=exact, scheduler=scheduler, filled=outputs.filled, proof=outputs.proof
    )
    checked(data, given)
    outputs.check(given, [data, *files_in(given)])
    read = Input.read(data, hints, given)
    writers = outputs.prepare(read, hints.encoding)
    if in_parts(given):
        joint, statement = fit_joint(read.table.data, read.options, _fitting.Bars())
        proofs, proved = outputs.proved(joint.solution)
        return _several.finish(joint, statement, read, writers(joint) | proofs, as_json, proved)
    with _fitting.advising(given, bool(outputs.filled)):
        fit = _fitting.proved(read) if exact else _fitting.fitted(read, scheduler)
    proofs, proved = outputs.proved(fit.solution)
    filled = FilledTable(read.table, fit) if outputs.filled else None
    wanted = writers(fit) | proofs | (dict.fromkeys(outputs.filled or (), filled.write) if filled else {})
    with _console.progress("Writing"):
        gl.io.write_files(wanted)
    with _console.progress("Finding the certain edges"):
        facts = _summary.as_facts(fit, read) | ({"filled": filled.facts} if filled else {})
    if as_json:
        _console.print_json(facts | _summary.proof_facts(proved) | {"files": list(wanted)})
    else:
        print(
            _summary.as_text(fit, read, vars(flags)["alpha"] or "0"), *_summary.proof_lines(proved), sep="\n"
        )
        if filled:
            print(filled)
        if wanted:
            print(printable(f"Wrote {', '.join(map(str, wanted))}"))
    if fit.solution.status != "optimal":
        raise Exit(_console.FAILED)
