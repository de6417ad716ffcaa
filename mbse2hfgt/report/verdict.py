"""A tracking's verdict on the finish, in the same words for the terminal and for the page."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from mbse2hfgt.control.outcomes import Tracking

Wording = Callable[[float], str]


def headline(tracking: Tracking, length: Wording) -> str:
    """`length` words a number of working steps."""
    if tracking.delay is None:
        return "No forecast"
    if tracking.is_done:
        return f"Finished {length(abs(tracking.delay))} {tracking.verdict}" if tracking.delay else "Finished on plan"
    return f"{tracking.verdict.capitalize()} by {length(abs(tracking.delay))}" if tracking.delay else "On plan"


def reasons(tracking: Tracking, when: Wording) -> Iterator[str]:
    """`when` words a finish, with its preposition."""
    planned, forecast, pace = tracking.baseline.makespan or 0, tracking.forecast_finish, tracking.pace_finish
    yield f"The plan finishes {when(planned)}."
    if forecast is None:
        yield "No way was found to do the remaining work. Replan to see why."
    elif tracking.is_done:
        yield f"It finished {when(forecast)}."
    elif tracking.disagrees:
        yield f"The remaining work makes it finish {when(forecast)}."
        if pace is not None:
            yield f"Earned schedule disagrees: it sees only the pace so far, which suggests a finish {when(pace)}."
        if tracking.ev and tracking.ev < tracking.pv and tracking.ev_planned_for < tracking.earned_schedule:
            yield f"As much as is done was planned to be done {when(tracking.ev_planned_for)}."
    elif pace is None:
        yield "Too little is earned to tell the pace, but the remaining work still fits the plan."
    else:
        yield f"At this pace it will finish {when(forecast)}."
        if (soonest := tracking.remaining_finish) is not None and soonest < forecast:
            yield f"The remaining work could be done {when(soonest)}."
