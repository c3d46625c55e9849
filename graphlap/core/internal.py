"""What the other layers may use of `core` beyond its public names. It is no promise to users.

They import from here alone, so the modules behind it can be rearranged freely.
"""

from graphlap.core._algebra import (
    CAREFUL_ROUNDING,
    ROUNDING,
    allowance,
    apart_of,
    covariance,
    distances,
    equivalent_K,
    factorised,
    input_rounding,
    kappa_of,
    laplacian,
    units,
)
from graphlap.core._atomic import File, check_outputs, require_suffix, write_files
from graphlap.core._binary import binary_statistic
from graphlap.core._bound import (
    cleaned,
    error_bounds,
    local_error,
    objective_for,
    projected,
    relative_bound,
    vertex_weights_of,
)
from graphlap.core._checks import Checks, announce, one_vertex_note
from graphlap.core._display import (
    Rows,
    html_table,
    json_ready,
    legible,
    legible_repr,
    printable,
    text_line,
    text_table,
)
from graphlap.core._distance import onward, relative_distance, spectral_distance
from graphlap.core._existence import about_points, alpha_advice
from graphlap.core._inputs import (
    agreeing,
    aligned,
    allows_every_pair,
    as_array,
    checked_alpha,
    checked_labels,
    checked_mask,
    counted,
    flag,
    is_frame,
    is_sparse,
    listed,
    named,
    one_of,
    own_labels,
    positive,
    real_values,
    row_blocks,
    square,
    symmetric,
    two_dimensional,
    whole,
)
from graphlap.core._jobs import cluster, run_jobs, workers
from graphlap.core._matfile import MatVariable, mat_variables
from graphlap.core._memory import memory_limit, require_memory
from graphlap.core._names import AXES, Finder, escaped, header_columns, restored, unescaped, xml_text
from graphlap.core._points import read_points
from graphlap.core._problem import arguments_of
from graphlap.core._remedies import COMMANDS, ESTIMATORS, FUNCTIONS, Remedies
from graphlap.core._repeats import alpha_for_repeats
from graphlap.core._samples import CHUNK, Moments, Samples
from graphlap.core._solution import (
    edge_rows,
    finite_matrix,
    headline,
    matrix_and_labels,
    require_solution,
    strongest_edges,
)
from graphlap.core._sparse.costs import Costs, Floor
from graphlap.core._sparse.inputs import compressed, compressed_as_given, entries, pattern, upper_pairs
from graphlap.core._sparse.judging.bound import nearby
from graphlap.core._sparse.judging.costs import JudgedCosts
from graphlap.core._sparse.judging.graph import Graph, row_sums, symmetric_matrix
from graphlap.core._sparse.judging.spectral import spectral_limits
from graphlap.core._sparse.judging.survey import Survey
from graphlap.core._sparse.problem import (
    AnyProblem,
    costs_of,
    require_any_problem,
    require_problem,
    source_of,
)
from graphlap.core._sparse.statistic import Factored
from graphlap.core._threads import blas_threads_for
from graphlap.core._types import EPS, Array, Flags, Indices, Labels, Matrix, Pair

__all__ = [
    "AXES",
    "CAREFUL_ROUNDING",
    "CHUNK",
    "COMMANDS",
    "EPS",
    "ESTIMATORS",
    "FUNCTIONS",
    "ROUNDING",
    "AnyProblem",
    "Array",
    "Checks",
    "Costs",
    "Factored",
    "File",
    "Finder",
    "Flags",
    "Floor",
    "Graph",
    "Indices",
    "JudgedCosts",
    "Labels",
    "MatVariable",
    "Matrix",
    "Moments",
    "Pair",
    "Remedies",
    "Rows",
    "Samples",
    "Survey",
    "about_points",
    "agreeing",
    "aligned",
    "allowance",
    "allows_every_pair",
    "alpha_advice",
    "alpha_for_repeats",
    "announce",
    "apart_of",
    "arguments_of",
    "as_array",
    "binary_statistic",
    "blas_threads_for",
    "check_outputs",
    "checked_alpha",
    "checked_labels",
    "checked_mask",
    "cleaned",
    "cluster",
    "compressed",
    "compressed_as_given",
    "costs_of",
    "counted",
    "covariance",
    "distances",
    "edge_rows",
    "entries",
    "equivalent_K",
    "error_bounds",
    "escaped",
    "factorised",
    "finite_matrix",
    "flag",
    "header_columns",
    "headline",
    "html_table",
    "input_rounding",
    "is_frame",
    "is_sparse",
    "json_ready",
    "kappa_of",
    "laplacian",
    "legible",
    "legible_repr",
    "listed",
    "local_error",
    "mat_variables",
    "matrix_and_labels",
    "memory_limit",
    "named",
    "nearby",
    "objective_for",
    "one_of",
    "one_vertex_note",
    "onward",
    "own_labels",
    "pattern",
    "positive",
    "printable",
    "projected",
    "read_points",
    "real_values",
    "relative_bound",
    "relative_distance",
    "require_any_problem",
    "require_memory",
    "require_problem",
    "require_solution",
    "require_suffix",
    "restored",
    "row_blocks",
    "row_sums",
    "run_jobs",
    "source_of",
    "spectral_distance",
    "spectral_limits",
    "square",
    "strongest_edges",
    "symmetric",
    "symmetric_matrix",
    "text_line",
    "text_table",
    "two_dimensional",
    "unescaped",
    "units",
    "upper_pairs",
    "vertex_weights_of",
    "whole",
    "workers",
    "write_files",
    "xml_text",
]
