"""Machine code on disk. Whatever is wrong with it costs a compilation, and nothing more."""

import logging
import pickle
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, config


def sources_digest(folder: Path) -> str:
    """A digest of all that is compiled under `folder`, and of the settings that numba's own key lacks.

    numba notices a change only in a kernel's own file, not in the helpers and constants that it uses.
    """
    texts = {file: file.read_bytes() for file in sorted(folder.rglob("*.py"))}
    compiled = [text for file, text in texts.items() if file.parent.name == "_jit" or b"._jit" in text]
    settings = f"{numba.__version__} {getattr(config, 'BOUNDSCHECK', None)}"
    return f"{zlib.crc32(b''.join(compiled) + settings.encode()):08x}"


_DIGEST = sources_digest(Path(__file__).parent.parent)


class _Sealed(bytes):
    """A pickle which, when pickled again, loads as what it holds, but only if its checksum is right."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _unsealed, (bytes(self), zlib.crc32(self))


def _unsealed(data: bytes, checksum: int) -> Any:
    if zlib.crc32(data) != checksum:
        raise pickle.UnpicklingError("The file is damaged.")
    return pickle.loads(data)


class _CheckedFiles(caching.IndexDataCacheFile):
    """numba's own hands over whatever machine code a file holds, and the wrong code crashes the process."""

    def _dump(self, content: Any) -> bytes:
        return pickle.dumps(_Sealed(super()._dump(content)))

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))  # two processes that save at once can choose the same file

    def load(self, key: Any) -> Any:
        saved_for, data = super().load(key) or (None, None)
        return data if saved_for == key else None


class _ForgivingCache(caching.FunctionCache):
    """numba's own raises, on every later run, for a file that is truncated or cannot be written."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba's own method first imports all that a compilation might need, which takes longer than
            # loading every kernel. These allocate nothing, so they need none of it.
            if (code := self._load_overload(signature, context)) is not None:
                return code
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()  # an empty index, so that the new code can be saved
        _announce_compilation("on first use only")
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, data)

    def has_code(self, codegen: Any) -> bool:
        """Whether there is sound code for this processor, with any signature."""
        try:
            keys = (self._index_key(signature, codegen) for signature, *_ in self._cache_file._load_index())
            return any(self._cache_file.load(key) is not None for key in keys)
        except Exception:
            return False


class _NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce_compilation("in every run, unless NUMBA_CACHE_DIR names a folder that can be written")


@cache
def _announce_compilation(when: str) -> None:
    logging.getLogger("graphlap").info("Compiling the solver. This takes up to about 15 s, %s.", when)


def keep_on_disk(compiled: Any) -> None:
    """What numba's ``cache=True`` does, with the digest in the name of the file."""
    compiled.py_func.__qualname__ += f"_{_DIGEST}"
    try:
        compiled._cache = _ForgivingCache(compiled.py_func)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        compiled._cache = _NoCache()


def is_ready(compiled: Any) -> bool:
    """Whether a kernel can run without being compiled first."""
    if not hasattr(compiled, "py_func") or compiled.signatures:
        return True
    return isinstance(compiled._cache, _ForgivingCache) and compiled._cache.has_code(
        compiled.targetctx.codegen()
    )
