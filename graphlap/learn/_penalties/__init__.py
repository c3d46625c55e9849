"""The penalties. A new one is a subclass of `Penalty`, an entry here, and a choice in `Options`."""

from graphlap.learn._options.options import Options
from graphlap.learn._penalties.base import Penalty
from graphlap.learn._penalties.l1 import L1
from graphlap.learn._penalties.mcp import MCP


def penalty_of(options: Options) -> Penalty:
    return {"l1": L1(), "mcp": MCP(options.mcp_gamma)}[str(options.penalty)]
