"""The `graphlap` command. A file for each command parses and prints; the work is done elsewhere."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from graphlap.cli._app import app

__all__ = ["app", "main"]

_INTERRUPTED = 130  # what a shell reports after Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line on `arguments`, by default the process's own, and return the exit status."""
    try:
        # Imported here, so that Ctrl-C is caught while the libraries load.
        from graphlap.cli._app import run

        return run(arguments)
    except BaseException as error:
        # Making a class, or loading a compiled module, may wrap the interruption in another error.
        if KeyboardInterrupt not in (type(error), type(error.__cause__)):
            raise
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED


def __getattr__(name: str) -> Any:
    if name == "app":
        from graphlap.cli._app import app

        return app
    raise AttributeError(f"module 'graphlap.cli' has no attribute {name!r}")
