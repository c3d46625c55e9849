"""Negative edges, from the command line to every file and picture."""

import networkx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import graphlap as gl

PRECISION = np.array([[2, -0.5, 0], [-0.5, 2, 0.9], [0, 0.9, 2]])
X = np.random.default_rng(0).multivariate_normal(np.zeros(3), np.linalg.inv(PRECISION), 500)
TABLE = pd.DataFrame(X, columns=list("abc"))
LEARN = "learn", "x.csv", "--kind", "signed", "--alpha", 0.08


@pytest.fixture(autouse=True)
def _table(tmp_path):
    TABLE.to_csv(tmp_path / "x.csv", index=False)


def test_every_file_keeps_the_sign_and_the_proof_is_accepted(cli):
    outputs = "--out e.csv --out e.graphml --out e.gexf --matrix L.mtx --proof p.json --plot g.html --json"
    facts = cli(*LEARN, *outputs.split()).json
    assert (facts["status"], facts["edges"], facts["negative_edges"]) == ("optimal", 2, 1)
    weight = facts["strongest_edges"][0]["weight"]
    assert weight < 0
    assert pd.read_csv("e.csv").weight[0] == pytest.approx(weight)
    assert gl.io.read_matrix("L.mtx").loc["b", "c"] == pytest.approx(-weight)
    for graph in networkx.read_graphml("e.graphml"), networkx.read_gexf("e.gexf"):
        assert graph["b"]["c"]["weight"] == pytest.approx(weight)
    assert cli("check", "p.json").status == 0
    assert cli("check", "x.csv", "L.mtx", *LEARN[2:]).status == 0
    assert cli("check", "x.csv", "L.mtx", *LEARN[2:], "--alpha-negative", 0.1).status == 1


def test_the_penalty_on_negative_edges_is_a_number_or_a_file(cli):
    np.savetxt("a.csv", np.full((3, 3), 9.0), delimiter=",")
    for given in "inf", "9", "a.csv":
        assert cli(*LEARN, "--alpha-negative", given, "--json").json["negative_edges"] == 0
    assert "--alpha-negative goes with --kind signed" in cli("learn", "x.csv", "--alpha-negative", 1).err


def test_the_bench_takes_both_penalties(cli, tmp_path):
    solver = "import graphlap as gl\ndef solve(p):\n    return gl.solve(p.replace(kind='ggl')).laplacian"
    (tmp_path / "as_ggl.py").write_text(solver)
    bench = "bench", "as_ggl.py:solve", "--data", *LEARN[1:]
    assert "WRONG" in cli(*bench).out
    assert "WRONG" not in (barred := cli(*bench, "--alpha-negative", "inf")).out
    assert barred.status == 0
    assert "--data" in cli("bench", "as_ggl.py:solve", "--kind", "signed", "--alpha-negative", 1).err


@pytest.mark.parametrize("how", ["plain", "groups", "frequencies", "partial_correlations"])
def test_the_negative_edge_is_the_widest_and_the_only_red_one(how):
    result = gl.learn.bootstrap(TABLE, "signed", 0.08, resamples=5)
    given = {"groups": list("xxy"), "frequencies": result, "partial_correlations": True}
    ax = Figure().add_subplot()
    gl.plot.plot_graph(result.solution, ax=ax, **({how: given[how]} if how in given else {}))
    lines = ax.collections[0]
    assert [red > blue for red, _, blue, _ in lines.get_colors()] == [False, True]
    assert 0 < lines.get_linewidths()[0] < lines.get_linewidths()[1]
    assert any("negative" in text.get_text() for text in ax.get_legend().get_texts())
    bars = gl.plot.plot_bootstrap(result, ax=Figure().add_subplot()).collections[0]
    assert [red > blue for red, _, blue, _ in bars.get_colors()] == [False, True]
