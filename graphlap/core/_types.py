"""Type names and constants used across the package."""

from collections.abc import Hashable
from typing import Literal

Labels = tuple[Hashable, ...]
Pair = tuple[Hashable, Hashable]
Kind = Literal["ggl", "ddgl", "cgl", "signed"]

KINDS: tuple[Kind, ...] = ("ggl", "ddgl", "cgl")  # of Laplacians; programs loop over these
ALL_KINDS: tuple[Kind, ...] = (*KINDS, "signed")
FREE_DIAGONAL = ("ggl", "signed")  # no row sum is constrained, so each vertex may have a unit of its own
MODELS = ("log", "l2")  # of smooth signals
