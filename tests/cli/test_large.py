"""`learn` and `check` on points, neighbours and lattices, by either route."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy import sparse

import graphlap as gl
from graphlap.verify import relative_error


@pytest.fixture
def table(cli):
    values = np.random.default_rng(0).standard_normal((40, 30)).cumsum(axis=1)
    frame = pd.DataFrame(values, columns=[f"v{j}" for j in range(30)])
    frame.to_csv("data.csv", index=False)
    return frame


@pytest.fixture
def small_threshold(monkeypatch):
    for module in ("learn._pairs.route", "cli._input"):
        monkeypatch.setattr(f"graphlap.{module}.SPARSE_FROM", 30)


@pytest.mark.parametrize("route", ["--sparse", "--no-sparse"])
@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (["--points"], {"points": True}),
        (["--neighbours", 4], {"neighbours": 4}),
        (["--lattice", "5x6", "--neighbours", 8], {"lattice": (5, 6), "neighbours": 8}),
    ],
    ids=["points", "neighbours", "lattice"],
)
def test_the_command_and_python_agree(flags, options, route, cli, table):
    expected = gl.solve(gl.make_problem(table, "cgl", **options))
    stated = ["--kind", "cgl", *flags, route]
    facts = cli("learn", "data.csv", *stated, "--matrix", "L.npz", "--json").json
    assert (facts["status"], facts["sparse"]) == ("optimal", route == "--sparse")
    assert relative_error(gl.io.read_sparse("L.npz", expected.labels), expected) < 2e-6
    assert cli("check", "data.csv", "L.npz", *stated).status == 0
    assert cli("check", "data.csv", "L.npz", *stated, "--alpha", 0.5).status == 1


def test_neighbours_by_position(cli, table):
    pd.DataFrame({"x": np.arange(30.0) ** 2, "y": 0.0}, index=table.columns)[::-1].to_csv("places.csv")
    stated = ("--neighbours", 1, "--positions", "places.csv")
    run = cli("learn", "data.csv", *stated, "--matrix", "L.npy")
    assert "the 1 nearest, by position" in run.out
    assert ((np.triu(np.load("L.npy"), 1) != 0) == np.eye(30, k=1)).all()
    assert cli("check", "data.csv", "L.npy", *stated).status == 0


def test_going_sparse_is_announced_and_changes_no_file(cli, table, small_threshold):
    table[:20].to_csv("data.csv", index=False)
    gl.io.write_matrix(pd.DataFrame(0.1 * np.eye(30), table.columns, table.columns), "alpha.mtx")
    stated = ("--alpha", "alpha.mtx", "--penalize-diagonal")
    run = cli("learn", "data.csv", *stated, "--matrix", "L.npz")
    assert run.status == 0
    assert "Going sparse: 30 vertices, every pair allowed" in run.err
    expected = gl.solve(gl.Problem.from_data(table[:20], "ggl", 0.1 * np.eye(30), True))
    assert relative_error(np.load("L.npz")["laplacian"], expected) < 2e-6


@pytest.mark.parametrize(
    "flags", [["--statistic", "rbf"], ["--method", "newton"], ["--missing", "em"]], ids=str
)
def test_what_cannot_go_sparse_stays_dense(flags, cli, table, small_threshold):
    assert cli("learn", "data.csv", "--lattice", 30, *flags, "--json").json["sparse"] is False
    run = cli("learn", "data.csv", "--sparse", *flags)
    assert run.status == 2
    assert "needs n-by-n arrays" in run.err


def test_choosing_alpha(cli, table):
    options = ("--lattice", "5x6", "--alpha", "auto", "--alphas", 3, "--json")
    thin, dense = (cli("learn", "data.csv", *options, route).json for route in ("--sparse", "--no-sparse"))
    assert (thin["alpha"], thin["edges"]) == (dense["alpha"], dense["edges"])


def test_an_image_is_one_command(cli, small_threshold):
    pixels = np.random.default_rng(0).integers(0, 256, (8, 9, 3), dtype=np.uint8)
    pixels[0, 1] = pixels[0, 0]
    Image.fromarray(pixels).save("photo.png")
    assert "try --kind cgl --alpha 1" in cli("learn", "photo.png").err
    run = cli("learn", "photo.png", "--kind", "cgl", "--alpha", 1, "--matrix", "L.npz", "--plot", "graph.png")
    assert "Read 72 points of 3 coordinates" in run.out
    assert "adjacent on a 8x9 lattice" in run.out
    expected = gl.solve(
        gl.make_problem(pixels.reshape(-1, 3), "cgl", 1, points=True, lattice=(8, 9), sparse=False)
    )
    assert relative_error(sparse.load_npz("L.npz"), expected) < 2e-6
    assert Path("graph.png").is_file()


def test_a_dense_format_is_refused_before_the_solve(cli, monkeypatch):
    monkeypatch.setattr(gl.fast, "solve", None)
    np.save("data.npy", np.random.default_rng(0).standard_normal((3, 16_000)))
    run = cli("learn", "data.npy", "--lattice", "160x100", "--matrix", "L.npy")
    assert run.status == 2
    assert "Write it sparse" in run.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--lattice", "5by6"], "as in 256x256"),
        (["--lattice", "5x7"], "35 places, but there are 30 vertices"),
        (["--neighbours", 0], "at least 1"),
        (["--neighbours", 3, "--mask", "data.csv"], "--mask does not go with"),
        (["--points", "--covariance"], "do not go with --covariance"),
        (["--sparse", "--method", "bcd"], "does not go with the method 'bcd'"),
        (["--positions", "data.csv"], "goes with --plot or --neighbours"),
    ],
    ids=str,
)
def test_bad_options(flags, message, cli, table):
    run = cli("learn", "data.csv", *flags)
    assert run.status == 2
    assert message in run.err
