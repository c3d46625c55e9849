"""What every solver shares: the problem, the solution, the errors and the error bound."""

from graphlap._support.errors import InputError
from graphlap.core._bounds.judge import error_bound, objective
from graphlap.core._derivative import derivative
from graphlap.core._errors import DataWarning, InaccurateWarning, UnboundedError
from graphlap.core._plain.problem import Problem
from graphlap.core._smooth.problem import SmoothProblem
from graphlap.core._solution import Edge, Iteration, Solution
from graphlap.core._sparse.problem import SparseProblem
from graphlap.core._types import KINDS, Kind
from graphlap.core._variant_solution import VariantSolution
from graphlap.core._variants.variant import Variant

__all__ = [
    "KINDS",
    "DataWarning",
    "Edge",
    "InaccurateWarning",
    "InputError",
    "Iteration",
    "Kind",
    "Problem",
    "SmoothProblem",
    "Solution",
    "SparseProblem",
    "UnboundedError",
    "Variant",
    "VariantSolution",
    "derivative",
    "error_bound",
    "objective",
]
