"""A project as a networkx graph, and back. Attributes are named as the project file's keys."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.formats.document.writer import to_document
from mbse2hfgt.formats.flat_graph import unflattened
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.table.frames import is_missing
from mbse2hfgt.project.checker import KeyPath, key_path
from mbse2hfgt.project.names import Names, quoted
from mbse2hfgt.project.network import Project
from mbse2hfgt.project.outline import activity_links, passed_down

if TYPE_CHECKING:
    from networkx import DiGraph

_LINK_KEYS = ("type", "lag", "max_lag", "calendar")
_MAX_DEPTH = 8


def to_networkx(project: Project) -> DiGraph:
    """One node for each activity, and one edge for each linked pair.

    An edge holds its first link, any further ones under `also`, and their positions under `order`.
    """
    import networkx

    document = to_document(replace(project, links=activity_links(project, passed_down(project, events=False))))
    graph = networkx.DiGraph()
    for activity in document.pop("activities"):
        graph.add_node(activity.pop("id"), **activity)
    for order, link in enumerate(document.pop("links", [])):
        ends = link.pop("from"), link.pop("to")
        if graph.has_edge(*ends):
            graph.edges[ends].setdefault("also", []).append({**link, "order": order})
        else:
            graph.add_edge(*ends, **link, order=order)
    graph.graph.update(document)
    return graph


def from_networkx(
    graph: DiGraph,
    availability: Mapping[str, int] | None = None,
    non_renewable: Iterable[str] = (),
    warnings: list[str] | None = None,
) -> Project:
    """The project that a directed graph describes. A node attribute named after an operand is a demand.

    `availability` and `non_renewable` add to the graph's own operands, and override them.
    """
    import networkx

    from mbse2hfgt.formats.document.reader import from_document
    from mbse2hfgt.formats.document.schema import ActivityEntry, ProjectFile

    if not isinstance(graph, networkx.DiGraph):
        raise InputError(f"A {type(graph).__name__} is not a directed graph", "Give a networkx.DiGraph")
    graph = unflattened(graph)
    warnings = [] if warnings is None else warnings
    unused: dict[str, None] = {}
    document = _known(graph.graph, set(ProjectFile.model_fields) - {"activities", "links"}, unused)
    operands = _operands(document, availability or {})
    keys = set(ActivityEntry.model_fields) - {"id"}
    document["activities"] = [_activity(node, own, keys, operands, unused) for node, own in graph.nodes(data=True)]
    document["links"] = _links(graph, unused)
    if unused:
        warnings.append(f"These attributes were not used: {listing(unused)}. An availability makes one an operand.")

    def locate(path: KeyPath) -> str:
        if len(path) < 2 or path[0] not in ("activities", "links"):
            return f"graph attribute {key_path(path)}" if path else "the graph"
        item = document[str(path[0])][path[1]]
        owner = f"node {item['id']!r}" if "id" in item else f"edge {item['from']!r} -> {item['to']!r}"
        return f"{owner}, {key_path(path[2:])}".removesuffix(", ")

    stocks = (non_renewable,) if isinstance(non_renewable, str) else tuple(non_renewable)
    project = from_document(document, locate, ReadOptions(non_renewable=stocks), warnings)
    _make_stocks(project, stocks)
    project.locate = None  # the graph may change, and a project must pickle
    return project


def _activity(
    node: Any, attributes: dict[Any, Any], keys: set[str], operands: set[str], unused: dict[str, None]
) -> dict[str, Any]:
    keys = keys - {key for key, value in attributes.items() if _is_foreign(key, value, operands)}
    demands = {k: v for k, v in attributes.items() if k not in keys and k in operands}
    rest = {k: v for k, v in attributes.items() if k not in demands}
    activity = {"id": str(node), **_known(rest, keys, unused)}
    if demands and isinstance(uses := activity.setdefault("uses", {}), dict):
        for name, amount in _plain(demands).items():
            if uses.setdefault(name, amount) != amount:
                cause = f"The demand for {name!r} is given twice, with different amounts"
                raise InputError(cause, "Keep one of them", place=f"node {quoted(node)}")
    return activity


def _is_foreign(key: Any, value: Any, operands: set[str]) -> bool:
    """Graphs use these words for other things too, as in `split="train"`, and operands may be called so."""
    if key not in ("split", "holds", "family"):
        return False
    if key == "split":
        return str(value).lower() not in ("true", "false", "yes", "no")
    if key == "holds":
        return not isinstance(value, list | tuple)
    return not isinstance(value, str) and (key in operands or not isinstance(value, numbers.Number))


def _make_stocks(project: Project, stocks: Iterable[str]) -> None:
    names = Names(operand.id for operand in project.operands)
    for typed in stocks:
        if (found := names.find(typed)) is None:
            raise InputError(f"{typed!r} is not an operand", names.remedy(typed) or "Give its availability")
        operand = next(operand for operand in project.operands if operand.id == found)
        if operand.changes:
            raise InputError(f"{typed!r} has changes, so it cannot be non-renewable", "Use deliveries")
        operand.renewable = False


def _operands(document: dict[str, Any], availability: Mapping[str, int]) -> set[str]:
    """Put the given availabilities among the document's operands, and return the ids of all."""
    operands = document.setdefault("operands", [])
    if not isinstance(operands, list):
        return set()  # the schema reports it
    by_id = {str(operand.get("id")): operand for operand in operands if isinstance(operand, dict)}
    for key, given in availability.items():
        name, amount = str(key), _plain(given)
        if name not in by_id:
            by_id[name] = {"id": name}
            operands.append(by_id[name])
        by_id[name]["availability"] = amount
    return set(by_id)


def _links(graph: DiGraph, unused: dict[str, None]) -> list[dict[str, Any]]:
    links, ids = [], {node: str(node) for node in graph}  # an edge may spell the node 2 as 2.0
    for source, target, attributes in graph.edges(data=True):
        first = dict(attributes)
        also = first.pop("also", [])
        if not isinstance(also, list | tuple) or not all(isinstance(link, Mapping) for link in also):
            place = f"edge {quoted(source)} -> {quoted(target)}"
            raise InputError(f"'also' is {quoted(also)}", "Give a list of dicts, one for each link", place=place)
        for link in (first, *also):
            ends = {"from": ids[source], "to": ids[target]}
            links.append(ends | _known(link, {*_LINK_KEYS, "order"}, unused))
    # A graph keeps its edges by source, which is not the order of the project's links.
    orders = [link.pop("order", None) for link in links]
    ranks = [order if isinstance(order, int) else len(links) for order in orders]
    return [links[index] for index in sorted(range(len(links)), key=ranks.__getitem__)]


def _known(attributes: Mapping[Any, Any], keys: set[str], unused: dict[str, None]) -> dict[str, Any]:
    unused.update({str(key): None for key in attributes if key not in keys})
    return {key: _plain(value) for key, value in attributes.items() if key in keys}


def _plain(value: Any, depth: int = 0) -> Any:
    """A copy in the types of JSON, since attributes often hold tuples and numpy's numbers."""
    if depth > _MAX_DEPTH or isinstance(value, str | bool):
        return value
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items() if not is_missing(item)}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    if isinstance(value, numbers.Integral):
        return int(value)
    return str(value) if isinstance(value, numbers.Number) else value
