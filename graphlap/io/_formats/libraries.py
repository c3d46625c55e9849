"""The formats that a library reads whole: Parquet, Feather, images, GraphML and GEXF."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.names import xml_text
from graphlap.core import InputError, Solution
from graphlap.core.internal import checked_labels
from graphlap.io._formats.source import Source, require_size, unreadable
from graphlap.io._formats.workbook import text_of

_BLOCK_CELLS = 100_000  # turned into text at a time, so that memory stays near the size of the table
_XML_DOUBLES = {b"inf": b"INF", b"-inf": b"-INF", b"nan": b"NaN"}  # as XML Schema spells them
_NOT_FINITE = re.compile(rb'(>| weight="| value=")(-?inf|nan)(?=</data>|")')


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


def read_image(source: Source) -> np.ndarray:
    from PIL import Image, ImageOps

    with unreadable("an image"), Image.open(source.file, formats=["PNG", "JPEG", "TIFF", "BMP"]) as image:
        require_size(8 * 3 * image.width * image.height)
        if {"A", "a"} & set(image.getbands()):
            source.notes.append("Its transparency was ignored.")
        if getattr(image, "n_frames", 1) > 1:
            source.notes.append("Only its first frame was read.")
        upright = ImageOps.exif_transpose(image)  # as a viewer shows a photograph
        assert upright is not None
        grey = Image.getmodebase(image.mode) == "L" and image.mode != "P"
        return np.asarray(upright.convert("F" if grey else "RGB"), dtype=float)


def read_xml(source: Source) -> Any:
    import networkx

    return (networkx.read_gexf if source.format.suffixes == ".gexf" else networkx.read_graphml)(source.file)


def write_xml(solution: Solution, edges: pd.DataFrame, groups: np.ndarray | None, path: Path) -> None:
    import networkx

    names = checked_labels(map(xml_text, solution.labels), solution.problem.n)
    graph = networkx.relabel_nodes(solution.to_networkx(), dict(zip(solution.labels, names, strict=True)))
    for column in edges.columns.drop(["source", "target", "weight"]):
        values = {(names[i], names[j]): float(value) for (i, j), value in edges[column].items()}
        networkx.set_edge_attributes(graph, values, column)
    if groups is not None:
        given = {name: group for name, group in zip(names, groups, strict=True) if group is not None}
        if not all(type(group) is int for group in given.values()):  # an attribute has one type
            given = {name: xml_text(group) for name, group in given.items()}
        networkx.set_node_attributes(graph, given, "group")
    (networkx.write_gexf if path.suffix.lower() == ".gexf" else networkx.write_graphml)(graph, path)
    # NetworkX may spell these as Python does. No name can match: quotes and brackets in one are escaped.
    content = _NOT_FINITE.sub(lambda match: match[1] + _XML_DOUBLES[match[2]], path.read_bytes())
    path.write_bytes(content)
