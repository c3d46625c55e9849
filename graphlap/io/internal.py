"""What other layers may use of `io` beyond its public names. It is no promise to users."""

from graphlap.io._formats import functions as _functions
from graphlap.io._points import is_image
from graphlap.io._tables.matrix import read_stack
from graphlap.io._weights import read_weights
from graphlap.io._write import fits_dense, require_format, write_frame, write_stack
from graphlap.plot.internal import PAGE_FORMATS, PICTURE_FORMATS

GRAPH_FORMATS = tuple(_functions("write_graph"))
GROUP_FORMATS = tuple(_functions("write_rows"))
STACK_FORMATS = tuple(_functions("write_stack"))
MATRIX_FORMATS = tuple(_functions("write_matrix"))
