"""Which edges are drawn, and the widths and colours that the still picture and the web page share."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from graphlap._support.arguments import positive
from graphlap._support.arrays import Array, upper_pairs
from graphlap._support.caller import option
from graphlap._support.words import counted
from graphlap.core import InputError, Solution
from graphlap.core.internal import Labels
from graphlap.plot._annotations import edge_table, vertex_groups

MOST_EDGES, _EDGES_A_VERTEX = 20_000, 8  # edges beyond both limits only make a blot, slowly
_FULL_WIDTH = 0.97  # the quantile of the weights drawn widest; at 1, a few would leave the rest as hairlines
_BLUES = ["#cbdcec", "#4f93ce", "#1f5fa8", "#123f7a"]
_GREYS = ["#d9dee3", "#a3adb7", "#7a8692", "#56626e"]  # for edges, when colour shows groups or frequencies
_REDS = ["#f2c9d3", "#dd6b8b", "#b81f4d", "#7f0f33"]  # for negative edges, whatever else colour shows
_NO_GROUP = "#b4bcc4"  # grey, which no group has
# matplotlib's tab20, the strong colours first and without its two greys.
_STRONG = "#1f77b4 #ff7f0e #2ca02c #d62728 #9467bd #8c564b #e377c2 #bcbd22 #17becf #1b2733"
_PALE = "#aec7e8 #ffbb78 #98df8a #ff9896 #c5b0d5 #c49c94 #f7b6d2 #dbdb8d #9edae5 #ffd92f"
_PALETTE = [*_STRONG.split(), *_PALE.split()]


class Band(NamedTuple):
    least: float
    name: str
    colour: str


# Bands of bootstrap frequency: edges to trust, likely ones, and those that another sample may well lack.
BANDS = (
    Band(0.95, "0.95 or more", "#123f7a"),
    Band(0.75, "0.75 to 0.95", "#74aede"),
    Band(0.0, "below 0.75", "#f0a469"),
)
_NEGATIVE_BANDS = tuple(
    Band(band.least, f"{band.name}, negative", _REDS[shade])
    for band, shade in zip(BANDS, (3, 1, 0), strict=True)
)


class Colouring(NamedTuple):
    """Classes of edges, each with a colour and a line in the legend."""

    heading: str
    key: Sequence[Band]
    bands: np.ndarray  # each edge's place in the key
    ramps: Sequence[list[str]] = ()  # for each class, if its colour darkens with the width

    def at(self, edges: Any) -> "Colouring":
        return self._replace(bands=self.bands[edges])


class Strokes(NamedTuple):
    """Strokes are the edges to draw, with the strongest last, and so on top."""

    i: np.ndarray
    j: np.ndarray
    values: Array
    measure: str  # what the values are
    frequencies: Array | None
    note: str  # says how many edges are left out
    top: float | None = None  # the size that is drawn widest, if other graphs share the scale

    def scaled(self, full_width: float | None) -> "Strokes":
        return self if full_width is None else self._replace(top=positive("full_width", full_width))

    @property
    def sizes(self) -> Array:
        return np.abs(self.values)

    @property
    def full_width(self) -> float:
        """Return the size from which an edge is drawn widest."""
        if self.top or not len(self.sizes):
            return self.top or 1.0
        return float(np.quantile(self.sizes, _FULL_WIDTH, method="higher"))

    def colouring(self, muted: bool) -> Colouring | None:
        """Return what the edges' colours tell apart, unless they only follow the widths."""
        negative = self.values < 0
        if self.frequencies is not None:
            return by_frequency(self.frequencies, negative)
        ramps = _GREYS if muted else _BLUES, _REDS
        key = Band(0, "positive", ramps[0][2]), Band(0, "negative", ramps[1][2])
        return Colouring("Sign", key, negative.astype(int), ramps) if negative.any() else None


def check_min_frequency(least: Any, frequencies: Any) -> None:
    if least is None:
        return
    if isinstance(least, bool) or not isinstance(least, Real) or not 0 <= float(least) <= 1:
        raise InputError(f"{option('min_frequency')} must be a number from 0 to 1, not {least!r}.")
    if frequencies is None:
        raise InputError("min_frequency goes with frequencies, which gl.learn.bootstrap gives.")


def strokes_of(
    solution: Solution, frequencies: Any, partial_correlations: bool, min_frequency: float | None = None
) -> Strokes:
    often, notes = None, []
    if frequencies is None and not partial_correlations:  # a large graph is spared the labelled table
        i, j, values = upper_pairs(solution.adjacency)
    else:
        table = edge_table(solution, frequencies, partial_correlations)
        if min_frequency:
            trusted = table["frequency"] >= min_frequency
            table, rare = table[trusted], counted((~trusted).sum(), "edge")
            notes.append(f"Left out: {rare} with a frequency below {float(min_frequency):g}")
        i, j = (table.index.get_level_values(end).to_numpy() for end in (0, 1))
        values = table["partial_correlation" if partial_correlations else "weight"].to_numpy()
        often = None if frequencies is None else table["frequency"].to_numpy()
    order, hidden = strongest(np.abs(values), solution.problem.n)
    note = ". ".join(filter(None, [*notes, hidden]))
    measure = "Partial correlation" if partial_correlations else "Edge weight"
    return Strokes(i[order], j[order], values[order], measure, None if often is None else often[order], note)


def strongest(sizes: Array, n: int) -> tuple[np.ndarray, str]:
    """Return the edges to draw, weakest first, and a note if those are not all."""
    order = np.argsort(sizes)[-max(MOST_EDGES, _EDGES_A_VERTEX * n) :]
    hidden = len(sizes) - len(order)
    return order, f"The weakest {hidden:,} edges are not drawn" if hidden else ""


def joined(each: list[Strokes]) -> Strokes:
    """Return the strokes of several graphs, one graph after another, and so on one scale."""
    i, j, values = (np.concatenate([strokes[field] for strokes in each]) for field in range(3))
    note = "The weakest edges are not drawn" * any(strokes.note for strokes in each)
    return each[0]._replace(i=i, j=j, values=values, note=note) if each[1:] else each[0]


def by_frequency(frequencies: Array, negative: np.ndarray) -> Colouring:
    bands = np.sum([~(frequencies >= band.least) for band in BANDS[:-1]], axis=0) + len(BANDS) * negative
    return Colouring("Frequency", BANDS + _NEGATIVE_BANDS * bool(negative.any()), bands)


def edge_colours(shares: Any, muted: bool, colouring: Colouring | None = None) -> Any:
    """Colour edges by their bands if they have any, and else darker for a larger share of full width."""
    from matplotlib.colors import LinearSegmentedColormap, to_rgba_array

    def along(ramp: list[str]) -> Any:
        return LinearSegmentedColormap.from_list("edges", ramp)(shares)

    if colouring is None:
        return along(_GREYS if muted else _BLUES)
    if colouring.ramps:
        return np.choose(colouring.bands[:, None], list(map(along, colouring.ramps)))
    return to_rgba_array([band.colour for band in colouring.key])[colouring.bands]


class ColouredGroups(NamedTuple):
    codes: np.ndarray  # for each vertex, its place in `names` and `colours`
    names: list[str]
    colours: list[str]


def colour_groups(groups: Any, labels: Labels) -> ColouredGroups:
    """Give each group a colour. They are sorted, so that a group has the same one in every picture."""
    codes, found = pd.factorize(vertex_groups(groups, labels), sort=True)
    names = [str(name) for name in found]
    colours = [_PALETTE[code % len(_PALETTE)] for code in range(len(names))]
    if (codes < 0).any():
        return ColouredGroups(codes % (len(names) + 1), [*names, "(no group)"], [*colours, _NO_GROUP])
    return ColouredGroups(codes, names, colours)
