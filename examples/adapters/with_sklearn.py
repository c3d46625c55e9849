"""scikit-learn's graphical lasso at the gate. It takes one alpha, and leaves the diagonal unpenalised.

graphlap gate examples/adapters/with_sklearn.py:solve --kind signed \
    --without mask,weights,diagonal_penalty,negative_penalty,indefinite
"""

from sklearn.covariance import graphical_lasso


def solve(problem, **settings):
    return graphical_lasso(problem.S.copy(), problem.alpha, **settings)[1]


def tight(problem):
    return solve(problem, tol=1e-10, enet_tol=1e-14, max_iter=10_000)
