"""`select`: the search for alpha, as a function."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from graphlap._support.arguments import flag
from graphlap._support.arrays import pattern
from graphlap.core import InputError, Problem
from graphlap.core.internal import FUNCTIONS, AnyProblem, announce, checked_labels, checked_mask, compressed
from graphlap.learn._empty import empty_graph_notes
from graphlap.learn._layout import Layout
from graphlap.learn._loss import statistic_of
from graphlap.learn._mcp import CONCAVITY
from graphlap.learn._penalties import penalty_named
from graphlap.learn._recipe import Recipe
from graphlap.learn._search import EBIC_GAMMA, FOLDS, GRID_SIZE, Search
from graphlap.learn._selection import Selection
from graphlap.learn._settings import Solver, warn_unused
from graphlap.learn._statistics import UNIT_DIAGONAL


def select(
    X: Any,
    kind: str = "ggl",
    *,
    penalty: str = "mcp",
    criterion: str = "ebic",
    alphas: int | Iterable[float] = GRID_SIZE,
    cv: Any = FOLDS,
    ebic_gamma: float = EBIC_GAMMA,
    mcp_gamma: float = CONCAVITY,
    penalize_diagonal: bool = False,
    mask: Any = None,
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
    tol: float = 1e-6,
    method: str = "auto",
    max_iter: int | None = None,
    n_jobs: int | None = None,
    callback: Callable[[int, int], object] | None = None,
) -> Selection:
    """Learn a graph, choosing the strength of the penalty from the data.

    The error bound of the result covers the final convex fit, not the choice of edges.

    Parameters
    ----------
    X : array_like, DataFrame, Problem or SparseProblem
        A table with a row for each sample and a column for each vertex. Or a problem with ``samples``
        set, which supplies everything but alpha: `kind`, `penalize_diagonal`, `mask` and `labels` must
        then agree with it, or keep their defaults.
    kind : {"ggl", "ddgl", "cgl"}, default "ggl"
        The kind of Laplacian, as in `Problem`.
    penalty : {"l1", "mcp"}, default "mcp"
        The ℓ1 penalty of `Problem`, or the concave penalty and refit of `solve_mcp`.
    criterion : {"ebic", "cv"}, default "ebic"
        ``"ebic"`` takes the least ``k (tr(ΘS) − log det Θ) + edges · (log k + 4 ebic_gamma log n)``.
        ``"cv"`` takes the best likelihood of held-out rows, so it needs the samples.
    alphas : int or iterable of float, default 20
        How many values to try on an automatic grid that suits the data, or the values themselves.
    cv : int, splitter or iterable of splits, default 5
        For ``"cv"``: the number of folds, which are runs of consecutive rows, a scikit-learn splitter,
        or pairs of training and held-out row numbers.
    ebic_gamma : float, default 0.1
        For ``"ebic"``: the extra price of an edge. Raise it towards 0.5 for fewer false edges.
    mcp_gamma : float, default 0.3
        For ``"mcp"``: a partial correlation above ``mcp_gamma * alpha`` is not penalised.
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
    tol : float, default 1e-6
        The error bound wanted.
    method : str, default "auto"
        The algorithm, as in `solve`. Solves that only choose edges or score a fold pick their own.
    max_iter : int, optional
        The most iterations of each convex solve, other than those of EM.
    n_jobs : int, optional
        Workers for joblib, or -1 for every core. They share the folds and the concave penalty's fits.
    callback : callable, optional
        Called with the number of fits done, and their total.

    Returns
    -------
    Selection
        The chosen graph and alpha, with the score of every value tried.

    Raises
    ------
    InputError
        If the data or a setting is malformed, a setting contradicts a given `Problem`, or a fold
        cannot be used.
    UnboundedError
        If there is no optimum, as with a constant column, or a repeated one under ``"mcp"``.

    Warns
    -----
    UserWarning
        If a setting has no effect, such as `cv` with the criterion ``"ebic"``.
    DataWarning
        If rows were dropped, the table looks wrong as in `Problem.from_data`, or the graph has no edges.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> X = gl.verify.sample_signals(truth, 2000, seed=1)
    >>> selection = gl.learn.select(X, "cgl", alphas=5)
    >>> len(selection.solution.edges), selection.solution.status
    (12, 'optimal')
    """
    solver = Solver(tol, method, max_iter)
    chosen_penalty = penalty_named(penalty, mcp_gamma)
    search = Search(chosen_penalty, solver, criterion, alphas, cv, ebic_gamma, n_jobs, callback)
    layout = Layout(points, neighbours, positions, lattice, sparse)
    how = statistic, missing, statistic_params, assume_centered
    recipe = Recipe(
        kind,
        penalize_diagonal,
        mask,
        *how,
        layout,
        solver.obstacle,
        tails=tails,
        nu=nu,
        transform=transform,
        flip=flip,
    )
    if isinstance(X, AnyProblem):
        if layout.limits_pairs or (sparse is not None and layout.sparse is isinstance(X, Problem)):
            raise InputError("neighbours, lattice and sparse state a problem, so pass the samples with them.")
        _require_agreement(X, recipe, labels)
        selection = search.on_problem(X)
    else:
        data = layout.read(X, labels)
        selection = search.on_samples(data, recipe.fit(data))
    announce(
        empty_graph_notes(selection.solution, None, FUNCTIONS, not isinstance(X, AnyProblem)), stacklevel=2
    )
    return selection


def _require_agreement(problem: AnyProblem, recipe: Recipe, labels: Iterable[Hashable] | None) -> None:
    """Raise if an option that is not at its default says something else than the problem does."""
    differing = []
    if str(recipe.kind).lower() not in (Recipe.kind, problem.kind):
        differing.append("kind")
    if flag("penalize_diagonal", recipe.penalize_diagonal) and not problem.penalize_diagonal:
        differing.append("penalize_diagonal")
    if recipe.mask is not None and not _has_mask(problem, recipe.mask):
        differing.append("mask")
    if labels is not None and checked_labels(labels, problem.n) != problem.labels:
        differing.append("labels")
    diagonal = problem.S.diagonal() if isinstance(problem, Problem) else statistic_of(problem).diagonal
    if recipe.statistic in UNIT_DIAGONAL and not np.allclose(diagonal, 1):
        differing.append("statistic")
    if differing:
        raise InputError(
            f"The Problem does not agree with the {' and '.join(differing)} given beside it. "
            "State the Problem as you want it, or pass the samples instead."
        )
    if recipe.tails != "gaussian" or recipe.transform or recipe.flip:
        raise InputError("tails, transform and flip act on the rows, so pass the samples with them.")
    # A problem does not record how its S was made, so these may well be true of it.
    for option in recipe.options_for_samples():
        warn_unused(option, "the S of a Problem is used as it is")


def _has_mask(problem: AnyProblem, mask: Any) -> bool:
    if isinstance(problem, Problem):
        return bool((checked_mask(mask, problem.labels) == problem.mask).all())
    allowed = pattern(problem.n, *compressed("The mask", mask, problem.labels).nonzero())
    return bool(
        allowed.nnz == problem.n * (problem.n - 1)
        if problem.mask is None
        else not (allowed != problem.mask).nnz
    )
