"""Integers that a double would round, such as nanosecond timestamps, keep every digit."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import graphlap as gl
from graphlap.learn._data.prepared import Prepared

NOW = 1_700_000_000_000_000_001
WRITERS = {
    "d.csv": lambda frame, path: frame.to_csv(path, index=False),
    "bare.csv": lambda frame, path: frame.to_csv(path, index=False, header=False),
    "d.parquet": pd.DataFrame.to_parquet,
    "d.feather": pd.DataFrame.to_feather,
    "d.npy": lambda frame, path: np.save(path, frame.to_numpy()),
    "d.npz": lambda frame, path: np.savez(path, X=frame.to_numpy()),
    "d.mat": lambda frame, path: savemat(path, {"X": frame.to_numpy()}),
}


def table(least, dtype=np.int64, rows=12):
    steps = np.random.default_rng(0).integers(0, 4, (rows, 2)).astype(dtype)
    return pd.DataFrame(steps + dtype(least), columns=["a", "b"])


@pytest.fixture
def handed(cli, monkeypatch):
    """The table that a command hands to `Prepared.of`, with which `make_problem` begins too."""

    def run(*arguments):
        tables = []

        def read(X, options):
            tables.append(X.to_numpy())
            raise gl.InputError("That is far enough.")

        monkeypatch.setattr(Prepared, "of", read)
        assert "far enough" in cli(*arguments).err
        return tables[0].dtype, tables[0].tolist()

    return run


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    ("least", "dtype"),
    [(NOW, np.int64), (2**53 - 2, np.int64), (-(2**63), np.int64), (2**64 - 4, np.uint64)],
)
def test_large_integers_reach_the_problem_exactly(least, dtype, name, handed):
    frame = table(least, dtype)
    WRITERS[name](frame, name)
    exact = dtype, frame.to_numpy().tolist()
    assert handed("learn", name, "--points") == exact
    assert handed("learn", name, "--points", "--na=-999") == exact
    assert handed("check", name, "L.npy", "--points") == exact
    assert handed("check", name, "L.npy") == exact


@pytest.mark.parametrize("rows", [slice(None), slice(19_000, 19_001)], ids=["all", "one late"])
def test_they_are_exact_in_a_file_that_is_read_in_blocks(rows, handed):
    frame = table(0, rows=20_000)
    frame.iloc[rows, 1] += NOW
    frame.to_csv("d.csv", index=False)
    assert handed("learn", "d.csv", "--points") == (np.int64, frame.to_numpy().tolist())


def test_they_are_exact_in_a_long_table(handed):
    frame = table(NOW)
    frame.reset_index(names="day").melt("day").to_csv("d.csv", index=False)
    assert handed("learn", "d.csv", "--long", "day,variable,value") == (np.int64, frame.to_numpy().tolist())


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    "row", ["1,", f"{NOW},", "1,0.5", f"{NOW},0.5", "1,1.7e18", "1,inf", f"1,{2**64}", f"-1,{2**63}"]
)
def test_any_other_table_is_read_as_doubles(row, first, tmp_path):
    rows = [row, f"{NOW},2", "3,4"][:: 1 if first else -1]
    (tmp_path / "d.csv").write_text("\n".join(["a,b", *rows]))
    data = gl.io.read_points(tmp_path / "d.csv").data.to_numpy()
    expected = [[float(cell or "nan") for cell in line.split(",")] for line in rows]
    np.testing.assert_array_equal(data, expected, strict=True)


def test_a_number_that_marks_a_gap_still_does(tmp_path):
    (tmp_path / "d.csv").write_text(f"a,b\n{NOW},2\n-999,4\n")
    assert gl.io.read_points(tmp_path / "d.csv", na=[-999]).data["a"].isna().tolist() == [False, True]
