"""The tagged values of a generated model."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

from mbse2hfgt.activity.diagram import Activity, Node
from mbse2hfgt.activity.values import link_record, text_of_value
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.project.enterprise import Capability, Resource
from mbse2hfgt.project.fields import Field, FieldKind, stated_fields
from mbse2hfgt.project.network import Operand


def _stated(values: dict[str, object]) -> dict[str, str]:
    return {tag: str(value) for tag, value in values.items() if value is not None and value != ""}


def _json(value: object) -> str | None:
    return json.dumps(value, ensure_ascii=False) if value else None


def _time(steps: int | None, scale: TimeScale) -> str | None:
    return None if steps is None else scale.show(steps)


def of_activity(activity: Activity) -> dict[str, str]:
    scale = activity.scale
    return _stated(
        {
            "step": scale.step,
            "hours_per_day": None if scale.hours_per_day == 24 else scale.hours_per_day,
            "deadline": _time(activity.deadline, scale),
            "discount_rate": activity.discount_rate,
            "start": scale.dates and scale.dates.start.isoformat(timespec="minutes"),
            "calendars": _json({c.id: [c.week_text(), *c.exception_texts()] for c in scale.dates.calendars})
            if scale.dates
            else None,
        }
    )


def _declared(stated: Iterable[tuple[Field, Any]], scale: TimeScale) -> dict[str, str]:
    return {field.tag: text_of_value(field, value, scale) for field, value in stated if field.tag}


def of_operand(operand: Operand, scale: TimeScale) -> dict[str, str]:
    own = {
        "id": operand.id,
        "availability": operand.availability,
        "non_renewable": None if operand.renewable else "true",
    }
    return _stated(own) | _declared(stated_fields(operand), scale)


def of_action(node: Node, scale: TimeScale) -> dict[str, str]:
    """Its numbers come first, then those of a mode, and then all else."""
    assert node.task
    stated = sorted(stated_fields(node.task), key=lambda pair: pair[0].kind.value)
    numbers = [pair for pair in stated if pair[0].kind.value <= FieldKind.ESTIMATE.value]
    return (
        _stated({"id": node.task.id, "mode": node.mode})
        | _declared(numbers, scale)
        | _stated({"mode_cost": node.mode_cost, "shared": json.dumps(node.shared) if node.shared else None})
        | _declared(stated[len(numbers) :], scale)
    )


def of_summaries(activity: Activity) -> Iterator[dict[str, str]]:
    """A link stands on the summary that it leaves, or else on the one that it enters."""
    links: dict[str, list[Any]] = {summary.id: [] for summary in activity.summaries}
    for link, sources, targets, event in activity.passed:
        record = [link_record(link), sources, targets] + [event] * bool(event)
        links[link.source if link.source in links else link.target].append(record)
    return (_stated({"id": name, "links": _json(stated)}) for name, stated in links.items())


def of_resource(resource: Resource) -> dict[str, str]:
    kind = None if resource.kind == "transformation" else resource.kind
    stock = _json(resource.stock)
    return _stated(
        {"id": resource.id, "count": resource.count, "kind": kind, "location": resource.location, "stock": stock}
    )


def of_capability(capability: Capability, scale: TimeScale) -> dict[str, str]:
    return _stated(
        {"id": capability.id, "duration": _time(capability.duration, scale)}
        | {tag: getattr(capability, tag) for tag in ("cost", "origin", "destination", "location", "holding", "runs")}
        | {tag: _json(getattr(capability, tag)) for tag in ("inputs", "outputs", "requires")}
    )
