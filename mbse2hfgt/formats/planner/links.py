"""What remains of a plan's links, for a project that begins where the past ends."""

from __future__ import annotations

from collections.abc import Iterator

from mbse2hfgt.formats.planner.dates.date_pass import DatePass
from mbse2hfgt.formats.planner.plan import PlanLink, PlanRow


class RemainingLinks:
    """Links are `binding`, with what is left of their lags, or `idle`, or else `spanned` by a level of effort.

    What an idle link asks for is in the early dates, and so becomes a release.
    """

    def __init__(self, dates: DatePass, origin: int) -> None:
        self.dates, self.rows, self.origin, self.remarks = dates, dates.rows, origin, dates.plan.remarks
        self.binding: list[PlanLink] = []
        self.idle: list[PlanLink] = []
        self.spanned: list[PlanLink] = []
        for tie in dates.plan.ties:
            if dates.network.foreign.isdisjoint((tie.source, tie.target)):
                self._add(tie, self.rows[tie.source], self.rows[tie.target])

    def _add(self, tie: PlanLink, source: PlanRow, target: PlanRow) -> None:
        if "span" in (source.kind, target.kind):
            self.remarks.add("Links do not move a WBS summary activity, nor it other work", target.id)
        elif source.follows and target.follows:
            self.remarks.add("Links between levels of effort are ignored, to", target.id)
        elif source.follows or target.follows:
            self.spanned.append(tie)
        elif empty := [
            row for row in (source, target) if row.kind == "summary" and not self.dates.network.under[row.key]
        ]:
            self.remarks.add("Links on summaries without activities bind nothing", empty[0].id)
            self.binding.append(tie)
        elif remaining := self._remaining(tie, source, target):
            self.binding.append(remaining)
            if target.kind == "summary" and tie.type[1] == "F":
                self.remarks.add("A link to a summary's finish binds all of its last activities", target.id)
        else:
            self.idle += self._to_tasks(tie, target)

    def _to_tasks(self, tie: PlanLink, target: PlanRow) -> Iterator[PlanLink]:
        rows = self.dates.network.bound_by(tie) if target.kind == "summary" else [target]
        return (tie._replace(target=row.key) for row in rows)

    def _remaining(self, tie: PlanLink, source: PlanRow, target: PlanRow) -> PlanLink | None:
        dates = self.dates
        if source.kind == "summary":
            return self._from_summary(tie, source)
        if not dates.binds(tie, target):
            if not source.actual_finish:
                self.remarks.add("Links to work that began or finished out of sequence bind nothing", target.id)
            return tie._replace(minutes=0) if source.actual_finish else None
        if (asked := dates.fixed(tie)) is None:
            return tie._replace(minutes=dates.lag(tie))
        if not source.actual_finish:
            return None  # the start has happened, and putting off the rest of the work changes nothing
        position = max(self.origin, dates.early[source.key].finish)
        minutes = dates.time.between(tie.calendar, position, asked)
        return tie._replace(minutes=max(0, minutes) if position == self.origin else minutes)

    def _from_summary(self, tie: PlanLink, summary: PlanRow) -> PlanLink | None:
        """A summary starts with whichever task is first, which no link can say. So today's first stands in."""
        dates = self.dates
        if tie.type[0] == "F":
            finish = dates.event(summary, "F") or 0
            if summary.manual and summary.finish and finish > dates.time.of(summary.finish):
                return None
            if finish >= self.origin:
                return tie
            left = dates.time.between(tie.calendar, self.origin, dates.asked_by(tie) or 0)
            return tie._replace(minutes=max(0, left))
        first = min(dates.network.under[summary.key], key=lambda row: dates.shown(row, "S") or 0)
        if summary.manual or first.actual_start:
            return None
        self.remarks.add(
            "A link from a summary's start follows the task that is first without limits, from", summary.id
        )
        return tie._replace(source=first.key)
