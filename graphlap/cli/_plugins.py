"""Finding a user's function by name."""

import importlib
import os
import pkgutil
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from functools import cache, partial, reduce, update_wrapper
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from typer import Option

import graphlap as gl

ProblemFiles = Annotated[
    list[Path] | None,
    Option(
        "--problem", metavar="FILE", help="A saved problem, in place of the seeded ones. It can be repeated."
    ),
]
GraphsFlag = Annotated[
    int | None, Option(metavar="T", help="Give --variant a list of so many windows in time for each problem.")
]
VariantFlag = Annotated[
    str | None, Option(metavar="FILE.py:FUNCTION", help="A function that makes a Variant of each problem.")
]
_added: set[str] = set()  # the folders that solvers have put on the path


@contextmanager
def users_code() -> Iterator[None]:
    """What it prints is not the report, and its call to exit must not look like a pass."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    except SystemExit as error:
        if error.code:
            raise
        raise gl.InputError("Your code called exit before the run was over.") from error


def load_function(target: str) -> Any:
    """The object that ``MODULE:FUNCTION`` names. MODULE may be in the current folder, or a .py file."""
    module, _, name = target.rpartition(":")
    if not module or not name:
        raise gl.InputError(f"Expected MODULE:FUNCTION, such as my_solver:solve, not {target!r}.")
    importlib.invalidate_caches()
    file = Path(module if module.endswith(".py") else f"{module}.py").absolute()
    if file.is_file():
        if isinstance(found := _from_file(file, name), _FileFunction):
            found.graphlap_name = target
        return found
    if module.endswith(".py"):
        raise gl.InputError(f"There is no file {module}.")
    if os.getcwd() not in sys.path:
        _add_to_path(Path.cwd())
    return _attribute(module, partial(importlib.import_module, module), name)


def _attribute(module: str, load: Callable[[], ModuleType], name: str) -> Any:
    try:
        found = load()
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise gl.InputError(
            f"The module {module!r} cannot be imported. {type(error).__name__}: {error}"
        ) from None
    try:
        return reduce(getattr, name.split("."), found)
    except AttributeError:
        raise gl.InputError(f"The module {module!r} has no {name!r}.") from None


def _from_file(file: Path, name: str) -> Any:
    found = _attribute(file.stem, partial(_module_at, file), name)
    return _FileFunction(found, file, name) if callable(found) else found


class _FileFunction:
    """A function that goes to a worker by its file's path, since its module's name may lead elsewhere."""

    graphlap_name: str  # as it was typed, for a line that replays a failure

    def __init__(self, function: Callable[..., Any], file: Path, name: str) -> None:
        update_wrapper(self, function, updated=())
        self._function, self._address = function, (file, name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._function(*arguments, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_file, self._address


@cache
def _module_at(file: Path) -> ModuleType:
    """The file as a module: under its own name if that is free, so that its siblings can import it too."""
    _forget_namesakes(file.parent)
    name = file.stem
    known = getattr(sys.modules.get(name), "__file__", None)
    if known is not None and Path(known) == file:
        return sys.modules[name]
    taken = "." not in name and (name in sys.modules or _is_installed(name, file.parent))
    _add_to_path(file.parent, taken)
    if taken or "." in name:
        name = f"{name.replace('.', '_')}_{zlib.crc32(os.fsencode(file)):08x}"
    spec = spec_from_file_location(name, file)
    assert spec is not None
    assert spec.loader is not None
    module = sys.modules[name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        sys.modules.pop(name, None)
        raise
    return module


def _is_installed(name: str, folder: Path) -> bool:
    others = [entry for entry in sys.path if os.path.abspath(entry) not in {*_added, str(folder)}]
    spec = PathFinder.find_spec(name, others)
    return name in sys.stdlib_module_names or (spec is not None and spec.origin is not None)


def _modules_in(folder: Path) -> set[str]:
    return {found.name for found in pkgutil.iter_modules([str(folder)])}


def _add_to_path(folder: Path, hides_a_library: bool = False) -> None:
    """Put `folder` first, as for a script, or last if it would hide a library. Workers inherit the path."""
    hides = hides_a_library or bool(_modules_in(folder) & sys.stdlib_module_names)
    entry = str(folder)
    if entry in sys.path and entry not in _added:
        return
    _added.add(entry)
    sys.path[:] = [other for other in sys.path if other != entry]
    sys.path.insert(len(sys.path) if hides else 0, entry)
    if hides and folder == Path.cwd():
        os.environ["PYTHONSAFEPATH"] = "1"  # or a worker would look here first while it starts


def _forget_namesakes(folder: Path) -> None:
    """Two solvers that are compared may each have a sibling of the same name, and each needs its own."""
    ours, others = _modules_in(folder), _added - {str(folder)}
    for name, module in list(sys.modules.items()):
        top = name.partition(".")[0]
        if top in ours and (file := getattr(module, "__file__", None)):
            homes = [Path(other, own) for other in others for own in (top, f"{top}.py")]
            if any(Path(file).is_relative_to(home) for home in homes):
                del sys.modules[name]
