"""LTS4's graph-structure-learning at the gate: its GGL, and its log model of smooth signals.

graphlap gate examples/adapters/with_lts4.py:solve --kind ggl --without weights \
    --variant examples/adapters/with_lts4.py:penalised
graphlap gate examples/adapters/with_lts4.py:solve --kind log --without mask
"""

import numpy as np
from graph_learn.lgmrf import LGMRF
from graph_learn.smooth_learning import gsp_learn_graph_log_degrees
from scipy.spatial.distance import squareform


def penalised(problem):
    """LGMRF always has a penalty, so a case without one gets a twentieth of its median variance."""
    return problem if np.any(problem.alpha) else problem.replace(alpha=np.median(problem.S.diagonal()) / 20)


def ggl(problem, **settings):
    """LGMRF scales S to the mean `norm_par`, and then adds the penalty of alpha = 1."""
    settings |= {"regularization_type": 2 - problem.penalize_diagonal, "adj_mask": problem.mask.astype(int)}
    return LGMRF(problem.S.mean() / problem.alpha, **settings).fit(problem.S).laplacian_ / problem.alpha


def log(problem, **settings):
    """It returns the weights, which the gate takes in place of their Laplacian."""
    return gsp_learn_graph_log_degrees(squareform(problem.Z), problem.a, problem.b, **settings)


def solve(problem):
    return log(problem) if problem.kind == "log" else ggl(problem)


def tight(problem):
    if problem.kind == "log":
        return log(problem, tol=1e-10, maxit=200_000, edge_tol=0.0)
    return ggl(problem, prob_tol=1e-9, qp_tol=1e-10, max_cycle=5000)
