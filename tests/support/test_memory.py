import numpy as np
import psutil
import pytest

import graphlap as gl
from graphlap._support import memory as _memory

V1, V2 = "memory.limit_in_bytes", "memory.max"


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    def build(membership, limits):
        if membership is not None:
            (tmp_path / "membership").write_text(membership)
        for name, limit in limits.items():
            file = tmp_path / "tree" / name
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(f"{limit}\n")
        monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "membership")
        monkeypatch.setattr(_memory, "_CGROUPS", tmp_path / "tree")

    return build


@pytest.mark.parametrize(
    ("membership", "limits"),
    [
        pytest.param("0::/a/b\n", {f"a/b/{V2}": 500, f"a/{V2}": 900, f"a/c/{V2}": 1}, id="v2"),
        pytest.param("0::/a/b\n", {f"a/b/{V2}": "max", f"a/{V2}": 500}, id="v2 ancestor"),
        pytest.param("0::/\n", {V2: 500, f"child/{V2}": 1}, id="v2 container"),
        pytest.param("0::/a:b\n", {f"a:b/{V2}": 500}, id="a colon in the name"),
        pytest.param("4:memory:/a\n1:cpu:/c\n0::/\n", {f"memory/a/{V1}": 500, f"memory/c/{V1}": 1}, id="v1"),
        pytest.param(
            "4:cpu,memory:/a/b\n", {f"memory/a/b/{V1}": 2**63, f"memory/a/{V1}": 500}, id="v1 ancestor"
        ),
        pytest.param("4:memory:/docker/abc\n", {f"memory/{V1}": 500}, id="v1 container"),
    ],
)
def test_the_least_limit_on_the_processs_own_branch_holds(cgroups, membership, limits):
    cgroups(membership, limits)
    assert _memory.memory_limit() == 500


@pytest.mark.parametrize("membership", [None, "0::/a\n", "4:memory:/a\n"])
def test_without_a_limit_the_machines_memory_holds(cgroups, membership):
    cgroups(membership, {f"a/{V2}": "max", f"memory/a/{V1}": 2**63})
    assert _memory.memory_limit() == psutil.virtual_memory().total


def test_a_problem_beyond_the_limit_is_refused(cgroups):
    cgroups("0::/job\n", {f"job/{V2}": 200_000_000})
    with pytest.raises(gl.InputError, match=r"may use 0\.2 GB, enough for 1,581"):
        gl.Problem.from_data(np.ones((2, 2001)))
