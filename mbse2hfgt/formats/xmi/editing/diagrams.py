"""Keeping a model's diagrams in step with a sketch."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import Edge, Kind
from mbse2hfgt.base.errors import listing
from mbse2hfgt.editing.sketch import Sketch, SketchNode
from mbse2hfgt.formats.xmi.editing.manuscript import Manuscript
from mbse2hfgt.formats.xmi.editing.structure import changed_edges, ends, pins_of
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.views.papyrus import PapyrusDiagrams, without_links
from mbse2hfgt.formats.xmi.views.schedule import OUTSIDE, without_shapes
from mbse2hfgt.formats.xmi.views.shapes import ShapeView, box_of

# What Papyrus calls the views of each action's input pins and output pins.
_PIN_VIEWS = {
    "OpaqueAction": ("InputPin_OpaqueActionInput", "OutputPin_OpaqueActionOutput"),
    "CallBehaviorAction": ("InputPin_CallBehaviorActionArgument", "OutputPin_CallBehaviorActionResult"),
    "CallOperationAction": ("InputPin_CallOperationActionArgument", "OutputPin_CallOperationActionResult"),
}


def with_diagrams(script: Manuscript, file: ModelFile, parts: dict[str, bytes], gone: set[str]) -> ModelFile:
    """The edited file. A flow whose ends or kind have changed loses its line, and in Papyrus gets a new one."""
    sketch, dialect = script.sketch, script.document.dialect
    nodes = [node for node in sketch.nodes.values() if node.id not in sketch.drawn_nodes]
    edges = [new for old, new in changed_edges(sketch) if new and (old is None or _look(old) != _look(new))]
    file = without_shapes(file, dialect, parts, gone | {edge.id for edge in edges if edge.id in sketch.drawn_edges})
    if dialect == "uml" and (notation := file.diagrams()) and (nodes or edges or script.remarks or script.detached):
        diagrams = PapyrusDiagrams(without_links(notation, script.detached), file.path.name)
        _draw(diagrams, script, nodes, edges)
        return file.changed({}, diagrams.edited())
    if dialect == "xmi" and (nodes or edges) and sketch.activity != "activity":
        script.warnings.append(_only_in_the_tree(nodes))
    return file


def _only_in_the_tree(nodes: list[SketchNode]) -> str:
    named = listing(dict.fromkeys(node.name for node in nodes if node.name))
    new = f"The new elements ({named}) and their flows" if named else "The new flows"
    return (
        f"{new} are in the containment tree, and on no diagram. "
        "In Cameo, drag nodes onto the diagram, and show their flows with Display Paths."
    )


def _look(edge: Edge) -> object:
    return ends(edge), edge.control, edge.red


def _draw(diagrams: PapyrusDiagrams, script: Manuscript, nodes: list[SketchNode], edges: list[Edge]) -> None:
    sketch, unseen = script.sketch, []
    lanes = {node: partition for (node, partition), inside in sketch.partitions.items() if inside}
    for node in nodes:
        shape = ShapeView("", node.id, node.metaclass, box_of(node.kind, node.name), [])
        if not diagrams.add_shape(shape, [lanes.get(node.id, ""), node.owner], _neighbours(sketch, node)):
            unseen.append(node.name)
    for edge in edges:
        for pin, action, output in pins_of(edge):
            if pin.id not in script.document.pins and (types := _PIN_VIEWS.get(sketch.nodes[action].metaclass)):
                diagrams.add_pin(pin.id, types[output], action, edge.target if output else edge.source)
        guarded = edge.id in sketch.drawn_edges and sketch.nodes[edge.source].kind is Kind.DECISION
        diagrams.add_connector(edge, guarded=guarded)
    for remark in script.remarks:
        diagrams.add_comment(remark.id, remark.body, remark.subject, False, {})
    script.warnings += [OUTSIDE] * diagrams.hidden
    if any(unseen):
        script.warnings.append(f"{listing(filter(None, unseen))} is in the model, but no diagram shows its activity.")


def _neighbours(sketch: Sketch, node: SketchNode) -> list[str]:
    """Those that it should stand near. The start, the end and the operands lie far from most of their actions."""
    found = [edge.source for edge in sketch.incoming[node.id].values()]
    found += [edge.target for edge in sketch.outgoing[node.id].values()]
    near = [name for name in found if len(sketch.incoming[name]) + len(sketch.outgoing[name]) < 8]
    return [name for name in near if sketch.nodes[name].kind not in (Kind.INITIAL, Kind.FINAL)] or found
