"""Writing several files so that either all of them change or none does."""

import os
import shutil
import sys
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from graphlap._support.errors import InputError

File = str | os.PathLike[str]


def require_suffix(path: File, suffixes: Collection[str], what: str) -> str:
    """The suffix of `path` in lower case, which must be one of `suffixes`."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"Cannot write {what} to {path}: the name must end in {', '.join(suffixes)}.")
    return suffix


def check_outputs(paths: Iterable[File], inputs: Iterable[File] = ()) -> None:
    """Check that files can be written.

    Call it before long work, so that a slip in a file name costs nothing.

    Parameters
    ----------
    paths : iterable of str or path-like
        The files to be written. None is touched.
    inputs : iterable of str or path-like, optional
        Files that must not be overwritten. ``"-"`` stands for the file on standard input, if there is one.

    Raises
    ------
    InputError
        If a path is a folder, is read-only, is in no writable folder, is named twice, or is one of `inputs`.

    Examples
    --------
    >>> try:
    ...     gl.io.check_outputs(["edges.csv", "edges.csv"])
    ... except gl.InputError as error:
    ...     print(error)
    Cannot write edges.csv: it is named for two outputs.
    """
    names = [os.fspath(path) for path in inputs]
    read = [os.stat(name) for name in names if os.path.exists(name)]
    if "-" in names:
        with suppress(OSError, ValueError, AttributeError):  # standard input may be closed, or be no file
            read.append(os.fstat(sys.stdin.fileno()))
    seen: set[Path] = set()
    for path in paths:
        target = Path(os.path.realpath(path))
        exists = target.exists()
        faults = {
            f"there is no folder {target.parent}": not target.parent.is_dir(),
            "it is a folder or a device": exists and not target.is_file(),
            "it is also an input": exists and any(os.path.samestat(target.stat(), other) for other in read),
            "it is named for two outputs": target in seen,
            "it is read-only": exists and not os.access(target, os.W_OK),
            "its folder is read-only": not os.access(target.parent, os.W_OK),
        }
        for fault, found in faults.items():
            if found:
                raise InputError(f"Cannot write {path}: {fault}.")
        seen.add(target)


def write_files(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Call each writer on a draft of its path, and put the drafts in place once all have succeeded.

    After an error or an interruption, every existing file is as it was and no new one is left.

    Parameters
    ----------
    writers : mapping of Path to callable
        For each file, a function that writes it to the path that it is given, which has the same name.

    Raises
    ------
    InputError
        If `check_outputs` refuses a path. The error of a writer is passed on as it is.

    Examples
    --------
    >>> from pathlib import Path
    >>> gl.io.write_files({Path("note.txt"): lambda draft: draft.write_text("done")})
    >>> Path("note.txt").read_text()
    'done'
    """
    check_outputs(writers)
    with ExitStack() as stack:
        drafts = {}
        for path, write in writers.items():
            target = Path(os.path.realpath(path))
            # Beside the target, because a rename is atomic only within one file system.
            folder = target.parent / f".graphlap-{os.urandom(6).hex()}"
            # On Windows a file takes its folder's permissions, and keeps them when it is moved out.
            folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            drafts[target] = draft = Path(folder, Path(path).name)
            write(draft)
            if target.exists():
                shutil.copymode(target, draft)
        with ExitStack() as undo:
            for target, draft in drafts.items():
                _replace(target, draft, undo)
            undo.pop_all()


def _replace(target: Path, draft: Path, undo: ExitStack) -> None:
    if target.exists():
        backup = draft.with_name("old" if draft.name != "old" else "older")
        try:
            os.link(target, backup)
        except OSError:  # a file system without hard links
            shutil.copy2(target, backup)
        os.replace(draft, target)
        undo.callback(os.replace, backup, target)
    else:
        os.replace(draft, target)
        undo.callback(target.unlink)
