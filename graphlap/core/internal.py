"""What the other layers may use of `core` beyond its public names. It is no promise to users.

They import from here alone, so the modules behind it can be rearranged freely.
"""

from graphlap.core._bounds.dense import (
    cleaned,
    error_bounds,
    least_closing,
    local_error,
    projected,
    vertex_weights_of,
)
from graphlap.core._bounds.distance import distance_via, relative_bound, relative_distance, spectral_distance
from graphlap.core._bounds.local.ball import Local, local_bound
from graphlap.core._bounds.local.curvature import Ball, Curvature, Face
from graphlap.core._bounds.local.judge import Objective, local_distances, pieces_of
from graphlap.core._bounds.smooth import Bound, Weights, bound_of, distances_to, dual_error
from graphlap.core._bounds.sparse.bound import witnesses
from graphlap.core._bounds.sparse.costs import JudgedCosts
from graphlap.core._bounds.sparse.elimination import Elimination
from graphlap.core._bounds.sparse.fronts import Plan
from graphlap.core._bounds.sparse.graph import JudgedGraph, row_sums
from graphlap.core._bounds.sparse.spectral import spectral_limits
from graphlap.core._bounds.sparse.survey import Survey
from graphlap.core._bounds.variant.face import NEAR, binding
from graphlap.core._bounds.variant.judge import best_witness, distances_between, require_as_stated
from graphlap.core._bounds.variant.rational import (
    Contradiction,
    Echelon,
    ExactWeights,
    Unsettled,
    add_to,
    rational,
    rationals,
)
from graphlap.core._bounds.variant.search import Witness, graphs_at, kink_multipliers
from graphlap.core._bounds.variant.smooth import vertex_distance
from graphlap.core._bounds.variant.terms import Kinks, StatedTerms
from graphlap.core._checks.notes import Checks, announce, one_vertex_note
from graphlap.core._checks.signs import has_fixed_sum
from graphlap.core._cut import merged, pieces, spectral_groups
from graphlap.core._errors import Infeasible, NoStart
from graphlap.core._inputs.labels import checked_labels, own_labels, vertex_labels
from graphlap.core._inputs.lookalikes import empty_triangle, on_distances
from graphlap.core._inputs.matrices import (
    aligned,
    allows_every_pair,
    checked_alpha,
    checked_mask,
    real_values,
    rectangular,
    square,
    symmetric,
    two_dimensional,
)
from graphlap.core._inputs.points import read_points
from graphlap.core._inputs.samples import CHUNK, NEARLY_EMPTY, Moments, Samples, how_to_drop
from graphlap.core._inputs.size import require_memory
from graphlap.core._inputs.sparse import compressed, compressed_as_given
from graphlap.core._inputs.statistic import Factored, Statistic, Stored, binary_statistic
from graphlap.core._model.algebra import (
    CAREFUL_ROUNDING,
    ROUNDING,
    allowance,
    covariance,
    distances,
    factorised,
    laplacian,
    scaled_solver,
)
from graphlap.core._model.costs import Costs
from graphlap.core._model.existence import about_points
from graphlap.core._model.interface import (
    AnyProblem,
    P,
    drawn_count,
    for_sort,
    kind_title,
    marked,
    require_any_problem,
    shaped,
    stacked,
    title_of,
    why_hard,
    with_drawn_samples,
    with_less_rounding,
)
from graphlap.core._model.plain import (
    PlainProblem,
    costs_of,
    entries_of,
    given_alpha,
    given_alpha_negative,
    statistic_of,
)
from graphlap.core._plain.kappa import (
    K_block,
    K_for,
    equivalent_K,
    exact_distances,
    input_rounding,
    kappa_of,
    may_be_negative,
    negative_penalty,
    units,
)
from graphlap.core._plain.problem import dense_of
from graphlap.core._plain.signed import (
    LEAST_ROOM,
    negative_eigenvalue,
    no_optimum,
    require_room,
    working_alpha,
)
from graphlap.core._smooth.distances import Distances, distinct
from graphlap.core._smooth.problem import distances_of, given_distances, of_table, square_of
from graphlap.core._solution import (
    InGroups,
    Status,
    edge_rows,
    headline,
    marked_names,
    matrix_and_labels,
    require_solution,
    with_flips,
)
from graphlap.core._sparse.copies import too_slight_for_repeats
from graphlap.core._types import ALL_KINDS, FREE_DIAGONAL, MODELS, Labels, Pair
from graphlap.core._variant_solution import graphs_of, has_several
from graphlap.core._variants.concave import Concave, Nonconvex, concave_of, require_above
from graphlap.core._variants.curvature import derivatives
from graphlap.core._variants.existence import cut_off
from graphlap.core._variants.parameters import item_axes, of_pairs
from graphlap.core._variants.partition import (
    component_count,
    first_point,
    partition_of,
    spectral_partition,
    within,
)
from graphlap.core._variants.pieces import Pieces, slopes_at
from graphlap.core._variants.projection import MET, Projection
from graphlap.core._variants.signed import require_no_fall, shrunk
from graphlap.core._variants.smooth import SmoothScales
from graphlap.core._variants.term import Pairs, Term
from graphlap.core._variants.traits import (
    by_prox,
    convex_of,
    cvxpy_parts,
    cvxpy_parts_at,
    is_constraint,
    term_names,
    traits_of,
)
from graphlap.core._variants.variant import (
    NonconvexVariant,
    SmoothVariant,
    feasible_of,
    plain_of,
    scales_of,
    smooth_parts,
    try_own_terms,
)
