"""What all the estimators need, to meet scikit-learn's conventions."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_random_state, validate_data

from graphlap._support.arrays import is_frame
from graphlap.core import InputError
from graphlap.core.internal import Samples, read_points
from graphlap.learn._selection.result import Selection


class TakesOptions(BaseEstimator):
    """An estimator whose parameters are options of the fit, `transform` among them."""

    _defaults: dict[str, Any]  # of the constructor's parameters
    _columns: tuple[Hashable, ...] | None = None  # those of the fit, if it was to a DataFrame

    def _parameter(self, name: str) -> Any:
        return vars(self).get(name) if name == "transform" else getattr(self, name)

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
        return {name: self._parameter(name) for name in self._get_param_names()}

    def _measured(self, X: Any) -> Any:
        """The table without the column that names its subjects."""
        is_column = is_frame(X) and np.isscalar(self.subjects) and self.subjects in X.columns
        return X.drop(columns=self.subjects) if is_column else X

    def _validated(self, X: Any, reset: bool) -> np.ndarray:
        X = self._measured(X)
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


def seed_of(random_state: Any) -> Any:
    """A seed from scikit-learn's `random_state`, which may be a generator or stand for the global one."""
    if random_state is None or isinstance(random_state, np.random.RandomState):
        return check_random_state(random_state).randint(np.iinfo(np.int32).max)
    return random_state


def require_fixed(alpha: Any, remedy: str) -> None:
    """Refuse a `Selection` or a string as alpha: the estimator's penalty may not be the one that chose it."""
    if isinstance(alpha, str | Selection):
        raise InputError(
            f"alpha must be a real number or a matrix of weights, not {type(alpha).__name__}. {remedy}"
        )
