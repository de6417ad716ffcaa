"""Setting the keys of the project file on an operand, and adding and removing one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mbse2hfgt.activity.diagram import Kind
from mbse2hfgt.activity.drawing import Lane
from mbse2hfgt.activity.values import OPERAND_TAGS
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.editing import spelling
from mbse2hfgt.editing.demands import OperandBuffers
from mbse2hfgt.editing.directory import Listed
from mbse2hfgt.editing.options import operand_mended
from mbse2hfgt.editing.workshop import Workshop
from mbse2hfgt.project.enterprise import Resource
from mbse2hfgt.project.phrases import with_operand
from mbse2hfgt.project.units import with_parts

_FIELDS = {field.name: field for field in OPERAND_TAGS.values()}
KEYS = ("name", "id", "availability", "renewable", *_FIELDS)
_NAMING = ("availability", "renewable", "uses", "changeovers")  # where the options name an operand


def usable(shop: Workshop, name: Any) -> Listed:
    """The operand that an action is to take or give."""
    if isinstance(name, str) and not shop.directory.matches(name, ["operand"]):
        if shop.directory.matches(name, ["resource"]):
            raise InputError(f"{name!r} is a lane or a block, and no operand", "Put the action into it with `lane`")
        if any(node.operand and node.label == name for node in shop.activity.nodes.values() if not node.element):
            raise InputError(f"{name!r} is in {Argument('data')}, but not in the model", "Add the operand first")
    entry = shop.directory.find(name, "operand")
    if entry.element not in shop.supplies:
        raise InputError(f"The buffer {entry.id!r} has no availability, so it is no operand", "Set that first")
    return entry


def resources_of(shop: Workshop, lane: Lane) -> Iterator[Resource]:
    alike = [other for other in shop.sketch.lanes.values() if lane.represents and other.represents == lane.represents]
    elements = {lane.represents, *(partition for other in (lane, *alike) for partition in other.partitions)}
    return (resource for resource in shop.activity.resources if resource.element in elements)


class OperandEditing:
    def __init__(self, shop: Workshop) -> None:
        self.shop, self.sketch, self.directory = shop, shop.sketch, shop.directory

    def add(self, name: str, values: dict[str, Any]) -> None:
        id = spelling.text(values.pop("id", name))
        self.directory.check_free(id, "operand")
        if values.get("availability") is None:
            raise InputError(f"No availability is given for {name!r}", "Give a whole number")
        buffer = self.sketch.add_node(Kind.BUFFER, "operand", id, "", name)
        self.directory.put(entry := Listed("operand", buffer, id, name, {}))
        if self.shop.states_ids or id != name:
            self.sketch.state(buffer, "id", id)
        self.set(entry, values)

    def set(self, entry: Listed, values: dict[str, Any]) -> None:
        shop, buffer = self.shop, entry.element
        spelling.keyed(values, KEYS)
        if buffer not in shop.supplies and values.get("availability") is not None:
            takers = {edge.target for edge in self.sketch.outgoing[buffer].values()}
            returned = not takers or any(edge.source in takers for edge in self.sketch.incoming[buffer].values())
            shop.journal.put(shop.supplies, buffer, OperandBuffers(buffer, entry.id, returned, {}))
            shop.journal.put(shop.roles.supply, buffer, None)
        for key in sorted(values, key=KEYS.index):
            with located(place=f"{key} of {entry.id!r}"):
                self._set(self.directory.entries["operand", buffer], key, values[key])
        renewable = buffer in shop.supplies and shop.supplies[buffer].renewable
        if shop.stated(buffer, "deliveries" if renewable else "changes") and values.keys() - {"name", "id"}:
            raise InputError(
                f"{entry.id!r} cannot have {'deliveries' if renewable else 'changes'}",
                "A renewable operand has changes, and a non-renewable one deliveries",
            )

    def _set(self, entry: Listed, key: str, value: Any) -> None:
        shop = self.shop
        if key == "name":
            self.rename(entry, spelling.text(value))
            return
        usable(shop, entry.element)
        if key == "id":
            self.sketch.state(entry.element, "id", spelling.text(value))
            self._identify(entry, value, entry.name)
        elif key == "availability":
            shop.state(entry.element, key, str(spelling.amount(value)))
        elif key == "renewable":
            self._set_renewable(entry, spelling.flag(value))
        else:
            shop.state(entry.element, _FIELDS[key].tag or key, shop.spelling.of(_FIELDS[key], value))
        shop.mend(operand_mended((entry.id, entry.name, entry.element), None, [key]))

    def _buffers(self, entry: Listed) -> list[str]:
        supply = self.shop.supplies.get(entry.element)
        return [entry.element, *(supply.stand_ins.values() if supply else ())]

    def _set_renewable(self, entry: Listed, renewable: bool) -> None:
        """The arcs decide: each action that takes a renewable operand gives it back."""
        shop, supply = self.shop, self.shop.supplies[entry.element]
        if renewable == supply.renewable:
            return
        takers = dict.fromkeys(edge.target for b in self._buffers(entry) for edge in self.sketch.outgoing[b].values())
        givers = {edge.source for b in self._buffers(entry) for edge in self.sketch.incoming[b].values() if edge.red}
        if not all(shop.roles.nodes[node].kind is Kind.ACTION for node in takers) or not givers <= takers.keys():
            raise InputError(
                "It does not go straight to its actions and back", "Change its flows in the modelling tool"
            )
        for flows in [shop.flows(action, entry) for action in takers]:
            flows.give_back(flows.used if renewable else 0)
        shop.journal.put(shop.supplies, entry.element, supply._replace(renewable=renewable))
        shop.state(entry.element, "non_renewable", None if renewable else "true")

    def rename(self, entry: Listed, name: str) -> None:
        name = with_parts(name, with_parts(entry.name, 1)[1])[0]
        if name != entry.name:
            for buffer in self._buffers(entry):
                self.sketch.rename(buffer, name)
            self._identify(entry, entry.id if self.shop.stated(entry.element, "id") else name, name)

    def _identify(self, entry: Listed, id: str, name: str) -> None:
        """All that names the operand follows its new id."""
        shop = self.shop
        if id != entry.id:
            self.directory.check_free(id, "operand", entry)
            self._reshare(entry.id, id)
            for buffer in self._buffers(entry)[1:]:
                self.sketch.state(buffer, "id", id)
        if supply := shop.supplies.get(entry.element):
            self._rehold(entry, id)
            shop.journal.put(shop.supplies, entry.element, supply._replace(id=id))
        shop.mend(operand_mended((entry.id, entry.name), id, _NAMING))
        self.directory.put(entry._replace(id=id, name=name))

    def _reshare(self, old: str, new: str | None) -> None:
        for head, shared in list(self.shop.shared.items()):
            if head in self.shop.roles.modes and any(old in amounts for amounts in shared.values()):
                named = {key: {new if n == old else n: v for n, v in each.items()} for key, each in shared.items()}
                self.shop.share(head, {key: {n: v for n, v in each.items() if n} for key, each in named.items()})

    def _rehold(self, entry: Listed, new: str | None) -> None:
        """A hold names its operand in text, by its id or by its name."""

        def is_meant(name: str) -> bool:
            return any(found.element == entry.element for found in self.directory.matches(name, ["operand"]))

        for holder in self.directory.all("action"):
            for action in self.shop.roles.actions_of(holder.element):
                if holds := self.shop.stated(action, "holds"):
                    self.shop.state(action, "holds", with_operand(holds, is_meant, new) or None)

    def remove(self, entry: Listed) -> None:
        shop = self.shop
        usable(shop, entry.element)
        routing = [
            n for n in shop.roles.supply if n in self.sketch.nodes and self.sketch.nodes[n].kind is not Kind.BUFFER
        ]
        for buffer in self._buffers(entry):
            self.sketch.drop_node(buffer)
        for node in routing:  # a decision that only handed it out, or a merge that only gathered it
            if not (self.sketch.incoming[node] and self.sketch.outgoing[node]):
                self.sketch.drop_node(node)
        self._reshare(entry.id, None)
        self._rehold(entry, None)
        shop.journal.drop(shop.supplies, entry.element)
        shop.mend(operand_mended((entry.id, entry.name, entry.element), None, _NAMING))
        self.directory.drop(entry)
