"""Commands as solvers: a process for each case, or one for a list."""

import shlex
import subprocess

import numpy as np
import pytest

import graphlap as gl
from graphlap.verify import Command, check_solver
from graphlap.verify._gate.words import split_words

TINY = {"kinds": "ggl", "sizes": 2, "features": [], "shrink": False, "save_to": None}
CASES = 13
ONE = "(problem, answer), = cases\n"
RIGHT = "answer.write_text(optimum(problem))"


def each(fault="pass", at=2):
    """A program that solves its list, but does `fault` first at one case."""
    return f"for problem, answer in cases:\n    if number(problem) == {at}:\n        {fault}\n    {RIGHT}\n"


@pytest.mark.parametrize(
    ("body", "outcome", "reason"),
    [
        (RIGHT, "optimal", ""),
        ("answer.write_text('1,0\\n0,1')", "suboptimal", ""),
        ("answer.write_text('1,0')", "infeasible", ""),
        ("answer.write_text('1,NA\\nNA,1')", "infeasible", ""),
        ("sys.exit('out of cheese')", "error", "status 1. out of cheese"),
        (f"{RIGHT}; sys.exit(4)", "error", "status 4"),
        ("print('all done')", "error", "wrote no answer. all done"),
        ("sys.stdout.buffer.write(b'\\xff' * 10**6 + b'the end')", "error", "the end"),
        ("input()", "error", "EOFError"),
        ("answer.touch()", "error", "empty"),
        ("answer.mkdir()", "error", "not a file"),
        ("os.mkfifo(answer)", "error", "not a file"),
        (f"{RIGHT}; (problem / 'S.csv').write_text('1')", "changed input", "file"),
        (f"{RIGHT}; (problem / 'K.csv').unlink()", "changed input", "file"),
    ],
)
def test_a_command_is_judged_like_a_function(program, replayed, body, outcome, reason):
    result = replayed(program(ONE + body))
    assert result.outcome == outcome
    assert reason in result.reason
    assert len(result.reason) < 500


def test_a_command_can_be_called(program):
    problem = gl.Problem([[6, 2], [2, 1]])
    assert program(ONE + RIGHT)(problem).tolist() == [[0.5, -1], [-1, 3]]
    with pytest.raises(Exception, match=r"No answer within 0\.1 s"):
        program("time.sleep(99)")(problem, timeout=0.1)


def test_a_program_that_the_system_cannot_start_fails_its_case(replayed, tmp_path):
    (tmp_path / "solve").write_text("no first line to name an interpreter")
    (tmp_path / "solve").chmod(0o755)
    result = replayed(Command(shlex.quote(str(tmp_path / "solve")) + " {list}"))
    assert (result.outcome, "could not start" in result.reason) == ("error", True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cp {problem}"], "must contain {answer}"),
        (["cp"], "must contain {problem}"),
        (["cp {list} {answer}"], "not both"),
        (["no-such-solver {problem} {answer}"], "not found"),
        (["'x"], "split"),
        ([["cp", "{list}"]], "one string"),
        (["cp {list}", "npy"], "exchange must be one of"),
    ],
)
def test_a_command_that_cannot_run_is_refused_at_once(arguments, message):
    with pytest.raises(gl.InputError, match=message):
        Command(*arguments)


@pytest.mark.parametrize(
    ("placeholders", "n_jobs", "handed"),
    [("{problem} {answer}", 1, [1] * CASES), ("{list}", 1, [CASES]), ("{list}", 2, [2, 5, 6])],
)
def test_a_list_goes_to_one_process_for_each_job(program, starts, placeholders, n_jobs, handed):
    report = check_solver(program(each(), placeholders), n_jobs=n_jobs, **TINY)
    assert (report.passed, len(report.results), sorted(starts())) == (True, CASES, handed)


@pytest.mark.parametrize("at", [0, 2, CASES - 1])
@pytest.mark.parametrize(
    ("fault", "reason", "restarts"),
    [
        ("sys.exit('out of cheese')", "status 1. out of cheese", True),
        ("os.kill(os.getpid(), signal.SIGKILL)", "status -9", True),
        ("sys.exit(0)", "wrote no answer", True),
        ("answer.touch(); os._exit(3)", "status 3", True),
        ("answer.write_text(optimum(problem).split()[0] + '\\n'); os._exit(3)", "status 3", True),
        ("print('skipped it'); continue", "wrote no answer. skipped it", False),
        ("answer.write_text('oops'); continue", "'oops' is no number", False),
    ],
)
@pytest.mark.slow
def test_a_fault_in_a_list_fails_only_its_case(program, starts, fault, reason, restarts, at):
    report = check_solver(program(each(fault, at), "{list}"), **TINY)
    assert (len(report.results), report.failures) == (CASES, (report.results[at],))
    assert (report.results[at].outcome, reason in report.results[at].reason) == ("error", True)
    assert starts() == [CASES] + [CASES - at - 1] * (restarts and at < CASES - 1)


def test_an_answer_that_is_cut_within_its_last_number_is_the_one_that_crashed(program):
    fault = "answer.write_text(optimum(problem)[:-2]); os._exit(3)"
    report = check_solver(program(each(fault), "{list}"), **TINY)
    assert report.failures == (report.results[2],)


def test_a_time_out_in_a_list_fails_only_its_case(program, starts):
    report = check_solver(program(each("time.sleep(99)"), "{list}"), timeout=1.5, **TINY)
    assert report.failures == (report.results[2],)
    assert (report.results[2].outcome, starts()) == ("timeout", [CASES, CASES - 3])


def test_the_time_limit_is_for_each_case_and_not_for_the_list(program):
    body = f"for problem, answer in cases:\n    time.sleep(0.15)\n    {RIGHT}"
    assert check_solver(program(body, "{list}"), timeout=1.5, **TINY).passed


def test_a_list_may_be_answered_in_any_order(program):
    body = f"for problem, answer in cases[::-1]:\n    {RIGHT}\n    time.sleep(0.02)"
    assert check_solver(program(body, "{list}"), **TINY).passed


def test_a_command_that_deletes_its_folder_ends_nothing(program):
    fault = "import shutil; shutil.rmtree(problem.parent.parent); sys.exit(1)"
    report = check_solver(program(each(fault), "{list}"), **TINY)
    assert (len(report.results), report.passed) == (CASES, False)


@pytest.mark.parametrize("placeholders", ["{problem} {answer}", "{list}"])
def test_a_broken_wrapper_stops_the_run_and_shows_its_output(program, starts, placeholders):
    body = "print('Loading'); sys.stdout.flush(); sys.exit(f'no toolbox for {cases[0][0]}')"
    report = check_solver(program(body, placeholders), sizes=[2, 3], features=[], save_to=None)
    assert (len(report.results), len(starts()), report.skipped) == (5, 5, 3 * CASES - 5)
    assert report.output.startswith("Loading\nno toolbox for ")
    assert str(report).startswith("STOPPED")
    assert "no toolbox" in str(report).partition("Its output")[2]


@pytest.mark.parametrize("placeholders", ["{problem} {answer}", "{list}"])
def test_a_commands_own_time_is_reported(program, placeholders):
    body = "for problem, answer in cases:\n"
    body += "    answer.with_name('seconds.csv').write_text((problem / 'K.csv').read_text().split(',')[0])\n"
    body += f"    {RIGHT}"
    problems = []
    check_solver(problems.append, **TINY)
    report = check_solver(program(body, placeholders), **TINY)
    np.testing.assert_array_equal([r.seconds for r in report.results], [p.K[0, 0] for p in problems[:CASES]])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            r'"C:\Program Files\R\Rscript.exe" a.R {list}',
            [r"C:\Program Files\R\Rscript.exe", "a.R", "{list}"],
        ),
        (r"C:\bin\solve.exe  \\host\share\x ", [r"C:\bin\solve.exe", r"\\host\share\x"]),
        ("matlab -batch \"run('{list}', 1)\"", ["matlab", "-batch", "run('{list}', 1)"]),
        (r"'C:\my tools\solve' '{list}'", [r"C:\my tools\solve", "{list}"]),
        (r"C:\O" "'" r'Neil\solve --in="{list}" ""', [r"C:\O'Neil\solve", "--in={list}", ""]),
    ],
)
def test_quotes_are_removed_on_windows_and_backslashes_kept(line, words):
    assert split_words(line, windows=True) == words


def test_splitting_on_windows_undoes_pythons_own_quoting():
    rng = np.random.default_rng(0)
    for _ in range(500):
        words = ["".join(rng.choice(list('a \\"\t'), rng.integers(6))) for _ in range(3)]
        assert split_words(subprocess.list2cmdline(words), windows=True) == words


def test_an_open_quote_is_refused_on_windows():
    with pytest.raises(gl.InputError, match="No closing quotation"):
        split_words('"C:\\solve {list}', windows=True)


def test_the_program_that_was_found_is_the_one_that_starts(tmp_path, monkeypatch):
    # As on Windows, where `which` tries each suffix of PATHEXT, but the system tries only .exe.
    script = tmp_path / "my-solver.bat"
    script.write_text('#!/bin/sh\necho 0.5 > "$2"\n')
    script.chmod(0o755)
    monkeypatch.setattr("shutil.which", {"my-solver": str(script)}.get)
    assert Command("my-solver {problem} {answer}", "csv")(gl.Problem([[2.0]])).tolist() == [[0.5]]
