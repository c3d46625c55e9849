"""Files that could pass for a table of samples, or whose codes and dates could pass for measurements."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xarray as xr

import graphlap as gl
from graphlap.io import read_table
from graphlap.io._formats import netcdf, statistical
from tests.core.checks.test_notes import notes

X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 4)).cumsum(axis=1), columns=list("abcd"))
DAYS = {"units": "days since 2020-01-01"}


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    for module in netcdf, statistical:
        monkeypatch.setattr(module, "in_child", lambda load, source: load(source))


@pytest.mark.parametrize("name", ["ball.obj", "ball.txt"])
@pytest.mark.parametrize("start", ["# a ball\n", "OFF\n", "ply\n"])
def test_a_mesh_is_refused_under_any_name(saved, name, start):
    with pytest.raises(gl.InputError, match="It is a mesh"):
        gl.io.read_points(saved(start + "v 0 0 1\nv 0 1 0\nv 1 0 0\nf 1/1 2/2 3/3\n", name))


@pytest.mark.parametrize("blank", [0, np.nan])
@pytest.mark.parametrize("upper", [False, True])
def test_a_triangle_is_mirrored_as_s_and_noted_as_samples(tmp_path, blank, upper):
    triangle = X.cov().where(np.tri(4, dtype=bool), blank)
    (triangle.T if upper else triangle).to_csv(path := tmp_path / "S.csv")
    table = gl.io.read_covariance(path)
    pd.testing.assert_frame_equal(table.data, X.cov())
    assert "mirrored" in table.notes[-1]
    with (
        pytest.warns(gl.DataWarning, match="one triangle")
        if blank == 0
        else pytest.raises(gl.InputError, match="one triangle")
    ):
        gl.make_problem(read_table(path).data, "cgl", alpha=1)


def test_distances_are_neither_samples_nor_s():
    D = np.abs(X.a.to_numpy()[:6, None] - X.a.to_numpy()[:6])
    for table in D, np.tril(D), np.tril(D)[:, :-1]:
        assert "means distances" in notes(gl.make_problem, table, model="log")[0]
    with pytest.raises(gl.InputError, match="means distances"):
        gl.GraphLaplacian(covariance="precomputed").fit(D)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("names", [["lobe", "side"], [None, None]])
@pytest.mark.parametrize("index", [X.index, pd.date_range("2020", periods=40, name="date")])
def test_stacked_headers_with_numbers(tmp_path, order, names, index):
    columns = pd.MultiIndex.from_product([[1, 2], ["L", "R"]], names=names).reorder_levels(order)
    pd.DataFrame(X.to_numpy(), index, columns).to_csv(path := tmp_path / "t.csv")
    data = read_table(path).data
    assert list(data) == [f"{a} {b}" for a, b in columns]
    np.testing.assert_allclose(data, X)


@pytest.mark.parametrize(("beeps", "missed"), [(2, 0), (3, 0), (5, 0.2), (10, 0.3)])
def test_counters_with_missed_beeps_or_other_names(tmp_path, beeps, missed):
    rng = np.random.default_rng(0)
    count = np.flatnonzero(rng.random(300) >= missed) % beeps + 1
    diary = pd.DataFrame({"mood": rng.integers(1, 6, len(count)), "beepvar": count, "Messung": count})
    diary.assign(beep=rng.poisson(2, len(count))).to_csv(path := tmp_path / "t.csv", index=False)
    table = read_table(path)
    assert list(table.data) == ["mood", "Messung", "beep"]
    assert ("Column 'Messung' may be a counter" in " ".join(table.notes)) == (beeps > 2)


@pytest.mark.parametrize("text", [",,,\n.6,,,\n.2,.5,,\n.1,.3,.7,\n", ",a,b,c\na,,,\nb,.6,,\nc,.2,.5,\n"])
def test_a_triangle_without_its_diagonal_is_refused(saved, text):
    with pytest.raises(gl.InputError, match="lack its diagonal"):
        gl.io.read_covariance(saved(text))


@pytest.mark.parametrize("code", [1e20, -9.99e8, 9.96921e36])
def test_a_huge_code_is_named(code):
    table = X.assign(a=X.a.mask(X.index % 15 == 0, code))
    assert "If it marks a missing value" in notes(gl.make_problem, table)[0]


def test_each_subject_of_a_long_table_counts_its_own_samples(tmp_path):
    wide = X.assign(who=np.repeat(["p", "q"], 20), scan=np.arange(40) % 20)
    wide.melt(["who", "scan"]).to_csv(path := tmp_path / "t.csv", index=False)
    table = read_table(path, long=["scan", "variable", "value"], subjects="who")
    np.testing.assert_allclose(table.data, X)
    assert table.subjects.tolist() == wide.who.tolist()


def test_long_codes_are_advised_in_full(tmp_path):
    frame = pd.DataFrame({"pay": np.int32([3, 9999999, 9999998, 12]), "age": [4, 1, 9, 3]})
    labels = {"pay": {9999999: "N/A", 9999998: "Missing"}}
    frame.to_stata(path := tmp_path / "t.dta", write_index=False, value_labels=labels)
    assert "--na=9999998 --na=9999999" in read_table(path).notes[-1]
    assert read_table(path, na=["9999999"]).data.pay.isna().tolist() == [False, True, False, False]


@pytest.mark.parametrize("suffix", ["parquet", "dta", "npy", "nc"])
@pytest.mark.parametrize("code", [-99.9, 1e20])
def test_a_code_is_compared_in_the_columns_own_type(tmp_path, suffix, code):
    frame, path = X.mask(np.eye(40, 4, dtype=bool), code).astype("float32"), tmp_path / f"t.{suffix}"
    {
        "parquet": lambda: frame.to_parquet(path),
        "dta": lambda: frame.to_stata(path, write_index=False),
        "npy": lambda: np.save(path, frame),
        "nc": lambda: xr.Dataset({"x": (("time", "place"), frame)}).to_netcdf(path, engine="scipy"),
    }[suffix]()
    np.testing.assert_array_equal(read_table(path, na=[code]).data.isna(), np.eye(40, 4))
    X.mask(np.eye(40, 4, dtype=bool), float(np.float32(code))).to_parquet(
        path := tmp_path / "doubles.parquet"
    )
    assert not read_table(path, na=[code]).data.isna().any(axis=None)


def netcdf_table(tmp_path, variables, coordinates=None):
    xr.Dataset(variables, coordinates).to_netcdf(path := tmp_path / "t.nc", engine="h5netcdf")
    return read_table(path)


@pytest.mark.parametrize(
    ("dtype", "fill"),
    [("u2", 65535), ("u4", 4294967295), ("i8", -9223372036854775806), ("u8", 18446744073709551614)],
)
def test_netcdfs_default_fills(tmp_path, dtype, fill):
    table = netcdf_table(tmp_path, {"x": (("time", "place"), np.array([[1, fill], [2, 7], [5, 3]], dtype))})
    np.testing.assert_array_equal(table.data, [[1, np.nan], [2, 7], [5, 3]])


def test_a_missing_value_in_double_precision_and_a_stations_own_date(tmp_path):
    values = np.float32(X.mask(np.eye(40, 4, dtype=bool), -99.9))
    variable = xr.Variable(("obs", "station"), values, {"missing_value": -99.9}, {"_FillValue": None})
    table = netcdf_table(tmp_path, {"x": variable}, {"opened": ("station", range(4), DAYS)})
    np.testing.assert_array_equal(table.data.isna(), np.eye(40, 4))


def test_the_axis_with_dates_holds_the_samples(tmp_path):
    axes = {"lead_time": ("lead_time", [1, 2], {"units": "hours"}), "issued": ("issued", range(20), DAYS)}
    table = netcdf_table(
        tmp_path, {"x": (("lead_time", "issued", "place"), X.to_numpy().reshape(2, 20, 4))}, axes
    )
    assert (table.data.shape, table.data.index[1]) == ((20, 8), "2020-01-02")


def test_places_with_times_of_their_own_are_refused(tmp_path):
    def read(shift):
        times = np.arange(40) + shift * np.arange(4)[:, None]
        return netcdf_table(
            tmp_path, {"x": (("place", "obs"), X.T)}, {"time": (("place", "obs"), times, DAYS)}
        )

    assert read(0).data.size == 160
    with pytest.raises(gl.InputError, match="incomplete multidimensional"):
        read(1)


@pytest.mark.parametrize(
    "form",
    [
        "MOYR8",
        "QYR8",
        "WKYR10",
        "MONYY7.",
        "YYQ6.",
        "WORDDATE18.",
        "DTMONYY7.",
        "E8601DN10.",
        "%-td",
        "%-tm",
        "%tC",
        "%tbsp500",
    ],
)
def test_a_date_of_any_format_is_a_label(tmp_path, form):
    counts = np.random.default_rng(0).permutation(40) * 9.0 + 300
    if form.startswith("%"):
        write, path = pyreadstat.write_dta, tmp_path / "t.dta"
    elif form.endswith("."):
        write, path = pyreadstat.write_xport, tmp_path / "t.xpt"
    else:
        write, path, counts = pyreadstat.write_sav, tmp_path / "t.sav", 86400 * (counts + 150_000)
    write(X.assign(hired=counts), str(path), variable_format={"hired": form})
    table = read_table(path)
    assert (list(table.data), table.label_columns) == (list("abcd"), ("hired",))


@pytest.mark.parametrize(
    ("log", "name"),
    [(".hoodie/0", "Hudi"), ("_delta_log/0", "Delta"), ("metadata/1.metadata.json", "Iceberg")],
)
def test_a_table_with_a_log_is_refused_as_is_a_part_of_it(tmp_path, log, name):
    for file in tmp_path / log, tmp_path / "data/p=1/0.parquet":
        file.parent.mkdir(parents=True)
        X.to_parquet(file)
    for folder in tmp_path, tmp_path / "data", tmp_path / "data/p=1":
        with pytest.raises(gl.InputError, match=f"{name} table"):
            read_table(folder)
