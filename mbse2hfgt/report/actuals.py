"""What has happened, as a run of the net, so that a report can show it as it shows a schedule."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from mbse2hfgt.control.outcomes import Tracking
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.model.result import Result

_DEEPEST = 200  # forks, joins and merges in a row


def as_happened(tracking: Tracking) -> Replay:
    """The work that has started, with the forks and joins between. It need not keep the model's rules."""
    net, baseline = tracking.baseline.model.net, tracking.baseline.replayed
    # Actuals need not name a level of effort, nor the progress that a planner's file has in the model itself.
    stated = {each.id for each in tracking.activities if each.start is None and each.state != "not started"}
    efforts = {id for id, task in tracking.model.tasks.items() if task.spans}
    unnamed = (stated | efforts) - {net.transition[firing.transition].activity for firing in tracking.firings}
    planned = (f for f in baseline.firings if net.transition[f.transition].activity in unnamed)
    work = [*tracking.firings, *(f for f in planned if f.start <= tracking.at)]
    routing, events = _Routing(net), []
    for firing in work:
        name, end = firing.transition, firing.end(net.transition[firing.transition])
        # Within a step, finishes come first, then milestones, and then the starts that these allow.
        ranks = (2, 0) if end > firing.start else (1, 1)
        events += [(firing.start, ranks[0], routing.start, name), (end, ranks[1], routing.finish, name)]
    for step, _, happen, name in sorted(events, key=lambda event: event[:2]):
        happen(name, step)
    done = all(each.state == "finished" for each in tracking.activities)
    last = [Firing(net.finish, max((event[0] for event in events), default=0))] * done
    return Replay(net, [*work, *routing.firings, *last])


class _Routing:
    """Actuals name only work. A fork or a join fires as soon as it can, and a branch when work behind it starts."""

    def __init__(self, net: Net) -> None:
        self._net, self.firings = net, list[Firing]()
        self._marking = Counter({place.id: place.initial for place in net.places})
        self._free = {t.id for t in net.transitions if t.routing and not t.capability and t.id != net.finish}
        self._pass_on(list(net.place), 0)

    def start(self, name: str, step: int) -> None:
        for place in self._lacking(name):
            self._fetch(place, step, set())
        self._marking.subtract(self._net.takes[name])

    def finish(self, name: str, step: int) -> None:
        self._marking.update(self._net.gives[name])
        self._pass_on(list(self._net.gives[name]), step)

    def _lacking(self, name: str) -> list[str]:
        return [p for p, n in self._net.takes[name].items() if self._marking[p] < n and not self._net.place[p].operand]

    def _fire(self, name: str, step: int) -> None:
        self._marking.subtract(self._net.takes[name])
        self._marking.update(self._net.gives[name])
        self.firings.append(Firing(name, step))

    def _has_no_choice(self, t: Transition) -> bool:
        places = (self._net.place[name] for name in self._net.takes[t.id])
        return not t.after and all(place.even or len(self._net.takers[place.id]) == 1 for place in places)

    def _pass_on(self, places: list[str], step: int) -> None:
        fired = set[str]()
        while places:
            for name in self._net.takers[places.pop()]:
                may = name in self._free and name not in fired and self._has_no_choice(self._net.transition[name])
                if may and not self._lacking(name):
                    fired.add(name)
                    self._fire(name, step)
                    places += self._net.gives[name]

    def _fetch(self, place: str, step: int, tried: set[str]) -> bool:
        """Bring a token here through routing alone, if there is a way."""
        for name in self._net.givers[place]:
            if name in self._free and name not in tried and len(tried) < _DEEPEST:
                tried.add(name)
                if all(self._fetch(before, step, tried) for before in self._lacking(name)):
                    self._fire(name, step)
                    return True
        return False


def with_past_changeovers(result: Result) -> Replay:
    """The replay. A new plan's net has no families for the work that has started, which this gives back."""
    replay, before = result.replayed, result.model.before_actuals
    if before is None or not any(place.changeovers for place in before.places):
        return replay
    families = {t.activity: t.family for t in before.transitions}
    transitions = [replace(t, family=families.get(t.activity, t.family)) for t in replay.net.transitions]
    return Replay(replace(replay.net, transitions=transitions), replay.firings)
