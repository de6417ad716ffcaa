"""A net as a networkx graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.hfgt.net import Net

if TYPE_CHECKING:
    import networkx as nx


def net_to_networkx(net: Net) -> nx.DiGraph:
    """A bipartite graph. A place whose id a transition has too is renamed; its `id` attribute is not."""
    import networkx as nx

    graph = nx.DiGraph(name=net.name, finish=net.finish)
    names = UniqueNames([*net.transition, *net.place])
    node = {p: names.take(p) if p in net.transition else p for p in net.place}
    for p in net.places:
        graph.add_node(node[p.id], kind="place", bipartite=0, id=p.id, name=p.name, initial=p.initial)
    for t in net.transitions:
        graph.add_node(t.id, kind="transition", bipartite=1, id=t.id, name=t.name, duration=t.duration)
    for arc in net.arcs:
        ends = (arc.transition, node[arc.place]) if arc.output else (node[arc.place], arc.transition)
        if graph.has_edge(*ends):
            graph.edges[ends]["weight"] += arc.weight
        else:
            graph.add_edge(*ends, weight=arc.weight, colour=arc.colour)
    return graph
