"""The interface of the methods in a comparison: an `Instance` goes in, and a `Method` estimates from it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from graphlap._support.arguments import one_of
from graphlap._support.arrays import Array, Flags, is_sparse
from graphlap._support.display import legible_repr
from graphlap.core import InputError, Solution
from graphlap.verify import alpha_grid

MODELS = ("ggl", "cgl")


@dataclass(frozen=True, eq=False)
class Instance:
    """What a method is told in one trial. In an experiment the arrays are read-only.

    Attributes
    ----------
    X : ndarray, shape (k, n)
        The samples, in rows.
    S : ndarray, shape (n, n)
        Their covariance about zero, ``XᵀX / k``.
    model : str
        ``"ggl"`` if the true graph has vertex weights, and ``"cgl"`` if it has none.
    connectivity : ndarray of bool, shape (n, n)
        The true edges, which the paper grants to some methods.
    trace : float
        The trace of the true Laplacian, which the paper grants to some others.
    seed : int
        A seed for a method that draws random numbers.

    Examples
    --------
    >>> X = np.eye(3, 2)
    >>> instance = gl.experiments.Instance(X, X.T @ X / 3, "ggl", ~np.eye(2, dtype=bool), 2.0, 0)
    >>> gl.experiments.METHODS["inverse"].fit(instance, 0).round(2).diagonal().tolist()
    [3.0, 3.0]
    """

    X: Array
    S: Array
    model: str
    connectivity: Flags
    trace: float
    seed: int

    @property
    def n(self) -> int:
        """The number of vertices.

        Returns
        -------
        int
            The order of `S`.

        Examples
        --------
        >>> X = np.eye(3, 2)
        >>> instance = gl.experiments.Instance(X, X.T @ X / 3, "ggl", ~np.eye(2, dtype=bool), 2.0, 0)
        >>> instance.n
        2
        """
        return len(self.S)

    @property
    def k(self) -> int:
        """The number of samples.

        Returns
        -------
        int
            The number of rows of `X`.

        Examples
        --------
        >>> X = np.eye(3, 2)
        >>> instance = gl.experiments.Instance(X, X.T @ X / 3, "ggl", ~np.eye(2, dtype=bool), 2.0, 0)
        >>> instance.k
        3
        """
        return len(self.X)


def _paper_grid(instance: Instance) -> Array:
    """The penalties that a `Method` tries by default: the paper's set (62) for this instance.

    Parameters
    ----------
    instance : Instance
        Its S and its number of samples set the scale, as in `alpha_grid`.

    Returns
    -------
    ndarray, shape (15,)
        The values of alpha, from the largest down to 0.

    Examples
    --------
    >>> X = np.array([[2.0, 1.0], [0.0, 1.0]])
    >>> instance = gl.experiments.Instance(X, X.T @ X / 2, "ggl", ~np.eye(2, dtype=bool), 2.0, 0)
    >>> gl.experiments.Method.grid(instance)[[0, 1, -1]].round(2).tolist()
    [0.44, 0.33, 0.0]
    """
    return alpha_grid(instance.S, instance.k)


@legible_repr
@dataclass(frozen=True)
class Method:
    """A way to estimate a Laplacian. A trial tries each value of `grid`, and scores the best estimate.

    Each parameter is kept as an attribute of the same name.

    Parameters
    ----------
    name : str
        How tables and figures call it.
    fit : callable
        ``fit(instance, alpha)`` gives a matrix or a `Solution`. Every nonzero entry counts as an edge.
        An exception, an `InaccurateWarning` or a `ConvergenceWarning` counts as a failed solve.
    grid : sequence of float or callable, optional
        The values of alpha, or a function from the `Instance` to them. By default the set (62).
    models : str or collection of str, default ("ggl", "cgl")
        The data that it runs on: ``"ggl"``, ``"cgl"`` or both.
    rescale : bool, default False
        Whether an estimate is scaled to the true trace before it is scored.
    version : str, default ""
        Without one, the method's trials are never stored. With one, they are reused until it, another of
        these parameters or one of your Python files changes. Change it when anything else does, such as
        a data file, a library, or a global variable that is set at run time.

    Raises
    ------
    InputError
        If the name, `fit`, the grid or the models are malformed.

    Examples
    --------
    >>> def ridge(instance, alpha):
    ...     return np.linalg.inv(instance.S + alpha * np.eye(instance.n))
    >>> method = gl.experiments.Method("ridge", ridge, grid=[0.01, 0.1], models="ggl")
    >>> gl.experiments.reproduce("fig4", methods=[method], n=4, trials=1).table["method"].tolist()
    ['inverse', 'glasso', 'ggl', 'ridge']
    """

    name: str
    fit: Callable[[Instance, float], ArrayLike | Solution]
    grid: Sequence[float] | Callable[[Instance], Any] = _paper_grid
    models: Collection[str] = MODELS
    rescale: bool = False
    version: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip() or not self.name.isprintable():
            raise InputError(f"A method's name must be a line of text, not {self.name!r}.")
        if not callable(self.fit):
            raise InputError(f"fit must be a function of an instance and alpha, not {self.fit!r}.")
        if not callable(self.grid):
            object.__setattr__(self, "grid", self._checked_grid(self.grid))
        several = isinstance(self.models, Iterable) and not isinstance(self.models, str)
        models = tuple(
            one_of("models", model, MODELS) for model in (self.models if several else [self.models])
        )
        if not models:
            raise InputError("models must name 'ggl', 'cgl' or both.")
        object.__setattr__(self, "models", tuple(sorted(models)))

    def _alphas(self, instance: Instance) -> tuple[float, ...]:
        return self._checked_grid(self.grid(instance) if callable(self.grid) else self.grid)

    def _checked_grid(self, grid: Any) -> tuple[float, ...]:
        try:
            values = tuple(float(value) for value in grid)
        except (TypeError, ValueError):
            values = ()
        if not values or isinstance(grid, str) or not np.isfinite(values).all():
            raise InputError(f"The grid of {self.name!r} must be one or more finite numbers, not {grid!r}.")
        return values

    def _estimate(self, instance: Instance, alpha: float) -> Array:
        """Call `fit`, check its answer, and return a dense copy, rescaled if the method asks for that."""
        found = self.fit(instance, alpha)
        answer: Any = getattr(found, "laplacian", found)
        matrix = np.asarray(answer.toarray() if is_sparse(answer) else answer)
        if matrix.shape != instance.S.shape or matrix.dtype.kind not in "iuf":
            got = f"{matrix.dtype} of shape {matrix.shape}" if matrix.ndim else type(answer).__name__
            raise InputError(f"Expected a real matrix of shape {instance.S.shape}, but got {got}.")
        if not np.isfinite(matrix).all():
            raise InputError("The estimate has entries that are not finite.")
        if self.rescale and not np.trace(matrix) > 0:
            raise InputError("The estimate cannot be rescaled, because its trace is not positive.")
        return matrix.astype(float) * (instance.trace / np.trace(matrix) if self.rescale else 1.0)
