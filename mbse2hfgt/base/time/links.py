"""The arithmetic of a link between two pieces of work, across calendars. Only the replay has its own."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

from mbse2hfgt.base.time.working import Working, last_start, last_working, moved, resumed


class Work(Protocol):
    """Anything that starts in a working step of its calendar, and lasts so many of them."""

    @property
    def duration(self) -> int: ...

    @property
    def calendar(self) -> Working | None: ...


class Precedence(NamedTuple):
    """The target's event comes at least `lag` after the source's. An event is the finish, or else the start.

    `source` and `target` are however the caller knows the work: by number or by id.
    """

    source: Any
    target: Any
    lag: int = 0
    from_finish: bool = True
    to_finish: bool = False
    calendar: Working | None = None  # in which the lag counts
    maximal: bool = False  # it is a maximal lag, turned round

    @property
    def type(self) -> str:
        return "SF"[self.from_finish] + "SF"[self.to_finish]

    def threshold(self, source: Work, start: int) -> int:
        """The time that the target's event must reach if the source starts then."""
        return moved(self.calendar, moved(source.calendar, start, source.duration * self.from_finish), self.lag)

    def reach(self, target: Work, start: int) -> int:
        """The time that the target's event reaches if it starts then. A finish lasts until work would resume."""
        return resumed(target.calendar, moved(target.calendar, start, target.duration * self.to_finish))

    def holds(self, source: Work, source_start: int, target: Work, target_start: int) -> bool:
        return self.reach(target, target_start) >= self.threshold(source, source_start)

    def least_start(self, source: Work, start: int, target: Work) -> int:
        """The earliest start of the target if the source starts then. It need not be a working step."""
        if not (self.calendar or source.calendar or target.calendar):  # the heuristics ask this most often
            return start + self.from_finish * source.duration + self.lag - self.to_finish * target.duration
        return self.least_start_after(start, moved(source.calendar, start, source.duration), target)

    def least_start_after(self, start: int, finish: int, target: Work) -> int:
        """The same for a source that has run from `start` to `finish`, however long it was meant to last."""
        threshold = moved(self.calendar, finish if self.from_finish else start, self.lag)
        return last_start(target.calendar, threshold, target.duration * self.to_finish)

    def latest_start(self, source: Work, target: Work, start: int) -> int:
        """The last working step in which the source can start if the target starts then."""
        if not (self.calendar or source.calendar or target.calendar):
            return start - self.least_start(source, 0, target)
        event = self.reach(target, start)
        if self.lag < 0:
            event = last_working(self.calendar, event)
        return latest_start(source, last_start(self.calendar, event, self.lag), finished=self.from_finish)


def latest_start(work: Work, time: int, *, finished: bool) -> int:
    """The last working step in which the work can start, to have started or `finished` by this time."""
    if finished and work.duration:
        return last_start(work.calendar, time, work.duration)
    return last_working(work.calendar, time)
