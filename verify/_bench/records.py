"""The records of a comparison. Programs may unpack them, so a new fact gets a record of its own."""

from typing import NamedTuple

BASELINE = "gl.solve"
WRONG = ("suboptimal", "infeasible", "not stationary", "saddle")


class Timing(NamedTuple):
    """One solver on one problem. `BenchReport` describes the fields."""

    kind: str
    family: str
    n: int
    solver: str
    outcome: str
    seconds: float | None = None
    error: float | None = None
    rank: int | None = None
    speedup: float | None = None
    runs: int = 0
    reason: str = ""


class Curve(NamedTuple):
    """One solver's iterates on one problem. `BenchReport` describes the fields."""

    kind: str
    family: str
    n: int
    solver: str
    seed: int | None
    iterations: tuple[int, ...]
    seconds: tuple[float, ...] | None
    errors: tuple[float, ...]


class Score(NamedTuple):
    """One answer's objective, for a problem that is not convex. `BenchReport` describes the fields."""

    kind: str
    family: str
    n: int
    solver: str
    seed: int | None
    objective: float
    lowest: float


class Reach(NamedTuple):
    """When a solver first had a right answer to one problem. `BenchReport` describes the fields."""

    kind: str
    family: str
    n: int
    solver: str
    seed: int | None
    seconds: float
    iterations: int | None
    setting: str = ""


class Statement(NamedTuple):
    """The terms and parameters of one kind and family, in words."""

    kind: str
    family: str
    words: str


class Fingerprint(NamedTuple):
    """A number that tells one problem from another, and that rounding on another machine hardly moves."""

    kind: str
    family: str
    n: int
    value: float


class Change(NamedTuple):
    """One result beside that of a saved run. `BenchReport` describes the fields."""

    kind: str
    family: str
    n: int
    solver: str
    before: float
    now: float
    is_slower: bool
