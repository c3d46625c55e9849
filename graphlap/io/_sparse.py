"""Reading a matrix that is too large to be made dense."""

from typing import TYPE_CHECKING, Any

import numpy as np

from graphlap._support.atomic import File
from graphlap.io._formats import opened
from graphlap.io._formats.source import Hints
from graphlap.io._matching import Vertices, in_order, known, stored_matrix
from graphlap.io._tables.table import warn_of_notes

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def read_sparse(path: File, vertices: Vertices, **hints: Any) -> "csr_array":
    """Read a square matrix, such as a large Laplacian, as a sparse array.

    A sparse .npz, .mtx or .mat file is never made dense. The entries are not judged.

    Parameters
    ----------
    path : str or path-like
        A file in any format of `read_matrix`.
    vertices : Table or iterable of labels
        The vertices, in order. Names in the file are matched to them; a matrix without names must be in
        their order.
    **hints : Any
        How to read the file, as in `read_table`.

    Returns
    -------
    csr_array of shape (n, n)
        The matrix, in the order of `vertices`.

    Raises
    ------
    InputError
        If the file is missing, too large or malformed, or the matrix does not fit the vertices.

    Warns
    -----
    DataWarning
        For anything that had to be assumed about the file.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.io.write_matrix(solution, "laplacian.mtx")
    >>> gl.io.read_sparse("laplacian.mtx", ["b", "a"]).toarray().round(3).tolist()
    [[3.0, -1.0], [-1.0, 0.5]]
    """
    from scipy.sparse import csr_array

    labels, find = known(vertices)
    with opened(path, Hints(**hints)) as source:
        values, axes = stored_matrix(source)
        if axes and labels == list(range(len(labels))) and all(find(name) is None for name in axes[1]):
            labels, find = known(
                axes[1] if len(axes[1]) == len(labels) else labels
            )  # only the file has names
        matrix = in_order("file", values, axes, labels, find)
    warn_of_notes(path, source)
    return csr_array(matrix.astype(np.result_type(matrix.dtype, float), copy=False))
