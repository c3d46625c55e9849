"""Reading formats that hold a DataFrame: Parquet and Feather, through pyarrow."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from graphlap.core import InputError
from graphlap.io._formats.source import Source, require_size
from graphlap.io._formats.workbook import text_of

_BLOCK_CELLS = 100_000  # turned into text at a time, so that memory stays near the size of the table


def read_arrow(source: Source) -> pd.DataFrame:
    try:
        from pyarrow import BufferReader, ipc, parquet
    except ImportError:
        raise InputError(
            "Reading Parquet and Feather needs pyarrow. Install it with: pip install pyarrow"
        ) from None
    # From memory, since pyarrow's threads may touch a Python file after it is closed.
    content = BufferReader(source.file.read())
    if source.format.suffixes == ".parquet":
        file = parquet.ParquetFile(content, page_checksum_verification=True)
        require_size(8 * file.metadata.num_rows * file.metadata.num_columns)
        table = file.read()
    else:
        table = ipc.open_file(content).read_all()
        require_size(8 * table.num_rows * table.num_columns)
    table.validate(full=True)
    return table.to_pandas()


def frame_cells(frame: pd.DataFrame) -> Iterator[list[str]]:
    """Yield a frame's header and then its rows, as text. Any index that it has becomes the first columns."""
    if not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None:
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    levels = (name if isinstance(name, tuple) else (name,) for name in frame.columns)
    yield [" ".join(filter(None, map(str, parts))) for parts in levels]
    step = max(_BLOCK_CELLS // max(frame.shape[1], 1), 1)
    for start in range(0, len(frame), step):
        block: Any = frame.iloc[start : start + step].astype(object)
        for values in block.where(block.notna(), None).to_numpy().tolist():
            yield [text_of(value) for value in values]
