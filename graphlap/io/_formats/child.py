"""Reading in a child process, for the compiled libraries that a damaged file can crash or hang."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from graphlap.core import InputError
from graphlap.io._formats.source import MOST_BYTES, Format, Source

# A sound file takes a second to start and under a tenth for each megabyte. The rest is for a busy machine.
_SECONDS, _SECONDS_A_BYTE = 30, 2e-6
_MOST_MEMORY = 4 * MOST_BYTES  # the libraries hold a few copies of the numbers while they decode them
_MEMORY, _MEMORY_A_BYTE = 10**9, 4000  # so a small file gets less: no packing beats about 1,000 to 1
_POLL_SECONDS = 0.05  # a runaway library fills only some 100 MB in this time


def require_extra(extra: str, what: str, *modules: str) -> None:
    if lacking := [module for module in modules if not find_spec(module)]:
        raise InputError(
            f'Reading {what} needs {" and ".join(lacking)}. In the checkout, run: pip install ".[{extra}]"'
        )


def in_child(read: Callable[[Source], Any], source: Source) -> Any:
    """Return `read(source)`. The child has the file as its standard input, and adds to the notes."""
    with tempfile.TemporaryDirectory() as folder:
        # Only these two processes write the pickle. The user's file is never unpickled.
        message = Path(folder, "message")
        message.write_bytes(pickle.dumps((read, source.hints, source.size)))
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", str(message)]
        paths = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, stdin=source.file, stdout=quiet, stderr=quiet, env=paths) as child:
            try:
                _watch(child, source.size)
            finally:
                child.kill()
        result, notes = pickle.loads(message.read_bytes())
    if isinstance(result, Exception):
        raise result
    source.notes += notes
    return result


def _watch(child: subprocess.Popen[bytes], size: int) -> None:
    import psutil

    deadline = time.monotonic() + _SECONDS + _SECONDS_A_BYTE * size
    while child.poll() is None:
        with suppress(psutil.Error):  # it has just ended
            if psutil.Process(child.pid).memory_info().rss > min(
                _MEMORY + _MEMORY_A_BYTE * size, _MOST_MEMORY
            ):
                raise RuntimeError("its reader took too much memory, so it is damaged or too large")
        if time.monotonic() > deadline:
            raise RuntimeError("its reader did not finish, so it is probably damaged")
        time.sleep(_POLL_SECONDS)
    if child.returncode:
        raise RuntimeError("its reader crashed, so it is probably damaged")


def serve() -> None:
    """Answer the message that `in_child` left."""
    message = Path(sys.argv[1])
    read, hints, size = pickle.loads(message.read_bytes())
    source = Source(sys.stdin.buffer, Format(""), hints, size=size)
    source.file.seek(0)
    try:
        result = read(source)
    except Exception as error:  # a library's own type of error may not survive pickling
        result = error if isinstance(error, InputError) else RuntimeError(str(error) or type(error).__name__)
    with message.open("wb") as file:
        pickle.dump((result, source.notes), file, pickle.HIGHEST_PROTOCOL)
