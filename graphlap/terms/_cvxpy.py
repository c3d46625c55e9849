"""What the terms' CVXPY statements share."""

from typing import Any

import numpy as np

from graphlap.core.internal import Pairs


def weights_of(laplacians: list[Any]) -> tuple[Any, Pairs]:
    """The weights of every pair as a T-by-m expression, and those pairs."""
    import cvxpy as cp

    n = laplacians[0].shape[0]
    i, j = np.triu_indices(n, 1)
    return cp.vstack([-L[i, j] for L in laplacians]), Pairs(i, j, n, len(laplacians))


def times(factor: Any, expression: Any) -> Any:
    """Multiply entry by entry. With the factor inside a norm, the conic solver's variables have no units."""
    import cvxpy as cp

    return cp.multiply(np.broadcast_to(factor, expression.shape), expression)
