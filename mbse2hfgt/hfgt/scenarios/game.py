"""Playing an activity's tokens forwards in time, with someone else to pick the branches."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import cycle, islice, repeat

from mbse2hfgt.hfgt.net import Abort
from mbse2hfgt.hfgt.scenarios.branching import Branching, Loop, Spot, Step
from mbse2hfgt.hfgt.scenarios.options import Options
from mbse2hfgt.hfgt.scenarios.scenario import MOST_FIRINGS, Event, Picker, Rules, Scenario

_START = -1  # in place of an event, for the tokens that are there at 0


class _Stuck(Exception):
    pass


class Board:
    """What all games on one net share."""

    def __init__(self, branching: Branching) -> None:
        self.branching, self.options, steps = branching, Options(branching), branching.steps
        self.regions = [abort for abort in branching.net.aborts if not abort.final]
        self.caused: dict[str, list[Abort]] = defaultdict(list)
        for abort in branching.net.aborts:
            for name in abort.causes:
                self.caused[name].append(abort)
        self.waiting = {name for abort in branching.net.aborts for name in abort.events}
        self.listening = {step: abort for abort in self.regions for step in steps if step.activity in abort.listeners}
        self.awaited = branching.awaited
        self.behind_store: dict[Spot, list[Step]] = defaultdict(list)
        for reader in steps:
            if reader.store:
                self.behind_store[reader.store] += [taker for spot in reader.gives for taker in spot.takers]
        self.required = [step for step in steps if step is not branching.finish and step.ways[0].least]
        self.repeated: dict[Loop, list[str]] = defaultdict(list)  # the activities whose repeats set its rounds
        for step in (step for step in steps if step.activity in branching.net.repeats):
            for loop in branching.loops_at.get(step, ())[:1]:
                self.repeated[loop].append(step.activity)
        # Tokens can multiply without end. A game that goes on much longer than the repeats ask for is given up.
        rounds = 20 + sum(branching.net.repeats.values())
        self.most_events = len(steps) + min(MOST_FIRINGS, max(5_000, rounds * len(steps)))

    def is_interruptible(self, step: Step) -> bool:
        return any(region.holds(step.activity) for region in self.regions)

    def play(self, rules: Rules, pick: Picker) -> Scenario:
        game = _Game(self, rules, pick)
        try:
            game.run()
        except _Stuck:
            return game.scenario
        game.scenario.finished = game.has_finished()
        return game.scenario


class _Game:
    def __init__(self, board: Board, rules: Rules, pick: Picker) -> None:
        self.board, self.branching, self.rules, self.pick = board, board.branching, rules, pick
        self.scenario, self.now = Scenario(), 0
        self.events = self.scenario.events
        # Tokens, as their numbers in the spot's record. They lie with a taker, or else with the spot itself.
        self.held: dict[Step | None, dict[Spot, deque[int]]] = defaultdict(lambda: defaultdict(deque))
        self.woken: deque[Step] = deque()
        self.ends: list[tuple[int, bool, int]] = []
        self.running: set[int] = set()
        self.fired: Counter[str] = Counter()
        self.visits: Counter[Spot] = Counter()
        self.rounds: Counter[Loop] = Counter()
        self.parked: list[Loop] = []  # the endless loops that have gone round often enough
        self.armed: dict[Abort, list[int]] = {}  # the regions with work in them, with what that followed
        self.reached: set[Abort] = set()
        self.calls: dict[Step, int] = {}  # for the end of a call: the number of events when it last fired

    def run(self) -> None:
        for spot in self.branching.spots.values():
            if spot.initial:
                self._put(spot, spot.initial, _START)
        self.woken.extend(step for step in self.branching.sources if isinstance(step, Step))
        while True:
            while self.woken:
                self._try(self.woken.popleft())
            if self.ends and self.ends[0][:2] == (self.now, False):
                self._finish(heappop(self.ends)[2])
            elif not self._end_a_call():
                self._disarm()
                if not self.ends:
                    return
                self._finish(heappop(self.ends)[2])

    def _put(self, spot: Spot, count: int, giver: int) -> None:
        record = self.scenario.tokens.setdefault(spot, [])
        if len(record) + count > MOST_FIRINGS + len(self.branching.steps):
            raise _Stuck
        takers: Iterable[Step | None]
        if spot.even:
            shares: list[Step | None] = [taker for taker in spot.takers for _ in range(taker.takes[spot])]
            takers = islice(cycle(shares or [None]), count)
        elif spot.decides:
            takers = (self._choose(spot, spot.takers) for _ in range(count))
        else:
            takers = repeat(spot.takers[0] if len(spot.takers) == 1 else None, count)
        for taker in takers:
            self.held[taker][spot].append(len(record))
            record.append((giver, None))
            self.woken.extend([taker] if taker else spot.takers + self.board.behind_store.get(spot, []))

    def _choose(self, spot: Spot, takers: list[Step]) -> Step:
        spent = [loop for loop in self.branching.loops_at.get(spot, ()) if self._is_spent(loop)]
        choice = self.board.options.choice(spot, self.visits[spot], takers, spent, self.fired)
        if not choice.options:
            raise _Stuck
        self.visits[spot] += 1
        taken = self.pick(choice)
        self.scenario.choices.append((choice, taken))
        return choice.options[taken]

    def _is_spent(self, loop: Loop) -> bool:
        repeats = self.branching.net.repeats
        owes_runs = any(self.fired[name] < repeats[name] for name in self.board.repeated.get(loop, ()))
        return not (loop.is_endless or owes_runs) and self.rounds[loop] >= self.rules.limit(loop)

    def _tokens(self, step: Step, spot: Spot) -> deque[int]:
        return self.held[None if spot.is_contested else step][spot]

    def _reader(self, spot: Spot) -> Step | None:
        filled = (reader for reader in spot.readers if reader.store and self.scenario.tokens.get(reader.store))
        return next(filled, None) if len(spot.takers) == 1 else None

    def _is_enabled(self, step: Step) -> bool:
        driven = False
        for spot, weight in step.takes.items():
            if len(self._tokens(step, spot)) >= weight:
                driven = True
            elif not self._reader(spot):
                return False
        if step in self.board.listening:
            return driven and self.board.listening[step] in self.armed
        return driven or not self.fired[step.activity]

    def _try(self, step: Step) -> None:
        if step.store or step is self.branching.finish or step in self.board.awaited:
            return
        while self._is_enabled(step):
            if self._is_over(step):
                self.scenario.cut_short = True
                return
            contested = next((spot for spot in step.takes if spot.is_contested), None)
            rivals = [taker for taker in contested.takers if self._is_enabled(taker)] if contested else [step]
            self.scenario.ordered |= contested is not None
            self._start(self._choose(contested, rivals) if contested and rivals[1:] else step, [])

    def _is_over(self, step: Step) -> bool:
        """Once the whole activity has ended, no timer and no endless loop begins."""
        ended = (abort for abort in self.reached if abort.final and not abort.inside)
        return any(step in self.branching.endless or step.activity in abort.events for abort in ended)

    def _start(self, step: Step, after: list[int]) -> None:
        after = [*after, *self._take_all(step)]
        if step in self.board.listening:
            after += self.armed[self.board.listening[step]]
        first = step.ways[0]
        start = max(self.now, first.release or 0)
        end = min(way.end(way.reach(start)) for way in step.ways) if first.calendar else start + step.duration
        number = len(self.events)
        self.events.append(Event(step, start, end, [n for n in dict.fromkeys(after) if n != _START]))
        self.running.add(number)
        heappush(self.ends, (end, step.activity in self.board.waiting, number))  # work that ends in time beats a timer
        self._count(step)
        for region in self.board.regions:
            if region.holds(step.activity) and region not in self.armed:
                self._arm(region, self.events[number].after)

    def _take_all(self, step: Step) -> list[int]:
        """Take the step's tokens. Returns the events that gave them."""
        givers = []
        for spot, weight in step.takes.items():
            while len(self._tokens(step, spot)) < weight and (reader := self._reader(spot)) and reader.store:
                writers = [giver for giver, _ in self.scenario.tokens[reader.store][:1] if giver != _START]
                self.scenario.ordered |= bool(writers and reader.store.givers[1:]) or bool(spot.givers)
                self.events.append(Event(reader, self.now, self.now, writers))
                self._put(spot, 1, len(self.events) - 1)
        for spot, weight in step.takes.items():
            record, tokens = self.scenario.tokens[spot], self._tokens(step, spot)
            for index in [tokens.popleft() for _ in range(weight)]:
                givers.append(record[index][0])
                record[index] = givers[-1], len(self.events)
        return givers

    def _count(self, step: Step) -> None:
        name, repeats = step.activity, self.branching.net.repeats
        self.fired[name] += 1
        if len(self.events) > self.board.most_events or self.fired[name] > self.rules.caps.get(name, math.inf):
            raise _Stuck
        if name in repeats:
            if self.fired[name] > repeats[name]:
                raise _Stuck
            for loop in self.branching.loops_at.get(step, ())[:1]:
                self.rounds[loop] = -(self.fired[name] < repeats[name] or not loop.is_endless)  # this round is free

    def _finish(self, number: int) -> None:
        if number not in self.running:
            return
        event = self.events[number]
        self.running.remove(number)
        self.now = event.end
        self.scenario.cut_short |= event.step in self.board.listening
        for spot, count in event.step.gives.items():
            if spot not in self.branching.loops or self._goes_on(self.branching.loops[spot], event.step):
                self._put(spot, count, number)
        for abort in self.board.caused.get(event.step.activity, ()):
            self._abort(abort)

    def _goes_on(self, loop: Loop, step: Step) -> bool:
        """Whether a token that comes to a loop's head begins a round."""
        if step not in loop.back:
            self.rounds[loop] = 0
            return True
        if self.rounds[loop] < self.rules.limit(loop):
            self.rounds[loop] += 1
            self.scenario.rounds[loop] = max(self.scenario.rounds[loop], self.rounds[loop])
            return True
        if not loop.is_endless:
            raise _Stuck
        self.scenario.cut_short = True
        is_counted = any(each.activity in self.branching.net.repeats for each in loop.steps)
        if not (is_counted or any(abort.final and abort.holds(step.activity) for abort in self.reached)):
            self.parked.append(loop)
        return False

    def _abort(self, abort: Abort) -> None:
        def is_ended(step: Step) -> bool:
            ends = not abort.final or step.activity in abort.events or step in self.branching.endless
            return ends and abort.holds(step.activity)

        again = abort.final and not abort.inside and abort in self.reached
        self.reached.add(abort)
        if again or not self.branching.has_races:
            return
        for number in [number for number in self.running if is_ended(self.events[number].step)]:
            self.scenario.cut_short = True
            self._stop(number)
        for step, held in self.held.items():
            if step and any(held.values()) and is_ended(step):
                self.scenario.cut_short = True
                held.clear()
        self.parked = [loop for loop in self.parked if not any(map(is_ended, loop.back))]
        self.armed.pop(abort, None)

    def _stop(self, number: int) -> None:
        """Work ends here. A wait that is given up leaves no trace."""
        event = self.events[number]
        self.running.remove(number)
        event.start = min(event.start, self.now)
        event.aborted, event.end = True, event.start if event.step.activity in self.board.waiting else self.now

    def _arm(self, region: Abort, after: list[int]) -> None:
        self.armed[region] = after
        for listener in (step for step, own in self.board.listening.items() if own is region):
            if listener.takes:
                self.woken.append(listener)
            else:
                self._start(listener, [])

    def _disarm(self) -> None:
        for region in list(self.armed):
            inside = [number for number in self.running if region.holds(self.events[number].step.activity)]
            listening = [number for number in inside if self.events[number].step in self.board.listening]
            waiting = (step for step in self._with_tokens() if step.activity not in region.events)
            if len(listening) == len(inside) and not any(region.holds(step.activity) for step in waiting):
                del self.armed[region]
                for number in listening:
                    self._stop(number)

    def _with_tokens(self) -> list[Step]:
        """The steps that a control token waits for, also in a loop that would go on."""
        held = (step for step, own in self.held.items() if step and any(s.strict and n for s, n in own.items()))
        return [*held, *(step for loop in self.parked for step in loop.back)]

    def _end_a_call(self) -> bool:
        """A call ends when nothing in it is under way or waiting."""
        for end in [step for step in self.held if step and step in self.board.awaited and self._is_enabled(step)]:
            inside = self.board.awaited[end]
            busy = any(self.events[number].step in inside for number in self.running)
            stuck = [step for step in self._with_tokens() if step in inside and step.activity not in self.board.waiting]
            if not busy and (not stuck or self._has_ended(inside, stuck)):
                since = range(self.calls.get(end, 0), len(self.events))
                self.scenario.ordered |= any(len(tokens) > 1 for tokens in self.held[end].values())
                self._leave(stuck)
                self._start(end, [number for number in since if self.events[number].step in inside])
                self.calls[end] = len(self.events)
                return True
        return False

    def _has_ended(self, inside: Iterable[Step], stuck: list[Step]) -> bool:
        """Whether a final node of the call's own lets it end with tokens left in it."""
        names = {step.activity for step in inside}
        ended = any(abort.final and abort.causes & names for abort in self.reached)
        return (ended or all(map(self.board.is_interruptible, stuck))) and all(map(self._is_excused, stuck))

    def _is_excused(self, step: Step) -> bool:
        """Whether a token may be left waiting for this step."""
        if step.activity in self.board.waiting and self.board.is_interruptible(step):
            return True
        if any(step in loop.back for loop in self.parked):  # only an interrupt from outside can end that loop
            return self.rules.lenient and self.board.is_interruptible(step)
        if self.rules.lenient and self._has_run_dry(step):
            return True
        lenient = self.rules.lenient or self.scenario.cut_short
        return lenient and any(abort.final and abort.holds(step.activity) for abort in self.reached)

    def _has_run_dry(self, step: Step) -> bool:
        return bool(self.fired[step.activity]) and any(loop.runs_dry for loop in self.branching.loops_at.get(step, ()))

    def _leave(self, stuck: list[Step]) -> None:
        self.scenario.cut_short |= bool(stuck)
        for step in stuck:
            if step.activity not in self.board.waiting and step in self.held:
                (self.scenario.starved if self._has_run_dry(step) else self.scenario.stranded).append(step)
        for step in stuck:
            self.held[step].clear()
        self.parked = [loop for loop in self.parked if loop.back.isdisjoint(stuck)]

    def has_finished(self) -> bool:
        finish, repeats = self.branching.finish, self.branching.net.repeats
        reached = all(len(self._tokens(finish, spot)) >= weight for spot, weight in finish.takes.items())
        for spot, weight in finish.takes.items() if reached else ():
            for _ in range(weight):
                self._tokens(finish, spot).popleft()
        stuck = self._with_tokens()
        if not all(map(self._is_excused, stuck)) or any(s.strict and n for s, n in self.held[None].items()):
            return False
        self._leave(stuck)
        if any(self.fired[name] != times for name, times in repeats.items()):
            return False
        # What must run in the net need not in a scenario that is cut short, but for a branch that has been chosen.
        branches = {branch.transition for branch in self.branching.net.branches}
        lacking = [step for step in self.board.required if not self.fired[step.activity]]
        if self.scenario.cut_short:
            return not any(step.ways[0].id in branches for step in lacking)
        return reached and not lacking
