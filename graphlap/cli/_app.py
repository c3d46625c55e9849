"""The Typer application, which has every command."""

import functools
import io
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from graphlap import __version__
from graphlap._support.caller import speaking_to
from graphlap.cli import _console, bench, cases, check, difference, gate, learn, reproduce
from graphlap.cli._command import SectionedCommand, expanded
from graphlap.cli._flags import RENAMED

app = typer.Typer(
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


for _command in (
    learn.learn,
    difference.difference,
    check.check,
    gate.gate,
    cases.cases,
    bench.bench,
    reproduce.reproduce,
):
    app.command(cls=SectionedCommand)(_console.guarded(speaking_to("command", **RENAMED)(expanded(_command))))


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and stop.")] = False,
) -> None:
    """Learn a graph Laplacian from data, with a bound on the error of every answer.

    Exit status: 0 certified or passed, 1 not, 2 bad input.
    """
    if version or context.invoked_subcommand is None:
        print(f"graphlap {__version__}" if version else context.get_help())
        raise typer.Exit


@functools.cache
def _program() -> Callable[..., int | None]:
    """Typer would build every option's parser anew for each call, which takes longer than a small solve."""
    return typer.main.get_command(app)


def run(arguments: Sequence[str] | None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may be outside the terminal's code page
    try:
        # On Windows, Typer would expand even a quoted * or $NAME, as in --na or --command.
        return _program()(arguments, "graphlap", standalone_mode=False, windows_expand_args=False) or 0
    except typer.TyperException as error:
        _console.say(f"Error: {error.format_message()}")
        return _console.BAD_INPUT
