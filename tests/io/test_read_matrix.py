import gzip
import io
import pickle
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite, savemat

import graphlap as gl
from graphlap.io._formats import source as _source
from graphlap.io._formats import workbook as _workbook

S = np.array([[2.5, -1.0, 0.0], [-1.0, 3.0, -0.5], [0.0, -0.5, 1.25]])
NAMED = pd.DataFrame(S, ["a", "id", "total"], ["a", "id", "total"])

PLAIN = {
    "spaces.txt": lambda path: np.savetxt(path, S),
    "commas.csv": lambda path: np.savetxt(path, S, delimiter=","),
    "dense.npy": lambda path: np.save(path, S),
    "dense.npz": lambda path: np.savez_compressed(path, S),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.csr_array(S)),
    "dense.mat": lambda path: savemat(path, {"Theta": S, "about": "text"}),
    "old.mat": lambda path: savemat(path, {"Theta": S}, format="4"),
    "sparse.mat": lambda path: savemat(path, {"Theta": sparse.csc_array(S)}, do_compression=True),
    "dense.mtx": lambda path: mmwrite(path, S),
    "sparse.mtx": lambda path: mmwrite(path, sparse.coo_array(S), symmetry="symmetric"),
}


@pytest.mark.parametrize("name", PLAIN)
def test_a_matrix_without_names_is_an_array(name, tmp_path):
    PLAIN[name](tmp_path / name)
    matrix = gl.io.read_matrix(tmp_path / name)
    assert type(matrix) is np.ndarray
    np.testing.assert_array_equal(matrix, S)
    np.testing.assert_array_equal(gl.io.read_table(tmp_path / name, columns=[2, 0]).data, S[:, [2, 0]])


@pytest.mark.parametrize(
    "text",
    [
        NAMED.to_csv(),
        NAMED.to_csv(index=False),
        NAMED.to_csv(header=False),
        NAMED.to_csv(index_label=False, sep=" "),
        NAMED.to_csv(index_label="vertex", sep=";", decimal=","),
        NAMED.reset_index(drop=True).to_csv(),
        NAMED.rename(index=str.upper).to_csv(),
    ],
)
def test_a_matrix_with_names_is_a_frame(text, saved):
    pd.testing.assert_frame_equal(gl.io.read_matrix(saved(text)), NAMED)


@pytest.mark.parametrize("n", [2, 3, 200])
@pytest.mark.parametrize("index", [True, False])
def test_pandas_numbers_are_no_entries(n, index, saved):
    matrix = np.eye(n, dtype=int)
    np.testing.assert_array_equal(gl.io.read_matrix(saved(pd.DataFrame(matrix).to_csv(index=index))), matrix)


@pytest.mark.parametrize(
    "matrix",
    [
        np.full((3, 3), np.nan),
        np.where(np.eye(3), np.nan, S),
        np.where(S == 0, -np.inf, S),
        S + 1j * np.eye(3),
        S[:2],
        S[:, :1],
        np.array([[4.0]]),
    ],
)
@pytest.mark.parametrize("suffix", [".csv", ".npy"])
def test_a_bad_matrix_is_passed_on_for_a_verdict(matrix, suffix, tmp_path):
    path = tmp_path / f"L{suffix}"
    np.save(path, matrix) if suffix == ".npy" else np.savetxt(path, matrix, delimiter=",")
    np.testing.assert_array_equal(gl.io.read_matrix(path), matrix)


def test_a_word_in_the_corner_of_a_symmetric_matrix_makes_no_header(saved):
    with pytest.raises(gl.InputError, match="Line 1 has '#DIV/0!'"):
        gl.io.read_matrix(saved("#DIV/0!,0.5,0.25\n0.5,2,0.1\n0.25,0.1,3\n"))


def test_a_covariance_is_aligned_and_cut_on_both_axes(saved):
    table = gl.io.read_covariance(saved(NAMED.iloc[::-1].to_csv()), exclude=["id"])
    pd.testing.assert_frame_equal(table.data, NAMED.drop(index="id", columns="id"))
    assert table.left_out == ("id",)
    with pytest.raises(gl.InputError, match="square, but it is 2 by 3"):
        gl.io.read_covariance(saved(NAMED[:2].to_csv()))


@pytest.mark.parametrize("save", [lambda path, arrays: np.savez(path, **arrays), savemat])
def test_several_arrays_need_a_choice(save, tmp_path):
    path = tmp_path / ("two.mat" if save is savemat else "two.npz")
    save(path, {"S": S, "L": 2 * S, "alpha": 0.1})
    with pytest.raises(gl.InputError, match=r"several arrays: 'S', 'L'.*--sheet"):
        gl.io.read_matrix(path)
    np.testing.assert_array_equal(gl.io.read_matrix(path, sheet="L"), 2 * S)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("A pickle was loaded.",)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("x.npy", lambda path: np.save(path, np.array([[Trap()]]))),
        ("x.npz", lambda path: np.savez(path, np.array([[Trap()]]))),
        ("labels.npz", lambda path: np.savez(path, S, labels=np.array([Trap()] * 3))),
        ("sparse.npz", lambda path: np.savez(path, format=np.array(Trap()), shape=[1, 1], data=[1])),
        ("x.pkl", lambda path: path.write_bytes(pickle.dumps(Trap()))),
        ("renamed.npy", lambda path: path.write_bytes(pickle.dumps(Trap()))),
    ],
)
def test_nothing_is_unpickled(name, save, tmp_path):
    save(tmp_path / name)
    with pytest.raises(gl.InputError, match=r"pickle|cannot be read"):
        gl.io.read_matrix(tmp_path / name)


@pytest.mark.parametrize("name", [name for name in PLAIN if name[-3:] not in ("txt", "csv")])
def test_a_truncated_file_is_bad_input(name, tmp_path):
    PLAIN[name](tmp_path / name)
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) * 3 // 4])
    with pytest.raises(gl.InputError, match=name):
        gl.io.read_matrix(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("new.mat", b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM" + bytes(400), "-v7"),
        ("old.xls", b"\xd0\xcf\x11\xe0", "Save it as .csv"),
        ("text.xlsx", b"a,b\n1,2\n", "cannot be read as an .xlsx"),
        ("graph.graphml", b"<graphml/>", "holds a graph"),
    ],
)
def test_other_formats_are_named(name, content, message, saved):
    with pytest.raises(gl.InputError, match=message):
        gl.io.read_matrix(saved(content, name))


def huge_header():
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    )
    return file.getvalue()


def zipped(path, name, content):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)


def hollow(path):
    with path.open("wb") as file:
        file.truncate(_source.MOST_BYTES + 1)


HUGE = {
    "x.csv": hollow,
    "x.npy": lambda path: path.write_bytes(huge_header()),
    "x.npz": lambda path: zipped(path, "x.npy", huge_header()),
    "sparse.npz": lambda path: sparse.save_npz(path, sparse.coo_array((10**6, 10**6))),
    "x.mat": lambda path: savemat(path, {"L": sparse.csc_array((10**5, 10**5))}, do_compression=True),
    "x.mtx": lambda path: mmwrite(path, sparse.coo_array((10**6, 10**6))),
    "x.csv.gz": lambda path: path.write_bytes(gzip.compress(bytes(5 * 10**6), 0)[:-4] + b"\xff" * 4),
}


@pytest.mark.parametrize("name", HUGE)
def test_a_declared_size_past_the_limit_is_refused(name, tmp_path):
    HUGE[name](tmp_path / name)
    with pytest.raises(gl.InputError, match="the limit is 2 GB"):
        gl.io.read_matrix(tmp_path / name)


def test_a_workbook_is_measured_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(_workbook, "MOST_WORKBOOK_BYTES", 10**5)
    zipped(tmp_path / "x.xlsx", "xl/sharedStrings.xml", bytes(10**6))
    with pytest.raises(gl.InputError, match="the limit is"):
        gl.io.read_table(tmp_path / "x.xlsx")


def test_a_long_table_takes_little_more_memory_than_its_numbers(saved):
    rows, columns = 16_000, 40
    path = saved(",".join(f"v{j}" for j in range(columns)) + "\n" + ("1.5," * (columns - 1) + "2\n") * rows)
    gl.io.read_table(saved("a,b\n1,2\n", "small.csv"))  # imports are not the table's
    tracemalloc.start()
    try:
        assert gl.io.read_table(path).data.shape == (rows, columns)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * 8 * rows * columns
