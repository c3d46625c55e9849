"""`make_problem` and `statistic`: the first step of a fit, as functions."""

from collections.abc import Hashable, Iterable
from typing import Any, Unpack, cast

from graphlap._support.arrays import is_frame
from graphlap._support.caller import speaking_to
from graphlap.core import Problem, SmoothProblem, SparseProblem, Variant
from graphlap.core.internal import require_memory, two_dimensional
from graphlap.learn._data.estimate import as_matrix, estimate
from graphlap.learn._data.prepared import Prepared
from graphlap.learn._fit import state
from graphlap.learn._options.options import Options
from graphlap.learn._options.signatures import DataOptions, takes_options


@takes_options()
def make_problem(
    X: Any,
    kind: str = "ggl",
    alpha: Any = 0.0,
    penalize_diagonal: bool = False,
    mask: Any = None,
    *,
    labels: Iterable[Hashable] | None = None,
    **options: Unpack[DataOptions],
) -> Problem | SparseProblem | Variant | SmoothProblem:
    """`Problem.from_data`, with a choice of statistic, of what to do about gaps, and of the allowed pairs.

    Parameters
    ----------
    X : array_like or DataFrame of shape (k, n)
        A row for each sample and a column for each vertex. NaN marks a missing value.
    alpha : float or array_like, default 0.0
        The weight of the ℓ1 penalty, in the units of S: a number, or a symmetric matrix.

    Returns
    -------
    Problem, SparseProblem, Variant or SmoothProblem
        The problem, whose ``samples`` and ``dropped_rows`` count the rows used and left out. It is a
        variant if the options add a term, and a smooth-signal problem if they name a model.

    Raises
    ------
    InputError
        If the data or a setting is malformed, too few rows are left, or a dense problem would not fit.
    UnboundedError
        If no optimum exists, as with a constant or repeated column.

    Warns
    -----
    DataWarning
        If rows were dropped, ``flip="auto"`` reversed columns, EM or Student's weights did not settle, or
        the neighbours had to be joined up; or if the table looks wrong, as in `Problem.from_data`.

    Examples
    --------
    >>> X = [[1, 2], [2, 5], [4, 4], [5, np.nan]]
    >>> problem = gl.make_problem(X, statistic="correlation", missing="em")
    >>> problem.samples, problem.S.diagonal().round(6).tolist()
    (4, [1.0, 1.0])
    >>> images = np.random.default_rng(0).standard_normal((20, 2500))
    >>> gl.make_problem(images, "cgl", lattice=(50, 50))
    SparseProblem(kind='cgl', n=2500, alpha=0, allowed pairs=4900)
    """
    with speaking_to("function"):
        checked = Options(
            kind=kind, alpha=alpha, penalize_diagonal=penalize_diagonal, mask=mask, labels=labels, **options
        )
        problem = state(Prepared.of(X, checked), checked).problem(alpha)
    return cast(Problem | SparseProblem | Variant | SmoothProblem, problem)


def statistic(
    X: Any,
    name: str = "covariance",
    *,
    missing: str = "drop",
    assume_centered: bool = False,
    **parameters: float,
) -> Any:
    """Compute a statistic S of the columns x_i of a table.

    Parameters
    ----------
    X : array_like or DataFrame of shape (k, n)
        A row for each sample and a column for each vertex. NaN marks a missing value.
    name : {"covariance", "correlation", "spearman", "kendall", "binary", "rbf", "polynomial"}
        ``"covariance"``, the default: centred, and divided by the number of rows k.
        ``"correlation"``: that, scaled to a unit diagonal.
        ``"spearman"``: the correlation of the ranks, which ties share.
        ``"kendall"``: ``sin(πτ/2)`` for Kendall's tau-b, which puts τ on the scale of a correlation.
        ``"binary"``: the covariance plus I/3, for true-or-false data.
        ``"rbf"``: ``exp(−gamma ‖x_i − x_j‖²)``, by default with 1/gamma the median squared distance.
        ``"polynomial"``: ``(gamma x_iᵀx_j + coef0)^degree``, by default with 1/k, 1 and 3.
    missing : {"drop", "em"}, default "drop"
        ``"drop"`` leaves out each row that has a missing value. ``"em"`` keeps it, and takes for S its
        expectation under the graph model, which is positive semidefinite.
    assume_centered : bool, default False
        Take the columns' means to be zero, and subtract nothing. The kernels never subtract them.
    **parameters : float
        A kernel's ``gamma``, ``degree`` and ``coef0``.

    Returns
    -------
    ndarray or DataFrame of shape (n, n)
        S: a labelled DataFrame if `X` is one, and otherwise an array.

    Raises
    ------
    InputError
        If the data or a setting is malformed, or the statistic has no such parameter.
    UnboundedError
        If a correlation is asked of a constant column.

    Examples
    --------
    >>> gl.learn.statistic([[0, 0], [2, 4]]).tolist()
    [[1.0, 2.0], [2.0, 4.0]]
    >>> gl.learn.statistic([[0, 0], [2, 4]], "polynomial", gamma=1, degree=2, coef0=0).tolist()
    [[16.0, 64.0], [64.0, 256.0]]
    """
    with speaking_to("function"):
        # With alpha left open, EM takes a slight penalty, under which any table has an S.
        how = Options(
            statistic=name,
            missing=missing,
            statistic_params=parameters,
            assume_centered=assume_centered,
            alpha="auto",
            penalty="l1",
        )
        require_memory(two_dimensional("The data", X).shape[1], "Use fewer columns.")
        S = as_matrix(estimate(Prepared.of(X, how)).S)
    return type(X)(S, index=X.columns, columns=X.columns) if is_frame(X) else S
