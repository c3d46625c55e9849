"""What `learn` can ask beyond the graph: which edges to trust, and what the groups are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from typer import Option

import graphlap as gl
from graphlap._support.arguments import whole
from graphlap._support.words import counted
from graphlap.cli._graph_options import GraphOptions, Statement
from graphlap.learn.internal import LEVEL, Resampling


@dataclass(frozen=True)
class Questions:
    """Like `ProblemOptions`, a group of options. None stands for one that was not given."""

    bootstrap: Annotated[
        int | None,
        Option(metavar="N", help="Resample the rows N times, for each edge's frequency and interval."),
    ] = None
    block: Annotated[
        int | None, Option(metavar="N", help="With --bootstrap, draw runs of N rows, for a time series.")
    ] = None
    level: Annotated[
        float | None, Option(metavar="P", help="With --bootstrap, the intervals' coverage.  [default: 0.95]")
    ] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="With --bootstrap, work on this Dask cluster.")
    ] = None
    components: Annotated[
        int | None, Option(metavar="K", help="Split the vertices into K groups, and fit each on its own.")
    ] = None
    seed: Annotated[
        int | None, Option(metavar="N", help="The seed of --bootstrap or --components.  [default: 0]")
    ] = None

    def check(self, options: GraphOptions, exact: bool) -> None:
        """Refuse what is wrong whatever the data are."""
        for name, least in (("bootstrap", 2), ("block", 1), ("components", 1), ("seed", 0)):
            if getattr(self, name) is not None:
                whole(f"--{name}", getattr(self, name), least)
        for name in ("block", "level", "scheduler"):
            if getattr(self, name) is not None and not self.bootstrap:
                raise gl.InputError(f"--{name} goes with --bootstrap.")
        if self.level is not None and not 0 < self.level < 1:
            raise gl.InputError(f"--level must be between 0 and 1, such as 0.95, not {self.level:g}.")
        if self.seed is not None and not (self.bootstrap or self.components):
            raise gl.InputError("--seed goes with --bootstrap or --components.")
        if self.bootstrap and self.components:
            raise gl.InputError(
                "--bootstrap does not go with --components, since it resamples the undivided graph. "
                "Write the groups with --membership, and give that file to --groups in a second run."
            )
        if self.bootstrap and options.covariance:
            raise gl.InputError("--bootstrap needs the samples, so it does not go with --covariance.")
        if exact and (self.bootstrap or self.components):
            raise gl.InputError("--bootstrap and --components do not go with --exact.")

    def check_sizes(self, statement: Statement) -> None:
        """Refuse what the data are too small for, which must not wait for a search for alpha."""
        n = len(statement.table.labels)
        if self.components and self.components > n:
            vertices = counted(n, "vertex", "vertices")
            raise gl.InputError(f"--components must be at most the {vertices}, not {self.components:,}.")
        if self.block and 2 * self.block > statement.rows:
            rows = counted(statement.rows, "row")
            raise gl.InputError(f"--block must be at most half of the {rows}, not {self.block:,}.")

    def resampling(self, n_jobs: int | None, callback: Callable[[int, int], object]) -> Resampling:
        assert self.bootstrap
        return Resampling(self.bootstrap, self.seed or 0, self.block, self.level or LEVEL, n_jobs, callback)
