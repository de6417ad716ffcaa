"""Replaying someone else's schedule."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from mbse2hfgt.api.reading import as_model
from mbse2hfgt.api.solving import objective_for
from mbse2hfgt.base.errors import InputError, listing, located, suggest
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.base.time import TimeScale
from mbse2hfgt.hfgt.model import Model
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.objective import reported
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.hfgt.result import Result
from mbse2hfgt.hfgt.runs import Run
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.project.formats import read_schedule
from mbse2hfgt.project.network import Project
from mbse2hfgt.project.rows import Start
from mbse2hfgt.project.table.moments import Moment
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.tokens.implied_firings import with_routing
from mbse2hfgt.sysml.container import ModelFile, looks_like_model
from mbse2hfgt.sysml.overrides import folded

Schedule = str | PathLike[str] | Result | Mapping[str, int | tuple[int, int]]


def check(model: Model | Project | Net, schedule: Schedule, *, objective: str | None = None) -> Result:
    """Replay a schedule: a file, a result, or each activity's start or (start, mode) by id.

    The status is `feasible`, or `invalid` with the reasons in `violations`.
    """
    began, model = time.monotonic(), as_model(model)
    if model.system:
        raise InputError("A general system has no schedule of activities to check", "Solve it: that replays it too")
    net, warnings, faults = model.net, list(model.warnings), list[str]()
    with located(file=schedule if isinstance(schedule, str | PathLike) else ""):
        firings = firings_of(model, starts := starts_of(schedule, model, net.scale, warnings), faults)
    if differing := [start.place or start.id for start in starts if start.start >= 0 and misdated(model, start)]:
        warnings.append(
            f"The steps and the dates differ in {', '.join(differing[:6])}{' and others' * (len(differing) > 6)}. "
            "The steps were checked: clear them to check the dates."
        )
    replay = Replay(net, with_routing(net, firings))
    faults = miscounted(net, replay) + faults or replay.violations
    name = objective_for(model, objective)
    if faults:
        return Result(model, "invalid", "replay", objective_name=name, warnings=warnings, violations=faults)
    value = reported(name, minimised_value(replay, name))
    return Result(model, "feasible", "replay", value, None, time.monotonic() - began, name, warnings, _replay=replay)


def starts_of(schedule: Schedule, model: Model, scale: TimeScale, warnings: list[str]) -> list[Start]:
    if isinstance(schedule, Result):
        return list(map(_row, schedule.activities)) + [
            Start(flow.id, flow.start, flow=True) for flow in schedule.flows for _ in range(int(flow.amount))
        ]
    if isinstance(schedule, Mapping):
        return [Start(n, at[0], mode=at[1]) if isinstance(at, tuple) else Start(n, at) for n, at in schedule.items()]
    path = Path(schedule)
    if looks_like_model(data := read_bytes(path)):
        from mbse2hfgt.api.stored import stored_starts

        return stored_starts(ModelFile.of(path, data), model._source.site.activity if model._source else None, scale)
    return read_schedule(path, scale, warnings)


def _row(run: Run) -> Start:
    first, last = (Moment(date, timed=True) if date else None for date in (run.start_date, run.finish_date))
    return Start(run.id, run.start, run.finish, run.mode, "", run.capability or "", False, first, last)


def misdated(model: Model, start: Start, parts: int = 1) -> bool:
    """Whether a row's steps, of which `parts` make one of the model's, mean other dates than it states."""
    scale, task = model.net.scale, model._tasks.get(start.id)
    if scale.dates is None:
        return False
    actual = (task.actual_start, task.actual_finish) if task else (None, None)
    for step, date, past in zip(
        (start.start, start.finish), (start.start_date, start.finish_date), actual, strict=True
    ):
        if step is not None and date and date.at != past:
            first, last = (scale.dates.since_start(at) * parts / scale.minutes for at in (date.at, date.end))
            if date.at.date() < scale.dates.start.date() or not first - 1 < step < last + 1:
                return True
    return False


def firings_of(model: Model, starts: list[Start], faults: list[str]) -> list[Firing]:
    net = model.net
    free = {t.capability: t.id for t in net.transitions if t.routing and t.capability}
    modes: dict[str, list[Transition]] = defaultdict(list)
    loosely: dict[str, list[str]] = defaultdict(list)
    for transition in net.transitions:
        if not transition.routing:
            modes[transition.activity].append(transition)
    for name in modes:
        loosely[folded(name)].append(name)
    firings = []
    for start in starts:
        if start.flow:
            if start.id not in free:
                raise InputError(f"The enterprise has no flow {start.id!r}", suggest(start.id, free), place=start.place)
            firings.append(Firing(free[start.id], start.start))
            continue
        names = [start.id] if start.id in modes else loosely[folded(start.id)]
        if not names and start.id == net.finish:
            continue
        if len(names) != 1:
            raise InputError(f"The model has no activity {start.id!r}", suggest(start.id, modes), place=start.place)
        transition = _mode(modes[names[0]], start)
        if names[0] in model._tasks and model._tasks[names[0]].spans:  # its times follow from the others'
            firings.append(Firing(transition.id, transition.reach(transition.release or 0)))
            continue
        firings.append(Firing(transition.id, start.start))
        if start.finish not in (None, transition.end(start.start)):
            show, when = net.scale.show, net.scale.when
            faults.append(
                f"{start.id!r} lasts {show(transition.duration)}, so from {when(start.start)} "
                f"it cannot finish at {when(start.finish or 0, finish=True)}."
            )
    return firings


def _mode(modes: list[Transition], start: Start) -> Transition:
    """The transition that a row means: by its mode and its capability, and where they leave a choice, its finish."""
    numbered = [mode for mode in modes if start.mode in (None, mode.mode or 1)]
    stated = [mode for mode in numbered if start.capability in ("", mode.capability)]
    fitting = stated if len(stated) < 2 else [mode for mode in stated if mode.end(start.start) == start.finish]
    if len(fitting) == 1:
        return fitting[0]
    capabilities = dict.fromkeys(mode.capability for mode in numbered)
    if numbered and (not stated or (len(capabilities) > 1 and not start.capability)):
        cause = (
            f"It is not clear which capability does {start.id!r}"
            if stated
            else f"{start.capability!r} does not do {start.id!r}"
        )
        remedy = f"Give one of {listing(capabilities)}" if any(capabilities) else "Leave its capability out"
        raise InputError(cause, remedy, place=start.place)
    cause = (
        f"It is not clear which mode of {start.id!r} is meant" if numbered else f"{start.id!r} has no mode {start.mode}"
    )
    raise InputError(cause, f"Give a mode from 1 to {max(mode.mode or 1 for mode in modes)}", place=start.place)


def miscounted(net: Net, replay: Replay) -> list[str]:
    """In a project, activities that are left out or repeated explain all that would follow from them."""
    runs = {
        net.transition[group[0]].activity: sum(len(replay.starts.get(name, ())) for name in group)
        for group in firing_groups(net) or ()
        if not any(net.transition[name].routing for name in group)
    }
    missing, repeated = (
        [n for n, count in runs.items() if not count],
        [n for n, count in runs.items() if count > 1],
    )
    return [
        f"The schedule {fault} {listing(names)}."
        for fault, names in (("leaves out", missing), ("repeats", repeated))
        if names
    ]
