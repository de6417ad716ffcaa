"""What a result has to say about each element of its model."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.base.errors import InputError, counted
from mbse2hfgt.base.time.parts import parts_text
from mbse2hfgt.base.time.scale import TimeScale, date_text
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.fingerprint import fingerprint
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Run, dated
from mbse2hfgt.model.source import Note
from mbse2hfgt.project.network import Task
from mbse2hfgt.project.units import in_units


def notes(result: Result, activity: Activity, overrides: str, net: Net) -> list[Note]:
    """One note for the activity, and one for each of its actions, operands and resources that is drawn.

    `net` is the activity's own. That of a new plan also has the actuals in it.
    """
    if (result.makespan or 0) >= 2**31:
        raise InputError("The schedule has more steps than a UML Integer holds", "Use a coarser unit of time")
    peaks = [
        Note(
            place.element,
            "Peak",
            {"peak_use": in_units(peak, place.parts)},
            f"Peak use {in_units(peak, place.parts)}, "
            f"of {in_units(place.initial, place.parts)} available at the start.",
        )
        for place in result.model.net.places
        if place.operand and place.element
        for peak in [result.peak_use[place.id]]
    ]
    return [_summary(result, activity, overrides, net), *_actions(result, activity), *peaks, *_loads(result, activity)]


def _loads(result: Result, activity: Activity) -> Iterator[Note]:
    for resource in activity.resources:
        if resource.element and (load := result.load.get(resource.id)):
            limit = "" if resource.count is None else f" of {resource.count}"
            text = f"{counted(load['runs'], 'run')}, busy for {activity.scale.show(load['busy'])}"
            text += f", at most {load['peak']}{limit} at once."
            yield Note(resource.element, "Load", {tag: str(value) for tag, value in load.items()}, text)


def _summary(result: Result, activity: Activity, overrides: str, net: Net) -> Note:
    values = {
        "makespan": result.makespan,
        "status": result.status,
        "bound": result.bound,
        "solver": result.solver,
        "objective": result.objective_name,
        "objective_value": result.objective,
        "step": result.model.net.scale.step,
        "finish_date": result.finish_date and result.finish_date.isoformat(),
        "overrides": overrides or None,
        "program": "changed" if result.changes else None,
        "fingerprint": fingerprint(net),
    }
    text = f"Makespan {result.model.net.scale.show(result.makespan or 0)}"
    if result.finish_date:
        text = f"Finishes on {date_text(result.finish_date)}. {text}"
    if result.objective_name != "makespan":
        text += f", {result.objective_name} {result.objective}"
    bound = ""
    if result.bound is not None:
        bound = f", bound {net.scale.show(int(result.bound)) if result.objective_name == 'makespan' else result.bound}"
    text += f" ({result.status}{bound}, by {result.solver})."
    text += "".join(f" {sentence}" for sentence in result.path)
    if result.changes:
        text += " Computed from a program that was changed in Python, and not from the model alone."
    if overrides:
        text += f" Computed with {' '.join(given.flag for given in result.model.overrides.arguments())}."
    return Note(activity.id, "Schedule", {tag: str(v) for tag, v in values.items() if v is not None}, text)


def _actions(result: Result, activity: Activity) -> list[Note]:
    net, replay = result.model.net, result.replayed
    runs: dict[str, list[Run]] = defaultdict(list)
    for run in result.activities:
        runs[net.transition[run.transition].element].append(run)
    # "Finish Project" and expanded calls are actions in the diagram, though no activities of the project.
    spanning = {node.element for node in activity.nodes.values() if node.expanded or node.id == activity.finish}
    steps: dict[str, list[int]] = defaultdict(list)
    for transition in net.transitions:
        if transition.element in spanning and transition.id in replay.starts:
            steps[transition.element] += replay.starts[transition.id]
    for element, times in steps.items():
        runs[element] = [dated(Run(element, "", min(times), max(times), 0, None, ""), Task(element), net.scale)]
    return [_action(element, its_runs, net.scale) for element, its_runs in runs.items()]


def _action(element: str, runs: list[Run], scale: TimeScale) -> Note:
    first, last = min(runs, key=lambda run: run.start), max(runs, key=lambda run: run.finish)
    waiting = sum(run.waiting for run in runs)
    tags = {"start": str(first.start), "finish": str(last.finish), "waiting": str(waiting)}
    text = f"Starts at {scale.show(first.start)}, finishes at {scale.show(last.finish)}"
    if first.start_date and last.finish_date:
        tags |= {"start_date": first.start_date.isoformat(), "finish_date": last.finish_date.isoformat()}
        text = f"Starts on {date_text(first.start_date)}, finishes on {date_text(last.finish_date)}"
    text += f", waits {scale.show(waiting)}."
    if capabilities := ", ".join(dict.fromkeys(run.capability for run in runs if run.capability)):
        tags["capability"] = capabilities
        text += f" Done by {capabilities}."
    if len(runs) > 1:
        tags["runs"] = ", ".join(f"{begin}..{end}" for begin, end in sorted((run.start, run.finish) for run in runs))
        text += f" Runs {len(runs)} times."
    if any(run.parts[1:] for run in runs):
        each = [run.parts for run in sorted(runs, key=lambda run: (run.start, run.finish))]
        tags["parts"] = "; ".join(map(parts_text, each))  # in the order of `runs`
        told = (f"{scale.when(start)} to {scale.when(end, finish=True)}" for parts in each for start, end in parts)
        text += f" Works in parts: {', '.join(told)}."
    return Note(element, "Scheduled", tags, text)
