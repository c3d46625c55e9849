"""scikit-learn estimators, in the manner of its covariance estimators."""

from typing import Any, Unpack

from graphlap.core import InputError
from graphlap.learn._options.options import LEVEL, Options
from graphlap.learn._options.signatures import Default, FitOptions, SelectOptions, takes_options
from graphlap.learn._sklearn.base import Estimator
from graphlap.learn._sklearn.shared import require_fixed


@takes_options(penalty="l1")
class GraphLaplacian(Estimator):
    """Learn a graph Laplacian at a given strength of the penalty.

    Parameters
    ----------
    kind, alpha
        See `Options`.

    Attributes
    ----------
    laplacian_
        See `Estimator`.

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
        covariance: str | None = None,
        samples: int | None = None,
        bootstrap: int | None = None,
        block: int | None = None,
        level: float = LEVEL,
        random_state: Any = 0,
        **options: Unpack[FitOptions],
    ) -> None:
        self.__dict__.update(options, kind=kind, alpha=alpha, covariance=covariance, samples=samples)
        self.__dict__.update(bootstrap=bootstrap, block=block, level=level, random_state=random_state)

    def _options(self, given: dict[str, Any]) -> Options:
        require_fixed(given["alpha"], "GraphLaplacianCV chooses it.")
        return Options(**given)


@takes_options(penalty="mcp", criterion="cv")
class GraphLaplacianCV(Estimator):
    """Learn a graph Laplacian, choosing the strength of the penalty from the data.

    ``error_bound_`` covers the final convex fit, not the choice of edges.

    Parameters
    ----------
    n_samples : int, optional
        Another name for `samples`.

    Attributes
    ----------
    alpha_ : float
        The chosen strength. `GraphLaplacian` gives the same graph with it and the same `penalty`, unless EM
        filled gaps under ``"l1"``, which it does here before alpha is known.
    selection_ : Selection
        The score and the number of edges at every value tried.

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
        covariance: str | None = None,
        samples: int | None = None,
        n_samples: int | None = None,
        bootstrap: int | None = None,
        block: int | None = None,
        level: float = LEVEL,
        random_state: Any = 0,
        **options: Unpack[SelectOptions],
    ) -> None:
        self.__dict__.update(options, kind=kind, covariance=covariance, samples=samples, n_samples=n_samples)
        self.__dict__.update(bootstrap=bootstrap, block=block, level=level, random_state=random_state)

    def _parameter(self, name: str) -> Any:
        value = super()._parameter(name)
        if name == "penalty" and isinstance(value, Default):
            # The default follows the kind, even if that is set after construction.
            usual = "l1" if str(self.kind).lower() == "signed" else "mcp"
            return value if value == usual else Default(usual)
        return value

    def _options(self, given: dict[str, Any]) -> Options:
        counts = {given["samples"], given.pop("n_samples")} - {None}
        if len(counts) > 1:
            raise InputError("samples and n_samples are two names for one number. Give only one.")
        given["samples"] = next(iter(counts), None)
        return Options(alpha="auto", **given)
