"""The flags that change how the pictures look."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure


@pytest.fixture
def learn(cli):
    X = np.random.default_rng(0).standard_normal((200, 62)).cumsum(axis=1)
    np.savetxt("data.csv", X, delimiter=",", header=",".join(f"v{i}" for i in range(62)), comments="")
    return lambda arguments: cli("learn", "data.csv", *arguments.split())


@pytest.mark.parametrize(
    ("flags", "named"),
    [("", False), ("--names", True), ("--columns v0,v1", True), ("--columns v0,v1 --no-names", False)],
)
def test_names(learn, monkeypatch, flags, named):
    ax = Figure().add_subplot()
    monkeypatch.setattr("graphlap.io.write_plot", lambda draw, path: (draw(ax), path.touch()))
    assert learn(f"--plot g.png {flags}").status == 0
    assert ("v1" in [text.get_text() for text in ax.texts]) == named


def test_min_frequency_reaches_the_picture_and_the_page(learn):
    edges = learn("--bootstrap 4 --min-frequency 0.75 --plot g.svg --plot g.html --json").json["bootstrap"][
        "edges"
    ]
    rare = sum(edge["frequency"] < 0.75 for edge in edges)
    assert f"Left out: {rare} edges with a frequency below 0.75" in Path("g.svg").read_text("utf-8")
    assert '"minFrequency":0.75' in Path("g.html").read_text("utf-8")


def test_partial_correlations_go_with_the_plot_of_the_bootstrap_alone(learn):
    assert learn("--columns v0,v1,v2 --bootstrap 2 --partial-correlations --plot-bootstrap b.svg").status == 0
    assert "Partial correlation, and" in Path("b.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--no-names", "--no-names goes with --plot"),
        ("--min-frequency 0 --plot g.png", "--min-frequency goes with --bootstrap and --plot"),
        ("--min-frequency 95 --bootstrap 5 --plot g.png", "--min-frequency must be a number from 0 to 1"),
        ("--min-frequency nan --bootstrap 5 --plot g.png", "--min-frequency must be a number from 0 to 1"),
    ],
)
def test_a_slip_is_refused_before_any_fit(learn, monkeypatch, arguments, message):
    monkeypatch.setattr("graphlap.fast._run.Runner.run", lambda *_: pytest.fail("It fitted."))
    run = learn(arguments)
    assert run.status == 2
    assert message in run.err
