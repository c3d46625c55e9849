"""The units that a permutation test permutes, and warnings that two groups are not exchangeable."""

import math
from dataclasses import replace

import numpy as np

from graphlap._support.arrays import Array, Flags, Indices
from graphlap._support.caller import advice, data_option, option
from graphlap._support.words import agreeing, counted, named
from graphlap.core import InputError
from graphlap.core.internal import Labels, Samples
from graphlap.learn._data.prepared import Prepared, centred_within
from graphlap.learn._joint.parts import Parts
from graphlap.learn._options.values import CORRELATIONS, KERNELS

_FEW_UNITS = 5  # in a group. With fewer, there are too few permutations for a small p-value.
_UNEVEN_GAPS = 0.2  # in a column's share of gaps, beyond chance. Much more makes false findings common.
_RARE, _RARE_SHARE = 10, 0.05  # a column is rare if fewer rows than both depart from its usual value
# The next six are checked by benchmarks/several.py: the notes catch the cases in which over a tenth of tests
# of equal graphs would reject, and come with few others.
_MEMORY = 0.08  # in the mean square of the correlations from row to row
_TAILS = 1.2  # times the kurtosis, or the variance of the logarithms of the rows' squared lengths
_MORE_GAPS = 0.04  # in the share of all cells
_CLEARLY = 2.5  # standard errors
_DRAWS = 500  # of the larger group's rows, so that chance seldom beats them all
_UNEQUAL = 0.8  # the ratio of sizes from which the groups' tails hardly matter
_RIDGE = 0.1  # on the correlations before they are inverted, since there may be few rows


def exchangeable(prepared: Prepared, parts: Parts) -> tuple[Prepared, Parts, Indices, list[str]]:
    """The usable rows of two groups in turn, each less its own means, since only graphs are compared.

    With them come their parts, the number of the unit that each row moves with, and any notes.
    """
    options, data, block = prepared.options, prepared.rows, prepared.options.block or 1
    rows, notes = [own[data.complete[own] | (options.missing == "em")] for own in parts.rows], []
    units = prepared.subjects
    if parts.pairs is not None:
        units = parts.pairs if prepared.places is None else parts.pairs[prepared.places >= 0]
        both, before = np.intersect1d(units[rows[0]], units[rows[1]]), sum(map(len, rows))
        rows = [own[np.isin(units[own], both)] for own in rows]
        if lost := before - sum(map(len, rows)):
            notes.append(
                f"Dropped {counted(lost, 'row')} without a partner in the other group. "
                f"That leaves {counted(len(both), 'pair')}."
            )
    for t, own in enumerate(rows):
        count = len(own) if units is None else len(set(units[own]))
        if count < 2 * block:
            usable = counted(count, "usable row" if prepared.subjects is None else "usable subject")
            raise InputError(f"The {parts.title(t)} has {usable}, and needs {2 * block}.")
        if count < _FEW_UNITS * block:
            notes.append(
                f"The {parts.title(t)} has so few rows, blocks or subjects that the test can find little."
            )
    prepared = prepared.take(every := np.concatenate(rows))
    taken, rows = prepared.rows, np.split(np.arange(len(every)), [len(rows[0])])
    if units is None:
        first, second = (_in_blocks(np.arange(len(own)), block) for own in rows)
        units = np.append(first, first[-1] + 1 + second)
    else:  # numbered as they first appear, so that a block of pairs is a run of the first group's rows
        _, seen, units = np.unique(units[every], return_index=True, return_inverse=True)
        units = _in_blocks(np.argsort(np.argsort(seen))[units], block)
    if taken.dropped:
        _require_like_gaps(np.isnan(taken.values), rows, data.labels)
    if not options.assume_centered and options.statistic not in (*KERNELS, "binary"):
        taken = centred_within(taken, rows)
        for own in rows * (options.statistic in CORRELATIONS):  # which ask that scales not count either
            deviations = np.nanstd(taken.values[own], axis=0)
            taken.values[own] /= np.where(deviations > 0, deviations, 1.0)
    return replace(prepared, rows=taken), parts._replace(rows=rows), units, notes


def _in_blocks(numbers: Indices, block: int) -> Indices:
    count = numbers.max() + 1
    return np.asarray(numbers * (count // block) // count)


def _require_like_gaps(gaps: Flags, rows: list[Indices], labels: Labels) -> None:
    """Raise if one group has far more gaps. Its fit is noisier, which would pass for a difference."""
    first = gaps[rows[0]].mean(axis=0)
    second = gaps[rows[1]].mean(axis=0)
    share = gaps.mean(axis=0)
    error = np.sqrt(share * (1 - share) * (1 / len(rows[0]) + 1 / len(rows[1])))
    excess = np.abs(first - second) - 2 * error
    if excess[j := int(excess.argmax())] > _UNEVEN_GAPS:
        raise InputError(
            f"Column {labels[j]!r} is missing in {first[j]:.0%} of one group and {second[j]:.0%} of the "
            f"other, which would pass for a difference. Use {option('missing', 'drop')}, or leave it out."
        )


def rare_columns(data: Samples) -> Indices:
    """For each column that is constant but for a few rows, how many those are. For any other, 0."""
    seen = np.ma.masked_invalid(data.values.astype(float))
    odd = np.ma.filled((seen != np.ma.median(seen, axis=0)).sum(axis=0), 0)
    return np.where(odd < min(_RARE, _RARE_SHARE * len(seen)), odd, 0)


def on_rare_columns(data: Samples) -> list[str]:
    counts = rare_columns(data)
    if not (rare := [data.labels[j] for j in np.flatnonzero(counts)]):
        return []
    return [
        f"{named('Column', rare)} {agreeing(rare, 'is', 'are')} constant in all but "
        f"{counted(counts.max(), 'row')}. Where those few are dealt sways each permutation, which costs the "
        f"test its power. Leave {agreeing(rare, 'it', 'them')} out{advice('', command=' with --exclude')}."
    ]


def on_unlike_noise(prepared: Prepared, parts: Parts) -> list[str]:
    """The note on autocorrelation, gaps or heavy tails, each of which makes false positives likelier."""
    values, rows = centred_within(prepared.rows, parts.rows).values, parts.rows
    gaps, Z = np.isnan(values), np.nan_to_num(values)
    Z /= np.where(Z.any(axis=0), Z.std(axis=0), 1.0)
    spectrum, vectors = np.linalg.eigh(Z.T @ Z / len(Z))
    Z = Z @ (vectors / np.sqrt(spectrum + _RIDGE)) @ vectors.T
    options, harm = prepared.options, "Even equal graphs then often get a small p-value."
    memory = [_memory(Z[own], 1) for own in rows]
    if prepared.subjects is None and not prepared.notes:
        block = options.block or 1
        beyond = [_memory(Z[own], block) for own in rows]
        if max(mean - _CLEARLY * error for mean, error in beyond) > _MEMORY / 2:
            how = f"{option('block')} longer than their memory"
            return [
                f"The rows resemble those {counted(block, 'row')} before them. {harm} If they are a series, "
                f"use a {how}; if several are of one subject, {option('subjects')} in its place."
            ]
    if (t := _larger(memory, _MEMORY)) is not None:
        return [
            f"The rows of the {parts.title(t)} have more memory than the other's, which no permutation "
            f"keeps, even in blocks. {harm} Keep only rows that are far enough apart to be independent."
        ]
    # Noise in the larger group only makes the test cautious.
    t = _larger([_mean(gaps[own].mean(axis=1)) for own in rows], _MORE_GAPS)
    if t is not None and len(rows[t]) <= len(rows[1 - t]):
        what, how = "more gaps", option("missing", "drop")
    elif _has_heavier_tails(Z, rows[t := int(len(rows[1]) < len(rows[0]))], rows[1 - t]):
        what, how = "heavier tails", "" if options.is_robust else data_option("statistic", "kendall")
    else:
        return []
    return [
        f"The {parts.title(t)} has {what} than the other, so its fit is noisier than a permuted one. {harm}"
        + f" That matters less with {how}." * bool(how)
    ]


def _has_heavier_tails(Z: Array, fewer: Indices, more: Indices) -> bool:
    """Whether the `fewer` rows have wilder rows or cells than nearly any equal number of the `more`."""
    if len(fewer) > _UNEQUAL * len(more):
        return False
    squares, fourths = np.maximum(np.mean(Z**2, axis=1), np.finfo(float).eps), np.mean(Z**4, axis=1)

    def wildness(rows: Indices) -> Array:
        return np.array([np.log(squares[rows]).var(), fourths[rows].mean() / squares[rows].mean() ** 2])

    rng, own = np.random.default_rng(0), wildness(fewer)
    usual = np.max([wildness(rng.choice(more, len(fewer))) for _ in range(_DRAWS)], axis=0)
    return bool(np.any((own > usual) & (own > _TAILS * wildness(more))))


def _mean(values: Array) -> tuple[float, float]:
    """The mean and its standard error."""
    return float(values.mean()), float(values.std() / len(values) ** 0.5)


def _memory(Z: Array, lag: int) -> tuple[float, float]:
    """The columns' mean squared correlation with the row so many before, beyond chance, and its error."""
    k, n = Z.shape
    correlations = np.sum(Z[lag:] * Z[:-lag], axis=0) / np.maximum(np.sum(Z**2, axis=0), np.finfo(float).tiny)
    correlations += (1 + 4 * correlations) / k  # which few rows make too small (Marriott and Pope)
    square = float(np.mean(correlations**2))
    return square - 1 / k, math.sqrt(4 * square / k / n)


def _larger(estimates: list[tuple[float, float]], least: float) -> int | None:
    """Which of two estimates is larger by `least` and by more than their errors explain, if either is."""
    (first, one), (second, other) = estimates
    return (
        int(second > first) if abs(first - second) > max(least, _CLEARLY * math.hypot(one, other)) else None
    )
