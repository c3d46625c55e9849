"""skglm's graphical lasso at the gate. It takes a weight for each pair, and leaves the diagonal unpenalised.

graphlap gate examples/adapters/with_skglm.py:solve --kind signed \
    --without mask,diagonal_penalty,negative_penalty,indefinite
"""

import numpy as np
from skglm.covariance import GraphicalLasso


def solve(problem, **settings):
    alpha, weights = (1.0, problem.alpha.copy()) if np.ndim(problem.alpha) else (problem.alpha, None)
    return GraphicalLasso(alpha, weights, **settings).fit(problem.S.copy(), mode="precomputed").precision_


def tight(problem):
    return solve(problem, tol=1e-10, inner_tol=1e-12, max_iter=10_000)
