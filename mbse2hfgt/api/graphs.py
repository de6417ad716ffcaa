"""networkx graphs in and out."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.nets import net_to_networkx
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.model import Model, ModelInProgress
from mbse2hfgt.model.result import Result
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


def to_networkx(thing: Model | ModelInProgress | Project | Net | Result, *, flat: bool = False) -> nx.DiGraph:
    """A model's or a project's activity-on-node network, or a net's places and transitions.

    That of a result is its model's, where each activity also has its `start`, `finish` and `waiting`.
    With `flat`, every attribute is a number or text, as GraphML needs; `from_networkx` reads that form too.
    """
    from mbse2hfgt.formats.flat_graph import flattened

    graph = _graph_of(thing)
    return flattened(graph) if flat else graph


def _graph_of(thing: object) -> nx.DiGraph:
    from mbse2hfgt.formats import project_graph

    if isinstance(thing, Net):
        return net_to_networkx(thing)
    if isinstance(thing, Project):
        return project_graph.to_networkx(thing)
    model = thing.model if isinstance(thing, Result | ModelInProgress) else thing
    if not isinstance(model, Model):
        raise InputError(f"A {type(thing).__name__} has no graph", "Give a Model, a Project, a Net or a Result")
    graph = project_graph.to_networkx(model.project)
    for run in thing.activities if isinstance(thing, Result) else ():
        graph.nodes[run.id].update({key: value for key, value in run.to_dict().items() if key not in ("id", "name")})
    return graph
