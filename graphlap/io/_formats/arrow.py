"""The rows of a Parquet or Feather file, through pyarrow."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from graphlap.core import InputError
from graphlap.io._formats.source import Source, require_size, unreadable
from graphlap.io._formats.workbook import text_of

_BLOCK_CELLS = 100_000  # turned into text at a time, so that memory stays near the size of the table


def stored_frame(source: Source) -> pd.DataFrame:
    """The file's table, with any index that pandas stored as its first columns."""
    try:
        from pyarrow import BufferReader, ipc, parquet
    except ImportError:
        raise InputError(
            "Reading Parquet and Feather needs pyarrow. Install it with: pip install pyarrow"
        ) from None
    with unreadable(f"a {source.format} file"):
        # From memory, since pyarrow's threads may touch a Python file after it is closed.
        content = BufferReader(source.file.read())
        if source.format == ".parquet":
            file = parquet.ParquetFile(content, page_checksum_verification=True)
            require_size(8 * file.metadata.num_rows * file.metadata.num_columns)
            table = file.read()
        else:
            table = ipc.open_file(content).read_all()
            require_size(8 * table.num_rows * table.num_columns)
        table.validate(full=True)
        frame = table.to_pandas()
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return frame
    return frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)


def header_of(frame: pd.DataFrame) -> list[str]:
    levels = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    return [" ".join(filter(None, map(str, parts))) for parts in levels]


def cells_of(frame: pd.DataFrame) -> Iterator[list[str]]:
    step = max(_BLOCK_CELLS // max(frame.shape[1], 1), 1)
    for start in range(0, len(frame), step):
        block: Any = frame.iloc[start : start + step].astype(object)
        for values in block.where(block.notna(), None).to_numpy().tolist():
            yield [text_of(value) for value in values]
