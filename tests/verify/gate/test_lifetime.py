"""Nothing that a solver starts outlives the gate."""

import os
import signal
import subprocess
import sys

import pytest

import graphlap as gl

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="These are POSIX signals and sessions.")

# One child that only the process group gives away, and one that only the environment does.
SPAWN = """
import os, subprocess, time
from pathlib import Path

def spawn():
    ways = {"env": {}}, {"start_new_session": True}
    children = [subprocess.Popen(["sleep", "99"], **way) for way in ways]
    with open(Path(__file__).with_name("pids"), "a") as file:
        print(os.getpid(), *(child.pid for child in children), file=file)

def hang(problem=None):
    spawn()
    time.sleep(99)
"""
ANSWER = "for problem, answer in cases: answer.write_text(optimum(problem))"


@pytest.mark.parametrize("placeholders", ["{problem} {answer}", "{list}"])
@pytest.mark.parametrize(
    ("body", "outcome"),
    [(f"spawn()\n{ANSWER}", "optimal"), ("spawn(); os._exit(1)", "error"), ("hang()", "timeout")],
)
@pytest.mark.slow
def test_a_commands_children_end_with_it(program, replayed, pids, eventually, placeholders, body, outcome):
    result = replayed(program(SPAWN + body, placeholders), timeout=2 if outcome == "timeout" else 60)
    assert (result.outcome, len(pids.noted())) == (outcome, 3)
    assert eventually(lambda: not pids.running())


def test_an_isolated_functions_children_end_with_the_run(replayed, pids, eventually, tmp_path):
    def solver(problem):
        namespace = {"__file__": str(tmp_path / "solver.py")}
        exec(SPAWN + "spawn()", namespace)
        return [[0.5, -1], [-1, 3]]

    assert (replayed(solver, isolate=True).outcome, len(pids.noted())) == ("optimal", 3)
    assert eventually(lambda: not pids.running())


# The suite's own signals may be ignored, as they are in a background job or under nohup.
GATE = """
import signal, sys
from graphlap.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
sys.exit(main())
"""


@pytest.mark.parametrize(
    ("solver", "name"),
    [
        ("command", "SIGTERM"),
        ("command", "SIGHUP"),
        ("command", "SIGINT"),
        ("workers", "SIGTERM"),
        ("function", "SIGTERM"),
    ],
)
@pytest.mark.slow
def test_a_signal_ends_the_solver_and_then_the_gate(program, pids, eventually, tmp_path, solver, name):
    (tmp_path / "hanging.py").write_text(SPAWN)
    (tmp_path / "temporary").mkdir()
    if solver == "function":
        arguments = ["hanging.py:hang"]
    else:  # the gate runs the first two cases itself, before it starts any workers
        command = program(f"{SPAWN}if len(cases) > 2: hang()\n{ANSWER}", "{list}")
        arguments = [
            "--command",
            command.line,
            "--exchange",
            "csv",
            "--jobs",
            "2" if solver == "workers" else "1",
        ]
    line = [
        sys.executable,
        "-c",
        GATE,
        "gate",
        *arguments,
        "--kind",
        "ggl",
        "--sizes",
        "2",
        "--features",
        "none",
    ]
    with subprocess.Popen(
        line, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path / "temporary")}
    ) as gate:
        try:
            assert eventually(lambda: len(pids.running()) == (6 if solver == "workers" else 3))
            gate.send_signal(getattr(signal, name))
            assert gate.wait(30) == (130 if name == "SIGINT" else -getattr(signal, name))
        finally:
            gate.kill()
    assert eventually(lambda: not pids.running())
    assert list((tmp_path / "temporary").glob("graphlap*")) == []


def test_a_signal_with_a_handler_is_left_to_it_and_the_others_are_given_back(program, replayed):
    received = []
    before = {signal.SIGHUP: signal.signal(signal.SIGHUP, lambda number, _: received.append(number))}
    before[signal.SIGTERM] = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        assert replayed(program(f"os.kill(os.getppid(), signal.SIGHUP)\n{ANSWER}")).passed
        assert (received, signal.getsignal(signal.SIGTERM)) == ([signal.SIGHUP], signal.SIG_DFL)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def test_a_process_that_is_not_the_solvers_is_left_alone(program):
    others = []
    try:
        report = gl.verify.check_solver(
            program(ANSWER),
            "ggl",
            sizes=2,
            features=[],
            callback=lambda done, _: done == 1 and others.append(subprocess.Popen(["sleep", "99"])),
        )
        assert (report.passed, [other.poll() for other in others]) == (True, [None])
    finally:
        for other in others:
            other.kill()
            other.wait()
