import subprocess
import sys
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

import graphlap as gl
from graphlap.cli import _console, main

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = ["=north", "[bold]south", "$east$", "<west>"]
WEIGHTS = np.array([[0, 3, 0, 0], [3, 0, 2, 0], [0, 2, 0, 1], [0, 0, 1, 0.0]])
LAPLACIAN = np.diag(WEIGHTS.sum(axis=1) + 1) - WEIGHTS


@pytest.fixture
def data(tmp_path):
    """data.csv has 400 days of samples from LAPLACIAN, one with a gap; S.csv has their true covariance."""
    S = np.linalg.inv(LAPLACIAN)
    values = np.random.default_rng(0).multivariate_normal(np.zeros(4), S, 400, method="cholesky")
    values[7, 2] = np.nan
    frame = pd.DataFrame(values, pd.date_range("2024-01-01", periods=400, name="day"), NAMES)
    frame.assign(remark="fine").to_csv(tmp_path / "data.csv")
    pd.DataFrame(S, NAMES, NAMES).to_csv(tmp_path / "S.csv")
    return frame


def test_the_summary(cli, data):
    run = cli("learn", "data.csv", "--kind", "cgl")
    assert run.status == 0
    lines = run.out.splitlines()
    assert lines[:2] == [
        "Read 400 samples of 4 vertices: 399 used, 1 dropped for missing values.",
        "Columns taken as labels: 'day'. Left out: 'remark' (text or dates).",
    ]
    assert "optimal (certified)" in run.out
    assert lines[lines.index("Strongest edges") + 1].split()[:2] == NAMES[:2]


def test_a_known_laplacian_reaches_every_output(cli, data):
    outputs = ["--out", "g.graphml", "--matrix", "L.csv", "--plot", "g.png"]
    run = cli("learn", "S.csv", "--covariance", *outputs, "--tol", "1e-8", "--json")
    assert run.status == 0
    assert run.json["objective"] == pytest.approx(4 - np.linalg.slogdet(LAPLACIAN)[1])
    assert run.json["error_bound"] <= 1e-8
    assert (run.json["status"], run.json["vertices"], run.json["samples"]) == ("optimal", 4, None)
    assert run.json["files"] == ["g.graphml", "L.csv", "g.png"]
    expected = pd.DataFrame(LAPLACIAN, NAMES, NAMES)
    pd.testing.assert_frame_equal(gl.io.read_matrix("L.csv"), expected, atol=1e-6)
    np.testing.assert_allclose(
        networkx.to_numpy_array(networkx.read_graphml("g.graphml"), NAMES), WEIGHTS, atol=1e-6
    )
    assert imread("g.png").std() > 0


@pytest.mark.parametrize(
    ("arguments", "model"),
    [
        (["--kind", "DDGL", "--alpha", "0.02"], {"kind": "ddgl", "alpha": 0.02}),
        (["--alpha", "0.02", "--penalize-diagonal"], {"alpha": 0.02, "penalize_diagonal": True}),
        (["--alpha", "weights.npy", "--method", "bcd"], {"alpha": WEIGHTS / 100}),
        (["--mask", "mask.csv"], {"mask": WEIGHTS > 1}),
        (["--statistic", "correlation"], {"statistic": "correlation"}),
        (["--missing", "em"], {"missing": "em"}),
    ],
)
@pytest.mark.filterwarnings("ignore::graphlap.DataWarning")
def test_the_options_state_the_same_problem_as_in_python(arguments, model, cli, data):
    np.save("weights.npy", WEIGHTS / 100)
    Path("mask.csv").write_text("$east$,[bold]south\n=north,[bold]south\n")
    assert cli("learn", "data.csv", *arguments, "--matrix", "L.npy").status == 0
    assert gl.error_bound(gl.make_problem(data, **model), np.load("L.npy")) <= 1e-6


def test_standard_input_with_vertices_in_rows(cli, data):
    text = data.T.to_csv(sep=";", decimal=",").encode("utf-16")
    piped = cli("learn", "-", "--transpose", "--exclude", "<west>", "--json", stdin=text).json
    plain = cli("learn", "data.csv", "--columns", ",".join(NAMES[:3]), "--json").json
    assert (piped["vertices"], piped["samples"], piped["dropped_rows"]) == (3, 399, 1)
    assert piped["objective"] == pytest.approx(plain["objective"], rel=1e-10)


@pytest.mark.parametrize(
    "arguments",
    [
        ["data.csv"],
        ["data.csv", "--criterion", "cv", "--penalty", "l1"],
        ["S.csv", "--covariance", "--samples", 400],
    ],
)
def test_alpha_auto_finds_the_edges_and_says_what_is_certified(arguments, cli, data):
    run = cli("learn", *arguments, "--alpha", "auto", "--matrix", "L.npy")
    assert run.status == 0
    assert "The certificate covers the final convex refit, not the choice of edges." in run.out
    assert "--covariance" in arguments or "399 used, 1 dropped" in run.out
    found = np.load("L.npy") < 0
    assert found[WEIGHTS > 0].all()
    assert "l1" in arguments or not found[WEIGHTS == 0].any()


def test_an_uncertified_answer_is_written_and_exits_1(cli):
    weather = EXAMPLES / "us_weather_2025.csv"
    run = cli("learn", weather, "--method", "bcd", "--max-iter", 1, "--out", "edges.csv", "--json")
    assert (run.status, run.json["status"]) == (1, "inaccurate")
    assert len(pd.read_csv("edges.csv")) == run.json["edges"]
    assert "Warning: " in run.err
    assert ".py" not in run.err


def test_a_covariance_given_as_samples_draws_a_warning(cli, data):
    assert "add --covariance" in cli("learn", "S.csv", "--alpha", "0.01").err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "absent.csv: No such file"),
        (["."], "It is a folder"),
        (["-"], "Standard input: It is empty"),
        ([], "Missing argument"),
        (["data.csv", "--colour"], "No such option"),
        (["data.csv", "--kind", "tree"], "kind must be one of"),
        (["data.csv", "--alpha", "-1"], "not negative"),
        (["data.csv", "--alpha", "0,1"], "--alpha must be a number"),
        (["data.csv", "--tol", "0"], "--tol must be a positive"),
        (["data.csv", "--tol", "small"], "--tol"),
        (["data.csv", "--method", "magic"], "--method must be"),
        (["data.csv", "--max-iter", "-1"], "--max-iter must be"),
        (["data.csv", "--penalty", "scad"], "--penalty must be one of"),
        (["data.csv", "--criterion", "cv"], "go with --alpha auto"),
        (["data.csv", "--ebic-gamma", "0"], "go with --alpha auto"),
        (["data.csv", "--alpha", "auto", "--alphas", "few"], "--alphas takes a count"),
        (["data.csv", "--alpha", "auto", "--cv", "1"], "cv must be a whole number of at least 2"),
        (["data.csv", "--alpha", "auto", "--jobs", "0"], "other than 0"),
        (["data.csv", "--exact", "--max-iter", "0"], "do not go with --exact"),
        (["data.csv", "--statistic-params", "gamma"], "takes NAME=NUMBER"),
        (["data.csv", "--statistic-params", "gamma=1"], "'covariance' has no parameter 'gamma'"),
        (["data.csv", "--statistic", "rbf", "--statistic-params", "gamma=1,gamma=2"], "'gamma' twice"),
        (["S.csv", "--covariance", "--missing", "em"], "no samples for --missing"),
        (["data.csv", "--samples", "3"], "--samples goes with --covariance"),
        (["data.csv", "--covariance", "--exclude", "remark"], "leave out --covariance"),
        (["data.csv", "--positions", "S.csv"], "--positions goes with --plot"),
        (["data.csv", "--columns", "north"], "Did you mean '=north'"),
        (["S.csv", "--covariance", "--alpha", "auto"], "needs --samples"),
        (["S.csv", "--covariance", "--alpha", "auto", "--criterion", "cv"], "needs the samples"),
        (
            ["S.csv", "--covariance", "--statistic", "rbf"],
            "With --covariance there are no samples for --statistic",
        ),
        (["data.csv", "--out", "edges.doc"], "must end in .csv"),
        (["data.csv", "--matrix", "absent/L.npy"], "no folder"),
        (["data.csv", "--out", "data.csv"], "also an input"),
        (["data.csv", "--mask", "S.csv", "--matrix", "S.csv"], "also an input"),
        (["data.csv", "--out", "a.csv", "--matrix", "a.csv"], "two outputs"),
        (["data.csv", "--plot", "g.png", "--positions", "data.csv"], "columns of coordinates"),
    ],
)
def test_bad_input_is_refused_in_one_line_before_solving(arguments, message, cli, data, monkeypatch):
    monkeypatch.setattr("graphlap.fast._run.Runner.run", lambda *_: pytest.fail("It began to solve."))
    data.dropna().to_csv("data.csv")
    run = cli("learn", *arguments, "--json")
    assert (run.status, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert message in run.err


@pytest.mark.parametrize(
    ("error", "status"), [(OSError(28, "No space left on device"), 2), (KeyboardInterrupt, 130)]
)
def test_a_failed_run_leaves_every_output_as_it_was(error, status, cli, data, monkeypatch, tmp_path):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(gl.io, "plot_graph", fail)
    Path("edges.csv").write_text("old")
    before = set(tmp_path.iterdir())
    run = cli("learn", "data.csv", "--out", "edges.csv", "--matrix", "L.npy", "--plot", "g.png")
    assert (run.status, run.out) == (status, "")
    assert (Path("edges.csv").read_text(), set(tmp_path.iterdir())) == ("old", before)


def test_progress_is_shown_on_standard_error(cli, data, monkeypatch):
    monkeypatch.setattr(_console, "_LOG_EVERY", 0)
    run = cli("learn", "data.csv", "--json")
    assert run.json["status"] == "optimal"
    assert "Solving: iteration 1" in run.err


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with _console.progress("[Solving]") as update:
        update(2, 5, "[/x]")
        print("result")
    out, err = capsys.readouterr()
    assert out == "result\n"
    assert "[Solving]" in err
    assert "2 of 5 [/x]" in err


def test_the_help_lists_every_method(cli):
    assert "|".join(gl.fast.METHODS) in cli("learn", "--help").out


def test_a_fixed_concave_penalty_says_what_is_certified(cli, data):
    arguments = ("learn", "data.csv", "--alpha", 0.2, "--penalty", "mcp")
    text, proved = cli(*arguments).out, cli(*arguments, "--exact", "--json").json
    assert "0.2, with the mcp penalty" in text
    assert "not the choice of edges" in text
    assert "3 certainly edges of the optimum" in text
    assert [proved[key] for key in ("alpha", "penalty", "edges", "digits")] == [0.2, "mcp", 3, 30]


def test_a_setting_without_effect_is_pointed_out(cli, data):
    run = cli("learn", "data.csv", "--alpha", "auto", "--alphas", 2, "--cv", 3)
    assert run.status == 0
    assert "Warning: --cv has no effect: the criterion is 'ebic'." in run.err
    data.cov().to_csv("S.csv")
    assert "--assume-centered has no effect" in cli("learn", "S.csv", "--covariance", "--assume-centered").err


def test_the_version(cli):
    assert cli("--version") == (0, f"graphlap {gl.__version__}\n", "")


def test_the_weather_map(cli):
    stations = EXAMPLES / "us_weather_stations.csv"
    run = cli(
        "learn",
        EXAMPLES / "us_weather_2025.csv",
        "--kind",
        "cgl",
        "--positions",
        stations,
        "--plot",
        "map.png",
        "--json",
    )
    assert [run.json[key] for key in ("status", "vertices", "samples", "edges")] == ["optimal", 144, 323, 362]
    height, width, _ = imread("map.png").shape
    assert 1.5 < width / height < 2.2


def test_a_plain_run_imports_nothing_heavy(data, tmp_path):
    script = (
        "import sys; from graphlap.cli import main; status = main(['learn', 'data.csv', '--out', 'e.csv']);"
        "heavy = {'matplotlib', 'plotly', 'sklearn', 'cvxpy', 'networkx'}; "
        "sys.exit(status or ' '.join(heavy & set(sys.modules)) or 0)"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


def test_transposing_s_is_harmless_and_is_remarked_on(cli, tmp_path):
    np.save(tmp_path / "S.npy", np.eye(3) + 1)
    run = cli("learn", "S.npy", "--covariance", "--transpose")
    assert (run.status, "--transpose has no effect" in run.err) == (0, True)


@pytest.mark.parametrize(
    "line",
    [
        "learn - --out bench.csv",
        "learn - --matrix bench.csv",
        "learn data.csv --mask - --out bench.csv",
        "bench graphlap:solve --data - --out .",
    ],
)
def test_the_file_on_standard_input_is_not_overwritten(line, data, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    content = Path("S.csv" if "--mask" in line else "data.csv").read_bytes()
    Path("bench.csv").write_bytes(content)
    with open("bench.csv") as file:
        monkeypatch.setattr(sys, "stdin", file)
        assert main(line.split()) == 2
    assert "bench.csv: it is also an input" in capsys.readouterr().err
    assert Path("bench.csv").read_bytes() == content


def test_standard_input_protects_no_other_file(cli, data):
    Path("edges.csv").write_text("old")
    assert cli("learn", "-", "--out", "edges.csv", stdin=Path("data.csv").read_bytes()).status == 0
