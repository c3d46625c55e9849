"""Predicting the answer at the next alpha of a path from those at the last few."""

import math
from typing import Any, NamedTuple

from scipy.linalg.blas import daxpy

from graphlap._support.arrays import Array

# Edges enter at every step, so a higher degree than a parabola's predicts no better (speed.py path).
_POINTS = 3


class Past(NamedTuple):
    """The last few answers, each with its alpha."""

    answers: tuple[tuple[float, Any], ...] = ()

    def plus(self, alpha: float, answer: Any) -> "Past":
        return Past((*self.answers, (alpha, answer))[-_POINTS:])

    def terms(self, alpha: float) -> list[tuple[float, Any]]:
        """Each answer with its share in Lagrange's polynomial at `alpha`."""
        alphas = [known for known, _ in self.answers]
        return [
            (math.prod((alpha - other) / (known - other) for other in alphas if other != known), answer)
            for known, answer in self.answers
        ]

    def predict(self, alpha: float, out: Array) -> Array:
        """Write the answer that the polynomial predicts at `alpha` into the contiguous array `out`.

        SciPy's interpolators would stack copies of the answers, which may each be n by n.
        """
        out[:] = 0.0
        for share, answer in self.terms(alpha):
            daxpy(answer.ravel(), out.ravel(), a=share)  # in place
        return out
