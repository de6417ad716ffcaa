"""What a tracking has to say about each element of its model."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.control.outcomes import ActivityProgress, Tracking
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.source import Note

_FIGURES = "at at_date pv ev sv spi earned_schedule sv_t spi_t forecast_finish ac cv cpi"


def progress_notes(tracking: Tracking, result: Result) -> Iterator[Note]:
    """One note for the activity, and one for each action. `result` is the schedule that is written with them."""
    net, document = result.model.net, tracking.to_dict()
    assert result.model.activity
    text = f"At {net.scale.when(tracking.at, finish=True)}, {tracking.ev:g} is earned of {tracking.pv:g} planned."
    document |= {name: math.floor(document[name]) for name in ("earned_schedule", "sv_t")}  # the tags are whole
    tags = {name: str(document[name]) for name in _FIGURES.split() if document.get(name) is not None}
    yield Note(result.model.activity.id, "Tracking", tags, " ".join([text, *tracking.findings[:20]]))
    rows: dict[str, list[ActivityProgress]] = defaultdict(list)
    for row in tracking.activities:
        rows[row.id].append(row)
    # Of an activity with modes, the action is the one that runs.
    elements = {t.activity: t.element for t in net.transitions if not t.routing}
    elements |= {run.id: net.transition[run.transition].element for run in result.activities}
    for id, own in rows.items():
        yield _action(elements[id], own, net.scale)


def _action(element: str, rows: list[ActivityProgress], scale: TimeScale) -> Note:
    """An action that a loop repeats is under way from its first start to its last finish."""
    first, last = rows[0], rows[-1]
    state = first.state if first.state == last.state else "under way"
    costs = [row.cost for row in rows if row.cost is not None]
    values = {
        "state": state,
        "planned_start": first.planned_start,
        "planned_finish": last.planned_finish,
        "actual_start": first.start,
        "actual_finish": last.finish,
        "remaining": next((row.remaining for row in rows if row.remaining is not None), None),
        "actual_cost": sum(costs) if costs else None,
        "percent_complete": last.percent_complete if first is last else None,
    }
    text = state.capitalize()
    if first.start is not None:
        text += f": started at {scale.when(first.start)}"
    if last.finish is not None:
        text += f", finished at {scale.when(last.finish, finish=True)}"
    if isinstance(values["remaining"], int):
        text += f", {scale.show(values['remaining'])} to go"
    if last.planned_finish is not None:
        text += f". Planned to finish at {scale.when(last.planned_finish, finish=True)}"
    return Note(element, "Progress", {tag: str(v) for tag, v in values.items() if v is not None}, f"{text}.")
