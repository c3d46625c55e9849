"""From a method for one block to a method for a problem: reduce, solve each block, and join."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from graphlap._support.arrays import Flags, Indices
from graphlap._support.cores import thread_count
from graphlap._support.memory import memory_limit
from graphlap.core.internal import FREE_DIAGONAL, PlainProblem
from graphlap.fast._factor.dense_point import DensePoint
from graphlap.fast._factor.network import Network
from graphlap.fast._factor.point import Point
from graphlap.fast._factor.tree import tree_graph
from graphlap.fast._method import Answer, BlockResult, History, Request, Start
from graphlap.fast._progress import Progress
from graphlap.fast._reduce.join import Part, bridges, join, singles
from graphlap.fast._reduce.views import View, view_of
from graphlap.fast._relay import Relay

BlockSolver = Callable[[Network, Progress, Start], BlockResult]

_SAFETY = 0.999  # of the goal, so that rounding in the sum over blocks cannot put the bound above tol
# A checker that does not split sees more error at the ground or the cut vertices. Blocks solved this much
# further pass it, for about two more sweeps each (campaign.py, "unconfirmed"; speed.py blocks).
_SPLIT_MARGIN = 30
_MOST = 0.75  # of the vertices. A block with more does better with all the threads to itself.
_DENSE_BYTES = 80  # for each entry of a block, under the dense methods
_SLIGHT = 0.1  # of tol: the diagonal's rounding may add this much before weights are moved to avoid it


class _Solved(NamedTuple):
    part: Part
    state: Any
    is_careful: bool


def blockwise(solve_block: BlockSolver) -> Callable[[PlainProblem, Request], Answer]:
    return partial(_solve, solve_block)


def _solve(solve_block: BlockSolver, problem: PlainProblem, request: Request) -> Answer:
    view = view_of(problem)
    parts, blocks, overlapping = _closed_forms(view)
    whole, opened = not parts and len(blocks) == 1, sum(len(vertices) for _, vertices, _ in blocks)
    earlier = request.start.state or {}

    def solve_one(block: int, vertices: Indices, cuts: Flags | None, history: History) -> _Solved:
        goal = _goal(view, request.tol, len(vertices) / opened, whole, overlapping)
        network, progress = view.network(block, vertices, cuts), Progress(history, goal, request.max_iter)
        start = request.start._replace(state=earlier.get(vertices.tobytes()))
        point, state = solve_block(network, progress, start)
        point = _final(point, network, progress)
        edges, diagonal = network.unscaled(point.graph)
        if view.kind == "ddgl":
            edges = edges.plus(network.loops(point.graph, view.n))
        objective = network.scaling.invert_objective(point.objective, network.N - 1)
        part = Part(edges, vertices, diagonal, objective, np.array([progress.error_of(point)]))
        return _Solved(part, state, point.network.is_careful)

    solves = [partial(solve_one, *block) for block in blocks]
    if len(blocks) > 1 and _are_worth_threads(view, [vertices for _, vertices, _ in blocks]):
        found = Relay(solves, request.history).run()
    else:
        found = [solve(request.history) for solve in solves]
    parts += [solved.part for solved in found]
    states = {solved.part.vertices.tobytes(): solved.state for solved in found}
    careful = any(solved.is_careful for solved in found)
    slight = math.inf if request.weights_only else _SLIGHT * request.tol
    return join(view, parts, overlapping, careful, slight)._replace(state=states)


def _closed_forms(view: View) -> tuple[list[Part], list[tuple[int, Indices, Flags | None]], bool]:
    """The parts that need no method, each other block's number, vertices and cuts, and if any overlap."""
    members, ends, _ = view.blocks
    if len(ends) == 2 and len(members) == view.n > 2:  # one block, as is usual, which must cost little
        return [], [(0, np.arange(view.n), None)], False
    counts, parts = np.bincount(members, minlength=view.n), []
    overlapping, closed = bool(counts.max() > 1), (np.diff(ends) == 2) & (view.kind != "ddgl")
    if closed.any() or not len(closed):  # a CGL of one vertex has no block, and no other part
        firsts = ends[:-1][closed]
        parts.append(bridges(view, *np.sort([members[firsts], members[firsts + 1]], axis=0)))
    if view.kind != "cgl" and (counts != 1).any():
        parts.append(singles(view, counts))
    blocks = ((block, view.blocks.vertices(block)) for block in np.flatnonzero(~closed).tolist())
    return (
        parts,
        [(block, own, counts[own] > 1 if overlapping else None) for block, own in blocks],
        overlapping,
    )


def _are_worth_threads(view: View, blocks: list[Indices]) -> bool:
    """Whether most of the vertices are in large blocks, but not in a single one."""
    sizes = np.array([len(vertices) for vertices in blocks])
    large = sum(len(vertices) for vertices in blocks if view.is_large(vertices))
    if thread_count() == 1 or not large > _MOST * sizes.sum() > sizes.max():
        return False
    # Each block checks only that it fits alone, and may turn out to need dense arrays.
    return bool(_DENSE_BYTES * np.sum(np.sort(sizes)[-thread_count() :] ** 2) < memory_limit())


def _goal(view: View, tol: float, share: float, whole: bool, overlapping: bool) -> float:
    """The e that a block must reach, given its share of the vertices that are solved for."""
    goal = _SAFETY * tol / (1 + 2 * tol)  # the e whose bound e / (1 − 2e) is tol
    if view.kind == "ggl" and overlapping:  # the blocks' e add up, and otherwise their squares do
        return goal * min(math.sqrt(share) / _SPLIT_MARGIN, share / 2)
    return goal * math.sqrt(share) / (1 if whole or view.kind in FREE_DIAGONAL else _SPLIT_MARGIN)


def _final(point: Point | None, network: Network, progress: Progress) -> Point:
    """The method's point, tidied if it is certified. If not, a spanning tree may be the better answer."""
    if point is not None and point.error <= progress.goal:
        return without_specks(point, progress.goal)
    if point is not None and network.keeps_sparse:
        return point
    tree = DensePoint(network, tree_graph(network))
    return tree if point is None else min(point, tree, key=progress.rank)


def without_specks(point: Point, goal: float) -> Point:
    """The point without the edges that are below its error, if it then still meets the goal."""
    specks = point.specks()
    tidy = point if specks is None else point.moved_to(point.graph.where(~specks))
    return tidy if tidy.error <= goal else point
