"""What `diff` gives back, and its lines, which are marked as those of a patch are."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.model.result import FORMAT_VERSION
from mbse2hfgt.project.fields import FieldKind, fields_of
from mbse2hfgt.project.network import Link, Operand, Task
from mbse2hfgt.report.terminal import printable

_TIMED = (FieldKind.POINT, FieldKind.LENGTH, FieldKind.PERIODS)
_TIMES = {
    "at",
    "offset",
    *(f.name for record in (Task, Operand, Link) for f in fields_of(record, structure=True) if f.kind in _TIMED),
}
_AMOUNTS = ("uses", "produces")


class Item(NamedTuple):
    """An action, an operand, a link or the project. `values` are what an added or a removed one states."""

    kind: str
    id: str
    name: str
    values: Mapping[str, Any] = {}

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, "id": self.id, "name": self.name}


class Change(NamedTuple):
    item: Item
    field: str
    old: Any
    new: Any


class Shift(NamedTuple):
    id: str
    name: str
    old: int
    new: int


@dataclass(repr=False)
class Difference:
    """What differs between two versions. It is true if anything does.

    Times are steps of `scale`, and `makespan` is None unless both have a schedule.
    Of models with several activities, `parts` has the difference of each that has one, by its name.
    """

    added: list[Item] = field(default_factory=list)
    removed: list[Item] = field(default_factory=list)
    changed: list[Change] = field(default_factory=list)
    moved: list[Shift] = field(default_factory=list)
    makespan: tuple[int | None, int | None] | None = None
    scale: TimeScale = field(default_factory=TimeScale)
    parts: dict[str, Difference] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        later = self.makespan is not None and self.makespan[0] != self.makespan[1]
        return bool(self.added or self.removed or self.changed or self.moved or later or any(self.parts.values()))

    def __repr__(self) -> str:
        return "\n".join(difference_lines(self))

    def to_dict(self) -> dict[str, Any]:
        """The difference as the command line prints it in JSON."""
        document: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "added": [item.to_dict() for item in self.added],
            "removed": [item.to_dict() for item in self.removed],
            "changed": [c.item.to_dict() | {"field": c.field, "old": c.old, "new": c.new} for c in self.changed],
        }
        if self.makespan:
            document["moved"] = [move._asdict() for move in self.moved]
            document["makespan"] = dict(zip(("old", "new"), self.makespan, strict=True))
        if self.scale.step:
            document["step"] = str(self.scale.step)
        for name, part in self.parts.items():
            own = part.to_dict()
            whose = {"activity": name} | ({"step": own["step"]} if "step" in own else {})
            for key in ("added", "removed", "changed", *["moved"] * ("moved" in own)):
                document.setdefault(key, []).extend(entry | whose for entry in own[key])
            if part.makespan:
                document.setdefault("makespans", []).append(own["makespan"] | whose)
        if len(document.get("makespans", ())) == 1:
            document["makespan"] = {key: document["makespans"][0][key] for key in ("old", "new")}
        return document | {"warnings": self.warnings}


def difference_lines(found: Difference) -> Iterator[str]:
    """A line starts with + for what is added, - for what is removed, and ! for what has changed or moved."""
    if not found:
        yield "No difference."
        return
    for name, part in found.parts.items():
        yield from [printable(f"@@ {name} @@"), *difference_lines(part)] if part else ()
    scale = found.scale
    for sign, items in (("-", found.removed), ("+", found.added)):
        for item in items:
            stated = {
                key: value for key, value in item.values.items() if key not in ("id", "name") and value is not None
            }
            yield printable(f"{sign} {_title(item)}" + f": {_shown('', stated, scale)}" * bool(stated))
    for change in found.changed:
        yield printable(f"! {_title(change.item)}: {_change(change, scale)}")
    for move in found.moved:
        title = _title(Item("moved", move.id, move.name))
        yield printable(f"! {title}: starts at {_from_to(move.old, move.new, scale)}")
    if found.makespan and None not in found.makespan:
        old, new = (steps or 0 for steps in found.makespan)
        yield f"  makespan {scale.show(new)}, as before" if old == new else f"! makespan {_from_to(old, new, scale)}"


def _title(item: Item) -> str:
    named = f" ({item.name})" if item.id and item.name != item.id else ""
    return f"{item.kind} {item.id or item.name}{named}"


def _from_to(old: int, new: int, scale: TimeScale) -> str:
    return f"{scale.show(old)} -> {scale.show(new)} ({'+' if new > old else '-'}{scale.show(abs(new - old))})"


def _change(change: Change, scale: TimeScale) -> str:
    key, old, new = change[1:]
    if key == "flows":
        return "its branches, loops or weights have changed"
    if key in _AMOUNTS:
        names = [name for name in old | new if old.get(name) != new.get(name)]
        return f"{key} " + ", ".join(f"{name} {old.get(name, 0)} -> {new.get(name, 0)}" for name in names)
    return f"{key} {_shown(key, old, scale)} -> {_shown(key, new, scale)}"


def _shown(key: str, value: Any, scale: TimeScale) -> str:
    if isinstance(value, dict):
        inner = (f"{name} {_shown('' if key in _AMOUNTS else name, each, scale)}" for name, each in value.items())
        return f"({', '.join(inner)})" if key else ", ".join(inner)
    if isinstance(value, list):
        return f"[{', '.join(_shown(key, each, scale) for each in value)}]"
    if value is None or isinstance(value, bool):
        return {None: "none", True: "yes", False: "no"}[value]
    return scale.show(value) if key in _TIMES and isinstance(value, int) else str(value)
