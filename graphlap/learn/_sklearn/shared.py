"""What all three estimators need, to meet scikit-learn's conventions."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.utils.validation import check_random_state

from graphlap._support.arrays import is_frame
from graphlap.core import InputError
from graphlap.learn._selection.result import Selection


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
    """Refuse a chosen alpha: an estimator cannot tell if its penalty is just the default, and so wrong."""
    if isinstance(alpha, str | Selection):
        raise InputError(
            f"alpha must be a real number or a matrix of weights, not {type(alpha).__name__}. {remedy}"
        )
