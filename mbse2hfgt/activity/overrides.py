"""What the user says on top of a model, and its record in the annotations."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import PurePath
from typing import Any

from mbse2hfgt.activity.diagram import Activity, Fact, Flows, Kind, Node
from mbse2hfgt.activity.holds import without_holds
from mbse2hfgt.activity.node_names import NodeNames
from mbse2hfgt.activity.raising_limits import raise_limits
from mbse2hfgt.activity.values import ValueParser
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.base.time.calendars import moment
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import Span, TimeScale, default_calendar, parse_span
from mbse2hfgt.project.data_table import DataRow, DataTable
from mbse2hfgt.project.units import parse_amount

BRANCHES = ("shortest", "longest", "likely", "all")


@dataclass(frozen=True)
class Overrides:
    availability: dict[str, int | Fraction] = field(default_factory=dict)  # in units, which may have parts
    non_renewable: tuple[str, ...] = ()
    unlimited: bool = False
    default_duration: Span | None = None
    data: DataTable | None = None
    choose: tuple[str, ...] = ()
    start: str = ""
    week: str = ""
    holidays: tuple[str, ...] = ()
    raise_limits: bool = False
    branches: str = ""
    repeat: dict[str, int] = field(default_factory=dict)
    merges: bool = False

    def over(self, recorded: Overrides) -> Overrides:
        """These overrides, and the recorded ones of any kind that they leave open. Operand options are one kind."""
        operands = self if self.availability or self.non_renewable or self.unlimited or self.raise_limits else recorded
        return replace(
            operands,
            default_duration=self.default_duration or recorded.default_duration,
            data=self.data or recorded.data,
            choose=self.choose or recorded.choose,
            branches=self.branches or recorded.branches,
            repeat=self.repeat or recorded.repeat,
            merges=self.merges or recorded.merges,
            start=self.start or recorded.start,
            week=self.week or recorded.week,
            holidays=self.holidays or recorded.holidays,
        )

    def arguments(self) -> list[Argument]:
        """The overrides as the user gives them."""
        given = [Argument("availability", Span(Fraction(n)), name) for name, n in self.availability.items()]
        given += [Argument("non_renewable", name) for name in self.non_renewable]
        single = {
            "unlimited": self.unlimited,
            "raise_limits": self.raise_limits,
            "default_duration": self.default_duration,
            "data": self.data and PurePath(self.data.file).name,
            "assume": "merges" if self.merges else "",
            "branches": self.branches,
        }
        given += [Argument(name, value) for name, value in single.items() if value]
        given += [Argument("repeat", times, name) for name, times in self.repeat.items()]
        given += [Argument("choose", choice) for choice in self.choose]
        given += [Argument(name, value) for name, value in (("start", self.start), ("week", self.week)) if value]
        return given + [Argument("holidays", day) for day in self.holidays]

    def to_json(self) -> str:
        """The record. It holds the data table's content, so that the model does not depend on that file."""
        data: Any = self.data and {
            "file": PurePath(self.data.file).name,
            "rows": [[r.id, r.name, r.duration and str(r.duration), r.uses, r.row] for r in self.data.rows],
            "availability": self.data.availability,
            "non_renewable": self.data.non_renewable,
            "nodes": [row.nodes for row in self.data.rows],
        }
        if data and self.data and (self.data.changeovers or any(row.tags for row in self.data.rows)):
            data |= {"tags": [row.tags for row in self.data.rows], "changeovers": self.data.changeovers}
        record = vars(self) | {
            "availability": {name: n if isinstance(n, int) else str(n) for name, n in self.availability.items()},
            "default_duration": self.default_duration and str(self.default_duration),
            "data": data,
        }
        stated = {key: value for key, value in record.items() if value}
        return json.dumps(stated, separators=(",", ":")) if stated else ""

    @staticmethod
    def from_json(text: str) -> Overrides:
        try:
            record = json.loads(text or "{}")
            return Overrides(
                {name: _units(amount) for name, amount in record.get("availability", {}).items()},
                tuple(map(str, record.get("non_renewable", ()))),
                bool(record.get("unlimited")),
                parse_span(record.get("default_duration", "")),
                _table(record["data"]) if "data" in record else None,
                tuple(map(str, record.get("choose", ()))),
                str(record.get("start", "")),
                str(record.get("week", "")),
                tuple(map(str, record.get("holidays", ()))),
                bool(record.get("raise_limits")),
                checked_branches(record.get("branches", "")),
                {str(name): int(times) for name, times in record.get("repeat", {}).items()},
                bool(record.get("merges")),
            )
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            raise InputError(
                "The overrides recorded in the model's Schedule are damaged", "Run `mbse2hfgt strip` on it"
            ) from None


def checked_branches(word: object) -> str:
    if not word:
        return ""
    if (name := str(word).strip().lower()) not in BRANCHES:
        raise InputError(f"{Argument('branches')} cannot be {word!r}", f"Give one of {listing(BRANCHES)}")
    return name


def repetitions(given: Mapping[str, object]) -> dict[str, int]:
    for name, times in given.items():
        if not re.fullmatch(r"\s*[0-9]{1,9}\s*", str(times)):
            raise InputError(f"{Argument('repeat')} gives {name!r} {times!r} runs", "Give a whole number, 0 or more")
    return {name: int(str(times)) for name, times in given.items()}


def _units(amount: Any) -> int | Fraction:
    return parse_amount(amount) if isinstance(amount, str) else int(amount)


def _amounts(record: dict[str, Any]) -> dict[str, int]:
    return {name: int(amount) for name, amount in record.items()}


def _readable(tag: str, text: object) -> str:
    ValueParser(24).parse(tag, str(text))
    return str(text)


def _table(record: dict[str, Any]) -> DataTable:
    rows = [DataRow(str(i), str(n), parse_span(d or ""), _amounts(u), int(r)) for i, n, d, u, r in record["rows"]]
    for row, nodes in zip(rows, record.get("nodes", ()), strict=False):
        row.nodes = list(map(str, nodes))
    for row, tags in zip(rows, record.get("tags", ()), strict=False):
        row.tags = {tag: _readable(tag, tags[tag]) for tag in ("split", "holds", "family") if tag in tags}
    table = DataTable(str(record["file"]), rows, _amounts(record["availability"]), list(record["non_renewable"]), True)
    table.changeovers = {name: _readable("changeovers", text) for name, text in record.get("changeovers", {}).items()}
    return table


def apply_overrides(activity: Activity, overrides: Overrides, warnings: list[str] | None = None) -> Activity:
    """The activity with its operands changed, its decisions pinned and its dates set. The original is left alone."""
    if not overrides.arguments():
        return activity
    changed = replace(activity, nodes=dict(activity.nodes), scale=with_dates(activity.scale, overrides))
    operands = NodeNames(node for node in activity.nodes.values() if node.operand)
    for name, amount in overrides.availability.items():
        if not operands.matching(name) and _set_count(changed, name, math.floor(amount)):
            continue
        node = _operand(changed, operands, name, "availability")
        assert node.operand
        tokens = math.floor(amount * node.operand.parts)  # what is left over fits no demand
        facts = node.facts | {"availability": Fact(str(tokens), Argument("availability"))}
        changed.add(replace(node, operand=replace(node.operand, availability=tokens), facts=facts))
    for name in overrides.non_renewable:
        make_non_renewable(changed, _operand(changed, operands, name, "non_renewable"))
    for choice in overrides.choose:
        _pin(changed, choice)
    changed.repeats = dict(_repeated(changed, name, times) for name, times in overrides.repeat.items())
    if overrides.raise_limits and not overrides.unlimited:
        raise_limits(changed, [] if warnings is None else warnings)
    if overrides.unlimited:
        changed.nodes = {name: without_holds(node) for name, node in changed.nodes.items() if not node.operand}
        changed.edges = [e for e in changed.edges if e.source in changed.nodes and e.target in changed.nodes]
        changed.resources = [replace(resource, count=None) for resource in changed.resources]
        changed.capabilities = [replace(capability, inputs={}, outputs={}) for capability in changed.capabilities]
    return changed


def with_dates(scale: TimeScale, overrides: Overrides) -> TimeScale:
    """The options change the start and the first calendar."""
    if not (overrides.start or overrides.week or overrides.holidays):
        return scale
    if not (overrides.start or scale.dates):
        raise InputError(
            f"{Argument('week')} and {Argument('holidays')} need a start date",
            f"Give {Argument('start')}, such as {Argument('start', '2027-01-04')}",
        )
    calendar = default_calendar(scale, overrides.week, overrides.holidays)
    if scale.dates is None:
        return scale.dated(Dates(moment(overrides.start), (calendar,)))
    first, *others = scale.dates.calendars
    first = first.changed(calendar, week=bool(overrides.week))
    return scale.dated(Dates(moment(overrides.start) if overrides.start else scale.dates.start, (first, *others)))


def _set_count(activity: Activity, name: str, amount: int) -> bool:
    """A resource's count is its availability. False if the name means no one resource."""
    found = [r for r in activity.resources if r.id == name] or [
        r for r in activity.resources if folded(name) in (folded(r.id), folded(r.name))
    ]
    if len(found) != 1:
        return False
    activity.resources = [replace(r, count=amount) if r is found[0] else r for r in activity.resources]
    return True


class NoOneOperand(InputError):
    """A name in an argument fits no operand, or several. The cause is the argument and then the fault."""

    argument = name = fault = ""

    @staticmethod
    def of(argument: str, name: str, fault: str, remedy: str) -> NoOneOperand:
        error = NoOneOperand(f"{Argument(argument)} {fault}", remedy)
        error.argument, error.name, error.fault = argument, name, fault
        return error

    def in_place_of(self, argument: str, other: str) -> None:
        """Say that the name came from the `other` argument, which was passed on as this one."""
        if self.argument == argument:
            self.cause = f"{Argument(other)} {self.fault}"


def _operand(activity: Activity, operands: NodeNames, name: str, argument: str) -> Node:
    """As it now is in the activity."""
    found = operands.matching(name)
    if len(found) > 1:
        raise NoOneOperand.of(
            argument, name, f"{name!r} fits several operands", f"Use one of {listing(n.label for n in found)}"
        )
    if not found:
        known = [node.label for node in activity.nodes.values() if node.operand]
        known += [r.id for r in activity.resources if argument == "availability"]
        remedy = suggest(name, known) or "The input has no operands: leave the option out"
        raise NoOneOperand.of(argument, name, f"names {name!r}, which is no operand", remedy)
    return activity.nodes[found[0].id]


def make_non_renewable(activity: Activity, buffer: Node) -> None:
    """Take the buffer's return flows away. What is produced into it stays."""
    assert buffer.operand
    if buffer.operand.changes:
        raise InputError(
            f"{buffer.label!r} has changes of availability, so it cannot be non-renewable",
            "Give it deliveries instead",
        )
    if not buffer.operand.renewable:
        return
    returns = Flows(activity).returns(buffer.id)
    coloured = {edge.source for edge in returns if edge.red}
    gone = {edge.id for edge in returns if edge.red or edge.source not in coloured}
    activity.edges = [edge for edge in activity.edges if edge.id not in gone]
    activity.add(replace(buffer, operand=replace(buffer.operand, renewable=False)))


def _repeated(activity: Activity, name: str, times: int) -> tuple[str, int]:
    """An expanded call is counted by the node of its start."""
    actions = [node for node in activity.nodes.values() if node.task]
    calls = [replace(n, name=n.name.removesuffix(" (start)")) for n in activity.nodes.values() if n.end]
    found = {node.label if node.task else node.id: node for node in NodeNames(actions + calls).matching(name)}
    if len(found) > 1:
        labels = listing(node.label for node in found.values())
        raise InputError(f"{Argument('repeat')} {name!r} fits several actions", f"Use one of {labels}")
    if not found:
        remedy = suggest(name, (node.label for node in actions + calls))
        raise InputError(f"{Argument('repeat')} names {name!r}, which is no action", remedy)
    return next(iter(found)), times


def _pin(activity: Activity, choice: str) -> None:
    """Pin a decision, given as BRANCH or DECISION=BRANCH. A branch is its guard, its name or its target."""
    flows = Flows(activity)
    options = []
    for decision in activity.of_kind(Kind.DECISION):
        for edge in flows.outgoing[decision.id]:
            target = activity.nodes[edge.target]
            branches = {
                edge.label,
                edge.truth,
                target.label,
                target.name,
                target.element,
                "end" if target.kind is Kind.FINAL else "",
            } - {""}
            words = {
                f"{d}={b}" for d in (decision.name, decision.described, decision.element) for b in branches
            } | branches
            options.append((f"{decision.label}={edge.label or target.label}", {folded(w) for w in words}, edge))
    found = [(text, edge) for text, words, edge in options if folded(choice) in words]
    if len({text for text, _ in found}) > 1:
        raise InputError(
            f"{Argument('choose')} {choice!r} fits several branches", f"Use one of {listing(t for t, _ in found)}"
        )
    if not found:
        remedy = suggest(choice, (text for text, _, _ in options)) or "The activity has no decisions: leave it out"
        raise InputError(f"{Argument('choose')} names {choice!r}, which is no branch", remedy)
    decisions, chosen = {edge.source for _, edge in found}, {edge.id for _, edge in found}
    activity.edges = [replace(e, chosen=e.id in chosen) if e.source in decisions else e for e in activity.edges]
