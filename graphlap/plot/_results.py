"""What the pictures need of the results of `learn`, a layer that this one cannot import."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import pandas as pd

from graphlap._support.arrays import Array
from graphlap.core import Solution, VariantSolution


@runtime_checkable
class Search(Protocol):
    """The part of a `graphlap.learn.Selection` that `plot_selection` needs."""

    @property
    def alpha(self) -> float: ...
    @property
    def alphas(self) -> Array: ...
    @property
    def scores(self) -> Array: ...
    @property
    def edge_counts(self) -> Any: ...
    @property
    def criterion(self) -> str: ...
    @property
    def penalty(self) -> str: ...


class WithSearch(Protocol):
    """A fitted `graphlap.GraphLaplacianCV`."""

    @property
    def selection_(self) -> Search: ...


@runtime_checkable
class Resampled(Protocol):
    """A `graphlap.learn.Bootstrap`."""

    @property
    def solution(self) -> Solution: ...
    @property
    def resamples(self) -> int: ...
    @property
    def failed(self) -> int: ...
    @property
    def draws(self) -> tuple[Any, ...]: ...
    def to_frame(self) -> pd.DataFrame: ...
    def partial_correlations(self) -> pd.DataFrame: ...


@runtime_checkable
class Tied(Protocol):
    """A `graphlap.learn.Joint`."""

    @property
    def graphs(self) -> tuple[Solution, ...]: ...
    @property
    def titles(self) -> tuple[Hashable, ...]: ...
    @property
    def are_windows(self) -> bool: ...
    @property
    def solution(self) -> VariantSolution: ...
    @property
    def scales(self) -> Array: ...
    @property
    def changes(self) -> Array: ...


@runtime_checkable
class Tested(Protocol):
    """A `graphlap.learn.Difference`."""

    @property
    def graphs(self) -> tuple[Solution, ...]: ...
    @property
    def names(self) -> tuple[Hashable, ...]: ...
    @property
    def differences(self) -> Array: ...
    @property
    def edge_p_values(self) -> Array: ...
    @property
    def p_value(self) -> float: ...


Several = Tied | Tested | VariantSolution | Sequence[Solution] | Mapping[Any, Solution]
