"""Tables in; graphs and matrices out. docs/reference/files.md lists the formats.

The plots belong to `graphlap.plot`, and can be imported from here too.
"""

from graphlap._support.atomic import check_outputs, write_files
from graphlap.io._groups import read_groups, write_groups
from graphlap.io._points import read_points
from graphlap.io._tables.matrix import read_matrix
from graphlap.io._tables.table import Table, read_covariance, read_table
from graphlap.io._vertices import read_mask, read_positions, read_sparse
from graphlap.io._write import write_graph, write_matrix
from graphlap.plot import (
    plot_bootstrap,
    plot_convergence,
    plot_graph,
    plot_matrix,
    plot_selection,
    write_html,
    write_plot,
)

__all__ = [
    "Table",
    "check_outputs",
    "plot_bootstrap",
    "plot_convergence",
    "plot_graph",
    "plot_matrix",
    "plot_selection",
    "read_covariance",
    "read_groups",
    "read_mask",
    "read_matrix",
    "read_points",
    "read_positions",
    "read_sparse",
    "read_table",
    "write_files",
    "write_graph",
    "write_groups",
    "write_html",
    "write_matrix",
    "write_plot",
]
