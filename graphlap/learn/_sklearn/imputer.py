"""A scikit-learn imputer."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from graphlap._support.arrays import Array, is_frame
from graphlap.core import InputError
from graphlap.learn._sklearn.estimators import GraphLaplacian
from graphlap.learn._sklearn.shared import all_or_nothing


class GraphImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Fill the gaps in each row from its other values, by a graph of the columns.

    A column that is constant in training is filled with that constant, and is no part of the graph.

    Parameters
    ----------
    estimator : GraphLaplacian or GraphLaplacianCV, optional
        How to learn the graph. By default ``GraphLaplacian(missing="em")``, which uses every row.

    Attributes
    ----------
    estimator_ : GraphLaplacian or GraphLaplacianCV, or None
        A fitted copy of `estimator`. None if every column is constant.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of shape (n,)
        Their names, if `fit` was given a DataFrame whose names are all strings.

    Examples
    --------
    >>> gl.GraphImputer().fit([[1.0, 2], [2, 5], [4, 4], [5, 7]]).transform([[5, np.nan]]).round(3).tolist()
    [[5.0, 6.3]]
    """

    def __init__(self, estimator: Any = None) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the graph.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            The rows, with NaN for a gap.
        y : None
            Not used. scikit-learn passes it.

        Returns
        -------
        Self
            This imputer, fitted.

        Raises
        ------
        InputError
            If the estimator cannot use the table, as when a column is empty or repeats another.
        """
        with all_or_nothing(self):
            values = validate_data(self, X, dtype=float, ensure_all_finite="allow-nan")
            self._least = np.fmin.reduce(values)
            self._varies = np.fmax.reduce(values) != self._least
            estimator = GraphLaplacian(missing="em") if self.estimator is None else clone(self.estimator)
            self._names = list(X.columns) if is_frame(X) else None
            # The estimator's options and notes mean the columns as the caller numbers them.
            table = (X if is_frame(X) else pd.DataFrame(values)).loc[:, self._varies]
            self.estimator_ = estimator.fit(table) if self._varies.any() else None
        return self

    def transform(self, X: Any) -> Array:
        """Fill the gaps.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            Rows with the columns of `fit`, in the same order.

        Returns
        -------
        ndarray of shape (k, n)
            The rows without gaps. ``set_output`` can make it a DataFrame.
        """
        check_is_fitted(self)
        values = validate_data(self, X, reset=False, dtype=float, ensure_all_finite="allow-nan")
        if is_frame(X) and self._names not in (None, list(X.columns)):  # scikit-learn compares only strings
            raise InputError("The columns must be those of fit, in the same order.")
        filled = np.where(np.isnan(values), self._least, values)
        if self.estimator_ is not None:
            table = pd.DataFrame(values, columns=self._names).loc[:, self._varies]
            found = self.estimator_.impute(table)  # It lacks any column of subjects.
            filled[:, self._varies] = found.reindex(columns=table.columns).fillna(table)
        return filled

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
