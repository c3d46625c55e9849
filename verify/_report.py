"""What every report can do."""

import json
import sys
from abc import abstractmethod
from typing import Any

from graphlap._support.display import Tabular, json_ready


class Report(Tabular):
    """A result that is true if it passed, prints as a short table, and converts to JSON."""

    @property
    @abstractmethod
    def passed(self) -> bool: ...

    @abstractmethod
    def _facts(self) -> dict[str, Any]: ...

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

    def __repr__(self) -> str:
        text, caller = super().__repr__(), sys._getframe(1)
        if self.passed or not caller.f_globals.get("__name__", "").startswith("_pytest."):
            return text
        # To explain a failed assertion, pytest would cut this short and escape its line breaks. But it shows
        # whatever the test printed.
        print(text)
        return f"<{text.partition('. ')[0].splitlines()[0].rstrip('.')}. See the captured output.>"

    def __bool__(self) -> bool:
        return self.passed
