"""The smooth-signal models, from the command line and the other front ends."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import graphlap as gl

FRAME = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 8)).cumsum(axis=1), columns=list("abcdefgh"))


@pytest.fixture(autouse=True)
def _data(tmp_path):
    FRAME.to_csv(tmp_path / "data.csv", index=False)


@pytest.mark.parametrize("points", [False, True])
@pytest.mark.parametrize("model", ["log", "l2"])
def test_every_front_end_gives_the_same_graph(cli, model, points):
    flags = "--model", model, "--edges-per-vertex", 3, *["--points"] * points
    options = {"model": model, "edges_per_vertex": 3, "points": points}
    run = cli("learn", "data.csv", *flags, "--matrix", "L.npy", "--json")
    problem = gl.SmoothProblem.from_points(FRAME if points else FRAME.T, model, edges_per_vertex=3)
    assert (run.json["model"], run.json["a"]) == (model, pytest.approx(problem.a))
    fitted = gl.GraphLaplacian(**options).fit(FRAME)
    for L in np.load("L.npy"), fitted.laplacian_, gl.solve(gl.make_problem(FRAME, **options)):
        gl.verify.assert_optimal(problem, L)
    assert cli("check", "data.csv", "L.npy", *flags).status == 0
    assert cli("check", "data.csv", "L.npy", *flags, "--edges-per-vertex", 4).status == 1
    with pytest.raises(gl.InputError, match=r"says nothing of other"):
        fitted.score(FRAME)


def test_a_graph_with_a_lone_vertex_is_written_and_drawn(cli):
    FRAME.assign(z=99 * FRAME.a).to_csv("data.csv", index=False)
    files = {"--out": "g.graphml", "--matrix": "L.mtx"}, {"--plot": "g.png"}, {"--plot": "g.html"}
    words = [word for each in files for pair in each.items() for word in pair]
    run = cli("learn", "data.csv", "--model", "l2", "--edges-per-vertex", 2, "--partial-correlations", *words)
    assert run.status == 0, run.err
    assert "Graph of the l2 model with 9 vertices" in run.out
    assert all(Path(file).stat().st_size for file in words[1::2])
    assert gl.io.read_matrix("L.mtx").__array__()[8, 8] == 0


@pytest.mark.parametrize(
    "flags",
    [
        "--alpha auto",
        "--alpha 1",
        "--kind cgl",
        "--ridge 1",
        "--bootstrap 5",
        "--covariance",
        "--exact",
        "--missing em",
    ],
)
def test_what_belongs_to_a_likelihood_is_refused(cli, flags):
    run = cli("learn", "data.csv", "--model", "log", *flags.split())
    assert (run.status, flags.split()[0] in run.err) == (2, True)


@pytest.mark.parametrize("model", ["log", "l2"])
def test_windows_are_tied_certified_and_proved(cli, model):
    gaps = FRAME.copy()
    gaps.iloc[11:20, 0] = np.nan  # which leaves the second window one row
    gaps.to_csv("data.csv", index=False)
    flags = "--model", model, "--edges-per-vertex", 3, "--windows", 3
    facts = cli("learn", "data.csv", *flags, "--proof", "proof.json", "--matrix", "L.npy", "--json").json
    assert (facts["status"], facts["kind"], len(facts["a"])) == ("optimal", model, 3)
    assert [graph["samples"] for graph in facts["graphs"]] == [10, 1, 10]
    assert cli("check", "proof.json", "L.npy").status == 0
    assert f"{model}, with a from" in cli("learn", "data.csv", *flags).out


def test_the_gate_and_the_bench_make_windows(cli):
    Path("tied.py").write_text(
        "import graphlap as gl\nvariant = lambda parts: gl.Variant(parts[1:], gl.terms.Fused(0.1))"
    )
    flags = "graphlap:solve", "--variant", "tied.py:variant", "--graphs", 3, "--kind", "log", "--sizes", 4
    assert cli("gate", *flags, "--features", "none").status == 0
    assert cli("bench", *flags).status == 0
