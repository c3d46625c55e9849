"""`select`, `bootstrap`, `components` and `solve_mcp`: the fit, as functions."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, TypeVar, Unpack

from graphlap._support.arguments import positive, whole
from graphlap._support.caller import speaking_to, warn, warn_unused
from graphlap.core import InputError, Solution
from graphlap.core.internal import AnyProblem, PlainProblem, headline, relative_distance, require_any_problem
from graphlap.learn._bootstrap.result import Bootstrap
from graphlap.learn._components.result import Components
from graphlap.learn._fit import Fit, fit
from graphlap.learn._options.options import CONCAVITY, LEVEL, RESAMPLES, Options
from graphlap.learn._options.signatures import (
    Default,
    SearchOptions,
    SelectOptions,
    SplitOptions,
    takes_options,
)
from graphlap.learn._selection.result import Selection
from graphlap.learn._watcher import CHOOSING, RESAMPLING, Count, Watcher

_Answer = TypeVar("_Answer")
_SAME = 1e-4  # the distance up to which two fits are the same, whatever EM or rounding left between them


_KIND = Default(Options.kind)


@takes_options(penalty="mcp")
def select(
    X: Any,
    kind: str = "ggl",
    *,
    labels: Iterable[Hashable] | None = None,
    groups: Any = None,
    callback: Count | None = None,
    **options: Unpack[SelectOptions],
) -> Selection:
    """Learn a graph, choosing the strength of the penalty from the data.

    The error bound of the result covers the final convex fit, not the choice of edges.

    Parameters
    ----------
    X : array_like, DataFrame, Problem or SparseProblem
        A table with a row for each sample and a column for each vertex. Or a problem with ``samples``
        set, which supplies everything but alpha: `kind`, `penalize_diagonal`, `mask` and `labels` must
        then agree with it, or keep their defaults.
    callback : callable, optional
        Called with the number of fits done, and their total.

    Returns
    -------
    Selection
        The chosen graph and alpha, with the score of every value tried.

    Raises
    ------
    InputError
        If the data or a setting is malformed, a setting contradicts a given `Problem`, or a fold
        cannot be used.
    UnboundedError
        If there is no optimum, as with a constant column, or a repeated one under ``"mcp"``.

    Warns
    -----
    UserWarning
        If a setting has no effect, such as `cv` with the criterion ``"ebic"``.
    DataWarning
        If rows were dropped, the table looks wrong as in `Problem.from_data`, or the graph has no edges.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> X = gl.verify.sample_signals(truth, 2000, seed=1)
    >>> selection = gl.learn.select(X, "cgl", alphas=5)
    >>> len(selection.solution.edges), selection.solution.status
    (12, 'optimal')
    """
    given = dict(options, kind=kind, alpha="auto", labels=labels, groups=groups)
    return _asked(_fitted(X, given, Watcher(callback, CHOOSING)).selection)


@takes_options(penalty="l1")
def bootstrap(
    X: Any,
    kind: str = _KIND,
    alpha: Any = 0.0,
    *,
    resamples: int = RESAMPLES,
    seed: int = 0,
    block: int | None = None,
    level: float = LEVEL,
    labels: Iterable[Hashable] | None = None,
    groups: Any = None,
    callback: Count | None = None,
    **options: Unpack[SelectOptions],
) -> Bootstrap:
    """Learn a graph, and resample the rows to give each edge a frequency and an interval for its weight.

    Each resample is fitted as the whole table was, with the same alpha and allowed pairs. That gives the
    frequencies. False edges and penalties take weight from true edges, so each resample is also refitted
    without a penalty on the edges that stand out from the noise. An interval spans the percentile
    intervals of both fits.

    The error bounds cover each solve. The frequencies and intervals are statistical estimates, which
    nothing certifies. `transform` and `flip` are applied once, before any rows are drawn. With `points`,
    it is the coordinates that are resampled.

    Parameters
    ----------
    X : array_like or DataFrame of shape (k, n)
        A row for each sample and a column for each vertex. NaN marks a missing value.
    alpha : float, array_like, "auto" or Selection, default 0.0
        The strength of the penalty, as in `Problem` for ``"l1"`` and in `solve_mcp` for ``"mcp"``.
        ``"auto"`` chooses it as `select` does, with that function's default penalty. A `Selection`
        gives its alpha, and its penalty and other options too. Its bare ``alpha`` would not, and means
        something else under another penalty.
    callback : callable, optional
        Called with the number of resamples done, and their total.

    Returns
    -------
    Bootstrap
        The fit to all rows, and the frequency and interval of each of its edges.

    Raises
    ------
    InputError
        If the data or a setting is malformed, or `block` is over half the rows.
    UnboundedError
        If the whole table has no optimum, or no resample has one.

    Warns
    -----
    DataWarning
        If some resamples have no optimum, there are under ten rows or blocks, or as in `make_problem`.
    InaccurateWarning
        If the fit to all rows, or some resamples, did not reach their tolerance.
    UserWarning
        If a setting has no effect, or the graph is not that of a given `Selection`.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> X = gl.verify.sample_signals(truth, 2000, seed=1)
    >>> edges = gl.learn.bootstrap(X, "cgl", resamples=40).to_frame()
    >>> len(edges) > 13, len(edges.query("frequency >= 0.95"))
    (True, 13)
    >>> selection = gl.learn.select(X, "cgl")
    >>> len(gl.learn.bootstrap(X, alpha=selection, resamples=10).frequency)
    12
    """
    if isinstance(X, AnyProblem | Selection):
        where = ", and this as alpha" if isinstance(X, Selection) else ""
        raise InputError(
            f"The bootstrap resamples rows, which a {type(X).__name__} lacks. Pass the samples{where}."
        )
    given = dict(options, alpha=alpha, labels=labels, groups=groups, seed=seed, block=block, level=level)
    given["resamples"] = whole("resamples", resamples, 2)
    if isinstance(kind, Selection):
        raise InputError("The second argument is the kind. Pass the Selection as alpha.")
    if kind is not _KIND:
        given["kind"] = kind
    if not isinstance(alpha, Selection):
        return _asked(_fitted(X, given, Watcher(callback, RESAMPLING)).bootstrap)
    # A search over the one value fills any gaps by EM just as the selection did.
    given = _following(alpha, alpha._settings, given) | {"alpha": "auto", "alphas": [alpha.alpha]}
    result: Bootstrap = _asked(_fitted(X, given, Watcher(callback, RESAMPLING)).bootstrap)
    _warn_unless_same(result.solution, alpha)
    return replace(result, selection=alpha)


@takes_options(penalty="l1")
def components(
    problem: PlainProblem | Selection,
    k: int,
    tol: float = 1e-6,
    *,
    alpha: Any = None,
    seed: int = 0,
    **options: Unpack[SplitOptions],
) -> Components:
    """Split the vertices into k groups, and learn a graph that has those as its connected components.

    The problem is solved, its graph is cut by spectral clustering, and each group is fitted on its own. A
    piece that is cut off from its group joins the group that it is most strongly tied to.

    The error bound covers the fit within each group. It says nothing about the choice of groups.

    Parameters
    ----------
    problem : Problem, SparseProblem or Selection
        Supplies S, the kind and the mask. A CGL suits best: it is connected, so any `k` can be had.
        A `Selection` supplies `alpha` too.
    k : int
        The number of groups, from 1 to the number of vertices.
    tol : float, default 1e-6
        The error bound wanted of each group's fit.
    alpha : float, array_like, "auto" or Selection, optional
        The strength of the penalty. For ``"l1"`` it is by default the problem's own; ``"mcp"`` needs it.
        ``"auto"`` chooses it as `select` does, with that function's default penalty. A `Selection`
        gives its alpha and its penalty.

    Returns
    -------
    Components
        Each vertex's group, each group's fit, and the whole graph.

    Raises
    ------
    InputError
        If a setting is malformed, or the kind, mask and penalty leave more than `k` components.

    Warns
    -----
    InaccurateWarning
        If a fit did not reach `tol`.

    Examples
    --------
    >>> problem = gl.Problem.from_points([[0], [10], [1], [11], [2]], "cgl")
    >>> groups = gl.learn.components(problem, 2)
    >>> groups.membership.tolist(), groups.status
    ([0, 1, 0, 1, 0], 'optimal')
    """
    stated: AnyProblem
    if not isinstance(problem, Selection):
        stated = problem
    else:
        if problem._problem is None or alpha is not None:
            why = "An older Selection lacks its problem" if alpha is None else "A Selection has its own alpha"
            raise InputError(f"{why}. Pass a problem here, and the Selection as alpha.")
        stated, alpha = problem._problem, problem
    require_any_problem(stated)
    if not isinstance(stated, PlainProblem):
        raise InputError(
            f"A {type(stated).__name__} cannot be split into groups, since only a plain likelihood falls "
            "apart into one for each. Pass a Problem or a SparseProblem."
        )
    given = dict(options, components=whole("The number of groups", k), tol=tol, seed=seed)
    if isinstance(alpha, Selection):
        penalty = {name: value for name, value in alpha._settings.items() if name in ("penalty", "mcp_gamma")}
        given = _following(alpha, penalty, given) | {"alpha": alpha.alpha}
        return replace(_asked(_fitted(stated, given).components), selection=alpha)
    if alpha is None and str(options.get("penalty")).lower() == "mcp":
        raise InputError("""The penalty 'mcp' needs alpha. Give a number, or alpha="auto".""")
    return _asked(_fitted(stated, given | {"alpha": stated.alpha if alpha is None else alpha}).components)


def solve_mcp(
    problem: PlainProblem,
    alpha: float,
    tol: float = 1e-6,
    *,
    gamma: float = CONCAVITY,
    method: str = "auto",
    max_iter: int | None = None,
) -> Solution:
    """Choose edges with the minimax concave penalty, then fit their weights without any penalty.

    The error bound covers that last, convex fit, whose mask is the chosen edges. It says nothing about
    the choice, which is a local optimum of a problem that is not convex. It starts from the fit without
    a penalty, or for a signed graph from one with a weak ℓ1 penalty.

    Parameters
    ----------
    problem : Problem or SparseProblem
        Supplies S, the kind and the mask. The concave penalty takes the place of its own alpha.
    alpha : float
        The penalty's slope λ at zero. It applies to partial correlations, so it has no units;
        useful values lie between 1/√k and 20/√k for k samples.
    tol : float, default 1e-6
        The error bound wanted of the last fit.
    gamma : float, default 0.3
        A partial correlation above ``gamma * alpha`` is not penalised. Where other gammas stand beside
        it, as in `select`, this one is ``mcp_gamma``.
    method : str, default "auto"
        The algorithm of the last fit, as in `solve`.
    max_iter : int, optional
        The most iterations of each convex solve, those that choose the edges included.

    Returns
    -------
    Solution
        The last fit. Its ``problem`` has no penalty, and the chosen edges as its mask.

    Raises
    ------
    InputError
        If a setting is malformed, or `alpha` is a matrix.
    UnboundedError
        If the problem has no optimum without a penalty, as with a repeated column.

    Examples
    --------
    >>> truth = gl.verify.random_laplacian(gl.verify.grid_graph(9), "cgl", seed=0)  # 12 edges
    >>> problem = gl.Problem.from_data(gl.verify.sample_signals(truth, 2000, seed=1), "cgl")
    >>> len(gl.solve(problem).edges) > 12
    True
    >>> len(gl.learn.solve_mcp(problem, 0.2).edges)
    12
    """
    require_any_problem(problem)
    if isinstance(alpha, str):
        raise InputError(f"alpha must be a real number, not {alpha!r}. gl.learn.select chooses one.")
    given = {
        "alpha": alpha,
        "mcp_gamma": positive("gamma", gamma),
        "tol": tol,
        "method": method,
        "max_iter": max_iter,
    }
    return _fitted(problem, given | {"penalty": "mcp"}).solution


def _fitted(X: Any, given: dict[str, Any], watcher: Watcher | None = None) -> Fit:
    if isinstance(X, PlainProblem) and X.kind == "signed" and given.get("kind", _KIND) == _KIND:
        given = given | {"kind": X.kind}  # on which other defaults depend
    with speaking_to("function"):
        return fit(X, Options(**given), watcher)


def _asked(answer: _Answer | None) -> _Answer:
    """A part of a fit that its options have asked for, and that is therefore there."""
    assert answer is not None
    return answer


def _following(selection: Selection, settings: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The `settings` of a selection, with the options that the caller has `given` beside it."""
    if str(given.get("penalty", selection.penalty)).lower() != selection.penalty:
        raise InputError(
            f"The Selection's alpha is for the penalty {selection.penalty!r}, and means something else under "
            f"{given['penalty']!r}. Leave out penalty, or select again with it."
        )
    for name in SearchOptions.__annotations__.keys() & given:
        warn_unused(name, "the Selection has chosen alpha already")
    pairs = {"mask", "neighbours", "lattice"}
    if pairs & given.keys():  # the caller's way to allow pairs replaces the Selection's, whichever that was
        settings = {name: value for name, value in settings.items() if name not in pairs}
    return settings | {
        name: value for name, value in given.items() if name not in SearchOptions.__annotations__
    }


def _warn_unless_same(solution: Solution, selection: Selection) -> None:
    """A Selection that was made from a problem, or from another table, cannot tell how to get its graph."""
    ours, theirs = solution, selection.solution
    if ours.problem.n == theirs.problem.n:
        distance = relative_distance(
            ours.laplacian, ours.problem.as_answer(theirs.laplacian, "The Selection")
        )
        if distance <= 2 * (ours.error_bound + theirs.error_bound) + _SAME:
            return
    warn(
        f"This {headline(ours)} is not the Selection's {headline(theirs)}. "
        "To get that one, pass the table and the options that it was made from."
    )
