"""How large an activity would be with its calls expanded, found without expanding them."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import Activity, Node
from mbse2hfgt.activity.drawing import Drawing, check_expansion
from mbse2hfgt.activity.facts import Facts
from mbse2hfgt.formats.xmi.document import Element
from mbse2hfgt.formats.xmi.nodes import Call, NodeReader
from mbse2hfgt.formats.xmi.statements import XmiStatements


def check_calls(element: Element, drawing: Drawing, statements: XmiStatements) -> None:
    """Refuse calls that multiply past the limit. The drawing is left as it is."""
    by_type = statements.document.by_type
    if len(by_type["Activity"]) > 1 and (by_type["CallBehaviorAction"] or by_type["CallOperationAction"]):
        facts = Facts(statements.of, drawing.facts.parser.hours_per_day, [])
        scratch = Drawing(Activity(drawing.activity.id, drawing.activity.name), facts, drawing.timed)
        _CallCounter(scratch, statements).read(element)


class _CallCounter(NodeReader):
    """Reads the nodes of each called activity once. At every further call it only adds their number."""

    def __init__(self, drawing: Drawing, statements: XmiStatements) -> None:
        super().__init__(drawing, statements)
        self._sizes: dict[Element, int] = {}
        self._skipped = 0  # nodes and flows

    def _size(self) -> int:
        return len(self.activity.nodes) + self._skipped

    def _read_activity(self, element: Element, call: Call) -> list[str]:
        self._read_nodes(element, call)
        self._skipped += len(self.document.edges.get(self.document.id(element), ()))
        return []

    def _read_call(self, node: Node, called: Element) -> list[str]:
        if called in self._sizes:
            self._skipped += self._sizes[called]
        else:
            before = self._size()
            super()._read_call(node, called)
            self._sizes[called] = self._size() - before
        check_expansion(self._size())
        return []
