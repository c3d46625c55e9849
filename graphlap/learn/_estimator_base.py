"""What both estimators share: reading a table, keeping a fit, and scoring other rows."""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data

from graphlap._support.arguments import one_of, whole
from graphlap._support.arrays import Array, is_frame
from graphlap._support.jobs import workers
from graphlap._support.words import counted
from graphlap.core import InputError, Problem, Solution
from graphlap.core.internal import ESTIMATORS, Samples, aligned, announce, read_points, symmetric
from graphlap.learn._bootstrap_result import Bootstrap
from graphlap.learn._bootstrap_run import Resampling
from graphlap.learn._empty import empty_graph_notes
from graphlap.learn._layout import Layout
from graphlap.learn._loss import loss, rank_of, squared_distances
from graphlap.learn._mcp import CONCAVITY
from graphlap.learn._penalty import Penalty
from graphlap.learn._recipe import AnyFitted, Recipe
from graphlap.learn._settings import Solver, warn_unused


@contextmanager
def all_or_nothing(estimator: object) -> Iterator[None]:
    """Undo a fit that fails, since scikit-learn stores the columns' names before there is a solution."""
    before = dict(vars(estimator))
    try:
        yield
    except BaseException:
        estimator.__dict__ = before
        raise


def as_given(X: Any, validated: np.ndarray) -> Any:
    """The caller's own table where it is a plain one, since scikit-learn's validation may round it."""
    return X if is_frame(X) or type(X) in (np.ndarray, list) else validated


class Estimator(EmpiricalCovariance):
    store_precision = True

    kind: str
    penalize_diagonal: bool
    mask: Any
    statistic: str
    statistic_params: Mapping[str, float] | None
    missing: str
    covariance: str | None
    tol: float
    bootstrap_: Bootstrap | None
    # An estimator pickled by an earlier release may lack these, and then finds them here.
    mcp_gamma: float = CONCAVITY
    samples: int | None = None
    method: str = "auto"
    max_iter: int | None = None
    tails: str = "gaussian"
    nu: float | None = None
    flip: Any = None
    points: bool = False
    neighbours: int | None = None
    positions: Any = None
    lattice: Any = None
    sparse: bool | str | None = None
    bootstrap: int | None = None
    block: int | None = None
    random_state: Any = 0
    n_jobs: int | None = None
    _columns: tuple[Hashable, ...] | None = None  # those of the fit, if it was to a DataFrame

    @property
    def transform(self) -> str | None:
        """A parameter that only `get_params` gives: scikit-learn would take an attribute for the method."""
        raise AttributeError("This estimator is no transformer. Its setting is get_params()['transform'].")

    @transform.setter
    def transform(self, name: str | None) -> None:
        self.__dict__["transform"] = name

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The estimator's parameters.

        Parameters
        ----------
        deep : bool, default True
            Not used, since no parameter is itself an estimator.

        Returns
        -------
        dict
            Each parameter of the constructor, by name.

        Examples
        --------
        >>> gl.GraphLaplacian(transform="diff").get_params()["transform"]
        'diff'
        """
        names = self._get_param_names()
        return {name: vars(self).get(name) if name == "transform" else getattr(self, name) for name in names}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.covariance is None and not self.points
        return tags

    def __getattr__(self, name: str) -> Any:
        # Not a property, which scikit-learn would evaluate whenever it lists the attributes.
        if name == "covariance_" and "solution_" in self.__dict__:
            return self.solution_.covariance
        return object.__getattribute__(self, name)

    def score(self, X_test: Any, y: Any = None) -> float:
        """The mean log-likelihood of some rows; for a CGL, of their differences.

        For Gaussian tails it is ``−(tr(ΘS) − log det Θ + r log 2π) / 2``, where r is the rank of Θ and S
        is the statistic of these rows, with the centre, scales and bandwidth of the training rows. So under
        ``"correlation"`` it is the likelihood of the scaled rows. Compare scores only within one statistic.
        For Student's tails it is the likelihood of a t with ``nu_`` degrees of freedom, which can be compared
        with the Gaussian one. The rows are first transformed and flipped as in `fit`.

        Parameters
        ----------
        X_test : array_like or DataFrame
            Samples, whose missing values are treated as in `fit`. With ``covariance="precomputed"``,
            their S.
        y : None
            Not used. scikit-learn passes it.

        Returns
        -------
        float
            The score. Higher is better.

        Raises
        ------
        InputError
            If `X_test` is malformed, has other columns than in `fit`, or has no row that can be used.

        Examples
        --------
        >>> X = np.array([[1.0, 2], [2, 5], [4, 4], [5, 7]])
        >>> round(gl.GraphLaplacian().fit(X).score(X), 2)
        -3.4
        """
        check_is_fitted(self)
        problem, values = self.solution_.problem, self._new_rows(X_test)
        if self._fitted is None:
            given = X_test if is_frame(X_test) else values  # a frame's rows have labels too
            S = symmetric("X_test", aligned("X_test", given, problem.labels), problem.labels)
            misfit = loss(self.solution_, S)
        else:
            misfit = self._fitted.loss_on(Samples.read(values, problem.labels, dense=False))(self.solution_)
        return -(misfit + rank_of(problem) * math.log(2 * math.pi)) / 2

    def mahalanobis(self, X: Any) -> Array:
        """The squared Mahalanobis distance ``zᵀΘz`` of each row from ``location_``.

        z is the row, centred and scaled as the statistic did with the training rows.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            Samples in the units of the data, without missing values. With ``covariance="precomputed"``
            they must be centred already, and in the units of S.

        Returns
        -------
        ndarray of shape (k,)
            The squared distances. With a `transform` they are those of the k − 1 changes.

        Raises
        ------
        InputError
            If `X` is malformed, has a missing value or has other columns than in `fit`, or if the
            statistic is a kernel, whose Laplacian is not the precision matrix of a row.

        Examples
        --------
        >>> X = np.array([[1.0, 2], [2, 5], [4, 4], [5, 7]])
        >>> gl.GraphLaplacian(statistic="correlation").fit(X).mahalanobis(X).round(3).tolist()
        [2.0, 2.0, 2.0, 2.0]
        """
        check_is_fitted(self)
        data = Samples.read(self._new_rows(X), self.solution_.labels, dense=False)
        if data.dropped:
            row = int(np.argmin(data.complete))
            raise InputError(f"Row {row} has a missing value, so it has no Mahalanobis distance.")
        rows = data.values if self._fitted is None else self._fitted.standardised(data)
        return squared_distances(self.solution_, rows)

    def error_norm(
        self, comp_cov: Any, norm: str = "frobenius", scaling: bool = True, squared: bool = True
    ) -> float:
        """The size of the difference between a matrix and ``covariance_``.

        Parameters
        ----------
        comp_cov : array_like or DataFrame of shape (n, n)
            The matrix, in the units of S as ``covariance_`` is: under ``"correlation"``, a correlation
            matrix. A DataFrame is matched to the vertices by its labels.
        norm : {"frobenius", "spectral"}, default "frobenius"
            The norm to take.
        scaling : bool, default True
            Divide the squared norm by n.
        squared : bool, default True
            Return that square, and not its root.

        Returns
        -------
        float
            The size of the difference.

        Raises
        ------
        InputError
            If the matrix has the wrong shape or labels, or the norm is unknown.

        Examples
        --------
        >>> X = np.array([[1.0, 2], [2, 5], [4, 4], [5, 7]])
        >>> fitted = gl.GraphLaplacian(statistic="correlation").fit(X)
        >>> round(fitted.error_norm(np.corrcoef(X.T)), 6)
        0.0
        """
        check_is_fitted(self)
        matrix = aligned("comp_cov", comp_cov, self.solution_.labels)
        norm = one_of("norm", norm, ("frobenius", "spectral"))
        return float(super().error_norm(matrix, norm, scaling, squared))

    def get_precision(self) -> Array:
        """The Laplacian, which is the precision matrix of the rows once the statistic has scaled them.

        Returns
        -------
        ndarray or csr_array of shape (n, n)
            ``precision_``.

        Examples
        --------
        >>> fitted = gl.GraphLaplacian(covariance="precomputed").fit([[6, 2], [2, 1]])
        >>> fitted.get_precision().round(3).tolist()
        [[0.5, -1.0], [-1.0, 3.0]]
        """
        check_is_fitted(self)
        return self.precision_

    def _new_rows(self, X: Any) -> np.ndarray:
        if self._fitted is not None and self._fitted.recipe.layout.points:
            raise InputError(
                "With points=True the rows are the vertices, so the graph says nothing of others."
            )
        values, labels = self._validated(X, reset=False), self.solution_.labels
        # scikit-learn compares only names that are strings. After a fit to an array, other names say nothing.
        if is_frame(X) and (self._columns or set(X.columns) == set(labels)):
            for number, (given, known) in enumerate(zip(X.columns, self._columns or labels, strict=True), 1):
                if given != known:
                    raise InputError(
                        f"Column {number} is {given!r}, but in fit it was {known!r}. "
                        "Give the same columns in the same order, or an array."
                    )
        return values

    def _validated(self, X: Any, reset: bool) -> np.ndarray:
        # These name the cell at fault, which scikit-learn does not.
        if is_frame(X) and self.points:
            read_points(X)
        elif is_frame(X):
            Samples.read(X, dense=False)
        try:
            values: np.ndarray = validate_data(self, X, reset=reset, ensure_all_finite=False, dtype="numeric")
        except ValueError as error:
            raise InputError(str(error)) from None
        if reset:
            self._columns = tuple(X.columns) if is_frame(X) else None
        return values

    def _recipe(self, solver: Solver) -> Recipe:
        how = self.statistic, self.missing, self.statistic_params, self.assume_centered
        layout = Layout(self.points, self.neighbours, self.positions, self.lattice, self.sparse)
        recipe = Recipe(
            self.kind,
            self.penalize_diagonal,
            self.mask,
            *how,
            layout,
            solver.obstacle,
            ESTIMATORS,
            self.tails,
            self.nu,
            vars(self).get("transform"),
            self.flip,
        )
        if self.covariance is not None:
            one_of("covariance", self.covariance, ("precomputed",))
            for option in recipe.options_for_samples():
                if option != "assume_centered":
                    raise InputError(f'With covariance="precomputed" there are no samples for {option}.')
                warn_unused(option, "a precomputed S is used as it is")  # it may well be true of S
        return recipe

    def _resampling(self) -> Resampling | None:
        """The checked settings of the bootstrap, if one is asked for."""
        workers(self.n_jobs)
        block = None if self.block is None else whole("block", self.block)
        seed = self.random_state
        if not (seed is None or isinstance(seed, np.random.RandomState)):
            seed = whole("random_state", seed, 0)
        if self.bootstrap is None:
            if block is not None:
                warn_unused("block", "there is no bootstrap")
            return None
        if self.covariance is not None:
            raise InputError('With covariance="precomputed" there are no samples for bootstrap.')
        if not isinstance(seed, int):
            seed = check_random_state(seed).randint(np.iinfo(np.int32).max)
        return Resampling(whole("bootstrap", self.bootstrap, 2), seed, block, n_jobs=self.n_jobs)

    def _resample(
        self,
        resampling: Resampling | None,
        data: Samples | None,
        penalty: Penalty,
        alpha: Any,
        solver: Solver,
    ) -> Self:
        if resampling is not None:
            assert self._fitted is not None
            assert data is not None
            recipe, rows = self._fitted.recipe.prepared(data)
            self.bootstrap_ = resampling.run(self.solution_, recipe, rows, penalty, alpha, solver)
        return self

    def _read(self, X: Any, samples: int | None, layout: Layout) -> Samples:
        values = self._validated(X, reset=True)
        data = layout.read(
            as_given(X, values), (X.index if layout.points else X.columns) if is_frame(X) else None
        )
        if samples is not None and whole("samples", samples) not in (len(data.values), data.kept):
            warn_unused("samples", f"X has {counted(len(values), 'row')}, and is not a precomputed S")
        return data

    def _keep(self, solution: Solution, fitted: AnyFitted | None, alpha: Any = None) -> None:
        announce(empty_graph_notes(solution, alpha, ESTIMATORS, fitted is not None), stacklevel=3)
        self._fitted, self.solution_ = fitted, solution
        self.laplacian_ = self.precision_ = solution.laplacian
        if isinstance(solution.problem, Problem):
            self.adjacency_, self.covariance_ = solution.adjacency.toarray(), solution.covariance
        else:
            self.adjacency_ = solution.adjacency
            self.__dict__.pop("covariance_", None)  # that of an earlier, dense fit
        self.location_ = np.zeros(solution.problem.n) if fitted is None else fitted.rule.centre
        self.nu_, self.flipped_ = (None, ()) if fitted is None else (fitted.nu, fitted.flipped)
        self.error_bound_ = solution.error_bound
        self.n_iter_ = max(len(solution.history), 1)  # scikit-learn counts a closed form as one
        self.bootstrap_ = None
