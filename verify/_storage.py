"""A problem as a file: JSON, which holds doubles exactly, runs no code, and opens in any language."""

import json
import math
import os
import warnings
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from graphlap._support.arguments import one_of
from graphlap._support.arrays import WHOLE_DOUBLES, Array
from graphlap._support.atomic import write_files
from graphlap._support.display import json_ready
from graphlap.core import DataWarning, InputError, Problem, SmoothProblem, Variant
from graphlap.core.internal import (
    Factored,
    Samples,
    allows_every_pair,
    deferring_existence,
    read_points,
    require_dense,
)
from graphlap.verify.checker import TERMS

_FORMAT = "graphlap-problem"
# The second adds "exact", the third is a variant and the fourth a smooth-signal problem.
_VERSIONS = 1, 2, 3, 4
_SMOOTH = "model", "Z", "a", "b"
_LARGEST = 1 << 28  # bytes
_S_TOL = 1e-9  # between the saved S and the recomputed one, since each BLAS rounds differently


def is_storable(problem: Any) -> bool:
    """Whether data alone state the problem. Code is never saved, and never run from a file."""
    classes = {type(term) for term in getattr(problem, "terms", ())}
    return all(c.__module__.startswith("graphlap.terms") and c.__name__ != "Convex" for c in classes)


def problem_fields(problem: Any) -> dict[str, Any]:
    if isinstance(problem, Variant):
        return _variant_fields(problem)
    full = allows_every_pair(problem.mask)
    names = _SMOOTH if isinstance(problem, SmoothProblem) else ("kind", "S", "alpha", "penalize_diagonal")
    fields = {name: getattr(problem, name) for name in (*names, "labels")}
    if isinstance(problem, SmoothProblem) and problem._exact is not None:
        fields["Z"] = problem._exact  # which becomes text, such as "1/3"
    ready: dict[str, Any] = json_ready(fields | {"mask": None if full else problem.mask.astype(int)})
    return ready


def _variant_fields(variant: Variant) -> dict[str, Any]:
    """JSON has no infinity, so an absent limit is null."""
    graphs = [problem_fields(problem) | {"exact": _exact_fields(problem)} for problem in variant.problems]
    stated = [{"term": type(term).__name__} | json_ready(term._parameters()) for term in variant.terms]
    return {
        "problems": graphs,
        "several": variant._is_stack,
        "weights": variant.weights.tolist(),
        "terms": stated,
    }


def _variant_from(fields: dict[str, Any]) -> Variant:
    with deferring_existence():
        problems = [_problem_from(graph, dict(graph["exact"])) for graph in fields["problems"]]
    stated = [_term_from(dict(term), problems[0].n) for term in _listed(fields, "terms")]
    if not isinstance(fields["several"], bool):
        raise ValueError('"several" must be true or false.')
    weights = _numbers(_listed(fields, "weights"))
    return Variant(problems if fields["several"] else problems[0], *stated, weights=weights)


def _listed(fields: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(value := fields[name], list):
        raise ValueError(f'"{name}" must be a list.')
    return value


def _parsed(value: Any) -> Any:
    """Nested lists of numbers with their text as Fractions."""
    parsed = np.frompyfunc(lambda cell: _fraction(cell) if isinstance(cell, str) else cell, 1, 1)
    return np.asarray(parsed(np.array(value, object))).tolist()


def _numbers(value: Any, null: float | None = None) -> Array:
    """The same as doubles. Nothing but null may stand for a limit that is absent."""

    def number(cell: Any) -> float:
        if cell is None and null is not None:
            return null
        if type(cell) not in (int, float, Fraction) or not math.isfinite(cell):
            raise ValueError(f"{cell!r:.40} is not a finite number.")
        if float(cell) != cell:
            raise ValueError(f"{cell!s:.40} is no double, and to round it would state another problem.")
        return float(cell)

    return np.asarray(np.frompyfunc(number, 1, 1)(np.array(_parsed(value), object)), float)


def _term_from(fields: dict[str, Any], n: int) -> Any:
    from scipy.sparse import csc_array

    from graphlap import terms

    name = one_of("A term", fields.pop("term"), TERMS)
    if fields.keys() != set(TERMS[name]):  # a default in place of a lost field would be another problem
        raise ValueError(f"{name} must have just {' and '.join(TERMS[name])}.")
    absent = {"lower": -np.inf, "upper": np.inf}
    given: dict[str, Any] = {key: _numbers(value, absent.get(key)) for key, value in fields.items()}
    if name == "Linear":
        table = given["coefficients"].reshape(len(fields["coefficients"]), 4)
        row, i, j = table[:, :3].T.astype(int) - 1
        # Any other entry would land on another pair, or on none, and so change the problem in silence.
        if (table[:, :3] % 1).any() or not ((i >= 0) & (i < j) & (j < n)).all():
            raise ValueError(f"Each coefficient of Linear needs a whole row, i and j, with 1 ≤ i < j ≤ {n}.")
        if len(np.unique(table[:, :3], axis=0)) < len(table):  # their sum would be rounded
            raise ValueError("A coefficient of Linear is given twice.")
        given["coefficients"] = csc_array((table[:, 3], (row, i * n + j)), (len(given["lower"]), n * n))
    return getattr(terms, name)(**given)


def saved_fields(problem: Any) -> dict[str, Any]:
    """All that a file holds of a problem, in the types of JSON."""
    if not is_storable(problem):
        raise InputError("A file cannot hold Convex, or a term of your own, since those are code.")
    exact = _exact_fields(problem) if isinstance(problem, Problem) else {}
    version = 1 + bool(exact) if isinstance(problem, Problem) else 3 + isinstance(problem, SmoothProblem)
    return (
        {"format": _FORMAT, "version": version}
        | problem_fields(problem)
        | ({"exact": exact} if exact else {})
    )


def problem_text(problem: Any, notes: dict[str, Any]) -> str:
    """The file's text, with a field on each line."""
    fields = saved_fields(problem) | {"notes": json_ready(notes)}
    if len(text := json_text(fields)) > _LARGEST and fields.pop("exact", None):
        message = (
            f"With the numbers that S comes from, the file would exceed {_LARGEST >> 20} MB. So only the "
            "rounded S is saved, and bounds and proofs for the loaded problem will be about that."
        )
        warnings.warn(message, DataWarning, stacklevel=3)
        return json_text(fields | {"version": 1})
    return text


def json_text(fields: dict[str, Any]) -> str:
    lines = (f' "{name}": {json.dumps(value)}' for name, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _exact_fields(problem: Problem) -> dict[str, Any]:
    """The numbers that S and alpha were rounded from. One that is no double is text, such as "1/3"."""
    source, alpha = problem._statistic, np.asarray(problem._arguments["alpha"])
    given = {"alpha": alpha} if alpha.dtype == object else {}
    if isinstance(source, Factored):
        given |= {"samples": source.F.T} if source.centred else {"points": source.F}
    elif source.is_rounded:
        given["S"] = source.S
    written = np.frompyfunc(lambda x: x if isinstance(x, int) and abs(x) <= WHOLE_DOUBLES else str(x), 1, 1)
    return {
        name: np.asarray(
            written(values.astype(object)) if values.dtype.kind in "iuO" else values + 0.0
        ).tolist()
        for name, values in given.items()
    }


def _exact_arguments(exact: dict[str, Any]) -> dict[str, Any]:
    """Turn what `_exact_fields` saved back into arguments of `Problem`."""
    given = {name: _parsed(values) for name, values in exact.items()}
    for name in given.keys() & {"samples", "points"}:
        table = given.pop(name)
        given["S"] = Samples.read(table).factor() if name == "samples" else read_points(table).factor(False)
    return given


def _fraction(text: str) -> Fraction:
    """Parse "p/q" or "p". `Fraction(text)` would also take an exponent, and work for hours on a large one."""
    return Fraction(*map(int, text.split("/")))


def save_problem(
    problem: Problem | Variant | SmoothProblem, path: str | os.PathLike[str], **notes: Any
) -> None:
    """Write a problem as versioned JSON, which keeps every number exactly.

    Parameters
    ----------
    problem : Problem, Variant or SmoothProblem
        Its S, kind, penalty, mask and labels are saved, and so are the samples or points that S was made
        from. Its counts of samples are not. A variant's terms and weights are saved too.
    path : str or path
        The file, which is replaced if it exists.
    **notes : Any
        Kept with it, for people to read. `replay` takes its settings, such as ``tol``, from them.

    Raises
    ------
    InputError
        If `problem` has a term that is code: `Convex`, or one of your own. Or if it is sparse, as a
        `SmoothProblem` from points or samples is. The file of `prove` holds such a one exactly.

    Warns
    -----
    DataWarning
        If the samples would take the file over 256 MB, so that only the rounded S is saved.

    Examples
    --------
    >>> gl.verify.save_problem(gl.Problem([[6, 2], [2, 1]]), "case.json", reason="slow to converge")
    >>> gl.verify.load_problem("case.json").S.tolist()
    [[6.0, 2.0], [2.0, 1.0]]
    """
    require_dense(problem)
    text = problem_text(problem, notes)
    write_files({Path(path): lambda draft: draft.write_text(text, encoding="utf-8")})


def load_problem(path: str | os.PathLike[str]) -> Any:
    """Read a problem that the gate or `save_problem` wrote, or that of a proof file.

    Parameters
    ----------
    path : str or path
        The JSON file. Reading it runs no code.

    Returns
    -------
    Problem, Variant or SmoothProblem
        The saved problem, checked as a new one would be.

    Raises
    ------
    InputError
        If the file is no saved problem, is damaged or too large, or has another version of the format.
    OSError
        If it cannot be read.

    Examples
    --------
    >>> gl.verify.save_problem(gl.Problem([[6, 2], [2, 1]], kind="cgl", alpha=0.1), "case.json")
    >>> gl.verify.load_problem("case.json")
    Problem(kind='cgl', n=2, alpha=0.1, allowed pairs=1)
    """
    return load_with_notes(path)[0]


def load_with_notes(path: str | os.PathLike[str]) -> tuple[Any, dict[str, Any]]:
    file = Path(path)
    if file.stat().st_size > _LARGEST:
        raise InputError(f"{file} is larger than a saved problem may be ({_LARGEST >> 20} MB).")
    try:
        fields = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not a saved problem: it is not JSON ({error}).") from None
    if isinstance(fields, dict) and fields.get("format") == "graphlap-proof":
        fields = fields.get("problem")
    if not isinstance(fields, dict) or fields.get("format") != _FORMAT:
        raise InputError(f'{file} is not a saved problem: it lacks "format": "{_FORMAT}".')
    if fields.get("version") not in _VERSIONS:
        raise InputError(
            f"{file} has format version {fields.get('version')!r}, and this graphlap reads 1 to 4. "
            "Upgrade graphlap."
        )
    try:
        if fields["version"] == 4:
            (a, b), Z = _numbers([fields["a"], fields["b"]]), _parsed(fields["Z"])
            problem = SmoothProblem(Z, fields["model"], a, b, fields["mask"], labels=_labels(fields))
            return problem, dict(fields.get("notes", {}))
        if fields["version"] == 3:
            return _variant_from(fields), dict(fields.get("notes", {}))
        exact = dict(fields["exact"]) if fields["version"] == 2 else {}
        return _problem_from(fields, exact), dict(fields.get("notes", {}))
    except KeyError as error:
        raise InputError(f"{file} is incomplete: it lacks {error}.") from None
    except (TypeError, IndexError, ValueError, ArithmeticError, AttributeError, RecursionError) as error:
        raise InputError(f"{file} is damaged. {error}") from None


def _problem_from(fields: dict[str, Any], exact_fields: dict[str, Any]) -> Problem:
    arguments = {name: _parsed(fields[name]) for name in ("S", "alpha")}
    arguments |= {name: fields[name] for name in ("kind", "penalize_diagonal", "mask")}
    exact = _exact_arguments(exact_fields)
    problem = Problem(**arguments | exact, labels=_labels(fields))
    root = np.sqrt(np.abs(problem.S.diagonal()))
    if (
        "S" in exact
        and not (np.abs(problem.S - np.array(arguments["S"], float)) <= _S_TOL * np.outer(root, root)).all()
    ):
        raise ValueError('Its S is not that of the numbers under "exact".')
    return problem


def _labels(fields: dict[str, Any]) -> list[Any]:
    return [tuple(label) if isinstance(label, list) else label for label in _listed(fields, "labels")]
