"""What other layers may use of `plot` beyond its public names. It is no promise to users."""

from graphlap.plot import _panels as panels
from graphlap.plot._annotations import edge_table, vertex_groups
from graphlap.plot._axes import PICTURE_FORMATS
from graphlap.plot._page import PAGE_FORMATS
from graphlap.plot._strokes import check_min_frequency
