"""A pack holds the right answers, and its three judges give the verdicts of `certify`."""

import csv
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat, savemat

import graphlap as gl
from graphlap.verify import cases, checker, write_cases

JUDGES = {
    "python": [sys.executable, "-I", "-S", "judge.py"],  # with no library at hand
    "R": ["Rscript", "judge.R"],
    "octave": ["octave", "--quiet", "--norc", "judge.m"],
}
each_language = pytest.mark.parametrize(
    "language", ["python", *(pytest.param(name, marks=pytest.mark.slow) for name in ("R", "octave"))]
)
PROBLEM = gl.Problem([[6, 2], [2, 1]])
NO_OPTIMUM = gl.Problem([[1, 1], [1, 1]], needs_optimum=False)


def judge(language, pack, *arguments, **how):
    """The exit status, and the verdict and the two distances of each case."""
    *program, script = JUDGES[language]
    if not shutil.which(program[0]):
        (pytest.fail if os.environ.get("GRAPHLAP_REQUIRE_LANGUAGES") else pytest.skip)(f"No {program[0]}.")
    run = subprocess.run(
        [*program, pack / script, *map(str, arguments)], capture_output=True, text=True, **how
    )
    *lines, summary = run.stdout.splitlines() or [""]
    assert summary.startswith(["PASSED", "FAILED", ""][run.returncode]), run.stderr
    return run.returncode, [line.split()[1:4] for line in lines]


def index_of(pack):
    return list(csv.DictReader((pack / "index.csv").read_text("utf-8").splitlines()))


def contents(pack):
    return {path.relative_to(pack): path.read_bytes() for path in pack.rglob("*") if path.is_file()}


def fused(windows):
    return gl.Variant(windows, gl.terms.Fused(0.05))


def equal_degrees(problem):
    return gl.Variant(problem, gl.terms.Degrees(1 / problem.S.diagonal().mean()))


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A pack with every kind and model, some stacks and constraints, and the hardest conditioning."""
    chosen = [
        *cases(["ggl", "ddgl", "cgl", "signed", "log", "l2"], sizes=[2, 7], quick=True)[::3],
        *cases("cgl", sizes=9, features=["clusters", "mixed_units"], strict=True)[-6:],
        *cases("log", sizes=7, features="outliers")[-3:],
        *cases(["cgl", "log"], sizes=4, features=[], variant=fused, graphs=3)[::6],
        *cases("cgl", sizes=5, features=[], variant=equal_degrees)[:2],
    ]
    pack = tmp_path_factory.mktemp("packs") / "a pack"
    write_cases(chosen, pack)
    return pack, [case.problem for case in chosen]


def optimum_in(pack, number, problem):
    return np.loadtxt(pack / f"cases/{number:03}/optimum.csv", delimiter=",").reshape(problem.shape)


def test_each_case_has_its_problem_its_optimum_and_a_proof_of_both(mixed):
    pack, problems = mixed
    for number, (problem, line) in enumerate(zip(problems, index_of(pack), strict=True), 1):
        folder, optimum = pack / "cases" / line["case"], optimum_in(pack, number, problem)
        assert (line["kind"], int(line["n"]), line["basis"]) == (problem.kind, problem.n, "proof")
        assert checker.main([str(folder / "proof.json"), str(folder / "optimum.csv"), "1e-6"]) == 0
        assert gl.verify.certify(gl.verify.load_problem(folder / "proof.json"), optimum).passed
        name = "Z" if problem.kind in ("log", "l2") else "K"
        handed = np.loadtxt(folder / f"problem/{name}.csv", delimiter=",")
        np.testing.assert_array_equal(handed.reshape(problem.shape), getattr(problem, name))
        assert not (folder / "problem/X.csv").exists()


def test_given_a_tolerance_the_checker_rejects_a_wrong_optimum(tmp_path):
    write_cases(PROBLEM, tmp_path)
    (tmp_path / "wrong.csv").write_text("0.5,-1\n-1,3.001\n")
    files = [str(tmp_path / "cases/001/proof.json"), str(tmp_path / "wrong.csv")]
    assert [checker.main([*files, *tol]) for tol in ([], ["1e-2"], ["1e-6"], ["nan"], ["1", "1"])] == [
        0,
        0,
        1,
        2,
        2,
    ]


def in_each_graph(change):
    return lambda L: np.reshape([change(M.copy()) for M in L.reshape(-1, *L.shape[-2:])], L.shape)


@in_each_graph
def weakest_vertex_halved(L):
    scale = np.where(np.arange(len(L)) == L.diagonal().argmin(), 0.5, 1.0)
    W = (np.diag(L.diagonal()) - L) * np.outer(scale, scale)
    return np.diag(W.sum(axis=1) + L.sum(axis=1)) - W


@in_each_graph
def strongest_diagonal_lowered(L):
    """Grounding that vertex would hide this, and between clusters it makes a CGL indefinite."""
    L[(L.diagonal().argmax(),) * 2] *= 1 - 5e-5
    return L


def last_graph_scaled(L):
    return np.concatenate([L[:-1], L[-1:] * 1.001])


SOLVERS = {
    "exact": lambda L: L,
    "single precision": lambda L: L.astype(np.float32).astype(float),
    "just within": lambda L: L * (1 + 0.99e-4),
    "just beyond": lambda L: L * (1 + 1.01e-4),
    "noise": lambda L: L + 1e-6 * L.max() * np.random.default_rng(0).standard_normal(L.shape),
    "weak vertex": weakest_vertex_halved,
    "ground": strongest_diagonal_lowered,
    "last": last_graph_scaled,
    "weights": in_each_graph(lambda L: np.diag(L.diagonal()) - L),
    "triangle": np.triu,
    "zero": np.zeros_like,
    "huge": lambda L: L / L.max() * 1e308,
    "tiny": lambda L: L / L.max() * 1e-320,
    "nan": lambda L: np.where(np.max(L) == L, np.nan, L),
    "small": lambda L: L[..., 1:, 1:],
}


@each_language
def test_a_judge_agrees_with_certify_on_right_and_wrong_solvers(language, mixed, tmp_path):
    pack, problems = mixed
    seen = set()
    for name, solver in SOLVERS.items():
        answers = [solver(optimum_in(pack, number, problem)) for number, problem in enumerate(problems, 1)]
        for number, X in enumerate(answers, 1):
            np.savetxt(tmp_path / f"{number:03}.csv", X.reshape(-1, X.shape[-1]), "%.17g", ",")
        status, lines = judge(language, pack, tmp_path)
        certificates = [gl.verify.certify(*both, 1e-4) for both in zip(problems, answers, strict=True)]
        assert status == (not all(certificates)), name
        for problem, found, (verdict, *distances) in zip(problems, certificates, lines, strict=True):
            assert verdict in (["optimal"] if found.passed else ["wrong", "malformed"]), (name, problem)
            # Where degrees tie, either may ground another vertex, which an asymmetric matrix shows.
            if verdict == "wrong" and found.error_bound < 1 and name != "triangle":
                frobenius, second = map(float, distances)
                assert 0.99 * found.error_lower_bound <= frobenius <= 1.01 * found.error_bound + 1e-12
                assert 0.99 * found.spectral_lower_bound <= second, (name, problem)
                assert second <= 1.01 * found.spectral_error + 1e-6 or not found.feasible, (name, problem)
            seen.add((verdict, found.error_bound <= 1e-4))
    assert seen == {("optimal", True), ("wrong", True), ("wrong", False), ("malformed", False)}


@each_language
def test_a_judge_follows_tol_strictness_and_the_bound(language, tmp_path):
    problem = gl.Problem(np.diag([1.0, 1e4]))
    (tmp_path / "001.csv").write_text("1,0\r\n0,1.001e-4\r\n")  # off by 1e-7, and spectrally by 1e-3
    write_cases(problem, usual := tmp_path / "usual")
    write_cases(problem, strict := tmp_path / "strict", strict=True)
    runs = (usual, []), (usual, [5e-7]), (strict, []), (strict, [2e-3])
    assert [judge(language, pack, tmp_path, *tol)[0] for pack, tol in runs] == [0, 1, 1, 0]
    for wrong in [], [tmp_path / "absent"], [tmp_path, "many"], [tmp_path, 0], ["solve {problem}"]:
        assert judge(language, usual, *wrong) == (2, [])
    index = usual / "index.csv"
    edited = index.read_text().replace(index_of(usual)[0]["bound"], "0.001")
    index.write_text(edited, "utf-8-sig", newline="\r\n")  # as a spreadsheet saves it
    assert judge(language, usual, tmp_path) == (1, [["undecided", "1.000e-07", "1.000e-03"]])
    index.write_text(edited.splitlines()[0])
    assert judge(language, usual, tmp_path, 1e-4) == (2, [])


GOOD = [b"1,0\r0,1", b'\xef\xbb\xbf"1", 0.\r\n \n-.0e+3,+1\n  ']
BAD = [b"", b"1\n0,1", b"1,\n,1", b"1,0,\n0,1,", b"a,b\n1,0\n0,1", b"1,0\n0,1\n\xff\n2,2", b"1,0\n0,1\n\0"]
BAD += [b"1,%s\n0,1" % cell for cell in (b"x", b"NA", b"0x0", b"0e", b"--0", b"0+0i", b"0_0", b"1e999")]


@each_language
def test_every_judge_takes_the_same_text_for_a_matrix(language, tmp_path):
    write_cases([gl.Problem(np.eye(2))] * len(GOOD + BAD), tmp_path / "pack")
    for number, text in enumerate(GOOD + BAD, 1):
        (tmp_path / f"{number:03}.csv").write_bytes(text)
    verdicts = [line[0] for line in judge(language, tmp_path / "pack", tmp_path)[1]]
    assert verdicts == ["optimal"] * len(GOOD) + ["malformed"] * len(BAD)


SCRIPT = """
import os, sys, pathlib
mode, *paths = sys.argv[1:]
if mode == "killed":
    os.kill(os.getpid(), 9)
for line in open(paths[0]).read().splitlines() if len(paths) == 1 else ["\\t".join(paths)]:
    problem, answer = map(pathlib.Path, line.split("\\t"))
    if mode == "idle" or (mode != "reckless" and (problem / "K.csv").read_text().startswith("1,1")):
        sys.exit(1)
    answer.write_text("0.5,-1\\n-1,3\\n")
sys.exit(mode == "failing")
"""


@each_language
@pytest.mark.parametrize(
    ("placeholders", "name"),
    [
        ("{list}", "pack"),
        ('"/.{problem}" {answer}', "pack"),
        ("{problem} {answer}", "it's $a (1)"),
        ("'{problem}' {answer}", "a b"),
    ],
)
def test_a_judge_runs_a_command_and_keeps_no_answer_for_the_next(language, placeholders, name, tmp_path):
    write_cases([NO_OPTIMUM, PROBLEM, NO_OPTIMUM], pack := tmp_path / name)
    (tmp_path / "solver.py").write_text(SCRIPT)
    before = contents(pack)
    for mode, verdicts in {
        "right": ["refused", "optimal", "refused"],
        "idle": ["refused", "missing", "refused"],
        "reckless": ["answered", "optimal", "answered"],
        "failing": ["refused", "missing", "refused"],
        "killed": ["crashed"] * 3,
    }.items():
        line = f"exec {shlex.quote(sys.executable)} -S solver.py {mode} {placeholders}"
        status, lines = judge(language, pack, line, cwd=tmp_path)
        assert (status, [line[0] for line in lines]) == (mode != "right", verdicts)
    assert judge(language, pack, f"./absent {placeholders}", cwd=tmp_path)[1][0][0] == "crashed"
    assert contents(pack) == before


@pytest.mark.slow
def test_the_octave_example_passes_a_pack_of_mat_files(root, tmp_path):
    write_cases(cases(sizes=[3, 9], quick=True), pack := tmp_path / "pack", "mat")
    line = f"octave --quiet --norc {shlex.quote(str(root / 'examples/barrier_solver.m'))} {{list}}"
    assert judge("octave", pack, line)[0] == 0
    savemat(tmp_path / "001.mat", {"mine": 1.01 * loadmat(pack / "cases/001/optimum.mat")["laplacian"]})
    assert [line[0] for line in judge("octave", pack, tmp_path)[1][:2]] == ["wrong", "missing"]


@pytest.mark.slow
def test_without_python_the_r_example_passes_the_default_pack_and_a_planted_bug_fails(root, tmp_path):
    write_cases(cases(), pack := tmp_path / "pack")
    assert sum(map(len, contents(pack).values())) < 1e7
    (programs := tmp_path / "bin").mkdir()
    for name in "Rscript", "sh", "sed", "uname", "rm", "which", "grep", "expr":  # what R needs to start
        if found := shutil.which(name):
            (programs / name).symlink_to(found)
    code = (root / "examples/barrier_solver.R").read_text("utf-8")
    buggy = code.replace("if (all(ratio <= 1)) break", "if (all(ratio <= 1.02)) break")
    how = {"cwd": tmp_path, "env": os.environ | {"PATH": str(programs)}}
    verdicts = []
    for text in code, buggy:
        (tmp_path / "solver.R").write_text(text, "utf-8")
        status, lines = judge("R", pack, "Rscript solver.R {list}", **how)
        verdicts.append((status, len(lines), {line[0] for line in lines}))
    assert verdicts == [(0, 267, {"optimal"}), (1, 267, {"optimal", "wrong"})]


@pytest.mark.parametrize("exchange", ["csv", "mat"])
def test_another_run_gives_the_same_bytes(exchange, tmp_path, monkeypatch):
    for name in "ab":
        monkeypatch.setattr("time.asctime", lambda name=name: name)  # which SciPy writes into a .mat file
        chosen = cases(["cgl", "l2"], sizes=4, features=[], variant=fused, graphs=2)[::9]
        write_cases(
            [*chosen, *cases("ggl", sizes=9, features=[])[:3]], tmp_path / name, exchange, samples=True
        )
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    problem = tmp_path / "a/cases/001/problem"
    assert "X" in loadmat(f"{problem}.mat") if exchange == "mat" else (problem / "X.csv").is_file()


def test_a_term_that_is_code_gets_an_optimum_but_no_proof(tmp_path):
    class Mine(gl.terms.Ridge):
        pass

    with pytest.warns(gl.InaccurateWarning, match="1 case with no proof file"):
        write_cases({'a, "b"\nc': gl.Variant(PROBLEM, Mine(0.1))}, tmp_path)
    (line,) = index_of(tmp_path)
    assert (line["basis"], line["name"]) == ("bound", "a b c")
    assert gl.verify.certify(gl.Variant(PROBLEM, gl.terms.Ridge(0.1)), optimum_in(tmp_path, 1, PROBLEM))


def test_files_that_lose_the_deciding_digits_leave_a_case_undecided(tmp_path):
    problem = gl.Problem.from_points(1e7 + np.random.default_rng(0).random((4, 2)), "cgl")
    with pytest.warns(gl.InaccurateWarning, match="too rough for 0.0001"):
        write_cases(problem, pack := tmp_path / "pack")
    shutil.copy(pack / "cases/001/optimum.csv", tmp_path / "001.csv")
    assert judge("python", pack, tmp_path)[1][0][0] == "undecided"
    assert json.loads((pack / "cases/001/proof.json").read_text())["bound"] == 1e-9


def test_nothing_is_overwritten_and_an_interrupt_leaves_no_half_pack(tmp_path):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_cases([PROBLEM] * 2, tmp_path, callback=interrupt)
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "index.csv").write_text("mine")
    for folder in tmp_path, tmp_path / "index.csv":
        with pytest.raises(gl.InputError, match="a new or an empty folder"):
            write_cases(PROBLEM, folder)
    assert contents(tmp_path) == {Path("index.csv"): b"mine"}
