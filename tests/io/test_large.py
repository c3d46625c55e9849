"""Sparse matrices stay sparse through files, and points are read from tables and images."""

import tracemalloc

import numpy as np
import pytest
from PIL import Image
from scipy import sparse
from scipy.io import loadmat

import graphlap as gl
from graphlap.io.internal import GRAPH_FORMATS, MATRIX_FORMATS

SPARSE_FORMATS = (".npz", ".mtx", ".mat")


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("suffix", MATRIX_FORMATS)
def test_every_format_keeps_a_sparse_laplacian(suffix, sparse_chain):
    solution = sparse_chain(7)
    gl.io.write_matrix(solution, f"L{suffix}")
    L = solution.laplacian.toarray()
    assert (np.asarray(gl.io.read_matrix(f"L{suffix}")) == L).all()
    expected = L if suffix == ".npy" else L[::-1, ::-1]
    assert (gl.io.read_sparse(f"L{suffix}", solution.labels[::-1]).toarray() == expected).all()
    assert (gl.io.read_sparse(f"L{suffix}", range(7)).toarray() == L).all()


@pytest.mark.parametrize("suffix", GRAPH_FORMATS)
def test_every_format_keeps_the_edges(suffix, sparse_chain):
    solution = sparse_chain(7)
    gl.io.write_graph(solution, f"edges{suffix}")
    mask = gl.io.read_mask(f"edges{suffix}", solution.labels, sparse=True)
    assert (mask != solution.problem.mask).nnz == 0


def test_what_scipy_reads(sparse_chain):
    solution = sparse_chain(7)
    for name in ("L.npz", "L.mat"):
        gl.io.write_matrix(solution, name)
    assert (sparse.load_npz("L.npz") != solution.laplacian).nnz == 0
    assert sparse.issparse(loadmat("L.mat", spmatrix=False)["laplacian"])
    gl.io.write_matrix(solution.laplacian, "L.npz")  # a small bare matrix is dense, as it always was
    assert (np.load("L.npz")["laplacian"] == solution.laplacian.toarray()).all()


@pytest.mark.parametrize("suffix", SPARSE_FORMATS)
def test_a_large_matrix_is_never_dense(suffix, sparse_chain):
    solution, name = sparse_chain(16_000), f"L{suffix}"
    tracemalloc.start()
    gl.io.write_matrix(solution.laplacian, name)
    matrix, mask = gl.io.read_sparse(name, range(16_000)), gl.io.read_mask(name, range(16_000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 16_000**2 / 4
    assert (matrix != solution.laplacian).nnz == (mask != solution.problem.mask).nnz == 0
    with pytest.raises(gl.InputError, match="read_sparse"):
        gl.io.read_matrix(name)


@pytest.mark.parametrize("name", ["L.npy", "L.csv"])
def test_a_dense_format_is_refused_for_a_large_matrix(name, sparse_chain, tmp_path):
    with pytest.raises(gl.InputError, match=r"Write it sparse as \.npz"):
        gl.io.write_matrix(sparse_chain(16_000).laplacian, name)
    assert not list(tmp_path.iterdir())


def test_a_stored_list_of_neighbours_is_a_mask():
    sparse.save_npz("mask.npz", sparse.eye_array(3, k=1, format="csr"))
    assert gl.io.read_mask("mask.npz", "abc").sum(axis=1).tolist() == [1, 2, 1]


def test_bad_sparse_files(sparse_chain):
    gl.io.write_matrix(sparse_chain(3), "L.npz")
    with pytest.raises(gl.InputError, match="names 'v2', which is not a vertex"):
        gl.io.read_sparse("L.npz", ["v0", "v1", "w"])
    np.savez("bad.npz", format="csr", shape=(2, 2), data=[1.0], indices=[99], indptr=[0, 1, 1])
    with pytest.raises(gl.InputError, match="cannot be read"):
        gl.io.read_sparse("bad.npz", "ab")


@pytest.mark.parametrize(
    ("header", "first", "columns", "labels"),
    [
        ("name", "p{}".format, ["y", "z"], ["p0", "p1"]),
        ("point", lambda i: i + 5, ["y", "z"], [5, 6]),
        ("species", lambda i: "ab"[i % 2], ["y", "z"], [0, 1]),
        ("x", lambda i: i + 5, ["x", "y", "z"], [0, 1]),
        ("depth", lambda i: i / 4, ["depth", "y", "z"], [0, 1]),
    ],
)
def test_the_first_column_of_points(header, first, columns, labels, tmp_path):
    rows = [f"{first(i)},{np.sin(i)},{np.cos(i)}\n" for i in range(20)]
    (tmp_path / "cloud.csv").write_text(f"{header},y,z\n" + "".join(rows))
    table = gl.io.read_points("cloud.csv")
    assert (list(table.data.columns), table.labels[:2], len(table.labels)) == (columns, labels, 20)


@pytest.mark.parametrize(("channels", "kept"), [((), 1), ((2,), 1), ((3,), 3), ((4,), 3)])
def test_the_pixels_of_an_image(channels, kept):
    pixels = np.random.default_rng(0).integers(0, 256, (4, 5, *channels), dtype=np.uint8)
    Image.fromarray(pixels).save("image.png")
    table = gl.io.read_points("image.png")
    assert table.lattice == (4, 5)
    assert (table.data.to_numpy() == pixels.reshape(20, -1)[:, :kept]).all()
    assert any("transparency" in note for note in table.notes) == (channels in [(2,), (4,)])


def test_bad_images(tmp_path):
    (tmp_path / "image.png").write_text("1,2\n3,4\n")
    with pytest.raises(gl.InputError, match="cannot be read as an image"):
        gl.io.read_points("image.png")
    with pytest.raises(gl.InputError, match="options for tables"):
        gl.io.read_points("image.png", skip=1)
