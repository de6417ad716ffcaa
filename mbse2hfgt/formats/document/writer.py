"""From a project to a project file, which holds all of it."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict
from datetime import datetime
from typing import Any

from mbse2hfgt.project.enterprise import Capability, Resource
from mbse2hfgt.project.fields import Field, FieldKind, stated_fields
from mbse2hfgt.project.network import Link, Mode, Operand, Project, Task

VERSION = 1


def to_document(project: Project) -> dict[str, Any]:
    """The project as lists and dicts, without the keys that hold their defaults. Times are steps."""
    scale = project.scale
    day = scale.hours_per_day
    states_day = day != 24 or (scale.step and scale.step.unit)
    return _given(
        version=VERSION,
        name=None if project.name == "Project" else project.name,
        step=str(scale.step) if scale.step else None,
        hours_per_day=(day.numerator if day.denominator == 1 else str(day)) if states_day else None,
        deadline=project.deadline,
        discount_rate=project.discount_rate,
        start=_date(scale.dates.start if scale.dates else None),
        calendars=[
            _given(id=c.id, week=c.week_text(), exceptions=c.exception_texts())
            for c in (scale.dates.calendars if scale.dates else ())
        ],
        operands=[_operand(operand) for operand in project.operands],
        summaries=[
            _given(id=s.id, name=None if s.name == s.id else s.name, parent=s.parent or None) for s in project.summaries
        ],
        activities=[_task(task) for task in project.activities],
        links=[_link(link) for link in project.links],
        resources=list(map(_resource, project.resources)),
        capabilities=list(map(_capability, project.capabilities)),
    )


def tidy(number: float) -> float:
    """2.0 as 2, so that equal projects are written alike."""
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _given(**values: Any) -> dict[str, Any]:
    return {key: tidy(value) for key, value in values.items() if value not in (None, [], {})}


def _declared(item: Task | Operand) -> dict[str, Any]:
    return {field.name: _value(field, value) for field, value in stated_fields(item)}


def _value(field: Field, value: Any) -> Any:
    if field.kind is FieldKind.AMOUNTS_AT:
        return [{"at": at, field.amount: amount} for at, amount in value]
    if field.kind in _EACH:
        return list(map(_EACH[field.kind], value))
    return (
        _date(value) if field.kind is FieldKind.DATE else bool(value) if field.kind is FieldKind.FLAG else tidy(value)
    )


def _operand(operand: Operand) -> dict[str, Any]:
    name = None if operand.name == operand.id else operand.name
    renewable = None if operand.renewable else False
    return _given(id=operand.id, name=name, availability=operand.availability, renewable=renewable) | _declared(operand)


def _work(part: Task | Mode) -> dict[str, Any]:
    return _given(
        duration=part.duration,
        uses=dict(sorted(part.uses.items())),
        produces=dict(sorted(part.produces.items())),
        cost=part.cost,
    )


def _task(task: Task) -> dict[str, Any]:
    name, modes = None if task.name == task.id else task.name, list(map(_work, task.modes))
    return _given(id=task.id, name=name, **_work(task), modes=modes) | _declared(task)


def _date(moment: datetime | None) -> str | None:
    return moment.isoformat(timespec="minutes") if moment else None


def _resource(resource: Resource) -> dict[str, Any]:
    return _given(
        id=resource.id,
        name=None if resource.name == resource.id else resource.name,
        count="unlimited" if resource.count is None else resource.count,
        kind=None if resource.kind == "transformation" else resource.kind,
        location=resource.location or None,
        stock=dict(sorted(resource.stock.items())),
    )


def _capability(c: Capability) -> dict[str, Any]:
    moved = {"carries": c.inputs} if c.origin and c.inputs == c.outputs else {"inputs": c.inputs, "outputs": c.outputs}
    return _given(
        id=c.id,
        resource=c.resource,
        process=c.process,
        performs=c.performs,
        duration=c.duration,
        cost=c.cost,
        **{key: dict(sorted(amounts.items())) for key, amounts in moved.items()},
        **{key: getattr(c, key) or None for key in ("origin", "destination", "location", "holding", "requires")},
        runs=c.runs,
    )


def _link(link: Link) -> dict[str, Any]:
    kind = None if link.type == "FS" else link.type
    stated = _given(type=kind, lag=link.lag or None, max_lag=link.max_lag, calendar=link.calendar or None)
    return {"from": link.source, "to": link.target} | stated


_EACH: dict[FieldKind, Callable[[Any], Any]] = {
    FieldKind.PERIODS: list,
    FieldKind.ESTIMATE: tidy,
    FieldKind.LINKS: _link,
    FieldKind.HOLDS: asdict,
    FieldKind.CHANGEOVERS: lambda own: {"from": own.source, "to": own.target, "duration": own.duration},
}


def render_document(project: Project, format: str) -> bytes:
    document = to_document(project)
    return (_yaml(document) if format == "yaml" else _json(document)).encode()


def _json(document: dict[str, Any]) -> str:
    """One line for each activity, operand and link, so that files diff well."""
    dump = json.JSONEncoder(ensure_ascii=False).encode
    entries = []
    for key, value in document.items():
        if isinstance(value, list):
            entries.append(f'  "{key}": [\n' + ",\n".join(f"    {dump(item)}" for item in value) + "\n  ]")
        else:
            entries.append(f'  "{key}": {dump(value)}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _yaml(document: dict[str, Any]) -> str:
    import yaml

    class Dumper(yaml.SafeDumper):
        def represent_text(self, text: str) -> yaml.ScalarNode:
            # Only double quotes keep every kind of line break and control character as it is.
            return self.represent_scalar("tag:yaml.org,2002:str", text, None if text.isprintable() else '"')

    Dumper.add_representer(str, Dumper.represent_text)
    return yaml.dump(document, Dumper=Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=200)
