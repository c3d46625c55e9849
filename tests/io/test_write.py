import csv
import os

import networkx
import numpy as np
import pandas as pd
import pygsp
import pytest
from scipy.io import loadmat, mmread
from sklearn.cluster import SpectralClustering
from sklearn.manifold import spectral_embedding

import graphlap as gl
from graphlap.io.internal import GRAPH_FORMATS, MATRIX_FORMATS

OWNERS = {
    ".csv": lambda path: pd.read_csv(path, index_col=0),
    ".tsv": lambda path: pd.read_csv(path, index_col=0, sep="\t"),
    ".npy": np.load,
    ".npz": lambda path: np.load(path)["laplacian"],
    ".mtx": lambda path: mmread(path, spmatrix=False).toarray(),
    ".mat": lambda path: loadmat(path)["laplacian"],
}

pytestmark = pytest.mark.filterwarnings("error::graphlap.DataWarning")


@pytest.mark.parametrize("suffix", MATRIX_FORMATS)
def test_a_matrix_is_read_back_by_the_owner_of_its_format(suffix, chain, tmp_path):
    gl.io.write_matrix(chain(), tmp_path / f"L{suffix.upper()}")
    (tmp_path / f"L{suffix.upper()}").rename(tmp_path / f"L{suffix}")
    np.testing.assert_allclose(OWNERS[suffix](tmp_path / f"L{suffix}"), chain().laplacian, rtol=1e-15)


@pytest.mark.parametrize("suffix", [suffix for suffix in MATRIX_FORMATS if suffix != ".npy"])
@pytest.mark.parametrize(
    "labels",
    [
        None,
        [5, -2, 9],
        ["1", "2", "a"],
        ["0.5", "1.5"],
        ["only"],
        ["a b", "c;d", "東京 🙂", "two\nlines"],
        ["NA", "nan"],
    ],
)
def test_a_matrix_keeps_its_names(suffix, labels, chain, tmp_path):
    solution = chain() if labels is None else chain(labels)
    gl.io.write_matrix(solution, tmp_path / f"L{suffix}")
    pd.testing.assert_frame_equal(
        gl.io.read_matrix(tmp_path / f"L{suffix}"), solution.to_frame(), check_exact=True
    )


def test_numbered_vertices_make_a_bare_matrix(chain, tmp_path):
    gl.io.write_matrix(chain(range(3)), tmp_path / "L.csv")
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "L.csv", delimiter=","), chain(range(3)).laplacian)


def test_any_matrix_can_be_written(tmp_path):
    matrix = np.array([[1.0, 2.0], [3.0, 4.0]])
    gl.io.write_matrix(matrix, tmp_path / "A.mtx")
    np.testing.assert_array_equal(mmread(tmp_path / "A.mtx", spmatrix=False).toarray(), matrix)


def test_an_edge_list_has_the_strongest_first(chain, tmp_path):
    gl.io.write_graph(chain("abc"), tmp_path / "edges.csv")
    edges = pd.read_csv(tmp_path / "edges.csv")
    assert edges.to_dict("list") == {"source": ["b", "a"], "target": ["c", "b"], "weight": [2 / 3, 1 / 3]}


@pytest.mark.parametrize("write", [gl.io.write_graph, gl.io.write_matrix])
def test_no_name_becomes_a_formula(write, chain, tmp_path):
    write(chain(["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=2"]), tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="") as file:
        names = {cell for row in csv.reader(file) for cell in row if "A1" in cell or "=" in cell}
    assert names == {"'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "'\t=2"}


@pytest.mark.parametrize(
    ("suffix", "read"), [(".graphml", networkx.read_graphml), (".gexf", networkx.read_gexf)]
)
def test_a_graph_is_read_back_by_networkx(suffix, read, chain, tmp_path):
    solution = chain()
    gl.io.write_graph(solution, tmp_path / f"graph{suffix}")
    graph = read(tmp_path / f"graph{suffix}")
    assert tuple(graph) == solution.labels
    np.testing.assert_array_equal(networkx.to_numpy_array(graph), solution.adjacency.toarray())
    assert graph.nodes["NA"]["vertex_weight"] == pytest.approx(0.5)


@pytest.mark.parametrize("suffix", GRAPH_FORMATS)
@pytest.mark.parametrize(
    "labels", [None, range(3), ["bell\a", "two\nlines", ("a", 1)], ["source", "target", "weight"]]
)
def test_a_graph_is_read_back_as_a_mask(suffix, labels, chain, tmp_path):
    solution = chain() if labels is None else chain(labels)
    gl.io.write_graph(solution, tmp_path / f"graph{suffix}")
    mask = gl.io.read_mask(tmp_path / f"graph{suffix}", solution.labels)
    np.testing.assert_array_equal(mask, solution.laplacian < 0)


def test_pygsp_and_scikit_learn_accept_the_adjacency(chain):
    solution = chain(range(6))
    graph = pygsp.graphs.Graph(solution.adjacency)
    np.testing.assert_allclose(graph.L.toarray(), solution.laplacian - 0.5 * np.eye(6), atol=1e-14)
    fiedler = spectral_embedding(solution.adjacency, n_components=1, random_state=0).ravel()
    assert len(set(np.sign(np.diff(fiedler)))) == 1
    parts = SpectralClustering(2, affinity="precomputed", random_state=0).fit_predict(solution.adjacency)
    assert np.count_nonzero(np.diff(parts)) == 1


def test_a_wrong_suffix_or_object_is_refused(chain, tmp_path):
    with pytest.raises(gl.InputError, match=r"must end in \.csv"):
        gl.io.write_matrix(chain(), tmp_path / "L.doc")
    with pytest.raises(gl.InputError, match="Expected the Solution"):
        gl.io.write_graph(np.eye(2), tmp_path / "edges.csv")


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def fresh(path):
    path.write_text("new")


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_failed_writer_changes_nothing(error, saved, tmp_path):
    def broken(path):
        fresh(path)
        raise error

    with pytest.raises(error):
        gl.io.write_files({saved("old", "a"): fresh, tmp_path / "b": fresh, saved("old", "c"): broken})
    assert contents(tmp_path) == {"a": "old", "c": "old"}


def test_a_failed_rename_undoes_the_earlier_ones(saved, tmp_path, monkeypatch):
    def replace(source, target, replace=os.replace):
        if target.name == "c":
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(PermissionError):
        gl.io.write_files({saved("old", "a"): fresh, tmp_path / "b": fresh, saved("old", "c"): fresh})
    assert contents(tmp_path) == {"a": "old", "c": "old"}


def test_a_link_and_its_permissions_survive(saved, tmp_path):
    saved("old", "real").chmod(0o600)
    (tmp_path / "link").symlink_to("real")
    gl.io.write_files({tmp_path / "link": fresh})
    assert contents(tmp_path) == {"real": "new", "link": "new"}
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["no/a"], "no folder"),
        (["."], "is a folder"),
        (["a", "./a"], "two outputs"),
        (["link"], "also an input"),
    ],
)
def test_outputs_are_checked_in_advance(names, message, saved, tmp_path):
    (tmp_path / "link").symlink_to(saved("old", "data"))
    with pytest.raises(gl.InputError, match=message):
        gl.io.check_outputs([tmp_path / name for name in names], [tmp_path / "data"])


@pytest.mark.parametrize(("platform", "private"), [("linux", True), ("win32", False)])
def test_the_folder_of_drafts_is_private_unless_the_file_would_inherit_that(
    platform, private, tmp_path, monkeypatch
):
    modes = []

    def mkdir(path, mode=0o777, mkdir=os.mkdir):
        modes.append(mode)
        mkdir(path, mode)

    with monkeypatch.context() as patch:
        patch.setattr(os, "mkdir", mkdir)
        patch.setattr("sys.platform", platform)
        gl.io.write_files({tmp_path / "a": fresh})
    assert [mode == 0o700 for mode in modes] == [private]  # the one mode that Windows does not ignore
    assert contents(tmp_path) == {"a": "new"}


def test_the_graphs_of_a_variant_are_written_together(tmp_path):
    X = np.random.default_rng(0).standard_normal((60, 4)).cumsum(axis=1)
    variant = gl.Variant.from_data([X[:30], X[30:]], gl.terms.Fused(0.01), labels=list("abcd"))
    solution = gl.solve(variant)
    gl.io.write_matrix(solution, tmp_path / "L.npz")
    with np.load(tmp_path / "L.npz") as saved:
        assert np.array_equal(saved["laplacian"], solution.laplacian)
        assert saved["labels"].tolist() == list("abcd")
    gl.io.write_graph(solution, tmp_path / "edges.csv", groups=["x", "x", "y", "y"])
    table = pd.read_csv(tmp_path / "edges.csv", converters={"weight": float})
    for t, graph in enumerate(solution.graphs):
        assert list(table[table.graph == t].iloc[:, 1:4].itertuples(index=False)) == graph.edges
    assert (table.source_group == np.where(table.source < "c", "x", "y")).all()
    for write, name in (gl.io.write_matrix, "L.csv"), (gl.io.write_graph, "edges.graphml"):
        with pytest.raises(gl.InputError, match="of a Variant"):
            write(solution, tmp_path / name)
        assert not (tmp_path / name).exists()
