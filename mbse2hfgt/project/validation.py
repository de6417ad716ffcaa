"""The rules that every project obeys, whether it was read from a file or built in Python."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any, get_args

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import MAX_STEPS, UNIT_NAMES, Span, TimeScale
from mbse2hfgt.project.checker import Locate, key_path
from mbse2hfgt.project.enterprise import Capability, Resource
from mbse2hfgt.project.enterprise_rules import EnterpriseChecker
from mbse2hfgt.project.fields import FieldKind, fields_of
from mbse2hfgt.project.names import did_you_mean, quoted
from mbse2hfgt.project.network import Changeover, Hold, Link, LinkType, Mode, Operand, Project, Summary, Task
from mbse2hfgt.project.outline import MAX_DEPTH, activity_links, passed_down

_MOST_NAMED = 40


def validate(project: Project, locate: Locate = key_path) -> None:
    """Raise an InputError for the first fault. A reader's `locate` turns a key path into its row or line."""
    _Checker(locate).project(project)


def finished(project: Project, locate: Locate) -> Project:
    """What every reader ends with: validate, then drop zero amounts and repeats, and put `performs` in order."""
    validate(project, locate)
    for task in project.activities:
        parts: list[Task | Mode] = [task, *task.modes]
        for part in parts:
            part.uses = {name: amount for name, amount in part.uses.items() if amount}
            part.produces = {name: amount for name, amount in part.produces.items() if amount}
    if any(task.split or task.holds for task in project.activities) or any(o.changeovers for o in project.operands):
        project.locate = locate
    project.links = list(dict.fromkeys(project.links))
    rank = {task.id: index for index, task in enumerate(project.activities)}
    for capability in project.capabilities:
        capability.performs = sorted(set(capability.performs), key=rank.__getitem__)
    return project


class _Checker(EnterpriseChecker):
    def __init__(self, locate: Locate) -> None:
        super().__init__(locate)
        self.operands: dict[str, int] = {}
        self.summaries: dict[str, int] = {}
        self.scale = TimeScale()
        self._by_kind: dict[FieldKind, Callable[[Any, str], None]] = {
            FieldKind.PERIODS: self.periods,
            FieldKind.ESTIMATE: self.estimate,
            FieldKind.TEXT: self.text,
            FieldKind.LINKS: lambda links, key: self.kind(links, (list, tuple), "a list", key),
            FieldKind.DATE: self.date,
            FieldKind.AMOUNTS_AT: self.pairs,
            FieldKind.HOLDS: self.holds,
            FieldKind.CHANGEOVERS: self.changeovers,
        }

    def project(self, project: Project) -> None:
        self.kind(project, Project, "a Project")
        self.text(project.name, "name")
        if project.deadline is not None:
            self.whole(project.deadline, "deadline")
        self.real(project.discount_rate, "discount_rate")
        self.time_scale(project.scale)
        for key, kind in _LISTS.items():
            self.kind(getattr(project, key), (list, tuple), "a list", key)
            for index, item in enumerate(getattr(project, key)):
                self.kind(item, kind, f"an instance of {kind.__name__}", key, index)
        if not project.activities:
            self.fail((), "has no activities", "List at least one")
        for index, operand in enumerate(project.operands):
            self.base, self.owner = ("operands", index), ("operand {}", operand.id)
            self.identity(operand, self.operands, index)
            self.operand(operand)
        self.outline(project.summaries)
        for index, task in enumerate(project.activities):
            self.base, self.owner = ("activities", index), ("activity {}", task.id)
            self.identity(task, self.tasks, index)
            self.task(task)
        self.links(project)
        self.enterprise(project)
        self.acyclic(project)

    def time_scale(self, scale: TimeScale) -> None:
        if not _sound(scale):
            self.fail(("scale",), f"is {quoted(scale)}", "Give a TimeScale with a positive step and day")
        self.scale = scale
        if dates := scale.dates:
            if len({calendar.id for calendar in dates.calendars}) != max(1, len(dates.calendars)):
                self.fail(("calendars",), "are none, or repeat an id", "Give each one an id of its own")
            if scale.dated(dates) != scale:
                self.fail(("scale",), "has dates but no step in working time", "Make it with `TimeScale.dated`")

    def links(self, project: Project) -> None:
        for index, link in enumerate(project.links):
            self.base, self.owner = ("links", index), ("the link from {} to {}", link.source, link.target)
            self.link(link)
        for index, task in enumerate(project.activities):
            for key, owner in (("spans", "the link that {} spans"), ("idle_links", "the idle link of {}")):
                for number, link in enumerate(getattr(task, key)):
                    self.base, self.owner = ("activities", index, key, number), (owner, task.id)
                    self.kind(link, Link, "an instance of Link")
                    self.link(link)
                    if task.id not in (link.source, link.target):
                        self.fail((), "neither leaves nor enters it", "List it under 'links' instead")

    def acyclic(self, project: Project) -> None:
        links = activity_links(project, passed_down(project))
        if cycle := _cycle(links):
            names = [quoted(links[index].source) for index in cycle]
            if len(names) > _MOST_NAMED:
                names[_MOST_NAMED - 1 : -1] = [f"({len(names) - _MOST_NAMED:,} more)"]
            raise InputError(
                f"The links form a cycle: {' -> '.join([*names, names[0]])}",
                "Remove one of these links",
                place=self.locate(("links", cycle[-1]) if links is project.links else ("links",)),
            )

    def outline(self, summaries: Sequence[Summary]) -> None:
        for index, summary in enumerate(summaries):
            self.base, self.owner = ("summaries", index), ("summary {}", summary.id)
            self.identity(summary, self.summaries, index)
        for index, summary in enumerate(summaries):
            self.base, self.owner = ("summaries", index), ("summary {}", summary.id)
            self.parent(summary.parent)
        for index, summary in enumerate(summaries):
            self.base, self.owner = ("summaries", index), ("summary {}", summary.id)
            for _ in range(MAX_DEPTH):
                summary = summaries[self.summaries[summary.parent]] if summary.parent else summary
            if summary.parent:
                self.fail((), f"lies inside itself, or over {MAX_DEPTH} deep", "Give it another parent")

    def parent(self, name: Any) -> None:
        if name != "" and name not in self.summaries:
            remedy = did_you_mean(str(name), self.summaries) or "List it among the summaries"
            self.fail(("parent",), f"names the unknown summary {quoted(name)}", remedy)

    def calendar(self, name: Any) -> None:
        if name != "":
            self.text(name, "calendar")
            try:
                self.scale.calendar(name)
            except InputError as error:  # finding the place may take a pass over the whole file
                error.place = self.locate((*self.base, "calendar"))
                raise

    def operand(self, operand: Operand) -> None:
        self.whole(operand.availability, "availability")
        self.kind(operand.renewable, bool, "True or False", "renewable")
        self.whole(operand.parts, "parts")
        if not 1 <= operand.parts < 10**9:
            self.fail(("parts",), f"are {operand.parts}", "Give from 1 to 999,999,999")
        self.declared(operand)
        if operand.changes and not operand.renewable:
            self.fail(("changes",), "need a renewable operand", "Use deliveries to add to a stock")
        if operand.deliveries and operand.renewable:
            self.fail(("deliveries",), "need a non-renewable operand", "Make it non-renewable, or use changes")
        levels: dict[int, int] = {}
        for index, (at, level) in enumerate(operand.changes):
            if levels.setdefault(at, level) != level:
                self.fail(("changes", index), "gives a second availability for one time", "Keep one of them")

    def task(self, task: Task) -> None:
        self.kind(task.modes, (list, tuple), "a list", "modes")
        if task.modes and task.duration is not None:
            self.fail(("duration",), "stands beside its modes", "Give either a duration or modes")
        if not task.modes:
            if task.duration is None:
                self.fail(("duration",), "is missing", "Give either a duration or modes")
            self.whole(task.duration, "duration")
        self.work(task)
        for index, mode in enumerate(task.modes):
            self.kind(mode, Mode, "an instance of Mode", "modes", index)
            self.whole(mode.duration, "modes", index, "duration")
            self.work(mode, "modes", index)
        self.declared(task)
        self.kind(task.split, bool, "True or False", "split")
        if task.id in self.summaries:
            self.fail(("id",), "is also that of a summary", "Give each one an id of its own")
        self.parent(task.parent)
        self.calendar(task.calendar)
        if task.spans and (task.duration != 0 or task.uses or task.produces):
            self.fail(("spans",), "make it a level of effort", "Give it duration 0, and no operands")

    def declared(self, item: Task | Operand) -> None:
        for field in fields_of(item):
            value, kind = getattr(item, field.name), field.kind
            if value is field.default:
                continue
            if kind in (FieldKind.POINT, FieldKind.LENGTH):
                self.whole(value, field.name, signed=field.signed)
            elif kind is FieldKind.NUMBER:
                self.real(value, field.name, signed=field.signed)
            elif kind in self._by_kind:
                self._by_kind[kind](value, field.name)

    def periods(self, periods: Any, key: str) -> None:
        self.pairs(periods, key)
        for index, (start, end) in enumerate(periods):
            if start >= end:
                self.fail((key, index), "does not end after it starts", "Give its start, then a later end")

    def holds(self, holds: Any, key: str) -> None:
        """Whether a hold fits its activity and its operand is asked of the net, which has the overrides too."""
        self.kind(holds, (list, tuple), "a list", key)
        for index, hold in enumerate(holds):
            self.kind(hold, Hold, "an instance of Hold", key, index)
            self.text(hold.operand, key, index, "operand")
            self.known_operand(hold.operand, key, index)
            for name in ("amount", "offset", "duration"):
                self.whole(getattr(hold, name), key, index, name)

    def changeovers(self, changeovers: Any, key: str) -> None:
        self.kind(changeovers, (list, tuple), "a list", key)
        for index, changeover in enumerate(changeovers):
            self.kind(changeover, Changeover, "an instance of Changeover", key, index)
            for name, family in (("from", changeover.source), ("to", changeover.target)):
                self.text(family, key, index, name)
                if not family:
                    self.fail((key, index, name), "is empty", "Name a family")
            self.whole(changeover.duration, key, index, "duration")

    def known_operand(self, name: Any, *keys: str | int) -> None:
        if name not in self.operands:
            remedy = did_you_mean(str(name), self.operands) or "List it among the operands"
            self.fail(keys, f"names the unknown operand {quoted(name)}", remedy)

    def date(self, date: Any, key: str) -> None:
        self.kind(date, datetime, "a datetime", key)
        if not self.scale.dates:
            self.fail((key,), "needs the project to have a start date", "Give it one")

    def estimate(self, estimate: Any, key: str) -> None:
        remedy = "Give the optimistic, most likely and pessimistic durations, in that order"
        if not isinstance(estimate, list | tuple) or len(estimate) != 3 or None in estimate:
            self.fail((key,), f"is {quoted(estimate)}", remedy)
        for value in estimate:
            self.real(value, key)
            self.within(value, MAX_STEPS, (key,), signed=False)
        if sorted(estimate) != list(estimate):
            self.fail((key,), "is out of order", remedy)

    def work(self, part: Task | Mode, *keys: str | int) -> None:
        self.real(part.cost, *keys, "cost", signed=True)
        for key, amounts in (("uses", part.uses), ("produces", part.produces)):
            self.kind(amounts, dict, "a dict of amounts by operand id", *keys, key)
            for name, amount in amounts.items():
                self.known_operand(name, *keys, key)
                self.whole(amount, *keys, key, name)

    def link(self, link: Link) -> None:
        for end in (link.source, link.target):
            if not isinstance(end, str) or not (end in self.tasks or end in self.summaries):
                self.fail((), f"names the unknown activity {quoted(end)}", did_you_mean(str(end), self.tasks))
        if link.type not in _LINK_TYPES:
            self.fail(("type",), f"is {quoted(link.type)}", "Use FS, SS, FF or SF")
        self.calendar(link.calendar)
        self.whole(link.lag, "lag", signed=True)
        if link.max_lag is not None:
            self.whole(link.max_lag, "max_lag", signed=True)
            if link.max_lag < link.lag:
                self.fail(("max_lag",), "is less than its lag", "Raise max_lag, or lower lag")


_LINK_TYPES = get_args(LinkType)
_LISTS = {
    "operands": Operand,
    "activities": Task,
    "links": Link,
    "summaries": Summary,
    "resources": Resource,
    "capabilities": Capability,
}


def _sound(scale: object) -> bool:
    if not isinstance(scale, TimeScale) or not isinstance(scale.hours_per_day, int | Fraction):
        return False
    step = scale.step
    return 0 < scale.hours_per_day <= 24 and (
        step is None
        or (
            isinstance(step, Span)
            and isinstance(step.amount, int | Fraction)
            and step.amount > 0
            and step.unit in ("", *UNIT_NAMES)
        )
    )


def _cycle(links: Sequence[Link]) -> list[int]:
    """The indices of the plain links along one cycle, or none."""
    leaving: dict[str, list[int]] = {}
    for index, link in enumerate(links):
        if link.plain:
            leaving.setdefault(link.source, []).append(index)
    done: set[str] = set()
    for root in leaving:
        if root in done:
            continue
        depth = {root: 0}
        trail: list[int] = []
        stack = [(root, iter(leaving[root]))]
        while stack:
            step = next(stack[-1][1], None)
            if step is None:
                node, _ = stack.pop()
                done.add(node)
                del depth[node], trail[-1:]
            elif (target := links[step].target) in depth:
                return [*trail[depth[target] :], step]
            elif target not in done:
                depth[target] = len(stack)
                trail.append(step)
                stack.append((target, iter(leaving.get(target, ()))))
    return []
