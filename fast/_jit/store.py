"""Our changes to numba's cache. They rest on its private parts, so `cache` does without them if they fail."""

import logging
import pickle
import zlib
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import caching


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


class ForgivingCache(caching.FunctionCache):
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

    def has_code(self, compiled: Any) -> bool:
        """Whether there is sound code for this processor, with any signature."""
        try:
            codegen = compiled.targetctx.codegen()
            keys = (self._index_key(signature, codegen) for signature, *_ in self._cache_file._load_index())
            return any(self._cache_file.load(key) is not None for key in keys)
        except Exception:
            return False


class NoCache(caching.NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _announce_compilation("in every run, unless NUMBA_CACHE_DIR names a folder that can be written")


@cache
def _announce_compilation(when: str) -> None:
    logging.getLogger("graphlap").info("Compiling the solver. This takes up to about 15 s, %s.", when)


def attach(compiled: Any) -> ForgivingCache | None:
    """Give a kernel our cache in place of numba's, and return it unless no folder can be written."""
    if not isinstance(compiled._cache, caching.NullCache):
        raise TypeError("numba no longer keeps a kernel's cache where it did.")
    try:
        ours = ForgivingCache(compiled.py_func)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        compiled._cache = NoCache()
        return None
    compiled._cache = ours
    return ours
