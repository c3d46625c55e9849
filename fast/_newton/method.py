"""``method="newton"``: where the steps start."""

from graphlap.fast._blockwise import blockwise
from graphlap.fast._factor.dense_point import DensePoint, fill_hessian
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.tree import tree_graph
from graphlap.fast._method import BlockResult, SolverMethod, Start
from graphlap.fast._newton.steps import newton
from graphlap.fast._progress import Progress


def solve_block(network: Network, progress: Progress, start: Start) -> BlockResult:
    if start.guess is not None:
        progress.offer(DensePoint(network, network.graph_of(start.guess)))
    return finish(network, progress)


def finish(network: Network, progress: Progress) -> BlockResult:
    """Take steps from the best point so far, or else from a spanning tree."""
    if not progress.finished:
        progress.offer(DensePoint(network, tree_graph(network)))
    best = progress.best
    if best is not None and not progress.finished:
        newton(best if isinstance(best, DensePoint) else DensePoint(network, best.graph), progress)
    return BlockResult(progress.best)


METHOD = SolverMethod(blockwise(solve_block), fill_hessian)
