"""The elements of an enterprise: resources, and the capabilities by which they carry out processes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal

from mbse2hfgt.base.errors import suggest
from mbse2hfgt.project.fields import FieldKind, Role, declared
from mbse2hfgt.project.quantities import Firings, Quantity

ResourceKind = Literal["transformation", "buffer", "transport"]


@dataclass(slots=True)
class Resource:
    """An asset that carries out processes, `count` of them at once. All but a transport resource are buffers."""

    id: str
    count: int | None = 1  # None limits nothing
    kind: ResourceKind = "transformation"
    name: str = ""
    location: str = ""  # the buffer that it works at, if not its own
    stock: dict[str, float] = field(default_factory=dict)  # by operand, at the start
    final: dict[str, float] = field(default_factory=dict)  # by operand; in a System only
    markings: dict[str, Quantity] = field(default_factory=dict)  # by operand; in a System only
    element: str = field(default="", compare=False)  # the xmi:id that it was drawn as

    def __post_init__(self) -> None:
        self.name = self.name or self.id


@dataclass(slots=True)
class Capability:
    """A resource does a process. With an origin and a destination it is a transport.

    It takes its `inputs` from its origin when it starts, and gives its `outputs` to its destination when it
    finishes. In a project, one that `performs` no activity runs as often as it is needed, up to `runs` times.
    """

    id: str
    resource: str
    process: str = ""
    performs: list[str] = field(default_factory=list)
    duration: int | None = declared(FieldKind.LENGTH, role=Role.STRUCTURE)  # by default the activity's, or 0
    cost: float | None = None
    inputs: dict[str, float] = field(default_factory=dict)
    outputs: dict[str, float] = field(default_factory=dict)
    origin: str = ""
    destination: str = ""
    location: str = ""  # the buffer that a transformation works at, if not its resource's
    holding: str = ""  # the holding process that refines a transport
    requires: list[str] = field(default_factory=list)  # processes, such as decisions, that must have been done
    runs: int | None = None
    firings: Firings | None = None  # in a System only

    def __post_init__(self) -> None:
        self.process = self.process or self.id


Fault = tuple[str, str]  # the cause and the remedy


def check_references(resources: list[Resource], capabilities: list[Capability]) -> tuple[str, int, str, str] | None:
    """The first reference that leads nowhere: the list and index that it stands in, the cause and the remedy."""
    references = _References(resources, capabilities)
    for index, resource in enumerate(resources):
        for cause, remedy in references.of_resource(resource):
            return "resources", index, f"The resource {resource.id!r} {cause}", remedy
    for index, c in enumerate(capabilities):
        for cause, remedy in chain(references.of_places(c), references.of_runs(c)):
            return "capabilities", index, f"The capability {c.id!r} {cause}", remedy
    return None


class _References:
    """Each method yields faults, of which only the first is asked for."""

    def __init__(self, resources: list[Resource], capabilities: list[Capability]) -> None:
        self.known = {resource.id: resource for resource in resources}
        self.buffers = {resource.id for resource in resources if resource.kind != "transport"}
        self.processes = {capability.process for capability in capabilities}
        self.required = {process for capability in capabilities for process in capability.requires}

    def _no_buffer(self, name: str) -> str:
        if name in self.known:
            return "A transport resource holds nothing: name a resource of the kind 'buffer' or 'transformation'"
        return suggest(name, sorted(self.buffers)) or "List it among the resources, with the kind 'buffer'"

    def _unknown(self, phrase: str, buffer: str) -> Iterator[Fault]:
        if buffer and buffer not in self.buffers:
            yield f"{phrase} the unknown buffer {buffer!r}", self._no_buffer(buffer)

    def of_resource(self, resource: Resource) -> Iterator[Fault]:
        yield from self._unknown("is located at", resource.location)
        if resource.stock and resource.id not in self.buffers:
            yield "has stock, but is no buffer", self._no_buffer(resource.id)

    def of_places(self, c: Capability) -> Iterator[Fault]:
        if c.resource not in self.known:
            remedy = suggest(c.resource, self.known) or "List it among the resources"
            yield f"names the unknown resource {c.resource!r}", remedy
        if bool(c.origin) != bool(c.destination):
            yield "has only one of an origin and a destination", "Give both, or neither"
        if c.location and c.origin:
            yield "has a location beside an origin", "Leave one out"
        yield from self._unknown("has a location at", c.location)
        yield from self._unknown("transports from", c.origin)
        yield from self._unknown("transports to", c.destination)
        placed = c.origin or c.location or self.known[c.resource].location or c.resource in self.buffers
        if (c.inputs or c.outputs or c.process in self.required) and not placed:
            yield "moves operands, but its resource is no buffer", "Give it an origin and a destination"

    def of_runs(self, c: Capability) -> Iterator[Fault]:
        for process in c.requires:
            if process not in (others := self.processes - {c.process}):
                yield (
                    f"requires the process {process!r}, which no other capability does",
                    suggest(process, sorted(others)),
                )
        if c.requires and not c.performs and c.runs is None:
            yield "has 'requires' and performs no activity", "Say with 'runs' how often it may run"
        if c.performs and c.runs is not None:
            yield "has 'runs' beside 'performs'", "Leave 'runs' out: it runs once for each activity"
