"""What the other layers may use of `core` beyond its public names. It is no promise to users.

They import from here alone, so the modules behind it can be rearranged freely.
"""

from graphlap.core._binary import binary_statistic
from graphlap.core._bounds.dense import (
    cleaned,
    error_bounds,
    local_error,
    objective_for,
    projected,
    relative_bound,
    vertex_weights_of,
)
from graphlap.core._bounds.distance import onward, relative_distance, spectral_distance
from graphlap.core._bounds.sparse.bound import nearby
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.graph import Graph, row_sums, symmetric_matrix
from graphlap.core._bounds.sparse.spectral import spectral_limits
from graphlap.core._bounds.sparse.survey import Survey
from graphlap.core._checks.notes import Checks, announce, one_vertex_note
from graphlap.core._checks.remedies import COMMANDS, ESTIMATORS, FUNCTIONS, Remedies
from graphlap.core._inputs.matrices import (
    aligned,
    allows_every_pair,
    checked_alpha,
    checked_labels,
    checked_mask,
    own_labels,
    real_values,
    square,
    symmetric,
    two_dimensional,
)
from graphlap.core._inputs.points import read_points
from graphlap.core._inputs.samples import CHUNK, Moments, Samples
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.sparse import compressed, compressed_as_given
from graphlap.core._inputs.statistic import Factored
from graphlap.core._model.algebra import (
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
from graphlap.core._model.costs import Costs
from graphlap.core._model.dense import arguments_of
from graphlap.core._model.existence import about_points, alpha_advice
from graphlap.core._model.repeats import alpha_for_repeats
from graphlap.core._model.sparse import (
    AnyProblem,
    costs_of,
    require_any_problem,
    require_problem,
    sharpened,
    source_of,
)
from graphlap.core._solution import (
    edge_rows,
    finite_matrix,
    headline,
    matrix_and_labels,
    require_solution,
    strongest_edges,
)
from graphlap.core._types import Labels, Pair
