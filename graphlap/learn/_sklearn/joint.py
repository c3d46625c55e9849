"""The estimator of several graphs."""

from typing import Any, Self, Unpack

from graphlap._support.caller import speaking_to
from graphlap.learn._fit import fit_joint
from graphlap.learn._options.options import Options
from graphlap.learn._options.signatures import FitOptions, takes_options
from graphlap.learn._sklearn.shared import TakesOptions, all_or_nothing, as_given
from graphlap.learn._watcher import Watcher


@takes_options()
class JointGraphLaplacian(TakesOptions):
    """Learn a graph for each window in time, or for each group, as `gl.learn.joint` does.

    Parameters
    ----------
    alpha : float, array_like or "auto", default 0.0
        The strength of the penalty, as in `gl.learn.joint`.

    Attributes
    ----------
    joint_ : Joint
        The whole result, with each graph as a solution, and tables of the edges and their changes.
    laplacians_ : ndarray of shape (T, n, n)
        The Laplacians.
    scales_ : ndarray of shape (T,)
        Each graph's own overall scale, as in `Joint`.
    coupling_ : float
        The coupling, as it was given or chosen.
    error_bound_ : float
        A bound for every graph, which covers the final convex fit.
    n_iter_ : int
        The iterations of that fit, and at least 1.
    n_features_in_ : int
        The number of vertices.
    feature_names_in_ : ndarray of shape (n,)
        Their names, if `fit` was given a DataFrame whose names are all strings.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((90, 4)).cumsum(axis=1)
    >>> gl.JointGraphLaplacian("cgl").fit(X, groups=np.arange(90) % 3).laplacians_.shape
    (3, 4, 4)
    """

    def __init__(
        self,
        kind: str = "ggl",
        alpha: Any = 0.0,
        *,
        windows: Any = None,
        coupling: float | str = "auto",
        tie: str | None = None,
        **options: Unpack[FitOptions],
    ) -> None:
        self.__dict__.update(options, kind=kind, alpha=alpha, windows=windows, coupling=coupling, tie=tie)

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Learn the graphs of the columns of a table.

        Parameters
        ----------
        X : array_like or DataFrame of shape (k, n)
            A row for each sample and a column for each vertex.
        y : None
            Not used. scikit-learn passes it.
        groups : array_like of shape (k,), optional
            Each row's group. Give either this or ``windows``.

        Returns
        -------
        Self
            This estimator, fitted. A fit that fails leaves it as it was.

        Raises
        ------
        InputError
            If the data or a setting is malformed, or a window or group cannot be used.
        """
        with all_or_nothing(self), speaking_to("estimator", by="groups"):
            options = Options(**self.get_params(), by=groups)
            self.joint_ = found = fit_joint(as_given(X, self._validated(X, reset=True)), options, Watcher())[
                0
            ]
        self.laplacians_ = found.laplacians
        self.coupling_ = found.coupling
        self.error_bound_ = found.error_bound
        self.scales_ = found.scales
        self.n_iter_ = max(len(found.solution.history), 1)
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
