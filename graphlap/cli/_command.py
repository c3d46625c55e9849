"""What every command has: groups of options, help in sections, and options that take lists."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any

from typer import Option
from typer.core import TyperCommand

import graphlap as gl
from graphlap.cli import _console

# The sections of --help, in order. An option that names none is in the first.
SECTIONS = (
    COMMON := "Common options",
    CHOOSING_DATA := "Choosing from DATA",
    READING := "Reading DATA",
    STATISTIC := "From the samples to S",
    PAIRS := "Allowed pairs, and large graphs",
    PENALTY := "The penalty, and --alpha auto",
    TERMS := "Further terms, and smooth signals",
    QUESTIONS := "Which edges to trust, and which groups there are",
    SEVERAL := "A graph for each window or group",
    TEST := "The permutations",
    OUTPUT := "More output",
    SOLVER := "The solver",
)
_BRIEF = "graphlap.brief"  # the key by which a context knows that only the common options are to be shown


class SectionedCommand(TyperCommand):
    """Typer's plain help lists every option under one heading, and its rich help is slow to load."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", *SECTIONS)}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                sections[section_of(parameter)].append(record)
        further = sum(len(sections[title]) for title in SECTIONS[1:])
        is_brief = further > 0 and ctx.meta.get(_BRIEF, False)
        for title, records in list(sections.items())[: 2 if is_brief else None]:
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)
        if is_brief:
            formatter.write(f"\n--help shows {further} more options.\n")

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        if ctx.meta.get(_BRIEF) and any(section_of(each) in SECTIONS[1:] for each in self.params):
            formatter.write_text((self.help or "").partition("\n")[0])
        else:
            super().format_help_text(ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[_BRIEF] = "-h" in args and "--help" not in args
        given: list[Any] = self.make_parser(ctx).parse_args(list(args))[2]
        for parameter in dict.fromkeys(given):
            # A later setting overrides an earlier one, as usual, but a file should not be passed over unsaid.
            if (
                given.count(parameter) > 1
                and not parameter.multiple
                and parameter.metavar in ("FILE", "DIR", "DATA")
            ):
                _console.say(f"Warning: {parameter.opts[0]} is given more than once. Only the last counts.")
        return super().parse_args(ctx, args)


def section_of(parameter: Any) -> str:
    return (
        "Arguments"
        if parameter.param_type_name == "argument"
        else getattr(parameter, "rich_help_panel", None) or COMMON
    )


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with each parameter that is a dataclass of options spelled out as Typer needs it."""
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            parameters += inspect.signature(groups[parameter.name]).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(**{field.name: arguments.pop(field.name) for field in fields(group)})
        command(**arguments)

    run.__dict__["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in parameters])
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def several(metavar: str, help: str) -> Any:
    """An option that takes a list, which `words` or `whole_numbers` then reads."""
    return Option(metavar=metavar, help=f"{help} Repeat it, or separate with commas.")


def words(given: list[str] | None) -> list[str] | None:
    return [word.strip() for text in given for word in text.split(",")] if given else None


def whole_numbers(option: str, given: list[str] | None) -> list[int] | None:
    try:
        return [int(word) for word in words(given) or []] or None
    except ValueError:
        raise gl.InputError(
            f"{option} takes whole numbers, such as 2,5,20, not {','.join(given or [])!r}."
        ) from None
