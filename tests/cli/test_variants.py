"""Further terms on the command line: --variant, and the flags that add a term."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

NAMES = list("abcde")
TRUTH = gl.verify.random_laplacian(1 - np.eye(5), "ggl", seed=0)
FRAME = pd.DataFrame(gl.verify.sample_signals(TRUTH, 80, seed=1), columns=NAMES)
FEW = "--kind", "cgl", "--sizes", "3"
TERMS = "--degree", 1, "--ridge", 2, "--max-weight", 0.26
MINE = """
import graphlap as gl

class Own(gl.terms.Ridge):
    pass

def ridge(problem):
    return gl.Variant(problem, gl.terms.Ridge(problem.S.diagonal().mean() ** 2))

def own(problem):
    return gl.Variant(problem, Own(problem.S.diagonal().mean() ** 2))

def leaving(problem):
    term = type("Leaving", (gl.terms.Term,), {"to_cvxpy": lambda *_: __import__("sys").exit(0)})
    return gl.Variant(problem, term())

def plain(variant):
    return gl.solve(variant.problems[0])
"""


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "terms_of_mine.py").write_text(MINE)
    FRAME.to_csv(tmp_path / "data.csv", index=False)
    yield
    sys.modules.pop("terms_of_mine", None)


@pytest.fixture
def in_this_process(monkeypatch):
    """A function after which the commands start no worker, since each takes a second or two."""

    def patched(run):
        return lambda *given, **settings: run(*given, **settings | {"isolate": False})

    def patch():
        for name in "check_solver", "replay", "bench":
            monkeypatch.setattr(gl.verify, name, patched(getattr(gl.verify, name)))

    return patch


def weights(file):
    return -pd.read_csv(file, index_col=0).loc[NAMES, NAMES].to_numpy() * (1 - np.eye(5))


@pytest.mark.parametrize("function", ["ridge", "own"])
@pytest.mark.slow
def test_the_gate_passes_fails_and_prints_a_line_that_replays(cli, function, in_this_process):
    if function == "ridge":  # a class from the user's file must also reach a worker
        in_this_process()
    options = *FEW, "--features", "none", "--variant", f"terms_of_mine.py:{function}"
    assert cli("gate", "graphlap:solve", *options).status == 0
    in_this_process()
    run = cli("gate", "terms_of_mine.py:plain", *options)
    assert run.status == 1, run.err
    assert "Term ignored" in run.out
    _, command, solver, *rest = shlex.split(run.out[run.out.rindex("graphlap gate") :].splitlines()[0])
    assert ("--variant" in rest) == (function == "own")
    assert cli(command, solver, *rest, "--json").json["results"][0]["outcome"] == "suboptimal"
    assert cli(command, "graphlap:solve", *rest).status == 0


@pytest.mark.parametrize("variant", ["absent.py:ridge", "terms_of_mine.py:absent"])
def test_a_variant_that_is_not_there_is_bad_input(cli, variant):
    run = cli("gate", "graphlap:solve", *FEW, "--variant", variant)
    assert (run.status, "absent" in run.err) == (2, True)


@pytest.mark.parametrize(
    "options", [(*FEW, "--variant", "terms_of_mine.py:ridge"), ("--data", "data.csv", "--ridge", 2)]
)
@pytest.mark.slow
def test_the_bench_judges_against_the_variant(cli, options, in_this_process):
    in_this_process()
    run = cli("bench", "terms_of_mine.py:plain", *options, "--json")
    assert run.status == 1, run.err
    assert [result["outcome"] for result in run.json["results"]] == ["optimal", "suboptimal"]


def test_the_constraints_hold_in_the_file_and_check_agrees(cli, kind):
    run = cli("learn", "data.csv", "--kind", kind, *TERMS, "--matrix", "L.csv", "--json")
    assert run.json["status"] == "optimal"
    assert run.json["terms"] == [
        "Degrees(target=1)",
        "Ridge(strength=2, prior=0)",
        "Bounds(lower=0, upper=0.26)",
    ]
    np.testing.assert_allclose(weights("L.csv").sum(axis=1), 1, rtol=1e-9)
    assert weights("L.csv").max() == pytest.approx(0.26, rel=1e-12)
    check = "check", "data.csv", "L.csv", "--kind", kind
    assert cli(*check, *TERMS).status == 0
    assert cli(*check, "--json").json["verdict"] == "suboptimal"
    assert cli(*check, "--degree", 2, "--json").json["verdict"] == "infeasible"


@pytest.mark.parametrize(
    ("flag", "file"),
    [("--matrix", "p.csv"), ("--matrix", "p.mat"), ("--out", "p.csv"), ("--out", "p.graphml")],
)
def test_an_earlier_fit_is_a_prior_and_is_matched_by_names(cli, flag, file):
    FRAME[:30][list("cedab")].to_csv("earlier.csv", index=False)
    assert cli("learn", "earlier.csv", flag, file).status == 0
    run = cli("learn", "data.csv", "--ridge", 5, "--prior", file, "--matrix", "L.csv")
    assert run.status == 0, run.err
    prior = gl.solve(gl.Problem.from_data(FRAME[:30]))
    expected = gl.solve(gl.Variant.from_data(FRAME, gl.terms.Ridge(5, prior))).laplacian
    np.testing.assert_allclose(weights("L.csv"), -expected * (1 - np.eye(5)), atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--degree -1", "--degree"),
        ("--degree 0 --kind cgl", "No optimum exists"),
        ("--degree 1 --max-weight 0.2", "No optimum exists"),
        ("--ridge -1", "--ridge"),
        ("--ridge nan", "--ridge"),
        ("--max-weight -1", "--max-weight"),
        ("--prior p.csv", "--prior goes with --ridge"),
        ("--ridge 1 --prior p.csv", "'z'"),
        ("--ridge 1 --prior absent.csv", "absent.csv"),
        ("--ridge 1 --exact", "--exact proves plain problems"),
        ("--ridge 1 --components 2", "--ridge does not go with --components"),
        ("--ridge 1 --sparse", "--ridge"),
        ("--ridge 1 --method bcd", "bcd"),
    ],
)
def test_what_is_impossible_is_bad_input(cli, options, message):
    Path("p.csv").write_text("source,target,weight\na,z,1\n")
    run = cli("learn", "data.csv", *options.split(), "--matrix", "L.csv")
    assert (run.status, run.out, Path("L.csv").exists()) == (2, "", False)
    assert message in run.err


@pytest.mark.parametrize("output", [[], ["--json"]])
@pytest.mark.slow
def test_terms_go_with_a_search_a_bootstrap_and_plots(cli, output):
    files = {"--out": "e.csv", "--plot": "g.html" if output else "g.png", "--plot-bootstrap": "b.svg"}
    options = (
        "--alpha",
        "auto",
        "--alphas",
        2,
        "--bootstrap",
        2,
        "--partial-correlations",
        "--matrix",
        "L.csv",
    )
    run = cli("learn", "data.csv", *TERMS, *options, *(f"{k}={v}" for k, v in files.items()), *output)
    assert run.status == 0, run.err
    assert "Degrees(target=1)" in run.out
    np.testing.assert_allclose(weights("L.csv").sum(axis=1), 1, rtol=1e-9)
    assert all(Path(file).stat().st_size for file in files.values())


def test_a_term_that_calls_exit_does_not_pass_the_gate(cli, in_this_process):
    in_this_process()
    run = cli("gate", "terms_of_mine.py:plain", *FEW, "--variant", "terms_of_mine.py:leaving")
    assert run.status == 2
    assert "called exit" in run.err
