from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import graphlap as gl
from graphlap.cli import main

CUBE = np.random.default_rng(0).standard_normal((12, 4, 3))
FRAME = pd.DataFrame(CUBE[:, :, 0], columns=list("abcd"))
SAVE = {
    "x.npy": np.save,
    "x.npz": lambda path, values: np.savez(path, data=values, steps=np.arange(12)),
    "x.mat": lambda path, values: savemat(path, {"data": values}),
}


@pytest.mark.parametrize("name", SAVE)
def test_a_channel_is_an_index_on_the_last_axis(name, tmp_path):
    SAVE[name](path := tmp_path / name, CUBE)
    np.testing.assert_array_equal(gl.io.read_table(path, channel=2).data, CUBE[:, :, 2])
    for hints, said in ({}, "two dimensions"), ({"channel": 3}, "no channel 3"):
        with pytest.raises(gl.InputError, match=rf"\(12, 4, 3\).*{said}.*--channel N, from 0 to 2"):
            gl.io.read_table(path, **hints)


def test_axes_of_length_one_need_no_choice(tmp_path):
    for axes in (0, 1, 2, (0, 3)):
        np.save(path := tmp_path / "x.npy", np.expand_dims(FRAME, axes))
        np.testing.assert_array_equal(gl.io.read_table(path).data, FRAME)
    np.save(path, CUBE[:, None])
    np.testing.assert_array_equal(gl.io.read_table(path, channel=0).data, FRAME)
    assert gl.io.read_matrix(path).shape == (12, 1, 4, 3)
    np.save(path, np.ones((2, 2, 2, 2)))
    with pytest.raises(gl.InputError, match="Save a part with two axes"):
        gl.io.read_table(path, channel=0)


def test_a_channel_needs_a_third_axis(tmp_path, saved):
    np.save(tmp_path / "x.npy", FRAME)
    for path in (tmp_path / "x.npy", saved("a,b\n1,2\n")):
        with pytest.raises(gl.InputError, match="--channel is for an array with three axes"):
            gl.io.read_table(path, channel=0)


def test_a_channel_chooses_among_arrays_and_keeps_byte_labels(tmp_path):
    np.savez(tmp_path / "x.npz", data=CUBE, adjacency=np.eye(4), labels=[b"a", b"b", "é".encode(), b"\xf6"])
    table = gl.io.read_table(tmp_path / "x.npz", channel=0)
    np.testing.assert_array_equal(table.data, FRAME)
    assert table.labels == ["a", "b", "é", "ö"]


def test_a_typed_decimal_has_no_mark(tmp_path):
    frame = pd.DataFrame(
        {"a": map(Decimal, ["1.100", "2.250"]), "b": np.float32([1.125, 3]), "c": ["1,5", "1.100"]}
    )
    frame.to_parquet(tmp_path / "x.parquet")
    data = gl.io.read_table(tmp_path / "x.parquet", decimal=",").data
    assert data.to_numpy().tolist() == [[1.1, 1.125, 1.5], [2.25, 3, 1100]]


def test_a_folder_of_parts_is_read_in_order(tmp_path):
    for i in range(12):
        FRAME[i : i + 1].to_parquet(tmp_path / f"part.{i}.parquet", index=False)
    for name in ("_SUCCESS", ".part.0.parquet.crc"):
        (tmp_path / name).touch()
    pd.testing.assert_frame_equal(gl.io.read_table(tmp_path).data, FRAME)
    FRAME.assign(e=1.0).to_parquet(tmp_path / "part.12.parquet")
    with pytest.raises(gl.InputError, match="are not one table: only one has 'e'"):
        gl.io.read_table(tmp_path)


def test_hive_partitions_are_columns(tmp_path):
    days = pd.date_range("2020-01-01", periods=12, name="date")
    long = FRAME.set_axis(days).reset_index().melt("date", var_name="ticker")
    long.to_parquet(tmp_path / "long", partition_cols=["ticker"])
    table = gl.io.read_table(tmp_path / "long")
    pd.testing.assert_frame_equal(table.data.reset_index(drop=True), FRAME)
    FRAME.assign(year=np.repeat([2020, 2021], 6)).to_parquet(tmp_path / "wide", partition_cols=["year"])
    pd.testing.assert_frame_equal(gl.io.read_table(tmp_path / "wide").data.reset_index(drop=True), FRAME)


@pytest.mark.parametrize(
    ("name", "said"),
    [("_SUCCESS", "without Parquet"), ("x.csv", "x.csv in it is not"), ("_delta_log", "Delta")],
)
def test_other_folders_are_refused(name, said, tmp_path):
    (tmp_path / name).touch()
    with pytest.raises(gl.InputError, match=said):
        gl.io.read_table(tmp_path)


def test_the_command_line_takes_both(tmp_path, capsys):
    FRAME.assign(site=["x", "y"] * 6).to_parquet(tmp_path / "parts", partition_cols=["site"])
    assert main(["learn", str(tmp_path / "parts"), "--json"]) == 0
    assert '"samples": 12' in capsys.readouterr().out
    assert (
        main(["learn", str(Path(__file__).parent / "files/pems_3axes.npz"), "--channel", "1", "--json"]) == 0
    )
    assert '"samples": 60' in capsys.readouterr().out
