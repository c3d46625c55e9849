"""The options that choose the suite's cases, which `gate` and `cases` share."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from graphlap.cli._command import several, whole_numbers, words
from graphlap.cli._plugins import GraphsFlag


@dataclass(frozen=True)
class SuiteFlags:
    quick: Annotated[bool, Option("--quick", help="Only about 20 cases of each kind.")] = False
    kind: Annotated[
        list[str] | None, several("K", "A kind to try, such as signed, or the model log or l2.")
    ] = None
    sizes: Annotated[list[str] | None, several("N", "A number of vertices to try.")] = None
    features: Annotated[list[str] | None, several("F", "A feature that cases may have, or none.")] = None
    without: Annotated[list[str] | None, several("F", "A feature to leave out, such as mask.")] = None
    extra: Annotated[list[str] | None, several("F", "Further cases: real_data, no_optimum or large.")] = None
    graphs: GraphsFlag = None
    seed: Annotated[int, Option(metavar="N", help="The seed of the suite.")] = 0

    def arguments(self) -> dict[str, Any]:
        """Those of `gl.verify.cases` and `gl.verify.check_solver`."""
        return {
            "kinds": words(self.kind),
            "seed": self.seed,
            "sizes": whole_numbers("--sizes", self.sizes),
            "features": [] if self.features == ["none"] else words(self.features),
            "without": words(self.without) or (),
            "extra": words(self.extra) or (),
            "quick": self.quick,
            "graphs": self.graphs,
        }
