"""Tables that are not one header above one block of numbers."""

import io
import re
import sys

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from openpyxl.styles import Font
from scipy.io import savemat

import graphlap as gl

NAMES = ["alder", "birch", "cedar"]
DATES = pd.Index(pd.date_range("2021-01-01", periods=14).strftime("%Y-%m-%d"), name="date")
FRAME = pd.DataFrame(np.random.default_rng(0).normal(50, 3, (14, 3)).round(2), DATES, NAMES)
LONG = FRAME.reset_index().melt("date", var_name="tree", value_name="height")
GROUPED = pd.concat({"Close": FRAME, "Open": FRAME + 1}, axis=1)


def read(path, expected=FRAME, **hints):
    """The notes on a file that must hold `expected`."""
    table = gl.io.read_table(path, **hints)
    assert list(table.data) == list(expected)
    np.testing.assert_array_equal(table.data, expected)
    return " ".join(table.notes)


@pytest.mark.parametrize(
    "labels", [DATES, range(1, 15), [f"s{i}" for i in range(14)], list("abcdefghijklmo")]
)
@pytest.mark.parametrize("place", [1, 8, 15])
def test_a_row_with_an_odd_label_is_no_sample(labels, place, saved):
    lines = FRAME.set_axis(labels).to_csv(index_label="key").splitlines(keepends=True)
    lines.insert(place, "Transform:,5,2,5\n")
    assert f"line {place + 1}, as not data: 'Transform:'" in read(saved("".join(lines)))


@pytest.mark.parametrize(
    "labels", [["unknown", *DATES[1:]], ["", *DATES[1:]], ["control", *(f"s{i}" for i in range(13))]]
)
def test_a_sample_with_an_unusual_label_is_kept(labels, saved):
    read(saved(FRAME.set_axis(labels).to_csv()))


@pytest.mark.parametrize("names", [[804211, 804377, 799015], [400.5, 410.5, 420.5]])
def test_numbers_far_from_their_columns_are_names(names, saved):
    table = gl.io.read_table(saved(FRAME.round().set_axis(names, axis=1).to_csv(index=False)))
    assert list(map(str, table.data)) == list(map(str, names))
    assert "--no-header" in table.notes[-1]


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_header_rows_are_joined_and_a_group_is_chosen(name, tmp_path):
    path = tmp_path / name
    (GROUPED.to_csv if name.endswith("csv") else GROUPED.to_excel)(path)
    assert "--group" in read(path, GROUPED.set_axis(map(" ".join, GROUPED), axis=1))
    read(path, FRAME + 1, group="Open")
    read(path, GROUPED.xs("birch", axis=1, level=1), group="birch")
    with pytest.raises(gl.InputError, match="no group 'High', only 'Close'"):
        gl.io.read_table(path, group="High")


def test_the_name_of_the_labels_is_no_sample(saved):
    table = gl.io.read_table(
        saved(GROUPED[["Close"]].set_axis(list("abcdefghijklmo")).rename_axis("plot").to_csv())
    )
    assert (table.data.shape, table.label_columns) == ((14, 3), ("plot",))


@pytest.mark.parametrize("between", ["", "\n", "\nAnnual\n"])
@pytest.mark.parametrize("second", [FRAME[:4] * 2, FRAME[["cedar", "alder"]], FRAME.assign(elm=1.5, fir=2.5)])
def test_a_second_header_starts_a_table_that_the_note_leads_to(between, second, saved):
    path = saved(FRAME.to_csv() + between + second.to_csv() + between + FRAME.to_csv())
    skips = re.findall(r"--skip (\d+)", read(path))
    for skip, expected in zip(skips, [second, FRAME], strict=True):
        read(path, expected, skip=int(skip))


def test_an_odd_label_may_be_in_the_last_column(saved):
    header, body = FRAME.assign(day=DATES).to_csv(index=False).split("\n", 1)
    assert "Left out line 2" in read(saved(f"{header}\n5,2,5,codes\n{body}"))


def test_a_row_of_failed_readings_does_not_end_the_table(saved):
    with pytest.raises(gl.InputError, match="Line 16 has 'error'"):
        gl.io.read_table(saved(FRAME.to_csv() + "s7,error,error,error\ns8,1,2,3\n"))


def test_a_block_of_metadata_is_left_out(saved):
    block = "!title" + "".join(f",s{i}" for i in range(14)) + "\n!count" + ",1" * 14 + "\n!begin\n"
    read(saved(block + FRAME.T.to_csv() + "!end\n"), transpose=True)


@pytest.mark.parametrize("order", [["date", "tree", "height"], ["tree", "height", "date"]])
def test_a_long_table_is_pivoted(order, saved):
    path = saved(LONG[order].to_csv(index=False))
    assert "long table" in read(path)
    read(path, FRAME[["cedar", "alder"]], columns=["cedar", "alder"])
    read(path, FRAME[NAMES[1:]], exclude="alder")


def test_the_vertices_of_a_long_table_may_be_numbers(saved):
    numbered = LONG.assign(tree=LONG.tree.map(NAMES.index) + 41)
    read(saved(numbered.to_csv(index=False)), FRAME.set_axis([41, 42, 43], axis=1))


def test_a_doubtful_long_table_names_the_option(saved):
    path = saved(LONG.assign(girth=LONG.height / 2).to_csv(index=False))
    assert '--long "date,tree,height"' in gl.io.read_table(path).notes[-1]
    read(path, FRAME / 2, long="date,tree,girth")
    path = saved(
        LONG.assign(date=list("abcdefghijklmo") * 3).to_csv(index=False, header=["plot", "tree", "h"])
    )
    with pytest.raises(gl.InputError, match='--long "plot,tree,h"'):
        gl.io.read_table(path)
    read(path, long=["plot", "tree", "h"])
    with pytest.raises(gl.InputError, match="three different columns"):
        gl.io.read_table(path, long="plot,tree")


def test_repeated_keys_are_an_error(saved):
    with pytest.raises(
        gl.InputError, match="Lines 2 and 44 both have 'date' '2021-01-01' and 'tree' 'alder'"
    ):
        gl.io.read_table(saved(pd.concat([LONG, LONG[:1]]).to_csv(index=False)))


@pytest.mark.parametrize("names", [NAMES, ["x", "y", "n"]])
@pytest.mark.parametrize("words", [("n", "y"), ("No", "Yes")])
def test_yes_and_no_are_one_and_zero(names, words, saved):
    tall = (FRAME > 50).set_axis(names, axis=1)
    read(saved(tall.map(words.__getitem__).to_csv(index=False)), tall.astype(float))


def test_letters_that_are_no_answers_stay_text(saved):
    read(saved(FRAME.assign(side="N", wind=list("NNNNNNNSNNNEYN")).to_csv()))


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("names", [np.array(NAMES), np.array(NAMES, dtype=object)])
def test_the_names_in_a_mat_file_show_the_way_round(turned, names, tmp_path):
    savemat(tmp_path / "trees.mat", {"X": (FRAME.T if turned else FRAME).to_numpy(), "species": names})
    assert "'species'" in read(tmp_path / "trees.mat")
    read(tmp_path / "trees.mat", transpose=turned)


def test_a_list_for_the_samples_does_not_turn_a_mat_file(tmp_path):
    savemat(tmp_path / "trees.mat", {"X": FRAME.to_numpy(), "days": np.array(DATES, dtype=object)})
    read(tmp_path / "trees.mat", FRAME.set_axis(range(3), axis=1), row_labels=True)


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
def test_arrow_formats(suffix, tmp_path, monkeypatch):
    path, gappy = (
        tmp_path / f"table.{suffix}",
        (FRAME / 3).mask(FRAME > 54).rename(columns={"birch": " birch"}),
    )
    for frame, expected in [(LONG, FRAME), (gappy.set_axis(pd.to_datetime(DATES)), gappy)]:
        getattr(frame, f"to_{suffix}")(path)
        read(path, expected)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(gl.InputError, match=f"cannot be read as a .{suffix} file"):
        gl.io.read_table(path)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(gl.InputError, match="pip install pyarrow"):
        gl.io.read_table(path)


def test_formulas_without_saved_values_are_reported(tmp_path):
    book, path = Workbook(), tmp_path / "book.xlsx"
    for row in (["a", "b", "c"], [1, None, "=A2+1"], [2, 5, "=A3+1"]):
        book.active.append(row)
    book.active["B2"].font = Font(bold=True)  # stored, like a formula, but empty
    book.save(path)
    assert "formulas without saved values, first in cell C2" in " ".join(gl.io.read_table(path).notes)
    book.active.delete_cols(1, 2)
    book.save(path)
    with pytest.raises(gl.InputError, match="formulas without saved values"):
        gl.io.read_table(path)


def test_a_table_too_wide_to_solve_is_read(tmp_path):
    np.save(tmp_path / "wide.npy", np.ones((2, 60_000)))
    assert gl.io.read_table(tmp_path / "wide.npy").data.shape == (2, 60_000)


TALL = pd.DataFrame(np.random.default_rng(1).normal(size=(700, 3)), columns=NAMES).rename("s{}".format)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("s,1,warm,3", "has 'warm' in column 'birch'"),
        ("s,1,1_0,3", "has '1_0'"),
        ("s,1,2", "has 3 cells"),
        ("s,1,2,3,4", "has 5 cells"),
        ('"s,t",1,2', "has 3 cells"),
        ('s,"1"2,2,3', "cannot be split"),
    ],
)
def test_a_fault_far_down_is_named(line, message, saved):
    lines = TALL.to_csv().splitlines()
    lines[599] = line
    with pytest.raises(gl.InputError, match=f"Line 600 {message}"):
        gl.io.read_table(saved("\n".join(lines)))


@pytest.mark.parametrize(
    "style", [{}, {"sep": ";", "decimal": ","}, {"sep": " ", "na_rep": "NA", "quoting": 2}]
)
def test_a_library_reads_the_body(style, saved, monkeypatch):
    parsed, read_csv = [], pd.read_csv
    monkeypatch.setattr(pd, "read_csv", lambda file, **how: parsed.append(file) or read_csv(file, **how))
    gappy = TALL.mask(TALL > 2)
    read(saved(gappy.to_csv(**style)), gappy)
    assert any(isinstance(file, io.BytesIO) for file in parsed)


def test_line_ends_may_change_far_down(saved):
    lines = TALL.to_csv().splitlines()
    read(saved("\n".join(lines[:500]) + "\n" + "\r".join(lines[500:])), TALL)


def random_file(rng):
    """A random table, and its text in a random layout."""
    height, width = rng.choice([15, 40, 620]), rng.integers(3, 7)
    values = rng.normal(size=(height, width)) * 10.0 ** rng.integers(-9, 9, width)
    values[:, 1:][rng.random((height, width - 1)) < rng.choice([0, 0.05])] = np.nan
    names = rng.permutation(["alder", "São Paulo", "y", "a,b", 'the "elm"', "x;1", " fir"])[:width].tolist()
    dates = pd.date_range("1990-01-01", periods=height).strftime(
        rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%b %d %Y"]).item()
    )
    frame = written = pd.DataFrame(values, pd.Index(dates, name="date"), names)
    sep, decimal = rng.choice([",.", ";,", ";.", "\t.", "|."]).item()
    style = {"sep": sep, "decimal": decimal, "na_rep": rng.choice(["", "NA", "nd"]).item()}
    style |= {"lineterminator": rng.choice(["\n", "\r\n"]).item(), "quoting": 2 * (" fir" in names)}
    hints, layout = {}, rng.choice(["plain", "codes", "long", "groups", "stacked", "transposed"])
    if layout == "codes":
        written = pd.concat([pd.DataFrame(5.0, ["code"], names), frame])
    elif layout == "long":
        written = frame.melt(ignore_index=False)
    elif layout == "groups":
        written, hints = pd.concat({"low": frame - 1, "high": frame}, axis=1), {"group": "high"}
    elif layout == "transposed":
        written, hints = frame.T, {"transpose": True}
    text = rng.choice(["", "A title\n\n", "# a comment\n"]) + written.to_csv(**style)
    if layout == "stacked":
        text += "\nDoubled\n" + (2 * frame).to_csv(**style)
    return frame, text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), hints


@pytest.mark.parametrize("seed", range(30))
def test_a_random_table_in_a_random_layout_is_read_back(seed, saved):
    frame, content, hints = random_file(np.random.default_rng(seed))
    path = saved(content)
    read(path, frame, **hints)
    assert list(gl.io.read_table(path, **hints).data.index) == list(frame.index)


@pytest.mark.parametrize("use_dictionary", [True, False])
def test_a_flipped_bit_fails_a_parquet_files_checksum(use_dictionary, tmp_path):
    path = tmp_path / "table.parquet"
    FRAME.to_parquet(path, compression=None, write_page_checksum=True, use_dictionary=use_dictionary)
    read(path)
    content = bytearray(path.read_bytes())
    content[content.index(FRAME["birch"].to_numpy()[:2].tobytes()) + 6] ^= 1
    path.write_bytes(content)
    with pytest.raises(gl.InputError, match=r"table\.parquet: It cannot be read .* checksum"):
        gl.io.read_table(path)
