"""Refusing a dense problem that cannot fit, before anything is allocated for it."""

from graphlap._support import memory
from graphlap._support.caller import advice, is_accepted, option
from graphlap._support.errors import InputError

_MATRICES = 10  # dense n-by-n arrays alive at the peak of a solve, with some room
_ALWAYS_FITS = 2000  # vertices; below this the system is not even asked


def require_memory(n: int, remedy: str | None = None, graphs: int = 1, matrices: int = _MATRICES) -> None:
    """Raise if a dense problem on `n` vertices will not fit. The usual remedy is a sparse one."""
    if (needed := graphs * matrices * 8 * n * n) <= _MATRICES * 8 * _ALWAYS_FITS**2:
        return
    if needed > (limit := memory.memory_limit()):
        most, several = int(n * (limit / needed) ** 0.5), f"{graphs:,} graphs of " * (graphs > 1)
        raise InputError(
            f"{several}{n:,} vertices need about {needed / 1e9:,.1f} GB of memory, and this process may use "
            f"{limit / 1e9:,.1f} GB, enough for {most:,}. {remedy or _go_sparse()}"
        )


def _go_sparse() -> str:
    if not is_accepted("sparse", True):
        return "Use fewer vertices."
    how = advice("gl.SparseProblem", function=option("sparse", True))
    points = advice("", function=f" or use {option('points', True)}")
    return (
        f"Use {how}, which holds no n-by-n array. "
        f"Vertices are the columns: if they are the rows of your table, transpose it{points}."
    )
