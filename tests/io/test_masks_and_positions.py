import numpy as np
import pandas as pd
import pytest

import graphlap as gl

NAMES = ["Oslo", "New York", "Zürich", "Node 4"]
MASK = np.array([[0, 1, 0, 0], [1, 0, 1, 1], [0, 1, 0, 0], [0, 1, 0, 0]])
FRAME = pd.DataFrame(MASK, NAMES, NAMES)
PAIRS = "Oslo,New York\nZürich,New York\nNew York,Node 4\n"
POINTS = np.array([[10.75, 59.5], [-74.0, 40.75], [8.5, 47.25], [0.0, -1.5]])
PLACES = pd.DataFrame(POINTS, pd.Index(NAMES, name="city"), ["longitude", "latitude"])

pytestmark = pytest.mark.filterwarnings("error::graphlap.DataWarning")


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(),
        FRAME.iloc[[2, 0, 3, 1], ::-1].to_csv(),
        FRAME.iloc[::-1, ::-1].to_csv(index=False),
        FRAME.astype(bool).to_csv(),
        FRAME.to_csv(index=False, header=False),
        pd.DataFrame(MASK + np.eye(4)).to_csv(),
        PAIRS,
        PAIRS.replace(",", "\t"),
        PAIRS.upper().replace("Ü", "U\u0308"),
        "source,target\n" + PAIRS + "New York,Oslo\nOslo,Oslo\n",
        "Allowed pairs\n\nFrom,To\n" + PAIRS,
        "source;target;weight\n" + PAIRS.replace(",", ";").replace("\n", ";1,5\n") + "Oslo;Zürich;0,0\n",
        PAIRS.replace("\n", ",1\n") + "Oslo,Zürich,0\n",
        ",weight,target,source\n" + "".join(f"{i},2,{line}\n" for i, line in enumerate(PAIRS.splitlines())),
    ],
)
def test_a_mask_is_matched_by_name(text, saved):
    np.testing.assert_array_equal(gl.io.read_mask(saved(text), NAMES), MASK)


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n2,1\n1,3\n",
        "0 1\n2 1\n1 3\n3 1\n",
        "source,target,weight\n0,1,1\n2,1,1\n1,3,1\n",
        FRAME.to_csv(index=False, header=False),
    ],
)
def test_numbered_vertices(text, saved):
    np.testing.assert_array_equal(gl.io.read_mask(saved(text), range(4)), MASK)


@pytest.mark.parametrize("text", [FRAME.to_csv(), PAIRS])
def test_a_mask_may_name_columns_that_were_left_out(text, saved):
    table = gl.io.read_table(saved(",".join(NAMES) + "\n1,2,3,5\n", "data.csv"), exclude=["Oslo"])
    np.testing.assert_array_equal(gl.io.read_mask(saved(text), table), MASK[1:, 1:])


@pytest.mark.parametrize(
    ("text", "vertices", "message"),
    [
        (PAIRS.replace("Oslo", "Olso"), NAMES, "Line 1 names 'Olso'.*Did you mean 'Oslo'"),
        (FRAME.iloc[1:, 1:].to_csv(), NAMES, "lacks 'Oslo'"),
        (FRAME.to_csv().replace("Oslo", "Rome"), NAMES, "names 'Rome', which is not a vertex"),
        (FRAME.assign(Oslo=0).to_csv(), NAMES, "must be symmetric"),
        (FRAME[:0].to_csv(), NAMES, "no rows of numbers"),
        ("0,1,0\n1,0,1\n0,1,0\n", NAMES, r"4 by 4 matrix.*\(3, 3\)"),
        ("0,1,0\n1,0,1\n0,1,0\n", range(4), r"4 by 4 matrix.*\(3, 3\)"),
        ("source,target\n1,2\n2,4\n", range(4), "Line 3 names '4'"),
    ],
)
def test_a_mask_that_does_not_fit_is_refused(text, vertices, message, saved):
    with pytest.raises(gl.InputError, match=message):
        gl.io.read_mask(saved(text), vertices)


@pytest.mark.parametrize(
    ("text", "vertices", "message"),
    [
        ("Olso,Nwe York\n" + PAIRS, NAMES, "Line 1 names no vertex"),
        ("source,target\n", NAMES, "no edge is allowed"),
        ("source,target\n1,2\n2,3\n", range(4), "count from 1"),
    ],
)
def test_a_doubtful_mask_draws_a_warning(text, vertices, message, saved):
    with pytest.warns(gl.DataWarning, match=message):
        gl.io.read_mask(saved(text), vertices)


@pytest.mark.parametrize(
    ("text", "axes"),
    [
        (PLACES.to_csv(), ["longitude", "latitude"]),
        (PLACES.iloc[::-1, ::-1].to_csv(sep=";", decimal=","), ["longitude", "latitude"]),
        (PLACES.assign(height=5).reset_index().to_csv() + "4,Rome,12.5,41.9,3\n", ["longitude", "latitude"]),
        ("Places\n" + PLACES.to_csv(header=["Lon (deg)", "LAT"]), ["longitude", "latitude"]),
        (PLACES.iloc[:, ::-1].to_csv(header=["y", "x"]), ["x", "y"]),
        (PLACES[::-1].to_csv(header=False), ["x", "y"]),
        (PLACES.to_csv(header=["u", "v"], index=False), ["x", "y"]),
    ],
)
def test_positions_are_matched_by_name(text, axes, saved):
    pd.testing.assert_frame_equal(gl.io.read_positions(saved(text), NAMES), pd.DataFrame(POINTS, NAMES, axes))


def test_positions_of_numbered_vertices(saved, tmp_path):
    np.save(tmp_path / "xy.npy", POINTS)
    for path in (tmp_path / "xy.npy", saved(pd.DataFrame(POINTS)[::-1].to_csv(header=["x", "y"]))):
        np.testing.assert_array_equal(gl.io.read_positions(path, range(4)), POINTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLACES[1:].to_csv(), "no position for 'Oslo'"),
        (PLACES.to_csv().replace("8.5", ""), "no position for 'Zürich'"),
        (PLACES.to_csv().replace("8.5", "east"), "Line 4 has 'east'"),
        (PLACES.to_csv() + "Oslo,1,2\n", "Line 6 gives 'Oslo' a second position"),
        (PLACES.to_csv().replace("47.25", "147.25"), "latitude of 'Zürich'"),
        (PLACES.assign(z=1).to_csv(header=False), "Call the two columns"),
        (PLACES[1:].to_csv(index=False), "3 positions for 4 vertices"),
        ("name,x,y\nRome,1,2\n", "No column has the names"),
    ],
)
def test_positions_that_do_not_fit_are_refused(text, message, saved):
    with pytest.raises(gl.InputError, match=message):
        gl.io.read_positions(saved(text), NAMES)


@pytest.mark.parametrize("zero", ["0", "0.", ".0", "+0", "-0.0", "0.0e-05", "0D0", "n", "F", "no"])
def test_every_spelling_of_zero_forbids_a_pair(saved, zero):
    mask = gl.io.read_mask(saved(f"source,target,weight\na,b,{zero}\nb,c,0.01\n"), list("abc"))
    assert mask[1].tolist() == [False, False, True]


def test_every_reader_heeds_the_hint_na(saved):
    assert np.isnan(gl.io.read_matrix(saved("1,-999.0\n2,3\n"), na=[-999])[0, 1])
    with pytest.warns(gl.DataWarning, match="no group for 'a'"):
        groups = gl.io.read_groups(saved("vertex,group\na,unk\nb,x\n"), list("ab"), na=["unk"])
    assert groups.tolist() == [None, "x"]
    for code in ("-999.0", "unk"):
        with pytest.raises(gl.InputError, match="no position for 'a'"):
            gl.io.read_positions(saved(f"name,x,y\na,{code},1\nb,2,3\n"), list("ab"), na=[-999, "unk"])


def test_an_edge_list_heeds_the_decimal_mark(saved):
    from graphlap.io.internal import read_weights

    assert read_weights(saved("source;target;weight\na;b;1,234\n"), list("ab"), decimal=",")[0, 1] == 1.234


@pytest.mark.parametrize("name", ["m.npy", "m.mtx"])
def test_a_stored_matrix_heeds_the_hint_na(tmp_path, name):
    gl.io.write_matrix(np.array([[0, -999], [1, 0]]), tmp_path / name, sparse=name == "m.mtx" or None)
    found = gl.io.read_sparse(tmp_path / name, [0, 1], na=[-999]).toarray()
    assert np.array_equal(found, [[0, np.nan], [1, 0]], equal_nan=True)
