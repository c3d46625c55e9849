"""Break each module of `fast`, each bound and the checker in a copy of the project, and see a test fail.

python benchmarks/mutations.py [PATH ...]

A path such as `fast/_bcd` or `verify/checker.py` chooses some. Where it can, a break in `fast` leaves the
answers right and only spoils a fast path, which is the kind that a fallback hides. Exits with 1 if one goes
unnoticed, or if a module has none. It takes about an hour.
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bound_breaks import BOUNDS, SIGNED

ROOT = Path(__file__).parent.parent

# module: the text to find, what to put in its place, and the tests under tests/fast to run
BREAKS = {
    "_auto.py": ("if then_sparse and", "if False and", "test_auto.py"),
    "_blockwise.py": ("return tidy if tidy.error <= goal else point", "return point", "test_solve.py"),
    "_extrapolation.py": ("_POINTS = 3", "_POINTS = 1", "test_methods.py"),
    "_conjugate.py": ("scaled + size / previous * direction", "scaled", "newton"),
    "_memory.py": ("if not product > least:", "if True:", "lbfgs -k few_steps"),
    "_inverse.py": ("_ZERO = 1e-9", "_ZERO = 0.0", "test_auto.py"),
    "_lbfgs/budget.py": ("return not self.has_refused", "return True", "test_auto.py"),
    "_lbfgs/direction.py": ("if point.network.is_ggl:", "if False:", "lbfgs -k few_steps"),
    "_lbfgs/method.py": ("State.after(start, candidates, point)", "None", "test_path.py"),
    "_lbfgs/parallel.py": ("_TIGHTER = 30.0", "_TIGHTER = 1e30", "test_careful.py -k clusters"),
    "_lbfgs/pricing.py": ('while self.network.kind == "cgl":', "while False:", "lbfgs/test_pricing.py"),
    "_lbfgs/rounds.py": ("_SHRINK_TO = 0.75", "_SHRINK_TO = 0.0", "lbfgs -k few_steps"),
    "_lbfgs/scan.py": ("if ratio > least[v]:", "if False:", "lbfgs/test_pricing.py"),
    "_lbfgs/start.py": ("points = [guessed] if", "points = [] if", "lbfgs -k warm"),
    "_lbfgs/steps.py": ("self._memory.add(", "(", "lbfgs -k few_steps"),
    "_method.py": (
        "inexact_for: tuple[str, ...] = ()",
        "inexact_for: tuple[str, ...] = ('cgl',)",
        "test_path.py",
    ),
    "_path.py": ("Start(guess, state, alpha)", "Start(guess, None, alpha)", "test_path.py"),
    "_progress.py": ("self.iterations_left -= 1", "pass", "test_solve.py"),
    "_run.py": ('if solution.status == "inaccurate":', "if False:", "test_methods.py"),
    "_solve.py": ("None if warm_start is None", "None if True", "test_solve.py"),
    "_table.py": ('"graphlap.fast._newton.method"', '"graphlap.fast._bcd.method"', "newton"),
    "_uncompiled.py": ("closing[i, j] = excess[i, j]", "pass", "test_uncompiled.py"),
    "_bcd/descent.py": (
        "_MOST_OMEGA = 1.98",
        "_MOST_OMEGA = 1.0",
        "bcd/test_sweeps.py::test_sweeps_alone_finish_a_grid_with_few_bounds",
    ),
    "_bcd/method.py": ("if not 1 / _FURTHEST_GUESS < excess < _FURTHEST_GUESS:", "if True:", "test_solve.py"),
    "_bcd/row.py": ("if end == s:", "if True:", "bcd"),
    "_bcd/scratch.py": ("PIVOTS = 3", "PIVOTS = 2", "bcd"),
    "_bcd/signed.py": ("_TIGHTEST = 30", "_TIGHTEST = 1", "test_signed.py"),
    "_bcd/sweep.py": ("return max(32, round(4.2 * math.sqrt(N)) - 20)", "return N", "bcd"),
    "_bcd/wide_row.py": ("_MOST_STEPS = 30", "_MOST_STEPS = 1", "bcd"),
    "_factor/adjacency.py": ("count += mask[u, v]", "count += mask[u, v] and v > u", "reduce"),
    "_factor/dense.py": ("[1] > most", "[1] > 0", "test_auto.py"),
    "_factor/dense_point.py": ("(a[k] - b[k]) * (c[k] - d[k])", "(a[k] - b[k]) * c[k]", "factor"),
    "_factor/graph.py": ('kind="stable")', 'kind="stable")[::-1]', "factor"),
    "_factor/network.py": ("if self.cuts is not None:", "if False:", "reduce"),
    "_factor/pattern.py": ("if needed > _ALWAYS_FITS", "if False", "lbfgs -k refused"),
    "_factor/point.py": ("square = trace_of_square(", "square = 0.5 * trace_of_square(", "factor"),
    "_factor/sparse.py": ("self.n > _SMALL", "False", "lbfgs -k few_steps"),
    "_factor/sparse_point.py": (" + self.prices.error", "", "lbfgs/test_pricing.py"),
    "_factor/supernodal/cholesky.py": ("_LARGE_FRONT = 256", "_LARGE_FRONT = 2000", "factor"),
    "_factor/supernodal/columns.py": ("reached[layout.parent[k]] = True", "pass", "factor"),
    "_factor/supernodal/fronts.py": ("if not 0 < pivot < math.inf:", "if False:", "factor"),
    "_factor/supernodal/layout.py": ("layout.rows[middle] < v", "layout.rows[middle] <= v", "factor"),
    "_factor/supernodal/ordering.py": ("if n <= _ONE_FRONT:", "if True:", "factor"),
    "_factor/supernodal/schedule.py": ("= room + places[is_own]", "= places[is_own]", "factor"),
    "_factor/blas.py": ("return not info.value", "return True", "factor"),
    "_factor/strips.py": ("C[strip, panel] = found.T", "pass", "factor"),
    "_factor/bundles.py": ("head[own] = other", "pass", "lbfgs/test_direction.py"),
    "_lbfgs/bundled.py": ("between * between", "between * between / 2", "lbfgs/test_direction.py"),
    "_relay.py": ("self._told += 1", "pass", "test_threads.py"),
    "_factor/supernodal/supernodes.py": (
        "if v != ROOT and front_cost(",
        "if False and front_cost(",
        "factor",
    ),
    "_factor/trace.py": ("row[np.uintp(d_columns[c])] = 0.0", "pass", "factor"),
    "_factor/tree.py": ("np.minimum(length, 2.0)", "np.minimum(length, 0.5)", "factor"),
    "_jit/algebra.py": ("if not (U[upper + k] > 0 and rest > 0):", "if False:", "jit/test_algebra.py"),
    "_jit/cache.py": ('folder.rglob("*.py")', 'folder.glob("*.py")', "jit/test_cache.py"),
    "_jit/compile.py": ("keep_on_disk(compiled)", "pass", "jit/test_cache.py"),
    "_jit/store.py": ("zlib.crc32(data) != checksum", "False", "jit/test_cache.py"),
    "_jit/lanes.py": ('fcmp_ordered(">"', 'fcmp_ordered(">="', "jit/test_algebra.py"),
    "_newton/hessian.py": ("self.stiff = True", "pass", "newton"),
    "_newton/method.py": ("if start.guess is not None:", "if False:", "test_solve.py"),
    "_newton/preconditioner.py": (
        "    return apply",
        "    return lambda residual: moving * residual / r**2",
        "newton",
    ),
    "_newton/steps.py": ("_MOST_PIVOTS = 25", "_MOST_PIVOTS = 0", "newton"),
    "_paper/cycle.py": ("if J or nu > 0:", "if J:", "test_paper.py"),
    "_paper/method.py": ("if shuffled else", "if False else", "test_paper.py"),
    "_proximal/coordinates.py": ("] * ratio + by", "] + by", "proximal"),
    "_proximal/interior.py": ("_LEAD = 1e-4", "_LEAD = 1e99", "proximal -k interior"),
    "_proximal/descent.py": ("new = self._quasi_newton(now)", "new = None", "proximal -k few_steps"),
    "_proximal/likelihood.py": ("x[e] * (root[e] * abs(root[e]))", "x[e]", "proximal"),
    "_proximal/prox.py": ("self._pull + strength * centre", "self._pull", "proximal"),
    "_proximal/method.py": (
        "start_of(whole, request.start.guess)",
        "start_of(whole, None)",
        "proximal -k few_steps",
    ),
    "_proximal/pricing.py": ("[rank < most]] = True", "[rank < most]] = False", "proximal"),
    "_proximal/start.py": ("if guess is not None:", "if False:", "proximal -k few_steps"),
    "_local/method.py": ("max(stretch * _GROWTH, 1.0), None", "0.0, None", "test_local.py"),
    "_local/newton.py": ("bent = found.bends * x + ", "bent = 0 * ", "test_local.py"),
    "_smooth/method.py": ("if hardness < least.max()", "if 1e99 < least.max()", "smooth"),
    "_smooth/newton.py": ("self._is_stiff = True", "return found", "smooth"),
    "_factor/scale.py": ("2.0**-exponent", "1.0", "reduce"),
    "_reduce/join.py": ("error += moved", "pass", "test_careful.py"),
    "_reduce/store.py": ("if not plain.error > slight:", "if True:", "test_careful.py"),
    "_reduce/twins.py": ("nearer = within *", "nearer = 0 *", "reduce/test_twins.py"),
    "_reduce/split.py": ('kind in ("ggl", "cgl")', 'kind == "cgl"', "reduce"),
    "_reduce/views.py": ("pairs.where(costs.at(pairs.i, pairs.j) > 0)", "pairs", "reduce"),
}


def every_break() -> Iterator[tuple[str, str, str, list[str]]]:
    """The module, the text to find, what to put in its place, and pytest's arguments."""
    for module, (old, new, tests) in BREAKS.items():
        yield f"fast/{module}", old, new, f"tests/fast/{tests}".split()
    for module, (tests, *changes) in BOUNDS.items():
        for old, new in changes:
            yield module, old, new, ["-m", "not slow", *(f"tests/{path}" for path in tests.split())]
    for module, old, new in SIGNED:
        yield module, old, new, ["tests/verify/test_signed.py", "tests/fast/test_signed.py"]


def is_noticed(copy: Path, module: str, old: str, new: str, tests: list[str]) -> bool:
    file = copy / "graphlap" / module
    source = file.read_text("utf-8")
    if old not in source:
        raise SystemExit(f"{module} no longer contains {old!r}. Choose another break.")
    file.write_text(source.replace(old, new, 1), "utf-8")
    command = [sys.executable, "-B", "-m", "pytest", "-qx", *tests]
    status = subprocess.run(command, cwd=copy, capture_output=True, check=False).returncode
    file.write_text(source, "utf-8")
    return status == 1  # any other status means that the tests did not run, or passed


def main() -> int:
    package = ROOT / "graphlap"
    files = [file for folder in ("fast", "core/_bounds") for file in (package / folder).rglob("*.py")]
    bare = {file.relative_to(package).as_posix() for file in files} - {each[0] for each in every_break()}
    missed = [name for name in bare if not name.endswith(("__init__.py", "internal.py"))]
    with tempfile.TemporaryDirectory() as folder:
        for name in ("graphlap", "tests", "benchmarks", "docs", "examples"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("*.pyc"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        for module, old, new, tests in every_break():
            if module.startswith(tuple(sys.argv[1:]) or ""):
                noticed = is_noticed(Path(folder), module, old, new, tests)
                print(f"{module:40}{old[:44]:46}{'a test fails' if noticed else 'NOT NOTICED'}", flush=True)
                missed += [] if noticed else [module]
    print(f"Unbroken or unnoticed: {', '.join(missed) or 'none'}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
