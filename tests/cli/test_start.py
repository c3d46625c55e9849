"""Starting the program, in each of the ways that there are."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

import graphlap as gl
from graphlap.cli import main

STARTS = {
    "script": "from graphlap.cli import main; sys.exit(main())",
    "package": "runpy.run_module('graphlap', run_name='__main__')",
    "cli": "runpy.run_module('graphlap.cli', run_name='__main__')",
}
CTRL_C = """
signal.signal(signal.SIGINT, signal.{handler})
def press(event, arguments):
    if event == "import" and arguments[0] == {module!r}:
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(press)
"""


def started(way, module, handler="default_int_handler"):
    """The status and output of `graphlap --version`, with Ctrl-C pressed as `module` is imported."""
    script = f"import runpy, signal, sys{CTRL_C.format(module=module, handler=handler)}{STARTS[way]}"
    run = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True, text=True)
    return run.returncode, run.stdout, run.stderr


@pytest.mark.parametrize("module", ["numpy", "typer"])
@pytest.mark.parametrize("way", STARTS)
def test_ctrl_c_during_the_imports_prints_one_line(way, module):
    assert started(way, module) == (130, "", "Interrupted.\n")


@pytest.mark.parametrize("way", STARTS)
def test_a_background_job_goes_on_ignoring_ctrl_c(way):
    assert started(way, "numpy", "SIG_IGN") == (0, f"graphlap {gl.__version__}\n", "")


@pytest.mark.parametrize("cause", [KeyboardInterrupt(), ValueError()], ids=repr)
def test_an_error_is_silenced_only_if_ctrl_c_caused_it(cause, monkeypatch):
    def run(arguments):
        raise ImportError("initialization failed") from cause

    monkeypatch.setattr("graphlap.cli._app.run", run)
    if isinstance(cause, KeyboardInterrupt):
        assert main([]) == 130
    else:
        with pytest.raises(ImportError):
            main([])


def test_arguments_are_not_expanded_on_windows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("a,b\n1,2\n2,5\n*,1\n4,4\n5,7\n")
    monkeypatch.setattr("typer.core.os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["graphlap", "learn", "data.csv", "--na", "*", "--json"])
    assert main() == 0
    assert '"dropped_rows": 1' in capsys.readouterr().out
