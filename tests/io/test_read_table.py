import gc
import gzip
import os
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import graphlap as gl

NAMES = ["Zürich", "São Paulo", "Oslo"]
VALUES = np.array([[1234.5, -2.25, 3.0], [0.5, np.nan, 1.75], [4.5, 1.5, -7.125], [2.0, 6.5, 0.25]])
FRAME = pd.DataFrame(VALUES, pd.Index([f"2024-01-0{day}" for day in (1, 2, 4, 9)], name="date"), NAMES)
CLEAN = FRAME.to_csv(lineterminator="\n")
HEADER, BODY = CLEAN.split("\n", 1)
BARE = FRAME.to_csv(header=False, index=False)


def relabelled(labels, name="date"):
    return FRAME.set_axis(pd.Index(labels, name=name)).to_csv()


SAME = {
    "clean": CLEAN,
    "no labels": FRAME.to_csv(index=False),
    "labels last": FRAME.assign(date=FRAME.index).to_csv(index=False),
    "tabs": FRAME.to_csv(sep="\t"),
    "bars": FRAME.to_csv(sep="|"),
    "spaces": FRAME.to_csv(sep=" ", na_rep="NA").replace("5 ", "5   "),
    "spaces and decimal commas": FRAME.to_csv(sep=" ", na_rep="NA", decimal=",", index=False),
    "semicolons": FRAME.to_csv(sep=";"),
    "decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(decimal=","),
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands with points": FRAME.to_csv(sep=";", decimal=",").replace("1234", "1.234"),
    "thousands with spaces": FRAME.to_csv(sep=";", decimal=",").replace("1234", "1\u202f234"),
    "typographic minus": CLEAN.replace(",-", ",−"),
    "space after comma": CLEAN.replace(",", ", "),
    "declared separator": "sep=;\n" + FRAME.to_csv(sep=";"),
    "old line ends": CLEAN.replace("\n", "\r"),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode()),
    "title": "Temperatures, daily\n\n" + CLEAN,
    "padded details": "Export,,,\nRows,4,,\n,,,\n" + CLEAN,
    "comments": "# made by hand\n# in 2024\n" + CLEAN + "# 2024-02-01,1,2,3\n",
    "groups above": ",Europe,America,Europe\n" + CLEAN,
    "units below": f"{HEADER}\n,(C),(F),(K)\n{BODY}",
    "dashes below": f"{HEADER}\n,-,-,-\n{BODY}",
    "footnote": CLEAN + "Source: a thermometer\n",
    "totals": CLEAN + "Total,1241.5,5.75,-2.125\n",
    "empty rows and columns": "".join(f",{line},,\n,,,,,,\n\n" for line in CLEAN.splitlines()),
    "separator after the data only": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "markdown": "```\n|date|Zürich|São Paulo|Oslo|\n|---|---|---|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in BODY.splitlines())
    + "```\n",
    "pandas index": FRAME.reset_index(drop=True).to_csv(),
    "pandas index twice": FRAME.reset_index(drop=True).reset_index(names="Unnamed: 0").to_csv(),
    "R's write.table": FRAME.set_axis(list("1234")).to_csv(
        sep=" ", index_label=False, na_rep="NA", quoting=2
    ),
    "numpy header": "# " + FRAME.to_csv(index=False),
    "dates in words": relabelled(["1 Jan 2024", "Jan 2, 2024", "04.01.2024", "1/9/24 10:30"], "when"),
    "serial dates": relabelled([45292, 45293, 45295, 45300]),
    "compact dates": relabelled([20240101, 20240102, 20240104, 20240109], "when"),
    "labels with underscores": relabelled(["1_1", "1_2", "2_1", "2_2"], "run"),
    "year and month": FRAME.set_index([[2024] * 4, [1, 2, 3, 4]]).to_csv(index_label=["Year", "Month"]),
    **{
        f"missing {word}": FRAME.to_csv(na_rep=word)
        for word in ("NA", "n/a", "#N/A", "NULL", "NaN", "?", "-")
    },
}


@pytest.mark.parametrize("form", SAME)
def test_a_file_as_people_save_it_reads_like_the_clean_one(form, saved):
    data = gl.io.read_table(saved(SAME[form])).data
    assert list(data.columns) == NAMES
    np.testing.assert_array_equal(data, VALUES)


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        "My measurements\n" + BARE,
        FRAME.to_csv(header=False),
        FRAME.to_csv(header=False, index=False, sep=" ", na_rep="nan", float_format="%.18e"),
        FRAME.to_csv(header=False, index=False, sep=";", decimal=","),
        pd.DataFrame(VALUES).to_csv(),
        pd.DataFrame(VALUES).to_csv(index=False),
    ],
)
def test_columns_without_names_count_from_zero(text, saved):
    pd.testing.assert_frame_equal(
        gl.io.read_table(saved(text)).data.reset_index(drop=True), pd.DataFrame(VALUES)
    )


def test_every_digit_is_kept(saved):
    values = np.random.default_rng(0).normal(size=(600, 3)) * [1e-200, 1, 1e200]
    np.testing.assert_array_equal(gl.io.read_table(saved(pd.DataFrame(values).to_csv())).data, values)


def test_the_notes_name_all_that_was_set_aside(saved):
    frame = FRAME.assign(remark=list("abcd"), broken=np.nan, spare=1.0)
    table = gl.io.read_table(saved("A title\n" + frame.to_csv()), exclude=["spare"])
    assert (table.label_columns, table.left_out) == (("date",), ("spare", "remark", "broken"))
    assert list(table.data.index) == list(FRAME.index)
    assert table.notes == (
        "Columns taken as labels: 'date'. Left out: 'spare' (as asked); 'remark' (text or dates); "
        "'broken' (empty).",
        "Left out line 1, as not data: 'A title'.",
    )


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (BARE, "No header"),
        (CLEAN.encode("cp1252"), "Windows-1252"),
        (SAME["decimal commas"], "decimal mark"),
        (SAME["serial dates"], "--no-row-labels"),
        (pd.DataFrame(VALUES).to_csv(index=False), "--no-header"),
        (FRAME.fillna(-9999).to_csv(), "--na=-9999"),
        (FRAME.T.to_csv(), "--transpose"),
    ],
)
def test_a_guess_is_noted(content, note, saved):
    assert note in " ".join(gl.io.read_table(saved(content)).notes)


def test_a_counter_is_a_label_unless_the_caller_says_not(saved):
    path = saved("t,a,b\n" + "".join(f"{i / 10},{i % 3},{i % 5}\n" for i in range(12)))
    assert list(gl.io.read_table(path).data) == ["a", "b"]
    assert list(gl.io.read_table(path, row_labels=False).data) == ["t", "a", "b"]


def test_a_time_that_goes_up_and_down_is_a_vertex(saved):
    assert list(gl.io.read_table(saved("time,speed\n2.5,1\n1.5,4\n3.5,2\n")).data) == ["time", "speed"]


def test_totals_without_a_label_are_left_out(saved):
    values = np.random.default_rng(0).uniform(1, 9, (8, 3)).round(2)
    table = gl.io.read_table(saved(pd.DataFrame([*values, values.sum(axis=0)], columns=NAMES).to_csv()))
    np.testing.assert_array_equal(table.data, values)
    assert "total" in table.notes[-1]


def test_true_and_false_are_one_and_zero(saved):
    data = gl.io.read_table(saved("a,b\nTRUE,FALSE\nFalse,true\n")).data
    np.testing.assert_array_equal(data, np.eye(2))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("1.5", "warm"), "Line 4 has 'warm' in column 'São Paulo'"),
        (CLEAN.replace("1.5", "1_5"), "Line 4 has '1_5'"),
        (CLEAN.replace("1.5", "10²"), "Line 4 has '10²'"),
        (CLEAN.replace("1.5", '"1,5"'), "Line 4 has '1,5'.*--decimal"),
        ("a,b\n" + "1,2\n" * 500 + '3,"1,234"\n', "Line 502 has '1,234'.*--decimal"),
        ("a,b\n1,12%\n2,15%\n", "Line 2 has '12%' in column 'b'"),
        ("a,b\n$1.50,1\n$2.50,3\n", r"Line 2 has '\$1.50' in column 'a'"),
        ("warm,1\n2,3\n4,5\n6,1\n", "Line 1 has 'warm'.*--header"),
        (CLEAN.replace("1.5,", ""), "Line 4 has 3 cells, but the table has 4"),
        (CLEAN.replace("1.5", "1,5"), "Line 4 has 5 cells"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "2 names, but the rows have 4"),
        ("a,b\n1.5,2,3\n2.5,4,1\n", "2 names, but the rows have 3"),
        ("a,,c\n1,2,3\n4,5,7\n", "column 2, which has no name"),
        ('a,b,note\n1,2,"open\n3,4,x\n5,6,y\n', "Line 2 cannot be split"),
        ("a,b,a\n1,2,3\n4,5,7\n", "'a' is used for more than one column"),
        ("a;b\n1,234;2,500\n3,125;4,750\n", "'1,234' could be a decimal mark"),
        ("a\tb\n1.234\t987\n3.125\t4.750\n", "'1.234' could be a decimal mark"),
        ("101,205,309\n1.5,2.5,0.5\n3.5,1.5,2.5\n", "--header or --no-header"),
        ("a,b\nkg,m\n1,2\n3,5\n", "Line 1 and line 2 could each be the header"),
        ("a;b\n" + "1,5;2\n" * 900 + "3\x004;5\n", "Line 902 has"),
        ("a,b\n", "no rows of numbers"),
        ("\n \n", "no rows of numbers"),
        ("", "It is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text nor"),
        (gzip.compress(CLEAN.encode())[:-9], "cannot be unpacked"),
    ],
)
def test_a_doubtful_file_is_refused_with_the_cause(content, message, saved):
    with pytest.raises(gl.InputError, match=f"table.csv: .*{message}"):
        gl.io.read_table(saved(content))


@pytest.mark.parametrize(
    ("content", "hints", "expected"),
    [
        ("a;b\n1,234;2,500\n", {"decimal": ","}, {"a": 1.234, "b": 2.5}),
        ("a;b\n1,234;2,500\n", {"decimal": "."}, {"a": 1234, "b": 2500}),
        ("101,205,309\n1.5,2.5,0.5\n", {"header": True}, {101: 1.5, 205: 2.5, 309: 0.5}),
        ("0,1,2\n1.5,2.5,0.5\n", {"header": False}, {0: 0, 1: 1, 2: 2}),
        ("a,b\nkg,m\n1,2\n", {"header": True}, {"a": 1, "b": 2}),
        ("a,b\nkg,m\n1,2\n", {"skip": 1}, {"kg": 1, "m": 2}),
        ("a:b\n1:2\n", {"delimiter": ":"}, {"a": 1, "b": 2}),
        ("key,a\n17,2\n", {"row_labels": True}, {"a": 2}),
        ("Łódź,東\n1,2\n".encode("euc_jp"), {"encoding": "euc_jp"}, {"Łódź": 1, "東": 2}),
        ("a,b,c\n1,2,3\n4,x,6\n", {"exclude": "b"}, {"a": 1, "c": 3}),
        ('a,"b, c",d\n1,2,3\n', {"columns": ["D,a", "b, c"]}, {"d": 3, "a": 1, "b, c": 2}),
        ("year,a\n1990,2\n", {"columns": ["year", "a"]}, {"year": 1990, "a": 2}),
        ("7,8,9\n", {"exclude": [1]}, {0: 7, 2: 9}),
    ],
)
def test_a_hint_settles_it(content, hints, expected, saved):
    assert list(gl.io.read_table(saved(content), **hints).data.iloc[0].items()) == list(expected.items())


def test_more_marks_of_a_missing_value(saved):
    data = gl.io.read_table(saved("a,b\n-99.0,2\n3,off\n1,4\n"), na=[-99, "off"]).data
    np.testing.assert_array_equal(data, [[np.nan, 2], [3, np.nan], [1, 4]])


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"columns": ["Olso"]}, "Did you mean 'Oslo'"),
        ({"exclude": ["Olso"], "transpose": True}, "Nothing is named 'Olso'"),
        ({"exclude": NAMES}, "No column of numbers is left"),
        ({"encoding": "klingon"}, "no encoding 'klingon'"),
        ({"delimiter": "::"}, "one character"),
        ({"decimal": ";"}, "decimal must be"),
        ({"skip": -1}, "skip must be"),
    ],
)
def test_a_bad_hint_is_refused(hints, message, saved):
    with pytest.raises(gl.InputError, match=message):
        gl.io.read_table(saved(CLEAN), **hints)


def test_vertices_in_rows(saved):
    path = saved(FRAME.T.assign(height=[408, 760, 23]).to_csv(index_label="station"))
    table = gl.io.read_table(path, transpose=True, exclude=["height", "Zürich"])
    pd.testing.assert_frame_equal(table.data, FRAME[NAMES[1:]], check_names=False)
    assert (table.label_columns, table.left_out) == (("station",), ("height", "Zürich"))


def test_a_pipe_is_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[CLEAN.encode()], daemon=True).start()
    np.testing.assert_array_equal(gl.io.read_table(tmp_path / "pipe").data, VALUES)


def test_a_workbook(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Read me": ["Measured at noon"]}).to_excel(book, sheet_name="notes", index=False)
        FRAME.set_axis(pd.to_datetime(FRAME.index)).to_excel(book, sheet_name="raw", startrow=2, startcol=1)
        (2 * FRAME).to_excel(book, sheet_name="twice")
    table = gl.io.read_table(path)
    assert list(table.data) == NAMES
    np.testing.assert_array_equal(table.data, VALUES)
    assert "Read the sheet 'raw', and not 'notes', 'twice'" in table.notes[1]
    np.testing.assert_array_equal(gl.io.read_table(path, sheet="twice").data, 2 * VALUES)
    with pytest.raises(gl.InputError, match="no sheet 'other', only 'notes'"):
        gl.io.read_table(path, sheet="other")


def test_a_stored_number_ignores_the_decimal_mark_of_text_cells(tmp_path):
    book = Workbook()
    for row in (["a", "b"], [1.234, "2,5"], [0.5, "1.000,25"]):
        book.active.append(row)
    book.save(tmp_path / "mixed.xlsx")
    np.testing.assert_array_equal(
        gl.io.read_table(tmp_path / "mixed.xlsx").data, [[1.234, 2.5], [0.5, 1000.25]]
    )


def test_reading_text_leaves_no_file_unclosed(tmp_path):
    (path := tmp_path / "data.csv").write_text("a,b\n1,2\n3,5\n")
    with warnings.catch_warnings(record=True, action="always") as caught:
        gl.io.read_table(path)
        gc.collect()
    assert [str(warning.message) for warning in caught if "data.csv" in str(warning.message)] == []
