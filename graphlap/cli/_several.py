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
from graphlap.learn.internal import Fit, Options, Statement

_JOINT = "The error bound covers only the final convex fit, not the choice of the coupling or of the edges."
_PROOF = "The proof is of the rows divided by their scales, so its weights lack those scales."
_TEST = (
    "The test takes the rows to be exchangeable. "
    "A series needs --block, and people with several rows need --subjects."
)


def finish(
    result: "gl.learn.Joint | gl.learn.Difference",
    statement: Statement,
    read: Input,
    wanted: dict[Path, Writer],
    as_json: bool,
    proved: float | None = None,
) -> None:
    """Write and report a `Joint` or a `Difference`, whose `statement` is that of all the rows."""
    with _console.progress("Writing"):
        gl.io.write_files(wanted)
    graphs, options, table = result.graphs, read.options, read.table
    if isinstance(result, gl.learn.Joint):
        solution: gl.Solution = result.solution
        caveats = [_JOINT] + [_PROOF] * bool(proved is not None and (result.scales != 1).any())
        own_facts = _joint_facts(result)
    else:
        solution = graphs[0]
        caveats = [_TEST] * (not (options.block or options.paired or result.subjects))
        own_facts = _test_facts(result, options)
    # Each part estimates its own nu, so that of all the rows is not reported.
    whole = Fit(solution, None, statement._replace(scorer=None), ())
    labels = graphs[0].labels
    used = sum(graph.problem.samples or 0 for graph in graphs)
    notes = [*table.notes, *statement.notes]
    certified = all(graph.status != "inaccurate" for graph in graphs)
    alpha = result.alpha
    facts = {
        "status": "optimal" if certified else "inaccurate",
        "error_bound": max(graph.error_bound for graph in graphs),
        "tol": options.tol,
        "kind": solution.problem.kind,
        "alpha": alpha if isinstance(alpha, float | str) else None,
        "penalty": options.penalty,
        "vertices": len(labels),
        "first_vertices": labels[:NAMED],
        "samples": used,
        "dropped_rows": statement.prepared.dropped if statement.prepared else 0,
        "label_columns": table.label_columns,
        "left_out": table.left_out,
        "notes": notes + caveats,
        "graphs": [
            {"name": name, "samples": graph.problem.samples, "edges": len(graph.edge_arrays.i)}
            for name, graph in zip(result.names, graphs, strict=True)
        ],
    } | own_facts
    if as_json:
        _console.print_json(
            facts | model_facts(whole, options) | proof_facts(proved) | {"files": list(wanted)}
        )
    else:
        size = f"Used {counted(used, 'sample')} of {counted(len(labels), 'vertex', 'vertices')}."
        size += f" Dropped {facts['dropped_rows']:,} for missing values." * bool(facts["dropped_rows"])
        print(*map(printable, [size, *notes, f"Vertices: {listed(labels, NAMED)}.", ""]), result, sep="\n")
        strength = f"{alpha:.4g}" if isinstance(alpha, float) else facts["alpha"] or "a matrix"
        setting = "alpha", f"{strength}, with the {options.penalty} penalty"
        if options.model:
            a = model_facts(whole, options)["a"]
            setting = "model", f"{options.model}, with a from {min(a):.3g} to {max(a):.3g}"
        rows = [setting, *model_rows(whole, options)]
        if options.permutations:
            rows.append(("samples", " and ".join(f"{graph.problem.samples:,}" for graph in graphs)))
            rows.append(("status", f"{facts['status']}, error bound {facts['error_bound']:.1e}"))
        wrote = [printable(f"Wrote {', '.join(map(str, wanted))}")] * bool(wanted)
        print("The fit", text_table(rows), *caveats, *proof_lines(proved), *wrote, sep="\n")
    if not certified:
        raise Exit(_console.FAILED)


def _joint_facts(joint: "gl.learn.Joint") -> dict[str, Any]:
    facts: dict[str, Any] = {"are_windows": joint.are_windows, "coupling": joint.coupling}
    return facts | {"scales": joint.scales, "changes": joint.changes, "objective": joint.solution.objective}


def _test_facts(test: "gl.learn.Difference", options: Options) -> dict[str, Any]:
    facts: dict[str, Any] = {"p_value": test.p_value, "strength_p_value": test.strength_p_value}
    facts |= {"permutations": test.permutations, "failed": test.failed}
    facts |= {"subjects": test.subjects, "paired_by": test.paired_by}
    facts |= {"block": options.block, "paired": options.paired, "seed": options.seed}
    return facts | {"edges": test.to_frame().to_dict("records")}
