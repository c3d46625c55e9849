"""Machine code on disk. Whatever is wrong with it costs a compilation, and nothing more."""

import logging
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import config


def sources_digest(folder: Path) -> str:
    """A digest of all that is compiled under `folder`, and of the settings that numba's own key lacks.

    numba notices a change only in a kernel's own file, not in the helpers and constants that it uses.
    """
    texts = {file: file.read_bytes() for file in sorted(folder.rglob("*.py"))}
    compiled = [text for file, text in texts.items() if file.parent.name == "_jit" or b"._jit" in text]
    settings = f"{numba.__version__} {getattr(config, 'BOUNDSCHECK', None)}"
    return f"{zlib.crc32(b''.join(compiled) + settings.encode()):08x}"


_DIGEST = sources_digest(Path(__file__).parent.parent)


_has_code: dict[Any, Callable[[Any], bool]] = {}  # for each kernel with a cache, the test of what is on disk


def keep_on_disk(compiled: Any) -> None:
    """What numba's ``cache=True`` does, with the digest in the name of the file."""
    compiled.py_func.__qualname__ += f"_{_DIGEST}"
    try:
        from graphlap.fast._jit.store import attach

        if store := attach(compiled):
            _has_code[compiled] = store.has_code
    except (ImportError, AttributeError, TypeError):  # numba has renamed something private
        _announce_no_cache()


@cache
def _announce_no_cache() -> None:
    message = "graphlap cannot keep compiled code with numba %s, so it compiles in every run."
    logging.getLogger("graphlap").warning(message, numba.__version__)


def is_ready(compiled: Any) -> bool:
    """Whether a kernel can run without being compiled first."""
    if not hasattr(compiled, "py_func") or compiled.signatures:
        return True
    return compiled in _has_code and _has_code[compiled](compiled)
