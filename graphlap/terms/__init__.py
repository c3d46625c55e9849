"""Convex terms to add to a problem, with `graphlap.Variant`.

A weight w_ij is −Θ_ij, in the data's units, and a sum over pairs runs over i < j. A parameter is a number,
or an array that follows labels as alpha does, or a list of those with one for each graph.
"""

from graphlap.core.internal import Pairs, Term
from graphlap.terms._bounds import Bounds
from graphlap.terms._convex import Convex
from graphlap.terms._degrees import Degrees
from graphlap.terms._frobenius import Frobenius
from graphlap.terms._fused import Fused
from graphlap.terms._group import Group
from graphlap.terms._linear import Linear
from graphlap.terms._ridge import Ridge
from graphlap.terms._spread import Spread

__all__ = [
    "Bounds",
    "Convex",
    "Degrees",
    "Frobenius",
    "Fused",
    "Group",
    "Linear",
    "Pairs",
    "Ridge",
    "Spread",
    "Term",
]
