"""The first rows of a file, and what each of their cells holds."""

from collections import Counter

from graphlap.core import InputError
from graphlap.io._formats.cells import YES_NO, Holds, holds
from graphlap.io._formats.source import Hints, Row


class Head:
    """The head is a file's first rows. In a `matrix` the rows are vertices too, so less is guessed."""

    def __init__(self, rows: list[Row], hints: Hints, matrix: bool, points: bool) -> None:
        self.rows, self.hints, self.matrix, self.points = rows, hints, matrix, points
        missing = hints.missing
        self.kinds = [[holds(cell, missing) for cell in row.cells] for row in rows]
        self.yes_no = [] if matrix or points else self._find_yes_no()
        weight: Counter[int] = Counter()
        for kinds in self.kinds:
            weight[len(kinds)] += kinds.count(Holds.NUMBER) + matrix * kinds.count(Holds.NOTHING)
        if not weight.total():
            if len(rows) < 2:
                raise InputError("It has no rows of numbers.")
            raise InputError(
                f"It has no rows of numbers. Line {rows[-1].line}, for one, begins with "
                f"{rows[-1].cells[0][:40]!r}. If that is several cells, use --delimiter."
            )
        self.width = max(weight, key=weight.__getitem__)
        data = [i for i, kinds in enumerate(self.kinds) if len(kinds) == self.width and Holds.NUMBER in kinds]
        self.numeric = [j for j in range(self.width) if self.mostly(data, j) is Holds.NUMBER]
        self.numeric = self.numeric or list(range(self.width))

    def _find_yes_no(self) -> list[int]:
        """Find the columns of yes and no, and count their cells as numbers."""
        said = [[cell.strip().lower() for cell in row.cells] for row in self.rows]
        places = [(i, j) for i, cells in enumerate(said) for j, cell in enumerate(cells) if cell in YES_NO]
        numbers = any(Holds.NUMBER in kinds[1:] for kinds in self.kinds[len(self.kinds) // 2 :])
        found, mixed = {}, False
        for j, top in {j: i for i, j in reversed(places)}.items():
            filled = [i for i in range(top, len(said)) if len(said[i]) == len(said[top])]
            filled = [i for i in filled if self.kinds[i][j] is not Holds.NOTHING]
            rows = [i for i in filled if said[i][j] in YES_NO]
            above = sum(kinds[j : j + 1] == [Holds.TEXT] for kinds in self.kinds[:top])
            # Beside numbers, a column with any other word is text. Elsewhere that word is a fault.
            if len(rows) > max(above - 1, 1) and len(rows) >= len(filled) / (1 if numbers else 2):
                found[j] = rows
                mixed = mixed or len({YES_NO[said[i][j]] for i in rows}) > 1
        if not mixed:  # such as N for north
            return []
        named = any(self.kinds[0][j] is Holds.TEXT and 0 not in found[j] for j in found if j < len(said[0]))
        for j, rows in found.items():
            for i in rows[named and rows[0] == 0 :]:  # a name may be y or n
                self.kinds[i][j] = Holds.NUMBER
        return sorted(found)

    def mostly(self, rows: list[int], column: int) -> Holds:
        counts = Counter(self.kinds[i][column] for i in rows)
        if counts[Holds.TEXT] > counts[Holds.NUMBER]:
            return Holds.TEXT
        return Holds.NUMBER if counts[Holds.NUMBER] else Holds.NOTHING

    def count(self, row: int, kind: Holds) -> int:
        kinds = self.kinds[row]
        return sum(kinds[j] is kind for j in self.numeric if j < len(kinds))

    def column(self, rows: list[int], column: int) -> list[str]:
        return [self.rows[i].cells[column].strip() for i in rows]

    def full(self, start: int) -> list[int]:
        """Return the rows from `start` on that have every cell and some number or gap, unlike a footnote."""
        rows = range(start, len(self.rows))
        wide = [i for i in rows if len(self.kinds[i]) >= self.width]
        return [i for i in wide if self.count(i, Holds.TEXT) < len(self.numeric)]
