"""Reading points: the rows of a table, or the pixels of an image."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from graphlap._support.atomic import File
from graphlap._support.names import restored
from graphlap.core import InputError
from graphlap.io._formats import functions, opened
from graphlap.io._formats.source import Hints
from graphlap.io._tables.table import Table, read_source


def is_image(path: File) -> bool:
    return Path(path).suffix.lower() in functions("read_pixels")


def read_points(path: File, *, transpose: bool = False, **hints: Any) -> Table:
    """Read vertices that are points: the rows of a table, or the pixels of an image.

    Parameters
    ----------
    path : str or path-like
        A file in any format of `read_table`, with a row for each point and a column for each coordinate.
        Or a .png, .jpg, .tif or .bmp image, whose pixels are taken row by row, with their grey level or
        their red, green and blue as stored: usually from 0 to 255.
    transpose : bool, default False
        The points are the columns of the file.
    **hints : Any
        How to read a table, as in `read_table`. ``columns`` and ``exclude`` choose the coordinates.

    Returns
    -------
    Table
        Its `data` has a row for each point, indexed by the file's row labels if no two are the same. For
        an image, its `lattice` is the height and the width.

    Raises
    ------
    InputError
        If the file is missing, too large, malformed or ambiguous, or a hint is given for an image.

    Examples
    --------
    >>> np.save("cloud.npy", [[0, 0], [1, 0], [3, 1]])
    >>> table = gl.io.read_points("cloud.npy")
    >>> gl.make_problem(table.data, "cgl", points=True)
    Problem(kind='cgl', n=3, alpha=0, allowed pairs=3)
    """
    with opened(path, Hints(**hints)) as source:
        if read_pixels := functions("read_pixels").get(Path(path).suffix.lower()):
            if transpose or replace(source.hints, encoding=None) != Hints():
                raise InputError("It is an image, so the options for tables do not apply.")
            return _image_table(read_pixels(source), source.notes)
        source.points = True
        table = read_source(source, transpose)
    data, notes = table.data, table.notes
    if not data.index.is_unique:  # such as the classes of the points
        data = data.reset_index(drop=True)
        notes += ("The labels of the rows repeat, so the points are numbered from 0.",)
    elif not isinstance(data.index, pd.RangeIndex):
        data = data.set_axis(pd.Index(restored(list(data.index)), name=data.index.name))
    return replace(table, data=data, notes=notes, points=True)


def _image_table(pixels: np.ndarray, notes: list[str]) -> Table:
    height, width = pixels.shape[:2]
    colours = ["grey"] if pixels.ndim == 2 else ["red", "green", "blue"]
    data = pd.DataFrame(pixels.reshape(height * width, -1), columns=colours)
    said = f"Read an image {width} pixels wide and {height} high. They are numbered from 0, row by row."
    return Table(data, notes=(said, *notes), points=True, lattice=(height, width))
