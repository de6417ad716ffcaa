"""What the report's time slider needs: the net's arcs, and its state at every step."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from mbse2hfgt.hfgt.net import Place
from mbse2hfgt.hfgt.state import marking_profile
from mbse2hfgt.report.charts.use import system_markings
from mbse2hfgt.report.gantt_data import GanttData
from mbse2hfgt.report.naming import place_name, units

_MOST_EVEN_STOPS = 1_500


def token_data(plan: GanttData) -> dict[str, Any]:
    """Lists of pairs are flat."""
    net, (histories, runs) = plan.net, _histories(plan)
    index = {place.id: number for number, place in enumerate(net.places)}

    def arcs(weights: dict[str, int]) -> list[float | str]:
        return [part for name, n in weights.items() for part in (index[name], _amount(net.place[name], n))]

    changes = {step for history in histories.values() for step, _ in history}
    return {
        "stops": _stops(plan, changes, {step for run in runs.values() for step in run}),
        "status": plan.tracking.at if plan.tracking else None,
        "actual": bool(plan.actuals),
        "places": [[p.id, place_name(p), int(p.operand), _changes(p, histories[p.id])] for p in net.places],
        "transitions": [
            [t.id, t.name, arcs(held | net.takes[t.id]), arcs(held | net.gives[t.id]), runs.get(t.id, [])]
            for t in net.transitions
            for held in [{hold.operand: hold.amount for hold in t.holds}]
        ],
    }


def _stops(plan: GanttData, changes: set[int], events: set[int]) -> list[tuple[int, str]]:
    """The slider stops at step -1, the initial marking, and then during each step.

    In a long schedule it stops only where something happens. With actuals and no new plan, it ends at the status date.
    """
    times, finish = plan.times, plan.result.makespan or 0
    named, last = {finish: ": the finish"}, finish if plan.result.replay else max(changes, default=finish)
    if plan.tracking:
        status = plan.tracking.at
        named, last = ({}, status) if plan.actuals else (named, max(last, status))
        named[status] = ": the status date"
    steps = {0, last, *named, *changes, *(range(last) if last <= _MOST_EVEN_STOPS else events)}

    def label(step: int) -> str:
        when = times.when(step, finish=step == last or step in named)
        return ("" if times.dates else "Time ") + when + named.get(step, "")

    return [(-1, "Before the start"), *((step, label(step)) for step in sorted(steps) if 0 <= step <= last)]


def _histories(plan: GanttData) -> tuple[dict[str, Sequence[tuple[int, float]]], dict[str, list[int]]]:
    """Each place's marking from step -1 on, and each transition's starts and finishes."""
    result, net = plan.result, plan.net
    runs: dict[str, list[int]] = defaultdict(list)
    histories: dict[str, Sequence[tuple[int, float]]]
    if replay := plan.actuals or result.replay:
        histories = {p.id: [(-1, p.initial), *marking_profile(replay, p.id)] for p in net.places}
        for place in (place for place in net.places if plan.actuals and not place.operand):
            # Work that did not wait for its predecessor owes a token, which no place can show.
            histories[place.id] = [(step, max(0, tokens)) for step, tokens in histories[place.id]]
        for firing in replay.firings:
            runs[firing.transition] += [firing.start, replay.finish(firing)]
    else:
        markings = system_markings(result)
        histories = {p.id: list(enumerate(markings.get(p.id, [p.initial]), -1)) for p in net.places}
        for flow in result.flows:
            runs[flow.id] += [flow.start, flow.finish]
    return histories, runs


def _amount(place: Place, tokens: float) -> float | str:
    """In the user's units. A fraction comes as its text."""
    if place.parts == 1:
        return tokens
    return units(int(tokens), place.parts) if tokens % place.parts else tokens // place.parts


def _changes(place: Place, history: Sequence[tuple[int, float]]) -> list[float | str]:
    flat: list[float | str] = []
    for step, tokens in history:
        amount = _amount(place, tokens)
        if not flat or amount != flat[-1]:
            flat += [step, amount]
    return flat
