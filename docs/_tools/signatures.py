"""Make the reference show each signature as a caller sees it.

mkdocstrings reads the source without running it. So it would show a default under the name of a private
constant, and the ``draw`` argument that Hypothesis removes from a strategy. It would also miss the keywords
and descriptions that `takes_options` adds.
"""

import inspect
from pkgutil import resolve_name

import griffe


class RunningSignatures(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_) -> None:
        if func.name.startswith("_") and func.name != "__init__":
            return
        try:
            function = resolve_name(f"{func.module.path}:{_qualified(func)}")
            running = inspect.signature(function).parameters
        except (AttributeError, TypeError, ValueError):  # a local function, or one that has no signature
            return
        kept = [p for p in func.parameters if p.name in running or p.name in ("self", "cls")]
        for parameter in kept:
            if parameter.name in running and isinstance(parameter.default, griffe.Expr):
                value = running[parameter.name].default
                if isinstance(value, int | float | str | tuple):
                    parameter.default = repr(value)
        if options := [
            p for name, p in running.items() if name not in func.parameters and p.kind is p.KEYWORD_ONLY
        ]:
            kept = sorted([*kept, *map(_parameter, options)], key=lambda p: [*running].index(p.name))
            owner = func.parent if func.name == "__init__" else func
            owner.docstring.value = resolve_name(f"{func.module.path}:{_qualified(owner)}").__doc__
        func.parameters = griffe.Parameters(*kept)

    def on_class_members(self, *, cls: griffe.Class, **_) -> None:
        if cls.name in ("Problem", "SparseProblem"):  # their constructor is inherited, and would not be shown
            running = inspect.signature(resolve_name(cls.path).__init__).parameters.values()
            parameters = griffe.Parameters(*map(_parameter, running))
            cls.set_member("__init__", griffe.Function("__init__", parameters=parameters))


def _parameter(running: inspect.Parameter) -> griffe.Parameter:
    annotation = inspect.formatannotation(running.annotation).replace("collections.abc.", "")
    default = None if running.default is running.empty else repr(running.default)
    kind = griffe.ParameterKind[running.kind.name.lower()]
    return griffe.Parameter(running.name, annotation=annotation, kind=kind, default=default)


def _qualified(function: griffe.Object) -> str:
    return function.path.removeprefix(f"{function.module.path}.")
