"""What other layers may use of `fast` beyond its public names. It is no promise to users."""

from collections.abc import Callable
from typing import Any

from graphlap.fast._solve import solve_quietly, use_kernels
from graphlap.fast._table import MODULES


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function as the solvers' own are. Only a module that has one pays for loading numba."""
    from graphlap.fast._jit import compile

    return compile.kernel(function)
