"""A problem as a file: JSON, which holds doubles exactly, runs no code, and opens in any language."""

import json
import os
import warnings
from pathlib import Path
from typing import Any

from graphlap._support.atomic import write_files
from graphlap._support.display import json_ready
from graphlap.core import DataWarning, InputError
from graphlap.core.internal import (
    AnyProblem,
)
from graphlap.verify._sorts.fields import FORMAT
from graphlap.verify._sorts.table import HANDLERS, handler_of

_LARGEST = 1 << 28  # bytes


def problem_text(problem: AnyProblem, notes: dict[str, Any]) -> str:
    """The file's text, with a field on each line."""
    fields = handler_of(problem).saved() | {"notes": json_ready(notes)}
    if len(text := json_text(fields)) <= _LARGEST:
        return text
    if fields.pop("exact", None):
        message = (
            f"With the numbers that S comes from, the file would exceed {_LARGEST >> 20} MB. So only the "
            "rounded S is saved, and bounds and proofs for the loaded problem will be about that."
        )
        warnings.warn(message, DataWarning, stacklevel=3)
        rounded: dict[str, Any] = {"exact": {}} if problem.kind == "signed" else {"version": 1}
        return json_text(fields | rounded)
    if problem.is_sparse:
        raise InputError(
            f"This {type(problem).__name__} would take {len(text) >> 20} MB, and a saved problem may have "
            f"{_LARGEST >> 20}. Pickle it, or keep the table that it comes from."
        )
    return text


def json_text(fields: dict[str, Any]) -> str:
    lines = (f' "{name}": {json.dumps(value)}' for name, value in fields.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def save_problem(problem: AnyProblem, path: str | os.PathLike[str], **notes: Any) -> None:
    """Write a problem as versioned JSON, which keeps every number exactly.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        Its S, kind, penalty, mask and labels are saved, and so are the samples or points that S was made
        from. Its counts of samples, and which columns were `flipped`, are not.
        A variant's terms and weights are saved too. A problem
        that `is_sparse` is saved without any n-by-n array.
    path : str or path
        The file, which is replaced if it exists.
    **notes : Any
        Kept with it, for people to read. `replay` takes its settings, such as ``tol``, from them.

    Raises
    ------
    InputError
        If `problem` has a term that is code: `Convex`, or one of your own. Or if it is sparse, and its
        file would be over 256 MB.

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
    text = problem_text(problem, notes)
    write_files({Path(path): lambda draft: draft.write_text(text, encoding="utf-8")})


def load_problem(path: str | os.PathLike[str]) -> AnyProblem:
    """Read a problem that the gate or `save_problem` wrote, or that of a proof file.

    Parameters
    ----------
    path : str or path
        The JSON file. Reading it runs no code.

    Returns
    -------
    Problem, SparseProblem, Variant or SmoothProblem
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


def load_with_notes(path: str | os.PathLike[str]) -> tuple[AnyProblem, dict[str, Any]]:
    file = Path(path)
    if file.stat().st_size > _LARGEST:
        raise InputError(f"{file} is larger than a saved problem may be ({_LARGEST >> 20} MB).")
    try:
        fields = json.loads(file.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not a saved problem: it is not JSON ({error}).") from None
    if isinstance(fields, dict) and fields.get("format") == "graphlap-proof":
        fields = fields.get("problem")
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f'{file} is not a saved problem: it lacks "format": "{FORMAT}".')
    version = fields.get("version")
    readers = [handler for handler in HANDLERS.values() if version in handler.file_versions]
    if not readers:
        newest = max(max(handler.file_versions) for handler in HANDLERS.values())
        raise InputError(
            f"{file} has format version {version!r}, and this graphlap reads 1 to {newest}. Upgrade graphlap."
        )
    try:
        return readers[0].loaded(fields), dict(fields.get("notes", {}))
    except KeyError as error:
        raise InputError(f"{file} is incomplete: it lacks {error}.") from None
    except (TypeError, IndexError, ValueError, ArithmeticError, AttributeError, RecursionError) as error:
        raise InputError(f"{file} is damaged. {error}") from None
