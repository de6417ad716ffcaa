"""The nodes that a user's word means."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from mbse2hfgt.activity.diagram import Node
from mbse2hfgt.base.names import folded
from mbse2hfgt.project.units import plain_name


class NodeNames:
    """Finds nodes by id, else by name or xmi:id, else ignoring case and spacing."""

    def __init__(self, nodes: Iterable[Node]) -> None:
        self._nodes = list(nodes)

    @cached_property
    def _indexes(self) -> list[dict[str, list[Node]]]:
        indexes: list[dict[str, list[Node]]] = [{}, {}, {}]
        for node in self._nodes:
            _enter(indexes, node)
        return indexes

    def add(self, node: Node) -> None:
        _enter(self._indexes, node)

    def matching(self, name: str) -> list[Node]:
        by_id, by_name, loosely = self._indexes
        return by_id.get(name) or by_name.get(name) or loosely.get(folded(name), [])


def _enter(indexes: list[dict[str, list[Node]]], node: Node) -> None:
    words = {node.label}, {node.name, node.element}, {folded(node.label), folded(plain_name(node.name))}
    for index, own in zip(indexes, words, strict=True):
        for word in own:
            index.setdefault(word, []).append(node)
