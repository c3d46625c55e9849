"""`components` as a scikit-learn clusterer."""

import numbers
import warnings
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.neighbors import NearestNeighbors
from sklearn.utils import check_random_state
from sklearn.utils.validation import validate_data

from graphlap._support.arrays import Array, is_frame
from graphlap.core import DataWarning
from graphlap.learn._components import checked_count, components
from graphlap.learn._estimator_base import all_or_nothing, as_given
from graphlap.learn._make import make_problem
from graphlap.learn._mcp import CONCAVITY
from graphlap.learn._penalties import penalty_named

# The default alpha, as a share of the typical squared distance to the nearest other row. It gives repeated
# rows an optimum, and moves an ordinary weight by a few per cent (benchmarks/groups.py).
_SOFTENING = 0.01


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
    penalty : {"l1", "mcp"}, default "l1"
        The ℓ1 penalty of `Problem`, or the concave penalty of `solve_mcp`, which needs `alpha`.
    mcp_gamma : float, default 0.3
        For ``"mcp"``: a partial correlation above ``mcp_gamma * alpha`` is not penalised.
    mask : array_like or sparse matrix of shape (n_samples, n_samples), optional
        Nonzero where two rows may be joined. It must be connected. By default every pair may.
    neighbours : int, optional
        In place of `mask`, allow each row its nearest so many, which is faster for many rows.
    sparse : bool or "auto", default "auto"
        Whether to use a `SparseProblem`, as in `make_problem`.
    tol : float, default 1e-6
        The error bound wanted of each cluster's fit.
    method : str, default "auto"
        The algorithm, as in `solve`.
    max_iter : int, optional
        The most iterations of each convex solve.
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

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        alpha: Any = None,
        penalty: str = "l1",
        mcp_gamma: float = CONCAVITY,
        mask: Any = None,
        neighbours: int | None = None,
        sparse: bool | str = "auto",
        tol: float = 1e-6,
        method: str = "auto",
        max_iter: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.alpha = alpha
        self.penalty = penalty
        self.mcp_gamma = mcp_gamma
        self.mask = mask
        self.neighbours = neighbours
        self.sparse = sparse
        self.tol = tol
        self.method = method
        self.max_iter = max_iter
        self.random_state = random_state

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
        with all_or_nothing(self):
            points = validate_data(self, X, dtype=np.float64, ensure_min_samples=1 + (self.n_clusters != 1))
            k, convex = checked_count(self.n_clusters, len(points)), penalty_named(self.penalty).convex
            alpha = _slight_alpha(points) if self.alpha is None and convex else self.alpha
            how: dict[str, Any] = {"labels": labels, "neighbours": self.neighbours, "sparse": self.sparse}
            with warnings.catch_warnings():
                # Neighbours that fall into parts are what one hopes for here.
                warnings.filterwarnings("ignore", "With neighbours", DataWarning)
                problem = make_problem(
                    as_given(X, points), "cgl", alpha if convex else 0.0, mask=self.mask, points=True, **how
                )
            seed: Any = self.random_state
            if not isinstance(self.random_state, numbers.Integral):
                seed = check_random_state(seed).randint(np.iinfo(np.int32).max)
            found = components(
                problem,
                k,
                self.tol,
                penalty=self.penalty,
                alpha=alpha,
                mcp_gamma=self.mcp_gamma,
                seed=seed,
                method=self.method,
                max_iter=self.max_iter,
            )
        self.components_, self.labels_, self.alpha_ = found, found.membership, alpha
        self.laplacian_, self.error_bound_ = found.laplacian, found.error_bound
        self.n_iter_ = sum(len(fit.history) or 1 for fit in found.solutions)
        return self


def _slight_alpha(points: Array) -> float:
    distinct = np.unique(points - points[0], axis=0)  # a search by products loses digits far from the origin
    if len(distinct) == 1:
        return 1.0  # any will do
    gaps = NearestNeighbors(n_neighbors=1).fit(distinct).kneighbors()[0]
    return _SOFTENING * float(np.median(gaps)) ** 2 / points.shape[1]
