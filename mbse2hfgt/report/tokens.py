"""What the report's time slider needs: the net's arcs, and its state at every step."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from mbse2hfgt.hfgt.state import marking_profile
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.charts.use import system_markings
from mbse2hfgt.report.gantt_data import GanttData

_MOST_EVEN_STOPS = 1_500


def token_data(plan: GanttData) -> dict[str, Any]:
    """Lists of pairs are flat. The slider stops at step -1, the initial marking, and then during each step.

    In a long schedule it stops only where something happens.
    """
    result, net, times = plan.result, plan.net, plan.times
    histories, runs = _histories(result)
    last, steps = result.makespan or 0, {step for history in histories.values() for step, _ in history}
    if not result.replay:
        last = max(steps, default=last)
    steps.update(range(last + 1) if last <= _MOST_EVEN_STOPS else (step for run in runs.values() for step in run))
    stops = [step for step in sorted(steps | {0, last}) if 0 <= step <= last]
    index = {place.id: number for number, place in enumerate(net.places)}

    def arcs(weights: dict[str, int]) -> list[int]:
        return [part for place, weight in weights.items() for part in (index[place], weight)]

    def label(step: int) -> str:
        when = times.when(step, finish=step == last)
        return ("" if times.dates else "Time ") + when + ": the finish" * (step == result.makespan)

    return {
        "stops": [[-1, "Before the start"], *([step, label(step)] for step in stops)],
        "places": [[p.id, p.name, int(p.operand), _changes(histories[p.id])] for p in net.places],
        "transitions": [
            [t.id, t.name, arcs(held | net.takes[t.id]), arcs(held | net.gives[t.id]), runs.get(t.id, [])]
            for t in net.transitions
            for held in [{hold.operand: hold.amount for hold in t.holds}]
        ],
    }


def _histories(result: Result) -> tuple[dict[str, Sequence[tuple[int, float]]], dict[str, list[int]]]:
    """Each place's marking from step -1 on, and each transition's starts and finishes."""
    net = result.model.net
    runs: dict[str, list[int]] = defaultdict(list)
    histories: dict[str, Sequence[tuple[int, float]]]
    if replay := result.replay:
        histories = {p.id: [(-1, p.initial), *marking_profile(replay, p.id)] for p in net.places}
        for firing in replay.firings:
            runs[firing.transition] += [firing.start, replay.finish(firing)]
    else:
        markings = system_markings(result)
        histories = {p.id: list(enumerate(markings.get(p.id, [p.initial]), -1)) for p in net.places}
        for flow in result.flows:
            runs[flow.id] += [flow.start, flow.finish]
    return histories, runs


def _changes(history: Sequence[tuple[int, float]]) -> list[float]:
    flat: list[float] = []
    for step, tokens in history:
        if not flat or tokens != flat[-1]:
            flat += [step, tokens]
    return flat
