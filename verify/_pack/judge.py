"""Judge a solver on this pack, with nothing but Python's standard library. See README.txt.

python judge.py 'COMMAND {list}' [TOL]
python judge.py ANSWERS [TOL]

ANSWERS is a folder, and TOL is between 0 and 1.
"""

import csv
import math
import re
import shlex
import subprocess
import sys
import tempfile
from operator import mul
from pathlib import Path

Matrix = list[list[float]]
Case = dict[str, str]

PACK = Path(__file__).resolve().parent
NUMBER = re.compile(r'[" \t]*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?[" \t]*')
SETTLED = 1e-7  # the relative change at which the estimate of a spectral norm is taken


def read(path: Path) -> Matrix:
    rows = [line.split(",") for line in path.read_text("utf-8-sig").split("\n") if line.strip(" \t")]
    return [
        [float(cell.strip('" \t')) if NUMBER.fullmatch(cell) else math.nan for cell in row] for row in rows
    ]


def transposed(M: Matrix) -> Matrix:
    return [list(column) for column in zip(*M, strict=True)]


def norm(M: Matrix) -> float:
    return math.hypot(*(x for row in M for x in row))


def laplacian(W: Matrix) -> Matrix:
    """The Laplacian of the weights off the diagonal of W."""
    return [[sum(row) - x if i == j else -x for j, x in enumerate(row)] for i, row in enumerate(W)]


def solved(factor: Matrix, b: list[float]) -> list[float]:
    """Forward substitution with the rows of a lower triangle."""
    x: list[float] = []
    for row, value in zip(factor, b, strict=False):
        x.append((value - sum(map(mul, row, x))) / row[-1])
    return x


def cholesky(M: Matrix) -> "Matrix | None":
    factor: Matrix = []
    for i, row in enumerate(M):
        x = solved(factor, row)
        if not (square := row[i] - sum(map(mul, x, x))) > 0:
            return None
        factor.append([*x, math.sqrt(square)])
    return factor


def spectral_norm(M: Matrix) -> float:
    """The Frobenius norm of a high power of M M', to the inverse power."""
    result, power = 1.0, 1.0
    while 0 < (size := norm(M)) < math.inf and (power == 1 or abs(size**power - 1) > SETTLED):
        result, power = result * size**power, power / 2
        M = [[x / size for x in row] for row in M]
        M = [[sum(map(mul, a, b)) for b in M] for a in M]
    return result if 0 < size < math.inf else size


def spectral(kind: str, X: Matrix, truth: Matrix, D: Matrix) -> float:
    n, kept, readings, found = len(X), list(range(len(X))), [D], []
    if kind == "cgl":  # it is singular, so one vertex is left out, and what that would hide counts too
        kept.remove(max(kept, key=lambda i: truth[i][i]))
        readings.append(
            laplacian([[-(D[i][j] + D[j][i]) / 2 * (i != j) for j in range(n)] for i in range(n)])
        )
        found += [abs(sum(row)) / truth[i][i] for M in (D, transposed(D)) for i, row in enumerate(M)]
        top = max(abs(x) for row in X for x in row) or 1.0
        U = [[X[i][j] / top + X[j][i] / top for j in range(n)] for i in range(n)]
        mean, room = [sum(row) / n for row in U], 16 * n * sys.float_info.epsilon
        level = sum(mean) / n + 1 / n
        centred = [
            [U[i][j] - mean[i] - mean[j] + level + room * (i == j) for j in range(n)] for i in range(n)
        ]
        if not cholesky(centred):  # it is indefinite on the vectors that sum to zero
            return math.inf
    factor = cholesky([[truth[i][j] for j in kept] for i in kept])
    if not factor:
        return math.nan
    for reading in readings:
        half = [solved(factor, [reading[i][j] for j in kept]) for i in kept]
        found.append(spectral_norm([solved(factor, row) for row in transposed(half)]))
    return max(found) if sum(found) < math.inf else math.inf


def distances(kind: str, X: Matrix, truth: Matrix) -> tuple[float, float]:
    """The relative Frobenius distance of one graph, and its spectral distance or its vertex error."""
    n, is_smooth = len(X), kind in ("log", "l2")
    if is_smooth and not any(X[i][i] for i in range(n)):  # so these are the weights
        X = laplacian(X)
    D = [[X[i][j] - truth[i][j] for j in range(n)] for i in range(n)]
    if not is_smooth:
        return norm(D) / norm(truth), spectral(kind, X, truth, D)
    errors = [
        max(abs(row[i]), sum(map(abs, row)) - abs(row[i])) / (truth[i][i] if kind == "log" else 1)
        for M in (D, transposed(D))
        for i, row in enumerate(M)
    ]
    return norm(D) / norm(truth), max(errors)


def judged(case: Case, answer: Path, tol: float) -> tuple[str, list[float]]:
    if case["basis"] == "none":
        return "answered" if answer.exists() else "refused", []
    n, bound = int(case["n"]), float(case["bound"])
    truth = read(PACK / "cases" / case["case"] / "optimum.csv")
    try:
        X = read(answer)
    except (OSError, ValueError):
        return "malformed" if answer.exists() else "missing", []
    if len(X) != len(truth) or not all(len(row) == n and all(map(math.isfinite, row)) for row in X):
        return "malformed", []
    each = [distances(case["kind"], X[t : t + n], truth[t : t + n]) for t in range(0, len(X), n)]
    found = [math.nan if math.isnan(sum(own)) else max(own) for own in zip(*each, strict=True)]
    limits = list(zip(found, (tol, tol if case["strict"] == "1" else math.sqrt(tol)), strict=True))
    if all(d * (1 + bound) + bound <= limit for d, limit in limits):
        return "optimal", found
    return "wrong" if any(d * (1 - bound) - bound > limit for d, limit in limits) else "undecided", found


def run(command: str, cases: list[Case], answers: Path) -> list[Case]:
    """Run the command, and give the cases on which it crashed. One to be refused runs by itself."""
    crashed, quoted = [], '"{}"'.format if sys.platform == "win32" else shlex.quote
    together = [case for case in cases if "{list}" in command and case["basis"] != "none"]
    for group in filter(None, [together, *([case] for case in cases if case not in together)]):
        problems = [next((PACK / "cases" / case["case"]).glob("problem*")) for case in group]
        files = [answers / f"{case['case']}.csv" for case in group]
        lines = (f"{problem}\t{file}\n" for problem, file in zip(problems, files, strict=True))
        (answers / "list.txt").write_text("".join(lines), "utf-8")
        line = command
        for name, path in (
            ("{list}", answers / "list.txt"),
            ("{problem}", problems[0]),
            ("{answer}", files[0]),
        ):
            is_quoted = f"'{name}" in command or f'"{name}' in command
            line = line.replace(name, str(path) if is_quoted else quoted(str(path)))
        if status := subprocess.run(line, shell=True).returncode:
            files[-1].unlink(missing_ok=True)
        if status not in range(126):  # it got a signal, or the shell could not start it
            crashed.append(group[-1])
    return crashed


def main(arguments: list[str]) -> int:
    given = arguments[0] if arguments else ""
    is_command = "{list}" in given or ("{problem}" in given and "{answer}" in given)
    with open(PACK / "index.csv", encoding="utf-8-sig", newline="") as file:
        cases = list(csv.DictReader(file))
    if not cases:
        print("index.csv lists no case.", file=sys.stderr)
        return 2
    try:
        (tol,) = map(float, arguments[1:] or [cases[0]["tol"]])
    except ValueError:
        tol = math.nan
    if not (0 < tol < 1 and (is_command or (given and Path(given).is_dir()))):
        print(__doc__, file=sys.stderr)
        return 2
    passed = 0
    with tempfile.TemporaryDirectory() as fresh:  # so that no answer of an earlier run can pass
        answers = Path(fresh if is_command else given)
        crashed = run(given, cases, answers) if is_command else []
        for case in cases:
            verdict, found = judged(case, answers / f"{case['case']}.csv", tol)
            verdict = "crashed" if case in crashed else verdict
            passed += verdict in ("optimal", "refused")
            figures = [f"{d:9.3e}" for d in found] or ["-".rjust(9)] * 2
            print(case["case"], verdict.ljust(9), *figures, ascii(case["name"])[1:-1])
    verdict = "PASSED" if passed == len(cases) else "FAILED"
    print(f"{verdict}: {passed} of {len(cases)} cases pass at tol {tol:g}.")
    return int(passed < len(cases))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
