"""A CGL under the minimax concave penalty, by reweighting. The manual takes it through the gate."""

import numpy as np

import graphlap as gl


def variant(problem):
    """λ = 0.3 and γ = 2, once S is scaled to a mean variance of 1."""
    unit = problem.S.diagonal().mean()
    return gl.Variant(problem, gl.terms.MCP(0.3 * unit, 2 / unit**2))


def solve(variant):
    """Each weight in turn goes to its optimum, with the penalty replaced by its tangent there."""
    K, (penalty,), eye = variant.K, variant.terms, np.eye(variant.n)
    ends = [eye[i] - eye[j] for i, j in np.argwhere(np.triu(variant.mask))]
    costs = np.array([b @ K @ b for b in ends])
    B, w = np.array(ends), 1 / costs / variant.n
    for _ in range(5000):
        C, moved = np.linalg.pinv(B.T * w @ B), 0.0
        for e, b in enumerate(ends):
            slope, r = max(penalty.strength - w[e] / penalty.gamma, 0), b @ C @ b
            step = max(1 / (costs[e] + slope) - 1 / r, -w[e])
            C -= np.outer(C @ b, C @ b) * step / (1 + step * r)
            w[e], moved = w[e] + step, max(moved, abs(step) * r)
        if moved < 1e-9:
            break
    return B.T * w @ B
