"""Stata, SPSS, SAS, NetCDF and old Feather files. The SAS files were written by ReadStat's C library."""

import gzip
import io
import os
import sys
import time
import warnings
from datetime import date
from pathlib import Path

import h5netcdf
import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xarray as xr
from pyarrow import feather

import graphlap as gl
from graphlap.io._formats import child, libraries, netcdf, statistical

FILES = Path(__file__).parent / "files"
DAYS = ["2020-01-01", "2020-01-03", "2020-01-06", "2020-01-07", "2020-01-16"]
GAPS = pd.DataFrame({"a": [1.5, np.nan, -3, np.nan, 4], "b": [0, 2, np.nan, np.nan, 7.25]}, DAYS)
TIME = {"time": pd.to_datetime(DAYS)}
STATIONS = xr.Dataset({"t": (("time", "station"), GAPS.to_numpy())}, TIME | {"station": ["a", "b"]})
CUBE = np.random.default_rng(0).standard_normal((5, 2, 3))
GRID = xr.Dataset(
    {"sst": (("time", "lat", "lon"), CUBE)}, TIME | {"lat": np.float32([40.1, 41]), "lon": [-3, 0, 3]}
)
CELLS = [f"lat={lat} lon={lon}" for lat in (40.1, 41) for lon in (-3, 0, 3)]


def stata(path, version=118):
    frame = GAPS.set_axis(pd.to_datetime(DAYS).rename("visit")).reset_index()
    frame.to_stata(path, write_index=False, convert_dates={"visit": "td"}, version=version)


def spss(path, **options):
    frame = pd.DataFrame({"visit": map(date.fromisoformat, DAYS), "a": [1.5, 99, -3, np.nan, 4]})
    frame["b"] = [0, 2, -8, -9, 7.25]
    missing, labels = {"a": [99], "b": [{"lo": -9, "hi": -7}]}, {"b": {0: "never", 2: "often"}}
    pyreadstat.write_sav(frame, str(path), missing_ranges=missing, variable_value_labels=labels, **options)


def old_feather(path):
    with warnings.catch_warnings(action="ignore"):
        feather.write_feather(GAPS.reset_index(names="visit"), path, version=1)


WRITERS = {
    "new.dta": stata,
    "old.dta": lambda path: stata(path, 114),
    "x.sav": spss,
    "x.zsav": lambda path: spss(path, compress=True),
    "x.sas7bdat": lambda path: path.write_bytes(gzip.decompress((FILES / "gaps.sas7bdat.gz").read_bytes())),
    "x.xpt": lambda path: path.write_bytes((FILES / "gaps.xpt").read_bytes()),  # with .A, .Z, ._ and .
    "x.nc": lambda path: STATIONS.to_netcdf(path, engine="scipy"),
    "x.nc4": lambda path: STATIONS.to_netcdf(path, engine="h5netcdf", encoding={"t": {"zlib": True}}),
    "x.feather": old_feather,
}


def assert_gaps(table):
    pd.testing.assert_frame_equal(table.data, GAPS.set_axis(table.data.index), check_exact=True)
    assert [day[:10] for day in table.data.index] == DAYS


@pytest.fixture
def here(monkeypatch):
    """Read in this process, which is quicker, and which `coverage` can see."""
    for module in (libraries, netcdf, statistical):
        monkeypatch.setattr(module, "in_child", lambda read, source: read(source))


@pytest.fixture(params=["scipy", "h5netcdf"])
def read_nc(request, tmp_path, here):
    def read(dataset, **hints):
        dataset.to_netcdf(tmp_path / "x.nc", engine=request.param)
        return gl.io.read_table(tmp_path / "x.nc", **hints)

    return read


@pytest.mark.filterwarnings("ignore:Feather V1")
@pytest.mark.parametrize("name", WRITERS)
def test_gaps_and_dates_under_any_name(name, tmp_path, saved, here):
    WRITERS[name](tmp_path / name)
    for other in (name, "table.csv", "table.parquet", "table.h5"):
        assert_gaps(gl.io.read_table(saved((tmp_path / name).read_bytes(), other)))


@pytest.mark.parametrize("name", ["x.zsav", "x.nc4"])
@pytest.mark.slow
def test_a_child_reads_standard_input(name, tmp_path, monkeypatch):
    WRITERS[name](tmp_path / name)
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress((tmp_path / name).read_bytes())))
    )
    table = gl.io.read_table("-")
    assert_gaps(table)
    assert table.notes[1:] == (("Read the variable 't'.",) if name == "x.nc4" else ())


def test_a_stata_survey():
    data = gl.io.read_table(FILES / "survey.dta").data
    assert (len(data), list(data)) == (40, ["a", "b", "c", "d"])


def test_statas_lettered_gaps_and_value_labels(tmp_path, monkeypatch):
    monkeypatch.setattr(statistical, "_STATA_ROWS", 2)
    frame, path = pd.DataFrame({"a": [1.5, 8, -3, 9, 4], "b": [2.0, 1, 7, 1, 2]}), tmp_path / "x.dta"
    frame.to_stata(path, write_index=False, value_labels={"b": {1: "agree", 2: "disagree"}})
    content = path.read_bytes()
    for value, letter in (8, 1), (9, 26), (7, 3):  # pandas writes no lettered gap, so they are put in
        content = content.replace(np.float64(value).tobytes(), np.int64(0x7FE << 52 | letter << 40).tobytes())
    path.write_bytes(content)
    assert str(pd.read_stata(path, convert_missing=True, convert_categoricals=False)["a"][3]) == ".z"
    np.testing.assert_array_equal(gl.io.read_table(path).data.T, [GAPS["a"], [2, 1, np.nan, 1, 2]])


def test_a_transport_file_is_one_whole_data_set(saved, here):
    content = (FILES / "gaps.xpt").read_bytes()
    with pytest.raises(gl.InputError, match="several SAS data sets"):
        gl.io.read_table(saved(content + content[240:], "x.xpt"))
    with pytest.raises(gl.InputError, match="cut short"):
        gl.io.read_table(saved(content[:-60], "x.xpt"))


@pytest.mark.parametrize(
    ("name", "module", "said"),
    [("x.sav", "pyreadstat", r"SPSS.*\.\[stats\]"), ("x.nc4", "h5py", r"NetCDF needs h5py.*\.\[netcdf\]")],
)
def test_a_missing_extra_is_named(name, module, said, tmp_path, monkeypatch):
    WRITERS[name](tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(gl.InputError, match=said):
        gl.io.read_table(tmp_path / name)


def test_stations_are_named_in_any_layout(read_nc):
    assert_gaps(read_nc(STATIONS.transpose()))
    assert read_nc(STATIONS.fillna(0), transpose=True).labels == DAYS
    bare = STATIONS.drop_vars("station")
    assert read_nc(bare).labels == [0, 1]
    assert read_nc(bare.assign_coords(station=[7.0, 3.5])).labels == ["7", "3.5"]
    assert read_nc(bare.assign(station_id=("station", [71, 32]))).labels == [71, 32]
    assert read_nc(bare.assign(wmo=("station", [71, 32], {"cf_role": "timeseries_id"}))).labels == [71, 32]
    names = {"country": ("station", ["CH", "CH"]), "site": ("station", ["Zürich".encode(), b"Bern  "])}
    assert read_nc(bare.assign_coords(station=[0, 1]).assign(names)).labels == ["Zürich", "Bern"]


def test_a_packed_grid_loses_its_empty_cells(read_nc):
    grid = GRID.transpose("lat", "time", "lon").copy(deep=True)
    grid["sst"][0, :, 1] = grid["sst"][1, 2, 2] = np.nan
    grid["sst"].encoding = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 5.0, "_FillValue": 999}
    table, expected = read_nc(grid), np.delete(CUBE.reshape(5, 6), 1, axis=1)
    expected[2, 4] = np.nan
    np.testing.assert_allclose(table.data, expected, atol=0.0005, rtol=0)
    assert table.labels == CELLS[:1] + CELLS[2:]
    assert "Left out 1 cell of the grid, as always empty." in table.notes


def test_a_curved_grid_and_a_bare_one(read_nc):
    bare = GRID.drop_vars(["lat", "lon"]).rename(lat="y", lon="x")
    assert read_nc(bare).labels[:2] == ["y=0 x=0", "y=0 x=1"]
    place = np.arange(6.0).reshape(2, 3)
    curved = bare.assign_coords(lat=(("y", "x"), place + 0.5), lon=(("y", "x"), -1 - place))
    assert read_nc(curved).labels[:2] == ["lat=0.5 lon=-1", "lat=1.5 lon=-2"]


def test_what_was_never_written_is_a_gap(read_nc):
    unwritten = STATIONS.fillna(9.969209968386869e36)
    unwritten["t"].encoding = {"_FillValue": None}
    assert_gaps(read_nc(unwritten))


@pytest.mark.parametrize(
    ("marks", "second"),
    [
        ({"units": "months since 2000-01-01"}, "59"),
        ({"units": "days since 2000-01-01", "calendar": "360_day"}, "2000-02-30"),
    ],
)
def test_other_calendars(marks, second, read_nc):
    other = STATIONS.assign_coords(time=("time", [0, 59, 70, 80, 90], marks)).rename(time="n").transpose()
    assert read_nc(other).data.index[1][:10] == second


def test_choosing_a_variable(read_nc):
    bounded = STATIONS.assign(time_bnds=(("time", "nv"), np.ones((5, 2))))
    assert_gaps(read_nc(bounded))
    two = bounded.assign(rain=STATIONS["t"] + 1)
    assert_gaps(read_nc(two, sheet="t"))
    with pytest.raises(gl.InputError, match=r"several variables: 't', 'rain'\. Name one with --sheet"):
        read_nc(two)
    with pytest.raises(gl.InputError, match="no table 'snow', only 't'"):
        read_nc(two, sheet="snow")


def test_choosing_a_level(read_nc):
    deep = xr.concat([GRID, 2 * GRID], pd.Index([850, 500], name="level"))
    table = read_nc(deep, channel=1)
    np.testing.assert_array_equal(table.data, 2 * CUBE.reshape(5, 6))
    assert (table.labels, table.notes[-1]) == (CELLS, "Read it at level=500.")
    assert read_nc(deep.isel(level=[0])).labels == CELLS
    assert read_nc(deep.isel(lat=[0], lon=[0])).labels == [850, 500]
    for hints in ({}, {"channel": 2}):
        with pytest.raises(gl.InputError, match="on 'level' with --channel N, from 0 to 1"):
            read_nc(deep, **hints)
    with pytest.raises(gl.InputError, match="--channel chooses a level"):
        read_nc(GRID, channel=0)


@pytest.mark.parametrize("sizes", [{"time": 10**5, "x": 10**5}, {"time": 10**10, "x": 2}])
def test_netcdfs_declared_size_is_checked(sizes, tmp_path, here):
    with h5netcdf.File(tmp_path / "x.nc", "w") as file:
        file.dimensions = sizes
        file.create_variable("time", ("time",), float, chunks=(10,))
        file.create_variable("t", ("time", "x"), float, chunks=(10, 2))
    with pytest.raises(gl.InputError, match="the limit is 2 GB"):
        gl.io.read_table(tmp_path / "x.nc")


def test_spsss_declared_size_is_checked(tmp_path, saved, here):
    spss(tmp_path / "x.sav")
    content = (tmp_path / "x.sav").read_bytes()
    with pytest.raises(gl.InputError, match="the limit is 2 GB"):
        gl.io.read_table(saved(content[:80] + (10**9).to_bytes(4, sys.byteorder) + content[84:], "x.sav"))


@pytest.mark.parametrize(
    ("name", "url", "said"),
    [
        ("x.h5", "", "It is HDF5.*h5py.File"),
        ("x", "", "It is HDF5"),
        ("x.h5ad", "", "AnnData.*read_h5ad"),
        ("x.loom", "", "Loom.*read_loom"),
        ("x.biom", "", "BIOM.*biom convert.*--transpose"),
        ("x", "http://biom-format.org", "BIOM"),
    ],
)
def test_hdf5_is_named_with_a_way_out(name, url, said, tmp_path):
    with h5py.File(tmp_path / name, "w") as file:
        file["X"], file.attrs["format-url"] = CUBE, url
    with pytest.raises(gl.InputError, match=said):
        gl.io.read_table(tmp_path / name)


def test_biom_as_json_is_named_and_text_stays_text(saved):
    with pytest.raises(gl.InputError, match="biom convert"):
        gl.io.read_table(saved('{"id": null, "format": "Biological Observation Matrix 1.0.0"}', "x.json"))
    for first in ("FEA1", "CDF", "$FL2", "{a}"):
        assert gl.io.read_table(saved(f"{first},b\n1,2\n3,5\n", "x.biom")).labels == [first, "b"]


def damaged(content, seed):
    """Cut a file short if `seed` is even, and otherwise change three bytes."""
    rng, content = np.random.default_rng(seed), bytearray(content)
    if seed % 2 == 0:
        return bytes(content[: rng.integers(1, len(content))])
    # Half of the changes are at bytes in use, since some formats are mostly padding.
    for at in rng.choice(np.flatnonzero(content) if seed % 4 == 1 else len(content), 3):
        content[at] = rng.choice([0, 0x7F, 0xFF, content[at] ^ 1 << rng.integers(8)])
    return bytes(content)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.slow
def test_damage_gives_an_error_or_a_table(name, tmp_path, saved):
    WRITERS[name](tmp_path / name)
    content = (tmp_path / name).read_bytes()
    for seed in range(40 if name.endswith(".dta") else 2):  # the others each start a process
        try:
            table = gl.io.read_table(saved(damaged(content, seed), name))
        except gl.InputError:
            continue
        if seed % 2 == 0:  # a changed byte may be a changed number, which no reader can know
            assert_gaps(table)


class Fault:
    """In the child, this unpickles into a call."""

    def __init__(self, function, *arguments):
        self.call = function, arguments

    def __reduce__(self):
        return self.call


@pytest.mark.parametrize(
    ("fault", "limit", "said"),
    [
        (Fault(os._exit, 139), {}, "crashed"),
        (Fault(time.sleep, 60), {"_SECONDS": 0.2}, "did not finish"),
        (Fault(time.sleep, 60), {"_MOST_MEMORY": 10**7}, "took too much memory"),
    ],
)
def test_a_child_that_fails_is_an_error(fault, limit, said, saved, monkeypatch):
    monkeypatch.setattr(statistical, "_load", fault)
    for name, value in limit.items():
        monkeypatch.setattr(child, name, value)
    with pytest.raises(gl.InputError, match=rf"cannot be read as a \.sav file: its reader {said}"):
        gl.io.read_table(saved(b"$FL2@(#)", "x.sav"))


@pytest.mark.parametrize("name", ["x.dta", "x.sav"])
def test_codes_that_are_labelled_as_no_answer_are_noted(name, tmp_path, here):
    frame, path = pd.DataFrame({"trust": [1, 8, 3, 2, 7], "age": [9, 30, 41, 25, 33]}), tmp_path / name
    labels = {"trust": {1: "Low", 8: "Don't know", 9: "Refused"}}
    if name == "x.dta":
        frame.to_stata(path, write_index=False, value_labels=labels)
    else:
        pyreadstat.write_sav(frame, str(path), variable_value_labels=labels)
    (note,) = gl.io.read_table(path).notes[1:]
    assert """labels 8 as "Don't know", and those""" in note
    assert "add --na=8," in note
    assert len(gl.io.read_table(path, na=[8]).notes) == 1
