"""The `graphlap` command. A file for each command parses and prints; the work is done elsewhere."""

import atexit
import gc
import sys
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from graphlap.cli._app import app

__all__ = ["app", "main"]

_INTERRUPTED = 130  # what a shell reports after Ctrl-C
_GRACE = 2.0  # seconds without garbage collection: enough for the imports, and too few to pile much up


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line on `arguments`, by default the process's own, and return the exit status."""
    if arguments is None:  # then this process is ours
        _spare_the_imports()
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


def _spare_the_imports() -> None:
    """Keep the garbage collector off the libraries' objects, which takes a quarter of a short run.

    They are loaded as they are needed and live until the end, so nothing is gained by going through them.
    """

    def end_of_grace() -> None:
        gc.freeze()
        gc.enable()

    gc.disable()
    timer = threading.Timer(_GRACE, end_of_grace)
    timer.daemon = True
    timer.start()
    atexit.register(gc.freeze)  # or Python would go through them once more as it exits


def __getattr__(name: str) -> Any:
    if name == "app":
        from graphlap.cli._app import app

        return app
    raise AttributeError(f"module 'graphlap.cli' has no attribute {name!r}")
