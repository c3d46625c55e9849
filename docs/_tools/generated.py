"""The reference, as Markdown: Python from each module's ``__all__``, and the command line from the app."""

import html
import inspect
from collections.abc import Iterator, Mapping
from importlib import import_module

import typer

from graphlap.cli import app
from graphlap.cli._command import SECTIONS, section_of

# A name that several of these export is described under the first, and the others link to it.
MODULES = (
    "graphlap",
    "graphlap.learn",
    "graphlap.signals",
    "graphlap.terms",
    "graphlap.plot",
    "graphlap.io",
    "graphlap.verify",
    "graphlap.verify.strategies",
    "graphlap.fast",
    "graphlap.reference",
    "graphlap.experiments",
)


def python_pages() -> Iterator[tuple[str, str]]:
    """Each public module's name, and its page."""
    homes: dict[object, str] = {}
    for module in map(import_module, MODULES):
        index, entries = ["| name | summary |", "|---|---|"], []
        for name in sorted(module.__all__, key=str.lower):
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.ismodule(item):
                index.append(f"| [`{name}`]({item.__name__}.md) | {_summary(item)} |")
            elif callable(item):
                home = homes.setdefault(item, path)
                index.append(f"| [`{name}`][{home}] | {_summary(item)} |")
                if home == path:
                    entries.append(f"::: {path}")
            else:
                index.append(f"| [`{name}`](#{name.lower()}) | A constant. |")
                entries.append(f"## `{name}`\n\n{_constant(item)}")
        options = "    options: {members: false, show_root_heading: false, show_root_toc_entry: false}"
        introduction = f"# {module.__name__}\n\n::: {module.__name__}\n{options}"
        yield module.__name__, "\n\n".join([introduction, "\n".join(index), *entries])


def _summary(item: object) -> str:
    return " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split())


def _constant(value: object) -> str:
    if not isinstance(value, Mapping):
        return f"`{value!r}`"
    if all(isinstance(text, str) for text in value.values()):
        return "\n".join(["| key | value |", "|---|---|", *(f"| `{k}` | {v} |" for k, v in value.items())])
    return "A mapping with the keys " + ", ".join(f"`{key}`" for key in value) + "."


def commands() -> str:
    """A section for each command, with what ``--help`` says of it."""
    lines = []
    for name, command in typer.main.get_command(app).commands.items():
        context = command.make_context(name, [], resilient_parsing=True)
        usage = " ".join(["graphlap", name, *command.collect_usage_pieces(context)])
        summary, _, examples = inspect.cleandoc(command.help).partition("\b\n")
        lines += [f"## graphlap {name}", "", f"```text\n{usage}\n```", "", summary, ""]
        lines += [f"```text\n{examples}\n```", ""] if examples else []
        for title in ("Arguments", *SECTIONS):
            if records := [p.get_help_record(context) for p in command.params if section_of(p) == title]:
                lines += [f"| {_literal(title)} | |", "|---|---|"]
                lines += [
                    f'| <code class="option">{_literal(a)}</code> | {_literal(b)} |' for a, b in records
                ]
                lines.append("")
    return "\n".join(lines)


def _literal(text: str) -> str:
    """Plain text that neither Markdown nor a table will read as markup."""
    return html.escape(text).translate({ord(sign): f"&#{ord(sign)};" for sign in "|*_[]`\\"})
