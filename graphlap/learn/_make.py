"""`make_problem` and `statistic`: a recipe, as functions."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from graphlap._support.arrays import is_frame
from graphlap.core.internal import AnyProblem, Samples
from graphlap.learn._layout import Layout
from graphlap.learn._recipe import Recipe


def make_problem(
    X: Any,
    kind: str = "ggl",
    alpha: Any = 0.0,
    penalize_diagonal: bool = False,
    mask: Any = None,
    *,
    statistic: str = "covariance",
    missing: str = "drop",
    statistic_params: Mapping[str, float] | None = None,
    assume_centered: bool = False,
    labels: Iterable[Hashable] | None = None,
    tails: str = "gaussian",
    nu: float | None = None,
    transform: str | None = None,
    flip: Any = None,
    points: bool = False,
    neighbours: int | None = None,
    positions: Any = None,
    lattice: Any = None,
    sparse: bool | str | None = None,
) -> AnyProblem:
    """`Problem.from_data`, with a choice of statistic, of what to do about gaps, and of the allowed pairs.

    Parameters
    ----------
    X : array_like or DataFrame of shape (k, n)
        A row for each sample and a column for each vertex. NaN marks a missing value.
    kind : {"ggl", "ddgl", "cgl"}, default "ggl"
        The kind of Laplacian, as in `Problem`.
    alpha : float or array_like, default 0.0
        The weight of the ℓ1 penalty, in the units of S: a number, or a symmetric matrix.
    penalize_diagonal : bool, default False
        Whether the ℓ1 penalty covers the diagonal.
    mask : array_like, sparse matrix or DataFrame, optional
        Nonzero where an edge is allowed. By default every pair is.
    statistic : {"covariance", "correlation", "spearman", "kendall", "binary", "rbf", "polynomial"}
        How S is computed, by default as the covariance. The function `statistic` defines each.
    missing : {"drop", "em"}, default "drop"
        ``"drop"`` leaves out each row that has a missing value. ``"em"`` keeps it, and takes for S its
        expectation under the graph model, which is positive semidefinite.
    statistic_params : mapping, optional
        A kernel's ``gamma``, ``degree`` and ``coef0``, as in `statistic`.
    assume_centered : bool, default False
        Take the columns' means to be zero, and subtract nothing. The kernels never subtract them.
    labels : iterable, optional
        Names for the vertices. By default those of a DataFrame, or else 0 to n − 1.
    tails : {"gaussian", "student"}, default "gaussian"
        ``"student"`` fits Student's t, under which far rows weigh less in S. The error bound covers the
        solve for that weighted S, not the weights or `nu`.
    nu : float, optional
        Student's degrees of freedom. By default the likeliest, from 1 to infinity.
    transform : {"diff", "log-returns"}, optional
        Use the change from each row to the next: of the values, or of their logarithms.
    flip : "auto" or iterable of labels, optional
        Multiply these columns by −1, after any transform. ``"auto"`` finds those that run against the
        others, by the signs along a maximum spanning tree of the correlations' sizes, and names them.
    points : bool, default False
        The vertices are the rows of `X`, which are points with d coordinates. Nothing is centred, and S is
        ``X Xᵀ / d``, as in `Problem.from_points`. Only a CGL depends on their distances alone.
    neighbours : int, optional
        In place of `mask`, allow each vertex its nearest so many: by `positions`, or else by the data. If
        that leaves a CGL in parts, the shortest links between them are allowed too, with a warning.
    positions : array_like or DataFrame of shape (n, d), optional
        Where the vertices are, for `neighbours`. A DataFrame is indexed by vertex, and its columns called
        longitude and latitude are places on a sphere.
    lattice : tuple of int or str, optional
        In place of `mask`, allow the pairs that are adjacent on a lattice such as ``(256, 256)`` or
        ``"256x256"``, whose last axis varies fastest. ``neighbours=8`` then adds an image's diagonals.
    sparse : bool or "auto", optional
        Whether to use a `SparseProblem`. ``"auto"`` does from 2,000 vertices, where that pays and the other
        options allow it. It is the default with `points`, `neighbours` or `lattice`, and otherwise False is.

    Returns
    -------
    Problem or SparseProblem
        The problem, whose ``samples`` and ``dropped_rows`` count the rows used and left out.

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
    layout = Layout(points, neighbours, positions, lattice, sparse)
    how = statistic, missing, statistic_params, assume_centered
    recipe = Recipe(
        kind, penalize_diagonal, mask, *how, layout, tails=tails, nu=nu, transform=transform, flip=flip
    )
    return recipe.fit(layout.read(X, labels), alpha).problem(alpha)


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
    recipe = Recipe(
        statistic=name,
        missing=missing,
        statistic_params=parameters,
        assume_centered=assume_centered,
        remedies=None,
    )
    S = recipe.fit(Samples.read(X)).S
    return type(X)(S, index=X.columns, columns=X.columns) if is_frame(X) else S
