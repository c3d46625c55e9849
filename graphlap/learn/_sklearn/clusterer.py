"""`components` as a scikit-learn clusterer."""

import warnings
from typing import Any, Self, Unpack, cast

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.neighbors import NearestNeighbors
from sklearn.utils.validation import validate_data

from graphlap._support.arguments import whole
from graphlap._support.arrays import Array, is_frame
from graphlap._support.caller import speaking_to
from graphlap.core import DataWarning, InputError
from graphlap.learn._components.result import Components
from graphlap.learn._fit import fit
from graphlap.learn._options.options import Options
from graphlap.learn._options.signatures import SolverOptions, takes_options
from graphlap.learn._sklearn.shared import all_or_nothing, as_given, require_fixed, seed_of

# The default alpha, as a share of the typical squared distance to the nearest other row. It gives repeated
# rows an optimum, and moves an ordinary weight by a few per cent (benchmarks/groups.py).
_SOFTENING = 0.01


@takes_options(penalty="l1")
class GraphClustering(ClusterMixin, BaseEstimator):
    """Cluster the rows of a table as the connected components of a learned graph.

    The rows are the vertices of a CGL, as in `Problem.from_points`, so only their distances matter, and no
    kernel width is needed. `graphlap.learn.components` then splits it. The error bound covers the fit
    within each cluster, not the choice of clusters.

    Parameters
    ----------
    n_clusters : int, default 2
        The number of clusters.
    alpha : float or array_like, optional
        The strength of the penalty. For ``"l1"``, the default is a hundredth of the median squared
        distance, for each coordinate, from a row to the nearest that differs. That allows repeated rows.
        ``"mcp"`` has no default.
    mask : array_like or sparse matrix of shape (n_samples, n_samples), optional
        Nonzero where two rows may be joined. It must be connected. By default every pair may.
    neighbours : int, optional
        In place of `mask`, allow each row its nearest so many, which is faster for many rows.
    sparse : bool or "auto", default "auto"
        Whether to use a `SparseProblem`, as in `make_problem`.
    tol : float, default 1e-6
        The error bound wanted of each cluster's fit.
    random_state : int, RandomState or None, default 0
        The seed of k-means and of the eigensolver.

    Attributes
    ----------
    labels_ : ndarray of int, of shape (n_samples,)
        The cluster of each row.
    components_ : Components
        The graph, and each cluster's fit.
    laplacian_ : ndarray or csr_array of shape (n_samples, n_samples)
        Its Laplacian, which has no edge between clusters.
    error_bound_ : float
        The largest error bound of a cluster's fit.
    alpha_ : float or array_like
        The strength of the penalty that was used.
    n_iter_ : int
        The sweeps and steps of the clusters' fits, counting one for a fit in closed form.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of str
        Their names, if the table had any.

    Examples
    --------
    >>> gl.GraphClustering(2).fit_predict([[0, 0], [9, 9], [0, 1], [9, 8], [0, 0]]).tolist()
    [0, 1, 0, 1, 0]
    """

    _defaults: dict[str, Any]  # of the constructor's parameters

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        alpha: Any = None,
        mask: Any = None,
        neighbours: int | None = None,
        sparse: bool | str = "auto",
        tol: float = 1e-6,
        random_state: Any = 0,
        **options: Unpack[SolverOptions],
    ) -> None:
        self.__dict__.update(options, n_clusters=n_clusters, alpha=alpha, mask=mask, neighbours=neighbours)
        self.__dict__.update(sparse=sparse, tol=tol, random_state=random_state)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn the graph, and with it the clusters.

        Parameters
        ----------
        X : array_like or DataFrame of shape (n_samples, n_features)
            A row for each thing to cluster. A DataFrame's index names the vertices, unless it repeats.
        y : None
            Ignored.

        Returns
        -------
        GraphClustering
            This estimator, fitted. A fit that fails leaves it as it was.

        Raises
        ------
        ValueError
            If the table or a setting is malformed, or there are more clusters than rows.
        """
        labels = X.index if is_frame(X) and X.index.is_unique else None
        with all_or_nothing(self), speaking_to("estimator", components="n_clusters", seed="random_state"):
            given = {name: getattr(self, name) for name in self._defaults}
            k = given.pop("n_clusters")
            seed = seed_of(given.pop("random_state"))
            alpha = given.pop("alpha")
            points = validate_data(self, X, dtype=np.float64, ensure_min_samples=1 + (k != 1))
            require_fixed(alpha, "gl.learn.components can choose it.")
            if alpha is None and str(given["penalty"]).lower() == "mcp":
                raise InputError(
                    "The penalty 'mcp' needs alpha, which has no units. Try one from 0.05 to 0.5."
                )
            given |= {
                "alpha": _slight_alpha(points) if alpha is None else alpha,
                "labels": labels,
                "seed": seed,
            }
            options = Options(kind="cgl", points=True, components=whole("n_clusters", k), **given)
            with warnings.catch_warnings():
                # Neighbours that fall into parts are what one hopes for here.
                warnings.filterwarnings("ignore", "With neighbours", DataWarning)
                found = cast(Components, fit(as_given(X, points), options).components)
        self.components_, self.labels_, self.alpha_ = found, found.membership, options.alpha
        self.laplacian_, self.error_bound_ = found.laplacian, found.error_bound
        self.n_iter_ = sum(len(group.history) or 1 for group in found.solutions)
        return self


def _slight_alpha(points: Array) -> float:
    distinct = np.unique(points - points[0], axis=0)  # a search by products loses digits far from the origin
    if len(distinct) == 1:
        return 1.0  # any will do
    gaps = NearestNeighbors(n_neighbors=1).fit(distinct).kneighbors()[0]
    return _SOFTENING * float(np.median(gaps)) ** 2 / points.shape[1]
