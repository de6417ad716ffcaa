"""LFES version 4. Its switches say which data counts, and which equations hold."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple, TypeVar

from mbse2hfgt.base.errors import suggest
from mbse2hfgt.formats.lfes.items import LfesElement, check_way, name_capabilities
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.net import Arc, Net, Place, Transition
from mbse2hfgt.hfgt.system import Sync, System
from mbse2hfgt.project.enterprise import Capability, Resource, ResourceKind
from mbse2hfgt.project.quantities import UNBOUNDED, Domain, Firings, Quantity, Series

T = TypeVar("T")
_RESOURCES: dict[str, ResourceKind] = {
    "TransformationResource": "transformation",
    "IndependentBuffer": "buffer",
    "TransportationResource": "transport",
}
_DOMAINS: dict[str, Domain] = {"binary": "binary", "integer": "integer", "real": "real"}
_DATA = {
    "lowerBound": "LowerBound",
    "upperBound": "UpperBound",
    "linearCostCoeff": "LinearCost",
    "quadCostCoeff": "QuadCost",
}
_FLOWS = ("FlowNeg", "FlowPos", "Stock")


class _Switches(NamedTuple):
    """One net's. Those for data are named without `has` and the kind of node."""

    places: set[str]
    transitions: set[str]
    markings: bool
    work: bool
    durations: bool
    enabling: bool


def _switches(item: LfesElement, net: str, place: str, transition: str, plural: str) -> _Switches:
    def on(kind: str, names: list[str]) -> set[str]:
        return {name for name in names if item.flag(f"has{kind}{name}{plural * name.endswith('Cond')}")}

    markings, work, durations = (item.flag(f"has{net}_{name}") for name in ("STF1", "STF2", "Duration"))
    conditions, data = ["InitCond", "FinalCond"], list(_DATA.values())
    own = ["DurationCond"] if plural else ["Duration", "Values", "LowerBoundRamp", "UpperBoundRamp"]
    places = on(place, conditions + data)
    transitions = on(transition, conditions + own + [name + flow for name in data for flow in _FLOWS])
    # Without its state equation a marking does not exist, and nor do the firings without either.
    places, transitions = places if markings else set(), transitions if markings or work else set()
    durations = durations and bool(transitions & {"Duration", "DurationCond"})
    return _Switches(places, transitions, markings, work, durations, item.flag(f"has{net}EnablingConstraint"))


def read(root: LfesElement) -> System:
    return _LfesReader(root).system()


class _LfesReader:
    def __init__(self, root: LfesElement) -> None:
        self.root = root
        self.posed = root.text("analysisMethod") == "HFNMCF"
        self.markings = root.whole("simHorizon") or 0
        if self.posed and self.markings < 2:
            raise root.error("simHorizon counts markings, so it is at least 2", "Give a larger one")
        self.on = _switches(root, "ESN", "Buffer", "Process", "")
        self.operand_items = list(root.each("Operand"))
        self.operands = [item.required("operandName") for item in self.operand_items]

    def system(self) -> System:
        root, synchronisation = self.root, list[Sync]()
        owners = [(item, self._resource(item, kind)) for tag, kind in _RESOURCES.items() for item in root.each(tag)]
        buffers = {resource.id for _, resource in owners if resource.kind != "transport"}
        capabilities = [
            self._capability(process, resource, buffers)
            for item, resource in owners
            for process in item.each("TransformationProcess", "TransportationProcess")
        ]
        name_capabilities(capabilities)
        linked: dict[tuple[str, str], list[str]] = defaultdict(list)
        for c in capabilities:
            for holding in {c.holding, ""}:
                linked[c.process, holding].append(c.id)
        nets = [self._operand_net(item, linked, synchronisation) for item in self.operand_items]
        delta_t = root.number("deltaT")
        return System(
            Enterprise([resource for _, resource in owners], capabilities, self.operands),
            [net for net in nets if net.places or net.transitions],
            synchronisation,
            self.markings - 1 if self.posed else None,
            1 if delta_t is None else delta_t,
            name=root.text("name") or "System",
        )

    def _series(self, item: LfesElement, key: str, values: list[float | None], length: int) -> Series:
        if len(values) > 1 and self.posed and len(values) != length:
            raise item.error(f"{key} has {len(values)} values", f"Give one, or one for each of the {length} steps")
        return values if len(values) > 1 else values[0] if values else None

    def _quantity(self, item: LfesElement, domain: str, data: dict[str, Series]) -> Quantity:
        name = domain.lower().removesuffix("+") or "real"
        if name not in _DOMAINS:
            raise item.error(f"varDomain is {domain!r}", suggest(name, _DOMAINS))
        lower, upper, cost, quadratic = data.values()
        if domain.endswith("+") or name == "binary":
            lower = (
                [max(0, n or 0) for n in lower]
                if isinstance(lower, list)
                else lower
                if isinstance(lower, int | float) and lower > 0
                else 0
            )
        return Quantity(_DOMAINS[name], lower, upper, cost, quadratic)

    def _marking(
        self, item: LfesElement, on: _Switches, index: int, count: int
    ) -> tuple[Quantity, float, float | None]:
        """A place's Quantity and its initial and final marking. A buffer lists `count` places in each attribute."""

        def own(key: str, values: list[T]) -> list[T]:
            size, rest = divmod(len(values), count)
            if rest and len(values) > 1:
                raise item.error(f"{key} has {len(values)} values", f"Give one for each of the {count} operands")
            return values[index * size : (index + 1) * size] if size else values

        def series(key: str, switch: str) -> Series:
            return self._series(item, key, own(key, item.numbers(key, switch in on.places)), self.markings)

        domain = "".join(own("varDomain", item.words("varDomain"))[:1])
        quantity = self._quantity(item, domain, {key: series(key, switch) for key, switch in _DATA.items()})
        initial, final = series("initCond", "InitCond"), series("finalCond", "FinalCond")
        if not (isinstance(initial, int | float | None) and isinstance(final, int | float | None)):
            raise item.error("initCond or finalCond has too many values", "Give one for each place")
        if not on.markings:
            return UNBOUNDED, 0, None
        return replace(quantity, free_initial=initial is None, enabling=on.enabling), initial or 0, final

    def _firings(self, item: LfesElement, on: _Switches, *, synchronised: bool) -> tuple[int, Firings]:
        def quantity(flow: str) -> Quantity:
            data = {
                key: self._series(item, key + flow, values, self.markings - (flow != "Stock"))
                for key, switch in _DATA.items()
                for values in [
                    item.numbers(key + flow, switch + flow in on.transitions and (on.work or flow != "Stock"))
                ]
            }
            return self._quantity(item, item.text("varDomain") if on.work or flow != "Stock" else "", data)

        starts, finishes, under_way = map(quantity, _FLOWS)
        if item.tag != "OperandTransition":
            given = self._series(item, "value", item.numbers("value", "Values" in on.transitions), self.markings - 1)
            least, most = (
                item.number(f"{end}BoundRamp", f"{end.title()}BoundRamp" in on.transitions)
                for end in ("lower", "upper")
            )
            starts = replace(starts, given=given, ramp=(least, most))
        if not (on.markings or on.work or synchronised):
            starts, finishes = Quantity(given=0), UNBOUNDED
        initial, final = (
            item.number(f"{end}Cond", on.work and f"{end.title()}Cond" in on.transitions) for end in ("init", "final")
        )
        # Whatever starts also finishes, unless the file itself starts it too late for that.
        left = final if final is not None or starts.given is not None else 0
        return item.whole("duration", on.durations) or 0, Firings(starts, finishes, under_way, initial or 0, left)

    def _resource(self, item: LfesElement, kind: ResourceKind) -> Resource:
        resource = Resource(item.required(item.tag[0].lower() + item.tag[1:] + "Name"), None, kind)
        for index, operand in enumerate(self.operands if kind != "transport" else ()):
            resource.markings[operand], resource.stock[operand], final = self._marking(
                item, self.on, index, len(self.operands)
            )
            if final is not None:
                resource.final[operand] = final
        return resource

    def _capability(self, item: LfesElement, resource: Resource, buffers: set[str]) -> Capability:
        capability = Capability("", resource.id, item.required("name"))
        capability.inputs = item.weighted("inputOperand", "inputOperandWeight", self.operands, "operand")
        capability.outputs = item.weighted("outputOperand", "outputOperandWeight", self.operands, "operand")
        synchronised = any(
            operand.flag(f"hasSyncMat{side}") for operand in self.operand_items for side in ("Neg", "Pos")
        )
        capability.duration, capability.firings = self._firings(item, self.on, synchronised=synchronised)
        if item.tag == "TransportationProcess":
            capability.origin, capability.destination = item.required("origin"), item.required("destination")
            capability.holding = item.text("ref")
            check_way(item, capability, buffers)
        return capability

    def _operand_net(
        self, operand: LfesElement, linked: dict[tuple[str, str], list[str]], synchronisation: list[Sync]
    ) -> Net:
        on = _switches(operand, "OperandNet", "Place", "Transition", "s")
        minus, plus = operand.flag("hasSyncMatNeg"), operand.flag("hasSyncMatPos")
        name = operand.text("operandNetName") or operand.text("operandName")
        places, transitions, arcs = [], [], []
        for item in operand.each("OperandPlace"):
            marking, initial, final = self._marking(item, on, 0, 1)
            places.append(Place(item.required("name"), initial, final, marking=marking))  # type: ignore[arg-type]
        known = {place.id for place in places}
        for item in operand.each("OperandTransition"):
            processes, holdings = item.words("processLinkName"), item.words("processLinkRef")
            links = list(zip(processes, holdings + [""] * len(processes), strict=False)) if minus or plus else []
            duration, firings = self._firings(item, on, synchronised=bool(links))
            transitions.append(t := Transition(item.required("name"), duration, firings=firings))
            for key in ("preset", "postset"):
                weights = item.weighted(key, f"{key}Weight", known, "place")
                arcs += [Arc(place, t.id, weight, key == "postset") for place, weight in weights.items()]  # type: ignore[arg-type]
            for link in links:
                if link not in linked:
                    cause = f"{t.id!r} is linked to {' '.join(link).strip()!r}, which no resource does"
                    raise item.error(cause, suggest(link[0], (process for process, _ in linked)))
                synchronisation += [Sync(t.id, capability, int(minus), int(plus), name) for capability in linked[link]]
        return Net(places, transitions, arcs, name=name, open=True)
