"""Replaying someone else's schedule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from mbse2hfgt.base.errors import InputError, listing, located, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.base.time.parts import Parts, work_in
from mbse2hfgt.control.cut_short import in_scenarios
from mbse2hfgt.control.routing import routed
from mbse2hfgt.control.stated import StatedRun, StatedSchedule
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.objective import reported
from mbse2hfgt.hfgt.replay import Firing, InParts, Replay
from mbse2hfgt.hfgt.state import minimised_value
from mbse2hfgt.model.dating import in_pause_after
from mbse2hfgt.model.model import Model, in_scenario, objective_for
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups


def check_schedule(model: Model, schedule: StatedSchedule, objective: str | None, warnings: list[str]) -> Result:
    """The schedule replayed on the model's net: `feasible`, or `invalid` with the reasons."""
    net, starts, faults = model.net, schedule.runs, list[str]()
    with located(file=schedule.file):
        firings = firings_of(model, starts, faults)
    if differing := [start.place or start.id for start in starts if start.start >= 0 and misdated(model, start)]:
        warnings.append(
            f"The steps and the dates differ in {', '.join(differing[:6])}{' and others' * (len(differing) > 6)}. "
            "The steps were checked: clear them to check the dates."
        )
    replay = Replay(net, routed(net, firings, {}))
    faults = miscounted(net, replay) + faults or replay.violations
    confused = _confused(net, firings)
    if (faults or confused) and (found := valid_in_a_scenario(model, starts)):
        (model, replay), faults = found, []
    elif confused:
        cause = f"Runs of {listing(confused)} start in the same step but are split differently, which cannot be checked"
        raise InputError(cause, "Make each run an action of its own", file=schedule.file)
    name = objective_for(model, objective)
    if faults:
        return Result(model, "invalid", "replay", objective_name=name, warnings=warnings, violations=faults)
    value = reported(name, minimised_value(replay, name))
    return Result(model, "feasible", "replay", value, objective_name=name, warnings=warnings, replay=replay)


def _confused(net: Net, firings: list[Firing]) -> list[str]:
    """The activities with runs that a replay would take for the same, as it knows them by their starts."""
    split: dict[Firing, Parts] = {firing: firing.parts for firing in firings if isinstance(firing, InParts)}
    others = (f for f in firings if split and f in split and not (isinstance(f, InParts) and f.parts == split[f]))
    return list(dict.fromkeys(net.transition[firing.transition].activity for firing in others))


def valid_in_a_scenario(model: Model, starts: list[StatedRun]) -> tuple[Model, Replay] | None:
    """The model in a scenario that accepts these runs, with their replay."""
    if model.activity is None or not (model.net.aborts or model.net.branches) or any(run.flow for run in starts):
        return None
    firings = firings_of(model, starts, [])
    finishes = {
        (firing.transition, start, finish)
        for firing, run in zip(firings, starts, strict=False)
        for start, finish in [(run.start, run.finish), *([(run.parts[0][0], run.parts[-1][1])] if run.parts else ())]
    }
    for unfolding, replay in in_scenarios(model.net, firings):
        ends = {
            (unfolding.origins.get(f.transition), f.start, end)
            for f in replay.firings
            for end in (replay.finish(f), None)
        }
        if not replay.violations and finishes <= ends:
            return in_scenario(model, unfolding), replay
    return None


def misdated(model: Model, start: StatedRun, parts: int = 1) -> bool:
    """Whether a row's steps, of which `parts` make one of the model's, mean other dates than it states."""
    scale, task = model.net.scale, model.tasks.get(start.id)
    if scale.dates is None:
        return False
    actual = (task.actual_start, task.actual_finish) if task else (None, None)
    if start.part_dates and len(start.part_dates) != len(start.parts):
        return True
    if task and start.finish is not None and start.finish_date and start.finish > start.start:
        calendar = scale.calendar(task.calendar)
        if in_pause_after(scale, calendar, start.finish // parts, start.finish_date.at):
            actual = actual[0], start.finish_date.at  # a link or a constraint may have put it there
    ends = zip((start.start, start.finish), (start.start_date, start.finish_date), actual, strict=True)
    inner = ((step, date, None) for step, date in zip(chain(*start.parts), chain(*start.part_dates), strict=False))
    for step, date, past in chain(ends, inner):
        if step is not None and date and date.at != past:
            first, last = (scale.dates.since_start(at) * parts / scale.minutes for at in (date.at, date.end))
            if date.at.date() < scale.dates.start.date() or not first - 1 < step < last + 1:
                return True
    return False


def firings_of(model: Model, starts: list[StatedRun], faults: list[str]) -> list[Firing]:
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
        if names[0] in model.tasks and model.tasks[names[0]].spans:  # its times follow from the others'
            firings.append(Firing(transition.id, transition.reach(transition.release or 0)))
            continue
        firings.append(
            InParts.of(transition.id, start.parts) if start.parts[1:] else Firing(transition.id, start.start)
        )
        faults += _wrong_ends(net, transition, start)
    return firings


def _wrong_ends(net: Net, transition: Transition, run: StatedRun) -> Iterator[str]:
    """Whether several parts add up to the duration is for the replay to say."""
    show, when, finish = net.scale.show, net.scale.when, run.finish
    if run.parts:
        first, finish = run.parts[0][0], run.parts[-1][1]
        if first != run.start:
            yield f"{run.id!r} starts at {when(run.start)}, but its first part at {when(first)}."
            return
        if run.finish is not None and run.finish != finish:
            stated, last = (when(time, finish=True) for time in (run.finish, finish))
            yield f"{run.id!r} finishes at {stated}, but its last part at {last}."
            return
    if finish is not None and not run.parts[1:] and finish != transition.end(run.start):
        lacks_parts = transition.may_split and finish > transition.end(run.start)
        yield (
            f"{run.id!r} lasts {show(transition.duration)}, so from {when(run.start)} "
            f"it cannot finish at {when(finish, finish=True)}{' unless its `parts` say where it stops' * lacks_parts}."
        )


def _fits(mode: Transition, run: StatedRun) -> bool:
    return work_in(mode.calendar, run.parts) == mode.duration if run.parts else mode.end(run.start) == run.finish


def _mode(modes: list[Transition], start: StatedRun) -> Transition:
    """The transition that a row means: by its mode and its capability, and where they leave a choice, its finish."""
    numbered = [mode for mode in modes if start.mode in (None, mode.mode or 1)]
    stated = [mode for mode in numbered if start.capability in ("", mode.capability)]
    fitting = stated if len(stated) < 2 else [mode for mode in stated if _fits(mode, start)]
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
