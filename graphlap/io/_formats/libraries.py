"""The formats that a library reads whole: Parquet, Feather, images, GraphML and GEXF."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.names import xml_text
from graphlap._support.words import counted, listed, named
from graphlap.core import InputError, Solution
from graphlap.core.internal import checked_labels
from graphlap.io._formats.child import in_child
from graphlap.io._formats.source import Source, require_size, starts, unreadable
from graphlap.io._formats.workbook import text_of

_BLOCK_CELLS = 100_000  # turned into text at a time, so that memory stays near the size of the table
_DIGITS = 20  # enough for any 64-bit number in a file's name
_XML_DOUBLES = {b"inf": b"INF", b"-inf": b"-INF", b"nan": b"NaN"}  # as XML Schema spells them
_NOT_FINITE = re.compile(rb'(>| weight="| value=")(-?inf|nan)(?=</data>|")')
_VERSIONED = {"Delta": "_delta_log", "Hudi": ".hoodie", "Iceberg": "metadata/*.metadata.json"}  # their logs
OLD_FEATHER = b"FEA1\0\0\0\0"  # with its padding, since a table's first name may be FEA1


def read_arrow(source: Source) -> pd.DataFrame:
    try:
        from pyarrow import BufferReader, ipc, parquet
    except ImportError:
        raise InputError(
            "Reading Parquet and Feather needs pyarrow. Install it with: pip install pyarrow"
        ) from None
    if starts(OLD_FEATHER)(source.file):
        return in_child(_old_feather, source)
    source.file.seek(0)
    # From memory, since pyarrow's threads may touch a Python file after it is closed.
    content = BufferReader(source.file.read())
    if source.folder:
        table = _parquet_folder(source.folder, source.notes)
    elif source.format.suffixes == ".parquet":
        file = parquet.ParquetFile(content, page_checksum_verification=True)
        require_size(8 * file.metadata.num_rows * file.metadata.num_columns)
        table = file.read()
    else:
        table = ipc.open_file(content).read_all()
        require_size(8 * table.num_rows * table.num_columns)
    table.validate(full=True)
    return table.to_pandas()


def _old_feather(source: Source) -> pd.DataFrame:
    from pyarrow import BufferReader, feather

    source.file.seek(0)
    table = feather.read_table(BufferReader(source.file.read()))
    require_size(8 * table.num_rows * table.num_columns)
    table.validate(full=True)
    return table.to_pandas()


def _parquet_folder(folder: Path, notes: list[str]) -> Any:
    from pyarrow import dataset, unify_schemas

    checked = dataset.ParquetFileFormat(page_checksum_verification=True)
    options = {"format": checked, "partitioning": "hive", "partition_base_dir": folder.as_posix()}
    files = _parts(folder)
    parts = dataset.dataset(files, **options)
    # Left alone, pyarrow takes the first file's columns, and drops any others without a word.
    schemas = [part.physical_schema for part in parts.get_fragments()]
    for file, schema in zip(files, schemas, strict=True):
        if odd := set(schema.names) ^ set(schemas[0].names):
            raise InputError(f"{files[0]} and {file} are not one table: only one has {listed(sorted(odd))}.")
    schema = unify_schemas([parts.schema, *schemas], promote_options="permissive")
    require_size(8 * parts.count_rows() * len(schema))
    keys = [name for name in schema.names if name not in schemas[0].names]
    added = f" The names of the folders gave {named('column', keys)}." if keys else ""
    notes.append(f"Read {counted(len(files), 'Parquet file')}, in the order of their names.{added}")
    return dataset.dataset(files, schema, **options).to_table()


def _parts(folder: Path) -> list[str]:
    """List the files of a folder, with part 2 before part 10, and without the likes of _SUCCESS and .crc."""
    for name, log in _VERSIONED.items():
        # The folder may also be one partition of such a table.
        if any(folder.rglob(log)) or any(any(above.glob(log)) for above in folder.resolve().parents):
            raise InputError(
                f"It is a versioned {name} table, whose files may hold deleted rows. Export it as Parquet."
            )
    files = []
    for path in folder.rglob("*"):
        inside = path.relative_to(folder)
        if path.is_file() and not any(name.startswith(("_", ".")) for name in inside.parts):
            with path.open("rb") as file:
                if not starts(b"PAR1")(file):
                    raise InputError(f"It is a folder, and {inside} in it is not Parquet. Name one file.")
            files.append(path.as_posix())
    if not files:
        raise InputError("It is a folder without Parquet files. Name one file.")
    return sorted(files, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(_DIGITS), name))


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
