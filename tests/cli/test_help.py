"""The command line as a newcomer meets it."""

import logging
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import graphlap as gl


@pytest.fixture
def data(cli):
    np.savetxt("data.csv", np.random.default_rng(0).standard_normal((60, 4)).cumsum(axis=1), delimiter=",")


@pytest.mark.parametrize(
    "command", [[], ["learn"], ["difference"], ["check"], ["gate"], ["bench"], ["reproduce"]], ids=str
)
@pytest.mark.parametrize("flag", ["-h", "--help"])
def test_help_is_plain_text(command, flag, cli):
    run = cli(*command, flag)
    assert (run.status, run.out[:6]) == (0, "Usage:")
    assert run.out.isascii()
    assert "`" not in run.out


@pytest.mark.parametrize("command", ["learn", "difference"])
def test_the_options_come_in_short_sections_with_the_common_ones_first(command, cli):
    sections = dict(re.findall(r"^(\S.*):\n((?: .*\n)+)", cli(command, "--help").out, re.MULTILINE))
    flags = {title: re.findall(r"^  (--[\w-]+)", text, re.MULTILINE) for title, text in sections.items()}
    assert list(flags)[:2] == ["Arguments", "Common options"]
    assert {"--kind", "--alpha", "--out", "--plot"} <= set(flags["Common options"])
    assert max(map(len, flags.values())) <= 15


@pytest.mark.parametrize("command", ["learn", "difference", "check"])
def test_h_shows_the_common_options_on_one_screen_and_counts_the_others(command, cli):
    brief, whole = (cli(command, flag).out for flag in ("-h", "--help"))
    few, every = (re.findall(r"^  (?:-h, )?(--[\w-]+)", text, re.MULTILINE) for text in (brief, whole))
    assert len(brief.splitlines()) <= 24
    assert "--kind" in few
    assert few == every[: len(few)]
    assert f"{len(every) - len(few)} more options" in brief


@pytest.mark.slow
def test_the_four_examples_run(cli, data):
    examples = re.findall(r"^ +graphlap (learn .*)", cli("learn", "--help").out, re.MULTILINE)
    assert [cli(*shlex.split(line)).status for line in examples] == [0, 0, 0, 0]


def test_a_repeated_output_writes_each_file(cli, data):
    files = {"--out": ["a.csv", "b.gexf"], "--plot": ["c.svg", "d.html"], "--matrix": ["e.npy", "f.mtx"]}
    run = cli(
        "learn",
        "data.csv",
        *(word for flag in files for name in files[flag] for word in (flag, name)),
        "--json",
    )
    assert sorted(run.json["files"]) == sorted(name for names in files.values() for name in names)
    assert all(Path(name).stat().st_size for name in run.json["files"])
    assert "two outputs" in cli("learn", "data.csv", "--out", "a.csv", "--out", "a.csv").err


def test_a_file_that_is_overridden_is_pointed_out(cli, data):
    np.save("mask.npy", np.ones((4, 4)))
    run = cli("learn", "data.csv", "--mask", "unread.npy", "--mask", "mask.npy", "--tol", 1, "--tol", 1e-6)
    assert (run.status, run.err) == (0, "Warning: --mask is given more than once. Only the last counts.\n")


def test_what_the_solver_logs_is_shown_on_standard_error(cli, data, monkeypatch):
    write_files = gl.io.write_files
    monkeypatch.setattr(
        gl.io,
        "write_files",
        lambda files: logging.getLogger("graphlap").info("Compiling") or write_files(files),
    )
    assert cli("learn", "data.csv", "--json").err == "Compiling\n"
    assert not logging.getLogger("graphlap").handlers
