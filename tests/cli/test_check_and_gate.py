import re
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import graphlap as gl

SMALL = ("--kind", "ggl", "--sizes", "3,5")


@pytest.fixture
def optimum(tmp_path, drawn):
    table = pd.DataFrame(gl.verify.sample_signals(drawn("cgl", n=4)[2], 50, 0), columns=list("abcd"))
    table.to_csv(tmp_path / "data.csv", index=False)
    return gl.solve(gl.Problem.from_data(table, "cgl", 0.1)).to_frame()


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("L.csv", lambda L, path: L.iloc[::-1, ::-1].to_csv(path)),
        ("L.csv", lambda L, path: np.savetxt(path, L, delimiter=",")),
        ("L.npy", lambda L, path: np.save(path, L.to_numpy(np.float32))),
        ("L.mat", lambda L, path: savemat(path, {"Theta": L.to_numpy()})),
    ],
)
def test_check_passes_the_optimum_and_only_for_its_problem(cli, tmp_path, optimum, name, save):
    save(optimum, tmp_path / name)
    run = cli("check", "data.csv", name, "--kind", "cgl", "--alpha", 0.1)
    assert run.status == 0
    assert "Optimal. The relative error is at most" in run.out
    run = cli("check", "data.csv", name, "--kind", "cgl", "--json")
    assert (run.status, run.json["verdict"], run.json["passed"]) == (1, "suboptimal", False)
    assert set(run.json["worst"]["where"]) <= set("abcd")


@pytest.mark.parametrize("matrix", [np.eye(3), np.full((4, 4), np.nan), np.zeros((4, 4))])
def test_check_gives_a_malformed_matrix_a_verdict(cli, tmp_path, optimum, matrix):
    np.save(tmp_path / "L.npy", matrix)
    run = cli("check", "data.csv", "L.npy", "--json")
    assert (run.status, run.json["verdict"]) == (1, "infeasible")


def test_check_reads_what_learn_wrote_without_a_header(cli, tmp_path, optimum):
    np.savetxt(tmp_path / "bare.txt", pd.read_csv(tmp_path / "data.csv"))
    assert cli("learn", "bare.txt", "--alpha", 0.1, "--matrix", "L.csv").status == 0
    assert cli("check", "bare.txt", "L.csv", "--alpha", 0.1).status == 0


@pytest.fixture(autouse=True)
def _own_import_path(monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())


def test_a_failure_is_saved_and_the_printed_line_replays_it(cli, tmp_path):
    source = "import numpy as np\nprint('loading')\n"
    source += "def solve(p):\n    print('hi')\n    return np.linalg.inv(p.K)\n"
    (tmp_path / "inverting.py").write_text(source)
    run = cli("gate", "inverting:solve", *SMALL, "--features", "none", "--junit", "gate.xml", "--json")
    assert (run.status, run.json["passed"]) == (1, False)
    assert ElementTree.parse(tmp_path / "gate.xml").getroot().get("failures") == str(run.json["failed"])
    again = cli(*shlex.split(run.json["counterexample"]["replay"])[1:])
    assert again.status == 1
    assert run.json["counterexample"]["result"]["reason"] in " ".join(again.out.split())


@pytest.mark.slow
def test_the_example_solver_passes(cli, root, tmp_path):
    run = cli("gate", f"{root}/examples/my_solver.py:solve", *SMALL)
    assert (run.status, run.out[:6]) == (0, "PASSED")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_gate_runs_on_a_dask_cluster(cli):
    from distributed import Client, LocalCluster

    settings = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster) as client:
        run = cli("gate", "graphlap:solve", *SMALL, "--scheduler", cluster.scheduler_address, "--json")
        worked = client.run(lambda: "graphlap.fast" in __import__("sys").modules)
    assert (run.status, list(worked.values())) == (0, [True])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "either MODULE:FUNCTION or --command"),
        (("solve",), "Expected MODULE:FUNCTION"),
        (("no_such_module:solve",), "cannot be imported"),
        (("graphlap:resolve",), "has no 'resolve'"),
        (("graphlap:__version__",), "must be a function"),
        (("graphlap:solve", "--sizes", "big"), "whole numbers"),
        (("graphlap:solve", "--replay", "gone.json"), "gone.json"),
        (("--command", "no-such-solver {problem} {answer}"), "not found"),
        (("graphlap:solve", "--exchange", "csv"), "goes with --command"),
        (("gone.py:solve",), "There is no file gone.py"),
    ],
)
def test_bad_gate_arguments_exit_with_2(cli, arguments, message):
    run = cli("gate", *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_check_can_be_strict_and_rigorous(cli, tmp_path, drawn):
    deviation = np.logspace(0, 3, 4)
    problem = gl.Problem(drawn("ggl", n=4)[0] * np.outer(deviation, deviation))
    L = gl.solve(problem, 1e-10).laplacian
    L[3, 3] *= 1 + 1e-5
    np.save(tmp_path / "S.npy", problem.S)
    np.save(tmp_path / "L.npy", L)
    for flags, status in [((), 0), (("--rigorous",), 0), (("--strict",), 1), (("--strict", "--rigorous"), 1)]:
        run = cli("check", "S.npy", "L.npy", "--covariance", "--json", *flags)
        assert (run.status, run.json["rigorous"]) == (status, "--rigorous" in flags)
    assert run.json["most_wrong"][0]["value"] == L[3, 3]


@pytest.mark.slow
def test_a_strict_gate_adds_cases(cli):
    run = cli("gate", "graphlap:solve", *SMALL, "--strict", "--json")
    assert (run.status, run.json["strict"]) == (0, True)
    assert set(gl.verify.STRICT_FEATURES) < set(run.json["by_feature"])


def test_learn_proves_what_floating_point_cannot_certify(cli, tmp_path):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((50, 3)).repeat(3, axis=1) + 1e-6 * rng.standard_normal((50, 9))
    np.save(tmp_path / "X.npy", X)
    run = cli("learn", "X.npy")
    assert (run.status, "--exact" in run.err) == (1, True)
    run = cli("learn", "X.npy", "--exact", "--matrix", "L.npy", "--json")
    assert (run.status, run.json["undecided_pairs"], run.json["certain_edges"]) == (0, [], run.json["edges"])
    assert run.json["proved_bound"] < 1e-30
    assert len(run.json["precise_edges"][0]["weight"]) > 30
    assert cli("check", "X.npy", "L.npy", "--rigorous").status == 0
    edges = run.json["edges"]
    out = cli("learn", "X.npy", "--exact").out
    assert "optimal (proved to 30 digits)" in out
    assert f"{edges} certainly edges of the optimum, {36 - edges} certainly not, 0 open" in out


def test_a_replay_says_which_options_it_does_not_use(cli):
    run = cli("gate", "graphlap:solve", "--replay", "absent.json", "--sizes", 3)
    assert "Warning: --sizes has no effect" in run.err
    assert "--seed" not in run.err


@pytest.mark.parametrize("file", ["select.py", "my.v2.py", "in a folder/numpy.py"])
@pytest.mark.slow
def test_a_solvers_file_may_have_any_name(tmp_path, file):
    path = tmp_path / file
    path.parent.mkdir(exist_ok=True)
    path.with_name("sibling.py").write_text("ANSWER = [[0.5, -1], [-1, 3]]")
    path.write_text(
        "import select, numpy, sibling\nselect.select\nsolve = lambda p: numpy.array(sibling.ANSWER)"
    )
    gl.verify.save_problem(gl.Problem([[6, 2], [2, 1]]), tmp_path / "p.json")
    # A process of its own, which has imported no more than a user's has. -P is as for the installed script.
    line = [sys.executable, "-P", "-m", "graphlap.cli", "gate", f"{file}:solve", "--replay", "p.json"]
    run = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout[:6]) == (0, "PASSED"), run.stdout + run.stderr


def test_a_broken_command_shows_its_output_and_its_replay_keeps_the_exchange(cli, tmp_path):
    (tmp_path / "broken.py").write_text(
        "import sys\nsys.exit('no toolbox for ' + open(sys.argv[1]).readline())"
    )
    command = f"{shlex.quote(sys.executable)} -S broken.py {{list}}"
    run = cli("gate", "--command", command, "--exchange", "csv", *SMALL)
    assert (run.status, run.out[:7]) == (1, "STOPPED")
    again = cli(*shlex.split(run.out.splitlines()[-1])[1:])
    assert again.status == 1
    for out in (run.out, again.out):
        assert re.search("Its output\n.*no toolbox for .*answer.csv", out)


def test_a_saved_sparse_problem_is_checked_gated_and_benched(cli):
    points = np.random.default_rng(0).random((30, 3))
    problem = gl.make_problem(points, "cgl", points=True, neighbours=4, sparse=True)
    gl.verify.save_problem(problem, "large.json")
    gl.io.write_matrix(gl.solve(problem), "L.npz")
    assert cli("check", "large.json", "L.npz").status == 0
    gated = cli("gate", "graphlap:solve", "--problem", "large.json", "--json")
    assert [(each["name"], each["outcome"]) for each in gated.json["results"]] == [("large.json", "optimal")]
    assert (
        "no flag that makes one"
        in cli("bench", "graphlap:solve", "--problem", "large.json", "--kind", "cgl").err
    )
