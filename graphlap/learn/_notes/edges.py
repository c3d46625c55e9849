"""Notes on the edges of a fit: that it has none, or that the rule for zeros may have made some."""

import numpy as np

from graphlap._support.arrays import as_array, is_sparse
from graphlap._support.caller import advice, option
from graphlap.core import Solution
from graphlap.core.internal import one_vertex_note
from graphlap.learn._data.statement import Statement
from graphlap.learn._options.options import Options

_SHARED = 0.1  # of the rows; a round figure, so that a few zeros in common give no note


def on_emptiness(solution: Solution, options: Options, statement: Statement) -> list[str]:
    """The note on a graph that has no edges, with the likely cause."""
    if solution.problem.n == 1:  # the checks on a table have said so already
        return [] if statement.prepared else [one_vertex_note(solution.labels[0])]
    if len(solution.edge_arrays.i) or solution.status != "optimal":
        return []
    if options.terms:
        cause = f"the data, with {' and '.join(map(option, options.terms))}, leave no pair any weight"
    elif options.chooses_alpha:
        unpenalised = advice("gl.GraphLaplacian(alpha=0)", command="--alpha 0")
        unpenalised = f"a small {option('alpha')}" if options.is_signed else unpenalised
        cause = "no pair stands out from the sampling noise. Use more samples, or see the candidates with "
        cause += unpenalised
    elif options.is_signed:
        cause = f"no allowed pair has a covariance that outweighs the penalty. Lower {option('alpha')}"
    elif options.alpha.nnz if is_sparse(options.alpha) else np.any(as_array(options.alpha)):
        cause = (
            f"no allowed pair has a positive covariance that outweighs the penalty. Lower {option('alpha')}"
        )
    else:
        cause = "no allowed pair is positively correlated. Check the signs of the columns, and any mask"
    return [f"The graph has no edges: {cause}."]


def on_shared_zeros(solution: Solution, statement: Statement) -> list[str]:
    """The note on edges whose ends are often zero together, under the transform "clr"."""
    if statement.prepared is None or statement.prepared.parts is None:
        return []
    zeros = statement.prepared.parts.values[statement.prepared.rows.complete].T == 0
    i, j, _, _ = solution.edge_arrays
    suspects = [(a, b) for a, b in zip(i, j, strict=True) if np.mean(zeros[a] & zeros[b]) > _SHARED]
    if not suspects:
        return []
    a, b = (solution.labels[v] for v in suspects[0])
    return [
        f"Of the {len(i):,} edges, {len(suspects):,} may come only from zeros, such as that between {a!r} "
        f"and {b!r}. Their ends are often both zero, and a row's zeros all get the same log-ratio. "
        "Leave out the columns that are often zero, or add them up into one."
    ]
