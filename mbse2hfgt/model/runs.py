"""A replay's firings in the user's terms: runs of activities with their dates, and the enterprise's flows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from mbse2hfgt.base.time.parts import Parts
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.base.time.working import moved, resumed
from mbse2hfgt.hfgt import state
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.hfgt.objective import rounded
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.trajectory import Trajectory
from mbse2hfgt.model.dating import finish_dates, ordinary_finish
from mbse2hfgt.project.network import Task


@dataclass(frozen=True, slots=True)
class Run:
    """One run of one of the user's activities, in steps. It waited that long after its predecessors."""

    id: str
    name: str
    start: int
    finish: int
    waiting: int
    mode: int | None
    transition: str
    capability: str | None = None
    start_date: datetime | None = None
    finish_date: datetime | None = None
    parts: Parts = ()  # of an activity that may be split: each start and finish
    part_dates: tuple[tuple[datetime, datetime], ...] = ()

    def to_dict(self) -> dict[str, Any]:
        optional = {
            "mode": self.mode,
            "capability": self.capability,
            "start_date": self.start_date and self.start_date.isoformat(),
            "finish_date": self.finish_date and self.finish_date.isoformat(),
            "parts": [list(part) for part in self.parts],
            "part_dates": [[date.isoformat() for date in part] for part in self.part_dates],
        }
        always = {"id": self.id, "name": self.name, "start": self.start, "finish": self.finish, "waiting": self.waiting}
        return always | {key: value for key, value in optional.items() if value}


@dataclass(frozen=True, slots=True)
class Flow:
    """So many firings of a capability, or of an operand net's transition, that start at one step."""

    id: str
    start: int
    finish: int
    amount: float
    resource: str = ""
    process: str = ""
    origin: str = ""
    destination: str = ""

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key in self.__slots__ if (value := getattr(self, key)) != ""}


def activity_runs(replay: Replay, tasks: Mapping[str, Task]) -> list[Run]:
    waiting, scale = state.firing_waiting(replay), replay.net.scale
    runs = [
        _run_of(replay, t, firing, waiting[firing])
        for t in replay.net.transitions
        if not t.routing
        for start in replay.starts.get(t.id, ())
        for firing in [Firing(t.id, start)]
    ]
    runs = spanned(runs, tasks, scale)
    if scale.dates is None:
        return runs
    finishes = finish_dates(replay, tasks)
    return [
        dated(run, task, scale, None if task.spans else finishes[Firing(run.transition, run.start)])
        for run in runs
        for task in [tasks.get(run.id) or Task(run.id)]
    ]


def _run_of(replay: Replay, t: Transition, firing: Firing, waiting: int) -> Run:
    finish, parts = replay.finish(firing), replay.parts(firing) if t.split else ()
    return Run(t.activity, t.name, firing.start, finish, waiting, t.mode, t.id, t.capability or None, parts=parts)


def spanned(runs: list[Run], tasks: Mapping[str, Task], scale: TimeScale) -> list[Run]:
    """The runs, with each level of effort stretched over its work."""
    if not any(task.spans for task in tasks.values()):
        return runs
    by_id = {run.id: run for run in runs}
    return [_spanning(run, tasks[run.id], by_id, scale) if tasks[run.id].spans else run for run in runs]


def _spanning(run: Run, task: Task, runs: Mapping[str, Run], scale: TimeScale) -> Run:
    """A level of effort lasts from the first event that its start is linked with to the last that its finish is."""
    times: dict[str, list[int]] = {"S": [], "F": []}
    for link in task.spans:
        inward = link.target == task.id
        if other := runs.get(link.source if inward else link.target):
            time = other.start if link.type[not inward] == "S" else other.finish
            times[link.type[inward]].append(
                moved(scale.calendar(link.calendar), time, link.lag * (1 if inward else -1))
            )
    start = resumed(scale.calendar(task.calendar), max(0, min(times["S"], default=run.start)))
    finish = max(times["F"], default=start)
    return replace(run, start=min(start, max(0, finish)), finish=max(0, finish), waiting=0, parts=())


def dated(run: Run, task: Task, scale: TimeScale, finish: datetime | None = None) -> Run:
    """`finish` is the date of its finish, where that is known to differ from the ordinary one."""
    if scale.dates is None:
        return run
    finish = finish or ordinary_finish(scale, run.start, run.finish, at_start=task.at_start)
    start = scale.date(run.start) if run.finish > run.start else finish
    parts = tuple((scale.date(a), scale.date(b, finish=True)) if a < b else (start, finish) for a, b in run.parts)
    start, finish = task.actual_start or start, task.actual_finish or finish
    return replace(run, start_date=start, finish_date=finish, part_dates=parts)


def system_runs(trajectory: Trajectory) -> list[Run]:
    return [Run(t.id, t.name, start, end, 0, None, t.id) for t, start, end, _ in trajectory.firings(enterprise=False)]


def enterprise_flows(found: Replay | Trajectory, enterprise: Enterprise | None) -> list[Flow]:
    if isinstance(found, Trajectory):
        firings = [firing for own in (True, False) for firing in found.firings(enterprise=own)]
    else:
        transition = found.net.transition
        free = Counter(
            f for f in found.firings if transition[f.transition].routing and transition[f.transition].capability
        )
        firings = [(transition[f.transition], f.start, found.finish(f), count) for f, count in free.items()]
    flows, unit = [], found.coupled.unit if isinstance(found, Trajectory) else 1
    for t, start, finish, amount in firings:
        tidy = round(amount) if abs(amount - round(amount)) < 1e-6 * unit else rounded(amount, 9, noise=0)
        c = enterprise.capability.get(t.capability) if enterprise else None
        about = (c.resource, c.process, c.origin, c.destination) if c else ()
        flows.append(Flow(c.id if c else t.id, start, finish, tidy, *about))
    return flows
