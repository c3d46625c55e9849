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
            kept += map(_keyword, options)
            owner = func.parent if func.name == "__init__" else func
            owner.docstring.value = resolve_name(f"{func.module.path}:{_qualified(owner)}").__doc__
        func.parameters = griffe.Parameters(*kept)


def _keyword(running: inspect.Parameter) -> griffe.Parameter:
    annotation = inspect.formatannotation(running.annotation).replace("collections.abc.", "")
    kind = griffe.ParameterKind.keyword_only
    return griffe.Parameter(running.name, annotation=annotation, kind=kind, default=repr(running.default))


def _qualified(function: griffe.Object) -> str:
    return function.path.removeprefix(f"{function.module.path}.")
