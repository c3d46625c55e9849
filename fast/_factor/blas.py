"""SciPy's BLAS and LAPACK, called on parts of a matrix in place and without the GIL.

The wrappers in `scipy.linalg.blas` copy any part that is not contiguous, and keep other threads waiting.
"""

import ctypes
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numba.extending import get_cython_function_address

from graphlap._support.arrays import Array

_Argument = bytes | int | float | Array
_DOUBLE = 8  # bytes


def _routine(library: str, name: str) -> Callable[..., bool]:
    """A function with the routine's arguments, in which an array stands for itself and its leading dimension.

    Fortran sees each array transposed. The function tells whether the routine succeeded.
    """
    routine = ctypes.CFUNCTYPE(None)(get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    def call(*arguments: _Argument) -> bool:
        passed: list[object] = []
        for argument in arguments:
            if isinstance(argument, np.ndarray):
                if argument.strides[1] != _DOUBLE and argument.shape[1] > 1:
                    raise ValueError("BLAS needs contiguous rows of doubles.")
                stride = max(argument.strides[0] // _DOUBLE, argument.shape[1])
                passed += ctypes.c_void_p(argument.ctypes.data), _by_reference(stride)
            else:
                passed.append(_by_reference(argument))
        info = ctypes.c_int(0)
        routine(*passed, *[ctypes.byref(info)] * (library == "lapack"))
        return not info.value

    return call


@lru_cache(maxsize=4096, typed=True)  # the same sizes come again in every step
def _by_reference(value: bytes | int | float) -> object:
    if isinstance(value, bytes):
        return value
    return ctypes.byref(ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int(value))


dgemm, dsyrk, dtrmm, dtrsm = (_routine("blas", name) for name in ("dgemm", "dsyrk", "dtrmm", "dtrsm"))
dlauum, dpotrf, dpotri, dtrtri = (
    _routine("lapack", name) for name in ("dlauum", "dpotrf", "dpotri", "dtrtri")
)
