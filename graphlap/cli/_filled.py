"""The table of `learn --filled`, and what its summary says of it."""

from pathlib import Path
from typing import TYPE_CHECKING

from graphlap._support.words import counted
from graphlap.learn.internal import Fit, Restorer

if TYPE_CHECKING:
    from graphlap.io import Table


class FilledTable:
    """A table with its gaps filled by the graph that was learned from it."""

    def __init__(self, table: "Table", fit: Fit) -> None:
        self.keys, data, gaps = table.keys, table.data, table.data.isna()
        filled = Restorer(fit.solution, fit.statement.scorer, None).fill(data)[0]
        # A table without gaps may hold integers that doubles would round.
        self.data = filled if gaps.any(axis=None) else data
        outside = gaps & (filled.lt(data.min()) | filled.gt(data.max()))
        self.facts = {
            "cells": int(gaps.to_numpy().sum()),
            "empty_rows": int(gaps.all(axis=1).sum()),
            "outside_range": int(outside.to_numpy().sum()),
        }

    def __str__(self) -> str:
        cells, empty, outside = self.facts.values()
        return (
            f"Filled {counted(cells, 'cell')}. {counted(empty, 'row')} had no value, and got only the means. "
            f"{counted(outside, 'filled value')} fell outside the range of the column."
        )

    def write(self, path: Path) -> None:
        import pandas as pd

        from graphlap.io.internal import write_frame

        write_frame(pd.concat([self.keys, self.data.reset_index(drop=True)], axis=1), path)
