"""`graphlap learn`: from a table to a certified graph."""

from typer import Exit

import graphlap as gl
from graphlap._support.display import printable
from graphlap.cli import _console, _summary
from graphlap.cli._fitting import FitOptions, Fitter
from graphlap.cli._graph_options import GraphOptions
from graphlap.cli._outputs import Outputs
from graphlap.cli._questions import Questions
from graphlap.core.internal import COMMANDS, announce
from graphlap.learn.internal import empty_graph_notes


def learn(
    options: GraphOptions,
    how: FitOptions,
    questions: Questions,
    outputs: Outputs,
    as_json: _console.Json = False,
) -> None:
    """Learn a graph from a table, with a bound on its error."""
    fitter = Fitter(options, how, questions)
    outputs.check(options, questions)

    statement = fitter.state()
    writers = outputs.prepare(statement)
    fit = fitter.fit(statement)
    solution = fit.solution
    if not fit.components:  # groups of one vertex have no edges, as was asked
        empty = empty_graph_notes(solution, statement.alpha, COMMANDS, statement.data is not None)
        announce(empty, stacklevel=1)
        statement.notes.extend(empty)

    wanted = writers(fit)
    with _console.progress("Writing"):
        gl.io.write_files(wanted)
    with _console.progress("Finding the certain edges"):
        facts = _summary.as_facts(fit, statement)
    if as_json:
        _console.print_json(facts | {"files": list(wanted)})
    else:
        print(_summary.as_text(fit, statement))
        if wanted:
            print(printable(f"Wrote {', '.join(map(str, wanted))}"))
    if solution.status != "optimal":
        raise Exit(_console.FAILED)
