"""The files of a problem, and answers both good and damaged."""

import io
import struct

import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

import graphlap as gl
from graphlap.verify._gate import matfile
from graphlap.verify._gate.exchange import Csv, Mat

L = np.array([[0.5, -1], [-1, 3]])
OURS = 99.0  # the gate's own time


def mat(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    """A function that gives what the gate makes of an answer's bytes."""
    cases = {
        exchange: exchange(gl.Problem([[6, 2], [2, 1]]), tmp_path / exchange.__name__)
        for exchange in (Mat, Csv)
    }

    def call(exchange, content, seconds=None):
        cases[exchange].answer.write_bytes(content)
        if seconds is not None:
            cases[exchange].answer.with_name("seconds.csv").write_text(seconds)
        return cases[exchange].read(OURS)

    return call


@pytest.mark.parametrize("exchange", [Mat, Csv])
def test_a_problem_is_written_exactly_in_format_version_1(exchange, drawn, tmp_path):
    S, graph, _ = drawn("cgl", n=4)
    problem = gl.Problem(S, "cgl", np.abs(S) / 7, True, graph)
    path = exchange(problem, tmp_path / "case").problem
    if exchange is Mat:
        found = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
        assert found.pop("kind") == "cgl"
    else:
        assert (path / "kind.csv").read_text() == "cgl\n"
        files = [file for file in path.glob("*.csv") if file.stem != "kind"]
        found = {file.stem: np.loadtxt(file, delimiter=",", ndmin=2) for file in files}
    expected = {"S": problem.S, "K": problem.K, "mask": problem.mask, "alpha": problem.alpha}
    expected |= {"penalize_diagonal": 1, "n": 4, "version": 1}
    assert set(found) == set(expected)
    for name, value in expected.items():
        np.testing.assert_array_equal(found[name], np.atleast_2d(value).astype(float), strict=True)


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}], ids=str)
def test_good_files_are_read_as_scipy_reads_them(options):
    X = np.random.default_rng(0).standard_normal((3, 5)) * 50
    variables = {dtype: np.abs(X).astype(dtype) for dtype in "dfbBhHiIqQ"}
    variables |= {"signed": X, "x": np.int8(-3), "logical": X > 0, "complex": X + 1j * X[::-1]}
    variables |= {"sparse": sparse.csc_matrix(X * (X > 20)), "sparse_complex": sparse.csc_matrix(1j * X)}
    variables |= {"sparse_zero": sparse.csc_matrix((2, 2)), "empty": np.zeros((0, 0))}
    content = mat(variables, **options)
    ours, theirs = matfile.variables(content), loadmat(io.BytesIO(content), spmatrix=False)
    assert list(ours) == list(variables)
    for name, matrix in ours.items():
        found, expected = (x.toarray() if sparse.issparse(x) else x for x in (matrix(), theirs[name]))
        assert found.shape == expected.shape
        np.testing.assert_array_equal(found, expected)


def test_a_big_endian_file_that_stores_doubles_as_bytes_is_read():
    parts = struct.pack(">IIII", 6, 8, 6, 0) + struct.pack(">IIii", 5, 8, 2, 2)
    parts += struct.pack(">HH4s", 1, 1, b"L") + struct.pack(">HH4b", 4, 1, 1, -2, 3, 4)
    content = b"MATLAB 5.0".ljust(124) + b"\x01\x00MI" + struct.pack(">II", 14, len(parts)) + parts
    assert (
        matfile.variables(content)["L"]().tolist()
        == loadmat(io.BytesIO(content), spmatrix=False)["L"].tolist()
    )


@pytest.mark.parametrize(
    ("exchange", "content"),
    [
        (Mat, mat({"Theta": L})),
        (Mat, mat({"Theta": L, "seconds": "soon"})),
        (Mat, mat({"C": -L, "laplacian": sparse.csc_matrix(L), "notes": {"a": "b"}})),
        (Csv, b"0.5,-1\n-1,3"),
        (Csv, b'\xef\xbb\xbf5e-1, -1\r\n"-1",3.0\r\n\r\n'),
    ],
    ids=range(5),
)
def test_an_answer_is_found(read, exchange, content):
    call = read(exchange, content)
    assert (call.answer.tolist(), call.seconds, call.failure) == (L.tolist(), OURS, None)


@pytest.mark.parametrize(
    ("exchange", "content", "reason"),
    [
        (Mat, mat({"A": 1, "B": 2}), "no variable 'laplacian', only ['A', 'B']"),
        (Mat, mat({"laplacian": "text"}), "not a numeric matrix"),
        (Mat, mat({"laplacian": {"L": L}}), "not a numeric matrix"),
        (Mat, mat({"laplacian": sparse.csc_matrix((10**6, 10**3))}), "far too large"),
        (Mat, mat({"laplacian": L})[:-3], "cut short"),
        (Mat, b"# Created by Octave", "-v7"),
        (Mat, b"MATLAB 7.3".ljust(124) + b"\x00\x02IM", "-v7"),
        (Mat, b"", "-v7"),
        (Csv, b'"","V1","V2"\n"1",0.5,-1\n"2",-1,3\n', "without names"),
        (Csv, b"0,5;-1\n-1;3\n", "'5;-1' is no number"),
        (Csv, b"0.5,-1\n-1\n", "differ in length"),
        (Csv, b"\n", "empty"),
        (Csv, mat({"laplacian": L}), "not a CSV matrix"),
        (Csv, b"x" * 10**6, "not a CSV matrix"),
    ],
    ids=range(14),
)
def test_an_unreadable_answer_is_explained(read, exchange, content, reason):
    failure = read(exchange, content).failure
    assert (failure.outcome, reason in failure.reason) == ("error", True), failure.reason
    assert len(failure.reason) < 300


@pytest.mark.parametrize(
    ("exchange", "good"),
    [
        (Mat, mat({"laplacian": L, "seconds": 1.0})),
        (Mat, mat({"laplacian": sparse.csc_matrix(L)})),
        (Mat, mat({"laplacian": L}, do_compression=True)),
        (Mat, mat({"laplacian": L}, format="4")),
        (Mat, mat({"laplacian": sparse.csc_matrix(L)}, format="4")),
        (Csv, b"0.5,-1\n-1,3\n"),
    ],
    ids=["dense", "sparse", "compressed", "version 4", "sparse version 4", "csv"],
)
@pytest.mark.slow
def test_any_damage_gives_a_failure_or_a_matrix_to_judge(read, exchange, good):
    problem, rng = gl.Problem([[6, 2], [2, 1]]), np.random.default_rng(0)
    start = 124 if good.startswith(b"MATLAB") else 0  # the text before that is never read
    damaged = [good[:length] for length in range(start, len(good))]
    for at in range(start, len(good)):
        damaged += [good[:at] + bytes([byte]) + good[at + 1 :] for byte in (0, 255, rng.integers(256))]
    outcomes = set()
    for content in damaged:
        call = read(exchange, content)
        outcomes.add(
            call.failure.outcome if call.failure else gl.verify.certify(problem, call.answer).verdict
        )
    assert "error" in outcomes
    assert outcomes <= {"error", "infeasible", "suboptimal", "undecided", "optimal"}


@pytest.mark.parametrize(
    ("own", "seconds"), [(0.25, 0.25), (0, 0), (-1, OURS), (np.nan, OURS), (np.inf, OURS), ([1, 2], OURS)]
)
def test_a_commands_own_time_counts_only_if_it_makes_sense(read, own, seconds):
    text = ",".join(map(str, np.ravel(own)))
    for call in (read(Mat, mat({"L": L, "seconds": own})), read(Csv, b"0.5,-1\n-1,3\n", text)):
        assert (call.seconds, call.answer.tolist()) == (seconds, L.tolist())


def test_a_mat_answer_that_is_cut_short_fails_only_its_case_of_a_list(program, tmp_path):
    (tmp_path / "good.mat").write_bytes(mat({"laplacian": np.eye(2), "seconds": 7.0}))
    body = """
good = (HERE / "good.mat").read_bytes()
for problem, answer in cases:
    answer.write_bytes(good[:150] if number(problem) in (2, 4) else good)
    if number(problem) == 4:
        os._exit(3)
"""
    settings = {"sizes": 2, "features": [], "shrink": False, "save_to": None}
    results = gl.verify.check_solver(program(body, "{list}", "mat"), "ggl", **settings).results
    assert [number for number, result in enumerate(results) if result.seconds != 7] == [2, 4]
    assert ("cut short" in results[2].reason, "status 3" in results[4].reason) == (True, True)
