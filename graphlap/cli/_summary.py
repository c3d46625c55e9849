"""What `learn` says about a fit: a summary to read, or the same facts for JSON."""

import math
from typing import TYPE_CHECKING, Any, cast

import graphlap as gl
from graphlap._support.display import printable, text_table
from graphlap._support.words import counted, listed
from graphlap.cli import _answers
from graphlap.cli._input import Input
from graphlap.core.internal import AnyProblem, edge_rows, headline, smooth_parts
from graphlap.learn.internal import Fit, Options

if TYPE_CHECKING:
    from graphlap.io import Table

_SHOWN = 10  # edges in the summary, which then fits on one screen
NAMED = 5  # vertices, enough to show at a glance whether the table was the right way round
_CAVEAT = "The certificate covers the final convex refit, not the choice of edges."
_STUDENT_CAVEAT = "The certificate covers the fit to the reweighted rows, not their weights or nu."


def as_facts(fit: Fit, read: Input) -> dict[str, Any]:
    """The fit as plain data."""
    solution, table = fit.solution, read.table
    problem = solution.problem
    facts: dict[str, Any] = {
        "status": solution.status,
        "objective": solution.objective,
        "error_bound": solution.error_bound,
        "tol": solution.tol,
        "kind": problem.kind,
        "alpha": fit.alpha if isinstance(fit.alpha, float) else None,
        "penalty": read.options.penalty,
        "sparse": read.sparse,
        "vertices": problem.n,
        "first_vertices": list(solution.labels[:NAMED]),
        "edges": len(solution.edges),
        "certain_edges": len(solution.certain_edges),
        "undecided_pairs": solution.undecided_pairs,
        "samples": problem.samples,
        "dropped_rows": problem.dropped_rows,
        "label_columns": table.label_columns,
        "left_out": table.left_out,
        "notes": [*table.notes, *fit.notes, *_advice(fit, table), *_caveats(fit, read.options)],
        "strongest_edges": [
            edge._asdict() | {"partial_correlation": partial}
            for edge, partial in zip(
                solution.edges[:_SHOWN], solution.edge_arrays.partial_correlations, strict=False
            )
        ],
    }
    if proof := _proof(solution):  # as text, since JSON readers round to doubles
        edges = [dict(zip(gl.Edge._fields, edge, strict=True)) for edge in proof.precise_edges]
        facts |= {"digits": proof.digits, "proved_bound": proof.proved_bound, "precise_edges": edges}
    if problem.kind == "signed":
        facts["negative_edges"] = _negative_edges(solution)
    if fit.selection:
        facts["criterion"] = fit.selection.criterion
    if fit.bootstrap:
        facts["bootstrap"] = _answers.bootstrap_facts(fit.bootstrap)
        for edge, findings in zip(facts["strongest_edges"], facts["bootstrap"]["edges"], strict=False):
            edge |= findings
    if fit.components:
        facts["components"] = _answers.components_facts(fit.components)
    return facts | model_facts(fit, read.options)


def proof_facts(bound: float | None) -> dict[str, float]:
    return {} if bound is None else {"proof_bound": bound}


def proof_lines(bound: float | None) -> list[str]:
    """What --proof established. That is about its own graph, in rationals, and not about the other files."""
    return [] if bound is None else [f"The graph in the proof is within {bound:.1e} of the optimum."]


def _proof(solution: gl.Solution) -> "gl.verify.ExactSolution | None":
    """The solution if it is an `ExactSolution`, found out without the time that loading `verify` takes."""
    return cast("gl.verify.ExactSolution", solution) if solution.method == "exact" else None


def model_facts(fit: Fit, options: Options) -> dict[str, Any]:
    """What was done to the samples. Each key is there only if its option was given."""
    prepared, scorer = fit.statement.prepared, fit.statement.scorer
    facts: dict[str, Any] = {"transform": options.transform} if options.transform else {}
    problem = fit.solution.problem
    if (negative := options.alpha_negative) is not None:
        facts["alpha_negative"] = negative if isinstance(negative, float) else "a matrix"
        if facts["alpha_negative"] == math.inf:  # for which JSON has no number
            facts["alpha_negative"] = "inf"
    if isinstance(problem, gl.Variant):
        facts["terms"] = list(map(repr, problem.terms))
    if options.model:
        facts |= _smooth_parameters(problem)
    if prepared and options.flip is not None:
        facts["flipped"] = list(prepared.flipped)
    if scorer and scorer.nu is not None:
        facts |= {"tails": options.tails, "nu": scorer.nu}
    return facts


def _smooth_parameters(problem: AnyProblem) -> dict[str, Any]:
    if isinstance(problem, gl.Variant):  # each window or group has its own
        parts = smooth_parts(problem)
        return {"model": parts[0].model, "a": [part.a for part in parts], "b": [part.b for part in parts]}
    assert isinstance(problem, gl.SmoothProblem)
    return {"model": problem.model, "a": problem.a, "b": problem.b}


def model_rows(fit: Fit, options: Options) -> list[tuple[str, str]]:
    facts, rows = model_facts(fit, options), []
    if "alpha_negative" in facts:
        rows.append(("alpha negative", str(facts["alpha_negative"])))
    if options.lattice:
        more = f", {options.neighbours} neighbours each" if options.neighbours else ""
        rows.append(("allowed", f"adjacent on a {'x'.join(map(str, options.lattice))} lattice{more}"))
    elif options.neighbours:
        by = "the data" if options.positions is None else "position"
        rows.append(("allowed", f"the {options.neighbours} nearest, by {by}"))
    if options.statistic != "covariance":
        parameters = [f"{name} = {value:g}" for name, value in (options.statistic_params or {}).items()]
        rows.append(("statistic", ", ".join([options.statistic, *parameters])))
    if "terms" in facts:
        rows.append(("terms", ", ".join(facts["terms"])))
    if "transform" in facts:
        rows.append(("transform", facts["transform"]))
    if "flipped" in facts:
        rows.append(("flipped", listed(facts["flipped"], len(facts["flipped"])) or "no column"))
    if "nu" in facts:
        nu = "infinite, which is a Gaussian" if math.isinf(facts["nu"]) else f"{facts['nu']:.3g}"
        rows.append(("tails", f"student, nu {nu} ({'estimated' if options.nu is None else 'given'})"))
    return rows


def as_text(fit: Fit, read: Input, alpha: str) -> str:
    """The fit in a few lines. `alpha` is as it was typed."""
    solution, table, options = fit.solution, read.table, read.options
    if fit.selection:
        alpha = f"{fit.alpha:.4g}, chosen by {options.criterion} with the {options.penalty} penalty"
    elif options.penalty != "l1":
        alpha += f", with the {options.penalty} penalty"
    facts = [
        *_verdict(solution),
        ("pairs", _certainty(solution)),
        ("objective", f"{solution.objective:.10g}"),
    ]
    if solution.problem.kind == "signed":
        facts.insert(-1, ("negative edges", f"{_negative_edges(solution):,}"))
    strength = (
        ("a", f"{_smooth_parameters(solution.problem)['a']:.6g}") if options.model else ("alpha", alpha)
    )
    facts += [strength, *model_rows(fit, options)]
    if fit.bootstrap:
        facts += _answers.bootstrap_rows(fit.bootstrap)
    said = [*table.notes, f"Vertices: {listed(solution.labels, NAMED)}.", *fit.notes]
    lines = [_what_was_read(solution.problem, read), *map(printable, said), ""]
    lines += [headline(solution), text_table(facts), *_advice(fit, table), *_caveats(fit, options)]
    if fit.components:
        lines += _answers.components_lines(fit.components)
    if rows := edge_rows(solution, _SHOWN):
        rows = _answers.with_findings(rows, fit.bootstrap) if fit.bootstrap else rows
        lines += ["", "Strongest edges", text_table(rows)]
    return "\n".join(lines)


def _what_was_read(problem: AnyProblem, read: Input) -> str:
    table, options = read.table, read.options
    if options.covariance:
        return f"Read a {problem.n} by {problem.n} matrix S."
    if table.points:
        return f"Read {counted(problem.n, 'point')} of {counted(problem.samples or 0, 'coordinate')}."
    dropped = (
        f"{problem.dropped_rows:,} dropped for missing values" if problem.dropped_rows else "none dropped"
    )
    vertices, rows = counted(problem.n, "vertex", "vertices"), len(table.data)
    size = f"{counted(rows, 'sample')} of {vertices}"
    if options.takes_changes:
        changes = counted(len(read.source.rows.values), "change")
        size = f"{counted(rows, 'row')} of {vertices}, which give {changes}"
    filled = " Missing values were estimated by EM." if options.missing == "em" else ""
    return f"Read {size}: {problem.samples:,} used, {dropped}.{filled}"


def _advice(fit: Fit, table: "Table") -> list[str]:
    if not table.points or fit.solution.problem.kind not in ("ggl", "ddgl", "signed"):
        return []
    return ["This kind depends on where the origin is. With --kind cgl, only the points' distances count."]


def _caveats(fit: Fit, options: Options) -> list[str]:
    applies = {
        _CAVEAT: fit.selection or options.penalty != "l1",
        _answers.BOOTSTRAP_CAVEAT: fit.bootstrap,
        fit.bootstrap.caveat if fit.bootstrap else "": fit.bootstrap and fit.bootstrap.caveat,
        _answers.COMPONENTS_CAVEAT: fit.components,
        _STUDENT_CAVEAT: options.tails == "student",
    }
    return [caveat for caveat, reason in applies.items() if reason]


def _verdict(solution: gl.Solution) -> list[tuple[str, str]]:
    how, bound = "certified", f"{solution.error_bound:.1e} (tol {solution.tol:g})"
    if proof := _proof(solution):
        how = f"proved to {proof.digits} digits"
        bound = f"{proof.proved_bound:.1e}, and {solution.error_bound:.1e} once rounded to doubles"
    status = f"optimal ({how})" if solution.status == "optimal" else f"inaccurate (not {how})"
    return [("status", status), ("error bound", bound)]


def _negative_edges(solution: gl.Solution) -> int:
    return int((solution.edge_arrays.weights < 0).sum())


def _certainty(solution: gl.Solution) -> str:
    if isinstance(solution, gl.VariantSolution):  # its bound settles no absent pair
        return f"{len(solution.certain_edges):,} certainly edges of the optimum"
    present, undecided = len(solution.certain_edges), len(solution.undecided_pairs)
    absent = solution.problem.n * (solution.problem.n - 1) // 2 - present - undecided
    edges = "an edge" if present == 1 else "edges"
    return f"{present:,} certainly {edges} of the optimum, {absent:,} certainly not, {undecided:,} open"
