"""What the commands share: results go to standard output, and everything else to standard error."""

import functools
import json
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Protocol

import typer

from graphlap._support.display import json_ready, printable
from graphlap.cli import _INTERRUPTED
from graphlap.core import InputError

FAILED, BAD_INPUT = 1, 2

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]

_LOG_EVERY = 5.0  # seconds between progress lines where standard error is not a terminal


def say(message: object) -> None:
    """Print one plain line on standard error."""
    print(printable(" ".join(str(message).splitlines())), file=sys.stderr, flush=True)


def print_json(result: Mapping[str, Any]) -> None:
    """Print `result` as strict JSON, in which an infinite number is null."""
    print(json.dumps(json_ready(dict(result)), indent=2, allow_nan=False))


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with its warnings as plain lines, and bad input and Ctrl-C as exit statuses."""

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        with warnings.catch_warnings(), _news_shown():
            warnings.simplefilter("default", UserWarning)  # every warning of graphlap's is one
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            try:
                command(**arguments)
            except BrokenPipeError:  # as after `| head`; Typer ends quietly
                raise
            except (InputError, OSError, MemoryError) as error:
                say(f"Error: {_explained(error)}")
                raise typer.Exit(BAD_INPUT) from None
            except KeyboardInterrupt:
                say("Interrupted.")
                raise typer.Exit(_INTERRUPTED) from None

    return run


@contextmanager
def _news_shown() -> Iterator[None]:
    """Show what graphlap logs, such as that it is compiling."""
    logger, handler = logging.getLogger("graphlap"), logging.StreamHandler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def _explained(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The input does not fit in this machine's memory."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return str(error)


class Update(Protocol):
    """Reports that `done` of `total` steps are finished, or just a few words of `detail`."""

    def __call__(self, done: int = 0, total: int | None = None, detail: str = "") -> None: ...


@contextmanager
def progress(title: str) -> Iterator[Update]:
    """Show progress on standard error: a bar that vanishes in a terminal, an occasional line in a log."""
    if not sys.stderr.isatty():
        yield _log(title)
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = [TextColumn("{task.description}", markup=False), BarColumn(20), TimeElapsedColumn()]
    columns.append(TextColumn("{task.fields[detail]}", markup=False))
    # Left alone, Rich would send what is printed meanwhile to standard error too.
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None, detail="")

        def update(done: int = 0, total: int | None = None, detail: str = "") -> None:
            bar.update(task, completed=done, total=total, detail=_state(done, total, detail))

        yield update


def _log(title: str) -> Update:
    last = time.monotonic()

    def update(done: int = 0, total: int | None = None, detail: str = "") -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_EVERY:
            last = time.monotonic()
            say(f"{title}: {_state(done, total, detail)}")

    return update


def _state(done: int, total: int | None, detail: str) -> str:
    return printable(f"{done} of {total} {detail}".strip() if total else detail)
