"""Writing graphs and matrices, in the format that the suffix names."""

import csv
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from graphlap._support.arrays import as_array, is_sparse, row_blocks
from graphlap._support.atomic import File, require_suffix, write_files
from graphlap._support.names import escaped, xml_text
from graphlap.core import InputError, Solution
from graphlap.core.internal import CHUNK, checked_labels, matrix_and_labels, require_solution, square
from graphlap.io._formats.arrays import LABELS
from graphlap.io._formats.source import MOST_BYTES
from graphlap.plot.internal import edge_table, vertex_groups

GRAPH_FORMATS = (".csv", ".tsv", ".graphml", ".gexf")
MATRIX_FORMATS = (".csv", ".tsv", ".npy", ".npz", ".mtx", ".mat")
_DENSE_FORMATS = (".csv", ".tsv", ".npy")  # these have every zero
_XML_DOUBLES = {b"inf": b"INF", b"-inf": b"-INF", b"nan": b"NaN"}  # as XML Schema spells them
_NOT_FINITE = re.compile(rb'(>| weight="| value=")(-?inf|nan)(?=</data>|")')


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
        The graph to write.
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
    require_solution(solution)
    suffix = require_suffix(path, GRAPH_FORMATS, "a graph")
    write = _edge_list if suffix in (".csv", ".tsv") else _xml_graph
    edges = edge_table(solution, frequencies, partial_correlations)
    classes = None if groups is None else vertex_groups(groups, solution.labels)
    write_files({Path(path): lambda draft: write(solution, edges, classes, draft)})


def write_matrix(matrix: Any, path: File, *, sparse: bool | None = None) -> None:
    """Write a square matrix to the last digit. The file changes only once it is complete.

    Parameters
    ----------
    matrix : Solution, DataFrame, sparse matrix or array_like
        The matrix. Of a solution, the Laplacian is written.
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
    values, labels = _sparse_and_labels(matrix) if is_sparse(matrix) else matrix_and_labels(matrix)
    suffix, n = require_suffix(path, MATRIX_FORMATS, "a matrix"), len(labels)
    if sparse is None:
        sparse = is_sparse(values) and (isinstance(matrix, Solution) or not fits_dense(n))
    if is_sparse(values):
        require_format(path, n, sparse)
    names = None if labels == tuple(range(n)) else [str(label) for label in labels]
    if suffix in (".csv", ".tsv"):
        write_files({Path(path): lambda draft: _text_matrix(values, names, draft)})
    else:
        write_files({Path(path): lambda draft: _binary_matrix(values, names, sparse, draft)})


def fits_dense(n: int) -> bool:
    """Whether the readers would take an n-by-n matrix with all its zeros."""
    return 8 * n * n <= MOST_BYTES


def require_format(path: File, n: int, sparse: bool = True) -> None:
    """Raise if a sparse matrix would become a file too large to read."""
    suffix = Path(path).suffix.lower()
    if (suffix in _DENSE_FORMATS or (not sparse and suffix != ".mtx")) and not fits_dense(n):
        raise InputError(
            f"{path} would hold all {n * n:,} entries of the matrix, nearly all of them zero. "
            "Write it sparse as .npz, .mtx or .mat, or write the edges."
        )


def _sparse_and_labels(matrix: Any) -> tuple[Any, tuple[int, ...]]:
    from scipy.sparse import csr_array

    if square("The matrix", matrix, dense=False).dtype.kind == "c":
        if matrix.imag.count_nonzero():
            raise InputError("The matrix must hold real numbers, but has complex ones.")
        matrix = matrix.real
    return csr_array(matrix, dtype=float), tuple(range(matrix.shape[0]))


def _blocks(values: Any) -> Iterator[np.ndarray]:
    """The rows, dense, a few at a time."""
    for rows in row_blocks(values.shape[0], values.shape[1], CHUNK):
        yield values[rows].toarray() if is_sparse(values) else values[rows]


def delimited(rows: Iterable[Iterable[object]], names: Iterable[object], path: Path) -> None:
    # Readers take spaces around a name for padding, unless it is quoted.
    padded = any(name != name.strip() for name in map(str, names))
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(
            file, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC if padded else csv.QUOTE_MINIMAL
        )
        writer.writerows(rows)


def _edge_list(solution: Solution, edges: pd.DataFrame, groups: np.ndarray | None, path: Path) -> None:
    columns = {name: edges[name].tolist() for name in edges}
    for level, end in enumerate(("source", "target")):
        columns[end] = list(map(escaped, columns[end]))
        if groups is not None:
            of_end = groups[edges.index.get_level_values(level)]
            columns[f"{end}_group"] = ["" if group is None else escaped(group) for group in of_end]
    delimited([list(columns), *zip(*columns.values(), strict=True)], solution.labels, path)


def _xml_graph(solution: Solution, edges: pd.DataFrame, groups: np.ndarray | None, path: Path) -> None:
    import networkx

    names = checked_labels(map(xml_text, solution.labels), solution.problem.n)
    graph = networkx.relabel_nodes(solution.to_networkx(), dict(zip(solution.labels, names, strict=True)))
    for column in edges.columns.drop(["source", "target", "weight"]):
        values = {(names[i], names[j]): float(value) for (i, j), value in edges[column].items()}
        networkx.set_edge_attributes(graph, values, column)
    if groups is not None:
        given = {name: group for name, group in zip(names, groups, strict=True) if group is not None}
        if not all(type(group) is int for group in given.values()):  # an attribute has one type
            given = {name: xml_text(group) for name, group in given.items()}
        networkx.set_node_attributes(graph, given, "group")
    (networkx.write_gexf if path.suffix.lower() == ".gexf" else networkx.write_graphml)(graph, path)
    # NetworkX may spell these as Python does. No name can match: quotes and brackets in one are escaped.
    content = _NOT_FINITE.sub(lambda match: match[1] + _XML_DOUBLES[match[2]], path.read_bytes())
    path.write_bytes(content)


def _text_matrix(values: Any, names: list[str] | None, path: Path) -> None:
    def rows() -> Iterable[list[object]]:
        if names:
            yield ["", *map(escaped, names)]
        for i, row in enumerate(row for block in _blocks(values) for row in block):
            entries = [entry or 0 for entry in row.tolist()]  # most entries are zero, so keep those short
            yield [escaped(names[i]), *entries] if names else entries

    delimited(rows(), names or (), path)


def _binary_matrix(values: Any, names: list[str] | None, sparse: bool, path: Path) -> None:
    from scipy.io import mmwrite, savemat
    from scipy.sparse import coo_array, csc_array, csr_array, save_npz

    suffix = path.suffix.lower()
    # Given a name, these writers would add their own suffix to one in capitals.
    with path.open("w+b") as file:
        if suffix == ".npy":
            _npy(values, file)
        elif suffix == ".mtx":
            comment = "\n".join(f"{LABELS} {json.dumps(name)}" for name in names or ())
            symmetry = "general" if (values != values.T).sum() else "symmetric"
            mmwrite(file, coo_array(values), comment=comment, symmetry=symmetry)
        elif suffix == ".mat":
            variables: dict[str, Any] = {"laplacian": csc_array(values) if sparse else as_array(values)}
            if names:  # objects become a cell array
                variables[LABELS] = np.array(names, dtype=object)
            savemat(file, variables, do_compression=True)
        else:
            if sparse:
                save_npz(file, csr_array(values))
            with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
                if not sparse:
                    with archive.open("laplacian.npy", "w", force_zip64=True) as member:
                        _npy(values, member)
                if names:
                    with archive.open(f"{LABELS}.npy", "w", force_zip64=True) as member:
                        np.save(member, np.array(names, dtype=str))


def _npy(values: Any, file: IO[bytes]) -> None:
    """`np.save`, without the whole array in memory."""
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": values.shape}
    )
    for block in _blocks(values):
        file.write(block.astype("<f8", copy=False).tobytes())
