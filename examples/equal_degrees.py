"""A CGL with equal degrees: the variant, and a small ADMM for it. See docs/guides/variants.md."""

import numpy as np
from scipy.linalg import null_space

import graphlap as gl


def variant(problem):
    """Every degree is 1 once S is scaled to a mean variance of 1."""
    return gl.Variant(problem, gl.terms.Degrees(1 / problem.S.diagonal().mean()))


def solve(variant):
    """X has the log det and zero row sums. Y has the signs, the mask and the degrees."""
    degree = variant.terms[0].target
    K, basis = variant.K * degree, null_space(np.ones((1, variant.n)))
    Y, U, rho = np.eye(variant.n), 0.0, 1.0
    for step in range(20_000):
        values, vectors = np.linalg.eigh(basis.T @ (Y - U - K / rho) @ basis)
        vectors = basis @ vectors
        X = vectors * (values + np.sqrt(values**2 + 4 / rho)) / 2 @ vectors.T
        before, Y = Y, np.minimum(X + U, 0) * variant.mask + np.eye(variant.n)
        U = U + X - Y
        primal, dual = np.linalg.norm(X - Y), rho * np.linalg.norm(Y - before)
        if max(primal, dual) < 1e-8:
            break
        if step % 50 == 0 and not 0.1 < primal / (dual or 1e-300) < 10:  # keep the two residuals alike
            factor = 2 if primal > dual else 0.5
            rho, U = rho * factor, U / factor
    return X * degree
