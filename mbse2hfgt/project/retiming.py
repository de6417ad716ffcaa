"""A project with its times converted, as for a finer step or an earlier start."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, cast

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.project.fields import FieldKind, fields_of
from mbse2hfgt.project.network import Project, Task

Convert = Callable[[Any], Any]


def retimed(project: Project, length: Convert, point: Convert) -> Project:
    """The project with each of its lengths of time and its points in time converted."""
    by_kind: dict[FieldKind, Convert] = {
        FieldKind.POINT: point,
        FieldKind.LENGTH: length,
        FieldKind.PERIODS: lambda periods: [(point(begin), point(end)) for begin, end in periods],
        FieldKind.ESTIMATE: lambda lengths: tuple(map(length, lengths)),
        FieldKind.AMOUNTS_AT: lambda pairs: [(point(step), amount) for step, amount in pairs],
        FieldKind.LINKS: lambda links: list(map(converted, links)),
        FieldKind.HOLDS: lambda holds: [
            replace(h, offset=length(h.offset), duration=length(h.duration)) for h in holds
        ],
        FieldKind.CHANGEOVERS: lambda changeovers: [replace(c, duration=length(c.duration)) for c in changeovers],
    }

    def converted(item: Any, **parts: Any) -> Any:
        timed = (field for field in fields_of(item, structure=True) if field.kind in by_kind)
        times = {f.name: by_kind[f.kind](value) for f in timed if (value := getattr(item, f.name)) is not None}
        return replace(item, **times, **parts)

    return cast(
        "Project",
        converted(
            project,
            activities=[converted(task, modes=list(map(converted, task.modes))) for task in project.activities],
            links=list(map(converted, project.links)),
            operands=list(map(converted, project.operands)),
            capabilities=list(map(converted, project.capabilities)),
        ),
    )


def coarse_splits(tasks: Iterable[Task], scale: TimeScale) -> list[str]:
    """The warning for a step that nobody has stated. Only split work can gain by a finer one."""
    step = scale.step
    if step and step.amount > 1 and any(task.split for task in tasks):
        return [
            f"Work is split only at steps of {step}, the coarsest that fits all times. State a finer step for more."
        ]
    return []
