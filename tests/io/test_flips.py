import networkx
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import graphlap as gl

pytestmark = pytest.mark.filterwarnings("error::graphlap.DataWarning")
DATA = pd.DataFrame(np.random.default_rng(0).standard_normal((50, 3)).cumsum(axis=1), columns=list("abc"))


@pytest.fixture(scope="module")
def solution():
    return gl.solve(gl.make_problem(DATA * [1, -1, 1], flip=["b"]))


@pytest.mark.parametrize("name", ["x.csv", "x.tsv", "x.graphml", "x.gexf"])
def test_a_graph_is_marked_and_is_still_a_mask(name, solution, tmp_path):
    gl.io.write_graph(solution, path := tmp_path / name, groups=[0, 0, 1], partial_correlations=True)
    np.testing.assert_array_equal(gl.io.read_mask(path, "abc"), solution.adjacency.toarray() > 0)
    if name.endswith("sv"):
        edges = pd.read_csv(path, sep=None, engine="python")
        assert list(edges)[-2:] == ["source_flipped", "target_flipped"]
        assert edges.iloc[:, -2:].to_numpy().tolist() == (edges.iloc[:, :2] == "b").to_numpy().tolist()
    else:
        marks = dict(getattr(networkx, f"read_{path.suffix[1:]}")(path).nodes(data="flipped"))
        assert repr(marks) == "{'a': False, 'b': True, 'c': False}"


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("name", ["x.npz", "x.mat", "x.mtx"])
def test_a_matrix_is_marked_and_reads_back_without_a_note(name, sparse, solution, tmp_path):
    gl.io.write_matrix(solution, path := tmp_path / name, sparse=sparse)
    pd.testing.assert_frame_equal(gl.io.read_matrix(path), solution.to_frame())
    if name == "x.mtx":
        assert [line for line in path.read_text().splitlines() if "flipped" in line] == ['%flipped "b"']
    else:
        saved = np.load(path) if name == "x.npz" else loadmat(path, spmatrix=False)
        assert saved["flipped"].ravel().tolist() == [0, 1, 0]


@pytest.mark.parametrize("name", ["x.npz", "x.mat", "x.mtx"])
def test_no_flip_leaves_no_mark(name, tmp_path):
    gl.io.write_matrix(gl.solve(gl.make_problem(DATA)), path := tmp_path / name)
    assert "flipped" not in {"x.npz": np.load, "x.mat": loadmat, "x.mtx": type(path).read_text}[name](path)


@pytest.mark.parametrize("names", [["a", "b"], [0, 1], ["group", "flipped"]])
def test_groups_are_marked_and_read_back(names, tmp_path):
    gl.io.write_groups(dict(zip(names, [1, 0], strict=True)), path := tmp_path / "x.csv", flipped=names[1:])
    assert path.read_text().split() == ["vertex,group,flipped", f"{names[0]},1,False", f"{names[1]},0,True"]
    assert gl.io.read_groups(path, names).tolist() == [1, 0]
