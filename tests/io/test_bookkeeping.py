"""Columns that measure nothing, and files with several series."""

import csv
import itertools

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

RNG, K = np.random.default_rng(0), 60
MEASURED = pd.DataFrame(RNG.normal(size=(K, 3)).round(3), columns=["a", "b", "c"])
ROWS = np.arange(K)


def read(saved, frame, **hints):
    return gl.io.read_table(saved(frame.to_csv(index=False)), **hints)


def beside(name, values, at):
    frame = MEASURED.copy()
    frame.insert(at, name, values)
    return frame


@pytest.mark.parametrize("at", [0, 2, 3])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("timestamps", 5000 + RNG.exponential(size=K).cumsum()),
        ("time_ms", 4 * ROWS + RNG.integers(0, 2, K)),
        ("Sample Index", ROWS % 16),
        ("Participant Number", RNG.permutation(K) + 100),
        ("subjectID", ROWS // 10),
        ("Month", ROWS // 12 + 5),
        ("pkt", ROWS + 1),
        ("DY", ROWS % 31 + 1),
        ("visit", ROWS % 5 + 1),
        ("t", ROWS / 250),
    ],
)
def test_bookkeeping_is_left_out_and_can_be_kept(saved, name, values, at):
    table = read(saved, beside(name, values, at))
    np.testing.assert_array_equal(table.data, MEASURED)
    assert repr(name) in table.notes[0]
    assert "To use them, say" in " ".join(table.notes)
    kept = read(saved, beside(name, values, at), keep=name)
    assert kept.labels == list(beside(name, values, at))
    assert len(kept.notes) == 1


@pytest.mark.parametrize("at", [0, 3])
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("reaction time", RNG.lognormal(size=K).round(3)),
        ("time", RNG.lognormal(size=K).round(3)),
        ("heat index", RNG.integers(60, 110, K)),
        ("population", RNG.choice(10**6, K, replace=False)),
        ("Length", RNG.integers(10, 90, K)),
        ("T", 20 + ROWS // 9 / 10),
        ("NO", RNG.integers(0, 200, K)),
        ("patients", RNG.poisson(30, K)),
        ("rain per hour", np.where(ROWS < 55, 0, 3)),
        ("price", np.sort(RNG.lognormal(size=K)).round(3)),
    ],
)
def test_a_measurement_stays_without_a_note(saved, name, values, at):
    table = read(saved, beside(name, values, at))
    assert (table.labels, len(table.notes)) == (list(beside(name, values, at)), 1)


def test_idaho_is_a_state_and_scores_have_a_start_and_an_end(saved):
    counts = RNG.poisson(50, (K, 4))
    assert len(read(saved, pd.DataFrame(counts, columns=["AL", "CA", "ID", "NY"])).labels) == 4
    assert len(read(saved, pd.DataFrame(np.sort(counts), columns=["x", "start", "y", "end"])).labels) == 4


@pytest.mark.parametrize(("name", "values"), [("dose", ROWS * 2.5), ("lap time", np.sort(RNG.random(K)))])
def test_a_doubtful_column_stays_with_a_note(saved, name, values):
    table = read(saved, beside(name, values, 2))
    assert name in table.labels
    assert f"Column {name!r} may be" in table.notes[1]


@pytest.mark.parametrize("heading", ["", "Entrez_Gene_Id", "gene", "ID_REF", "whatever"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
def test_numbers_name_the_rows(saved, heading, quoting):
    ids = [7157, 672, 1956, 29, 5290, 4609]
    frame = pd.DataFrame(RNG.poisson(40, (6, 12)), map(str, ids), [f"s{j}" for j in range(12)])
    text = frame.to_csv(index_label=heading, quoting=quoting)
    assert gl.io.read_table(saved(text), transpose=True).data.equals(frame.set_axis(ids).T.astype(float))


def test_quoted_numbers_are_names_without_a_corner(saved):
    table = gl.io.read_table(saved('"17" "5" "230"\n"9" 1 4 2\n"4" 3 1 7\n"31" 2 2 5\n'))
    assert (table.labels, table.data.index.tolist()) == ([17, 5, 230], ["9", "4", "31"])


def test_places_beside_dates_are_no_samples(saved):
    frame = pd.DataFrame(RNG.poisson(40, (4, 8)), columns=[f"1/{day}/20" for day in range(1, 9)])
    frame = pd.concat([pd.DataFrame({"Country": list("wxyz"), "Lat": 1.5, "Long": 2.5}), frame], axis=1)
    table = read(saved, frame, transpose=True)
    assert (table.data.shape, table.left_out) == ((8, 4), ("Lat", "Long"))


def long_table():
    keys = itertools.product(["EUR", "USD"], ["AT", "BE", "CZ"], range(2000, 2015))
    frame = pd.DataFrame(keys, columns=["unit", "LOCATION", "TIME"])
    more = {"Country": frame["LOCATION"].str.lower(), "Time": frame["TIME"], "PowerCode Code": 6, "FREQ": "A"}
    flags = RNG.choice(["", "", "p"], len(frame))
    return frame.assign(**more, Value=RNG.normal(size=len(frame)).round(3), Flags=flags)


@pytest.mark.parametrize("hints", [{}, {"long": ["TIME", "LOCATION", "Value"]}])
def test_several_series_are_named_and_one_can_be_chosen(saved, hints):
    frame = long_table()
    with pytest.raises(gl.InputError, match=r"""differ in 'unit' .'EUR', 'USD'.*--where "unit=EUR"."""):
        read(saved, frame, **hints)
    expected = frame[frame["unit"] == "USD"].pivot(index="TIME", columns="LOCATION", values="Value")
    for table in (
        read(saved, frame, where="unit=usd", **hints),
        read(saved, frame.sample(frac=1, random_state=0), where={"unit": "USD"}, **hints),
        read(saved, frame[frame["unit"] == "USD"], **hints),
    ):
        np.testing.assert_array_equal(table.data.sort_index().sort_index(axis=1), expected)
    with pytest.raises(gl.InputError, match=r"No row has 'unit' 'EURO'\. Did you mean 'EUR'"):
        read(saved, frame, where=["unit=EURO"], **hints)


def test_several_series_in_rows(saved):
    wide = long_table().pivot(index=["LOCATION", "unit"], columns="TIME", values="Value").reset_index()
    with pytest.raises(gl.InputError, match="differ in 'unit'"):
        read(saved, wide, transpose=True)
    assert read(saved, wide, transpose=True, where="unit=EUR").labels == ["AT", "BE", "CZ"]
    assert read(saved, wide, transpose=True, where="LOCATION=BE").labels == ["EUR", "USD"]
    wide.insert(0, "geo,unit\\time", wide.pop("LOCATION") + "," + wide.pop("unit"))
    assert "differ in 'unit'" in read(saved, wide, transpose=True).notes[1]
    assert read(saved, wide, transpose=True, where="unit=EUR").labels == ["AT,EUR", "BE,EUR", "CZ,EUR"]


def test_a_year_and_a_month_are_one_time(saved):
    frame = pd.DataFrame(
        itertools.product([2020, 2021], range(1, 13), "xyz"), columns=["year", "month", "site"]
    )
    assert read(saved, frame.assign(rain=RNG.random(72))).data.shape == (24, 3)


def test_flags_are_dropped_only_where_eurostat_wrote_them(saved):
    table = gl.io.read_table(saved("day,a,b\nmon,1.5 p,: c\ntue,:,2 bep\nwed,3,4\n"))
    np.testing.assert_array_equal(table.data, [[1.5, np.nan], [np.nan, 2], [3, 4]])
    with pytest.raises(gl.InputError, match="'5 m'"):
        gl.io.read_table(saved("a,b\n1,2\n3,4\n5 m,6\n"))


def test_constant_and_nearly_empty_columns(saved):
    frame = MEASURED.assign(
        flat=2.0, rare=np.where(ROWS < 3, ROWS, np.nan), gappy=np.where(ROWS % 3, ROWS**2, np.nan)
    )
    table = read(saved, frame, drop_constant=True)
    assert table.labels == ["a", "b", "c", "gappy"]
    assert "'rare' (nearly empty); 'flat' (constant)" in table.notes[0]


def test_a_gap_or_a_total_does_not_hide_bookkeeping(saved):
    frame = beside("timestamps", [f"{5000 + row / 4:,}" for row in ROWS], 2)
    frame.loc[3, "timestamps"] = "n/a"
    assert read(saved, frame).labels == ["a", "b", "c"]
    text = "#OTU ID,s1,s2,s3\n7,1,2,3\n3,4,0,6\n12,2,2,1\nTotal,7,4,10\n"
    assert gl.io.read_table(saved(text), transpose=True).labels == [7, 3, 12]


def test_keys_that_are_spelled_nearly_alike_are_noted(saved):
    frame = long_table().query("unit == 'EUR'").drop(columns="Country")
    frame.loc[0, "LOCATION"] = "at"
    assert "'at', 'AT' are different vertices" in " ".join(read(saved, frame).notes)


def test_what_looks_like_the_other_columns_is_kept(saved):
    answers = pd.DataFrame(RNG.integers(1, 8, (K, 3)), columns=["trust", "party_id", "Boise, ID"])
    assert read(saved, answers).labels == list(answers)
    counts = RNG.poisson(300 * np.arange(1, 7)[:, None], (6, 12))
    for names in (
        ["control", *(f"s{j}" for j in range(11))],
        ["Baseline", *(f"2020-01-{j:02}" for j in range(1, 12))],
    ):
        assert read(saved, pd.DataFrame(counts, columns=names), transpose=True).data.shape == (12, 6)


def test_statistics_of_genes_are_no_samples_and_unassigned_reads_no_genes(saved):
    text = "gene,baseMean,padj,s1,s2,s3\na,2,0.1,1,2,3\nb,3,0.5,4,0,5\n__no_feature,1,1,9,9,8\n"
    assert gl.io.read_table(saved(text), transpose=True).data.shape == (3, 2)


def test_a_rising_first_column_gets_a_note(saved):
    assert "may be an identifier" in read(saved, beside("hhid", ROWS**2 + ROWS, 0)).notes[1]


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y"])
def test_a_day_that_the_first_vertex_lacks_takes_its_place(saved, form):
    days = pd.date_range("2020-01-01", periods=20).strftime(form)
    frame = pd.DataFrame(itertools.product("xyz", days), columns=["ticker", "date"]).assign(price=ROWS)
    table = read(saved, frame.drop(index=[3, 9]))
    assert (list(table.data.index), table.data["z"].tolist()) == (list(days), list(range(40, 60)))


def test_a_unit_that_changes_is_noted(saved):
    frame = long_table().query("unit == 'EUR'")
    frame.loc[:5, "unit"] = "ATS"
    assert "may not be comparable" in " ".join(read(saved, frame).notes)


def test_years_among_their_quarters_are_noted(saved):
    times = [f"{year}{part}" for year in range(2000, 2012) for part in ("-Q1", "-Q2", "-Q3", "-Q4", "")]
    wide = MEASURED.set_axis(pd.Index(times, name="TIME_PERIOD")).reset_index()
    assert "mix years, such as '2000', with parts of them, such as '2000-Q1'" in read(saved, wide).notes[-1]
    assert len(read(saved, wide[wide.TIME_PERIOD.str.len() > 4]).notes) == 1
    long = wide.melt("TIME_PERIOD", var_name="REF_AREA", value_name="OBS_VALUE")
    long.insert(0, "FREQ", np.where(long.TIME_PERIOD.str.len() > 4, "Q", "A"))
    assert any('--where "FREQ=Q"' in note for note in read(saved, long).notes)


def test_qualtrics_timers_are_no_answers(saved):
    own = ["ResponseId", "Status", "Progress", "Finished", "Q2_First Click", "Q2_Page Submit", "Q1_DO_1"]
    table = read(saved, MEASURED.assign(**{name: RNG.normal(size=K) for name in own}))
    assert list(table.data) == ["a", "b", "c"]
