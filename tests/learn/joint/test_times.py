"""Rows are windowed and differenced in the order of time, or a note says that they may not be."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.model_selection import KFold, PredefinedSplit

import graphlap as gl
from graphlap._support.times import readings
from graphlap.cli import main
from graphlap.learn import joint
from tests.core.checks.test_notes import notes

DAYS = pd.date_range("2021-11-01", periods=120)
X = pd.DataFrame(np.random.default_rng(0).normal(size=(120, 3)).cumsum(axis=1), DAYS, list("abc"))
MIXED = np.random.default_rng(0).permutation(120)


def sizes(table, windows):
    return [graph.problem.samples for graph in joint(table, windows=windows, coupling=0).graphs]


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%Y/%m/%d", "%d%b%Y", "%a, %d %B %Y", "%b %d, %Y"),
        *("%Y-%j", "%G-W%V-%u", "%m/%d/%y %I:%M %p", "%d/%m/%Y %H.%M.%S"),
    ],
)
def test_dates_in_any_spelling(spelling):
    table = X.set_axis(DAYS.strftime(spelling))
    assert readings(table.index)[0].tolist() == DAYS.tolist()
    assert sizes(table.iloc[MIXED], "ME") == [30, 31, 31, 28]
    with pytest.raises(gl.InputError, match="not in the order of their dates"):
        joint(table.iloc[MIXED], windows=4)
    assert not notes(gl.make_problem, table, transform="diff")
    assert "not in the order" in notes(gl.make_problem, table.iloc[MIXED], transform="diff")[0]


@pytest.mark.parametrize(
    ("label", "time"),
    [
        ("2020-W01", "2019-12-30"),
        ("2015-S2", "2015-07-01"),
        ("2017M11", "2017-11-01"),
        ("2020-T3", "2020-09-01"),
        ("Q3 2020", "2020-07-01"),
        ("Mar-22", "2022-03-01"),
        (202211, "2022-11-01"),
        ("1/13/22 12:05 AM", "2022-01-13 00:05"),
        ("13JAN2022:13:30:15", "2022-01-13 13:30:15"),
    ],
)
def test_periods_and_times_of_day(label, time):
    assert [times[0] for times in readings([label])] == [pd.Timestamp(time)]


@pytest.mark.parametrize(
    ("period", "first"), [("M", 30), ("Q", 61), ("A", 61), ("2ME", 61), ("3ME", 92), ("2W", 14), ("10D", 10)]
)
def test_the_first_window_is_as_long_as_its_period(period, first):
    assert sizes(X, period)[0] == first


def test_half_years_count_every_month_even_an_empty_one():
    days = pd.date_range("2022", "2023-12-31")
    table = pd.DataFrame(np.resize(X, (730, 3)), days)[days.month != 2]
    assert sizes(table, "6ME") == sizes(table, "2QE") == sizes(table, "2Q") == [153, 184, 153, 184]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (
            [f"{k % 12 + 1}/{k // 12 + 1}/2001" for k in range(120)],
            "more than one way",
        ),
        (DAYS.year, "more than the rows' years"),
        ([*DAYS[:-1].astype(str), "soon"], "'soon' is none"),
    ],
    ids=["ambiguous", "years", "slip"],
)
def test_labels_that_give_no_periods_are_refused_and_still_make_runs(labels, message):
    with pytest.raises(gl.InputError, match=message):
        joint(X.set_axis(labels), windows="ME")
    assert sizes(X.set_axis(labels), 2) == [60, 60]


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (sorted(f"week {k}" for k in range(120)), "not in the order of their times"),
        (pd.Index(MIXED, name="time"), "not in the order of their times"),
        ([f"{k}. Lenzing 2022" for k in range(120)], "cannot be read as dates"),
    ],
    ids=["text", "numbers", "foreign"],
)
def test_a_doubtful_order_is_noted(labels, words):
    assert words in notes(joint, X.set_axis(labels), windows=2, coupling=1)[0]
    assert words in notes(gl.make_problem, X.set_axis(labels), transform="diff")[0]


@pytest.mark.parametrize(
    "labels", [MIXED, pd.Index(np.arange(120) % 7, name="day"), [f"s{k}" for k in MIXED]]
)
def test_labels_that_tell_no_order_get_no_note(labels):
    assert not notes(gl.make_problem, X.set_axis(labels), transform="diff")


@pytest.mark.parametrize(
    "parts",
    [
        {"year": "%Y", "month": "%m", "day": "%d"},
        {"Day": "%d", "Month": "%B", "Year": "%Y"},
        {"YEAR": "%Y", "DOY": "%j"},
        {"site": "here", "Date": "%d/%m/%Y"},
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("last", [False, True])
def test_a_date_in_other_columns_makes_the_windows(parts, last, tmp_path, capsys):
    labels = pd.DataFrame({name: DAYS.strftime(spelling) for name, spelling in parts.items()}, DAYS)
    pd.concat([labels, X][:: -1 if last else 1], axis=1).iloc[MIXED].to_csv(tmp_path / "t.csv", index=False)
    assert main(["learn", str(tmp_path / "t.csv"), "--windows", "ME", "--coupling", "0", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["first_vertices"] == list("abc")
    assert [graph["samples"] for graph in facts["graphs"]] == [30, 31, 31, 28]
    assert main(["learn", str(tmp_path / "t.csv"), "--windows", "4"]) == 2


def test_a_time_beside_the_date_orders_the_day():
    index = pd.MultiIndex.from_product([DAYS[:12].astype(str), [f"{hour}:00" for hour in range(5, 15)]])
    table = X.set_axis(index.set_names(["Date", "Time"]))
    assert not notes(gl.make_problem, table, transform="diff")
    assert "not in the order" in notes(gl.make_problem, table.sort_index(), transform="diff")[0]


def test_splits_of_the_rows_serve_for_their_changes():
    def scores(cv, table=X.cumsum(), transform="diff"):  # noqa: B008
        return gl.learn.select(table, criterion="cv", alphas=2, cv=cv, transform=transform).scores

    folds = np.arange(120) // 40
    expected = scores(PredefinedSplit(folds[1:]), X[1:], None)
    masks = [(folds != k, folds == k) for k in range(3)]
    for cv in list(KFold(3).split(X)), PredefinedSplit(folds), masks, PredefinedSplit(folds[1:]):
        np.testing.assert_allclose(scores(cv), expected)
    with pytest.raises(gl.InputError, match="cannot be split"):
        scores([(np.arange(60), np.arange(60, 121))])


def test_the_pictures_caption_a_window_by_its_span():
    fit = joint(X, windows="QE", coupling=1)
    titles = [panel.get_title() for panel in gl.plot.plot_graphs(fit, ax=Figure().subplots())]
    assert titles[0].startswith("2021-11-01 to 2021-12-31: ")
    ticks = gl.plot.plot_changes(fit, ax=Figure().subplots()).get_xticklabels()
    assert ticks[0].get_text() == "2022-01-01 to 2022-02-28"


@pytest.mark.parametrize(
    ("name", "hours"), [("hour", range(24)), ("hour", range(1, 25)), ("time", range(0, 2400, 100))]
)
def test_an_hour_beside_the_date(name, hours):
    table = X.set_axis(pd.MultiIndex.from_product([DAYS[:5].astype(str), hours], names=["date", name]))
    assert sizes(table, "12h") == [12] * 10
    assert (
        "not in the order"
        in notes(
            gl.make_problem,
            table.iloc[np.argsort(DAYS.day % 24 + np.arange(120) // 24 * 24, stable=True)],
            transform="diff",
        )[0]
    )
    with pytest.raises(gl.InputError, match="needs the time of day"):
        joint(table.droplevel(name), windows="12h")


def test_a_diarys_counters_give_its_order():
    diary = X.set_axis(
        pd.MultiIndex.from_product([range(4), range(6), range(5)], names=["id", "day", "beep"])
    )
    diary = diary.reorder_levels(["id", "beep", "day"])
    assert not notes(gl.make_problem, diary, subjects="id", transform="diff")
    assert "counters" in notes(gl.make_problem, diary.sort_index(), subjects="id", transform="diff")[0]
    assert "counters" in notes(joint, diary, windows=2, coupling=1)[0]
    backwards = joint(X.set_axis(pd.RangeIndex(120, name="day"))[::-1], windows=2, coupling=0)
    np.testing.assert_allclose(backwards.laplacians, joint(X, windows=2, coupling=0).laplacians, atol=1e-5)


def test_years_of_two_digits():
    months = pd.date_range("1950", "2020", freq="MS")
    assert readings(months.strftime("%b-%y"))[0].tolist() == months.tolist()
    for spelling in "%y-%m-%d", "%y/%m/%d":
        assert DAYS.tolist() in [times.tolist() for times in readings(DAYS.strftime(spelling))]
    assert len(readings(pd.date_range("2001", "2020", freq="ME").strftime("%d/%m/%y"))) == 1
    assert [times.tolist() for times in readings(DAYS.strftime("%d-%m-%y"))] == [DAYS.tolist()]


@pytest.mark.parametrize(
    "lead",
    [
        ("id", 2001 + MIXED % 30),
        ("Proband", 2001 + MIXED % 30),
        ("dob", DAYS[MIXED] - pd.DateOffset(years=40)),
    ],
    ids=lambda lead: lead[0],
)
def test_a_subjects_own_number_or_date_is_no_time(lead):
    table = X.set_axis(pd.MultiIndex.from_arrays([lead[1], range(120)], names=[lead[0], "day"]))
    assert sizes(table, 2) == [60, 60]
    assert "counters" in notes(gl.make_problem, table.sort_index(), transform="diff")[-1]


def test_a_missing_label_stops_nothing():
    assert (
        gl.make_problem(X.set_axis(pd.array([None, *range(1, 120)], "Int64")), transform="diff").samples
        == 119
    )


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_the_firsts_of_months_and_rows_without_a_date(spelling):
    table = X.set_axis([*pd.date_range("2001", periods=118, freq="MS").strftime(spelling), "", ""])
    with pytest.warns(gl.DataWarning, match="Dropped 2 of 120 rows, which have no date"):
        fit = joint(table, windows="5YE", coupling=1)
    assert (fit.names, fit.graphs[1].problem.samples) == (("2001-01-01", "2006-01-01"), 58)
