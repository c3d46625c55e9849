"""`learn` with --bootstrap, --components, --groups, and the options for data that are not Gaussian."""

import networkx
import numpy as np
import pandas as pd
import pytest

import graphlap as gl

NAMES = list("abcdef")
SIDES = dict(zip(NAMES, [0, 0, 0, 1, 1, 1], strict=True))


@pytest.fixture(autouse=True)
def data(tmp_path):
    """Samples of a path whose middle edge is weak, and a mask that allows all pairs but one."""
    weights = np.diag([3, 2, 0.2, 2, 3], 1) + np.diag([3, 2, 0.2, 2, 3], -1)
    laplacian = np.diag(weights.sum(axis=1) + 0.3) - weights
    frame = pd.DataFrame(gl.verify.sample_signals(laplacian, 200, seed=0), columns=NAMES)
    frame.to_csv(tmp_path / "data.csv", index=False)
    mask = pd.DataFrame(1 - np.eye(6, dtype=int), NAMES, NAMES)
    mask.loc["a", "c"] = mask.loc["c", "a"] = 0
    mask.to_csv(tmp_path / "mask.csv")
    (tmp_path / "classes.csv").write_text("name,kind\na,x\nb,x\nc,y\nd,y\ne,z\nf,z\n")
    return frame


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        ("--seed 3 --block 5 --level 0.8", {"seed": 3, "block": 5, "level": 0.8}),
        ("--kind cgl --alpha 0.2 --penalty mcp", {"kind": "cgl", "alpha": 0.2, "penalty": "mcp"}),
        ("--alpha 0.1 --mask mask.csv --sparse", {"alpha": 0.1, "mask": "mask.csv", "sparse": True}),
        ("--neighbours 2 --statistic correlation", {"neighbours": 2, "statistic": "correlation"}),
        ("--transform diff --flip auto", {"transform": "diff", "flip": "auto"}),
        ("--tails student --nu 5", {"tails": "student", "nu": 5}),
    ],
)
def test_the_bootstrap_is_that_of_python(cli, data, arguments, settings):
    run = cli("learn", "data.csv", "--bootstrap", 5, *arguments.split(), "--out", "edges.csv", "--json")
    assert run.status == 0, run.err
    if "mask" in settings:
        settings = settings | {"mask": gl.io.read_mask("mask.csv", NAMES)}
    result = gl.learn.bootstrap(data, resamples=5, **settings)
    expected, absent = result.to_frame(), run.json["bootstrap"]["absent"]
    assert [(pair["source"], pair["target"]) for pair in absent] == [pair[:2] for pair in result.absent]
    pd.testing.assert_frame_equal(pd.read_csv("edges.csv"), expected)
    pd.testing.assert_frame_equal(pd.DataFrame(run.json["bootstrap"]["edges"]), expected)
    assert run.json["strongest_edges"][0]["low"] == pytest.approx(expected["low"][0])


def test_the_bootstrap_in_the_summary_and_pictures(cli, tmp_path):
    files = ["--plot", "graph.svg", "--frequencies", "--plot-bootstrap", "edges.svg"]
    run = cli("learn", "data.csv", "--alpha", "auto", "--alphas", 2, "--bootstrap", 4, *files)
    for words in ("4 resamples, seed 0: 0 with no optimum", "95% interval", "estimates, which it does not"):
        assert words in run.out
    assert "0.95 or more" in (tmp_path / "graph.svg").read_text("utf-8")
    assert "a – b" in (tmp_path / "edges.svg").read_text("utf-8")


def test_failed_resamples_are_counted_and_a_note_on_the_data_is_given_once(cli, data):
    data.loc[3, "a"] = np.nan
    data.assign(rare=np.arange(200) == 7).to_csv("rare.csv", index=False)
    run = cli("learn", "rare.csv", "--bootstrap", 10, "--json")
    failed = run.json["bootstrap"]["failed"]
    assert failed > 0
    assert f"{failed} of 10 resamples had no optimum" in run.err
    assert run.err.count("Dropped 1 of 200") == 1


@pytest.mark.slow
def test_workers_do_not_change_the_bootstrap(cli):
    from distributed import Client, LocalCluster

    arguments = "learn", "data.csv", "--bootstrap", 6, "--json"
    alone = cli(*arguments).json
    assert cli(*arguments, "--jobs", 2).json == alone
    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        assert cli(*arguments, "--scheduler", cluster.scheduler_address).json == alone
        assert all(client.run(lambda: "graphlap.learn" in __import__("sys").modules).values())


@pytest.mark.parametrize(
    "arguments", ["", "--alpha 0.1 --mask mask.csv", "--alpha auto --alphas 0.01,0.05", "--sparse --seed 4"]
)
def test_components_reach_the_json_and_the_files(cli, arguments):
    files = ["--out", "graph.graphml", "--membership", "groups.csv", "--json"]
    run = cli("learn", "data.csv", "--kind", "cgl", "--components", 2, *arguments.split(), *files)
    assert [group["vertices"] for group in run.json["components"]] == [NAMES[:3], NAMES[3:]]
    assert any("not the choice of groups" in note for note in run.json["notes"])
    graph = networkx.read_graphml("graph.graphml")
    assert dict(graph.nodes(data="group")) == gl.io.read_groups("groups.csv", NAMES).to_dict() == SIDES
    assert networkx.number_connected_components(graph) == 2
    assert not ("--mask" in arguments and graph.has_edge("a", "c"))


def test_the_users_classes_colour_the_picture_before_the_components(cli, tmp_path):
    run = cli("learn", "data.csv", "--components", 2, "--plot", "found.html")
    assert "'d', 'e', 'f'" in run.out
    assert '"group":[0,0,0,1,1,1]' in (tmp_path / "found.html").read_text("utf-8")
    assert "certified within groups" in (tmp_path / "found.html").read_text("utf-8")
    cli("learn", "data.csv", "--components", 2, "--groups", "classes.csv", "--plot", "own.HTML")
    assert '"group":[0,0,1,1,2,2]' in (tmp_path / "own.HTML").read_text("utf-8")


def test_partial_correlations_are_written_on_request(cli):
    strongest = cli("learn", "data.csv", "--partial-correlations", "--out", "e.csv", "--json").json
    assert pd.read_csv("e.csv").iloc[0].to_dict() == pytest.approx(strongest["strongest_edges"][0])


def test_the_summary_says_what_was_done_to_the_samples(cli, data):
    levels = data.assign(e=-data["e"]).cumsum()
    levels.loc[50, "a"] = np.nan
    levels.to_csv("levels.csv", index=False)
    arguments = [
        "learn",
        "levels.csv",
        "--transform",
        "diff",
        "--flip",
        "auto",
        "--tails",
        "student",
        "--nu",
        "4",
    ]
    text, facts = " ".join(cli(*arguments).out.split()), cli(*arguments, "--json").json
    assert "200 rows of 6 vertices, which give 199 changes: 197 used, 2 dropped" in text
    assert "transform diff flipped 'e' tails student, nu 4 (given)" in text
    assert [facts[key] for key in ("transform", "flipped", "nu", "samples")] == ["diff", ["e"], 4, 197]
    assert cli("learn", "data.csv", "--flip", "auto", "--json").json["flipped"] == []
    assert not {"transform", "flipped", "nu", "bootstrap", "components"} & {
        *cli(*arguments[:2], "--json").json
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--bootstrap 0", "--bootstrap must be"),
        ("--block 5", "--block goes with --bootstrap"),
        ("--bootstrap 5 --block 101", "half of the 200 rows"),
        ("--bootstrap 5 --level 95", "--level must be between"),
        ("--bootstrap 5 --jobs 0", "--jobs must be a whole number"),
        ("--bootstrap 5 --covariance", "no samples for --bootstrap"),
        ("--bootstrap 5 --components 2", "does not go with --components"),
        ("--bootstrap 5 --frequencies", "goes with --bootstrap and --plot"),
        ("--bootstrap 5 --plot-bootstrap b.html", "must end in .png"),
        ("--jobs 2", "--alpha auto or --bootstrap"),
        ("--seed 1", "--seed goes with"),
        ("--components 7", "6 vertices cannot form 7 groups"),
        ("--components 2 --exact", "--exact"),
        ("--membership m.csv", "goes with --components"),
        ("--partial-correlations", "goes with --plot or --out"),
        ("--groups classes.csv --out classes.csv", "classes.csv"),
        ("--groups mask.csv --plot g.png", "Call the one to use group"),
    ],
)
def test_a_slip_is_refused_before_any_fit(cli, monkeypatch, arguments, message):
    monkeypatch.setattr("graphlap.fast._run.Runner.run", lambda *_: pytest.fail("It fitted."))
    run = cli("learn", "data.csv", *arguments.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err
