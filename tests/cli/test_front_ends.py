"""The functions, the estimators and the command line offer the same options, and give the same graph."""

import inspect
import re

import numpy as np
import pandas as pd
import pytest
import typer

import graphlap as gl
from graphlap.cli import app
from graphlap.learn._options.options import Options
from graphlap.verify import relative_error

pytestmark = pytest.mark.filterwarnings("ignore::graphlap.DataWarning")

KERNEL = {"statistic": "polynomial", "statistic_params": {"gamma": 0.01, "degree": 2, "coef0": 0.5}}


@pytest.fixture
def frame(drawn, tmp_path):
    values = gl.verify.sample_signals(drawn("ggl", n=9)[2], 120, 0) + 0.3
    values[np.arange(9), np.arange(9)] = np.nan
    table = pd.DataFrame(values, columns=list("abcdefghi"))
    table.to_csv(tmp_path / "data.csv", index=False)
    return table


def flags(options):
    """The command line's spelling, which follows from the names in Python."""
    words = []
    for name, value in options.items():
        words.append("--" + name.replace("_", "-"))
        if isinstance(value, dict):
            words.append(",".join(f"{key}={number}" for key, number in value.items()))
        elif isinstance(value, list):
            words.append(",".join(map(str, value)))
        elif value is not True:
            words.append(value)
    return words


def learned(cli, *arguments):
    run = cli("learn", *arguments, "--matrix", "L.npy", "--json")
    assert run.status == 0, run.err
    return np.load("L.npy"), run.json


@pytest.mark.parametrize(
    "options",
    [{"kind": "cgl"}, {"penalize_diagonal": True}, {"assume_centered": True}, {"missing": "em"}, KERNEL],
    ids=str,
)
def test_the_l1_penalty(options, cli, frame):
    expected = gl.solve(gl.make_problem(frame, alpha=0.02, **options))
    assert relative_error(gl.solve(gl.make_problem(frame, alpha=0.02)), expected) > 1e-3
    assert relative_error(gl.GraphLaplacian(alpha=0.02, **options).fit(frame).laplacian_, expected) < 2e-6
    stated = ("--alpha", 0.02, *flags(options))
    assert relative_error(learned(cli, "data.csv", "--penalty", "l1", *stated)[0], expected) < 2e-6
    assert cli("check", "data.csv", "L.npy", *stated).status == 0


def test_the_concave_penalty(cli, frame):
    problem, edges = gl.make_problem(frame), []
    for gamma in (0.3, 3.0):
        expected = gl.learn.solve_mcp(problem, 0.3, gamma=gamma)
        options = {"alpha": 0.3, "penalty": "mcp", "mcp_gamma": gamma}
        assert relative_error(gl.GraphLaplacian(**options).fit(frame).laplacian_, expected) < 2e-6
        assert relative_error(gl.learn.select(frame, alphas=[0.3], mcp_gamma=gamma).solution, expected) < 2e-6
        assert relative_error(learned(cli, "data.csv", *flags(options), "--out", "e.csv")[0], expected) < 2e-6
        assert cli("check", "data.csv", "L.npy", "--mask", "e.csv").status == 0
        edges.append(len(expected.edges))
    assert edges[0] != edges[1]


@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "mcp", "criterion": "ebic", "alphas": 7, "ebic_gamma": 2.0, "method": "newton"},
        {"penalty": "mcp", "criterion": "cv", "alphas": [0.1, 0.4], "cv": 3, "missing": "em", "n_jobs": 1},
        {"penalty": "l1", "criterion": "cv", "alphas": 4, "cv": 2, "assume_centered": True, "kind": "ddgl"},
        {"penalty": "l1", "criterion": "ebic", "alphas": 4, "max_iter": 500, **KERNEL},
    ],
    ids=str,
)
def test_choosing_alpha(options, cli, frame):
    expected = gl.learn.select(frame, **options)
    estimator = gl.GraphLaplacianCV(**options).fit(frame)
    laplacian, facts = learned(cli, "data.csv", "--alpha", "auto", *flags(options))
    np.testing.assert_allclose(estimator.selection_.scores, expected.scores)
    assert facts["alpha"] == pytest.approx(expected.alpha)
    assert relative_error(estimator.laplacian_, expected.solution) < 2e-6
    assert relative_error(laplacian, expected.solution) < 2e-6


def test_a_given_statistic_with_a_repeated_column(cli, frame):
    S = frame.dropna().assign(again=frame["a"]).cov(ddof=0)
    S.to_csv("S.csv")
    expected = gl.learn.select(gl.Problem(S, alpha=1.0, samples=111), penalty="l1").solution
    assert expected.edges[0][:2] == ("a", "again")
    estimator = gl.GraphLaplacianCV(penalty="l1", criterion="ebic", covariance="precomputed", samples=111)
    assert relative_error(estimator.fit(S).laplacian_, expected) < 2e-6
    given = ("S.csv", "--covariance", "--samples", 111, "--alpha", "auto")
    assert relative_error(learned(cli, *given, "--penalty", "l1")[0], expected) < 2e-6
    assert "Any alpha needs --penalty l1" in cli("learn", *given).err


def parameters(front_end):
    renamed = {"bootstrap": "resamples", "random_state": "seed"}
    return {renamed.get(name, name): p.default for name, p in inspect.signature(front_end).parameters.items()}


def test_each_front_end_offers_every_option_that_it_has_a_use_for():
    every, choosing = set(parameters(Options)) - {"keys"}, {"criterion", "alphas", "cv", "ebic_gamma"}
    resampling, given_S = {"resamples", "block", "level", "seed"}, {"covariance", "samples"}
    of_the_input = {"labels", "groups"}  # a DataFrame or a file names the vertices, and `fit` takes groups
    several = {"windows", "by", "coupling", "tie", "permutations", "paired"}  # for `joint` and `difference`
    lacks = {
        gl.learn.bootstrap: given_S,  # functions take a Problem for that
        gl.learn.select: given_S | resampling | {"alpha"},
        gl.GraphLaplacian: of_the_input | choosing,
        gl.GraphLaplacianCV: of_the_input | {"alpha"},
    }
    for front_end, lacking in lacks.items():
        assert every - set(parameters(front_end)) == lacking | several | {"components"}
    fitting = {"penalty", "mcp_gamma", "tol", "method", "max_iter", "n_jobs", "groups"}
    assert set(parameters(gl.learn.select)) - set(parameters(gl.make_problem)) == choosing | fitting | {
        "callback"
    }
    commands = typer.main.get_command(app).commands
    learn, check, difference = (
        {p.name for p in commands[name].params} for name in ("learn", "check", "difference")
    )
    assert every - learn == {"labels", "permutations", "paired"}  # its --groups are those of the vertices
    assert (every & set(parameters(gl.learn.difference))) - difference <= of_the_input | {
        "points",
        "sparse",
        "model",
        "edges_per_vertex",
    }
    assert set(parameters(gl.make_problem)) - check == {"X", "labels"}


@pytest.mark.parametrize(
    "front_end", [gl.make_problem, gl.learn.select, gl.learn.bootstrap, gl.GraphLaplacianCV]
)
def test_an_option_has_one_default_and_one_description(front_end):
    assert 'missing : {"drop", "em"}, default "drop"\n    Drop each row' in front_end.__doc__
    usual = parameters(Options)
    differing = {
        name for name, default in parameters(front_end).items() if usual.get(name, default) != default
    }
    assert differing <= {"penalty", "criterion", "resamples"}
    with pytest.raises(TypeError, match="components"):
        front_end(np.eye(2), components=2)


@pytest.mark.parametrize(
    "name", ["kind", "penalty", "statistic", "missing", "tails", "transform", "criterion", "method"]
)
def test_the_choices_that_are_described_are_those_that_are_taken(name):
    described = re.findall(r'"(.+?)"', re.search(rf"^ *{name} : (.*)", Options.__doc__, re.MULTILINE)[1])
    with pytest.raises(gl.InputError) as refusal:
        Options(**{name: "?"})
    assert re.findall(r"'(.+?)'", str(refusal.value))[:-1] == described


@pytest.mark.parametrize(
    "options",
    [
        {"penalty": "mcp", "missing": "em"},
        {"penalty": "l1", "missing": "em", "kind": "cgl"},
        {"penalty": "mcp", "tails": "student", "nu": 5, "transform": "diff", "flip": ["a"], "block": 4},
        {"penalty": "l1", "statistic": "spearman", "neighbours": 3, "sparse": True},
    ],
    ids=str,
)
def test_a_graph_and_its_bootstrap_are_the_same_to_the_last_digit(options, cli, frame):
    options = options | {"alpha": 0.05, "level": 0.8}
    frame = gl.io.read_table("data.csv").data
    expected = gl.learn.bootstrap(frame, resamples=12, seed=3, **options)
    estimator = gl.GraphLaplacian(bootstrap=12, random_state=3, **options).fit(frame)
    facts = cli("learn", "data.csv", "--bootstrap", 12, "--seed", 3, *flags(options), "--json").json
    assert estimator.bootstrap_.to_frame().equals(expected.to_frame())
    assert facts["bootstrap"]["edges"] == expected.to_frame().to_dict("records")
    if options["penalty"] == "mcp" and "block" not in options:
        chosen = gl.learn.select(frame, alphas=[0.05], missing="em")
        assert chosen.solution.edges == expected.solution.edges
        assert gl.learn.solve_mcp(gl.make_problem(frame, missing="em"), 0.05).edges == expected.solution.edges


def test_groups_are_the_same(cli, frame):
    points = frame.dropna().head(30)
    points.to_csv("points.csv", index=False)
    expected = gl.learn.components(gl.Problem.from_points(points.to_numpy(), "cgl", 0.01), 3)
    assert relative_error(gl.GraphClustering(3, alpha=0.01).fit(points).laplacian_, expected.solution) < 2e-6
    stated = ("points.csv", "--points", "--kind", "cgl", "--alpha", 0.01, "--components", 3, "--json")
    found = cli("learn", *stated).json["components"]
    assert [group["vertices"] for group in found] == [list(fit.labels) for fit in expected.solutions]


def test_advice_is_in_the_terms_of_the_caller(cli, frame):
    gappy = frame.assign(a=frame["a"].where(frame.index % 2 == 0))
    gappy.to_csv("gappy.csv", index=False)
    assert "keep every row with --missing em." in cli("learn", "gappy.csv").err
    assert "Raise --max-iter." in cli("learn", "gappy.csv", "--max-iter", 1).err
    for call, words in (
        (gl.Problem.from_data, r'missing="em" \(in gl.make_problem'),
        (gl.make_problem, r'missing="em"\.$'),
        (gl.GraphLaplacian().fit, r'missing="em"\.$'),
    ):
        with pytest.warns(gl.DataWarning, match=words) as caught:
            call(gappy)
        assert caught[0].filename == __file__
    with pytest.raises(gl.InputError, match=r"^bootstrap must be a whole number"):
        gl.GraphLaplacian(bootstrap=1).fit(frame)
    with pytest.raises(gl.InputError, match=r"^A sparse problem does not go with the method 'paper'"):
        gl.GraphClustering(sparse=True, method="paper").fit(frame.dropna())
