"""`solve`, and its quiet twin for the package's own use."""

from typing import Any

from graphlap._support.arguments import whole
from graphlap.core import Solution
from graphlap.core.internal import AnyProblem, P, require_any_problem
from graphlap.fast._method import Callback, Start
from graphlap.fast._run import Runner
from graphlap.fast._table import look_up


def solve(
    problem: P,
    tol: float = 1e-6,
    *,
    method: str = "auto",
    max_iter: int | None = None,
    warm_start: Any = None,
    callback: Callback | None = None,
    epsilon: float | None = None,
    order: str = "cyclic",
    seed: int = 0,
) -> Solution[P]:
    """Solve a problem until the error bound is at most `tol`.

    Ctrl-C stops the solve between iterations.

    Parameters
    ----------
    problem : Problem, SparseProblem, Variant or SmoothProblem
        The problem to solve. The last two have solvers of their own, and a variant gives a `VariantSolution`.
    tol : float, default 1e-6
        The bound wanted on the distance to the optimum, both relative Frobenius and spectral.
    method : str, default "auto"
        One of `METHODS`. ``"bcd"`` is the exact block-coordinate descent, and ``"newton"`` is projected
        Newton. ``"lbfgs"`` is projected L-BFGS on a sparse factor, and alone needs no n-by-n array.
        ``"auto"`` uses whichever pays, or one after the other. ``"paper"`` is Algorithms 1 and 2 as
        printed, which reach the optimum only for a GGL. A `Variant` has only the method ``"proximal"``, or
        ``"tangent"`` if it is not convex, and a `SmoothProblem` only ``"smooth"``. ``"auto"`` picks those.
    max_iter : int, optional
        The most sweeps and steps, for each block if the problem splits. By default the solver goes on
        for as long as it makes progress.
    warm_start : Solution, DataFrame, sparse matrix or array_like, optional
        A matrix near the answer. It need not be feasible. Without convexity it chooses the local minimum.
    callback : callable, optional
        Called with an `Iteration` after every sweep or step.
    epsilon : float, optional
        For ``method="paper"`` only: the ε of the stopping rule (59). By default ``tol / 1000``.
    order : {"cyclic", "random"}, default "cyclic"
        For ``method="paper"`` only: the order of the rows.
    seed : int, default 0
        The seed of a random order. Nothing else in a solve is random.

    Returns
    -------
    Solution
        The best feasible matrix found. Its status is ``"optimal"`` if the bound was reached, or
        ``"local optimum"`` if the problem is not convex. The bound is then about a strict local minimum.

    Raises
    ------
    InputError
        If an argument is malformed, or belongs to another method, or if the factor of a `SparseProblem`
        would not fit in memory.

    Warns
    -----
    InaccurateWarning
        If the bound was not reached, with advice.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem([[6, 2], [2, 1]], kind="cgl", labels="ab"))
    >>> solution.status
    'optimal'
    >>> solution.edges
    [Edge(source='a', target='b', weight=0.3333333333333333)]
    """
    require_any_problem(problem)
    seed = whole("seed", seed, 0)
    options: dict[str, Any] = {}
    if epsilon is not None:
        options["epsilon"] = epsilon
    if order != "cyclic":
        options |= {"order": order, "seed": seed}
    runner = Runner.checked(method, tol, max_iter, callback, **options)
    solution, _ = runner.run(problem, _start(problem, warm_start))
    runner.warn_unless_optimal(solution)
    return solution


def solve_quietly(
    problem: P,
    tol: float = 1e-6,
    *,
    method: str = "auto",
    max_iter: int | None = None,
    warm_start: Any = None,
    callback: Callback | None = None,
    weights_only: bool = False,
    **options: Any,
) -> Solution[P]:
    """`solve` for a step in something larger, whose caller judges the status: it never warns.

    If the caller reads the `weights_only`, none is moved to spare the diagonal its rounding, and the
    bound may leave that rounding out.
    """
    runner = Runner.checked(method, tol, max_iter, callback, **options)
    return runner.run(problem, _start(problem, warm_start), weights_only)[0]


def use_kernels() -> None:
    """Let every later solve in this process use the kernels, as one that is timed must."""
    from graphlap.fast import _uncompiled  # loads numba

    _uncompiled.left = 0.0


def _start(problem: AnyProblem, warm_start: Any) -> Start:
    if isinstance(warm_start, Solution) and set(warm_start.labels) != set(problem.labels):
        warm_start = warm_start.laplacian  # any start is valid, so other names are no error
    return Start(None if warm_start is None else problem.as_answer(warm_start, "warm_start"))


def is_compiled(method: str = "auto") -> bool:
    """Whether a method's kernels are ready, in memory or in the cache on disk.

    Parameters
    ----------
    method : str, default "auto"
        As in `solve`.

    Returns
    -------
    bool
        False if they have yet to be compiled, which takes some seconds. ``"auto"`` puts that off while it
        is given only a few small problems; any other method compiles on its first use.

    Examples
    --------
    >>> solution = gl.solve(gl.Problem(np.eye(3) + 0.5), method="bcd")
    >>> gl.fast.is_compiled()
    True
    """
    from graphlap.fast._jit.cache import is_ready

    return is_ready(look_up(method)[1].slowest_kernel)
