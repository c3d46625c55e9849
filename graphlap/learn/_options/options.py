"""Every option of a fit: its description, its default, and its check.

To add one, give it an entry in the docstring and a field, and name it in a group in `signatures`. The
functions, the estimators and the command line then all have it. What it does not go with is in `conflicts`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from graphlap._support.arguments import flag, one_of, positive, whole
from graphlap._support.caller import option, warn_unused
from graphlap.core import InputError
from graphlap.core.internal import ALL_KINDS, MODELS
from graphlap.fast.internal import MODULES
from graphlap.learn._options import values
from graphlap.learn._options.conflicts import FOR_SAMPLES, TERMS, require_compatible

CONCAVITY = 0.3  # the textbook 3 shrinks too gently to remove a CGL's false edges
LEVEL = 0.95
RESAMPLES = 200  # then five lie beyond each end of a 95% interval
PERMUTATIONS = 1000  # then a p-value near 0.05 is right to about 0.007
_GRID_SIZE = 20  # each value costs a fit; with 20, neighbours on the concave penalty's grid are 17% apart
_FOLDS = 5  # scikit-learn's default
_EBIC_GAMMA = 0.1  # 0 is the plain BIC; towards 0.5, there are fewer false edges and more missed ones
_EDGES_PER_VERTEX = 10  # the usual size of a neighbourhood in graph signal processing


def _checked(default: Any, check: Callable[..., Any], *limits: Any) -> Any:
    """A field whose value goes through ``check(name, value, *limits)``, unless it is a default of None."""
    return field(default=default, metadata={"check": lambda name, value: check(name, value, *limits)})


@dataclass(frozen=True, kw_only=True, eq=False)
class Options:
    """The checked options of a fit. The first sentence of each description is its help on the command line.

    Parameters
    ----------
    kind : {"ggl", "ddgl", "cgl", "signed"}
        A Laplacian or a signed graph. `Problem` defines them: the generalised, the diagonally dominant and
        the combinatorial Laplacian, and the graphical lasso.
    alpha : float or array_like
        The strength of the penalty. For ``"l1"`` it has the units of S, and may be a symmetric matrix.
        For ``"mcp"`` it is a number without units.
    alpha_negative : float or array_like
        In a signed graph, the ℓ1 penalty on negative edges, which is by default alpha. At infinity there are
        none. It stays as it is given while alpha is chosen.
    penalty : {"l1", "mcp"}
        The ℓ1 penalty, or a concave one that is followed by a refit. `Problem` and `solve_mcp` define them.
        A signed graph gets ``"l1"`` unless you ask for the other.
    mcp_gamma : float
        Under ``"mcp"``, a partial correlation above this times alpha is not penalised.
    penalize_diagonal : bool
        Let the ℓ1 penalty cover the diagonal too.
    mask : array_like, sparse matrix or DataFrame
        The pairs that may be edges. It is nonzero at those, as in `Problem`. By default every pair may.
    degree : float, array_like or Series
        Give every vertex this degree, the sum of its edges' weights. This and the next three make the
        problem a `Variant`, and are in the inverse units of S. They need a dense problem.
    ridge : float
        Add half this times the sum of the weights' squares. That gives repeated columns an optimum.
    prior : array_like, DataFrame or Solution
        The graph towards which `ridge` pulls the weights, in place of zero. It is weights or a Laplacian.
        For a signed graph, a matrix with a diagonal is a precision matrix.
    max_weight : float
        Let no edge be heavier than this, whatever its sign.
    model : {"log", "l2"}
        Learn a graph on which the signals are smooth, in place of a likelihood's Laplacian. The problem is
        a `SmoothProblem`, which centres nothing, and has no kind, penalty or statistic.
    edges_per_vertex : int
        With `model`, about how many edges a vertex gets.
    labels : iterable
        Names for the vertices. By default those of a DataFrame, or else 0 to n − 1.
    covariance : {"precomputed"}
        The input is S itself, and not samples. The options that say how to compute S must then keep
        their defaults.
    samples : int
        How many samples a given S came from.
    statistic : {"covariance", "correlation", "spearman", "kendall", "binary", "rbf", "polynomial"}
        How S is computed from the samples. The function `statistic` defines each.
    statistic_params : mapping
        A kernel's ``gamma``, ``degree`` and ``coef0``. The function `statistic` defines them.
    missing : {"drop", "em"}
        Drop each row that has a missing value, or keep it by EM. EM takes for S its expectation under the
        graph model, which is positive semidefinite.
    assume_centered : bool
        Take the columns' means to be zero, and subtract nothing. The kernels never subtract them.
    tails : {"gaussian", "student"}
        The distribution; under Student's t, far rows weigh less in S. The error bound covers the solve for
        that weighted S, not the weights or `nu`.
    nu : float
        Student's degrees of freedom, by default the likeliest from 1 to infinity.
    transform : {"diff", "log-returns", "clr"}
        Use each row's change from the last, in values or logarithms, or a composition's centred log-ratios.
        For those, a zero counts as half of the least positive value in its row.
    flip : "auto" or iterable of labels
        Multiply these columns by −1, or with ``"auto"`` those that run against the others. It finds them
        after any transform, from the strongest correlations and then by the likelihood.
    subjects : array_like of shape (k,), or the name of a column or of a level of the index
        Whose each row is, so that whole subjects are permuted, resampled or held out. A `transform` then
        takes the changes between a subject's own rows.
    points : bool
        The vertices are the rows, which are points with d coordinates. Nothing is centred, and S is
        ``X Xᵀ / d``, as in `Problem.from_points`. Only a CGL depends on their distances alone.
    neighbours : int
        Allow each vertex its nearest so many: by `positions`, or else by the data. This takes the place of
        `mask`. If it leaves a CGL in parts, the shortest links between them are allowed too, with a warning.
    positions : array_like or DataFrame of shape (n, d)
        Where the vertices are, for `neighbours`. A DataFrame is indexed by vertex, and its columns called
        longitude and latitude are places on a sphere.
    lattice : tuple of int or str
        Allow the pairs that are adjacent on a lattice such as ``"256x256"``. This takes the place of `mask`.
        The last axis varies fastest, and ``neighbours=8`` adds an image's diagonals.
    sparse : bool or "auto"
        Hold no n-by-n array. ``"auto"`` uses a `SparseProblem` from 2,000 vertices, where that pays and the
        other options allow it. That is the default with `points`, `neighbours` or `lattice`, and otherwise
        False is.
    criterion : {"ebic", "cv"}
        What chooses alpha: the extended BIC, or cross-validation. ``"ebic"`` takes the least
        ``k (tr(ΘS) − log det Θ) + edges · (log k + 4 ebic_gamma log n)``. ``"cv"`` takes the best
        likelihood of held-out rows, so it needs the samples.
    alphas : int or iterable of float
        How many values of alpha to try on a grid that suits the data, or the values themselves.
    cv : int, splitter or iterable of splits
        The folds of cross-validation, which are runs of consecutive rows. It may also be a scikit-learn
        splitter, or pairs of training and held-out row numbers. With `subjects`, they are ``GroupKFold``'s.
    groups : array_like of shape (k,)
        Each row's group, such as its subject, for a splitter like ``GroupKFold``. If `cv` is a number, the
        folds are those of ``GroupKFold``. Only cross-validation uses them.
    ebic_gamma : float
        The extended BIC's extra price of an edge. Raise it towards 0.5 for fewer false edges.
    resamples : int
        Resample the rows this many times, for each edge's frequency and interval. Each resample is fitted
        as the whole table was, at the same alpha.
    block : int
        Resample a time series in runs of this many consecutive rows. They wrap round the end, and should be
        longer than the series' memory. By default the rows are taken to be independent.
    level : float
        The coverage that the bootstrap's intervals aim at.
    components : int
        Split the vertices into this many groups, and fit each on its own.
    windows : int, str or array_like
        Learn a graph for each of this many runs of rows, or for each pandas period such as ``"QE"``. A period
        needs rows that are labelled by dates. It may also be a label for each row.
    by : array_like of shape (k,), or the name of a column
        Learn a graph for each group of rows that this column tells apart.
    coupling : float or "auto"
        How hard the graphs of windows or groups are tied together, from 0. It has no units, and ``"auto"``
        chooses it on the last quarter of each one's rows.
    tie : {"shape", "weights"}
        Tie the graphs' shapes, and let each have its own overall scale, or tie their raw weights. By default
        the shapes, unless `degree`, `ridge` or `max_weight` gives the weights their units.
    permutations : int
        How often to deal the rows out afresh. The least p-value is about one over this.
    paired : bool
        The same subjects are in both groups, and are paired by their IDs or else by their order. Only
        partners are then swapped, and rows without one are dropped.
    seed : int
        The seed of the resamples or permutations, or of the split into groups. No result
        depends on the number of workers.
    tol : float
        The error bound wanted. Resamples are certified to 1e-4, or to `tol` if that is larger.
    method : {"auto", "bcd", "newton", "lbfgs", "paper", "proximal", "smooth", "tangent"}
        The algorithm. `solve` describes them. Solves that only choose edges or score a fold pick their own.
    max_iter : int
        The most iterations of each convex solve, other than those of EM.
    n_jobs : int
        How many folds, resamples or fits of the concave penalty to run at once; -1 for every core. Under
        ``joblib.parallel_config`` the workers may be Dask's.
    """

    # A problem checks alpha, the mask, the terms and the labels, since that takes the vertices.
    kind: str = _checked("ggl", one_of, ALL_KINDS)
    alpha: Any = 0.0
    alpha_negative: Any = None
    penalty: str | None = _checked(None, one_of, ("l1", "mcp"))  # its default depends on the others
    mcp_gamma: float = _checked(CONCAVITY, positive)
    penalize_diagonal: bool = _checked(False, flag)
    mask: Any = None
    degree: Any = None
    ridge: Any = None
    prior: Any = None
    max_weight: Any = None
    model: str | None = _checked(None, one_of, MODELS)
    edges_per_vertex: int = _checked(_EDGES_PER_VERTEX, whole)
    labels: Any = None
    covariance: str | None = _checked(None, one_of, ("precomputed",))
    samples: int | None = _checked(None, whole)
    statistic: str = _checked("covariance", one_of, values.STATISTICS)
    statistic_params: Any = None
    missing: str = _checked("drop", one_of, ("drop", "em"))
    assume_centered: bool = _checked(False, flag)
    tails: str = _checked("gaussian", one_of, ("gaussian", "student"))
    nu: float | None = _checked(None, values.number, "a positive number, such as 4", lambda nu: nu > 0)
    transform: str | None = _checked(None, one_of, (*values.CHANGES, "clr"))
    flip: Any = _checked(None, values.checked_flip)
    subjects: Any = None
    keys: Any = None  # no option, but a file's columns of labels, which stand in for the table's index
    points: bool = _checked(False, flag)
    neighbours: int | None = _checked(None, whole)
    positions: Any = None
    lattice: Any = _checked(None, values.checked_lattice)
    sparse: Any = _checked(None, values.checked_sparse)
    criterion: str = _checked("ebic", one_of, ("ebic", "cv"))
    alphas: Any = _checked(_GRID_SIZE, values.checked_alphas)
    cv: Any = _checked(_FOLDS, values.checked_cv, _FOLDS)
    groups: Any = None
    ebic_gamma: float = _checked(
        _EBIC_GAMMA, values.number, "a number of at least 0", lambda g: 0 <= g < math.inf
    )
    resamples: int | None = _checked(None, whole, 2)
    block: int | None = _checked(None, whole)
    level: float = _checked(
        LEVEL, values.number, "between 0 and 1, such as 0.95", lambda level: 0 < level < 1
    )
    components: int | None = _checked(None, whole)
    windows: Any = None
    by: Any = None
    coupling: Any = _checked("auto", values.checked_coupling)
    tie: str | None = _checked(None, one_of, ("shape", "weights"))
    permutations: int | None = _checked(None, whole)
    paired: bool = _checked(False, flag)
    seed: int = _checked(0, whole, 0)
    tol: float = _checked(1e-6, positive)
    method: str = _checked("auto", one_of, tuple(MODULES))
    max_iter: int | None = _checked(None, whole, 0)
    n_jobs: int | None = _checked(None, values.checked_jobs)

    def __post_init__(self) -> None:
        checked = vars(self)
        for each in fields(self):
            if "check" in each.metadata and not (checked[each.name] is None and each.default is None):
                checked[each.name] = each.metadata["check"](option(each.name), checked[each.name])
        checked["statistic_params"] = values.checked_parameters(self.statistic, self.statistic_params) or None
        checked["penalty"] = self.penalty or ("mcp" if self.chooses_alpha and not self.is_signed else "l1")
        self.require_compatible()

    @property
    def chooses_alpha(self) -> bool:
        return isinstance(self.alpha, str) and self.alpha.lower() == "auto"

    @property
    def is_signed(self) -> bool:
        return self.kind == "signed"

    @property
    def limits_pairs(self) -> bool:
        """Whether a mask is to be made."""
        return self.neighbours is not None or self.lattice is not None

    @property
    def terms(self) -> list[str]:
        """The options in use that make the problem a variant."""
        return self.changed(*TERMS.split())

    @property
    def in_parts(self) -> bool:
        """Whether there is to be more than one graph."""
        return bool(self.changed("windows", "by", "permutations"))

    @property
    def deals_rows(self) -> bool:
        """Whether rows are drawn, permuted or held out at random, as if they were independent."""
        return bool(self.resamples or self.permutations or (self.chooses_alpha and self.criterion == "cv"))

    @property
    def takes_changes(self) -> bool:
        """Whether there is a sample for each row but the first."""
        return self.transform in values.CHANGES

    @property
    def is_robust(self) -> bool:
        """Whether a wild row has a limited effect on S."""
        return self.tails == "student" or self.statistic in values.RANKED

    def changed(self, *names: str) -> list[str]:
        """Which of those options are not at their defaults."""
        pairs = ((name, getattr(self, name), getattr(Options, name)) for name in names)
        return [name for name, own, usual in pairs if not (type(own) is type(usual) and own == usual)]

    def for_samples(self) -> list[str]:
        """The options in use that say how to compute S, and so cannot apply to a given one."""
        return self.changed(*FOR_SAMPLES.split())

    @property
    def facts(self) -> set[str]:
        """The options in use, and the settings that the table of conflicts speaks of."""
        derived = {
            "alpha": not np.isscalar(self.alpha) or self.alpha != 0,
            "alpha=Selection": hasattr(self.alpha, "criterion"),
            "auto-l1": self.chooses_alpha and self.penalty == "l1" and not self.is_signed,
            "signed": self.is_signed,
            "signed-mcp": self.is_signed and self.penalty == "mcp",
            "penalty": self.penalty != "l1",
            "sparse": self.sparse is True,
            "ranks": self.statistic in values.RANKED,
            "kernel": self.statistic in values.KERNELS,
        }
        changed = set(self.changed(*vars(self))) - derived.keys()
        holding = {fact for fact, holds in derived.items() if holds}
        return changed | holding | {f"statistic={self.statistic}", f"tie={self.tie}"}

    def require_compatible(self, *further: str) -> None:
        """Raise if the options conflict with one another, or with the `further` facts of a call."""
        require_compatible(self.facts | {*further}, self.statistic)

    def require_fit_for_parts(self) -> None:
        """Raise if an option does not go with windows or groups of rows."""
        self.require_compatible("parts", *([] if self.permutations else ["joint"]))

    @property
    def why_dense(self) -> str | None:
        """The option, if there is one, that needs n-by-n arrays."""
        if self.missing == "em":
            return "EM for missing values"
        if self.is_signed:
            return option("kind", "signed")
        if self.terms:
            return option(self.terms[0])
        if self.statistic not in values.FACTORED:
            return f"the statistic {self.statistic!r}"
        return None if self.method in ("auto", "lbfgs") else f"the method {self.method!r}"

    def accepts(self, name: str, value: object) -> bool:
        """Whether that option could be added to these."""
        changes: dict[str, Any] = {name: value} if hasattr(self, name) else {}
        try:
            changed = replace(self, **changes)
            if self.in_parts:
                changed.require_fit_for_parts()
        except InputError:
            return False
        return True

    def warn_of_unused(self) -> None:
        """Point out each option that is set and that the others leave without effect."""
        validates = self.chooses_alpha and self.criterion == "cv"
        choice = f"the criterion is {self.criterion!r}" if self.chooses_alpha else "alpha is not being chosen"
        for names, used, reason in (
            ("edges_per_vertex", self.model, f"there is no {option('model')}"),
            ("mcp_gamma", self.penalty == "mcp", f"the penalty is {self.penalty!r}"),
            ("nu", self.tails == "student", "the tails are 'gaussian', not 'student'"),
            (
                "positions",
                self.neighbours and not self.lattice,
                "they serve only to find neighbours, where there is no lattice",
            ),
            ("criterion alphas", self.chooses_alpha, choice),
            ("cv groups", validates, choice),
            ("ebic_gamma", self.chooses_alpha and not validates, choice),
            (
                "subjects",
                self.deals_rows or self.takes_changes or self.in_parts,
                "there is no bootstrap, cross-validation or transform that takes changes",
            ),
            ("level", self.resamples, "there is no bootstrap"),
            ("block", self.resamples or self.permutations, "there is no bootstrap"),
            # It may well be true of a given S, so it is no conflict.
            ("assume_centered", not self.covariance, "a given S is used as it is"),
        ):
            for name in () if used else self.changed(*names.split()):
                warn_unused(name, reason)
