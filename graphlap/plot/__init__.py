"""Every picture. matplotlib and plotly are imported only once something is drawn."""

from graphlap.plot._axes import write_plot
from graphlap.plot._bench import plot_bench
from graphlap.plot._bootstrap import plot_bootstrap
from graphlap.plot._charts import plot_convergence, plot_matrix, plot_selection
from graphlap.plot._curves import plot_curves
from graphlap.plot._difference import plot_difference
from graphlap.plot._graph import plot_graph
from graphlap.plot._page import write_html
from graphlap.plot._positions import layout
from graphlap.plot._profile import plot_profile
from graphlap.plot._several import plot_changes, plot_graphs

__all__ = [
    "layout",
    "plot_bench",
    "plot_bootstrap",
    "plot_changes",
    "plot_convergence",
    "plot_curves",
    "plot_difference",
    "plot_graph",
    "plot_graphs",
    "plot_matrix",
    "plot_profile",
    "plot_selection",
    "write_html",
    "write_plot",
]
