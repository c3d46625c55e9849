import csv
from pathlib import Path

import graphlap as gl


def names(pack):
    return [line["name"] for line in csv.DictReader(Path(pack, "index.csv").read_text("utf-8").splitlines())]


def test_the_pack_has_the_cases_of_the_gate_with_the_same_flags(cli):
    flags = "--kind", "cgl", "--sizes", "3,4", "--quick", "--seed", 2, "--strict", "--extra", "no_optimum"
    run = cli("cases", "--out", "a/pack", "--exchange", "mat", *flags)
    gated = cli("gate", "graphlap:solve", "--json", *flags).json["results"]
    assert (run.status, names("a/pack")) == (0, [result["name"] for result in gated])
    assert f"Wrote {len(gated)} cases" in run.out
    beside = {"README.txt", "cases", "checker.py", "index.csv", "judge.R", "judge.m", "judge.py"}
    assert {path.name for path in Path("a/pack").iterdir()} == beside
    assert Path("a/pack/cases/001/problem.mat").is_file()


def test_the_cases_that_a_variant_leaves_out_are_counted(cli, root):
    variant = f"{root / 'examples/equal_degrees.py'}:variant"
    run = cli(
        "cases", "--out", "pack", "--kind", "cgl", "--sizes", 5, "--features", "mask", "--variant", variant
    )
    left_out = len(gl.verify.cases("cgl", sizes=5, features="mask")) - len(names("pack"))
    assert left_out > 0
    assert f"skips {left_out} more" in run.out


def test_own_problems_and_refusals(cli):
    gl.verify.save_problem(gl.Problem([[6, 2], [2, 1]]), "p.json")
    assert cli("cases", "--out", "pack", "--problem", "p.json").status == 0
    assert names("pack") == ["p.json"]
    for flags, cause in [
        (("--problem", "p.json", "--quick"), "states whole problems"),
        (("--kind", "cgl", "--features", "large"), "up to 300 vertices"),
        (("--exchange", "json"), "exchange"),
        (("--tol", 1, "--quick"), "below 1"),
    ]:
        run = cli("cases", "--out", "other", *flags)
        assert (run.status, cause in run.err, Path("other").exists()) == (2, True, False)


def test_no_shrink_saves_the_case_as_it_is(cli, root):
    flags = "gate", f"{root / 'examples/buggy_solver.py'}:solve", "--kind", "ggl", "--sizes", 12, "--quick"
    assert len(cli(*flags, "--no-shrink", "--json").json["counterexample"]["problem"]["S"]) == 12
