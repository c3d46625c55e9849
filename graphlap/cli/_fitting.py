"""The options that say how `learn` fits a graph, and the fit itself."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Annotated, Any

from typer import Option

import graphlap as gl
from graphlap._support.arguments import one_of, positive, whole
from graphlap._support.jobs import cluster, workers
from graphlap.cli import _console
from graphlap.cli._graph_options import GraphOptions, Statement
from graphlap.cli._questions import Questions
from graphlap.core.internal import AnyProblem
from graphlap.fast import METHODS
from graphlap.learn import Bootstrap, Components, Selection
from graphlap.learn.internal import (
    CONCAVITY,
    CRITERIA,
    EBIC_GAMMA,
    FOLDS,
    GRID_SIZE,
    PENALTIES,
    Penalty,
    Search,
    Solver,
    penalty_named,
)

_DIGITS = 30  # of --exact, unless --tol asks for more: about twice what a double holds


def _for_auto(metavar: str, help: str, default: object, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=f"With --alpha auto, {help}.  [default: {default}]")


@dataclass(frozen=True)
class FitOptions:
    """Like `ProblemOptions`, a group of options. None stands for one that was not given."""

    penalty: Annotated[
        str | None,
        Option(metavar="|".join(PENALTIES), help="The penalty.  [default: l1; with --alpha auto, mcp]"),
    ] = None
    mcp_gamma: Annotated[
        float, Option(metavar="G", help="mcp leaves a partial correlation above G times alpha alone.")
    ] = CONCAVITY
    criterion: Annotated[str | None, _for_auto("|".join(CRITERIA), "what chooses", "ebic")] = None
    alphas: Annotated[str | None, _for_auto("N|A,B", "how many values to try, or which", GRID_SIZE)] = None
    cv: Annotated[int | None, _for_auto("N", "the folds of --criterion cv", FOLDS)] = None
    ebic_gamma: Annotated[float | None, _for_auto("G", "ebic's extra price of an edge", EBIC_GAMMA)] = None
    n_jobs: Annotated[
        int | None,
        Option(
            "--jobs",
            "--n-jobs",
            metavar="N",
            help="With --alpha auto or --bootstrap, fits to run at once; -1 for every core.  [default: 1]",
        ),
    ] = None
    tol: Annotated[float, Option(metavar="T", help="The relative error to certify.")] = 1e-6
    method: Annotated[str, Option(metavar="|".join(METHODS), help="The algorithm.")] = "auto"
    max_iter: Annotated[int | None, Option(metavar="N", help="Stop each solve after N iterations.")] = None
    exact: Annotated[
        bool,
        Option(
            "--exact", help=f"Prove the optimum to {_DIGITS} digits, in ball arithmetic. For small graphs."
        ),
    ] = False


@dataclass(frozen=True)
class Fit:
    """A learned graph, and how it was penalised."""

    solution: gl.Solution
    penalty: Penalty
    alpha: float | None  # None for a matrix of weights
    selection: Selection | None
    bootstrap: Bootstrap | None = None
    components: Components | None = None

    @property
    def membership(self) -> dict[Hashable, int] | None:
        """Each vertex's group, if groups were asked for."""
        if self.components is None:
            return None
        return dict(zip(self.solution.labels, self.components.membership.tolist(), strict=True))


class Fitter:
    """Checks the options at once, so that a slip costs no reading or solving, and fits when asked."""

    def __init__(self, options: GraphOptions, how: FitOptions, questions: Questions) -> None:
        questions.check(options, how.exact)
        self.options, self.how, self.questions, self.exact = options, how, questions, how.exact
        auto = options.alpha.lower() == "auto"
        self.solver = Solver(
            positive("--tol", how.tol),
            one_of("--method", how.method, METHODS),
            None if how.max_iter is None else whole("--max-iter", how.max_iter, 0),
        )
        if how.exact and (self.solver.method != "auto" or how.max_iter is not None):
            raise gl.InputError("--method and --max-iter do not go with --exact.")
        usual = "mcp" if auto else "l1"
        name = usual if how.penalty is None else one_of("--penalty", how.penalty, PENALTIES)
        self.penalty = penalty_named(name, how.mcp_gamma)

        settings: dict[str, Any] = {
            "criterion": how.criterion,
            "alphas": None if how.alphas is None else _alphas(how.alphas),
            "cv": how.cv,
            "ebic_gamma": how.ebic_gamma,
        }
        given = {name: value for name, value in settings.items() if value is not None}
        if given and not auto:
            raise gl.InputError("--criterion, --alphas, --cv and --ebic-gamma go with --alpha auto.")
        if how.n_jobs is not None:
            if not (auto or questions.bootstrap):
                raise gl.InputError("--jobs and --n-jobs go with --alpha auto or --bootstrap.")
            workers(how.n_jobs)
            given["n_jobs"] = how.n_jobs
        given.setdefault("criterion", "ebic")
        self.search = Search(self.penalty, self.solver, **given) if auto else None
        if self.search and options.covariance:
            if self.search.criterion == "cv":
                raise gl.InputError("--criterion cv needs the samples. With --covariance, use ebic.")
            if options.samples is None:
                raise gl.InputError(
                    "With --covariance, --alpha auto needs --samples K: how many samples S came from."
                )

    def state(self) -> Statement:
        """Read the inputs."""
        return self.options.state("--exact" if self.exact else self.solver.obstacle, self.search is not None)

    def fit(self, statement: Statement) -> Fit:
        """Learn the graph and answer the questions, showing progress."""
        self.questions.check_sizes(statement)
        if self.questions.components:
            return self._split(statement, self.questions.components)
        with cluster(self.questions.scheduler):
            fit = self._whole(statement)
            if not self.questions.bootstrap:
                return fit
            alpha = fit.selection.alpha if fit.selection else statement.alpha
            assert statement.applied is not None
            assert statement.data is not None
            how = statement.applied.recipe, statement.data, self.penalty, alpha, self.solver
            with _console.progress("Resampling") as update:
                result = self.questions.resampling(self.how.n_jobs, update).run(fit.solution, *how)
        return replace(fit, bootstrap=result)

    @property
    def _settings(self) -> dict[str, Any]:
        """The penalty and the solver, as the functions of `gl.learn` take them."""
        solver = {"tol": self.solver.tol, "method": self.solver.method, "max_iter": self.solver.max_iter}
        return {"penalty": self.penalty.name, "mcp_gamma": self.how.mcp_gamma, **solver}

    def _split(self, statement: Statement, k: int) -> Fit:
        selection = self._select(self.search, statement) if self.search else None
        alpha = selection.alpha if selection else statement.alpha
        problem = self.penalty.start(
            statement.applied.problem if statement.applied else statement.problem, alpha
        )
        self._announce_compilation(statement.sparse)
        with _console.progress("Finding the groups"):
            result = gl.learn.components(
                problem, k, alpha=alpha, seed=self.questions.seed or 0, **self._settings
            )
        shown = alpha if isinstance(alpha, float) else None
        return Fit(result.solution, self.penalty, shown, selection, components=result)

    def _whole(self, statement: Statement) -> Fit:
        from graphlap.verify.internal import require_provable

        if self.exact:
            require_provable(len(statement.table.labels))
        if self.search:
            selection = self._select(self.search, statement)
            solution = self._prove(selection.solution.problem) if self.exact else selection.solution
            return Fit(solution, self.penalty, selection.alpha, selection)

        alpha = statement.alpha
        problem = self.penalty.start(statement.problem, alpha)
        self.penalty.warn_of_unused(problem)
        if not self.exact:
            solution = self._solve(problem, alpha)
        elif self.penalty.convex:
            solution = self._prove(problem)
        else:  # what can be proved is the refit on the chosen edges
            solution = self._prove(self._solve(problem, alpha).problem)
        return Fit(solution, self.penalty, alpha if isinstance(alpha, float) else None, None)

    def _announce_compilation(self, sparse: bool) -> None:
        _console.announce_compilation("lbfgs" if sparse else self.solver.method)

    def _select(self, search: Search, statement: Statement) -> Selection:
        self._announce_compilation(statement.sparse)
        with _console.progress("Choosing alpha") as update:
            fits: list[Any] = [0, None]  # done, and their total

            def count(done: int, total: int) -> None:
                fits[:] = done, total
                update(done, total)

            search.callback = count
            alone = search.n_jobs in (None, 1) and self.questions.scheduler is None
            if statement.sparse and alone:  # a fit is long, and workers cannot report
                search.solver = replace(
                    self.solver, callback=lambda step: update(fits[0], fits[1], _described(step))
                )
            if statement.data is None:
                return search.on_statistic(statement.problem, statement.table.data.to_numpy())
            return search.on_samples(statement.data, statement.fitted())

    def _solve(self, problem: AnyProblem, alpha: Any) -> gl.Solution:
        self._announce_compilation(isinstance(problem, gl.SparseProblem))
        with _console.progress("Solving") as update:
            solver = replace(self.solver, callback=lambda step: update(detail=_described(step)))
            return self.penalty.solve(problem, alpha, solver)

    def _prove(self, problem: AnyProblem) -> gl.Solution:
        _console.announce_compilation()
        assert isinstance(problem, gl.Problem)  # --exact keeps it dense
        with _console.progress("Proving"):
            return gl.verify.exact(problem, max(_DIGITS, math.ceil(-math.log10(self.solver.tol))))


def _described(step: gl.Iteration) -> str:
    bound = "" if step.error_bound is None else f", error bound {step.error_bound:.1e}"
    return f"iteration {step.iteration} ({step.method}), step {step.change:.1e}{bound}"


def _alphas(text: str) -> int | list[float]:
    """A whole number is a count, as it is in Python. Anything else lists the values."""
    try:
        return int(text) if text.strip().isdigit() else [float(word) for word in text.split(",")]
    except ValueError:
        raise gl.InputError(
            f"--alphas takes a count, such as 10, or numbers, such as 0.1,0.2, not {text!r}."
        ) from None
