"""`learn --proof`, and `check` on a proof or a saved problem."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import graphlap as gl
from graphlap.verify import checker

X = np.random.default_rng(0).normal(size=(60, 4)).cumsum(axis=1)


@pytest.fixture(autouse=True)
def _table(cli):
    pd.DataFrame(X, columns=list("abcd")).to_csv("data.csv", index=False)


@pytest.mark.parametrize("flags", ["--kind cgl", "--kind ggl --degree 1", "--model log --edges-per-vertex 2"])
def test_a_learned_graph_comes_with_its_proof(flags, cli, capsys):
    assert cli("learn", "data.csv", *flags.split(), "--proof", "p.json", "--matrix", "L.csv").status == 0
    assert cli("check", "p.json", "--json").json["passed"]
    both = cli("check", "p.json", "L.csv", "--json").json
    assert (both["verdict"], both["proof"]["passed"]) == ("optimal", True)
    assert checker.main(["p.json", "L.csv"]) == 0
    assert float(capsys.readouterr().out.split()[-1].rstrip(".")) < 1e-5
    np.savetxt("wrong.csv", 1.01 * gl.io.read_matrix("L.csv"), delimiter=",")
    assert cli("check", "p.json", "wrong.csv").status == 1


def test_the_proof_of_windows_covers_them_all(cli):
    assert cli("learn", "data.csv", "--windows", 3, "--coupling", 0.1, "--proof", "p.json").status == 0
    said = cli("check", "p.json").out
    assert all(words in said for words in ("Graph 3", "With Fused", "ACCEPTED"))


def test_a_spoilt_proof_fails_and_a_damaged_one_is_refused(cli):
    cli("learn", "data.csv", "--proof", "p.json", "--matrix", "L.csv")
    fields = json.loads(Path("p.json").read_text())
    fields["graphs"][0]["edges"].pop()
    Path("spoilt.json").write_text(json.dumps(fields))
    for run in cli("check", "spoilt.json"), cli("check", "spoilt.json", "L.csv"):
        assert (run.status, "REJECTED" in run.out) == (1, True)
    Path("cut.json").write_text(json.dumps(fields)[:-9])
    for arguments, message in (
        (["cut.json"], "not JSON"),
        (["p.json", "--kind", "ggl"], "--kind does not apply"),
        (["p.json", "--tol", "1e-9"], "for a CANDIDATE"),
        (["data.csv"], "Give the matrix"),
    ):
        run = cli("check", *arguments)
        assert (run.status, message in run.err) == (2, True), run


@pytest.mark.parametrize("name", ["L.csv", "L.npy", "L.npz", "L.mat"])
def test_a_saved_problem_is_proved_or_judges_a_stack(name, cli):
    variant = gl.Variant.from_data([X[:30], X[30:]], gl.terms.Fused(0.1), kind="cgl")
    gl.verify.save_problem(variant, "saved.json")
    assert "ACCEPTED" in cli("check", "saved.json").out
    write = {
        "L.csv": lambda L: np.savetxt(name, np.vstack(L), delimiter=","),
        "L.npy": lambda L: np.save(name, L),
        "L.npz": lambda L: np.savez(name, laplacian=L),
        "L.mat": lambda L: savemat(name, {"laplacian": L}),
    }[name]
    right = gl.solve(variant).laplacian
    for stack, status in (right, 0), (right[::-1], 1):
        write(stack)
        run = cli("check", "saved.json", name, "--rigorous")
        assert run.status == status, run


@pytest.mark.parametrize("name", ["L.csv", "L.npz", "L.mat"])
def test_a_stack_is_matched_by_its_labels(name, cli):
    variant = gl.Variant.from_data([X[:30], X[30:]], gl.terms.Fused(0.1), kind="cgl", labels="abcd")
    gl.verify.save_problem(variant, "saved.json")
    right = gl.solve(variant).laplacian
    for stack, labels, status in (right[:, ::-1, ::-1], "dcba", 0), (right, "dcba", 1), (right, "wxyz", 1):
        if name == "L.csv":
            pd.DataFrame(np.vstack(stack), list(labels) * 2, list(labels)).to_csv(name)
        elif name == "L.npz":
            np.savez(name, laplacian=stack, labels=list(labels))
        else:
            savemat(name, {"laplacian": stack, "labels": np.array(list(labels), object)})
        run = cli("check", "saved.json", name)
        assert run.status == status, run


@pytest.mark.parametrize(
    "labels",
    [
        [3, 2, 0, 1],
        ["10", "20", "5", "7"],
        [0.5, 1.0, 2.5, 3.0],
        [(1, "a"), (1, "b"), (2, "a"), (2, "b")],
        ["a", "b\x85c", "d\u2028e", "f"],
    ],
    ids=["integers", "digits", "floats", "tuples", "line breaks"],
)
def test_names_in_a_file_stand_for_labels_of_any_type(labels, cli):
    problem = gl.Problem.from_data(X, "cgl", labels=labels)
    gl.verify.prove(problem).save("p.json")
    gl.io.write_matrix(solution := gl.solve(problem), "L.csv")
    assert cli("check", "p.json", "L.csv").status == checker.main(["p.json", "L.csv"]) == 0
    gl.verify.save_problem(gl.Variant([problem] * 2), "two.json")
    names = list(map(str, labels))[::-1]
    pd.DataFrame(np.vstack([solution.laplacian[::-1, ::-1]] * 2), names * 2, names).to_csv("two.csv")
    assert (run := cli("check", "two.json", "two.csv")).status == 0, run


@pytest.mark.parametrize("axes", [{"index": False}, {"header": False}], ids=["columns", "rows"])
def test_numbers_may_name_one_axis_but_other_numbers_may_not(axes, cli):
    problem = gl.Problem.from_data(X, "cgl", labels=[10, 20, 30, 40])
    gl.verify.save_problem(problem, "p.json")
    frame = gl.solve(problem).to_frame().iloc[::-1, ::-1]
    frame.to_csv("L.csv", **axes)
    assert (run := cli("check", "p.json", "L.csv")).status == 0, run
    gl.verify.save_problem(gl.Problem.from_data(X[:, ::-1], "cgl"), "numbered.json")
    assert cli("check", "numbered.json", "L.csv").status == 1


@pytest.mark.slow
def test_the_weathers_proof_needs_nothing_installed(cli, root):
    assert (
        cli("learn", root / "examples/us_weather_2025.csv", "--kind", "cgl", "--proof", "p.json").status == 0
    )
    shutil.copy(checker.__file__, ".")
    command = [sys.executable, "-I", "-S", "checker.py", "p.json"]
    assert "within the claim of 1e-30" in subprocess.check_output(command, text=True)
