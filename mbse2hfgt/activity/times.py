"""From the text of an activity's facts to whole steps on one exact scale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

from mbse2hfgt.activity.diagram import FIRING, Activity, Fact, Gap, Node
from mbse2hfgt.activity.drawing import Drawing, Expansion
from mbse2hfgt.activity.facts import check_interval
from mbse2hfgt.activity.values import OPERAND_TAGS, TASK_TAGS, ValueParser
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import Span, TimeScale, default_calendar
from mbse2hfgt.project.enterprise import Capability
from mbse2hfgt.project.fields import FieldKind, fields_of
from mbse2hfgt.project.network import Changeover, Hold, LinkType
from mbse2hfgt.project.retiming import coarse_splits

_OWN_KEYS = ("step", "deadline", "discount_rate", "start", "calendars")
_RECORDS: dict[str, Callable[..., Any]] = {"holds": Hold, "changeovers": Changeover}


def settle_times(drawing: Drawing, timed_capabilities: list[tuple[Capability, Fact]]) -> None:
    """Choose the activity's scale, and fill in its tasks, operands, capabilities and gaps."""
    activity, parser = drawing.activity, drawing.facts.parser

    def parsed(node: Node) -> dict[str, Any]:
        tags = OPERAND_TAGS if node.operand else TASK_TAGS
        return {tags[tag].name: parser.parse(tag, fact.text) for tag, fact in node.facts.items() if tag in tags}

    nodes = [(node, parsed(node)) for node in activity.nodes.values() if node.task or node.operand]
    calls = [(call, parsed(activity.nodes[call.enter])) for call in drawing.expansions]
    own = {key: parser.parse(key, fact.text) for key, fact in drawing.own.items() if key in _OWN_KEYS}
    gaps = list(_gaps(drawing))
    lasting = [(capability, parser.time(fact.text)) for capability, fact in timed_capabilities]
    stated = [own, *(values for pairs in (nodes, calls, gaps, lasting) for _, values in pairs)]
    scale = activity.scale = _scale_for(set(_spans(stated)), own, drawing)
    for node, values in nodes:
        _fill_in(node, values, scale)
        _note_interval(node, drawing.facts.parser)
    if "step" not in own:
        drawing.warnings.extend(coarse_splits((node.task for node, _ in nodes if node.task), scale))
    for call, values in calls:
        _pass_down(drawing, call, {key: _in_steps(value, scale) for key, value in values.items()})
    for capability, span in lasting:
        capability.duration = scale.steps(span)
    _time_by_capabilities(activity)
    activity.deadline, activity.discount_rate = _in_steps(own.get("deadline"), scale), own.get("discount_rate")
    activity.gaps += [_bounded(gap, *_in_steps(bounds, scale)) for gap, bounds in gaps]


def _scale_for(spans: set[Span], own: dict[str, Any], drawing: Drawing) -> TimeScale:
    """The coarsest on which all the spans are whole, in the stated step's own unit if that is as coarse."""
    day = drawing.facts.parser.hours_per_day
    scale = replace(TimeScale.fitting(spans, day), hours_per_day=day)
    if "step" in own and scale.step == TimeScale.fitting([own["step"]], day).step:
        scale = replace(scale, step=own["step"])
    if scale.step and scale.step.unit and any(span.amount and not span.unit for span in spans):
        drawing.warnings.append(f"Times without a unit count as steps of {scale.step}.")
    if "start" in own:
        return scale.dated(Dates(own["start"], own.get("calendars") or (default_calendar(scale),)))
    return scale


def _fill_in(node: Node, values: dict[str, Any], scale: TimeScale) -> None:
    item = node.task or node.operand
    with located(place=repr(node.label)):
        for name, value in values.items():
            value = _in_steps(value, scale)
            setattr(item, name, [_RECORDS[name](*own) for own in value] if name in _RECORDS else value)
        for field in fields_of(item):
            if field.kind is FieldKind.PERIODS and any(end <= begin for begin, end in getattr(item, field.name)):
                raise InputError(f"One of its {field.tag} does not end after it starts", "Write it like '3..5'")


def _note_interval(node: Node, parser: ValueParser) -> None:
    """The min has no say in the step, as only `risk` uses it."""
    fact = node.facts.get("duration")
    if fact and fact.least:
        with suppress(InputError):  # it is no time, and the warning on the interval has said that the max is used
            spans = parser.time(fact.least), parser.time(fact.text)
            least, most = map(TimeScale.fitting(spans, parser.hours_per_day).steps, spans)
            node.least_share = least / most if least < most else 1


def _bounded(gap: Gap, least: int | None, most: int | None) -> Gap:
    if least is not None and most is not None and least > most:
        raise InputError(f"The DurationConstraint {gap.id!r} has its min above its max", "Swap them")
    return replace(gap, least=least, most=most)


def _pass_down(drawing: Drawing, call: Expansion, stated: dict[str, Any]) -> None:
    """The time window of an expanded call is that of all the work in it."""
    nodes = drawing.activity.nodes
    for task in (task for name in call.members if name in nodes and (task := nodes[name].task)):
        task.blackouts = [*task.blackouts, *stated.get("blackouts", ())]
        for key, tighter in (("release", max), ("deadline", min)):
            limits = [limit for limit in (getattr(task, key), stated.get(key)) if limit is not None]
            setattr(task, key, tighter(limits, default=None))
    if ignored := [key for key in stated if key not in ("blackouts", "release", "deadline")]:
        drawing.warnings.append(
            f"{listing(ignored)} of the expanded call {call.name!r} is ignored: state it on the actions inside."
        )


def _time_by_capabilities(activity: Activity) -> None:
    """An action needs no duration of its own if all that can perform it state theirs."""
    durations = defaultdict(list)
    for capability in activity.capabilities:
        for name in capability.performs:
            durations[name].append(capability.duration)
    for node in activity.nodes.values() if durations else ():
        if node.task and node.task.duration is None and None not in (stated := durations.get(node.task.id, [None])):
            node.task.duration = min(filter(None, stated), default=0)
            node.facts["duration"] = Fact(activity.scale.show(node.task.duration), "capability")


def _gaps(drawing: Drawing) -> Iterator[tuple[Gap, list[Span | None]]]:
    nodes, parser = drawing.activity.nodes, drawing.facts.parser
    for interval, subjects in drawing.intervals:
        check_interval(interval, subjects[0])
        why = ""
        try:
            bounds = [parser.signed_time(text) if text else None for text in (interval.least, interval.most)]
        except InputError as error:
            bounds, why = [], error.cause
        if len(subjects) > 1 and not all(name in nodes and nodes[name].kind in FIRING for name in subjects):
            why = "it is not between two actions of one activity"
        if why or bounds == [None, None]:
            drawing.warnings.append(f"The DurationConstraint {interval.id!r} is ignored: {why or 'it states no time'}.")
        elif len(subjects) == 1:
            yield Gap(interval.id, edge=subjects[0], calendar=interval.calendar), bounds
        else:
            events = "".join("S" if start else "F" for start in interval.starts)
            yield Gap(interval.id, subjects[0], subjects[1], cast(LinkType, events), calendar=interval.calendar), bounds


def _spans(value: Any) -> Iterator[Span]:
    if isinstance(value, Span):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _spans(item)


def _in_steps(value: Any, scale: TimeScale) -> Any:
    if isinstance(value, Span):
        return scale.steps(value)
    return type(value)(_in_steps(item, scale) for item in value) if isinstance(value, list | tuple) else value
