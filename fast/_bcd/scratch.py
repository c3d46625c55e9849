"""The rows of the scratch matrix that the kernels of a sweep share. Each has one meaning."""

from graphlap._support.arrays import Array
from graphlap.fast._jit.lanes import padded

# By place in the active set:
BETA = 0  # the vertex's β
FEASIBLE = 1  # the last β without a negative entry
TO_FIRST = 2  # R between the first active vertex and each of the others
PIVOTS = 3  # of the Cholesky factor

# By vertex:
NEW_ROW = 4  # the row of R that β gives
OLD_ROW = 5  # in a wide row, that of the previous gradient step
CURRENT = 6  # in a wide row, β
PREVIOUS = 7  # in a wide row, β before the last step
TRIAL = 8  # in a wide row, β after the next step
OLD_WEIGHTS = 9  # while weights are compared; all zero between calls
SIDES = 10  # in a signed graph, the sign that an active β must have, or 0 if it may have either
ENDS = 11  # in a signed graph, the bound that R is at where β is active: κ, or the floor


def new_scratch(N: int) -> Array:
    scratch = padded(ENDS + 1, N)
    scratch[:] = 0.0
    return scratch
