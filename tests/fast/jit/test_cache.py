import importlib.util
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numba.core import caching, config

import graphlap as gl
from graphlap.fast._jit import store
from graphlap.fast._jit.cache import _announce_no_cache, is_ready, sources_digest
from graphlap.fast._jit.store import _announce_compilation

SOURCE = "from graphlap.fast._jit.compile import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a one-kernel module afresh, as a new process would."""
    (tmp_path / "tiny.py").write_text(SOURCE)
    monkeypatch.setattr(config, "CACHE_DIR", "")

    def fresh():
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module.double

    return fresh


def comes_from_the_cache(kernel):
    return is_ready(kernel) and (kernel(3), sum(kernel.stats.cache_hits.values())) == (6, 1)


def test_a_kernel_is_compiled_once_and_only_that_is_announced(load, caplog):
    _announce_compilation.cache_clear()
    caplog.set_level("INFO", "graphlap")
    assert not is_ready(load())
    assert load()(2) == 4
    assert [message[:20] for message in caplog.messages] == ["Compiling the solver"]
    _announce_compilation.cache_clear()
    assert comes_from_the_cache(load())
    assert len(caplog.messages) == 1


@pytest.mark.parametrize("renamed", ["the kernel's cache", "its inside", "its class"])
def test_a_rename_in_numba_costs_only_the_cache(renamed, load, monkeypatch, caplog):
    load()(2)  # so that there is code on disk, which must not be taken for ready
    if renamed == "its class":
        monkeypatch.delattr(caching, "IndexDataCacheFile")
        monkeypatch.delitem(sys.modules, "graphlap.fast._jit.store")
    elif renamed == "its inside":
        monkeypatch.setattr(caching.FunctionCache, "__init__", lambda self, function: None)
    else:
        attach = store.attach
        monkeypatch.setattr(store, "attach", lambda kernel: attach(SimpleNamespace(py_func=kernel.py_func)))
    _announce_no_cache.cache_clear()
    kernel = load()
    assert (is_ready(kernel), kernel(2), is_ready(kernel)) == (False, 4, True)
    assert "compiles in every run" in caplog.text


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.99])
def test_a_truncated_file_costs_one_compilation(load, tmp_path, suffix, share):
    load()(2)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    assert not is_ready(load())
    assert load()(2) == 4
    assert comes_from_the_cache(load())


@pytest.mark.parametrize("length", [1, 1024])
def test_damaged_machine_code_costs_one_compilation(load, tmp_path, length):
    load()(2)
    (file,) = tmp_path.rglob("*.nbc")
    damaged = bytearray(file.read_bytes())
    # The kernel's mangled name first occurs in the machine code, which unpickles whatever it holds.
    at = damaged.index(b"_ZN4tiny")
    damaged[at : at + length] = bytes(length)
    file.write_bytes(damaged)
    assert not is_ready(load())
    assert load()(2) == 4
    assert comes_from_the_cache(load())


def test_code_in_the_file_of_other_code_is_not_run(load, tmp_path):
    """Two processes that save at once can choose the same file."""
    assert [load()(2), load()(0.25)] == [4, 0.5]
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert load()(0.25) == 0.5


def test_code_for_another_processor_is_not_ready(load, monkeypatch):
    with monkeypatch.context() as there:
        there.setattr(type(load().targetctx.codegen()), "magic_tuple", lambda _: ("another", "cpu", ""))
        assert load()(2) == 4
        assert is_ready(load())
    assert not is_ready(load())
    assert load()(2) == 4
    assert comes_from_the_cache(load())


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced_costs_only_compilations(load, tmp_path, suffix):
    load()(2)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.unlink()
    (file / "in the way").mkdir(parents=True)  # unlike a mode, this stops root too
    assert [load()(2), load()(3)] == [4, 6]
    assert not is_ready(load())


def test_a_kernel_runs_where_no_cache_can_be_made(load, monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert load()(2) == 4
    assert not is_ready(load())


def test_the_digest_covers_compiled_code_in_every_folder_and_nothing_else(tmp_path, monkeypatch):
    digests = []
    for name, text in [("_jit/a.py", "A"), ("deep/er/b.py", SOURCE), ("c.py", SOURCE), ("plain.py", "B")]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        digests.append(sources_digest(tmp_path))
    assert len(set(digests[:3])) == 3
    assert digests[3] == digests[2]
    monkeypatch.setattr(config, "BOUNDSCHECK", not config.BOUNDSCHECK)
    assert sources_digest(tmp_path) != digests[3]


def in_a_new_process(code, **environment):
    command = [sys.executable, "-W", "error", "-c", f"import graphlap as gl, numpy as np\n{code}"]
    return subprocess.check_output(command, env=os.environ | environment, text=True).split()


def test_is_compiled_tells_an_empty_cache_from_a_full_one(tmp_path):
    gl.solve(gl.Problem(np.eye(3) + 1))
    code = "print(gl.fast.is_compiled())"
    assert in_a_new_process(code) == ["True"]
    assert in_a_new_process(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["False"]


def test_cached_kernels_run_without_numbas_compiler():
    solve = "gl.solve(gl.Problem(np.eye(40) + 1), method=method).status"
    code = f"import sys; print(*({solve} for method in gl.fast.METHODS), 'numba.np.arraymath' in sys.modules)"
    in_a_new_process(code)  # which compiles whatever is missing
    assert in_a_new_process(code) == ["optimal"] * 5 + ["False"]


@pytest.mark.slow
def test_the_solver_runs_as_plain_python():
    code = """
rng = np.random.default_rng(0)
graph = gl.verify.grid_graph(169)
for kind in ("ggl", "ddgl", "cgl"):
    X = gl.verify.sample_signals(gl.verify.random_laplacian(graph, kind, rng), 50, rng)
    small = gl.Problem.from_data(X[:, :7], kind)
    solutions = [gl.solve(small, method=method) for method in gl.fast.METHODS if method != "paper"]
    solutions += [*gl.path(small, [0.01, 0.02]), gl.solve(gl.Problem.from_data(X, kind, mask=graph))]
    print(all(gl.error_bound(s.problem, s) < 1e-6 for s in solutions))
print(gl.solve(gl.Problem(np.eye(4) + 1), method="paper").status, gl.solve(gl.Problem(np.eye(40) + 1)).status)
print(gl.fast.is_compiled(), type(gl.fast._bcd.sweep.sweep_rows).__name__)
"""
    found = in_a_new_process(code, NUMBA_DISABLE_JIT="1")
    assert found == ["True"] * 3 + ["optimal"] * 2 + ["True", "function"]


def test_bounds_checks_reach_into_lanes(tmp_path):
    (tmp_path / "lanes.py").write_text(
        "from graphlap.fast._jit.compile import kernel\nfrom graphlap.fast._jit.lanes import load, total\n"
        "@kernel\ndef read(x, at):\n    return total(load(x, at))\n"
    )
    code = f"""
import sys; sys.path.append({str(tmp_path)!r}); import lanes
for at in (-1, 4, 5):
    try: print(lanes.read(np.ones(20), at))
    except IndexError: print("caught")
"""
    assert in_a_new_process(code, NUMBA_BOUNDSCHECK="1") == ["caught", "16.0", "caught"]


def recompiled(kernel):
    """The sweeps have a second version on purpose: a Laplacian's has None for the floor of a signed graph."""
    has_none = [any(str(each) == "none" for each in signature) for signature in kernel.signatures]
    return len(has_none) > len(set(has_none))


@pytest.mark.parametrize("kind", ["ggl", "ddgl", "cgl", "signed"])
def test_no_input_makes_a_kernel_compile_a_second_time(drawn, kind):
    S, graph, _ = drawn(kind, n=169, ratio=1)
    for mask in (None, graph, np.asfortranarray(graph)):
        problem = gl.Problem(np.asfortranarray(S, np.float32), kind, 0.01 * (kind == "signed"), mask=mask)
        gl.solve(problem.replace(alpha=1e-4), warm_start=gl.solve(problem))
    gl.solve(
        gl.Problem([[2, 1], [1, 2]], kind),
        method="bcd" if kind == "signed" else "newton",
        warm_start=np.zeros((2, 2)),
    )
    modules = [module for name, module in sys.modules.items() if name.startswith("graphlap.fast._")]
    kernels = [value for module in modules for value in vars(module).values() if hasattr(value, "py_func")]
    called = [kernel for kernel in kernels if "no_cpython_wrapper" not in kernel.targetoptions]
    assert {kernel.py_func.__name__ for kernel in called if recompiled(kernel)} == set()
    assert any(kernel.signatures for kernel in called)
