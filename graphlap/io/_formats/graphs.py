"""Reading and writing GraphML and GEXF, through NetworkX."""

import re
from pathlib import Path
from typing import Any

from graphlap._support.names import xml_text
from graphlap.core import Solution
from graphlap.core.internal import checked_labels
from graphlap.io._formats.source import Source

_XML_DOUBLES = {b"inf": b"INF", b"-inf": b"-INF", b"nan": b"NaN"}  # as XML Schema spells them
_NOT_FINITE = re.compile(rb'(>| weight="| value=")(-?inf|nan)(?=</data>|")')


def read_xml(source: Source) -> Any:
    import networkx

    return (networkx.read_gexf if source.format.suffixes == ".gexf" else networkx.read_graphml)(source.file)


def write_xml(solution: Solution, edges: Any, groups: Any, path: Path) -> None:
    import networkx

    names = checked_labels(map(xml_text, solution.labels), solution.problem.n)
    graph = networkx.relabel_nodes(solution.to_networkx(), dict(zip(solution.labels, names, strict=True)))
    for column in edges.columns.drop(["source", "target", "weight"]):
        values = {(names[i], names[j]): float(value) for (i, j), value in edges[column].items()}
        networkx.set_edge_attributes(graph, values, column)
    if groups is not None:
        given = {name: group for name, group in zip(names, groups, strict=True) if group is not None}
        if not all(type(group) is int for group in given.values()):  # an attribute has one type
            given = {name: xml_text(group) for name, group in given.items()}
        networkx.set_node_attributes(graph, given, "group")
    (networkx.write_gexf if path.suffix.lower() == ".gexf" else networkx.write_graphml)(graph, path)
    # NetworkX may spell these as Python does. No name can match: quotes and brackets in one are escaped.
    content = _NOT_FINITE.sub(lambda match: match[1] + _XML_DOUBLES[match[2]], path.read_bytes())
    path.write_bytes(content)
