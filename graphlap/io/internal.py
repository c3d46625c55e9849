"""What other layers may use of `io` beyond its public names. It is no promise to users."""

from graphlap.io._formats import functions
from graphlap.io._points import is_image
from graphlap.io._write import fits_dense, require_format
from graphlap.plot.internal import PAGE_FORMATS, PICTURE_FORMATS

GRAPH_FORMATS = tuple(functions("write_graph"))
GROUP_FORMATS = tuple(functions("write_rows"))
MATRIX_FORMATS = tuple(functions("write_matrix"))

__all__ = [
    "GRAPH_FORMATS",
    "GROUP_FORMATS",
    "MATRIX_FORMATS",
    "PAGE_FORMATS",
    "PICTURE_FORMATS",
    "fits_dense",
    "is_image",
    "require_format",
]
