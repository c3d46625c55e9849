"""The options that say what `learn` writes, and the writers of those files."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import graphlap as gl
from graphlap._support.atomic import require_suffix
from graphlap.cli._fitting import Fit
from graphlap.cli._graph_options import GraphOptions, Statement
from graphlap.cli._questions import Questions

Writer = Callable[[Path], object]


def _file(help: str) -> Any:
    return Option(metavar="FILE", help=help)


@dataclass(frozen=True)
class Outputs:
    """Like `ProblemOptions`, a group of options."""

    out: Annotated[Path | None, _file("Write the edges: .csv, .tsv, .graphml or .gexf.")] = None
    matrix: Annotated[Path | None, _file("Write the Laplacian: .csv, .tsv, .npy, .npz, .mtx or .mat.")] = None
    plot: Annotated[Path | None, _file("Draw the graph: .png, .pdf, .svg, .jpg, or .html to explore it.")] = (
        None
    )
    plot_bootstrap: Annotated[
        Path | None, _file("Draw each edge's interval and frequency: .png, .pdf, .svg or .jpg.")
    ] = None
    membership: Annotated[Path | None, _file("Write each vertex's group of --components: .csv or .tsv.")] = (
        None
    )
    groups: Annotated[Path | None, _file("A name and a class for each vertex, for --plot and --out.")] = None
    frequencies: Annotated[
        bool, Option("--frequencies", help="Colour the edges of --plot by their frequency in --bootstrap.")
    ] = False
    partial_correlations: Annotated[
        bool,
        Option(
            "--partial-correlations", help="Add them to --out, and draw --plot by them. They have no units."
        ),
    ] = False

    def check(self, options: GraphOptions, questions: Questions) -> None:
        """Refuse an option that would do nothing, and a file that cannot be written."""
        from graphlap.io import internal as io  # loads pandas

        shown = self.plot or self.out
        for flag, given, needed, present in (
            ("--positions", options.positions, "--plot or --neighbours", self.plot or options.neighbours),
            ("--plot-bootstrap", self.plot_bootstrap, "--bootstrap", questions.bootstrap),
            ("--membership", self.membership, "--components", questions.components),
            ("--frequencies", self.frequencies, "--bootstrap and --plot", questions.bootstrap and self.plot),
            ("--groups", self.groups, "--plot or --out", shown),
            ("--partial-correlations", self.partial_correlations, "--plot or --out", shown),
        ):
            if given and not present:
                raise gl.InputError(f"{flag} goes with {needed}.")
        if self.groups and questions.components and not self.plot:
            raise gl.InputError("With --components, --groups goes with --plot: --out holds the groups found.")
        files = [
            (self.out, io.GRAPH_FORMATS, "a graph"),
            (self.matrix, io.MATRIX_FORMATS, "a matrix"),
            (self.plot, (*io.PICTURE_FORMATS, *io.PAGE_FORMATS), "a picture"),
            (self.plot_bootstrap, io.PICTURE_FORMATS, "a picture"),
            (self.membership, io.GROUP_FORMATS, "groups"),
        ]
        for path, formats, what in files:
            if path:
                require_suffix(path, formats, what)
        inputs = [*options.inputs, *([self.groups] if self.groups else [])]
        gl.io.check_outputs([path for path, _, _ in files if path], inputs)

    def prepare(self, statement: Statement) -> Callable[[Fit], dict[Path, Writer]]:
        """Read and check what the files need, before the solve. The result gives the writers of a fit."""
        encoding = statement.options.encoding
        classes = gl.io.read_groups(self.groups, statement.table, encoding=encoding) if self.groups else None
        return partial(self._writers, statement.places, classes, self._stored_sparse(statement))

    def _writers(self, places: Any, classes: Any, sparse: bool, fit: Fit) -> dict[Path, Writer]:
        solution, found = fit.solution, fit.membership
        writers: dict[Path | None, Writer] = {
            self.out: partial(
                gl.io.write_graph,
                solution,
                groups=classes if found is None else found,
                frequencies=fit.bootstrap,
                partial_correlations=self.partial_correlations,
            ),
            self.matrix: partial(gl.io.write_matrix, solution, sparse=sparse),
            # The components can be seen without colours, so the user's classes take those.
            self.plot: partial(self._draw, fit, places, found if classes is None else classes),
            self.plot_bootstrap: partial(
                gl.io.write_plot, lambda ax: gl.io.plot_bootstrap(fit.bootstrap, ax=ax)
            ),
            self.membership: partial(gl.io.write_groups, found),
        }
        return {path: write for path, write in writers.items() if path}

    def _draw(self, fit: Fit, places: Any, groups: Any, path: Path) -> None:
        from graphlap.io.internal import PAGE_FORMATS

        look: dict[str, Any] = {"groups": groups, "partial_correlations": self.partial_correlations}
        look["frequencies"] = fit.bootstrap if self.frequencies else None
        if path.suffix.lower() in PAGE_FORMATS:
            gl.io.write_html(fit.solution, path, places, **look)
        else:
            gl.io.write_plot(lambda ax: gl.io.plot_graph(fit.solution, places, **look, ax=ax), path)

    def _stored_sparse(self, statement: Statement) -> bool:
        """Whether the Laplacian is written sparse. A format that cannot take it is refused."""
        from graphlap.io.internal import fits_dense, require_format

        if not (self.matrix and statement.sparse):
            return False
        n = len(statement.table.labels)
        require_format(self.matrix, n)
        # Going sparse unasked must not change the files that a script reads.
        return statement.options.asks_for_large or not fits_dense(n)
