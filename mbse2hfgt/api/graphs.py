"""networkx graphs in and out."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from mbse2hfgt.formats.nets import net_to_networkx
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.model import Model
from mbse2hfgt.project.network import Project

if TYPE_CHECKING:
    import networkx as nx


def from_networkx(
    graph: nx.DiGraph, availability: Mapping[str, int] | None = None, non_renewable: Iterable[str] = ()
) -> Project:
    """The project of an activity-on-node graph, whose attributes are named like the project file's keys."""
    from mbse2hfgt.formats import project_graph

    ignored: list[str] = []
    project = project_graph.from_networkx(graph, availability, tuple(non_renewable), ignored)
    for message in ignored:
        warnings.warn(message, stacklevel=2)
    return project


def to_networkx(thing: Model | Project | Net) -> nx.DiGraph:
    """A model's or a project's activity-on-node network, or a net's places and transitions."""
    from mbse2hfgt.formats import project_graph

    if isinstance(thing, Net):
        return net_to_networkx(thing)
    return project_graph.to_networkx(thing.project if isinstance(thing, Model) else thing)
