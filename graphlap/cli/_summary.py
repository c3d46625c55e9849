"""What `learn` says about a fit: a summary to read, or the same facts for JSON."""

import math
from typing import TYPE_CHECKING, Any

import graphlap as gl
from graphlap._support.display import printable, text_table
from graphlap._support.words import counted, listed
from graphlap.cli import _answers
from graphlap.cli._fitting import Fit
from graphlap.cli._graph_options import GraphOptions, Statement
from graphlap.core.internal import AnyProblem, edge_rows, headline, strongest_edges

if TYPE_CHECKING:
    from graphlap.io import Table

_SHOWN = 10  # edges in the summary, which then fits on one screen
_CAVEAT = "The certificate covers the final convex refit, not the choice of edges."
_STUDENT_CAVEAT = "The certificate covers the fit to the reweighted rows, not their weights or nu."


def as_facts(fit: Fit, statement: Statement) -> dict[str, Any]:
    """The fit as plain data."""
    solution, problem, table = fit.solution, fit.solution.problem, statement.table
    facts: dict[str, Any] = {
        "status": solution.status,
        "objective": solution.objective,
        "error_bound": solution.error_bound,
        "tol": solution.tol,
        "kind": problem.kind,
        "alpha": fit.alpha,
        "penalty": fit.penalty.name,
        "sparse": statement.sparse,
        "vertices": problem.n,
        "edges": len(solution.edges),
        "certain_edges": len(solution.certain_edges),
        "undecided_pairs": solution.undecided_pairs,
        "samples": problem.samples,
        "dropped_rows": problem.dropped_rows,
        "label_columns": table.label_columns,
        "left_out": table.left_out,
        "notes": [*table.notes, *statement.notes, *_advice(fit, table), *_caveats(fit, statement)],
        "strongest_edges": [
            edge._asdict() | {"partial_correlation": partial}
            for edge, partial in strongest_edges(solution, _SHOWN)
        ],
    }
    if isinstance(solution, gl.verify.ExactSolution):  # as text, since JSON readers round to doubles
        edges = [dict(zip(gl.Edge._fields, edge, strict=True)) for edge in solution.precise_edges]
        facts |= {"digits": solution.digits, "proved_bound": solution.proved_bound, "precise_edges": edges}
    if fit.selection:
        facts["criterion"] = fit.selection.criterion
    if fit.bootstrap:
        facts["bootstrap"] = _answers.bootstrap_facts(fit.bootstrap)
        for edge, findings in zip(facts["strongest_edges"], facts["bootstrap"]["edges"], strict=False):
            edge |= findings
    if fit.components:
        facts["components"] = _answers.components_facts(fit.components)
    return facts | _model_facts(statement)


def _model_facts(statement: Statement) -> dict[str, Any]:
    """What was done to the samples. Each key is there only if its option was given."""
    recipe, applied = statement.recipe, statement.applied
    facts: dict[str, Any] = {"transform": recipe.transform} if recipe.transform else {}
    if applied and recipe.flip is not None:
        facts["flipped"] = list(applied.flipped)
    if applied and applied.nu is not None:
        facts |= {"tails": recipe.tails, "nu": applied.nu}
    return facts


def _model_rows(statement: Statement) -> list[tuple[str, str]]:
    facts = _model_facts(statement)
    rows = [("transform", facts["transform"])] if "transform" in facts else []
    if "flipped" in facts:
        rows.append(("flipped", listed(facts["flipped"], len(facts["flipped"])) or "no column"))
    if "nu" in facts:
        nu = "infinite, which is a Gaussian" if math.isinf(facts["nu"]) else f"{facts['nu']:.3g}"
        rows.append(
            ("tails", f"student, nu {nu} ({'estimated' if statement.recipe.nu is None else 'given'})")
        )
    return rows


def as_text(fit: Fit, statement: Statement) -> str:
    """The fit in a few lines."""
    solution, problem = fit.solution, fit.solution.problem
    table, options, recipe = statement.table, statement.options, statement.recipe
    facts = [
        *_verdict(solution),
        ("pairs", _certainty(solution)),
        ("objective", f"{solution.objective:.10g}"),
        ("alpha", _alpha(fit, options)),
    ]
    if statement.allowed:
        facts.append(("allowed", statement.allowed))
    if recipe.statistic != "covariance":
        parameters = [f"{name} = {value:g}" for name, value in (recipe.statistic_params or {}).items()]
        facts.append(("statistic", ", ".join([recipe.statistic, *parameters])))
    facts += _model_rows(statement)
    if fit.bootstrap:
        facts += _answers.bootstrap_rows(fit.bootstrap)
    lines = [_what_was_read(problem, statement), *map(printable, [*table.notes, *statement.notes]), ""]
    lines += [headline(solution), text_table(facts), *_advice(fit, table), *_caveats(fit, statement)]
    if fit.components:
        lines += _answers.components_lines(fit.components)
    if solution.edges:
        rows = edge_rows(solution, _SHOWN)
        rows = _answers.with_findings(rows, fit.bootstrap) if fit.bootstrap else rows
        lines += ["", "Strongest edges", text_table(rows)]
    return "\n".join(lines)


def _what_was_read(problem: AnyProblem, statement: Statement) -> str:
    table, options = statement.table, statement.options
    if options.covariance:
        return f"Read a {problem.n} by {problem.n} matrix S."
    if table.points:
        return f"Read {counted(problem.n, 'point')} of {counted(problem.samples or 0, 'coordinate')}."
    dropped = (
        f"{problem.dropped_rows:,} dropped for missing values" if problem.dropped_rows else "none dropped"
    )
    vertices = counted(problem.n, "vertex", "vertices")
    size = f"{counted(statement.rows, 'sample')} of {vertices}"
    if statement.recipe.transform:
        size = (
            f"{counted(len(table.data), 'row')} of {vertices}, which give {counted(statement.rows, 'change')}"
        )
    read = f"Read {size}: {problem.samples:,} used, {dropped}."
    return f"{read} Missing values were estimated by EM." if statement.recipe.missing == "em" else read


def _alpha(fit: Fit, options: GraphOptions) -> str:
    if fit.selection:
        return f"{fit.alpha:.4g}, chosen by {fit.selection.criterion} with the {fit.penalty.name} penalty"
    return options.alpha if fit.penalty.convex else f"{options.alpha}, with the {fit.penalty.name} penalty"


def _advice(fit: Fit, table: "Table") -> list[str]:
    if not table.points or fit.solution.problem.kind == "cgl":
        return []
    return ["This kind depends on where the origin is. With --kind cgl, only the points' distances count."]


def _caveats(fit: Fit, statement: Statement) -> list[str]:
    applies = {
        _CAVEAT: fit.selection or not fit.penalty.convex,
        _answers.BOOTSTRAP_CAVEAT: fit.bootstrap,
        _answers.COMPONENTS_CAVEAT: fit.components,
        _STUDENT_CAVEAT: statement.recipe.tails == "student",
    }
    return [caveat for caveat, reason in applies.items() if reason]


def _verdict(solution: gl.Solution) -> list[tuple[str, str]]:
    how, bound = "certified", f"{solution.error_bound:.1e} (tol {solution.tol:g})"
    if isinstance(solution, gl.verify.ExactSolution):
        how = f"proved to {solution.digits} digits"
        bound = f"{solution.proved_bound:.1e}, and {solution.error_bound:.1e} once rounded to doubles"
    status = f"optimal ({how})" if solution.status == "optimal" else f"inaccurate (not {how})"
    return [("status", status), ("error bound", bound)]


def _certainty(solution: gl.Solution) -> str:
    present, undecided = len(solution.certain_edges), len(solution.undecided_pairs)
    absent = solution.problem.n * (solution.problem.n - 1) // 2 - present - undecided
    edges = "an edge" if present == 1 else "edges"
    return f"{present:,} certainly {edges} of the optimum, {absent:,} certainly not, {undecided:,} open"
