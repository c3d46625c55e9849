"""Putting labels that are dates in order."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlap._support.arrays import Indices


def time_orders(labels: Sequence[Any]) -> list[Indices]:
    """The orders in time that the labels can mean: none if they are no dates, and two for 01/02/2020."""
    import pandas as pd

    orders: list[Indices] = []
    for day_first in False, True:
        with warnings.catch_warnings(action="ignore"):  # pandas says which format it has guessed
            times = pd.to_datetime(
                pd.Index(labels).astype(str), errors="coerce", dayfirst=day_first, utc=True
            )
        if not times.hasnans and not any(
            np.array_equal(times.argsort(kind="stable"), order) for order in orders
        ):
            orders.append(times.argsort(kind="stable"))
        if orders and str(labels[0])[:4].isdigit():  # a year that comes first is followed by its month
            break
    return orders


def is_shuffled(orders: list[Indices]) -> bool:
    """Whether those are dates which, however they are read, run neither forwards nor backwards."""
    return bool(orders) and all(len(set(np.sign(np.diff(order)))) > 1 for order in orders)
