import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap.io import _formats
from graphlap.io._formats.source import Format, starts


def test_a_format_added_to_the_table_is_read_written_and_named(tmp_path, saved, monkeypatch):
    def write_stata(values, names, sparse, path):
        pd.DataFrame(values, columns=names).to_stata(path, write_index=False, version=118)

    stata = Format(
        ".dta",
        starts(b"<stata_dta>"),
        read_frame=lambda source: pd.read_stata(source.file),
        write_matrix=write_stata,
    )
    with pytest.raises(gl.InputError, match="graphlap does not read"):
        gl.io.read_table(saved("a,b\n1,2\n", "x.dta"))
    monkeypatch.setattr(_formats, "FORMATS", [*_formats.FORMATS, stata])

    with pytest.raises(gl.InputError, match=r"cannot be read as a \.dta file"):
        gl.io.read_table(tmp_path / "x.dta")
    matrix = pd.DataFrame([[2.5, -1.0], [-1.0, 3.0]], ["a", "b"], ["a", "b"])
    gl.io.write_matrix(matrix, tmp_path / "x.dta")
    for path in (tmp_path / "x.dta", saved((tmp_path / "x.dta").read_bytes(), "no suffix")):
        pd.testing.assert_frame_equal(gl.io.read_matrix(path), matrix)
    with pytest.raises(gl.InputError, match=r"Save it as \.csv, .* or \.dta\.$"):
        gl.io.read_table(saved("{}", "x.json"))
    with pytest.raises(gl.InputError, match=r"must end in \.csv, .*, \.dta\.$"):
        gl.io.write_matrix(np.eye(2), tmp_path / "x.json")


def test_reading_text_loads_no_library_of_another_format(saved):
    # pandas may load parts of pyarrow by itself, so only what comes after it counts.
    code = (
        "import sys, pandas; before = set(sys.modules); import graphlap.io; "
        "graphlap.io.read_table(sys.argv[1]); print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, saved("a,b\n1,2\n3,5\n")], text=True)
    heavy = {"matplotlib", "networkx", "openpyxl", "pyarrow", "pyarrow.parquet", "scipy.io", "PIL"}
    assert not heavy & set(loaded.split())
