"""Reading a column of groups, and writing several graphs."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import graphlap as gl
from graphlap.io.internal import write_stack

VALUES = pd.DataFrame(np.random.default_rng(0).standard_normal((24, 3)).round(3), columns=list("abc"))
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize(
    "groups", [["x", "none", None], [10, 9, None], ["1", "2", "3", "4", "5", "control"]], ids=str
)
def test_the_column_is_no_vertex_and_no_row_is_lost(groups, place, suffix, tmp_path):
    frame, groups = VALUES.copy(), groups * (24 // len(groups))
    frame.insert(place, "arm", groups)
    WRITERS[suffix](frame, tmp_path / f"t.{suffix}")
    table = gl.io.read_table(tmp_path / f"t.{suffix}", by="Arm")
    assert (table.labels, list(map(repr, table.by))) == (list("abc"), list(map(repr, groups)))
    np.testing.assert_array_equal(table.data, VALUES)


def test_arrays_and_transposed_tables_have_groups_of_numbers(tmp_path):
    frame = VALUES.assign(arm=[1, 2, -999] * 8)
    np.save(tmp_path / "t.npy", frame)
    frame.rename(index="s{}".format).T.to_csv(tmp_path / "t.csv")
    for name, hints in ("t.npy", {"by": 3}), ("t.csv", {"by": "arm", "transpose": True}):
        table = gl.io.read_table(tmp_path / name, na=[-999], **hints)
        assert table.by.tolist() == [1, 2, None] * 8
        np.testing.assert_array_equal(table.data, VALUES)


def test_the_groups_follow_the_rows_that_are_chosen(tmp_path):
    VALUES.assign(arm=list("xyz") * 8, site=list("pq") * 12).to_csv(tmp_path / "t.csv", index=False)
    table = gl.io.read_table(tmp_path / "t.csv", by="arm", where={"site": "q"}, columns=["b", "arm", "a"])
    assert (table.labels, table.by.tolist()) == (["b", "a"], list("yxz") * 4)


def test_a_long_table_has_a_group_for_each_sample(tmp_path):
    wide = VALUES.assign(date=pd.date_range("2025-01-01", periods=24).astype(str), arm=list("xyz") * 8)
    long, path = wide.melt(["date", "arm"]).sample(frac=1, random_state=0), tmp_path / "t.csv"
    long.to_csv(path, index=False)
    for hints in {}, {"long": "date,variable,value"}:
        assert gl.io.read_table(path, by="arm", **hints).by.tolist() == list("xyz") * 8
    for name in "date", "variable", "value":
        with pytest.raises(gl.InputError, match="another column than the three"):
            gl.io.read_table(path, by=name, long="date,variable,value")
    long.assign(arm=list("xy") * 36).to_csv(path, index=False)
    with pytest.raises(gl.InputError, match="each sample needs one value of 'arm'"):
        gl.io.read_table(path, by="arm", long="date,variable,value")


def test_a_wrong_name_lists_the_columns_and_other_readers_refuse_one(tmp_path):
    VALUES.to_csv(path := tmp_path / "t.csv", index=False)
    with pytest.raises(gl.InputError, match=r"no column: 'arm'\. The columns are 'a', 'b', 'c'"):
        gl.io.read_table(path, by="arm")
    for read in gl.io.read_points, gl.io.read_covariance:
        with pytest.raises(gl.InputError, match="--by is for tables of samples"):
            read(path, by="a")


def test_a_stack_keeps_its_names_and_flips(tmp_path):
    rows = VALUES.cumsum(axis=1).assign(b=lambda frame: -frame.b)
    joint = gl.learn.joint({"x": rows[:12], "Łódź": rows[12:]}, coupling=1, flip=["b"])
    for name in "L.npy", "L.NPZ", "L.mat":
        write_stack(joint.solution, joint.laplacians, joint.names, tmp_path / name)
    np.testing.assert_array_equal(np.load(tmp_path / "L.npy"), joint.laplacians)
    with np.load(tmp_path / "L.NPZ") as archive:
        for saved in archive, loadmat(tmp_path / "L.mat", squeeze_me=True):
            np.testing.assert_array_equal(saved["laplacian"], joint.laplacians)
            found = [saved[name].tolist() for name in ("labels", "graphs", "flipped")]
            assert found == [list("abc"), ["x", "Łódź"], [False, True, False]]
