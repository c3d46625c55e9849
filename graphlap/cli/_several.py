"""The end of a run that gave several graphs: its files, its summary or JSON, and its exit status."""

from pathlib import Path
from typing import Any

from typer import Exit

import graphlap as gl
from graphlap._support.display import printable, text_table
from graphlap._support.words import counted, listed
from graphlap.cli import _console
from graphlap.cli._input import Input
from graphlap.cli._outputs import Writer
from graphlap.cli._summary import NAMED, model_facts, model_rows, proof_facts, proof_lines
from graphlap.learn.internal import Fit

_JOINT = "The error bound covers only the final convex fit, not the choice of the coupling or of the edges."
_PROOF = "The proof is of the rows divided by their scales, so its weights lack those scales."
_TEST = (
    "The test takes the rows to be exchangeable. "
    "A series needs --block, and people with several rows need --subjects."
)


def finish(
    result: Any,
    statement: Any,
    read: Input,
    wanted: dict[Path, Writer],
    as_json: bool,
    proved: float | None = None,
) -> None:
    """Write and report a `Joint` or a `Difference`, whose `statement` is that of all the rows."""
    with _console.progress("Writing"):
        gl.io.write_files(wanted)
    graphs, options, table, is_test = result.graphs, read.options, read.table, bool(read.options.permutations)
    # Each part estimates its own nu, so that of all the rows is not reported.
    whole = Fit(graphs[0] if is_test else result.solution, None, statement._replace(scorer=None), ())
    labels, used = graphs[0].labels, sum(graph.problem.samples for graph in graphs)
    notes, certified = [*table.notes, *statement.notes], all(graph.status != "inaccurate" for graph in graphs)
    caveats = [_TEST] * (not (options.block or options.paired or result.subjects)) if is_test else [_JOINT]
    caveats += [_PROOF] * bool(proved is not None and (result.scales != 1).any())
    alpha = result.alpha
    facts = {
        "status": "optimal" if certified else "inaccurate",
        "error_bound": max(graph.error_bound for graph in graphs),
        "tol": options.tol,
        "kind": options.kind,
        "alpha": alpha if isinstance(alpha, float | str) else None,
        "penalty": options.penalty,
        "vertices": len(labels),
        "first_vertices": labels[:NAMED],
        "samples": used,
        "dropped_rows": statement.prepared.dropped,
        "label_columns": table.label_columns,
        "left_out": table.left_out,
        "notes": notes + caveats,
        "graphs": [
            {"name": name, "samples": graph.problem.samples, "edges": len(graph.edge_arrays.i)}
            for name, graph in zip(result.names, graphs, strict=True)
        ],
    }
    if is_test:
        facts |= {
            name: getattr(result, name)
            for name in ("p_value", "strength_p_value", "permutations", "failed", "subjects", "paired_by")
        }
        facts |= {"block": options.block, "paired": options.paired, "seed": options.seed}
        facts["edges"] = result.to_frame().to_dict("records")
    else:
        facts |= {name: getattr(result, name) for name in ("are_windows", "coupling", "scales", "changes")}
        facts["objective"] = result.solution.objective
    if as_json:
        _console.print_json(
            facts | model_facts(whole, options) | proof_facts(proved) | {"files": list(wanted)}
        )
    else:
        size = f"Used {counted(used, 'sample')} of {counted(len(labels), 'vertex', 'vertices')}."
        size += f" Dropped {facts['dropped_rows']:,} for missing values." * bool(facts["dropped_rows"])
        print(*map(printable, [size, *notes, f"Vertices: {listed(labels, NAMED)}.", ""]), result, sep="\n")
        strength = f"{alpha:.4g}" if isinstance(alpha, float) else facts["alpha"] or "a matrix"
        rows = [("alpha", f"{strength}, with the {options.penalty} penalty"), *model_rows(whole, options)]
        if is_test:
            rows.append(("samples", " and ".join(f"{graph.problem.samples:,}" for graph in graphs)))
            rows.append(("status", f"{facts['status']}, error bound {facts['error_bound']:.1e}"))
        wrote = [printable(f"Wrote {', '.join(map(str, wanted))}")] * bool(wanted)
        print("The fit", text_table(rows), *caveats, *proof_lines(proved), *wrote, sep="\n")
    if not certified:
        raise Exit(_console.FAILED)
