"""Whatever graphlap shows can be printed, whatever the encoding of standard output."""

import io
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap._support.display import legible, text_table

NAMES = ["Łódź", "東京", "Zürich"]
X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)) @ np.triu(np.ones((3, 3))), columns=NAMES)

narrow = pytest.mark.parametrize("encoding", ["ascii", "cp1252"])


def printed(make, encoding):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding, newline="")) as stream:
        print(make(), end="", flush=True)
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("text", "encoding", "shown"),
    [
        ("Θ + J ≻ 0", "ascii", "Theta + J is positive definite"),
        ("(Θ⁻¹)_ii ≤ λ", "cp1252", "(Theta^-1)_ii <= lambda"),
        ("μ⁽³⁾ (M₃) Θᵀ Θ1", "cp1252", "mu^(3) (M3) Theta^T Theta*1"),
        ("n² × Zürich", "cp1252", "n² × Zürich"),
        ("n² × Zürich", "ascii", r"n^2 x Z\xfcrich"),
        ("Κως", "ascii", r"\u039a\u03c9\u03c2"),
        ("Θ⁻¹ ≻ 0 東京", "utf-8", "Θ⁻¹ ≻ 0 東京"),
    ],
)
def test_only_what_the_encoding_lacks_is_spelled_out(text, encoding, shown):
    assert printed(lambda: legible(text), encoding) == shown


def test_columns_stay_aligned():
    assert printed(lambda: text_table([("Θ", "a"), ("x", "b")], ""), "ascii") == "Theta  a\nx      b"


@narrow
def test_a_certificate_needs_no_escapes(kind, encoding):
    problem = gl.Problem.from_data(X.to_numpy(), kind, mask=~np.eye(3, dtype=bool)[::-1])
    text = printed(lambda: gl.verify.certify(problem, gl.solve(problem)), encoding)
    assert "Theta_ij <= 0" in text
    assert "\\" not in text


def refuses(*arguments):
    raise RuntimeError("東京")


@narrow
@pytest.mark.parametrize(
    "make",
    [
        pytest.param(gl.solve, id="Solution"),
        pytest.param(lambda p: gl.verify.certify(p, np.eye(3)), id="Certificate"),
        pytest.param(lambda p: gl.verify.compare(p, gl.solve(p), np.eye(3)), id="Comparison"),
        pytest.param(
            lambda p: gl.verify.GateReport(
                "東京", 1e-6, 0, (gl.verify.CaseResult("a", "ggl", 3, (), "error", "Θ"),)
            ),
            id="GateReport",
        ),
        pytest.param(lambda p: gl.experiments.reproduce("fig4", n=4, trials=1, methods=refuses), id="Result"),
        pytest.param(lambda p: gl.experiments.Method("東京", refuses), id="Method"),
        pytest.param(lambda p: gl.io.Table(X), id="Table"),
        pytest.param(lambda p: gl.Edge("東京", "b", 1.0), id="Edge"),
        pytest.param(lambda p: gl.verify.Condition("signs", "Θ ≤ 0", 1.0, ("東京",)), id="Condition"),
        pytest.param(lambda p: gl.verify.Discrepancy("東京", "b", 0.0, 1.0, 1.0), id="Discrepancy"),
    ],
)
def test_names_outside_the_encoding_become_escapes(make, encoding):
    shown = make(gl.Problem.from_data(X))
    assert r"\u6771\u4eac" in printed(lambda: shown, encoding)
    assert "東京" in printed(lambda: shown, "utf-8")


def test_a_selection_prints_in_ascii():
    assert "alpha" in printed(lambda: gl.learn.select(X), "ascii")


def test_html_and_json_do_not_depend_on_standard_output():
    certificate = gl.verify.certify(gl.Problem.from_data(X), np.eye(3))
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "ascii")):
        assert "Θ ≻ 0" in certificate._repr_html_()
        assert "Θ ≻ 0" in str(certificate.to_dict())
