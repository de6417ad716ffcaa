"""Setting the keys of the project file on an action, and adding and removing one."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import product
from typing import Any

from mbse2hfgt.activity.diagram import Kind
from mbse2hfgt.activity.drawing import Assignment, Lane
from mbse2hfgt.activity.values import TASK_TAGS
from mbse2hfgt.base.errors import InputError, listing, located, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.editing import operands, spelling
from mbse2hfgt.editing.directory import Listed
from mbse2hfgt.editing.modes import with_modes, without_modes
from mbse2hfgt.editing.options import action_mended, tag_mended
from mbse2hfgt.editing.removal import Removal
from mbse2hfgt.editing.workshop import Workshop
from mbse2hfgt.project.fields import FieldKind
from mbse2hfgt.project.network import Mode

_FIELDS = {field.name: field for field in TASK_TAGS.values()}
KEYS = ("name", "id", *_FIELDS, "uses", "produces", "modes", "parent", "lane")
_WORK = ("uses", "produces")


class ActionEditing:
    def __init__(self, shop: Workshop) -> None:
        self.shop, self.sketch, self.roles, self.directory = shop, shop.sketch, shop.roles, shop.directory

    def set(self, entry: Listed, values: dict[str, Any]) -> None:
        spelling.keyed(values, KEYS)
        if values.get("modes") and values.get("duration") is not None:
            raise InputError("A duration cannot stand beside modes", "Give one or the other")
        if (times := self.directory.uses.get(entry.element, 0)) > 1:
            self.sketch.warn(f"{entry.name!r} is drawn once and called {times} times: the change holds for each.")
        for key in sorted(values, key=KEYS.index if "modes" not in values else lambda key: key != "modes"):
            with located(place=f"{key} of {entry.id!r}"):
                self._set(self.directory.entries["action", entry.element], key, values[key])
        if "modes" in values and not values["modes"] and "duration" not in values and entry.element in self.shop.shared:
            raise InputError(f"Without modes, {entry.id!r} needs a duration", "Give that too")
        if entry.element not in self.roles.modes:
            self.shop.journal.drop(self.shop.shared, entry.element)

    def _set(self, entry: Listed, key: str, value: Any) -> None:
        if key in _WORK:
            self._set_all(entry, key, spelling.keyed(value or {}))
        elif key in _FIELDS:
            self._set_field(entry, key, value)
        elif key == "modes":
            self._set_modes(entry, spelling.listed(value or ()))
        elif key == "name":
            self.rename(entry, spelling.text(value))
        elif key == "id":
            self._set_id(entry, spelling.text(value))
        elif key == "parent":
            self._set_parent(entry, value)
        else:
            self._set_lane(entry, value)

    def _set_field(self, entry: Listed, key: str, value: Any) -> None:
        field, shop = _FIELDS[key], self.shop
        if key == "holds" and value:
            holds = map(spelling.hold_keys, spelling.listed(value))
            value = [hold | {"operand": operands.usable(shop, hold["operand"]).id} for hold in holds]
        if key in ("split", "holds", "family"):
            shop.mend(tag_mended(entry.element, key))
        text = shop.spelling.calendar(value) or None if key == "calendar" else shop.spelling.of(field, value)
        if key == "duration":
            self._check_duration(entry, text)
            shop.mend(action_mended(entry.element, lambda row: replace(row, duration=None)))
        for link in shop.spelling.parser.parse(key, text) if field.kind is FieldKind.LINKS and text else ():
            for end in (link.source, link.target):
                self.directory.find(end, "action", "summary")
        for action in self.roles.actions_of(entry.element):
            shop.state(action, field.tag or key, text)

    def _check_duration(self, entry: Listed, text: str | None) -> None:
        activity = self.shop.activity
        if entry.element in self.roles.modes:
            raise InputError("It has modes, each with a duration of its own", "Set `modes`, or give `modes=[]` too")
        if text is None:
            raise InputError("An action needs a duration", "Give 0 for a milestone")
        if entry.element in self.roles.expanded:
            self.sketch.warn(f"{entry.name!r} now has a duration of its own, so the actions inside it no longer count.")
        if timed := [c.id for c in activity.capabilities if c.duration is not None and entry.id in c.performs]:
            self.sketch.warn(
                f"{listing(timed)} states how long it takes for {entry.id!r}, which counts before the action's."
            )

    def _set_all(self, entry: Listed, key: str, amounts: Mapping[str, Any]) -> None:
        wanted = {operands.usable(self.shop, name).element: spelling.amount(n) for name, n in amounts.items()}
        for operand in [*self.shop.operands_of(entry.element), *(self.directory.entries["operand", e] for e in wanted)]:
            self.set_amount(entry, key, operand, wanted.get(operand.element, 0))
        if key == "uses":
            self.shop.mend(action_mended(entry.element, lambda row: replace(row, uses={})))

    def set_amount(self, entry: Listed, key: str, operand: Listed, amount: int) -> None:
        """For an activity with modes, it is what all of them have beside their own."""
        shop, head = self.shop, entry.element
        if head not in self.roles.modes:
            self._flow(head, key, operand, amount)
        elif (before := shop.shared[head].get(key, {}).get(operand.id, 0)) != amount:
            for action in self.roles.modes[head]:
                flows = shop.flows(action, operand)
                self._flow(
                    action, key, operand, max(0, (flows.used if key == "uses" else flows.produced) - before) + amount
                )
            amounts = {name: n for name, n in (shop.shared[head].get(key, {}) | {operand.id: amount}).items() if n}
            shop.share(head, shop.shared[head] | {key: amounts})
        if key == "uses":
            words = {folded(operand.id), folded(operand.name)}
            shop.mend(
                action_mended(
                    head, lambda row: replace(row, uses={k: n for k, n in row.uses.items() if folded(k) not in words})
                )
            )

    def _flow(self, action: str, key: str, operand: Listed, amount: int) -> None:
        flows = self.shop.flows(action, operand)
        if key == "uses":
            flows.use(amount)
            return
        flows.produce(amount)
        if amount:  # an upper bound is an availability only while nothing is made
            self.sketch.state(operand.element, "availability", self.shop.stated(operand.element, "availability"))

    def _set_modes(self, entry: Listed, given: list[Any]) -> None:
        shop, head = self.shop, entry.element
        modes = [asdict(mode) if isinstance(mode, Mode) else spelling.keyed(mode, Mode.__slots__) for mode in given]
        if head in self.roles.expanded:
            raise InputError("A call that is expanded cannot have modes", "Give them to the actions inside it")
        if not modes:
            self._without_modes(entry)
            return
        flows = {operand.id: shop.flows(head, operand) for operand in shop.operands_of(head)}
        own = {"uses": {n: f.used for n, f in flows.items() if f.used}}
        own["produces"] = {name: each.produced for name, each in flows.items() if each.produced}
        shared = shop.shared[head] if head in self.roles.modes else own
        earlier = self.roles.actions_of(head)
        actions = with_modes(shop.wiring, head, len(modes))
        for number, (action, mode) in enumerate(zip(actions, modes, strict=True), 1):
            if action not in earlier:
                self._copy(entry, action)
            if mode.get("duration") is None:
                raise InputError(f"Mode {number} has no duration", "Give it one")
            cost = shop.spelling.of(_FIELDS["cost"], mode.get("cost"))
            for tag, text in (("id", entry.id), ("mode", str(number)), ("mode_cost", cost)):
                shop.state(action, tag, text)
            shop.state(action, "duration", shop.spelling.time(mode["duration"]))
            for key in _WORK:
                self._totals(action, key, shared.get(key, {}), spelling.keyed(mode.get(key) or {}))
        shop.share(head, shared)
        shop.mend(action_mended(head, lambda row: None))

    def _totals(self, action: str, key: str, *parts: Mapping[str, Any]) -> None:
        totals = dict.fromkeys((operand.element for operand in self.shop.operands_of(action)), 0)
        for name, amount in (pair for part in parts for pair in part.items()):
            element = operands.usable(self.shop, name).element
            totals[element] = totals.get(element, 0) + spelling.amount(amount)
        for element, amount in totals.items():
            self._flow(action, key, self.directory.entries["operand", element], amount)

    def _copy(self, entry: Listed, action: str) -> None:
        """A new mode's action says of the activity all that the first one says."""
        for tag in TASK_TAGS:
            self.shop.state(action, tag, self.shop.stated(entry.element, tag))
        for partition in [*self._partitions(entry.lanes, action), *self._summary(entry.parent)]:
            self.sketch.place(action, partition)

    def _without_modes(self, entry: Listed) -> None:
        head = entry.element
        if head in self.roles.modes:
            without_modes(self.shop.wiring, head)
            for key in _WORK:
                self._totals(head, key, self.shop.shared[head].get(key, {}))
            for tag in ("mode", "mode_cost", "shared"):
                self.shop.state(head, tag, None)

    def rename(self, entry: Listed, name: str) -> None:
        """An action that states no id is known by its name."""
        if name == entry.name:
            return
        has_id = self.shop.stated(entry.element, "id") is not None
        if not has_id:
            self.directory.check_free(name, "action", entry)
            self._respan(entry.id, name)
        assigned = self.sketch.assignments.get(entry.element, Assignment())
        if not (assigned.called or any(operation for _, operation in assigned.suppliers)):
            doing = (
                c.resource
                for c in self.shop.activity.capabilities
                if entry.id in c.performs and c.id in self.shop.activity.operations
            )
            for resource in doing:
                self._check_able(resource, name)
        for action in self.roles.actions_of(entry.element):
            self.sketch.rename(action, name)
        self.directory.put(entry._replace(name=name, id=entry.id if has_id else name))

    def _check_able(self, resource: str, name: str) -> None:
        """A block that lists operations can do only those, and an action finds its own by name."""
        activity = self.shop.activity
        able = [c.process for c in activity.capabilities if c.resource == resource and c.id in activity.operations]
        if able and folded(name) not in map(folded, able):
            raise InputError(
                f"{resource!r} would have to do {name!r}, and has only the operations {listing(able, 6)}",
                "Use one of those names, or give the block that operation in the modelling tool",
            )

    def _set_id(self, entry: Listed, id: str) -> None:
        if id != entry.id:
            if any(other.id == id for other in self.directory.matches(id, ("action", "summary"), exactly=True)):
                raise InputError(f"The id {id!r} is taken", "Give another")
            self._respan(entry.id, id)
            for action in self.roles.actions_of(entry.element):
                self.sketch.state(action, "id", id)
            self.directory.put(entry._replace(id=id))

    def _respan(self, old: str, new: str | None) -> None:
        """The links that levels of effort span, and idle links, name their actions by id."""
        others = self.directory.all("action") if self.shop.spelling.counts_steps else ()
        for other, tag in product(others, ("spans", "idle_links")):
            records = json.loads(self.shop.stated(other.element, tag) or "[]")
            if any(old in record[:2] for record in records):
                mended = [[new if end == old else end for end in record[:2]] + record[2:] for record in records]
                kept = [record for record in mended if None not in record[:2]]
                self.sketch.state(other.element, tag, json.dumps(kept, ensure_ascii=False) if kept else None)

    def _summary(self, name: str) -> list[str]:
        return [self.directory.find(name, "summary").element] if name else []

    def _set_parent(self, entry: Listed, name: Any) -> None:
        parent = self.directory.find(name, "summary").id if name else ""
        if parent != entry.parent:
            self._move(entry, self._summary(entry.parent), self._summary(parent))
            self.directory.put(entry._replace(parent=parent))
            if any({parent, entry.parent} & {part.link.source, part.link.target} for part in self.shop.activity.passed):
                self.sketch.warn(f"{entry.id!r} keeps its flows: the links on its summaries are not drawn anew.")

    def _lane(self, name: Any) -> Lane:
        lanes = self.sketch.lanes
        found = [lane for lane in lanes.values() if name in (lane.name, *lane.partitions)]
        found = found or [lane for lane in lanes.values() if folded(lane.name) == folded(spelling.text(name))]
        if not found:
            raise InputError(f"No lane is called {name!r}", suggest(name, lanes) or "The activity has no swimlanes")
        return found[0]

    def _partitions(self, lanes: tuple[str, ...], action: str) -> list[str]:
        activity = self.roles.nodes[action].activity
        return [p for name in lanes for p, owner in self.sketch.lanes[name].partitions.items() if owner == activity]

    def _set_lane(self, entry: Listed, name: Any) -> None:
        lanes = (self._lane(name).name,) if name else ()
        if lanes == entry.lanes[:1]:
            return
        into = self._partitions(lanes, entry.element)[:1]
        if lanes and not into:
            raise InputError(f"The lane {lanes[0]!r} is drawn in another activity", "Choose one beside the action")
        for resource in operands.resources_of(self.shop, self.sketch.lanes[lanes[0]]) if lanes else ():
            self._check_able(resource.id, entry.name)
        self._move(entry, self._partitions(entry.lanes, entry.element), into)
        self.directory.put(entry._replace(lanes=lanes))
        if entry.element in self.sketch.drawn_nodes:
            self.sketch.warn(
                f"{entry.name!r} has changed its lane in the model. On the diagram its shape stays where it is."
            )

    def in_lane(self, name: Any) -> list[Listed]:
        lane = self._lane(name).name
        return [entry for entry in self.directory.all("action") if lane in entry.lanes]

    def _move(self, entry: Listed, old: list[str], new: list[str]) -> None:
        for action in self.roles.actions_of(entry.element):
            for partition in [*old, *new]:
                self.sketch.place(action, partition, inside=partition in new)

    def add(self, name: str, values: dict[str, Any], after: list[Listed], before: list[Listed]) -> Listed:
        shop, sketch, linking = self.shop, self.sketch, self.shop.linking
        id = spelling.text(values.pop("id", name))
        self.directory.check_free(id, "action")
        if values.get("duration") is None and not values.get("modes"):
            raise InputError(f"No duration is given for {name!r}", "Give one, or 0 for a milestone")
        beside = next((other.element for other in (*after, *before)), "")
        action = sketch.add_node(Kind.ACTION, "action", id, beside, name)
        self.directory.put(entry := Listed("action", action, id, name, {}))
        if shop.states_ids or id != name:
            sketch.state(action, "id", id)
        if self.roles.paper_form(action):
            complete = sketch.add_node(Kind.BUFFER, "complete", id, action, f"Activity {id} Complete")
            shop.journal.put(self.roles.completions, complete, None)
            sketch.add_flow(action, complete, "done", id, pin="complete")
        firsts, seconds = ([other.element for other in side] for side in (after, before))
        for other in (*firsts, *seconds):
            linking.check_together(other, action)
        if len(firsts) == 1 and self.roles.branches(action) and self.roles.exit(action) == action:
            passed = linking.put_between(action, firsts[0], seconds)
            firsts, seconds = [] if passed else firsts, [second for second in seconds if second not in passed]
        for first, second in [*((first, action) for first in firsts), *((action, second) for second in seconds)]:
            linking.precede(first, second)
        shop.wiring.tie_up([action])
        self.set(entry, {key: value for key, value in values.items() if value is not None})
        return entry

    def remove(self, entry: Listed) -> None:
        sketch, node = self.sketch, self.roles.nodes[entry.element]
        if self.roles.is_last(entry.element):
            self._keep_the_call(entry)
        for signal, senders in sketch.events.sent.items():
            if signal in sketch.events.accepted and any(name.rpartition("/")[2] == node.id for name in senders):
                self._instead_of_signal(entry, signal)
        Removal(self.shop.linking).remove(entry.element)
        for gone in [entry, *(e for e in self._inside(entry) if e.element not in sketch.nodes)]:
            self.directory.drop(gone)
            self._respan(gone.id, None)
            self.shop.mend(action_mended(gone.element, lambda row: None))

    def _inside(self, entry: Listed) -> list[Listed]:
        """A structured node takes what it holds with it."""
        if entry.element not in self.roles.expanded:
            return []
        nodes = self.sketch.nodes
        while orphans := [n.id for n in nodes.values() if n.owner != n.activity and n.owner not in nodes]:
            for orphan in orphans:
                self.sketch.drop_node(orphan)
        return self.directory.all("action")

    def _keep_the_call(self, entry: Listed) -> None:
        """Without its last action a call is an action itself, and takes no time."""
        owner = self.roles.nodes[entry.element].owner
        if owner == self.sketch.activity:
            raise InputError(f"{entry.id!r} is the activity's last action", "Add another first")
        calls = [call for call, body in self.roles.expanded.items() if body == owner]
        for call in (call for call in calls if call in self.sketch.nodes):
            self.sketch.state(call, "duration", "0")
            self.sketch.warn(f"{self.sketch.nodes[call].name!r} has no action left inside it, and now lasts 0.")

    def _instead_of_signal(self, entry: Listed, signal: str) -> None:
        """Whoever waited for its signal comes after it, and so must still come after what came before it."""
        events, roles = self.sketch.events, self.roles
        waiting = [name.rpartition("/")[2] for name in events.accepted[signal]]
        near = [
            name
            for name in waiting
            if name in roles.nodes and roles.nodes[name].activity == roles.nodes[entry.element].activity
        ]
        if len(events.sent[signal]) == len(waiting) == len(near) == 1 and near != [entry.element]:
            self.sketch.add_flow(entry.element, near[0], "link", entry.name, roles.nodes[near[0]].name)
        else:
            self.sketch.warn(f"{entry.name!r} sent {events.names[signal]!r}. What accepts that no longer waits for it.")
