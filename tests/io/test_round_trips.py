"""What is written comes back, with its names to the last space and its numbers to the last digit."""

import csv
import re

import networkx
import numpy as np
import pandas as pd
import pytest

import graphlap as gl

NAMES = [" a", "a", "  a", "b ", " =c", 'd, "e"', "é ∞", "inf"]


def chain(labels):
    places = np.arange(len(labels))
    return gl.solve(gl.Problem(0.5 ** np.abs(places[:, None] - places), labels=labels))


@pytest.mark.parametrize("suffix", [".mtx", ".mat", ".npz"])
@pytest.mark.parametrize("seed", range(10))
def test_a_random_matrix_comes_back(seed, suffix, tmp_path):
    rng = np.random.default_rng(seed)
    names = rng.permutation(NAMES)[: rng.integers(1, len(NAMES) + 1)].tolist()
    shape = (len(names), len(names))
    values = rng.normal(size=shape) * 10.0 ** rng.integers(-300, 300, shape) * (rng.random(shape) < 0.6)
    frame = pd.DataFrame(values + values.T if seed % 3 else values, names, names)
    path = tmp_path / f"L{suffix}"
    gl.io.write_matrix(frame, path, sparse=bool(seed % 2))
    pd.testing.assert_frame_equal(gl.io.read_matrix(path), frame, check_exact=True)
    np.testing.assert_array_equal(gl.io.read_sparse(path, names[::-1]).toarray(), frame.iloc[::-1, ::-1])


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".graphml", ".gexf"])
def test_edges_keep_the_spaces_in_names(suffix, tmp_path):
    solution = chain(NAMES)
    gl.io.write_graph(solution, tmp_path / f"edges{suffix}")
    mask = gl.io.read_mask(tmp_path / f"edges{suffix}", NAMES)
    np.testing.assert_array_equal(mask, solution.adjacency.toarray() != 0)


def test_positions_keep_the_spaces_in_names(saved):
    places = pd.DataFrame(np.arange(6.0).reshape(3, 2), NAMES[:3], ["x", "y"])
    path = saved(places[::-1].to_csv(quoting=csv.QUOTE_NONNUMERIC))
    pd.testing.assert_frame_equal(gl.io.read_positions(path, NAMES[:3]), places)


def test_xml_spells_infinity_as_its_schema_does(tmp_path):
    good = chain(["inf", ">inf</data>"])
    solution = gl.Solution(good.problem, good.laplacian, good.objective, np.inf, 1e-6, "bcd")
    gl.io.write_graph(solution, tmp_path / "g.graphml")
    assert re.findall("(?i)>(inf)<", (tmp_path / "g.graphml").read_text()) == ["INF"]
    graph = networkx.read_graphml(tmp_path / "g.graphml")
    assert (graph.graph["error_bound"], list(graph)) == (np.inf, ["inf", ">inf</data>"])


@pytest.mark.parametrize(
    ("latitude", "longitude"),
    [
        ("40°10'30N", "0°05'15W"),
        ("40° 10′ 30″ N", "0° 5′ 15.0″ w"),
        ("40°10'30\"N", "0º05'15''W"),
        ("N40°10.5'", "W 0°5,25'"),
        ("40:10:30", "-0:05:15"),
        ("40 10 30 N", "000-05-15W"),
        ("40d10m30s", "0d 5m 15s W"),
        ("40.175°", "0.0875W"),
    ],
)
def test_degrees_minutes_and_seconds(latitude, longitude, saved):
    rows = f"{latitude};{longitude}\n1°S;2°E\n"
    named = f"a;{latitude};{longitude}\nb;1°S;2°E\n"
    for text in ("name;Latitude;Longitude\n" + named, "lat;lon\n" + rows, named):
        places = gl.io.read_positions(saved(text), ["a", "b"])
        assert list(places) == ["longitude", "latitude"]
        np.testing.assert_allclose(places, [[-0.0875, 40.175], [2, -1]], rtol=1e-14)


@pytest.mark.parametrize(
    ("latitude", "message"),
    [("40°70'N", "up to 60"), ("40°10'W", "swapped"), ("-40°10'S", "twice"), ("40.5°10'N", "decimals")],
)
def test_a_bad_angle_is_refused(latitude, message, saved):
    with pytest.raises(gl.InputError, match=f"Line 2.*{message}"):
        gl.io.read_positions(saved(f"name,lat,lon\na,{latitude},1°E\n"), ["a"])


def test_a_stack_comes_back_without_a_note_on_its_labels(tmp_path):
    parts = [gl.Problem(np.eye(3) + shared) for shared in (0.5, 1.0)]
    solution = gl.solve(gl.Variant(parts, gl.terms.Fused(0.01)))
    gl.io.write_matrix(solution, tmp_path / "stack.npz")
    with pytest.warns(gl.DataWarning, match="Read the array 'laplacian'") as notes:
        assert np.array_equal(gl.io.read_matrix(tmp_path / "stack.npz"), solution.laplacian)
    assert len(notes) == 1
