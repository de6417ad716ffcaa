"""The independent check: run a schedule through the net's state transition function, event by event."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from mbse2hfgt.base.errors import counted, listing
from mbse2hfgt.base.time.parts import Parts, during
from mbse2hfgt.base.time.working import moved
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.interruptions import lent_throughout
from mbse2hfgt.hfgt.net import Event, Net, Transition
from mbse2hfgt.hfgt.replay_interruptions import missed_changeovers, wrong_parts
from mbse2hfgt.project.units import in_units

_MAX_ORDERS_TRIED = 20_000
REPLAYED = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


class Firing(NamedTuple):
    transition: str
    start: int

    def renamed(self, transition: str) -> Firing:
        return Firing(transition, self.start)

    def end(self, transition: Transition) -> int:
        return transition.end(self.start)


class InParts(Firing):
    """A firing of split work. It unpacks and compares as any other, and its `parts` go along with it."""

    parts: Parts

    @staticmethod
    def of(transition: str, parts: Parts) -> InParts:
        firing = InParts(transition, parts[0][0])
        firing.parts = parts
        return firing

    def renamed(self, transition: str) -> Firing:
        return InParts.of(transition, self.parts)

    def end(self, transition: Transition) -> int:
        return self.parts[-1][1]


class Loan(NamedTuple):
    """A firing has this amount of a pool from `begin` to `end`."""

    place: str
    amount: int
    begin: int
    end: int


class Replay:
    """What a schedule does to a net. It is valid if `violations` is empty.

    `ends` gives the finishes of synchronised firings, which last as long as their capabilities.
    """

    def __init__(self, net: Net, firings: Iterable[Firing], ends: Mapping[Firing, int] | None = None) -> None:
        REPLAYED.require(net.features, "The replay")
        self.net, self._ends = net, ends or {}
        self.firings = sorted(firings, key=lambda firing: firing.start)
        self._parts: dict[Firing, Parts] = {f: f.parts for f in self.firings if isinstance(f, InParts)}
        self.starts: dict[str, list[int]] = defaultdict(list)
        for name, start in self.firings:
            self.starts[name].append(start)
        self._finishes = list(map(self.finish, self.firings))
        self.makespan = max(self._finishes, default=0)
        # Each place's marking from each step at which it changes, all of that step's firings done.
        self.markings: dict[str, list[tuple[int, int]]] = {place: [] for place in net.place}
        self.violations: list[str] = []
        self.instant_order: list[Firing] = []  # the firings of duration 0, in an order that finds tokens
        self._marking = {place.id: place.initial for place in net.places}
        self._show, self._when = net.scale.show, net.scale.when
        self._check_counts()
        self._check_interruptions()
        self._run()
        self._check_windows()
        self._check_lags()
        self._check_waits()
        if not self.violations:
            self._check_end()

    def finish(self, firing: Firing) -> int:
        if self._ends and firing in self._ends:
            return self._ends[firing]
        if self._parts and firing in self._parts:
            return self._parts[firing][-1][1]
        return self.net.transition[firing.transition].end(firing.start)

    def parts(self, firing: Firing) -> Parts:
        """One, unless it has been split."""
        return self._parts.get(firing) or ((firing.start, self.finish(firing)),)

    def loans(self, firing: Firing) -> Iterator[Loan]:
        """All that it has of the pools: by its arcs in each of its parts, and by its holds."""
        for place, amount in lent_throughout(self.net, self.net.transition[firing.transition]).items():
            yield from (Loan(place, amount, *part) for part in self.parts(firing) if part[0] < part[1])
        yield from self._held(firing)

    def _held(self, firing: Firing) -> Iterator[Loan]:
        transition = self.net.transition[firing.transition]
        for hold in transition.holds:
            stretches = during(transition.calendar, self.parts(firing), hold.offset, hold.duration)
            yield from (Loan(hold.operand, hold.amount, *stretch) for stretch in stretches)

    def _beside_arcs(self, firing: Firing) -> Iterator[Loan]:
        """Its holds, and as loans of less than nothing what it gives back between its parts."""
        yield from self._held(firing)
        for (_, stop), (resume, _) in pairwise(self.parts(firing)):
            lent = lent_throughout(self.net, self.net.transition[firing.transition])
            yield from (Loan(place, -amount, stop, resume) for place, amount in lent.items())

    def _lent_beside_arcs(self) -> dict[int, list[dict[str, int]]]:
        lent: dict[int, list[dict[str, int]]] = defaultdict(list)
        for firing in self.firings if self.net.is_interrupted else ():
            for name, amount, begin, end in self._beside_arcs(firing):
                lent[begin].append({name: amount})
                lent[end].append({name: -amount})
        return lent

    def _check_interruptions(self) -> None:
        for firing, parts in self._parts.items():
            transition = self.net.transition[firing.transition]
            self.violations += wrong_parts(self.net, transition, parts, whole_duration=firing not in self._ends)
        for firing in self.firings if self._parts else ():
            if firing in self._parts and getattr(firing, "parts", None) != self._parts[firing]:
                who = self._label(firing.transition)
                self.violations.append(f"Runs of {who} that start together cannot be told apart by their parts.")
        for place in (place for place in self.net.places if place.changeovers):
            runs = ((*firing, finish) for firing, finish in zip(self.firings, self._finishes, strict=True))
            self.violations += missed_changeovers(self.net, place, runs)

    def _times(self, names: Iterable[str], event: Event) -> list[tuple[int, str]]:
        """When these transitions start or finish."""
        firings = [Firing(name, start) for name in names for start in self.starts.get(name, ())]
        return [(f.start if event == "start" else self.finish(f), f.transition) for f in firings]

    def _label(self, name: str) -> str:
        return repr(self.net.transition[name].activity)

    def _run(self) -> None:
        net, marking = self.net, self._marking
        arriving: dict[int, list[dict[str, int]]] = defaultdict(list)
        starting: dict[int, list[str]] = defaultdict(list)
        instant: dict[int, list[str]] = defaultdict(list)
        for (name, start), finish in zip(self.firings, self._finishes, strict=True):
            if finish == start:
                instant[start].append(name)
            else:
                starting[start].append(name)
                arriving[finish].append(net.gives[name])
        for place in net.places:
            for step, tokens in place.changes:
                arriving[step].append({place.id: tokens})
        lent = self._lent_beside_arcs()
        for step in sorted({*arriving, *starting, *instant, *lent}):
            touched: dict[str, int] = {}
            for taken in lent.get(step, ()):
                _add(marking, taken, -1)
                touched |= taken
            for given in arriving.get(step, ()):
                _add(marking, given, 1)
                touched |= given
            stuck = self._fire_in_some_order(instant[step], step) if step in instant else []
            for name in starting.get(step, ()):
                _add(marking, net.takes[name], -1)
                touched |= net.takes[name]
            for name in instant.get(step, ()):
                touched |= net.takes[name] | net.gives[name]
            short = [place for place in touched if self._record(place, step)]
            self.violations += [self._shortage(place, step) for place in short]
            if stuck and min(marking[place] for place in touched) >= 0:
                self.violations.append(
                    f"At {self._when(step)}, {listing(stuck)} cannot fire in any order: "
                    "a token is needed before the firing that gives it."
                )

    def _record(self, place: str, step: int) -> bool:
        """Note the place's marking, and say whether this step has overdrawn it."""
        history, tokens = self.markings[place], self._marking[place]
        before = history[-1][1] if history else self.net.place[place].initial
        if tokens != before:
            history.append((step, tokens))
        return tokens < 0 and tokens < before

    def _fire_in_some_order(self, names: list[str], step: int) -> list[str]:
        """Fire a step's transitions of duration 0. Returns those that found no tokens in any order."""
        net, marking = self.net, self._marking
        before = {place: marking[place] for name in names for place in net.takes[name] | net.gives[name]}
        order, stuck = [], []
        waiting: dict[str, list[str]] = defaultdict(list)
        queue = names[::-1]
        while queue:
            name = queue.pop()
            lacking = next((p for p, w in self._needs(name).items() if marking[p] < w), None)
            if lacking is not None:
                waiting[lacking].append(name)
                continue
            self._fire(marking, name)
            order.append(name)
            for place in net.gives[name]:
                queue += waiting.pop(place, ())
        for group in waiting.values():
            for name in group:
                self._fire(marking, name)
                stuck.append(name)
        if stuck and all(marking[place] >= 0 for place in before) and (found := self._search(before, names)):
            order, stuck = found, []
        self.instant_order += [Firing(name, step) for name in order]
        return stuck

    def _needs(self, name: str) -> dict[str, int]:
        """A given end can make any firing take no time."""
        return self.net.instant_needs.get(name, self.net.takes[name])

    def _fire(self, marking: dict[str, int], name: str) -> None:
        _add(marking, self.net.takes[name], -1)
        _add(marking, self.net.gives[name], 1)

    def _search(self, before: dict[str, int], names: list[str]) -> list[str]:
        """Firing whatever is enabled can take a token that another needed first, so search the orders."""
        stack: list[tuple[tuple[str, ...], dict[str, int], list[str]]] = [(tuple(sorted(names)), before, [])]
        seen: set[tuple[str, ...]] = set()
        while stack and len(seen) < _MAX_ORDERS_TRIED:
            left, marking, order = stack.pop()
            if not left:
                return order
            for index, name in enumerate(left):
                rest = left[:index] + left[index + 1 :]
                if rest not in seen and all(marking[p] >= w for p, w in self._needs(name).items()):
                    seen.add(rest)
                    stack.append((rest, dict(marking), [*order, name]))
                    self._fire(stack[-1][1], name)
        return []

    def _shortage(self, name: str, step: int) -> str:
        net, place, at = self.net, self.net.place[name], self._when(step)
        takers = [t for t in net.takers[name] if step in self.starts.get(t, ())]
        who = listing(net.transition[t].activity for t in takers)
        if name in net.interrupted_users:
            loans = ((firing, loan) for firing in self.firings for loan in self.loans(firing))
            users = [f.transition for f, loan in loans if loan.place == name and loan.begin <= step < loan.end]
            lack = f"At {at}, the operand {name!r} is short by {in_units(-self._marking[name], place.parts)}"
            who = listing(dict.fromkeys(net.transition[user].activity for user in users))
            return f"{lack} for {who}." if users else f"{lack}."
        if place.operand:
            kind = "resource" if place.enterprise and name in net.pools else "operand"
            lack = f"At {at}, the {kind} {name!r} is short by {in_units(-self._marking[name], place.parts)}"
            return f"{lack} when {who} start{'s' * (len(takers) == 1)}." if takers else f"{lack}."
        later = [pair for pair in self._times(net.givers[name], "finish") if pair[0] > step]
        if later:
            finish, giver = min(later)
            return (
                f"At {at}, {who} cannot start yet: {self._label(giver)} finishes at {self._when(finish, finish=True)}."
            )
        return f"At {at}, {who} cannot start: there is no token in {name!r}."

    def _check_counts(self) -> None:
        for transition in self.net.transitions:
            count = len(self.starts.get(transition.id, ()))
            if count < transition.least:
                self.violations.append(f"{transition.activity!r} runs {counted(count, 'time')}: too seldom.")
            if transition.most is not None and count > transition.most:
                self.violations.append(f"{transition.activity!r} runs {counted(count, 'time')}: too often.")
        for place in self.net.places:
            takers = self.net.takers[place.id]
            if place.even and len({len(self.starts.get(name, ())) for name in takers}) > 1:
                self.violations.append(f"{listing(takers)} share {place.id!r}, so must run equally often.")

    def _check_windows(self) -> None:
        show = self._when
        expiring = {place.id: place.expires for place in self.net.places if place.expires is not None}
        for (name, start), finish in zip(self.firings, self._finishes, strict=True):
            transition = self.net.transition[name]
            who = repr(transition.activity)
            if start < (release := max(0, transition.release or 0)):
                self.violations.append(f"{who} starts at {show(start)}, before its release at {show(release)}.")
            if transition.reach(start) != start:
                self.violations.append(f"{who} starts at {show(start)}, when its calendar does not work.")
            if transition.deadline is not None and finish > transition.deadline:
                who = "The project" if transition.id == self.net.finish else who
                self.violations.append(
                    f"{who} finishes at {show(finish, finish=True)}, "
                    f"after its deadline of {show(transition.deadline, finish=True)}."
                )
            for begin, end in transition.blackouts:
                if any(max(first, begin) < min(last, end) for first, last in self.parts(Firing(name, start))):
                    self.violations.append(f"{who} is under way in its blackout from {show(begin)} to {show(end)}.")
            for place in [*self.net.takes[name], *(hold.operand for hold in transition.holds)] if expiring else ():
                expires = expiring.get(place)
                if expires is not None and start >= expires:
                    self.violations.append(f"{who} starts at {show(start)}, but {place!r} expires at {show(expires)}.")

    def _check_lags(self) -> None:
        for lag in self.net.lags:
            for first, source in self._times(lag.sources, lag.source_event):
                for second, target in self._times(lag.targets, lag.target_event):
                    before, after = self.net.transition[source], self.net.transition[target]
                    if lag.least is not None and after.reach(second) < moved(lag.calendar, first, lag.least):
                        limit = f"at least {self._show(lag.least)}"
                    elif lag.most is not None and before.reach(first) < moved(lag.calendar, second, -lag.most):
                        limit = f"at most {self._show(lag.most)}"
                    else:
                        continue
                    gap = lag.calendar.worked(second) - lag.calendar.worked(first) if lag.calendar else second - first
                    self.violations.append(
                        f"From the {lag.source_event} of {self._label(source)} to the {lag.target_event} of "
                        f"{self._label(target)} is {self._show(gap)}, but must be {limit}."
                    )

    def _check_waits(self) -> None:
        for waiter in self.net.transitions:
            if waiter.id == self.net.finish and self.makespan <= min(self.starts.get(waiter.id, ()), default=0):
                continue  # nothing ends after it, which spares a look at every firing
            if (waiter.after or waiter.id == self.net.finish) and self.starts.get(waiter.id):
                last, name = max(self._times(self.net.awaited(waiter.id), "finish"), default=(0, ""))
                if last > self.starts[waiter.id][0] and name:
                    self.violations.append(f"{waiter.id!r} fires before {self._label(name)} has finished.")

    def _check_end(self) -> None:
        for place in self.net.places:
            tokens = self._marking[place.id]
            if place.final is not None and tokens != place.final:
                takers = listing(dict.fromkeys(self.net.transition[t].activity for t in self.net.takers[place.id]))
                self.violations.append(
                    f"{place.id!r} ends with {counted(tokens, 'token')} instead of {place.final}"
                    + (f": {takers} did not take them." if takers and tokens > place.final else ".")
                )
        for transition in self.net.transitions:
            if self._left_enabled(transition):
                self.violations.append(f"{transition.activity!r} is still enabled at the end, so it must run.")

    def _left_enabled(self, transition: Transition) -> bool:
        if not transition.triggers or len(self.starts.get(transition.id, ())) == transition.most:
            return False
        return all(self._marking[place] >= self.net.takes[transition.id][place] for place in transition.triggers)


def _add(marking: dict[str, int], weights: dict[str, int], sign: int) -> None:
    for place, weight in weights.items():
        marking[place] += sign * weight
