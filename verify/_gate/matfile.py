"""Writing a problem's .mat file, and reading the numeric matrices of an answer's, which may be damaged."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from graphlap._support.matfile import MatVariable, mat_variables

LARGEST = 1 << 30  # bytes of an answer: 11,000 vertices, and little enough to fit in memory
_HEADER = b"MATLAB 5.0 MAT-file, written by graphlap".ljust(116)  # SciPy's own text has the time of day


def write(path: Path, given: dict[str, Any]) -> None:
    from scipy.io import savemat

    with path.open("wb") as file:
        savemat(file, given)
        file.seek(0)
        file.write(_HEADER)


def variables(content: bytes, keep_sparse: bool = False) -> dict[str, Callable[[], np.ndarray]]:
    """Map each variable's name to a function that reads its matrix, so that unused ones are never read."""
    return {
        name: partial(_matrix, name, found, keep_sparse)
        for name, found in mat_variables(content, LARGEST).items()
    }


def _matrix(name: str, variable: MatVariable, keep_sparse: bool) -> Any:
    if variable.kind not in ("dense", "sparse"):
        raise ValueError(f"{name!r} is not a numeric matrix")
    stays_sparse = keep_sparse and variable.kind == "sparse"
    if not stays_sparse and 8 * math.prod(max(length, 1) for length in variable.shape) > LARGEST:
        raise ValueError(f"{name!r} is far too large: {variable.shape}")
    matrix = variable.read()
    matrix = matrix.astype(np.result_type(matrix.dtype, float))
    if stays_sparse:
        return matrix
    return np.asarray(matrix.toarray() if variable.kind == "sparse" else matrix)
