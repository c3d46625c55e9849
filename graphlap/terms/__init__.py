"""Terms to add to a problem, with `graphlap.Variant`.

All are convex but `MCP`, `SCAD`, `Log`, `Student` and `Components`, under which there are only local minima.

A weight w_ij is −Θ_ij, in the data's units, and a sum over pairs runs over i < j. A parameter is a number,
or an array that follows labels as alpha does, or a list of those with one for each graph.
"""

from graphlap.core.internal import Concave, Pairs, Term
from graphlap.terms._bounds import Bounds
from graphlap.terms._components import Components
from graphlap.terms._convex import Convex
from graphlap.terms._degrees import Degrees
from graphlap.terms._frobenius import Frobenius
from graphlap.terms._fused import Fused
from graphlap.terms._group import Group
from graphlap.terms._linear import Linear
from graphlap.terms._log import Log
from graphlap.terms._mcp import MCP
from graphlap.terms._ridge import Ridge
from graphlap.terms._scad import SCAD
from graphlap.terms._spread import Spread
from graphlap.terms._student import Student

__all__ = [
    "MCP",
    "SCAD",
    "Bounds",
    "Components",
    "Concave",
    "Convex",
    "Degrees",
    "Frobenius",
    "Fused",
    "Group",
    "Linear",
    "Log",
    "Pairs",
    "Ridge",
    "Spread",
    "Student",
    "Term",
]
