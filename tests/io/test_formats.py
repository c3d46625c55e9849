import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import graphlap as gl
from graphlap.io import _formats
from graphlap.io._formats.source import Format, starts


def test_a_format_added_to_the_table_is_read_written_and_named(tmp_path, saved, monkeypatch):
    def write_lines(values, names, sparse, flipped, path):
        pd.DataFrame(values, columns=names).to_json(path, orient="records", lines=True)

    lines = Format(
        ".jsonl",
        starts(b'{"'),
        read_frame=lambda source: pd.read_json(source.file, lines=True),
        write_matrix=write_lines,
    )
    with pytest.raises(gl.InputError, match="graphlap does not read"):
        gl.io.read_table(saved("a,b\n1,2\n", "x.jsonl"))
    monkeypatch.setattr(_formats, "FORMATS", [*_formats.FORMATS, lines])

    with pytest.raises(gl.InputError, match=r"cannot be read as a \.jsonl file"):
        gl.io.read_table(tmp_path / "x.jsonl")
    matrix = pd.DataFrame([[2.5, -1.0], [-1.0, 3.0]], ["a", "b"], ["a", "b"])
    gl.io.write_matrix(matrix, tmp_path / "x.jsonl")
    for path in (tmp_path / "x.jsonl", saved((tmp_path / "x.jsonl").read_bytes(), "no suffix")):
        pd.testing.assert_frame_equal(gl.io.read_matrix(path), matrix)
    with pytest.raises(gl.InputError, match=r"Save it as \.csv, .* or \.jsonl\.$"):
        gl.io.read_table(saved("{}", "x.json"))
    with pytest.raises(gl.InputError, match=r"must end in \.csv, .*, \.jsonl\.$"):
        gl.io.write_matrix(np.eye(2), tmp_path / "x.json")


def test_reading_text_loads_no_library_of_another_format(saved):
    # pandas may load parts of pyarrow by itself, so only what comes after it counts.
    code = (
        "import sys, pandas; before = set(sys.modules); import graphlap.io; "
        "graphlap.io.read_table(sys.argv[1]); print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code, saved("a,b\n1,2\n3,5\n")], text=True)
    heavy = {"matplotlib", "networkx", "openpyxl", "pyarrow", "pyarrow.parquet", "scipy.io", "PIL"}
    heavy |= {"h5py", "pyreadstat", "xarray"}
    assert not heavy & set(loaded.split())
