"""Refusing a dense problem that cannot fit, before anything is allocated for it."""

from graphlap._support import memory
from graphlap._support.errors import InputError

_MATRICES = 10  # dense n-by-n arrays alive at the peak of a solve, with some room
_ALWAYS_FITS = 2000  # vertices; below this the system is not even asked
_REMEDY = (
    "Use gl.SparseProblem, which holds no n-by-n array. "
    "Vertices are the columns: if they are the rows of your table, transpose it."
)


def require_memory(n: int, remedy: str = _REMEDY) -> None:
    """Raise `InputError` if a dense problem on `n` vertices will not fit."""
    if n <= _ALWAYS_FITS:
        return
    needed, limit = _MATRICES * 8 * n * n, memory.memory_limit()
    if needed > limit:
        most = int((limit / _MATRICES / 8) ** 0.5)
        raise InputError(
            f"{n:,} vertices need about {needed / 1e9:,.1f} GB of memory, and this process may use "
            f"{limit / 1e9:,.1f} GB, enough for {most:,}. {remedy}"
        )
