"""A net's constraints as the user's own rules, which can be left out or loosened one by one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.hfgt.interruptions import changeover_users
from mbse2hfgt.hfgt.net import Arc, Lag, Net, Place, Transition
from mbse2hfgt.project.units import in_units
from mbse2hfgt.solvers.conflicts.needs import hold_times, holds_on, room_to_grow
from mbse2hfgt.solvers.conflicts.shortages import joined
from mbse2hfgt.solvers.reduction.firing_groups import Group
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem


class Rule(NamedTuple):
    """`subject` is an activity, an operand or a lag's number.

    `detail` is a blackout, a changeover, or a demand's activity. A demand includes that activity's holds.
    """

    kind: str
    subject: Any
    detail: Any = None


class Rulebook:
    """`net` is the same problem with a project's plain links as lags, so that they are rules too."""

    def __init__(self, net: Net, groups: list[Group] | None, stated: Net | None = None) -> None:
        self._stated = stated or net
        self.problem = presolve(net, coarsen=False, prune=False) if groups else None
        self.flat = _flattened(net, self.problem)
        self.net = self.flat or net
        self.show, self.when = net.scale.show, net.scale.when
        self.modes: dict[str, list[Transition]] = defaultdict(list)
        for transition in self.net.transitions:
            self.modes[transition.activity].append(transition)
        self.rules = list(dict.fromkeys(self._rules()))

    def _rules(self) -> Iterator[Rule]:
        """Those that come first are kept by preference: links and demands before windows."""
        net = self.net
        for place in net.places:
            if place.operand:
                users = [*net.takers[place.id], *net.interrupted_users.get(place.id, ())]
                yield from (Rule("demand", place.id, net.transition[t].activity) for t in users)
                yield from (Rule("changeover", place.id, own) for own in place.changeovers if own.duration)
        for number, lag in enumerate(net.lags):
            yield from [Rule("lag", number)] * (lag.least is not None) + [Rule("max_lag", number)] * (
                lag.most is not None
            )
        yield from (Rule("expires", place.id) for place in net.places if place.expires is not None)
        for t in net.transitions:
            yield from [Rule("release", t.activity)] * bool(t.release)
            yield from (Rule("blackout", t.activity, period) for period in t.blackouts)
            yield from [Rule("deadline", t.activity)] * (t.deadline is not None)

    def only(self, rules: Collection[Rule]) -> Net:
        """The net with no other rules than these. What is produced stays."""
        net, kept = self.net, set(rules)

        def stays(arc: Arc) -> bool:
            drives = arc.place in net.transition[arc.transition].triggers
            if drives or not net.place[arc.place].operand or (arc.output and arc.place not in net.pools):
                return True
            return Rule("demand", arc.place, net.transition[arc.transition].activity) in kept

        def limited(place: Place) -> Place:
            if place.expires is None and not place.changeovers:
                return place
            return replace(
                place,
                expires=place.expires if Rule("expires", place.id) in kept else None,
                changeovers=[own for own in place.changeovers if Rule("changeover", place.id, own) in kept],
            )

        return replace(
            net,
            places=list(map(limited, net.places)),
            transitions=[
                replace(
                    t,
                    release=t.release if Rule("release", t.activity) in kept else None,
                    deadline=t.deadline if Rule("deadline", t.activity) in kept else None,
                    blackouts=[period for period in t.blackouts if Rule("blackout", t.activity, period) in kept],
                    holds=[hold for hold in t.holds if Rule("demand", hold.operand, t.activity) in kept],
                )
                for t in net.transitions
            ],
            arcs=list(filter(stays, net.arcs)),
            lags=[
                replace(
                    lag,
                    least=lag.least if Rule("lag", n) in kept else None,
                    most=lag.most if Rule("max_lag", n) in kept else None,
                )
                for n, lag in enumerate(net.lags)
            ],
        )

    def loosened(self, rule: Rule, by: int) -> tuple[Net, str]:
        """The whole net with one rule loosened, and that change in words."""
        net, show = self.net, self.show
        if rule.kind in ("demand", "expires", "changeover"):
            old = net.place[rule.subject]
            if rule.kind == "demand":
                new = replace(old, initial=old.initial + by)
                words = (
                    f"{in_units(by, old.parts)} more of {old.id} throughout"
                    if old.changes
                    else f"an availability of {in_units(new.initial, old.parts)} for {old.id}"
                )
            elif rule.kind == "changeover":
                shorter = replace(rule.detail, duration=rule.detail.duration - by)
                new = replace(old, changeovers=[shorter if own == rule.detail else own for own in old.changeovers])
                words = (
                    f"a changeover of {show(shorter.duration)} from {shorter.source} to {shorter.target} on {old.id}"
                )
            else:
                new = replace(old, expires=(old.expires or 0) + by)
                words = f"{old.id} lasting until {self.when(new.expires or 0)}"
            return replace(net, places=[new if p is old else p for p in net.places]), words
        if rule.kind in ("lag", "max_lag"):
            lag = net.lags[rule.subject]
            value = (lag.least or 0) - by if rule.kind == "lag" else (lag.most or 0) + by
            lags = list(net.lags)
            lags[rule.subject] = replace(lag, least=value) if rule.kind == "lag" else replace(lag, most=value)
            return replace(net, lags=lags), f"a {rule.kind} of {show(value)} from {' to '.join(self.ends(lag))}"
        value = getattr(self.modes[rule.subject][0], rule.kind) + (by if rule.kind == "deadline" else -by)
        moved = [replace(t, **{rule.kind: value}) if t.activity == rule.subject else t for t in net.transitions]
        time = self.when(value, finish=rule.kind == "deadline")
        return replace(net, transitions=moved), f"a {rule.kind} of {time} for {self.who(rule.subject)}"

    def slack(self, rule: Rule) -> int | None:
        """How far a rule can be loosened: 0 for one that is all or nothing, None for no limit."""
        if rule.kind == "demand" and (place := self.net.place[rule.subject]).enterprise and not place.highest:
            return 0  # what is at a site is a result, and no limit that the user set
        if rule.kind == "demand":
            stated = self._stated.place.get(rule.subject)
            return room_to_grow(self._stated, stated) if stated else 0
        if rule.kind == "changeover":
            return int(rule.detail.duration)
        if rule.kind == "lag":
            return max(0, self.net.lags[rule.subject].least or 0)
        return {"blackout": 0, "release": rule.kind == "release" and self.modes[rule.subject][0].release}.get(rule.kind)

    def who(self, activity: str) -> str:
        return "the project" if activity == self.net.transition[self.net.finish].activity else activity

    def ends(self, lag: Lag) -> tuple[str, str]:
        return self.net.transition[lag.sources[0]].activity, self.net.transition[lag.targets[0]].activity

    def lasting(self, activity: str) -> str:
        """The activity with its duration."""
        durations = [mode.duration for mode in self.modes[activity]]
        quickest = self.modes[activity][durations.index(min(durations))]
        by = f" by {quickest.capability}" * bool(quickest.capability and not quickest.routing)
        return f"{activity} ({'at least ' * (len(set(durations)) > 1)}{self.show(quickest.duration)}{by})"

    def sentences(self, rules: Collection[Rule]) -> list[str]:
        demands: dict[str, list[str]] = defaultdict(list)
        for rule in rules:
            if rule.kind == "demand":
                demands[rule.subject].append(rule.detail)
        competing = [self._competition(self.net.place[name], users) for name, users in demands.items()]
        changing = [self._changeover(rule, demands[rule.subject]) for rule in rules if rule.kind == "changeover"]
        plain = [self.sentence(rule) for rule in reversed(list(rules)) if rule.kind not in ("demand", "changeover")]
        return competing + changing + plain

    def _changeover(self, rule: Rule, users: list[str]) -> str:
        """Each family comes with those of its members that take part."""
        members = changeover_users(self.net, self.net.place[rule.subject])

        def family(name: str) -> str:
            own = list(dict.fromkeys(t.activity for t in members if t.family == name and t.activity in users))
            return f"{name} ({', '.join(own[:6])}{' and others' * (len(own) > 6)})" if own else name

        own = rule.detail
        between = f"from {family(own.source)} to {family(own.target)}"
        return f"{rule.subject} needs {self.show(own.duration)} for the changeover {between}."

    def sentence(self, rule: Rule) -> str:
        show, when, kind = self.show, self.when, rule.kind
        if kind == "expires":
            return f"{rule.subject} expires at {when(self.net.place[rule.subject].expires or 0)}."
        if kind in ("lag", "max_lag"):
            lag = self.net.lags[rule.subject]
            source, target = self.ends(lag)
            steps = (lag.least if kind == "lag" else lag.most) or 0
            gap = f"{show(abs(steps))} {'after' if steps > 0 else 'before'}" if steps else "when"
            limit = "no earlier" if kind == "lag" else "no later"
            event = {"start": "starts", "finish": "finishes"}[lag.source_event]
            return f"{target} must {lag.target_event} {limit} than {gap} {self.lasting(source)} {event}."
        first = self.modes[rule.subject][0]
        who = "The project" if first.id == self.net.finish else self.lasting(rule.subject)
        if kind == "blackout":
            return f"{who} cannot run in its blackout from {when(rule.detail[0])} to {when(rule.detail[1])}."
        if kind == "release":
            releases = sorted({mode.release or 0 for mode in self.modes[rule.subject]})
            return f"{who} cannot start before its release at {' or '.join(map(when, releases))}."
        return f"{who} must finish by its deadline of {when(first.deadline or 0, finish=True)}."

    def _competition(self, place: Place, users: list[str]) -> str:
        units = partial(in_units, parts=place.parts)
        level, supply = place.initial, f"{place.id} has an availability of {units(place.initial)}"
        for step, tokens in place.changes[:6]:
            level += tokens
            renewed = place.id in self.net.pools or tokens < 0
            supply += (
                f", {units(level)} from {self.when(step)}"
                if renewed
                else f", {units(tokens)} more at {self.when(step)}"
            )
        needs = [self._need(place, activity) for activity in users[:10]]
        makers = dict.fromkeys(self.net.transition[t].activity for t in self.net.givers[place.id])
        made = joined([self.lasting(name) for name in makers if place.id not in self.net.pools][:6])
        if made and place.enterprise and not place.highest:
            return f"There is no {place.id} until {made} has run; {joined(needs)}."
        made = made and f", apart from what {made} can produce"
        return f"{supply}{made}; {joined(needs + [f'{len(users) - 10} others need it too'] * (len(users) > 10))}."

    def _need(self, place: Place, activity: str) -> str:
        units, modes = partial(in_units, parts=place.parts), self.modes[activity]
        amounts = sorted({self.net.takers[place.id].get(mode.id, 0) for mode in modes})
        held = [
            f"{units(hold.amount)}{' more' * any(amounts)} {hold_times(self.net, hold)}"
            for hold in holds_on(modes[0], place.id)
        ]
        verbs = [f"needs {' or '.join(map(units, amounts))}"] * (any(amounts) or not held)
        verbs += [f"holds {joined(held)}"] * bool(held)
        return f"{self.lasting(activity)} {joined(verbs)}"


def _flattened(net: Net, problem: Problem | None) -> Net | None:
    """A project net with one start token for each activity, and every precedence as a lag between activities."""
    if not problem or any(not net.place[stock.id].operand for stock in problem.stocks):
        return None
    names = _real_jobs(problem)
    kept = {name for modes in names.values() for name in modes}
    places = [place for place in net.places if place.operand]
    arcs = [arc for arc in net.arcs if net.place[arc.place].operand and arc.transition in kept]
    for job, modes in names.items():
        places.append(Place(f"\0{job}", 1, final=0))
        arcs += [Arc(places[-1].id, name) for name in modes]
    transitions = [replace(t, triggers=(), after=()) for t in net.transitions if t.id in kept or t.id == net.finish]
    lags = _links_as_lags(problem, names) + [lag for lag in net.lags if kept.issuperset(lag.sources + lag.targets)]
    return replace(net, places=places, transitions=transitions, arcs=arcs, lags=lags, branches=[])


def _real_jobs(problem: Problem) -> dict[int, Group]:
    """The transitions of each job that does more than pass precedence on."""
    net, found = problem.net, {}
    lagged = {name for lag in net.lags for name in lag.sources + lag.targets}
    for job, modes in enumerate(problem.jobs):
        t = modes[0].transition
        busy = t.id in lagged or any(net.place[place].operand for place in net.takes[t.id] | net.gives[t.id])
        if busy or t.duration or len(modes) > 1 or not t.routing:
            found[job] = tuple(mode.transition.id for mode in modes)
    return found


def _links_as_lags(problem: Problem, names: dict[int, Group]) -> list[Lag]:
    following: dict[int, list[int]] = defaultdict(list)
    for precedence in problem.precedences[: problem.plain_precedences]:
        following[precedence.source].append(precedence.target)
    links = (
        Lag(names[job], "finish", names[other], "start")
        for job in names
        for other in reachable(following[job], lambda j: () if j in names else following[j])
        if other in names
    )
    # A lag that is drawn on a flow says all that the flow does.
    stated = {replace(lag, least=0, most=None, calendar=None) for lag in problem.net.lags if (lag.least or 0) > 0}
    return [link for link in links if link not in stated]
