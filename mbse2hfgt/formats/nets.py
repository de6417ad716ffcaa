"""A net as PNML, and as a networkx graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.templates import render
from mbse2hfgt.formats.format import Format
from mbse2hfgt.hfgt.features import CALENDARS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.assembly import as_model

if TYPE_CHECKING:
    import networkx as nx


def to_pnml(net: Net, warnings: list[str]) -> bytes:
    """A place/transition net after ISO/IEC 15909-2. Ids, durations and colours are tool-specific data."""
    windows = any(t.release or t.deadline is not None or t.blackouts for t in net.transitions)
    if windows or net.lags or net.calendars or any(p.changes or p.expires is not None for p in net.places):
        warnings.append("PNML holds no lags, time windows, calendars, deliveries or expiry: they are left out.")
    if others := Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES).lacks(net.features):
        warnings.append(f"PNML holds no {others}: that is left out.")
    if net.open:
        warnings.append("PNML holds no domains, bounds, costs or synchronisation: they are left out.")
    # PNML allows one arc each way between a place and a transition.
    arcs = {(arc.place, arc.transition, arc.output): arc.colour for arc in reversed(net.arcs) if arc.weight}
    return render(
        "net.pnml.j2",
        net=net,
        arcs=list(reversed(arcs.items())),
        places={name: f"p{index}" for index, name in enumerate(net.place, 1)},
        transitions={name: f"t{index}" for index, name in enumerate(net.transition, 1)},
    )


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


PNML = Format(
    writes=("pnml",),
    write=lambda output: {output.path: to_pnml(as_model(output.model).net, output.warnings)},
    subjects=("model", "view", "schedule", "no schedule"),
)
