"""Writing graphs and matrices, in the format that the suffix names."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.arrays import Array, is_sparse
from graphlap._support.atomic import File, write_files
from graphlap._support.names import escaped
from graphlap.core import InputError, Solution, VariantSolution
from graphlap.core.internal import has_several, matrix_and_labels, require_solution, square, with_flips
from graphlap.io._formats import by_suffix, suffixes_where, writer
from graphlap.io._formats.entries import FLIPPED, LABELS
from graphlap.io._formats.source import MOST_BYTES
from graphlap.plot.internal import edge_table, vertex_groups


def write_graph(
    solution: Solution,
    path: File,
    *,
    groups: Any = None,
    frequencies: Any = None,
    partial_correlations: bool = False,
) -> None:
    """Write the edges of a solution. The file changes only once it is complete.

    Parameters
    ----------
    solution : Solution
        The graph to write. If any vertex is `flipped`, each node says whether it is, or in an edge list
        ``source_flipped`` and ``target_flipped`` do. The several graphs of a `Variant` go in one edge list,
        whose first column, ``graph``, has their numbers from 0.
    path : str or path-like
        Its suffix names the format: an edge list (.csv, .tsv), strongest edge first, or .graphml or .gexf.
    groups : Series, dict or array_like, optional
        A class for each vertex, by name or in order. It becomes the node's ``group``, or in an edge list
        ``source_group`` and ``target_group``.
    frequencies : Bootstrap or DataFrame, optional
        What `graphlap.learn.bootstrap` returns, or its frame. Each edge gets ``frequency``, ``low`` and
        ``high``.
    partial_correlations : bool, default False
        Whether each edge gets its ``partial_correlation``.

    Raises
    ------
    InputError
        If `solution` is not a `Solution`, or the suffix is unknown, or the file cannot be written. Also if
        `groups` or `frequencies` belong to another graph.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.io.write_graph(solution, "edges.csv")
    >>> np.loadtxt("edges.csv", str, delimiter=",", usecols=(0, 1)).tolist()
    [['source', 'target'], ['a', 'b']]
    """
    if has_several(solution):
        if frequencies is not None:
            raise InputError("frequencies belong to one graph, and do not go with several.")
        table = _edges_of_several(solution, groups, partial_correlations)
        writer(path, "write_rows", "the several graphs of a Variant")
        return write_files({Path(path): lambda draft: write_frame(table, draft)})
    require_solution(solution)
    write = writer(path, "write_graph", "a graph")
    edges = edge_table(solution, frequencies, partial_correlations)
    classes = None if groups is None else vertex_groups(groups, solution.labels)
    write_files({Path(path): lambda draft: write(solution, edges, classes, draft)})


def _edges_of_several(solution: VariantSolution, groups: Any, partial_correlations: bool) -> pd.DataFrame:
    """One table of all the graphs' edges, with the number of its graph before each."""
    tables = [edge_table(graph, None, partial_correlations) for graph in solution.graphs]
    table = with_flips(pd.concat(tables), solution)
    table.insert(0, "graph", np.repeat(range(len(tables)), list(map(len, tables))))
    for level, end in enumerate(() if groups is None else ("source", "target")):
        table[f"{end}_group"] = vertex_groups(groups, solution.labels)[table.index.get_level_values(level)]
    return table


def write_matrix(matrix: Any, path: File, *, sparse: bool | None = None) -> None:
    """Write a square matrix to the last digit. The file changes only once it is complete.

    Parameters
    ----------
    matrix : Solution, DataFrame, sparse matrix or array_like
        The matrix. Of a solution, the Laplacian is written, and .npz, .mtx and .mat mark any vertices
        that are `flipped`. The several graphs of a `Variant` are one array with three axes, in .npy, .npz
        or .mat.
    path : str or path-like
        Its suffix names the format: .csv, .tsv, .npy, .npz, .mtx or .mat. All but .npy keep the names.
    sparse : bool, optional
        Whether an .npz or .mat file holds a sparse matrix. By default it does for the solution of a
        `SparseProblem`, and for a sparse matrix of more than 250 million entries.

    Raises
    ------
    InputError
        If the matrix is not square, or the suffix is unknown, or the file cannot be written. Also if a sparse
        matrix has more than 250 million entries, and the format would hold every zero.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], labels=["a", "b"]))
    >>> gl.io.write_matrix(solution, "laplacian.mtx")
    >>> gl.io.read_matrix("laplacian.mtx").round(3)
         a    b
    a  0.5 -1.0
    b -1.0  3.0
    """
    if has_several(matrix):
        if sparse:
            raise InputError("A stack is written dense. For sparse files, write each of its graphs alone.")
        writer(path, "write_stack", "the several matrices of a Variant")
        stack, numbers = np.asarray(matrix.laplacian), range(len(matrix.graphs))
        return write_files({Path(path): lambda draft: write_stack(matrix, stack, numbers, draft)})
    values, labels = _sparse_and_labels(matrix) if is_sparse(matrix) else matrix_and_labels(matrix)
    write, n = writer(path, "write_matrix", "a matrix"), len(labels)
    if sparse is None:
        sparse = is_sparse(values) and (isinstance(matrix, Solution) or not fits_dense(n))
    if is_sparse(values):
        require_format(path, n, sparse)
    names = None if labels == tuple(range(n)) else [str(label) for label in labels]
    flips = set(matrix.flipped if isinstance(matrix, Solution) else ())
    flipped = [label in flips for label in labels]
    write_files({Path(path): lambda draft: write(values, names, sparse, flipped, draft)})


def write_frame(frame: Any, path: Path) -> None:
    """Write a table, with the care for names that `write_graph` takes."""
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [list(frame), *rows]
    names = {cell for row in rows for cell in row if isinstance(cell, str)}
    cells = [[escaped(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]
    writer(path, "write_rows", "a table")(cells, names, path)


def write_stack(solution: Solution, laplacians: Array, names: Iterable[Hashable], path: Path) -> None:
    """Write several Laplacians as one array, with the `names` of the graphs and the solution's labels."""
    labels, flipped = solution.labels, solution.flipped
    variables = {"laplacian": laplacians, LABELS: [*map(str, labels)], "graphs": [*map(str, names)]}
    marks = {FLIPPED: [label in flipped for label in labels]} if flipped else {}
    writer(path, "write_stack", "several matrices")(variables | marks, path)


def fits_dense(n: int) -> bool:
    """Tell whether the readers would take an n-by-n matrix with all its zeros."""
    return 8 * n * n <= MOST_BYTES


def require_format(path: File, n: int, sparse: bool = True) -> None:
    """Raise if a sparse matrix would become a file too large to read."""
    line = by_suffix().get(Path(path).suffix.lower())
    if line and line.write_matrix and line.sparse == "never":
        sparse = False
    if not (sparse or (line and line.sparse == "always") or fits_dense(n)):
        better = suffixes_where(lambda line: line.sparse != "never")
        raise InputError(
            f"{path} would hold all {n * n:,} entries of the matrix, nearly all of them zero. "
            f"Write it sparse as {better}, or write the edges."
        )


def _sparse_and_labels(matrix: Any) -> tuple[Any, tuple[int, ...]]:
    from scipy.sparse import csr_array

    if square("The matrix", matrix, dense=False).dtype.kind == "c":
        if matrix.imag.count_nonzero():
            raise InputError("The matrix must hold real numbers, but has complex ones.")
        matrix = matrix.real
    return csr_array(matrix, dtype=float), tuple(range(matrix.shape[0]))
