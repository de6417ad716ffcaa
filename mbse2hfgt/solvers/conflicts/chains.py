"""Conflicts of time alone: a chain of activities and links that is longer than its window."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.graphs import longest_paths
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.solvers.conflicts.rules import Rule, Rulebook
from mbse2hfgt.solvers.conflicts.shortages import joined

Event = tuple[str, str]  # an activity, and "start" or "finish"
_ORIGIN = ("", "origin")


class _Step(NamedTuple):
    """The target comes at least `length` after the source."""

    source: Event
    target: Event
    length: int
    rule: Rule | None = None


def chain_conflict(book: Rulebook, budget: Budget) -> tuple[list[Rule], list[str]] | None:
    cycle = _positive_cycle(list(_steps(book)), budget) if book.flat and not book.net.calendars else None
    if cycle is None:
        return None
    rules = [step.rule for step in cycle if step.rule]
    excess = book.show(sum(step.length for step in cycle))
    return rules, _as_one_sentence(book, cycle) or [
        *map(book.sentence, rules),
        f"Together these miss by {excess}.",
    ]


def _steps(book: Rulebook) -> Iterator[_Step]:
    net = book.net
    end = (net.transition[net.finish].activity, "start")
    for name, modes in book.modes.items():
        start, finish = (name, "start"), (name, "finish")
        release = min(mode.release or 0 for mode in modes)
        yield _Step(_ORIGIN, start, release, Rule("release", name) if release else None)
        yield _Step(start, finish, min(mode.duration for mode in modes))
        if not any(mode.may_split for mode in modes):  # else a late finish does not hold the start back
            yield _Step(finish, start, -max(mode.duration for mode in modes))
        if start != end and net.deadline is not None:
            yield _Step(finish, end, 0)
        if all(mode.deadline is not None for mode in modes):
            yield _Step(finish, _ORIGIN, -max(mode.deadline or 0 for mode in modes), Rule("deadline", name))
        for place in _always_needed(net, modes):
            if (expires := net.place[place].expires) is not None:
                yield _Step(start, _ORIGIN, 1 - expires, Rule("expires", place))
    for number, lag in enumerate(net.lags):
        source, target = book.ends(lag)
        if lag.least is not None:
            yield _Step((source, lag.source_event), (target, lag.target_event), lag.least, Rule("lag", number))
        if lag.most is not None:
            yield _Step((target, lag.target_event), (source, lag.source_event), -lag.most, Rule("max_lag", number))


def _always_needed(net: Net, modes: list[Transition]) -> list[str]:
    taken = [place for place in net.takes[modes[0].id] if all(place in net.takes[mode.id] for mode in modes)]
    return taken + [hold.operand for hold in modes[0].holds]


def _positive_cycle(steps: list[_Step], budget: Budget) -> list[_Step] | None:
    """Longest paths from the origin, until they run in a circle or overshoot a deadline."""
    leaving: dict[Event, list[_Step]] = defaultdict(list)
    for step in steps:
        if step.target != _ORIGIN:
            leaving[step.source].append(step)
    time, via = defaultdict(lambda: -1, {_ORIGIN: 0}), dict[Event, _Step]()
    rises = longest_paths(time, [_ORIGIN], lambda event, at: [(s.target, at + s.length, s) for s in leaving[event]])
    for count, (event, step) in enumerate(rises, 1):
        via[event] = step
        if count % 10_000 == 0:
            budget.check()
        if count % len(steps) == 0 and (cycle := _circle(via)):
            return cycle
    limits = [step for step in steps if step.target == _ORIGIN and time[step.source] + step.length > 0]
    if not limits:
        return None
    chain = [max(limits, key=lambda step: time[step.source] + step.length)]
    while chain[-1].source != _ORIGIN:
        chain.append(via[chain[-1].source])
    return chain[::-1]


def _circle(via: dict[Event, _Step]) -> list[_Step] | None:
    visited: dict[Event, Event] = {}
    for first in via:
        event = first
        while event in via and event not in visited:
            visited[event], event = first, via[event].source
        if visited.get(event) == first and event in via:
            cycle = [via[event]]
            while cycle[-1].source != event:
                cycle.append(via[cycle[-1].source])
            return cycle[::-1]
    return None


def _as_one_sentence(book: Rulebook, chain: list[_Step]) -> list[str] | None:
    """The common case: work that follows on from the start, and then a deadline or an expiry."""
    last, show = chain[-1], book.show
    if book.net.scale.dates:  # a date is no sum of lengths
        return None
    links = [step for step in chain if step.rule and step.rule.kind in ("lag", "max_lag")]
    if (
        last.target != _ORIGIN
        or last.rule is None
        or any(s.source[1] + s.target[1] != "finishstart" or s.length < 0 for s in links)
    ):
        return None
    parts = _parts(book, chain[:-1])
    needed = f"{joined(parts) or 'it'} need{'s' * (len(parts) < 2)} {show(sum(step.length for step in chain[:-1]))}"
    if last.rule.kind == "expires" and not parts:
        return [f"{last.source[0]} needs {last.rule.subject}, which expires at {show(0)}, before anything can start."]
    if last.rule.kind == "expires":
        return [
            f"{last.source[0]} must start before {last.rule.subject} expires at {show(1 - last.length)}, but {needed}."
        ]
    who = book.who(last.source[0])
    return [f"{'The project' if who != last.source[0] else who} must finish by {show(-last.length)}, but {needed}."]


def _parts(book: Rulebook, chain: list[_Step]) -> list[str]:
    """What takes the time, in words."""
    parts = []
    for step in (step for step in chain if step.length):
        if step.rule is None:
            parts.append(book.lasting(step.source[0]))
        else:
            what = f"{step.target[0]}'s release at" if step.rule.kind == "release" else "a lag of"
            parts.append(f"{what} {book.show(step.length)}")
    return parts if len(parts) <= 12 else [*parts[:6], f"{len(parts) - 11} more", *parts[-5:]]
