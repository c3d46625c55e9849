"""The exceptions and warnings that graphlap raises."""

from collections.abc import Hashable, Iterable

from graphlap._support.errors import InputError


class UnboundedError(InputError):
    """The problem has no optimum, because some weight can grow for ever and keep lowering the objective.

    The usual cause is a column that is constant, or that repeats another. Leave it out, or add a penalty.

    Parameters
    ----------
    message : str
        What is wrong, and how to mend it.
    columns : iterable of Hashable, optional
        The labels of the columns at fault.

    Attributes
    ----------
    columns : tuple of Hashable
        Those labels.

    Examples
    --------
    >>> try:
    ...     gl.Problem([[1, 1, 0], [1, 1, 0], [0, 0, 1]], labels="abc")
    ... except gl.UnboundedError as error:
    ...     print(error.columns)
    ('a', 'b')
    """

    def __init__(self, message: str, columns: Iterable[Hashable] = ()) -> None:
        super().__init__(message)
        self.columns = tuple(columns)


class InaccurateWarning(UserWarning):
    """A solver returned a matrix whose error bound is above the tolerance.

    The matrix is still feasible and its bound still holds. Its status is ``"inaccurate"``.

    Examples
    --------
    No answer in floating point can be certified to 1e-20:

    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     solution = gl.solve(gl.Problem([[6, 2], [2, 1]]), tol=1e-20)
    >>> solution.status, caught[0].category is gl.InaccurateWarning
    ('inaccurate', True)
    """


class DataWarning(UserWarning):
    """The data were used, but not quite as given, or they look like something else.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     problem = gl.Problem.from_data([[1, 2], [2, 1], [4, 5], [3, np.nan]])
    >>> problem.dropped_rows, caught[0].category is gl.DataWarning
    (1, True)
    """


class Infeasible(InputError):
    """No graph meets a variant's constraints. Users see an `InputError`; the gate leaves such a case out."""


class NoStart(Infeasible):
    """graphlap's own descent has no feasible start, or runs away. Another may yet find a local minimum."""
