import sys

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import graphlap as gl

SOLVERS = """
import os
import numpy as np

def inverse(problem):
    print("chatter")
    if problem.n == 6:
        os._exit(3)
    return np.linalg.inv(problem.K)
"""


@pytest.fixture
def asked(monkeypatch):
    """The solvers and settings that reach `bench`, which then runs in this process."""
    found, bench = {}, gl.verify.bench

    def spy(solvers, **settings):
        found.update(settings, solvers=solvers)
        return bench(solvers, isolate=False, **settings)

    monkeypatch.setattr(gl.verify, "bench", spy)
    return found


@pytest.mark.slow
def test_a_wrong_or_crashing_solver_fails_and_still_gets_its_files(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "timed.py").write_text(SOLVERS)
    run = cli("bench", "mine=timed.py:inverse", "--kind", "ggl", "--sizes", "5,6", "--out", "a/b", "--json")
    assert run.status == 1, run.err
    outcomes = ["optimal", "infeasible", "optimal", "error"]
    assert [result["outcome"] for result in run.json["results"]] == outcomes
    assert pd.read_csv("a/b/bench.csv").outcome.tolist() == outcomes
    assert "| gl.solve | mine |" in (tmp_path / "a/b/bench.md").read_text("utf-8")
    assert (tmp_path / "a/b/bench.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "seeds", "given", "starts"),
    [
        ("--seeds 2 --seed 3 --figures pdf", [3, 4], ["mine"], {"pdf": b"%PDF"}),
        ("--seeds 5,1 --no-pass-tol --figures svg,PNG", [5, 1], [], {"svg": b"<?xml", "png": b"\x89PNG"}),
    ],
)
@pytest.mark.slow
def test_seeds_the_tolerance_and_vector_figures(
    cli, asked, tmp_path, monkeypatch, options, seeds, given, starts
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "steps.py").write_text("import graphlap\ndef solve(p, tol=0.1):\n    yield graphlap.solve(p)")
    run = cli("bench", *f"mine=steps.py:solve --kind ggl --sizes 4 --out o --json {options}".split())
    assert run.status == 0, run.err
    assert ([curve["seed"] for curve in run.json["curves"]], run.json["given_tol"]) == (seeds, given)
    assert "\\toprule" in (tmp_path / "o/bench.tex").read_text()
    for suffix, start in starts.items():
        for stem in ("bench", "bench-curves", "bench-profile"):
            assert (tmp_path / f"o/{stem}.{suffix}").read_bytes().startswith(start)


@pytest.mark.slow
def test_a_table_is_read_as_learn_reads_it(cli, asked):
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 4)), columns=list("abcd"))
    frame.to_csv("data.csv", index=False)
    options = "--data data.csv --exclude b --kind ggl --kind cgl --alpha 0.01 --tol 1e-5 --strict"
    run = cli("bench", "graphlap:solve", *options.split())
    assert run.status == 0, run.err
    assert "CGL, data.csv" in run.out
    assert "right to 1e-05 (strict)" in run.out
    expected = gl.Problem.from_data(frame.drop(columns="b"), "cgl", 0.01)
    np.testing.assert_allclose(asked["problems"]["data.csv"][1].K, expected.K)


@pytest.mark.slow
def test_commands_and_their_names(cli, asked):
    line = f'"{sys.executable}" -c x=1 {{problem}} {{answer}}'
    options = "--kind cgl --sizes 3 --family tree --seed 4 --exchange csv"
    run = cli("bench", line, "--command", f"other={line}", *options.split())
    assert run.status == 1
    assert asked["solvers"] == dict.fromkeys([line, "other"], gl.verify.Command(line, "csv"))
    assert (asked["families"], asked["seed"]) == (["tree"], 4)
    assert "wrote no answer" in run.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "at least one solver"),
        ("a=graphlap:solve a=graphlap:solve", "Two solvers are called 'a'"),
        ("graphlap:solve --sizes 4,x", "whole numbers"),
        ("graphlap:solve --seeds 1,x", "--seeds takes whole numbers"),
        ("graphlap:solve --figures gif", "--figures must be one of"),
        ("graphlap:solve --data bench.csv --seeds 2", "do not go with --data"),
        ("graphlap:solve --exchange csv", "goes with a command"),
        ("graphlap:solve --transpose", "--transpose goes with --data"),
        ("graphlap:solve --data bench.csv --sizes 4", "do not go with --data"),
        ("graphlap:solve --data bench.csv --out .", "also an input"),
        ("graphlap:solve --out bench.csv/results", "there is no folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, asked, tmp_path, arguments, message):
    (tmp_path / "bench.csv").write_text("a,b\n1,2\n2,5\n4,4\n")
    run = cli("bench", *arguments.split())
    assert (run.status, asked) == (2, {})
    assert message in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["bench.csv"]


@pytest.mark.parametrize("placeholders", ["{problem} {answer}", "{list}"])
@pytest.mark.slow
def test_a_commands_own_time_is_the_one_that_is_ranked(cli, asked, tmp_path, placeholders):
    savemat(tmp_path / "ready.mat", {"laplacian": [[0.5, -1], [-1, 3]], "seconds": 1e-9})
    (tmp_path / "S.csv").write_text("6,2\n2,1\n")
    (tmp_path / "copying.py").write_text(
        "import shutil, sys\n"
        "for answer in sys.argv[2:] or [line.rstrip().split('\\t')[1] for line in open(sys.argv[1])]:\n"
        "    shutil.copy('ready.mat', answer)\n"
    )
    line = f'mine="{sys.executable}" -S copying.py {placeholders}'
    run = cli("bench", line, "--data", "S.csv", "--covariance", "--json")
    assert run.status == 0, run.err
    assert [run.json["results"][1][name] for name in ("solver", "seconds", "rank")] == ["mine", 1e-9, 1]


def test_a_sweep_and_a_saved_run(cli, asked):
    flags = "bench", "graphlap:solve", "--kind", "ggl", "--sizes", 4, "--sweep", "max_iter=1,1e2"
    assert cli(*flags, "--unranked", "gl.solve").status == 0
    assert asked["sweep"] == {"max_iter": [1, 100]}
    saved = "--against", "graphlap-bench/bench.json", "--slowdown", 1e9
    assert "also an input" in cli(*flags, *saved).err
    assert len(cli(*flags, *saved, "--out", "new", "--json").json["changes"]) == 1
    assert "a name and numbers" in cli(*flags, "--sweep", "tol=fine").err
