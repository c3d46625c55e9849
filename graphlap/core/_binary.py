"""The statistic for true-or-false data, which the estimators and the animals experiment share."""

import numpy as np

from graphlap._support.arrays import Array


def binary_statistic(covariance: Array) -> Array:
    """The S of the paper's section VI-C: the covariance of binary columns, plus I/3."""
    return covariance + np.eye(len(covariance)) / 3
