"""The table of penalties. A new one is a subclass of `Penalty`, and a line here."""

from graphlap._support.arguments import one_of, positive
from graphlap.learn._l1 import L1
from graphlap.learn._mcp import CONCAVITY, MCP
from graphlap.learn._penalty import Penalty
from graphlap.learn._settings import warn_unused

PENALTIES: dict[str, Penalty] = {"l1": L1(), "mcp": MCP()}


def penalty_named(name: str, mcp_gamma: float = CONCAVITY) -> Penalty:
    """The penalty that the options `penalty` and `mcp_gamma` ask for."""
    penalty = PENALTIES[one_of("penalty", name, PENALTIES)]
    gamma = positive("mcp_gamma", mcp_gamma)
    if isinstance(penalty, MCP):
        return MCP(gamma)
    if gamma != CONCAVITY:
        warn_unused("mcp_gamma", f"the penalty is {penalty.name!r}")
    return penalty
