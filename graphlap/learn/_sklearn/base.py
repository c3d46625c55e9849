"""What both graph estimators share: the fit, its attributes, and scoring other rows."""

import math
from typing import Any, Self

import numpy as np
from sklearn.covariance import EmpiricalCovariance
from sklearn.utils.validation import check_is_fitted

from graphlap._support.arguments import one_of
from graphlap._support.arrays import Array, is_frame
from graphlap._support.caller import speaking_to, warn
from graphlap.core import DataWarning, InputError, SmoothProblem
from graphlap.core.internal import Samples, Stored, aligned, symmetric, two_dimensional
from graphlap.learn._data.flip import negated
from graphlap.learn._data.keys import split_by, subjects_of
from graphlap.learn._data.loss import loss, rank_of, squared_distances
from graphlap.learn._data.restore import Restorer
from graphlap.learn._data.transform import Steps, steps_within, transformed
from graphlap.learn._fit import Fit, fit
from graphlap.learn._options.options import Options
from graphlap.learn._options.values import CHANGES
from graphlap.learn._sklearn.released import migrated
from graphlap.learn._sklearn.shared import TakesOptions, all_or_nothing, as_given, seed_of


class Estimator(TakesOptions, EmpiricalCovariance):
    """The base of `GraphLaplacian` and `GraphLaplacianCV`, whose docstrings get these entries.

    Parameters
    ----------
    bootstrap : int, optional
        Also fit this many resamples of the rows, as `gl.learn.bootstrap` does, to learn how far each edge
        can be trusted. Alpha is not chosen again for each.
    random_state : int, RandomState or None, default 0
        The seed of `bootstrap`. None takes it from NumPy's global generator.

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
    """

    store_precision = True

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Learn the graph of the columns of a table.

        Parameters
        ----------
        X : array_like or DataFrame
            A row for each sample and a column for each vertex; with ``covariance="precomputed"``, S.
            With ``points=True``, a row for each vertex.
        y : None
            Not used. scikit-learn passes it.
        groups : array_like of shape (k,), optional
            Each row's group, such as its subject, for cross-validation by a splitter like ``GroupKFold``.
            If ``cv`` is a number, the folds are those of ``GroupKFold``.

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
        with all_or_nothing(self), speaking_to("estimator", resamples="bootstrap", seed="random_state"):
            given = {name: self._parameter(name) for name in self._defaults}
            resamples, random_state = given.pop("bootstrap"), given.pop("random_state")
            # Without a bootstrap, nothing is drawn from the caller's generator.
            seed = (
                seed_of(random_state) if resamples is not None or isinstance(random_state, int | str) else 0
            )
            options = self._options(given | {"resamples": resamples, "seed": seed, "groups": groups})
            table = as_given(X, self._validated(X, reset=True))
            self._keep(fit(table, options), options)
        return self

    def _options(self, given: dict[str, Any]) -> Options:
        """The options of the fit, from the parameters."""
        raise NotImplementedError

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(migrated(state))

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
        Under ``"kendall"``, as under ``"spearman"``, S is from the rows' ranks among the training rows.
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
        if self._scorer is None:
            given = X_test if is_frame(X_test) else values  # a frame's rows have labels too
            S = symmetric("X_test", aligned("X_test", given, problem.labels), problem.labels)
            misfit = loss(self.solution_, Stored(S))
        else:
            with speaking_to("estimator"):
                rows = self._as_in_training(Samples.read(values, problem.labels, dense=False), X_test)
                misfit = self._scorer.loss_on(rows)(self.solution_)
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
            The squared distances. With a `transform` that takes changes, there are k − 1.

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
        rows = (
            data.values if self._scorer is None else self._scorer.standardised(self._as_in_training(data, X))
        )
        return squared_distances(self.solution_, rows)

    def impute(self, X: Any, return_errors: bool = False) -> Any:
        """Fill each gap with what the graph expects there, given the rest of its row.

        Centring, scaling and flips are undone. A row with nothing observed gets the training means.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            Rows in the data's units, with NaN for a gap. A DataFrame's columns are matched by name.
        return_errors : bool, default False
            Also return each value's standard error, as `gl.signals.fill` defines it. Under Student's tails
            it is the t's own, which grows with how far out the rest of the row is.

        Returns
        -------
        ndarray or DataFrame, or a tuple of two
            `X` with its gaps filled, and its other cells and its labels unchanged.

        Raises
        ------
        InputError
            If `X` has other columns than in `fit`, or a transform, ranks or a kernel cannot be undone.

        Examples
        --------
        >>> fitted = gl.GraphLaplacian().fit([[1.0, 2], [2, 5], [4, 4], [5, 7]])
        >>> fitted.impute([[5, np.nan]]).round(3).tolist()
        [[5.0, 6.3]]
        """
        values, errors = self._restorer().fill(self._measured(X))
        return (values, errors) if return_errors else values

    def denoise(self, X: Any, noise: Any) -> Any:
        """Remove independent noise from some rows, and fill any gaps.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            Rows, as in `impute`.
        noise : float, array_like or Series
            The noise's standard deviation in the data's units, in all columns or in each.

        Returns
        -------
        ndarray or DataFrame
            What the graph expects the rows to be, with the labels of `X`.

        Raises
        ------
        InputError
            As in `impute`, or if the noise is not positive.

        Examples
        --------
        >>> fitted = gl.GraphLaplacian().fit([[1.0, 2], [2, 5], [4, 4], [5, 7]])
        >>> fitted.denoise([[9, 0]], noise=1e3).round(3).tolist()  # so much noise leaves only the means
        [[3.0, 4.5]]
        """
        return self._restorer().denoise(self._measured(X), noise)

    def residuals(self, X: Any) -> Any:
        """How far each value is from what the rest of its row predicts, in standard deviations.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            Rows, as in `impute`. They are transformed and ranked as in `fit`.

        Returns
        -------
        ndarray or DataFrame
            Residuals with the labels of `X`, positive where a value is too high. They are NaN at a gap, and
            in the first row if the transform takes changes.

        Raises
        ------
        InputError
            If `X` has other columns than in `fit`, or the statistic is a kernel.

        Examples
        --------
        >>> fitted = gl.GraphLaplacian().fit([[1.0, 2], [2, 5], [4, 4], [5, 7]])
        >>> fitted.residuals([[3, 9]]).round(1).tolist()
        [[-3.2, 4.1]]
        """
        return self._restorer().residuals(self._measured(X), self._steps(X))

    def _restorer(self) -> Restorer:
        check_is_fitted(self)
        self._require_likelihood()
        names = None if self._columns else getattr(self, "feature_names_in_", None)  # as from polars
        return Restorer(
            self.solution_, self._scorer, self._transform, None if names is None else tuple(names)
        )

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

    def _require_likelihood(self) -> None:
        if self._points:
            raise InputError(
                "With points=True the rows are the vertices, so the graph says nothing of others."
            )
        if isinstance(self.solution_.problem, SmoothProblem):
            raise InputError("A smooth-signal model has no likelihood, so it says nothing of other rows.")

    def _new_rows(self, X: Any) -> np.ndarray:
        self._require_likelihood()
        X = self._measured(X)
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

    def _as_in_training(self, data: Samples, X: Any) -> Samples:
        changed = transformed(data, self._transform, self._steps(X)) if self._transform else data
        return negated(changed, self.flipped_)

    def _steps(self, X: Any) -> Steps | None:
        """The changes within each subject of other rows, if the fit took those."""
        if self._transform not in CHANGES or self.subjects is None:
            return None
        try:
            subjects: Any = subjects_of(two_dimensional("X", X), Options(subjects=self.subjects))[0]
        except InputError:
            warn(
                "These rows do not say whose they are, so their changes are taken as one subject's.",
                DataWarning,
            )
            return None
        if not np.isscalar(self.subjects):
            warn("These rows are taken to have the subjects of the fit. Name a column, if not.", DataWarning)
        return steps_within(split_by(subjects))

    def _keep(self, found: Fit, options: Options) -> None:
        solution, scorer, prepared = found.solution, found.statement.scorer, found.statement.prepared
        # Other rows are scored as these were fitted, whatever parameters are set later.
        self._scorer, self._transform, self._points = scorer, options.transform, options.points
        self.solution_, self.bootstrap_, self.error_bound_ = solution, found.bootstrap, solution.error_bound
        self.laplacian_ = self.precision_ = solution.laplacian
        if prepared and prepared.sparse:
            self.adjacency_ = solution.adjacency
            self.__dict__.pop("covariance_", None)  # that of an earlier, dense fit
        else:
            self.adjacency_, self.covariance_ = solution.adjacency.toarray(), solution.covariance
        self.location_ = scorer.statistic.centre if scorer else np.zeros(solution.problem.n)
        self.nu_, self.flipped_ = scorer and scorer.nu, prepared.flipped if prepared else ()
        self.n_iter_ = max(len(solution.history), 1)  # scikit-learn counts a closed form as one
        if found.selection:
            self.selection_, self.alpha_ = found.selection, found.alpha
