"""Work that has begun, and must still wait for other work before it can go on or finish."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.base.time.working import moved
from mbse2hfgt.control.tracking.runs import Actual, keeps, resumable, worked
from mbse2hfgt.hfgt.net import Lag, Net

Runs = Mapping[str, list[Actual]]  # by activity


def retained(net: Net, runs: Runs, stated: Collection[str]) -> set[str]:
    """Those of the `stated` activities whose rest a link still binds, as under P6's retained logic.

    Where a model states progress itself, its durations are what remains, and its links are those that bind the rest.
    """
    followers = _followers(net)
    done = {id for id, own in runs.items() if own and own[-1].remaining is None}
    lagged = {net.transition[name].activity for lag in net.lags for name in lag.targets}
    unfinished = [t.id for t in net.transitions if not t.routing and t.activity not in done]
    passing_on = {t.id for t in net.transitions if t.routing or t.activity in stated}
    pending = reachable(unfinished, lambda name: [own for own in followers[name] if own in passing_on])
    held_up = {net.transition[own].activity for name in pending for own in followers[name]}
    return {id for id in stated if id in held_up or (id in lagged and id not in done)}


def _followers(net: Net) -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for place in (place.id for place in net.places if not place.operand):
        for giver in net.givers[place]:
            found[giver] += net.takers[place]
    for lag in net.lags:
        for source in lag.sources:
            found[source] += lag.targets
    return found


def let_finishes_wait(net: Net, runs: Runs, at: int, free: Collection[str]) -> list[str]:
    """Give work under way a rest that a new plan places, if a link may put off its finish. Returns those activities.

    The `free` activities count as not started.
    """

    def last_run(side: tuple[str, ...]) -> Actual | None:
        activity = net.transition[side[0]].activity
        own = [] if activity in free else runs.get(activity, [])
        return own[-1] if own and own[-1].transition.id in side else None

    def is_kept(lag: Lag, target: Actual) -> bool:
        source = last_run(lag.sources)
        if source is None or (source.rest and lag.source_event == "finish"):
            return False
        return keeps(lag, (source.whole, source.start), (target.whole, target.start))[0]

    lags = [lag for lag in net.lags if lag.target_event == "finish" and lag.least is not None]
    waiting, before = list[str](), -1
    while len(waiting) > before:  # one that waits may hold up the next
        before = len(waiting)
        for lag in lags:
            run = last_run(lag.targets)
            if run and run.remaining and not run.resumes and not run.parts and not is_kept(lag, run):
                waiting.append(run.transition.activity)
                runs[run.transition.activity][-1] = _with_rest(run, at)
    return waiting


def _with_rest(run: Actual, at: int) -> Actual:
    t = run.transition
    done = worked(t, run.start, run.end) - (run.remaining or 0)
    until = moved(t.calendar, run.start, done) if done > 0 else run.start
    return resumable(replace(run, parts=((run.start, until),)), max(at, until))
