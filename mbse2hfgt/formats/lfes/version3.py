"""LFES version 3, which states a structure and no program."""

from __future__ import annotations

from collections import defaultdict

from mbse2hfgt.formats.lfes.items import LfesElement, check_way, name_capabilities
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.hfgt.system import Sync, System
from mbse2hfgt.project.enterprise import Capability, Resource, ResourceKind

_KINDS: dict[str, ResourceKind] = {"Machine": "transformation", "IndBuffer": "buffer", "Transporter": "transport"}
_METHODS = ("MethodxForm", "MethodxPort")
_MOST_INDEXED = 1_000_000


def read(root: LfesElement) -> System:
    operands = [item.required("name") for item in root.each("Operand")]
    owners = [
        (item, Resource(item.required("name"), None, kind)) for tag, kind in _KINDS.items() for item in root.each(tag)
    ]
    resources = [resource for _, resource in owners]
    methods = [(method, resource.id) for item, resource in owners for method in item.each(*_METHODS)]
    loose = list(root.each(*_METHODS))
    by_index = _indexed(root, loose, resources) if loose else {}
    methods += [(method, by_index.get(method.required("resource"), "")) for method in loose]
    buffers = {resource.id for resource in resources if resource.kind != "transport"}
    operand = {str(index): name for index, name in enumerate(operands) if loose} | {name: name for name in operands}
    capabilities = [_capability(method, owner, operand, by_index, buffers) for method, owner in methods]
    name_capabilities(capabilities)
    enterprise = Enterprise(resources, capabilities, operands, _pairs(root, loose))
    linked: dict[tuple[str, str], list[str]] = defaultdict(list)
    for c in capabilities:
        linked[_process(c.process, c.holding)].append(c.id)
    synchronisation: list[Sync] = []
    nets = [_service(item, linked, synchronisation) for item in root.each("Service")]
    return System(enterprise, nets, synchronisation, name=root.text("name") or "System")


def _capability(
    method: LfesElement, owner: str, operand: dict[str, str], by_index: dict[str, str], buffers: set[str]
) -> Capability:
    capability = Capability("", owner or method.text("resource"), method.required("name"), duration=method.whole("dT"))
    for key, amounts in (("operand", capability.inputs), ("output", capability.outputs)):
        amounts |= {operand[name]: n for name, n in method.weighted(key, "", operand, "operand").items()}
    if method.tag == "MethodxPort":
        origin, destination = method.required("origin"), method.required("dest")
        capability.origin, capability.destination = by_index.get(origin, origin), by_index.get(destination, destination)
        capability.holding = method.text("ref")
        check_way(method, capability, buffers)
    return capability


def _process(name: str, holding: str) -> tuple[str, str]:
    return ("transport", holding) if holding else (name, "")


def _indexed(root: LfesElement, methods: list[LfesElement], resources: list[Resource]) -> dict[str, str]:
    """The indexed variant numbers the resources, buffers first, and need not list them."""
    if not resources:
        ends = (method.whole(key) or 0 for method in methods for key in ("origin", "dest"))
        machines = {method.whole("resource") or 0 for method in methods if method.tag == "MethodxForm"}
        buffers = root.whole("numBuffers") or 1 + max([*ends, *machines])
        count = max(buffers, 1 + max(method.whole("resource") or 0 for method in methods))
        if count > _MOST_INDEXED:
            raise root.error(f"The file numbers more resources than the limit of {_MOST_INDEXED:,}", "Renumber them")
        for index in range(count):
            kind: ResourceKind = (
                "transport" if index >= buffers else "transformation" if index in machines else "buffer"
            )
            resources.append(Resource(str(index), None, kind))
    root.text("numBuffers")
    return {str(index): resource.id for index, resource in enumerate(resources)}


def _pairs(root: LfesElement, loose: list[LfesElement]) -> list[tuple[tuple[str, str], tuple[str, str]]]:
    numbered = {method.text("idxProc"): method.text("name") for method in loose if method.tag == "MethodxForm"}
    pairs = []
    for abstractions in root.each("Abstractions"):
        for holding in abstractions.each(*_METHODS):  # each capability repeats what these say
            holding.read |= {"name", "ref", "operand", "output"}
        for pair in abstractions.each("MethodPair"):
            names = [(pair.required(f"name{n}"), pair.text(f"ref{n}")) for n in (1, 2)]
            first, second = (_process(numbered.get(name, name), ref) for name, ref in names)
            pairs.append((first, second))
    return pairs


def _service(service: LfesElement, linked: dict[tuple[str, str], list[str]], synchronisation: list[Sync]) -> Net:
    name = service.required("name")
    places = [Place(item.required("name"), item.whole("initToken") or 0) for item in service.each("ServicePlace")]
    transitions, arcs, known = [], [], {place.id for place in places}
    for item in service.each("ServiceTransition"):
        transitions.append(t := Transition(item.required("name"), item.whole("dT") or 0))
        for key in ("preset", "postset"):
            arcs += [Arc(p, t.id, int(n), key == "postset") for p, n in item.weighted(key, "", known, "place").items()]
        process = _process(item.text("methodLinkName"), item.text("methodLinkRef"))
        synchronisation += [Sync(t.id, capability, net=name) for capability in linked.get(process, ())]
        if process[0] and process not in linked:
            item.ledger.warnings.append(
                f"No resource does {' '.join(process).strip()!r}, so {t.id!r} is not synchronised."
            )
    return Net(places, transitions, arcs, name=name, open=True)
