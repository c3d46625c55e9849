"""scikit-learn estimators, in the manner of its covariance estimators."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Self

from graphlap.core import InputError
from graphlap.core.internal import (
    AnyProblem,
)
from graphlap.learn._estimator_base import Estimator, all_or_nothing
from graphlap.learn._mcp import CONCAVITY
from graphlap.learn._penalties import penalty_named
from graphlap.learn._search import EBIC_GAMMA, FOLDS, GRID_SIZE, Search
from graphlap.learn._settings import Solver


class GraphLaplacian(Estimator):
    """Learn a graph Laplacian at a given strength of the penalty.

    Parameters
    ----------
    kind : {"ggl", "ddgl", "cgl"}, default "ggl"
        The kind of Laplacian, as in `Problem`.
    alpha : float or array_like, default 0.0
        The strength of the penalty. For ``"l1"`` it has the units of S, and may be a matrix.
        For ``"mcp"`` it is a number without units.
    penalty : {"l1", "mcp"}, default "l1"
        The ℓ1 penalty of `Problem`, or the concave penalty and refit of `solve_mcp`.
    mcp_gamma : float, default 0.3
        For ``"mcp"``: a partial correlation above ``mcp_gamma * alpha`` is not penalised.
    penalize_diagonal : bool, default False
        Whether the ℓ1 penalty covers the diagonal.
    mask : array_like, sparse matrix or DataFrame, optional
        Nonzero where an edge is allowed. By default every pair is.
    statistic : {"covariance", "correlation", "spearman", "kendall", "binary", "rbf", "polynomial"}
        How S is computed, by default as the covariance. The function `statistic` defines each.
    statistic_params : mapping, optional
        A kernel's ``gamma``, ``degree`` and ``coef0``, as in `statistic`.
    missing : {"drop", "em"}, default "drop"
        ``"drop"`` leaves out each row that has a missing value. ``"em"`` keeps it, and takes for S its
        expectation under the graph model, which is positive semidefinite.
    covariance : {"precomputed"}, optional
        Set it if `fit` is given S instead of samples. `statistic`, `statistic_params`, `missing` and
        `assume_centered` must then keep their defaults.
    samples : int, optional
        With ``covariance="precomputed"``, how many samples S came from.
    assume_centered : bool, default False
        Take the columns' means to be zero, and subtract nothing. The kernels never subtract them.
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
    bootstrap : int, optional
        Also fit this many resamples of the rows, as `gl.learn.bootstrap` does, to learn how far each edge
        can be trusted.
    block : int, optional
        For `bootstrap` on a time series, draw runs of this many consecutive rows.
    random_state : int, RandomState or None, default 0
        The seed of `bootstrap`. None takes it from NumPy's global generator.
    n_jobs : int, optional
        Workers for joblib, or -1 for every core. They share the resamples.

    Attributes
    ----------
    laplacian_ : ndarray or csr_array of shape (n, n)
        The Laplacian, in the inverse units of S. It is sparse if the problem is.
    precision_ : ndarray or csr_array of shape (n, n)
        The same, under scikit-learn's name.
    adjacency_ : ndarray or csr_array of shape (n, n)
        The edge weights, dense or sparse as ``laplacian_`` is. ``solution_.adjacency`` is always sparse.
    covariance_ : ndarray of shape (n, n)
        The inverse of the Laplacian, in the units of S; for a CGL, its pseudo-inverse. After a sparse
        fit it is computed on first use, if it fits in memory.
    error_bound_ : float
        A bound on the relative distance to the optimum. With ``"mcp"`` it covers the final convex
        refit, not the choice of edges.
    solution_ : Solution
        The solution, with the feature names as its labels.
    location_ : ndarray of shape (n,)
        The columns' means, after any transform, flip, ranking or weighting; zeros with `assume_centered`,
        `points` or a precomputed S.
    bootstrap_ : Bootstrap or None
        With `bootstrap`, each edge's frequency and an interval for its weight. Nothing certifies those.
    nu_ : float or None
        Under Student's tails, the degrees of freedom, which are infinite if a Gaussian fits best.
        ``covariance_`` is then the t's scatter matrix, which is (ν − 2)/ν of its covariance.
    flipped_ : tuple
        The columns that `flip` reversed.
    n_iter_ : int
        The iterations of the final solve, and at least 1.
    n_features_in_ : int
        The number of columns: the vertices or, with `points`, the coordinates.
    feature_names_in_ : ndarray of shape (n,)
        The columns' names, if `fit` was given a DataFrame whose names are all strings.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> X = gl.verify.sample_signals(truth, 2000, seed=1)
    >>> fitted = gl.GraphLaplacian("cgl", alpha=0.2, penalty="mcp").fit(X)
    >>> len(fitted.solution_.edges), bool(fitted.error_bound_ <= 1e-6)
    (12, True)
    """

    def __init__(
        self,
        kind: str = "ggl",
        alpha: Any = 0.0,
        *,
        penalty: str = "l1",
        mcp_gamma: float = CONCAVITY,
        penalize_diagonal: bool = False,
        mask: Any = None,
        statistic: str = "covariance",
        statistic_params: Mapping[str, float] | None = None,
        missing: str = "drop",
        covariance: str | None = None,
        samples: int | None = None,
        assume_centered: bool = False,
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
        bootstrap: int | None = None,
        block: int | None = None,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.kind = kind
        self.alpha = alpha
        self.penalty = penalty
        self.mcp_gamma = mcp_gamma
        self.penalize_diagonal = penalize_diagonal
        self.mask = mask
        self.statistic = statistic
        self.statistic_params = statistic_params
        self.missing = missing
        self.covariance = covariance
        self.samples = samples
        self.assume_centered = assume_centered
        self.tails = tails
        self.nu = nu
        self.transform = transform
        self.flip = flip
        self.points = points
        self.neighbours = neighbours
        self.positions = positions
        self.lattice = lattice
        self.sparse = sparse
        self.tol = tol
        self.method = method
        self.max_iter = max_iter
        self.bootstrap = bootstrap
        self.block = block
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the graph of the columns of a table.

        Parameters
        ----------
        X : array_like or DataFrame
            A row for each sample and a column for each vertex; with ``covariance="precomputed"``, S.
            With ``points=True``, a row for each vertex.
        y : None
            Not used. scikit-learn passes it.

        Returns
        -------
        Self
            This estimator, fitted. A fit that fails leaves it as it was.

        Raises
        ------
        InputError
            If the data or a setting is malformed, or two settings contradict each other.
        UnboundedError
            If there is no optimum, as with a constant column, or a repeated one without an ℓ1 penalty.

        Warns
        -----
        DataWarning
            If rows were dropped, the table looks wrong as in `Problem.from_data`, or the graph has no edges.
        UserWarning
            If a setting has no effect, such as ``mcp_gamma`` with the penalty ``"l1"``.

        Examples
        --------
        >>> gl.GraphLaplacian(covariance="precomputed").fit([[6, 2], [2, 1]]).adjacency_.round(3).tolist()
        [[0.0, 1.0], [1.0, 0.0]]
        """
        penalty = penalty_named(self.penalty, self.mcp_gamma)
        solver = Solver(self.tol, self.method, self.max_iter)
        recipe, resampling = self._recipe(solver), self._resampling()
        fitted, data = None, None
        with all_or_nothing(self):
            if self.covariance is None:
                data = rows = self._read(X, self.samples, recipe.layout)

                def state(alpha: Any) -> AnyProblem:
                    nonlocal fitted
                    # EM fills the gaps under the ℓ1 weight that is asked for.
                    fitted = recipe.fit(rows, alpha)
                    return fitted.problem(alpha)

                problem = penalty.start(state, self.alpha)
            else:
                self._validated(X, reset=True)
                problem = penalty.start(partial(recipe.given, X, samples=self.samples), self.alpha)
            penalty.warn_of_unused(problem)
            self._keep(penalty.solve(problem, self.alpha, solver), fitted, self.alpha)
            return self._resample(resampling, data, penalty, self.alpha, solver)


class GraphLaplacianCV(Estimator):
    """Learn a graph Laplacian, choosing the strength of the penalty from the data.

    ``error_bound_`` covers the final convex fit, not the choice of edges.

    Parameters
    ----------
    kind : {"ggl", "ddgl", "cgl"}, default "ggl"
        The kind of Laplacian, as in `Problem`.
    penalty : {"l1", "mcp"}, default "mcp"
        The ℓ1 penalty of `Problem`, or the concave penalty and refit of `solve_mcp`.
    criterion : {"ebic", "cv"}, default "cv"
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
    statistic_params : mapping, optional
        A kernel's ``gamma``, ``degree`` and ``coef0``, as in `statistic`.
    missing : {"drop", "em"}, default "drop"
        ``"drop"`` leaves out each row that has a missing value. ``"em"`` keeps it, and takes for S its
        expectation under the graph model, which is positive semidefinite.
    covariance : {"precomputed"}, optional
        Set it if `fit` is given S instead of samples. `statistic`, `statistic_params`, `missing` and
        `assume_centered` must then keep their defaults.
    samples : int, optional
        With ``covariance="precomputed"``, how many samples S came from.
    n_samples : int, optional
        Another name for `samples`.
    assume_centered : bool, default False
        Take the columns' means to be zero, and subtract nothing. The kernels never subtract them.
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
        Workers for joblib, or -1 for every core. They share the folds, the concave penalty's fits and the
        resamples.
    bootstrap : int, optional
        Also fit this many resamples of the rows, as `gl.learn.bootstrap` does, to learn how far each edge
        can be trusted. Each is fitted at ``alpha_``, which is not chosen again.
    block : int, optional
        For `bootstrap` on a time series, draw runs of this many consecutive rows.
    random_state : int, RandomState or None, default 0
        The seed of `bootstrap`. None takes it from NumPy's global generator.

    Attributes
    ----------
    alpha_ : float
        The chosen strength. `GraphLaplacian` gives the same graph with it, unless EM filled gaps,
        which it does here before alpha is known.
    selection_ : Selection
        The score and the number of edges at every value tried.
    laplacian_ : ndarray or csr_array of shape (n, n)
        The Laplacian, in the inverse units of S. It is sparse if the problem is.
    precision_ : ndarray or csr_array of shape (n, n)
        The same, under scikit-learn's name.
    adjacency_ : ndarray or csr_array of shape (n, n)
        The edge weights, dense or sparse as ``laplacian_`` is. ``solution_.adjacency`` is always sparse.
    covariance_ : ndarray of shape (n, n)
        The inverse of the Laplacian, in the units of S; for a CGL, its pseudo-inverse. After a sparse
        fit it is computed on first use, if it fits in memory.
    error_bound_ : float
        A bound on the relative distance to the optimum. With ``"mcp"`` it covers the final convex
        refit, not the choice of edges.
    solution_ : Solution
        The solution, with the feature names as its labels.
    location_ : ndarray of shape (n,)
        The columns' means, after any transform, flip, ranking or weighting; zeros with `assume_centered`,
        `points` or a precomputed S.
    bootstrap_ : Bootstrap or None
        With `bootstrap`, each edge's frequency and an interval for its weight. Nothing certifies those.
    nu_ : float or None
        Under Student's tails, the degrees of freedom, which are infinite if a Gaussian fits best.
        ``covariance_`` is then the t's scatter matrix, which is (ν − 2)/ν of its covariance.
    flipped_ : tuple
        The columns that `flip` reversed.
    n_iter_ : int
        The iterations of the final solve, and at least 1.
    n_features_in_ : int
        The number of columns: the vertices or, with `points`, the coordinates.
    feature_names_in_ : ndarray of shape (n,)
        The columns' names, if `fit` was given a DataFrame whose names are all strings.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> X = gl.verify.sample_signals(truth, 2000, seed=1)
    >>> fitted = gl.GraphLaplacianCV("cgl", alphas=[0.0, 0.2], cv=3).fit(X)
    >>> fitted.alpha_, len(fitted.solution_.edges)
    (0.2, 12)
    """

    def __init__(
        self,
        kind: str = "ggl",
        *,
        penalty: str = "mcp",
        criterion: str = "cv",
        alphas: int | Iterable[float] = GRID_SIZE,
        cv: Any = FOLDS,
        ebic_gamma: float = EBIC_GAMMA,
        mcp_gamma: float = CONCAVITY,
        penalize_diagonal: bool = False,
        mask: Any = None,
        statistic: str = "covariance",
        statistic_params: Mapping[str, float] | None = None,
        missing: str = "drop",
        covariance: str | None = None,
        samples: int | None = None,
        n_samples: int | None = None,
        assume_centered: bool = False,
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
        bootstrap: int | None = None,
        block: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.kind = kind
        self.penalty = penalty
        self.criterion = criterion
        self.alphas = alphas
        self.cv = cv
        self.ebic_gamma = ebic_gamma
        self.mcp_gamma = mcp_gamma
        self.penalize_diagonal = penalize_diagonal
        self.mask = mask
        self.statistic = statistic
        self.statistic_params = statistic_params
        self.missing = missing
        self.covariance = covariance
        self.samples = samples
        self.n_samples = n_samples
        self.assume_centered = assume_centered
        self.tails = tails
        self.nu = nu
        self.transform = transform
        self.flip = flip
        self.points = points
        self.neighbours = neighbours
        self.positions = positions
        self.lattice = lattice
        self.sparse = sparse
        self.tol = tol
        self.method = method
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.bootstrap = bootstrap
        self.block = block
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the graph of the columns of a table.

        Parameters
        ----------
        X : array_like or DataFrame
            A row for each sample and a column for each vertex; with ``covariance="precomputed"``, S.
            With ``points=True``, a row for each vertex.
        y : None
            Not used. scikit-learn passes it.

        Returns
        -------
        Self
            This estimator, fitted. A fit that fails leaves it as it was.

        Raises
        ------
        InputError
            If the data or a setting is malformed, or two settings contradict each other.
        UnboundedError
            If there is no optimum, as with a constant column, or a repeated one without an ℓ1 penalty.

        Warns
        -----
        DataWarning
            If rows were dropped, the table looks wrong as in `Problem.from_data`, or the graph has no edges.
        UserWarning
            If a setting has no effect, such as ``mcp_gamma`` with the penalty ``"l1"``.

        Examples
        --------
        >>> estimator = gl.GraphLaplacianCV(criterion="ebic", covariance="precomputed", samples=100)
        >>> estimator.fit([[6, 2], [2, 1]]).adjacency_.round(3).tolist()
        [[0.0, 1.0], [1.0, 0.0]]
        """
        penalty = penalty_named(self.penalty, self.mcp_gamma)
        solver = Solver(self.tol, self.method, self.max_iter)
        search = Search(penalty, solver, self.criterion, self.alphas, self.cv, self.ebic_gamma, self.n_jobs)
        recipe, resampling = self._recipe(solver), self._resampling()
        samples = self.n_samples if self.samples is None else self.samples
        if self.n_samples not in (None, samples):
            raise InputError("samples and n_samples are two names for one number. Give only one.")
        fitted, data = None, None
        with all_or_nothing(self):
            if self.covariance is None:
                data = self._read(X, samples, recipe.layout)
                fitted = recipe.fit(data)
                self.selection_ = search.on_samples(data, fitted)
            else:
                S = self._validated(X, reset=True)
                self.selection_ = search.on_statistic(partial(recipe.given, X, samples=samples), S)
            self.alpha_ = self.selection_.alpha
            self._keep(self.selection_.solution, fitted)
            return self._resample(resampling, data, penalty, self.alpha_, solver)
