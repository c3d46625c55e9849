"""Type names and constants used across the package."""

from collections.abc import Hashable
from typing import Literal

Labels = tuple[Hashable, ...]
Pair = tuple[Hashable, Hashable]
Kind = Literal["ggl", "ddgl", "cgl"]

KINDS: tuple[Kind, ...] = ("ggl", "ddgl", "cgl")
MODELS = ("log", "l2")  # of smooth signals
