"""What every report can do."""

import json
from abc import ABC, abstractmethod
from typing import Any

from graphlap._support.display import Rows, html_table, json_ready, text_line, text_table


class Report(ABC):
    """A result that is true if it passed, prints as a short table, and converts to JSON."""

    @property
    @abstractmethod
    def passed(self) -> bool: ...

    @abstractmethod
    def _facts(self) -> dict[str, Any]: ...

    @abstractmethod
    def _sections(self) -> list[tuple[str, Rows]]:
        """Each heading, with the table under it."""

    def to_dict(self) -> dict[str, Any]:
        """The report in plain types.

        Returns
        -------
        dict
            Every fact, with ``"passed"`` among them. A number that is not finite is None.
        """
        facts: dict[str, Any] = json_ready({"passed": self.passed} | self._facts())
        return facts

    def to_json(self) -> str:
        """The report as JSON.

        Returns
        -------
        str
            `to_dict`, as strict JSON text.
        """
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        sections = self._sections()
        return "\n".join(
            text_line(title) + (f"\n{text_table(rows)}" if rows else "") for title, rows in sections
        )

    def _repr_html_(self) -> str:
        return "".join(html_table(rows, title) for title, rows in self._sections())
