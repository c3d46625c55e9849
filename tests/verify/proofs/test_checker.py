"""The checker, on files that are written here and whose optima have closed forms."""

import ast
import json
import shutil
import subprocess
import sys
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import precise
import pytest

import graphlap as gl
from graphlap.verify import checker


def plain(S=((6, 2), (2, 1)), kind="cgl", **changes):
    """As it stands, its one weight costs 3, so that the optimum is 1/3."""
    fields = {"format": "graphlap-problem", "version": 2, "kind": kind, "labels": list("abcdef"[: len(S)])}
    fields |= {"S": S, "alpha": 0, "penalize_diagonal": False, "mask": None, "exact": {}}
    return fields | changes


def variant(*terms, weights=(1,), problem=None):
    problems = [problem or plain()] * len(weights)
    return {
        "format": "graphlap-problem",
        "version": 3,
        "problems": problems,
        "weights": weights,
        "terms": terms,
    }


def smooth(model, **changes):
    """With the log model, the weight solves 2 z − 2 a / w + 2 b w = 0, and is 1."""
    fields = {"format": "graphlap-problem", "version": 4, "model": model, "a": 3, "b": 2, "mask": None}
    return fields | {"labels": ["a", "b"], "Z": [[0, 1], [1, 0]]} | changes


def proof(problem, *graphs, multipliers=None, **changes):
    """A graph of two vertices may be given by its weight."""
    graphs = [graph if isinstance(graph, dict) else {"edges": [[1, 2, graph]]} for graph in graphs]
    fields = {"format": "graphlap-proof", "version": 1, "problem": problem, "graphs": graphs, "bound": 1e-30}
    fields["multipliers"] = [[] for _ in problem.get("terms", ())] if multipliers is None else multipliers
    return json.loads(json.dumps(fields | changes, default=str))


def term(name, **settings):
    return {"term": name, **settings}


def row(lower, upper, coefficient=1):
    return term("Linear", coefficients=[[1, 1, 2, coefficient]], lower=[lower], upper=[upper])


def bound(fields):
    return checker.check(fields).bound


@pytest.fixture
def run(tmp_path, capsys):
    def check(fields, matrix=None):
        text = fields if isinstance(fields, str) else json.dumps(fields)
        (tmp_path / "p.json").write_text(text)
        (tmp_path / "L.csv").write_text(matrix or "")
        status = checker.main([str(tmp_path / name) for name in ["p.json", "L.csv"][: 1 + bool(matrix)]])
        return status, "".join(capsys.readouterr())

    return check


GGL = {"edges": [[1, 2, 1]], "vertex_weights": ["-1/2", 2]}  # the inverse of [[6, 2], [2, 1]]
OTHER = plain([[1, 0], [0, 1]])  # its weight costs 2
TWO = {"problems": [plain(), OTHER]}
CHAIN = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
OPTIMA = {
    "cgl": proof(plain(), "1/3"),
    "version 1": proof({k: v for k, v in plain(version=1).items() if k != "exact"}, "1/3"),
    "ggl": proof(plain(kind="ggl"), GGL),
    "ggl without an edge": proof(
        plain([[2, -1], [-1, 4]], "ggl"), {"edges": [], "vertex_weights": [0.5, 0.25]}
    ),
    "ddgl": proof(plain(kind="ddgl"), {"edges": [[1, 2, "1/3"]], "vertex_weights": [0, 1]}),
    "alpha": proof(plain(alpha=0.5), "1/4"),
    "alpha on the diagonal": proof(plain(alpha=0.5, penalize_diagonal=True), "1/5"),
    "exact alpha": proof(plain(alpha=1 / 3, exact={"alpha": "1/3"}), "3/11"),
    "exact S": proof(plain([[1 / 3, 0], [0, 1]], exact={"S": [["1/3", 0], [0, 1]]}), "3/4"),
    "samples": proof(plain([[1, 2], [2, 4]], exact={"samples": [[5, 1], [7, 5]]}), 1),
    "points": proof(plain([[5, 1], [1, 1]], exact={"points": [[1, 3], [-1, 1]]}), "1/4"),
    "mask": proof(plain(np.eye(3).tolist(), mask=CHAIN), {"edges": [[1, 2, 0.5], [2, 3, 0.5]]}),
    "ridge": proof(variant(term("Ridge", strength=2, prior=1)), "1/2"),
    "weighted ridge": proof(variant(term("Ridge", strength=8, prior=1), weights=[4]), "1/2"),
    "frobenius": proof(variant(term("Frobenius", strength=1)), "1/4"),
    "spread": proof(  # its gradient is ∓1/8, and the costs are 1/w less that
        variant(term("Spread", strength=6), weights=[1, 1])
        | {"problems": [plain([[cost, 0], [0, 0]]) for cost in ("67/24", "91/40")]},
        "3/8",
        "5/12",
    ),
    "floor": proof(variant(term("Bounds", lower=1, upper=None)), 1),
    "cap": proof(variant(term("Bounds", lower=0, upper=0.25)), 0.25),
    "degrees": proof(variant(term("Degrees", target=1)), 1, multipliers=[[[1, 1, -0.5], [1, 2, -1.5]]]),
    "upper row": proof(variant(row(None, 0.5, 2)), 0.25, multipliers=[[[1, 1, 0.5]]]),
    "lower row": proof(variant(row(1, 2)), 1, multipliers=[[[1, 1, -2]]]),
    "tie": proof(
        variant(term("Fused", strength=1), weights=[1, 1]) | TWO, "2/5", "2/5", multipliers=[[[1, 1, 2, 0.5]]]
    ),
    "step": proof(
        variant(term("Fused", strength=0.25), weights=[1, 1]) | TWO,
        "4/11",
        "4/9",
        multipliers=[[[1, 1, 2, 0.25]]],
    ),
    "group": proof(
        variant(term("Group", strength=5), weights=[1, 1]) | {"problems": [plain([[5, 0], [0, 0]]), OTHER]},
        "1/8",
        "1/6",
        multipliers=[[[1, 1, 2, 3], [2, 1, 2, 4]]],
    ),
    "log": proof(smooth("log"), 1),
    "l2 without an edge": proof(
        smooth("l2", a=1, labels=list("abc"), Z=[[0, 1, 4], [1, 0, 1], [4, 1, 0]]),
        {"edges": [[1, 2, 0.75], [2, 3, 0.75]]},
    ),
    "l2": proof(
        smooth("l2", a=1, labels=list("abc"), Z=[[0, 1, 2.5], [1, 0, 1], [2.5, 1, 0]]),
        {"edges": [[1, 2, "2/3"], [1, 3, "1/6"], [2, 3, "2/3"]]},
    ),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_an_optimum_is_accepted(name, run):
    status, said = run(OPTIMA[name])
    assert status == 0, said
    assert "ACCEPTED" in said


@pytest.mark.parametrize("share", [F(1, 100), F(-1, 10**6), F(1, 10**20)])
@pytest.mark.parametrize("name", OPTIMA)
def test_no_other_graph_gets_a_bound_below_its_error(name, share, run):
    fields = json.loads(json.dumps(OPTIMA[name]))
    graph = fields["graphs"][-1]
    for edge in graph["edges"]:
        edge[2] = str(F(edge[2]) * (1 + share))
    graph["vertex_weights"] = [str(F(x) * (1 + share)) for x in graph.get("vertex_weights", [])]
    if not graph["vertex_weights"]:
        del graph["vertex_weights"]
    status, said = run(fields)
    assert status == 1, said
    if "above the claim" in said:
        assert bound(fields) >= abs(share)


@pytest.mark.parametrize(
    ("fields", "e"),
    [
        (proof(plain(), "33/100"), F(1, 100)),
        (proof(variant(weights=[4, 36]), "1/3", "33/100"), F(3, 100)),  # the least weight is the unit
        (proof(variant(weights=[36, 4]), "1/3", "33/100"), F(1, 100)),
        # The multiplier closes the slope, and the slack of 1/100 then costs ε = 1/100.
        (proof(variant(row(None, "26/100")), 0.25, multipliers=[[[1, 1, 1]]]), F(1, 10)),
        (proof(variant(row(None, "26/100"), weights=[4]), 0.25, multipliers=[[[1, 1, 4]]]), F(1, 10)),
        (
            proof(
                variant(row(None, "26/100"), weights=[1, 4]), 0.25, 0.25, multipliers=[[[1, 1, 1], [2, 1, 4]]]
            ),
            F(1, 20) ** 0.5,
        ),
        (proof(variant(row("49/100", 1)), 0.5, multipliers=[[[1, 1, -1]]]), F(1, 10)),
        (proof(variant(term("Group", strength="4/100")), "1/3"), F(1, 75) ** 0.5),
        (proof(variant(term("Fused", strength="6/100"), weights=[1, 1]) | TWO, "1/3", 0.5), F(1, 10)),
        # A limit holds a slope only in one direction.
        (proof(variant(term("Bounds", lower="33/100", upper=1)), "33/100"), F(1, 100)),
        (proof(variant(term("Bounds", lower=0, upper="34/100")), "34/100"), F(2, 100)),
    ],
)
def test_the_bound_has_its_formula(fields, e):
    assert float(bound(fields)) == pytest.approx(e / (1 - 2 * e), rel=1e-14)


@pytest.mark.parametrize(("a", "b"), [(3, 2), (10**6 + 1, 10**6), (1.001, 0.001), (1 + 2.0**-30, 2.0**-30)])
def test_the_log_models_bound_has_its_formula(a, b):
    w = 1.001
    delta = abs(2 - 2 * a / w + 2 * b * w)
    e = max(delta / (2 * b * w), delta / (8 * a * b) ** 0.5)
    if e < 1:
        assert float(bound(proof(smooth("log", a=a, b=b), w))) == pytest.approx(e / (1 - e), rel=1e-6)
    else:
        with pytest.raises(checker.NotProved, match="too far"):
            bound(proof(smooth("log", a=a, b=b), w))


def test_in_a_large_log_model_the_degrees_set_the_bound():
    """Ten copies of a point have weights of 1."""
    problem = smooth("log", a=9, b=1, labels=list(range(10)), Z=[[0] * 10] * 10)
    edges = [[i + 1, j + 1, 1.001] for i in range(10) for j in range(i + 1, 10)]
    e = 45**0.5 * (2 * 1.001 - 2 / 1.001) / 72**0.5
    assert float(bound(proof(problem, {"edges": edges}))) == pytest.approx(e / (1 - e))


@pytest.mark.parametrize(
    "fields",
    [
        proof(plain(np.eye(3).tolist()), {"edges": [[1, 2, 0.5], [2, 3, 0.5]]}),
        proof(plain([[2, 1], [1, 4]], "ggl"), {"edges": [], "vertex_weights": [0.5, 0.25]}),
        proof(plain([[2, 1], [1, 2]], "ddgl"), {"edges": [[1, 2, 0.5]], "vertex_weights": [0, 0.5]}),
        proof(OPTIMA["l2"]["problem"], {"edges": [[1, 2, 0.75], [2, 3, 0.75]]}),
        proof(
            variant(term("Ridge", strength=1, prior=1), problem=plain(np.eye(2).tolist(), "ggl")),
            {"edges": [], "vertex_weights": [1, 1]},
        ),
    ],
    ids=["cgl", "ggl", "ddgl", "l2", "prior"],
)
def test_the_optimum_on_too_few_edges_is_rejected(fields, run):
    assert run(fields)[0] == 1


@pytest.mark.parametrize("seed", range(6))
def test_bounds_and_limits_hold_against_160_digits(kind, seed, drawn):
    rng = np.random.default_rng(seed)
    S = drawn(kind, "er", n=5, ratio=2, seed=seed)[0] * np.outer(*[10 ** rng.uniform(-1, 1, 5)] * 2)
    problem = gl.Problem((S + S.T) / 2, kind)
    right = gl.solve(problem, 1e-9).laplacian
    truth = precise.optimum(precise.Statement.of_doubles(problem), right)
    w = np.triu(-right, 1) * (1 + 10.0 ** -(4 + seed) * rng.normal(size=(5, 5)))
    graph = {"edges": [[i + 1, j + 1, w[i, j]] for i, j in np.argwhere(w).tolist()]}
    if kind != "cgl":
        sums = right.sum(axis=1)
        graph["vertex_weights"] = np.where(np.abs(sums) > 1e-12 * right.diagonal(), sums, 0).tolist()
    found = checker.check(proof(plain(problem.S.tolist(), kind), graph))
    error = precise.spectral(kind, found.graphs[0].theta, truth)
    assert error <= found.bound < 1e4 * error
    for X in right, 1.1 * right, right + np.eye(5)[seed % 5] * np.eye(5) * right.diagonal() / 10:
        limits = checker.distances(found.graphs[0], found.bound, [[*map(F, each)] for each in X.tolist()])
        errors = precise.frobenius(X, truth), precise.spectral(kind, X, truth)
        assert all(low <= error <= high for (low, high), error in zip(limits, errors, strict=True))


@pytest.mark.parametrize("x", [F(2), F(1, 3), F(10) ** 301, F(1, 10) ** 301, F(4)])
def test_a_root_is_rounded_up(x):
    assert x <= checker.root(x) ** 2 < x * (1 + F(1, 10) ** 90)


@pytest.mark.parametrize("name", ["cgl", "ggl", "tie"])
def test_a_wrong_inverse_proves_nothing_false(name, monkeypatch):
    right = checker.near_inverse
    monkeypatch.setattr(checker, "near_inverse", lambda M: [[x * F(9, 8) for x in r] for r in right(M)])
    fields = json.loads(json.dumps(OPTIMA[name]))
    for graph in fields["graphs"]:  # the wrong inverse is now that of the optimum
        graph["edges"][0][2] = str(F(graph["edges"][0][2]) * F(9, 8))
        graph["vertex_weights"] = [str(F(x) * F(9, 8)) for x in graph.get("vertex_weights", [0, 0])]
    assert bound(fields) >= F(1, 8)


def test_many_unlike_weights_keep_the_sum_short(monkeypatch):
    lengths, root = [], checker.root
    monkeypatch.setattr(checker, "root", lambda x: lengths.append(x.denominator.bit_length()) or root(x))
    weights = [str(3**100 + 2 * k) for k in range(100)]
    assert bound(proof(variant(term("Ridge", strength=1, prior=0), weights=weights), *["1/3"] * 100)) < 1e-40
    assert max(lengths) < 3000


def test_definiteness_does_not_rest_on_the_inverse(monkeypatch):
    """This Θ is the inverse of its S, and so stationary, but both are indefinite."""
    S = [["-1/3", "-2/3"], ["-2/3", "-1/3"]]
    monkeypatch.setattr(checker, "near_inverse", lambda _: [[*map(F, each)] for each in S])
    with pytest.raises(checker.NotProved, match="not definite"):
        bound(proof(plain(S, "ggl"), {"edges": [[1, 2, 2]], "vertex_weights": [-1, -1]}))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (proof(plain(), 0.33, bound=0.01), "above the claim"),
        (proof(plain(), 1), "too far"),
        (proof(plain(), 0), "singular"),
        (
            proof(plain([[2, -1], [-1, 1]], "ggl"), {"edges": [[1, 2, -1]], "vertex_weights": [2, 3]}),
            "negative",
        ),
        (proof(plain(kind="ddgl"), GGL), "row sums"),
        (proof(plain(), GGL), "row sums"),
        (proof(plain(kind="ggl", mask=[[0, 0], [0, 0]]), GGL), "outside the mask"),
        (proof(variant(term("Bounds", lower=0.5, upper=None)), "1/3"), "breaks Bounds"),
        (proof(variant(term("Bounds", lower=0, upper=1 / 3)), "1/3"), "breaks Bounds"),
        (proof(variant(term("Degrees", target=1 / 3)), "1/3"), "does not hold exactly"),
        (proof(variant(row(0.5, None)), "1/3"), "does not hold exactly"),
        (proof(variant(row(None, 1)), 1, multipliers=[[[1, 1, -2]]]), "wrong sign"),
        (OPTIMA["tie"] | {"problem": OPTIMA["step"]["problem"]}, "exceeds Fused"),
        (proof(variant(term("Group", strength=0.5)), 0.25, multipliers=[[[1, 1, 2, 1]]]), "exceeds Group"),
        (proof(smooth("log"), 0), "no edge"),
        (proof(smooth("l2"), 2), "add up to n"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_proves_nothing_is_rejected(fields, message, run):
    status, said = run(fields)
    assert (status, "REJECTED" in said, message in said) == (1, True, True), said


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("", "not JSON"),
        ("[" * 100_000, "not JSON"),
        (json.dumps(OPTIMA["cgl"])[:-1] + ', "bound": 1}', "given twice"),
        (plain(), "graphlap-proof"),
        (proof(plain(), "1/3", version=2), "only version 1"),
        (proof(plain(version=5), "1/3"), "versions 1 to 4"),
        (proof(plain(kind="signed"), "1/3"), "kind 'signed' is unknown"),
        (proof(plain([[6, 2], [1, 1]]), "1/3"), "symmetric"),
        (proof(plain(alpha=-1), 1), "alpha is negative"),
        (proof(plain(exact={"S": [[1, 0], [0, 1]]}), 0.5), "S is not that"),
        (proof(plain(exact={"weights": [1]}), "1/3"), '"exact" may hold'),
        (proof(plain(), {"edges": [[1, 2, "1/6"]] * 2}), "given twice"),
        *(
            (proof(plain(), {"edges": [[*at, "1/3"]]}), "wrong index")
            for at in ([2, 1], [0, 1], [1, 3], [1, 1.5])
        ),
        *(
            (proof(plain(), w), "not a finite")
            for w in ("1/0", "1e999999999", float("nan"), True, "1" * 10**5)
        ),
        (proof(variant(term("Convex")), "1/3"), "'Convex' is unknown"),
        (proof(variant(term("Bounds", lower=0)), "1/3"), "must have just"),
        (proof(variant(term("Ridge", strength=-4, prior=0)), 1), "strength is negative"),
        (proof(variant(weights=[0]), "1/3"), "positive weight"),
        (proof(variant(weights=[1, 1]), "1/3"), "graphs must have 2"),
        (proof(smooth("log", b=0), 3), "positive a and b"),
        (proof(plain(labels=[0] * 301), "1/3"), "limit is 300"),
        (proof(variant(weights=[f"1/{10**300 + k}" for k in range(999)]), *["1/3"] * 999), "too long"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_damaged_unknown_or_oversized_file_is_refused(fields, message, run):
    status, said = run(fields)
    assert (status, message in said) == (2, True), said


def damaged(value, junk):
    """Each copy of some JSON in which one part is replaced by the junk."""
    yield junk
    if isinstance(value, dict):
        yield from (value | {key: each} for key in value for each in damaged(value[key], junk))
    elif isinstance(value, list):
        yield from (
            [*value[:k], each, *value[k + 1 :]] for k in range(len(value)) for each in damaged(value[k], junk)
        )


@pytest.mark.parametrize("junk", [None, [], {}, "x", -1, [[]]], ids=repr)
def test_damage_anywhere_ends_in_a_refusal_or_a_report(junk):
    refused = 0
    for name in "ggl", "samples", "lower row", "degrees", "cap", "tie", "l2":
        for fields in damaged(OPTIMA[name], junk):
            try:
                assert "distances to the optimum" in checker.report(checker.check(fields))
            except (checker.Unusable, checker.NotProved):
                refused += 1
    assert refused > 200


@pytest.mark.parametrize(
    ("matrix", "status", "message"),
    [
        ("0.375,-0.375\n-0.375,0.375", 0, "spectral distance is 8.83e-2 to 1.26e-1"),
        (",a,b\na,0.375,-0.375\nb,-0.375,0.375", 0, "Frobenius distance is 1.24e-1 to 1.26e-1"),
        (",b,a\nb,1,-1\na,-1,1", 2, "not the vertices in order"),
        (",b,z\nb,1,-1\nz,-1,1", 2, "not the vertices in order"),
        ("9,9\n1,-1\n-1,1", 2, "taken for names"),
        ("1,-1\n-1,nan", 2, "not a finite number"),
        ("1,-1", 2, "2 rows of 2"),
    ],
)
def test_a_matrix_gets_limits(matrix, status, message, run):
    found, said = run(OPTIMA["cgl"], matrix)
    assert (found, message in said) == (status, True), said


def test_a_lone_copy_needs_only_the_standard_library(tmp_path):
    nodes = [*ast.walk(ast.parse(Path(checker.__file__).read_text("utf-8")))]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {each.name for node in nodes if isinstance(node, ast.Import) for each in node.names}
    assert names <= sys.stdlib_module_names
    shutil.copy(checker.__file__, tmp_path)
    for name, fields, status in ("right", OPTIMA["samples"], 0), ("wrong", proof(plain(), 0.33), 1):
        (tmp_path / name).write_text(json.dumps(fields))
        command = [sys.executable, "-I", "-S", "checker.py", name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == status
        assert "of the kind CGL" in done.stdout
