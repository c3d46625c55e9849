"""`graphlap reproduce`: the paper's table and figures."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import graphlap as gl
from graphlap._support.arguments import one_of
from graphlap._support.display import text_line
from graphlap.cli import _console
from graphlap.cli._plugins import load_function

if TYPE_CHECKING:
    from pandas import DataFrame

    from graphlap.experiments import Result

_DPI = 130  # the smallest labels stay readable, and a figure stays a few hundred kB


def reproduce(
    name: Annotated[str, Argument(metavar="NAME", help="table2, fig3 to fig9, optimality, or all.")],
    trials: Annotated[
        int | None, Option(metavar="N", min=1, help="Random instances for each setting.  [default: 10]")
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Fewer trials and settings.")] = False,
    out: Annotated[
        Path, Option(metavar="DIR", help="Where the tables, figures and finished trials go.")
    ] = Path("results"),
    data: Annotated[
        Path | None, Option(metavar="FILE", help="For fig6: animals.mat, or a table of 0 and 1.")
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(metavar="MODULE:FUNCTION", help="Add a Method, or a function of an instance and alpha."),
    ] = None,
    vertices: Annotated[
        int | None, Option(metavar="N", min=4, help="The size of the graphs, in place of the paper's.")
    ] = None,
    ratio: Annotated[
        list[float] | None,
        Option(metavar="K/N", help="A point on the axis of samples per vertex; repeat it."),
    ] = None,
    seed: Annotated[int, Option(metavar="N", min=0, help="Chooses the random instances.")] = 0,
    jobs: Annotated[int | None, Option(metavar="N", help="Run N processes; -1 for all cores.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the trials on this Dask cluster.")
    ] = None,
    as_json: _console.Json = False,
) -> None:
    """Rerun the paper's experiments, and write a CSV and a figure for each.

    An interrupted run resumes where it stopped. The exit status is 1 if a method gave no estimate at all.
    """
    from graphlap.experiments.internal import ANIMALS_SOURCE, animals_statistic

    name = one_of("NAME", name, (*gl.experiments.NAMES, "all"))
    names = list(gl.experiments.NAMES) if name == "all" else [name]
    table = _features(data) if data else None
    skipped = ["fig6"] if name == "all" and not data else []
    if "fig6" in set(names) - set(skipped):
        animals_statistic(table)  # bad data should not wait for the experiments before it
    settings: dict[str, Any] = {"trials": trials, "quick": quick, "n": vertices, "ratios": ratio or None}
    settings |= {"seed": seed, "store": out / "trials", "n_jobs": jobs, "scheduler": scheduler}
    with redirect_stdout(sys.stderr):  # an added method may print
        methods = [load_function(target) for target in method or ()]

    facts, empty = {}, False
    for each in names:
        if each in skipped:
            notice = f"Skipped {each}, which needs --data FILE. {ANIMALS_SOURCE}"
            (_console.say if as_json else print)(f"{notice}\n")
            continue
        settings["data"] = table if name != "all" or each == "fig6" else None
        with redirect_stdout(sys.stderr), _console.progress(each) as update:
            result = gl.experiments.reproduce(each, **settings, methods=methods, callback=update)
        files = _write(result, out, data)
        empty |= bool(result.unanswered)
        facts[each] = {
            "table": result.table.to_dict("records"),
            "failures": result.failures.to_dict("records"),
            "notes": result.notes,
            "files": files,
        }
        if not as_json:
            print(result, text_line(f"Wrote {', '.join(map(str, files))}"), "", sep="\n", flush=True)
    if as_json:
        _console.print_json({"experiments": facts, "skipped": skipped})
    if empty:
        raise Exit(_console.FAILED)


def _write(result: "Result", out: Path, data: Path | None) -> list[Path]:
    tables = {"": result.table, "_failures": result.failures}
    tables |= {f"_{name}": table for name, table in result.details.items()}
    writers: dict[Path, Callable[[Path], object]] = {
        out / f"{result.name}{ending}.csv": partial(table.to_csv, index=False)
        for ending, table in tables.items()
    }
    writers[out / f"{result.name}.png"] = partial(result.figure.savefig, dpi=_DPI)
    gl.io.check_outputs(writers, [data] if data else [])
    gl.io.write_files(writers)
    return list(writers)


def _features(path: Path) -> "DataFrame":
    """A column for each animal. The authors' .mat file has them in the rows of `data`, beside `names`."""
    is_mat = path.suffix.lower() == ".mat"
    table = gl.io.read_table(path, sheet="data" if is_mat else None, transpose=is_mat)
    for note in table.notes:
        _console.say(note)
    return table.data
