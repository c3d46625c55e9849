"""The options that say what `learn` writes, and the writers of those files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import graphlap as gl
from graphlap._support.atomic import require_suffix
from graphlap.cli._command import OUTPUT, SEVERAL
from graphlap.cli._console import progress
from graphlap.cli._input import Input, in_parts
from graphlap.learn.internal import Fit, require_undoable

Writer = Callable[[Path], object]


Files = list[Path] | None  # each option can be repeated, and then every file is written


def file_option(help: str, section: str | None = OUTPUT) -> Any:
    return Option(metavar="FILE", help=help, rich_help_panel=section)


def _switch(name: str, help: str) -> Any:
    return Option(name, help=help, rich_help_panel=OUTPUT)


@dataclass(frozen=True)
class Outputs:
    """Like `Hints`, a group of options."""

    out: Annotated[
        Files, file_option("Write the edges: .csv, .tsv, .graphml or .gexf. It can be repeated.", None)
    ] = None
    plot: Annotated[
        Files,
        file_option(
            "Draw the graph: .png, .pdf, .svg, .jpg, or .html to explore it. It can be repeated.", None
        ),
    ] = None
    matrix: Annotated[Files, file_option("Write the Laplacian: .csv, .tsv, .npy, .npz, .mtx or .mat.")] = None
    proof: Annotated[
        Files, file_option("Write a proof of the optimum, with the data, as .json. For small graphs.")
    ] = None
    plot_bootstrap: Annotated[
        Files, file_option("Draw each edge's interval and frequency, as a picture.")
    ] = None
    membership: Annotated[Files, file_option("Write each vertex's group of --components: .csv or .tsv.")] = (
        None
    )
    filled: Annotated[
        Files, file_option("Write the table with its gaps filled by the graph: .csv or .tsv.")
    ] = None
    plot_changes: Annotated[
        Files, file_option("Draw how far the graph moves at each step, or in each group.", SEVERAL)
    ] = None
    plot_difference: Annotated[
        Files,
        file_option("Draw what differs between two graphs; of more, where the change is largest.", SEVERAL),
    ] = None
    groups: Annotated[
        Path | None, file_option("A name and a class for each vertex, for --plot and --out.")
    ] = None
    frequencies: Annotated[
        bool, _switch("--frequencies", "Colour the edges of --plot by their frequency in --bootstrap.")
    ] = False
    min_frequency: Annotated[
        float | None,
        Option(
            metavar="F",
            help="As --frequencies, but draw only the edges with a frequency of F or more.",
            rich_help_panel=OUTPUT,
        ),
    ] = None
    names: Annotated[
        bool | None, _switch("--names/--no-names", "Name the vertices in --plot. By default, up to 60.")
    ] = None
    partial_correlations: Annotated[
        bool,
        _switch(
            "--partial-correlations", "Add them to --out, and draw the plots by them. They have no units."
        ),
    ] = False

    def check(self, given: Mapping[str, Any], inputs: list[Path]) -> None:
        """Refuse an option that would do nothing beside the `given` flags, and an unwritable file."""
        from graphlap.io import internal as io  # loads pandas
        from graphlap.plot.internal import check_min_frequency

        drawn, several = self.plot or self.plot_difference, in_parts(given)
        shown = drawn or self.out
        resamples = given.get("resamples")
        components = given.get("components")
        for flag, used, needed, present in (
            (
                "--positions",
                given.get("positions"),
                "--plot or --neighbours",
                drawn or "neighbours" in given,
            ),
            ("--plot-bootstrap", self.plot_bootstrap, "--bootstrap", resamples),
            ("--plot-changes", self.plot_changes, "--by or --windows", several),
            ("--plot-difference", self.plot_difference, "--by or --windows", several),
            ("--membership", self.membership, "--components", components),
            ("--frequencies", self.frequencies, "--bootstrap and --plot", resamples and self.plot),
            (
                "--min-frequency",
                self.min_frequency is not None,
                "--bootstrap and --plot",
                resamples and self.plot,
            ),
            ("--names" if self.names else "--no-names", self.names is not None, "--plot", drawn),
            ("--groups", self.groups, "--plot or --out", shown),
            (
                "--partial-correlations",
                self.partial_correlations,
                "--plot or --out, or with --plot-bootstrap",
                shown or self.plot_bootstrap,
            ),
        ):
            if used and not present:
                raise gl.InputError(f"{flag} goes with {needed}.")
        check_min_frequency(self.min_frequency, resamples)
        if self.filled:
            require_undoable(given.get("statistic", "").lower(), given.get("transform"))
        if self.groups and components and not self.plot:
            raise gl.InputError("With --components, --groups goes with --plot: --out holds the groups found.")
        written = []
        for paths, formats, what in (
            (self.out, *((io.GROUP_FORMATS, "several graphs") if several else (io.GRAPH_FORMATS, "a graph"))),
            (
                self.matrix,
                *((io.STACK_FORMATS, "several matrices") if several else (io.MATRIX_FORMATS, "a matrix")),
            ),
            (self.plot, (*io.PICTURE_FORMATS, *io.PAGE_FORMATS), "a picture"),
            (self.plot_bootstrap, io.PICTURE_FORMATS, "a picture"),
            (self.plot_changes, io.PICTURE_FORMATS, "a picture"),
            (self.plot_difference, io.PICTURE_FORMATS, "a picture"),
            (self.membership, io.GROUP_FORMATS, "groups"),
            (self.filled, io.GROUP_FORMATS, "a table"),
            (self.proof, (".json",), "a proof"),
        ):
            for path in paths or ():
                require_suffix(path, formats, what)
                written.append(path)
        gl.io.check_outputs(written, [*inputs, *([self.groups] if self.groups else [])])

    def prepare(self, read: Input, encoding: str | None) -> Callable[[Any], dict[Path, Writer]]:
        """Read and check what the files need, before the solve. The result gives the writers of a fit."""
        classes = gl.io.read_groups(self.groups, read.table, encoding=encoding) if self.groups else None
        options = read.options
        if self.proof:
            from graphlap.verify.internal import require_provable

            require_provable(len(read.table.labels))
        if options.permutations or options.by is not None or options.windows is not None:
            return partial(self._writers_of_several, read.places, classes)
        if self.filled and read.table.points:
            raise gl.InputError("--filled needs samples, and an image is read as points.")
        return partial(self._writers, read, classes, self._stored_sparse(read))

    def proved(self, solution: gl.Solution) -> tuple[dict[Path, Writer], float | None]:
        """The writers of the proof that was asked for, and its bound."""
        if not self.proof:
            return {}, None
        with progress("Proving"):
            proof = gl.verify.prove(solution.problem, solution)
        return dict.fromkeys(self.proof, proof.save), proof.bound

    def _writers_of_several(
        self, places: Any, classes: Any, result: "gl.learn.Joint | gl.learn.Difference"
    ) -> dict[Path, Writer]:
        """The writers of a `Joint` or a `Difference`."""
        from graphlap.io.internal import write_frame, write_stack
        from graphlap.plot.internal import PAGE_FORMATS

        look = {"positions": places, "names": self.names, "groups": classes}
        look["partial_correlations"] = self.partial_correlations

        def picture(plot: Callable[..., object], **how: Any) -> Writer:
            return partial(gl.io.write_plot, lambda ax: plot(result, **how, ax=ax))

        def edges(path: Path) -> None:
            frame = result.to_frame()
            for end in () if classes is None else ("source", "target"):
                frame[f"{end}_group"] = classes.loc[frame[end]].to_numpy()
            write_frame(frame, path)

        def stack(path: Path) -> None:
            assert isinstance(result, gl.learn.Joint)  # a test has no --matrix
            write_stack(result.solution, result.laplacians, result.names, path)

        pages = [path for path in self.plot or () if path.suffix.lower() in PAGE_FORMATS]
        writers: list[tuple[Files, Writer]] = [
            (self.out, edges),
            (self.matrix, stack),
            (self.plot, picture(gl.plot.plot_graphs, **look)),
            (pages, partial(gl.io.write_html, result, **look)),  # which takes the place of their pictures
            (self.plot_changes, picture(gl.plot.plot_changes)),
            (self.plot_difference, picture(gl.plot.plot_difference, **look)),
        ]
        return {path: write for paths, write in writers for path in paths or ()}

    def _writers(self, read: Input, classes: Any, sparse: bool, fit: Fit) -> dict[Path, Writer]:
        solution, places, found = fit.solution, read.places, None
        if fit.components:
            found = dict(zip(solution.labels, fit.components.membership.tolist(), strict=True))
        columns: dict[str, Any] = {
            "frequencies": fit.bootstrap,
            "partial_correlations": self.partial_correlations,
        }
        intervals = partial(
            gl.io.plot_bootstrap, fit.bootstrap, partial_correlations=self.partial_correlations
        )
        writers: list[tuple[Files, Writer]] = [
            (
                self.out,
                partial(gl.io.write_graph, solution, groups=classes if found is None else found, **columns),
            ),
            (self.matrix, partial(gl.io.write_matrix, solution, sparse=sparse)),
            # The components can be seen without colours, so the user's classes take those.
            (self.plot, partial(self._draw, fit, places, found if classes is None else classes)),
            (self.plot_bootstrap, partial(gl.io.write_plot, lambda ax: intervals(ax=ax))),
            (self.membership, partial(gl.io.write_groups, found, flipped=solution.flipped)),
        ]
        return {path: write for paths, write in writers for path in paths or ()}

    def _draw(self, fit: Fit, places: Any, groups: Any, path: Path) -> None:
        from graphlap.plot.internal import PAGE_FORMATS

        look: dict[str, Any] = {"groups": groups, "partial_correlations": self.partial_correlations}
        look |= {"names": self.names, "min_frequency": self.min_frequency}
        look["frequencies"] = fit.bootstrap if self.frequencies or self.min_frequency is not None else None
        if path.suffix.lower() in PAGE_FORMATS:
            gl.io.write_html(fit.solution, path, places, **look)
        else:
            gl.io.write_plot(lambda ax: gl.io.plot_graph(fit.solution, places, **look, ax=ax), path)

    def _stored_sparse(self, read: Input) -> bool:
        """Whether the Laplacian is written sparse. A format that cannot take it is refused."""
        from graphlap.io.internal import fits_dense, require_format

        if not (self.matrix and read.sparse):
            return False
        n, options = len(read.table.labels), read.options
        for path in self.matrix:
            require_format(path, n)
        # Going sparse unasked must not change the files that a script reads.
        return options.points or options.limits_pairs or options.sparse is True or not fits_dense(n)
