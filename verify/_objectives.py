"""Comparing objectives without convexity, where two right solvers may end in different minima."""

import math

from graphlap.verify._certificate.certify import QUOTABLE, Certificate

_SAME = 1e-8  # of an objective's size: two minima that differ by less count as equally low
CAVEAT = "A pass is a strict local minimum. Nothing shows that the lowest one found is the lowest of all."


def objectives_of(found: Certificate) -> tuple[float, float]:
    """The objective to report for an answer, and that of the minimum below it, or infinity."""
    below = found.descent.objective if found.descent and found.descent.error_bound <= QUOTABLE else math.inf
    if not found.feasible:  # its objective could be anything
        return math.inf, below
    # An answer that passes may still break a constraint slightly, and so score below its own minimum.
    return below if found.passed and below < math.inf else found.objective, below


def excess(objective: float, lowest: float, n: int) -> float:
    """How far an objective is above the lowest found, or 0 if that is only rounding."""
    return objective - lowest if abs(objective - lowest) > _SAME * (abs(lowest) + n) else 0.0
