"""A risk run from the status date on: what has happened stays, and only what remains is drawn."""

from __future__ import annotations

from dataclasses import replace

from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.time.parts import work_in
from mbse2hfgt.control.baselines import Baseline
from mbse2hfgt.control.risk_plan import NoPlan
from mbse2hfgt.control.stated import StatedSchedule, StatusReport
from mbse2hfgt.control.tracking.tracker import Tracker
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.sampling.sampler import Estimate


class SinceStatus:
    """`baseline` is the plan on the clock that the actuals need, and `started` counts the runs so far."""

    def __init__(self, model: Model, plan: StatedSchedule, status: StatusReport, warnings: list[str]) -> None:
        self._tracker = Tracker.of(model, Baseline(model, plan, warnings), status, warnings)
        self.baseline, self.at, self.started = self._tracker.baseline, self._tracker.at, self._tracker.started
        if overdrawn := self._tracker.overdrawn:
            warnings.append(
                f"The work under way needs more of {listing(overdrawn)} than there is. Where it lasts longer than "
                "stated, a sample does it in a row, and so ends late."
            )

    def resumed(self, plan: Result) -> Result:
        """The baseline, or the plan of another scenario, with the actuals in it."""
        tracker = self._tracker if plan is self.baseline else self._tracker.on(plan)
        found = tracker.resumed()
        if found.replay is None:
            if plan is self.baseline:
                raise NoPlan(found)
            return found
        return replace(found, model=replace(found.model, unfolded=None))

    def sampled(self, plan: Result, estimates: dict[str, Estimate]) -> tuple[Replay, dict[str, Estimate]]:
        """A resumed plan as the sampler takes it, and the estimates of what remains.

        Work under way may end later than it is now expected to, and all that has not started has its own deadline.
        """
        net, replay, left = plan.model.net, plan.replayed, dict(estimates)
        deadlines = {t.activity: t.deadline for t in self.baseline.model.net.transitions}
        changed = {t.id: replace(t, deadline=deadlines.get(t.activity)) for t in net.transitions if t.deadline is None}
        for firing in (f for f in replay.firings if net.transition[f.transition].deadline is not None):
            t = net.transition[firing.transition]
            changed[t.id], rest = replace(t, deadline=None), self._rest(replay, firing)
            if not rest:
                left.pop(t.id, None)
            elif t.id in left:
                low, likely, high = left[t.id]
                usual, done = likely or high or 1, t.duration - rest
                left[t.id] = done + rest * low / usual, likely and done + rest, done + rest * high / usual
        sampled = replace(net, transitions=[changed.get(t.id, t) for t in net.transitions])
        return Replay(sampled, replay.firings), left

    def _rest(self, replay: Replay, firing: Firing) -> int:
        calendar = replay.net.transition[firing.transition].calendar
        ahead = ((max(start, self.at), finish) for start, finish in replay.parts(firing) if finish > self.at)
        return work_in(calendar, ahead)
