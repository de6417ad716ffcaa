"""The nodes, pins, flows and lags that a sketch has gained, lost or changed, as XMI."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from mbse2hfgt.activity.diagram import PIN, Edge, Kind, Pin
from mbse2hfgt.activity.facts import Interval
from mbse2hfgt.editing.sketch import Sketch, SketchNode
from mbse2hfgt.formats.xmi.editing.manuscript import Manuscript
from mbse2hfgt.formats.xmi.writer import literal_type, upper_bound

# By metaclass, the features that hold its input pins and its output pins.
_PIN_FEATURES = {
    "OpaqueAction": ("inputValue", "outputValue"),
    "CallBehaviorAction": ("argument", "result"),
    "CallOperationAction": ("argument", "result"),
    "StructuredActivityNode": ("structuredNodeInput", "structuredNodeOutput"),
}


def ends(edge: Edge) -> tuple[str, str]:
    """The elements that it joins: pins, or else nodes."""
    return (
        edge.source_pin.id if edge.source_pin else edge.source,
        edge.target_pin.id if edge.target_pin else edge.target,
    )


def pins_of(edge: Edge) -> Iterator[tuple[Pin, str, bool]]:
    """Each with its action, and whether it is an output."""
    for pin, node, output in ((edge.source_pin, edge.source, True), (edge.target_pin, edge.target, False)):
        if pin:
            yield pin, node, output


def changed_edges(sketch: Sketch) -> list[tuple[Edge | None, Edge | None]]:
    """Each as it was and as it is."""
    drawn, edges = sketch.drawn_edges, sketch.edges
    kept = [(drawn.get(name), edge) for name, edge in edges.items() if drawn.get(name) is not edge]
    return [*kept, *((edge, None) for name, edge in drawn.items() if name not in edges)]


class Structure:
    def __init__(self, script: Manuscript) -> None:
        self.script, self.sketch, self.document, self.macros = script, script.sketch, script.document, script.macros
        self.changes = changed_edges(self.sketch)
        self.generated = self.sketch.activity == "activity"
        # Some tools list each node's flows, and others leave that to the flows.
        self.lists_flows = any(b"incoming" in text.data for text in script.parts.values())
        self.node_feature = (
            "ownedNode" if any(b"<ownedNode " in text.data for text in script.parts.values()) else "node"
        )
        self._pins: dict[str, list[str]] = defaultdict(list)  # the markup of the new ones, by action
        self._partitions: dict[str, list[str]] = defaultdict(list)  # of each new node

    def write(self) -> None:
        sketch = self.sketch
        for old, new in self.changes:
            self._write_edge(old, new)
        self._keep_blank_weights()
        self._write_partitions()
        for name in (name for name in sketch.drawn_nodes if name not in sketch.nodes):
            self.script.erase(*self.script.at(name))
        for node in sketch.nodes.values():
            self._write_node(node, sketch.drawn_nodes.get(node.id))
        for element, name in sketch.names.items():
            text, tag = self.script.at(element)
            text.set_value(tag, "name", self.script.spelled(name))
        for gap in sketch.gaps.values():
            if gap.id not in sketch.drawn_gaps:
                self._write_gap(gap)
        for name in sketch.drawn_gaps.keys() - sketch.gaps.keys() - sketch.drawn_edges.keys():
            self.script.erase(*self.script.at(name))

    def _flows(self, node: str, end: str) -> list[tuple[str, list[str]]]:
        sides = (("outgoing", self.sketch.outgoing), ("incoming", self.sketch.incoming))
        found = [(side, [e.id for e in by[node].values() if ends(e)[n] == end]) for n, (side, by) in enumerate(sides)]
        return found[::-1] if self.lists_flows else []

    def _write_node(self, node: SketchNode, drawn: SketchNode | None) -> None:
        script = self.script
        if drawn:
            if drawn.name != node.name:
                text, tag = script.at(node.id)
                text.set_value(tag, "name", script.spelled(node.name))
            for pin in self._pins.get(node.id, ()):
                script.append(node.id, pin)
            return
        text, owner = script.at(node.owner)
        feature = self.node_feature if node.owner == node.activity else "node"
        features = [*self._flows(node.id, node.id), ("inPartition", self._partitions[node.id])]
        style, values = script.style(node.owner), {"name": script.spelled(node.name)}
        text.append(
            owner, self.macros.element(style, feature, node.metaclass, node.id, values, features, self._pins[node.id])
        )
        if style.eclipse and node.owner == node.activity:  # Eclipse lists an activity's nodes beside owning them
            text.refer(owner, "node", node.id)

    def _write_partitions(self) -> None:
        for (node, partition), inside in self.sketch.partitions.items():
            if node not in self.sketch.nodes:
                continue
            self._refer(partition, "node", node, inside)
            if node in self.sketch.drawn_nodes:
                self._refer(node, "inPartition", partition, inside)
            elif inside:
                self._partitions[node].append(partition)

    def _refer(self, element: str, feature: str, other: str, present: bool) -> None:
        text, tag = self.script.at(element)
        if present:
            text.refer(tag, feature, other, idref=self.script.style(element).idref)
        else:
            text.unrefer(tag, feature, other)

    def _exists(self, end: str) -> bool:
        return end in self.document.elements or end in self.document.pins

    def _write_edge(self, old: Edge | None, new: Edge | None) -> None:
        if new is None:
            assert old
            self.script.erase(*self.script.at(old.id))
        elif old is None:
            self._add_edge(new)
        else:
            self._change_edge(old, new)
        for side, feature in enumerate(("outgoing", "incoming") if new and self.lists_flows else ()):
            assert new
            before, now = ends(old)[side] if old else "", ends(new)[side]
            for end in (end for end in (before, now) if before != now and self._exists(end)):
                self._refer(end, feature, new.id, end == now)
        if new and new.red and not (old and old.red):
            self.script.apply("Return", new.id, {})
        for pin, node, output in pins_of(new) if new else ():
            assert new
            if pin.id not in self.document.pins:
                self._add_pin(pin, node, new, output)
        if old:
            self._drop_spare_pins(old)

    def _add_edge(self, edge: Edge) -> None:
        source, target = (self.sketch.nodes[name] for name in (edge.source, edge.target))
        owner = source.owner if source.owner == target.owner else source.activity
        values = dict(zip(("name", "source", "target"), (edge.label, *ends(edge)), strict=True))
        weights = [self._weight(edge)] if edge.weight != 1 or self.generated else []
        metaclass = "ControlFlow" if edge.control else "ObjectFlow"
        self.script.append(
            owner, self.macros.element(self.script.style(owner), "edge", metaclass, edge.id, values, [], weights)
        )

    def _weight(self, edge: Edge) -> str:
        literal = (literal_type(edge.weight), f"{edge.id}-weight", edge.weight)
        return str(self.macros.literal(self.script.style(edge.id), "weight", *literal))

    def _change_edge(self, old: Edge, new: Edge) -> None:
        text, tag = self.script.at(old.id)
        if old.control != new.control:
            text.set_type(tag, "ControlFlow" if new.control else "ObjectFlow")
            for feature in ("selection", "transformation", "isMulticast", "isMultireceive") if new.control else ():
                text.set_value(tag, feature, None)
        for feature, before, now in zip(("source", "target"), ends(old), ends(new), strict=True):
            if before != now:
                text.redirect(tag, feature, now)
        if old.weight != new.weight:
            self._set_number(new.id, "weight", new.weight, self._weight(new))
            for pin, node, _ in pins_of(new):
                self._follow_weight(pin, node, old, new)

    def _set_number(self, element: str, feature: str, number: int | str, literal: str) -> None:
        """Change a literal where it stands, if it can hold the number, and else put this `literal` in its place."""
        text, tag = self.script.at(element)
        child = text.child(tag, feature.encode())
        kinds = (
            ("LiteralUnlimitedNatural",) if feature == "upperValue" else ("LiteralInteger", "LiteralUnlimitedNatural")
        )
        if child and text.type(child) in kinds and literal_type(number) != "LiteralString":
            text.set_value(child, "value", str(number))
            return
        if child:
            text.remove(child)
        text.append(tag, literal)

    def _follow_weight(self, pin: Pin, node: str, old: Edge, new: Edge) -> None:
        """A pin that has said how many tokens its one flow brings goes on saying so."""
        drawn = self.document.pins.get(pin.id)
        if drawn is None:
            return
        flows = [*self.sketch.incoming[node].values(), *self.sketch.outgoing[node].values()]
        alone = sum(pin.id in ends(edge) for edge in flows) == 1
        counted = drawn.lower == str(old.weight) or (drawn.lower or "0").lstrip("0") not in ("", "1")
        if (alone and (counted or pin.id.endswith(PIN))) or (counted and new.weight == 1 < old.weight):
            for feature, number, literal in self._multiplicity(pin.id, new):
                self._set_number(pin.id, feature, number, literal)

    def _multiplicity(self, pin: str, edge: Edge) -> list[tuple[str, int | str, str]]:
        style, most = self.script.style(edge.id), upper_bound(edge.weight)
        return [
            (
                "lowerValue",
                edge.weight,
                self.macros.literal(style, "lowerValue", literal_type(edge.weight), f"{pin}-lower", edge.weight),
            ),
            (
                "upperValue",
                most,
                self.macros.literal(style, "upperValue", "LiteralUnlimitedNatural", f"{pin}-upper", most),
            ),
        ]

    def _add_pin(self, pin: Pin, node: str, edge: Edge, output: bool) -> None:
        feature = _PIN_FEATURES[self.sketch.nodes[node].metaclass][output]
        bounds = [literal for _, _, literal in self._multiplicity(pin.id, edge)] if edge.weight != 1 else []
        metaclass, style = "OutputPin" if output else "InputPin", self.script.style(edge.id)
        flows = self._flows(node, pin.id)
        self._pins[node].append(
            self.macros.element(style, feature, metaclass, pin.id, {"name": pin.name}, flows, bounds)
        )

    def _drop_spare_pins(self, old: Edge) -> None:
        """A pin goes with its last flow if it was made for that: by us, or for a buffer on an action of free form."""
        sketch = self.sketch
        for pin, node, output in pins_of(old):
            if node not in sketch.nodes:
                continue
            flows = (sketch.outgoing if output else sketch.incoming)[node].values()
            buffered = sketch.drawn_nodes[old.target if output else old.source].kind is Kind.BUFFER
            made = pin.id.endswith(PIN) or (buffered and sketch.nodes[node].metaclass == "OpaqueAction")
            if made and not any(pin.id in ends(edge) for edge in flows):
                self.script.erase(*self.script.at(pin.id))

    def _keep_blank_weights(self) -> None:
        """Older Papyrus leaves every weight blank for 1. Beside one that is stated, a blank one would mean 0."""
        weighted = [new for old, new in self.changes if new and new.weight != (old.weight if old else 1)]
        for activity in dict.fromkeys(self.sketch.nodes[edge.source].activity for edge in weighted):
            drawn = self.document.edges.get(activity, [])
            for raw in drawn if all(not raw.weight for raw in drawn) else ():
                edge = self.sketch.edges.get(raw.id)
                if (
                    raw.weight == ""
                    and edge
                    and not edge.control
                    and edge.weight == self.sketch.drawn_edges[raw.id].weight
                ):
                    self._set_number(edge.id, "weight", edge.weight, self._weight(edge))

    def _write_gap(self, gap: Interval) -> None:
        script, near = self.script, gap.elements[0]
        sides = (("min", gap.least), ("max", gap.most))
        bounds = [script.duration(near, f"{gap.id}-{side}", f"{gap.id} {side}", text or "*") for side, text in sides]
        script.rule(gap.id, gap.elements, bounds, gap.starts if len(gap.elements) > 1 else ())
        if gap.calendar:
            script.apply("Lag", gap.id, {"calendar": gap.calendar}, near)
