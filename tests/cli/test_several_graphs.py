"""`learn --by`, `learn --windows` and `difference`."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap.cli import _console

NAMES = ["=SUM(A1)", "$\\frac{$", 'x, "y"', "Łódź"]


@pytest.fixture
def frame(cli):
    X = np.random.default_rng(0).standard_normal((180, 4)).cumsum(axis=1)
    X[90:] = X[90:, [0, 2, 1, 3]]
    table = pd.DataFrame(X, pd.date_range("2025-01-01", periods=180, name="date"), NAMES)
    table.assign(arm=np.repeat(["-a", "b"], 90)).to_csv("data.csv")
    table[:90].to_csv("before.csv")
    table[90:][NAMES[::-1]].to_csv("after.csv")
    return table


def test_groups_give_what_python_does_in_every_file(cli, frame):
    expected = gl.learn.joint({"-a": frame[:90], "b": frame[90:]})
    gl.io.write_groups(dict(zip(NAMES[:3], "ppq", strict=True)), "classes.csv")
    files = (
        "--out e.tsv --matrix L.npy --plot g.svg --plot g.html --plot-changes c.svg --plot-difference d.svg"
    )
    run = cli("learn", "data.csv", "--by", "arm", "--groups", "classes.csv", *files.split(), "--json")
    assert (run.status, run.json["coupling"], run.json["vertices"]) == (0, expected.coupling, 4)
    assert [(graph["name"], graph["samples"]) for graph in run.json["graphs"]] == [("-a", 90), ("b", 90)]
    assert sorted(run.json["files"]) == sorted(files.split()[1::2])
    assert '"titles":["-a","b"]' in Path("g.html").read_text("utf-8")
    np.testing.assert_allclose(np.load("L.npy"), expected.laplacians, atol=1e-12)
    edges = pd.read_csv("e.tsv", sep="\t", keep_default_na=False)
    np.testing.assert_allclose(edges.weight, expected.to_frame().weight)
    assert set(edges.graph) == {"'-a", "b"}
    classes = {
        *zip(edges.source, edges.source_group, strict=True),
        *zip(edges.target, edges.target_group, strict=True),
    }
    assert classes == set(zip(["'=SUM(A1)", *NAMES[1:]], ["p", "p", "q", ""], strict=True))


@pytest.mark.parametrize(("windows", "second"), [("QS", "2025-04-01"), (3, "2025-03-02")])
def test_windows_have_a_summary_with_notes_and_the_caveat(windows, second, cli, frame):
    run = cli("learn", "data.csv", "--windows", windows, "--coupling", 0.2, "--alpha", "auto")
    assert run.status == 0
    for words in second, "0.2, fused", "Left out: 'arm'", "mcp penalty", "only the final convex fit":
        assert words in run.out


@pytest.mark.parametrize("command", ["learn --coupling 1", "difference --permutations 3"])
def test_a_fit_that_is_not_certified_is_written_and_exits_with_1(command, cli, frame):
    run = cli(
        *command.split(),
        "data.csv",
        "--by",
        "arm",
        "--tol",
        1e-30,
        "--max-iter",
        5,
        "--out",
        "e.csv",
        "--json",
    )
    assert (run.status, run.json["status"], Path("e.csv").exists()) == (1, "inaccurate", True)


def test_each_stage_shows_its_progress(cli, frame, monkeypatch):
    monkeypatch.setattr(_console, "_LOG_EVERY", 0)
    assert "Choosing the coupling: 1 of" in cli("learn", "data.csv", "--by", "arm").err
    assert "Permuting: 10 of 12" in cli("difference", "data.csv", "--by", "arm", "--permutations", 12).err


@pytest.mark.parametrize(
    "options",
    [{}, {"block": 5, "seed": 3}, {"paired": True, "kind": "cgl"}, {"alpha": "auto", "alphas": 3}],
    ids=str,
)
def test_two_tables_and_a_column_give_the_test_that_python_does(options, cli, frame):
    expected = gl.learn.difference(frame[:90], frame[90:], permutations=19, **options)
    flags = [word for name, value in options.items() for word in (f"--{name}", value) if word is not True]
    for tables in ["before.csv", "after.csv"], ["data.csv", "--by", "arm"]:
        run = cli("difference", *tables, *flags, "--permutations", 19, "--json")
        assert (run.status, run.json["p_value"]) == (0, expected.p_value)
        pd.testing.assert_frame_equal(pd.DataFrame(run.json["edges"]), expected.to_frame())


def test_the_test_has_a_summary_a_table_and_a_picture(cli, frame):
    run = cli(
        "difference", "before.csv", "after.csv", "--permutations", 19, "--out", "e.csv", "--plot", "d.svg"
    )
    for words in "graphs of before and after", "p = 0.05", "after: Columns", "--block", "Wrote e.csv, d.svg":
        assert words in run.out
    assert list(pd.read_csv("e.csv")) == ["source", "target", "first", "second", "difference", "p_value"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("learn data.csv --by sex", "The columns are 'date', '=SUM(A1)'"),
        ("learn data.csv --windows often", "--windows takes a count, or a pandas period"),
        ("learn unread.csv --by arm --windows 2", "--by does not go with --windows"),
        ("learn unread.csv --by arm --coupling hard", "--coupling must be a number"),
        ("learn unread.csv --coupling 1", "--coupling goes with --by or --windows"),
        ("learn unread.csv --plot-changes c.png", "--plot-changes goes with --by"),
        ("learn unread.csv --plot-difference c.png", "--plot-difference goes with --by"),
        (
            "learn unread.csv --by arm --out e.gexf",
            "several graphs to e.gexf: the name must end in .csv, .tsv.",
        ),
        ("learn unread.csv --by arm --matrix L.csv", "must end in .npy, .npz, .mat."),
        ("learn unread.csv --by arm --plot-changes c.html", "must end in .png"),
        ("learn unread.csv --by arm --bootstrap 9", "--bootstrap is for one graph"),
        ("learn unread.csv --windows 2 --covariance", "--covariance is for one graph"),
        ("learn unread.csv --windows 2 --exact", "--exact proves one graph"),
        ("learn unread.csv --windows 2 --alpha auto --jobs 2", "--jobs does not go with"),
        ("difference unread.csv", "either two tables, or one table and --by"),
        ("difference unread.csv other.csv --by arm", "either two tables, or one table and --by"),
        ("difference data.csv data.csv", "Both tables are data.csv"),
        ("difference before.csv after.csv --out after.csv", "it is also an input"),
        ("difference before.csv after.csv --permutations 0", "--permutations must be"),
        ("difference data.csv --by date", "two groups, and there are 180"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(line, words, cli, frame):
    run = cli(*shlex.split(line))
    assert (run.status, run.out) == (2, "")
    assert words in run.err
