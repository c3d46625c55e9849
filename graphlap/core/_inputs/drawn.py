"""Samples that are drawn to have a given covariance, for seeded problems that are stated by their S."""

import numpy as np

from graphlap._support.arrays import EPS, Array

_NEGATIVE = 1e-9  # of the largest eigenvalue: one that is further below zero is no rounding


def drawn_samples(S: Array, count: int) -> Array | None:
    """At least `count` read-only rows X with a mean of zero and XᵀX / k = S. None if S is no covariance.

    Gaussian samples with that covariance are distributed as these are, and the same S gives the same rows.
    """
    n = len(S)
    unit = np.sqrt(np.where(S.diagonal() > 0, S.diagonal(), 1.0))
    values, vectors = np.linalg.eigh(S / np.outer(unit, unit))
    if values[0] < -_NEGATIVE * values[-1]:
        return None
    kept = values > n * EPS * values[-1]
    k = max(count, int(kept.sum()) + 1)
    noise = np.random.default_rng(0).standard_normal((k, n)) @ vectors[:, kept]
    # The polar factor has orthonormal columns, and does not depend on which eigenvectors LAPACK picks.
    left, _, right = np.linalg.svd(noise - noise.mean(axis=0), full_matrices=False)
    X: Array = left @ (right * np.sqrt(k * values[kept]) @ vectors[:, kept].T) * unit
    X.flags.writeable = False
    return X
