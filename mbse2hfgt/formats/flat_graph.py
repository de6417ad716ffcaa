"""A graph whose attributes are only numbers and text, as files such as GraphML hold them, and the way back.

An amount is an attribute such as `uses:crew`, as in a table. Anything else with parts is JSON, as in `modes.json`.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.formats.table.frames import is_missing
from mbse2hfgt.project.names import quoted

if TYPE_CHECKING:
    from networkx import DiGraph

_AMOUNTS = ("uses", "produces")
_JSON = ".json"


def flattened(graph: DiGraph) -> DiGraph:
    """A node whose id XML would change or refuse is renamed, and has the id as an attribute."""
    flat = type(graph)()
    flat.graph.update(_flat(graph.graph))
    names = UniqueNames(graph)
    new = {node: node if node.isprintable() else names.take(ascii(node)) for node in graph}
    for node, attributes in graph.nodes(data=True):
        flat.add_node(new[node], **_flat(attributes if new[node] == node else {"id": node} | attributes))
    flat.add_edges_from((new[source], new[target], _flat(own)) for source, target, own in graph.edges(data=True))
    return flat


def _flat(attributes: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in attributes.items():
        if key in _AMOUNTS and all(map(str.isprintable, value)):
            flat |= {f"{key}:{operand}": amount for operand, amount in value.items()}
        elif isinstance(value, int | float) or (isinstance(value, str) and value.isprintable()):
            flat[key] = value
        elif value is not None:
            text = json.dumps(value, ensure_ascii=False)
            flat[key + _JSON] = text if text.isprintable() else json.dumps(value)
    return flat


def unflattened(graph: DiGraph) -> DiGraph:
    """A copy with GraphML's defaults filled in, which networkx only lists, and without what pandas marks as missing."""
    whole = type(graph)()
    with located(place="the graph"):
        whole.graph.update(_nested(graph.graph))
        node_default, edge_default = (whole.graph.pop(key, {}) for key in ("node_default", "edge_default"))
        if not (isinstance(node_default, Mapping) and isinstance(edge_default, Mapping)):
            raise InputError("'node_default' or 'edge_default' is no dict", "Give the defaults by attribute")
    ids = {}
    for node, attributes in graph.nodes(data=True):
        # A task without a predecessor gives an edge from NaN, in a list of edges from pandas.
        if attributes or not is_missing(node):
            with located(place=f"node {quoted(node)}"):
                own = _nested(attributes)
                ids[node] = str(own.pop("id")) if "id" + _JSON in attributes and "id" in own else node
                whole.add_nodes_from([(ids[node], _with_defaults(own, _nested(node_default)))])
    for source, target, attributes in graph.edges(data=True):
        if source in ids and target in ids:
            with located(place=f"edge {quoted(source)} -> {quoted(target)}"):
                whole.add_edges_from([(ids[source], ids[target], _nested(edge_default) | _nested(attributes))])
    return whole


def _nested(attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    nested: dict[Any, Any] = {}
    amounts: dict[str, dict[str, Any]] = {}
    for key, value in attributes.items():
        kind, _, operand = str(key).partition(":")
        if is_missing(value):
            continue
        if kind in _AMOUNTS and operand:
            amounts.setdefault(kind, {})[operand] = value
        elif str(key).endswith(_JSON) and isinstance(value, str):
            _put(nested, key.removesuffix(_JSON), _parsed(key, value))
        else:
            _put(nested, key, value)
    for kind, own in amounts.items():
        _put(nested, kind, own)
    return nested


def _put(attributes: dict[Any, Any], key: Any, value: Any) -> None:
    if key in attributes:
        raise InputError(f"{key!r} is given in two ways", "Keep one of them")
    attributes[key] = value


def _parsed(key: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{key!r} is not JSON ({error})", "Correct it, or take the attribute out") from None


def _with_defaults(own: dict[Any, Any], defaults: dict[Any, Any]) -> dict[Any, Any]:
    """A node's own demand outranks the default, in whichever way each is spelled."""
    uses = own.get("uses")
    merged = {key: value for key, value in defaults.items() if not (isinstance(uses, Mapping) and key in uses)} | own
    for kind in _AMOUNTS:
        usual, stated = defaults.get(kind), own.get(kind, {})
        if isinstance(usual, Mapping) and isinstance(stated, Mapping):
            merged[kind] = {name: n for name, n in usual.items() if kind != "uses" or name not in own} | dict(stated)
    return merged
