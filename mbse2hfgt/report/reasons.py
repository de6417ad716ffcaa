"""Why an activity starts when it does, and how far it can slip, in sentences."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from mbse2hfgt.base.errors import counted
from mbse2hfgt.base.time.links import Precedence
from mbse2hfgt.control.slack.causes import Cause, StartCauses
from mbse2hfgt.control.slack.gaps import Stoppage, gaps
from mbse2hfgt.control.slack.slips import Slack, Stop
from mbse2hfgt.control.slack.timetable import Timetable
from mbse2hfgt.hfgt.interruptions import changeover_times
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.actuals import with_past_changeovers
from mbse2hfgt.report.naming import activity_labels, place_name, units
from mbse2hfgt.report.time_wording import TimeWording

_MOST_NAMED, _LONGEST_NAME, _MOST_GAPS = 3, 80, 6


class Sentence(NamedTuple):
    text: str
    about: tuple[int, ...] = ()  # the firings that it names


def shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def quoted(name: str) -> str:
    return f"“{shortened(name)}”"


def edit_name(name: str) -> str:
    return f"{quoted(name)} of the changed program"


def joined(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    shown = list(names)
    *first, last = shown if len(shown) <= most + 1 else [*shown[:most], f"{len(shown) - most:,} more"]
    return f"{', '.join(first)} and {last}" if first else last


class Reasons:
    """All is by the number of a firing in `table`. A new plan was made at the step `now`."""

    def __init__(self, result: Result, now: int | None = None) -> None:
        self.result, self.net, self._now = result, result.model.net, now
        self.table, self.times = Timetable(result.replayed, result.start_rows), TimeWording(self.net.scale)
        whole = with_past_changeovers(result)
        self.causes = StartCauses(self.table if whole is result.replay else Timetable(whole))
        self.slack, self.labels = Slack(self.table), activity_labels(self.net)
        self.chain = self.causes.chain(self.slip)

    @property
    def chain_ahead(self) -> list[tuple[int, Cause | None]]:
        """The chain without the work that had started when a new plan was made."""
        return [link for link in self.chain if self.table.starts[link[0]] >= (self._now or 0)]

    def slip(self, number: int, *, alone: bool = False) -> int:
        """In working steps of its own calendar."""
        late = (self.slack.alone if alone else self.slack.total)[number].start
        transition, start = self.table.transitions[number], self.table.starts[number]
        calendar = transition.calendar
        if not (transition.duration or transition.routing):  # a milestone has none in the net
            calendar = self.table.net.scale.calendar(self.calendar(number))
        return calendar.worked(late) - calendar.worked(start) if calendar else late - start

    def start_of(self, number: int) -> str:
        """As its run shows it: a milestone may stand at the end of the day before."""
        transition, start = self.table.transitions[number], self.table.starts[number]
        date = None if transition.duration else self._start_dates.get((transition.id, start))
        return self.times.date(date) if date else self.times.when(start)

    @cached_property
    def _start_dates(self) -> dict[tuple[str, int], datetime | None]:
        return {(run.transition, run.start): run.start_date for run in self.result.activities}

    def calendar(self, number: int) -> str:
        task = self.result.model.tasks.get(self.table.transitions[number].activity)
        return task.calendar if task else ""

    def name(self, number: int) -> str:
        transition = self.table.transitions[number]
        return transition.capability if transition.routing and transition.capability else transition.name

    def label(self, number: int) -> str:
        """Its name, told apart from others that are the same."""
        return self.labels.get(self.table.transitions[number].activity) or self.name(number)

    def operand(self, place: str) -> str:
        """Its name for a sentence. One word reads well as it is."""
        name = place_name(self.net.place[place])
        return quoted(name) if " " in name else shortened(name)

    def _names(self, numbers: Iterable[int]) -> str:
        return joined(quoted(self.label(number)) for number in numbers)

    def why(self, number: int) -> list[Sentence]:
        causes, told = self.causes.of(number), self._worth_telling(number)
        stops = list(gaps(self.table, number)) if number in self.table.pieces else []
        # Nor is what a later part waits for, where the sentence on the gap before it says so.
        said = {(gap.end, place) for gap in stops[:_MOST_GAPS] for place in gap.lacking}
        told = [cause for cause in told if not (said and (self._taken_at(number, cause), cause.place) in said)]
        sentences = [Sentence(self._held(number, cause), cause.by[: _MOST_NAMED + 1]) for cause in told]
        calendar = self.table.transitions[number].calendar
        if calendar and self.causes.earlier(number) < self.table.starts[number] - 1 and self._rests(number, causes):
            sentences.append(
                Sentence(f"Its calendar, {shortened(calendar.name)}, does not work any sooner after that.")
            )
        if not sentences and not (stops and causes):
            sentences = [Sentence(f"Nothing holds it: it could start earlier. {self._placed()}")]
        more = [Sentence(f"It stops {counted(len(stops) - _MOST_GAPS, 'more time')}.")] * (len(stops) > _MOST_GAPS)
        return [*sentences, *map(self._stopped, stops[:_MOST_GAPS]), *more]

    def _worth_telling(self, number: int) -> list[Cause]:
        causes = self.causes.of(number)
        linked = {other for cause in causes if cause.kind != "operand" for other in cause.by}
        # An operand that its own predecessors hand back is no reason of its own.
        told = [cause for cause in causes if not (cause.kind == "operand" and self._covered(number, cause, linked))]
        if any(cause.kind == "changeover" for cause in told) and not self._has_release(number):
            return [cause for cause in told if cause.kind != "release"]
        return told

    def _has_release(self, number: int) -> bool:
        """Whether its release is the model's. A new plan also keeps the changeover after past work by a release."""
        own, before = self.table.transitions[number], self.result.model.before_actuals or self.net
        return own.release == before.transition.get(own.id, own).release

    def _stopped(self, gap: Stoppage) -> Sentence:
        causes = ["it has a blackout"] * gap.blackout
        for place, users in gap.lacking.items():
            name, verb = self.operand(place), "has" if len(users) == 1 else "have"
            causes.append(f"{self._names(users)} {verb} {name}" if users else f"too little {name} is available")
        text = f"It stops from {self.times.when(gap.begin, finish=True)} to {self.times.when(gap.end)}"
        named = tuple(dict.fromkeys(user for users in gap.lacking.values() for user in users[: _MOST_NAMED + 1]))
        return Sentence(f"{text}, while {joined(causes)}." if causes else f"{text}, though no operand is short.", named)

    def _rests(self, number: int, causes: list[Cause]) -> bool:
        """Whether the project's clock runs while it waits for its own calendar alone."""
        others = (self.table.finishes[other] for cause in causes for other in cause.by)
        return bool(causes) and bool(
            self.times.worked(max(others, default=self.causes.earlier(number) + 1), self.table.starts[number]) > 0
        )

    def _placed(self) -> str:
        if self.result.solver == "replay":
            return "The schedule was given this way."
        if self.result.objective_name in ("npv", "levelling", "custom"):
            return f"The objective, {self.result.objective_name}, places it here."
        return "That alone would gain nothing."

    def _covered(self, number: int, cause: Cause, linked: set[int]) -> bool:
        given = sum(self._left_by(other, cause.place) for other in linked.intersection(cause.by))
        return given > 0 and cause.free + given >= (self._need(number, cause) or 0)

    def _left_by(self, number: int, place: str) -> int:
        """What it gives at its finish."""
        return sum(amount for (_, end), amount in self.table.loans(number, place) if end == self.table.finishes[number])

    def _need(self, number: int, cause: Cause) -> int | None:
        return cause.stint.level if cause.stint else self.table.takes(number).get(cause.place)

    def _taken_at(self, number: int, cause: Cause) -> int:
        start = self.table.starts[number]
        return cause.stint.piece.at(start)[0] if cause.stint else start

    def handover(self, source: int, number: int, cause: Cause) -> tuple[int, int]:
        """When the source gives back the operand that the firing waits for, and when the firing takes it."""
        table, taken = self.table, self._taken_at(number, cause)
        ends = (end for (_, end), _ in table.loans(source, cause.place) if end <= taken)
        return max(ends, default=table.finishes[source]), taken

    def _held(self, number: int, cause: Cause) -> str:
        table, times = self.table, self.times
        if cause.bound:
            return self._lagged(cause.bound)
        if cause.kind == "operand":
            return self._short(number, cause)
        if cause.kind == "changeover":
            return self._changed_over(number, cause)
        if cause.kind == "edit":
            beside = f", together with {self._names(cause.by)}" if cause.by else ""
            return f"Any earlier, it would break {edit_name(cause.edit)}{beside}."
        if cause.kind == "link":
            finish = times.when(max(table.finishes[other] for other in cause.by), finish=True)
            return f"It follows {self._names(cause.by)}, which finish{'es' * (len(cause.by) == 1)} {times.on} {finish}."
        if cause.kind == "release" and table.transitions[number].release == self._now:
            return "It has not started yet, so it can only start from now on."
        if cause.kind == "release":
            release = table.transitions[number].release or table.starts[number]
            when = self.start_of(number) if release == table.starts[number] else times.when(release)
            return f"It may not start before {when}."
        return (
            "It starts with the project." if cause.kind == "start" else "Any earlier, it would run into its blackout."
        )

    def _lagged(self, lag: Precedence) -> str:
        own, other = "finish" if lag.to_finish else "start", "finishes" if lag.from_finish else "starts"
        gap = self.times.amount(abs(lag.lag), lag.calendar.name if lag.calendar else "")
        if not lag.lag:
            return f"It cannot {own} before {self._names([lag.source])} {other}."
        rule = f"must {own} at least {gap} after" if lag.lag > 0 else f"may {own} at most {gap} before"
        return f"It {rule} {self._names([lag.source])} {other}."

    def _changed_over(self, number: int, cause: Cause) -> str:
        place, other = self.net.place[cause.place], self._names(cause.by)
        before, after = (self.causes.table.transitions[each].family for each in (cause.by[0], number))
        if not (time := changeover_times(place).get((before, after))):
            return f"Any earlier, it would leave too little time to change {self.operand(place.id)} over for {other}."
        return (
            f"It waits for the changeover of {self.operand(place.id)} from {quoted(before)} to {quoted(after)}, "
            f"which takes {self.times.amount(time)} after {other} finishes."
        )

    def _waiter(self, number: int, cause: Cause) -> str:
        """The words before the name of the operand."""
        if cause.stint is None or not (cause.stint.held or cause.stint.piece.first):
            return "It waits for"
        when = f"{self.times.on} {self.times.when(self._taken_at(number, cause))}"
        return f"Its hold {when} waits for" if cause.stint.held else f"Its part {when} waits for"

    def _short(self, number: int, cause: Cause) -> str:
        pool = cause.place in self.net.pools
        need, name = self._need(number, cause), self.operand(cause.place)
        parts = self.net.place[cause.place].parts
        found = f"only {units(cause.free, parts)} {'are' if cause.free > parts else 'is'}" if cause.free else "none is"
        early = [
            n
            for n in cause.by
            if n in self.table.stints and self.handover(n, number, cause)[0] < self.table.finishes[n]
        ]
        done = [other for other in cause.by if other not in early]
        ends = [f"{self._names(done)} finish{'es' * (len(done) == 1)}"] if done else []
        ends += [f"{self._names(early)} give{'s' * (len(early) == 1)} it back"] if early else []
        ends += ["its availability rises" if pool else "a delivery comes"] * (cause.supplied or not cause.by)
        until = " and ".join(ends)
        needs = f"it needs {units(need, parts)}, and " if need else ""
        return f"{self._waiter(number, cause)} {name}: {needs}{found} {'free' if pool else 'in stock'} until {until}."

    def room(self, number: int) -> Iterator[Sentence]:
        times, calendar = self.times, self.calendar(number)
        total, alone = self.slack.total[number], self.slack.alone[number]
        slip, own = self.slip(number), self.slip(number, alone=True)
        text, about = self._beyond(number, total.stop)
        if not slip:
            yield Sentence(f"It cannot slip: in this order of work, any delay would {text}.", about)
            return
        latest = times.when(total.start, finish=self.table.starts[number] == self.table.finishes[number])
        yield Sentence(
            f"It can slip by {times.amount(slip, calendar)} and start {times.on} {latest}. More would {text}.", about
        )
        text, about = self._beyond(number, alone.stop)
        if own == slip:
            yield Sentence("No other work has to move for that.")
        elif own:
            yield Sentence(f"Up to {times.amount(own, calendar)}, no other work moves. More would {text}.", about)
        else:
            yield Sentence(f"Other work has to move with it: on its own, any delay would {text}.", about)

    def _beyond(self, number: int, stop: Stop) -> Sentence:
        if stop.kind == "finish":
            return Sentence("move the finish")
        own = stop.at == number
        who, place = (
            "it" if own else self._names([stop.at]),
            self.operand(stop.place) if stop.place else "",
        )
        text = {
            "deadline": f"make {who} miss its deadline",
            "blackout": f"push {who} into its blackout",
            "expiry": f"start {who} after {place} has expired",
            "link": f"hold up {who}",
            "changeover": f"leave too little time to change {place} over for {who}",
            "edit": f"push {who} against {edit_name(stop.edit)}",
            "operand": f"leave too little {place}" + f" after {who}" * (not own),
        }
        return Sentence(text[stop.kind], () if own else (stop.at,))

    def edits_around(self, number: int) -> str:
        """The user's constraints that keep it from starting earlier, or from slipping further."""
        stops = (self.slack.alone[number].stop, self.slack.total[number].stop)
        names = [*(cause.edit for cause in self.causes.of(number)), *(stop.edit for stop in stops)]
        return "; ".join(dict.fromkeys(filter(None, names)))

    def tie(self, number: int, cause: Cause | None) -> str:
        """A word or two for what joins a link of the chain to the one before."""
        if cause is None or cause.kind in ("link", "start"):
            return ""
        if cause.bound:
            kind = cause.bound.type
            gap = self.times.length(cause.bound.lag, cause.bound.calendar.name if cause.bound.calendar else "")
            return (
                "maximal lag"
                if cause.bound.maximal
                else kind + f" {'+' * (cause.bound.lag > 0)}{gap}" * bool(cause.bound.lag)
            )
        if cause.kind == "release" and self.table.transitions[number].release == self._now:
            return "from now"
        if cause.kind == "changeover":
            return f"changeover of {self.operand(cause.place)}"
        return self.operand(cause.place) if cause.place else shortened(cause.edit) or cause.kind
