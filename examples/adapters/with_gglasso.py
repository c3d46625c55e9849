"""GGLasso's ADMM at the gate. It takes a weight for each pair, and can penalise the diagonal.

graphlap gate examples/adapters/with_gglasso.py:solve --kind signed --without mask,negative_penalty,indefinite
"""

import numpy as np
from gglasso.solver.single_admm_solver import block_SGL


def solve(problem, **settings):
    alpha, weights = problem.alpha, None
    if np.ndim(alpha) or not alpha:  # it asks that a penalty of zero be given as weights too
        alpha, weights = 1.0, alpha * np.ones(problem.shape)
    settings |= {"lambda1_mask": weights, "off_diagonal_l1": not problem.penalize_diagonal}
    return block_SGL(problem.S.copy(), alpha, np.eye(problem.n), **settings)["Theta"]


def tight(problem):
    return solve(problem, tol=1e-12, rtol=1e-10, max_iter=100_000)
