"""Activities as a person would draw them, in a few lines."""

from xml.sax.saxutils import quoteattr

KINDS = {
    "start": "InitialNode",
    "end": "ActivityFinalNode",
    "fork": "ForkNode",
    "join": "JoinNode",
    "if": "DecisionNode",
    "merge": "MergeNode",
    "buffer": "CentralBufferNode",
    "store": "DataStoreNode",
    "parameter": "ActivityParameterNode",
}
OBJECT_NODES = ("buffer", "store", "parameter")


def activity(flows, name="Main", notes=None, attributes=None, children=None, extra=""):
    """`flows` is like "start A B; buffer *2 A.pin; if [yes] C". A node is an action unless named like a kind.

    `notes` gives comments by node, where a number is a duration; the others add XML to nodes and the activity.
    """
    nodes, edges = {}, []
    for chain in flows.split(";"):
        source, weight, guard = None, "", ""
        for word in chain.split():
            if word[0] in "*[":
                weight, guard = (word[1:], guard) if word[0] == "*" else (weight, word[1:-1])
                continue
            node, _, pin = word.partition(".")
            nodes.setdefault(node, set()).update([pin] if pin else [])
            if source:
                objects = "." in source + word or any(end.startswith(OBJECT_NODES) for end in (source, word))
                edges.append(
                    f'<edge xmi:type="uml:{"Object" if objects else "Control"}Flow" xmi:id="{name}-e{len(edges)}" '
                    f'source="{name}-{source}" target="{name}-{word}">'
                    + (f'<weight xmi:type="uml:LiteralInteger" value="{weight}"/>' if weight else "")
                    + (f'<guard xmi:type="uml:LiteralString" value="{guard}"/>' if guard else "")
                    + "</edge>"
                )
            source, weight, guard = word, "", ""
    lines = []
    for node, pins in nodes.items():
        kind = next((kind for word, kind in KINDS.items() if node.startswith(word)), "OpaqueAction")
        own = {"xmi:type": f"uml:{kind}", "name": node.replace("_", " ")} | (attributes or {}).get(node, {})
        stated = " ".join(f"{key}={quoteattr(value)}" for key, value in own.items())
        inside = "".join(
            f'<{"outputValue" if pin.startswith("out") else "inputValue"} xmi:id="{name}-{node}.{pin}" name="{pin}"/>'
            for pin in sorted(pins)
        )
        lines.append(f'<node xmi:id="{name}-{node}" {stated}>{inside}{(children or {}).get(node, "")}</node>')
    for node, note in (notes or {}).items():
        body = quoteattr(note if isinstance(note, str) else f"duration = {note}")
        lines.append(f'<ownedComment xmi:id="{name}-{node}-note" annotatedElement="{name}-{node}" body={body}/>')
    content = "\n    ".join([*lines, *edges, extra])
    return (
        f'  <packagedElement xmi:type="uml:Activity" xmi:id="{name}" '
        f'name="{name}">\n    {content}\n  </packagedElement>'
    )


def constraint(elements, least, most=None, first=()):
    """A DurationConstraint, with its bounds inside it."""
    key = "".join(elements)
    bounds = "".join(
        f'<observation xmi:type="uml:Duration" xmi:id="{key}-{side}"><expr '
        f'xmi:type="uml:LiteralString" value="{text}"/></observation>'
        for side, text in (("min", least), ("max", least if most is None else most))
    )
    return (
        f'{bounds}<ownedRule xmi:type="uml:DurationConstraint" xmi:id="{key}-rule" '
        f'constrainedElement="{" ".join(f"Main-{element}" for element in elements)}">'
        f'<specification xmi:type="uml:DurationInterval" min="{key}-min" max="{key}-max"/>'
        + "".join(f"<firstEvent>{event}</firstEvent>" for event in first)
        + "</ownedRule>"
    )


def model(*activities, applications="", dialect="xmi"):
    uml = "http://www.eclipse.org/uml2/5.0.0/UML" if dialect == "uml" else "http://www.omg.org/spec/UML/20131001"
    spaces = f'xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:uml="{uml}"'
    head, content = '<?xml version="1.0" encoding="UTF-8"?>\n', "\n".join(activities)
    if not applications:
        return f'{head}<uml:Model xmi:version="20131001" {spaces} xmi:id="m" name="M">\n{content}\n</uml:Model>\n'
    inner = f'<uml:Model xmi:id="m" name="M">\n{content}\n</uml:Model>'
    return f'{head}<xmi:XMI {spaces} xmlns:own="http://example.org/own">\n{inner}\n{applications}\n</xmi:XMI>\n'


def probabilities(name="Main", **by_edge):
    """SysML's stereotype on flows, which are named by their place in the drawing: e3="0.9"."""
    return "".join(
        f'<own:Probability xmi:id="p-{name}-{edge}" base_ActivityEdge="{name}-{edge}" probability="{value}"/>'
        for edge, value in by_edge.items()
    )
