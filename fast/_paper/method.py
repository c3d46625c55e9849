"""``method="paper"``: the outer loop and its stopping rule. Line numbers are those of the algorithms."""

import math

import numpy as np

from graphlap._support.arguments import one_of, positive
from graphlap._support.arrays import Array, as_array
from graphlap.core import Problem, objective
from graphlap.core.internal import PlainProblem, dense_of, error_bounds, projected, relative_distance
from graphlap.fast._factor.dense import DenseNetwork
from graphlap.fast._factor.tree import tree_graph
from graphlap.fast._jit.lanes import padded
from graphlap.fast._method import Answer, Request, SolverMethod
from graphlap.fast._paper.cycle import cycle, workspace

_EPSILON_PER_TOL = 1e-3  # the default ε of (59); a GGL then passes the gate, which a larger ε does not ensure
_MOST_CYCLES = 1_000_000  # the rate is about 1 − 1/(condition number)
_STRETCH = 1000  # cycles over which the rate is judged


def solve(stated: PlainProblem, request: Request) -> Answer:
    """The Laplacian at which the algorithm stops, projected onto the constraints."""
    problem = dense_of(stated)
    epsilon = positive("epsilon", request.options.get("epsilon", request.tol * _EPSILON_PER_TOL))
    shuffled = one_of("order", request.options.get("order", "cyclic"), ("cyclic", "random")) == "random"
    rng = np.random.default_rng(request.options.get("seed", 0))
    n, kind, guess = problem.n, problem.kind, request.start.guess

    J = 1 / n if kind == "cgl" else 0.0  # every entry of it
    K = problem.K + J  # line 1
    Theta, C = np.diag(1 / K.diagonal()), padded(n, n)  # line 2
    C[:] = 0.0
    C[:, :n] = np.diag(K.diagonal())
    if guess is not None and objective(problem, start := projected(problem, as_array(guess))) < math.inf:
        Theta = start + J
        C[:, :n] = np.linalg.inv(Theta)

    space, earlier = workspace(n), math.inf
    cycles = min(request.max_iter, _MOST_CYCLES) if n > 1 else 0
    for count in range(1, cycles + 1):
        previous = Theta.copy()  # line 4
        order = rng.permutation(n) if shuffled else np.arange(n)
        sound = cycle(Theta, C, K, problem.mask, J, kind == "ddgl", order, *space)
        change = relative_distance(Theta, previous)
        if not sound or not change < math.inf:
            Theta = previous
            break
        request.history.record("paper", change)
        if change <= epsilon:  # (59)
            break
        if count % _STRETCH == 0:  # give up if, at this rate, (59) would not be met in time
            if change * min(change / earlier, 1.0) ** (_MOST_CYCLES / _STRETCH) > epsilon:
                break
            earlier = change

    L = projected(problem, Theta - J)
    # J is lost in rounding, or swamps the rest, when K is far from order 1.
    if objective(problem, L) == math.inf:
        L = _spanning_tree(problem)
    bounds = error_bounds(problem, L)
    return Answer(
        stated.as_answer(L, "The answer"), objective(problem, L), max(bounds.frobenius, bounds.spectral)
    )


def _spanning_tree(problem: Problem) -> Array:
    network = DenseNetwork(problem, np.arange(problem.n))
    edges, diagonal = network.unscaled(tree_graph(network))
    return edges.negated().matrix(diagonal)


METHOD = SolverMethod(solve, cycle, options=("epsilon", "order", "seed"), inexact_for=("ddgl", "cgl"))
