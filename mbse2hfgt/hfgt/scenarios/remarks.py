"""What users should know of how an activity's loops, probabilities and final nodes were taken."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import listing
from mbse2hfgt.hfgt.net import Abort, Net
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.hfgt.scenarios.scenario import Scenario

_ROUNDS = {
    "shortest": "is taken no more often than needed",
    "longest": "goes round once more than it must",
    "likely": "goes round at most once more than it must",
}


def on_loops(branching: Branching, which: str) -> list[str]:
    remarks = []
    for loop in branching.loops.values():
        actions = branching.actions_in(loop)
        if any(step.activity in branching.net.repeats for step in loop.steps):
            continue
        opening, repeat = f"The loop through {listing(actions, 6)}", Argument("repeat", "N", actions[0], quote='"')
        if loop.is_endless and branching.has_races:
            remarks.append(f"{opening} has no way out, so holds nothing up. Its further rounds are not scheduled.")
        elif loop.has_exit and which in _ROUNDS:
            remarks.append(f"{opening} {_ROUNDS[which]}. {repeat} sets its rounds.")
    return list(dict.fromkeys(remarks))


def on_work_out_of_reach(branching: Branching, scenarios: list[Scenario]) -> list[str]:
    """Work in a loop that none of the scenarios has, though these are all that the rounds allow."""
    looped = dict.fromkeys(name for loop in branching.loops.values() for name in branching.actions_in(loop))
    for scenario in scenarios if looped else ():
        for name in scenario.runs:
            looped.pop(name, None)
    if not looped:
        return []
    return [
        f"No way through the activity runs {listing(looped, 6)} within those rounds, so this worst case leaves them "
        "out. One cause is a fork whose branches meet at a merge, which sends several tokens round the loop."
    ]


def on_probabilities(branching: Branching) -> list[str]:
    unstated = []
    for spot in (spot for spot in branching.spots.values() if spot.decides and spot in branching.forward):
        branches = [branching.branch(spot, taker) for taker in spot.takers]
        if not all(branch and branch.stated for branch in branches):
            unstated.append(branches[0].decision if branches[0] else spot.id)
    remark = f"At {listing(unstated)}, the branches without a «Probability» share what is left equally."
    return [remark] if unstated else []


def _timers_cut_off(net: Net, scenario: Scenario) -> list[str]:
    fired = {event.step.activity for event in scenario.events if not event.aborted}
    given_up = dict.fromkeys(e.step.activity for e in scenario.events if e.aborted and e.step.activity not in fired)
    return [name for name in given_up if any(name in abort.events for abort in net.aborts)]


def on_scenario(branching: Branching, scenario: Scenario, makespan: int) -> Iterator[str]:
    net = branching.net
    for event in scenario.events:
        if event.aborted and event.step.is_work and event.end > event.start and event.step not in branching.endless:
            yield f"{event.step.activity!r} is interrupted after {net.scale.show(event.end - event.start)}."
    if timers := _timers_cut_off(net, scenario):
        yield f"The wait of {listing(timers)} is cut off before its time comes, so what follows it does not run."
    if stranded := dict.fromkeys(step.activity for step in scenario.stranded if step not in branching.endless):
        yield f"A final node is reached while {listing(stranded)} still waits for a flow, so that does not run."
    if starved := dict.fromkeys(step.activity for step in scenario.starved):
        yield f"The loop through {listing(starved)} has no way out. It ends when that lacks an input for another round."
    if (scenario.cut_short or timers) and net.aborts and makespan > scenario.length:
        yield "Limits delay this schedule, but interrupts and final nodes are taken to come as if none did."


def on_final_nodes(replay: Replay, whole: Net) -> Iterator[str]:
    """An activity final node would abort the work that is still going on. That is more often a slip than meant."""
    net = replay.net
    finals = [abort for abort in whole.aborts if abort.final]
    ends: dict[str, list[int]] = defaultdict(list)
    for firing in replay.firings if finals else ():
        ends[net.transition[firing.transition].activity].append(replay.finish(firing))
    work = {t.activity for t in net.transitions if not t.routing}
    for abort in finals:
        reached = min((time for name in abort.causes for time in ends.get(name, ())), default=None)
        if reached is not None and (late := sorted(work.intersection(_ending_after(reached, abort, ends)))):
            when = net.scale.when(reached, finish=True)
            owner = f" of {abort.name!r}" if abort.inside else ""
            yield (
                f"An activity final node{owner} is reached at {when}, where UML would abort {listing(late, 6)}. "
                "It is scheduled to its end. Draw a join before the final node, or an interruptible region around "
                "what is to be aborted."
            )


def _ending_after(time: int, abort: Abort, ends: dict[str, list[int]]) -> list[str]:
    inside = [name for name in abort.inside or ends if name in ends]
    if abort.inside and any(len(ends[name]) > 1 for name in inside):
        return []  # a call that runs again has work after its first end
    return [name for name in inside if max(ends[name]) > time]
