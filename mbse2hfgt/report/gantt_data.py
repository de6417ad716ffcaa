"""A result as a Gantt chart shows it: a row for each run, with its dates, facts and reasons."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.control.outcomes import ActivityProgress, Tracking
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Flow, Run, dated
from mbse2hfgt.project.network import Task
from mbse2hfgt.report.actuals import as_happened, with_past_changeovers
from mbse2hfgt.report.axis import Axis
from mbse2hfgt.report.gantt_rows import GanttLink, GanttRow, outlined, ties
from mbse2hfgt.report.interruptions import extras
from mbse2hfgt.report.naming import activity_labels, place_name, units
from mbse2hfgt.report.reasons import Reasons, Sentence, joined, shortened
from mbse2hfgt.report.time_wording import TimeWording, day_text, number


def as_run(flow: Flow, scale: TimeScale) -> Run:
    return dated(Run(flow.id, flow.id, flow.start, flow.finish, 0, None, ""), Task(flow.id), scale)


class GanttData:
    """`rows` follow the outline, and without one the starts. `marks` are vertical lines: position, label and style.

    `actuals` is what has happened, where the result is a plan that has not been brought up to date.
    """

    def __init__(self, result: Result, tracking: Tracking | None = None) -> None:
        self.result, self.tracking, self.net = result, tracking, result.model.net
        self.times = TimeWording(self.net.scale)
        self.axis = Axis(self.times)
        # A baseline is tracked even if it breaks the model, and then nothing true can be said of its slips.
        self.valid = not (result.replay and result.replay.violations)
        now = tracking.at if tracking and result is tracking.plan else None
        self.reasons = Reasons(result, now) if result.replay and self.valid else None
        self.actuals = as_happened(tracking) if tracking and result is tracking.baseline else None
        self.labels = activity_labels(self.net)
        self._on_chain = {number for number, _ in self.reasons.chain} if self.reasons else set()
        self._seen: dict[str, int] = defaultdict(int)
        self._progress: dict[str, list[ActivityProgress]] = defaultdict(list)  # a loop has several runs of one activity
        for each in tracking.activities if tracking else ():
            self._progress[each.id].append(each)
        self._extras = extras(with_past_changeovers(result)) if result.replay else {}
        summaries = result.model.activity.summaries if result.model.activity else []
        self.rows = outlined([*map(self._activity, self._runs()), *self._flows()], summaries, self.times)
        self.row_of = {row.firing: index for index, row in enumerate(self.rows) if row.firing is not None}
        self.axis.covering(self.axis.at(0), self.axis.at(result.makespan or 0, finish=True))
        for row in self.rows:
            self.axis.covering(row.begin, row.end, *(row.planned or ()))
        self.marks = list(self._marks())
        self.ties = list(self._ties())

    def _ties(self) -> Iterator[GanttLink]:
        """Nothing holds up work that has started, so the chain leads into none."""
        for tie in ties(self.reasons, self.row_of, self.axis) if self.reasons else ():
            if not (self.tracking and self.rows[tie.target].done is not None):
                yield tie
            elif tie.type != "wait":
                yield tie._replace(chain=False)

    def _marks(self) -> Iterator[tuple[float, str, str]]:
        axis, deadline = self.axis, self.net.deadline
        if self.tracking:
            yield (at := axis.at(self.tracking.at, finish=True)), "Status", "status"
            axis.covering(at)
        if deadline is not None and (at := axis.at(deadline, finish=True)) <= axis.end + axis.span / 3:
            yield at, "Deadline", "deadline"
            axis.covering(at)

    def _runs(self) -> list[Run]:
        if self.result.model.system:
            return []
        runs = self.result.activities
        planned = {run.id for run in runs}
        begun = (
            each for own in self._progress.values() for each in own if each.start is not None and each.id not in planned
        )
        return [*runs, *(Run(each.id, each.name, 0, 0, 0, None, "") for each in begun)]

    def _firing(self, transition: str) -> int | None:
        """The runs of one transition come in the order of their starts, as its firings do."""
        numbers = self.reasons.table.of.get(transition) if self.reasons else None
        self._seen[transition] += 1
        return numbers[self._seen[transition] - 1] if numbers else None

    def _placed(self, row: GanttRow, run: Run, length: str) -> GanttRow:
        axis, times = self.axis, self.times
        row.steps = run.start, run.finish
        if run.start_date and run.finish_date:
            row.begin, row.end = axis.on(run.start_date), axis.on(run.finish_date)
            row.cells = [day_text(run.start_date), day_text(run.finish_date), length, ""]
            ends = times.date(run.start_date), times.date(run.finish_date)
        else:
            row.begin, row.end = run.start, run.finish
            ends = times.length(run.start), times.length(run.finish)
            row.cells = [*ends, length, ""]
        row.facts += [("Start", ends[0]), ("Finish", ends[1]), *[("Duration", length)] * bool(length)]
        return row

    def _activity(self, run: Run) -> GanttRow:
        task = self.result.model.tasks.get(run.id) or Task(run.id)
        row = GanttRow(
            run.id, run.name, "effort" if task.spans else "task", parent=task.parent, transition=run.transition
        )
        row.label = label if (label := self.labels.get(run.id, run.name)) != run.name else ""
        firing, times, told = self._firing(run.transition), self.times, self._progress.get(run.id)
        progress = told.pop(0) if told else None
        if progress and progress.start is not None and not task.spans:
            self._begun(row, run, task, progress)
            row.chain = progress.finish is None and firing in self._on_chain
        elif task.spans:
            self._placed(row, run, times.length(times.worked(run.start, run.finish)))
            row.why = [Sentence("It is a level of effort: it lasts as long as the work that it is linked with.")]
        elif task.actual_finish:
            self._placed(row, run, "")
            row.done, row.why = row.end, [Sentence("It was finished before this schedule begins.")]
        else:
            self._placed(row, run, times.length(self.net.transition[run.transition].duration, task.calendar))
            self._explain(row, firing)
            self._interrupted(row, run)
            if task.actual_start:
                row.done = self.axis.at(self.net.transition[run.transition].release or 0)
                rest = f"It is under way. The duration is what remains, from {times.when(run.start)} on."
                row.why = [Sentence(rest), *(row.why if run.start else ())]
        row.firing = None if task.spans else firing
        if progress and progress.planned_start is not None and progress.planned_finish is not None:
            plan = self._placed(
                GanttRow("", "", "task"), self._at(run, task, progress.planned_start, progress.planned_finish), ""
            )
            row.planned = plan.begin, plan.end
            row.facts += [("Planned", f"{plan.cells[0]} to {plan.cells[1]}"), ("Status", progress.state)]
        row.facts += self._about(run, task) if run.transition else ()
        return row

    def _interrupted(self, row: GanttRow, run: Run) -> None:
        """Add its parts, its holds and the changeovers before it."""
        axis, times = self.axis, self.times

        def told(begin: int, end: int) -> str:
            return " to ".join(dict.fromkeys([times.when(begin), times.when(end, finish=True)]))

        if run.parts[1:]:
            row.parts = [(axis.at(begin), axis.at(end, finish=True)) for begin, end in run.parts]
            row.facts.append(("Parts", joined((told(*part) for part in run.parts), 8)))
        facts: dict[tuple[str, str], list[str]] = defaultdict(list)
        for kind, begin, end, what in self._extras.get(Firing(run.transition, run.start), ()):
            label = "Holds" if kind == "hold" else "Changeover"
            facts[label, shortened(what)].append(told(begin, end))
            tooltip = f"{label}: {shortened(what)}, {told(begin, end)}"
            row.extras = [*(row.extras or ()), (kind, axis.at(begin), axis.at(end, finish=True), tooltip)]
        row.facts += [(label, f"{what}, {joined(stretches, 8)}") for (label, what), stretches in facts.items()]

    def _at(self, run: Run, task: Task, start: int, finish: int) -> Run:
        return dated(replace(run, start=start, finish=finish), task, self.net.scale)

    def _begun(self, row: GanttRow, run: Run, task: Task, progress: ActivityProgress) -> None:
        assert self.tracking and progress.start is not None
        now, times, finish = self.tracking.at, self.times, progress.finish
        if replanned := self.result is self.tracking.plan and finish is None and bool(run.parts[1:]):
            finish = run.finish  # the new plan may split what remains
        elif finish is None:
            transition = self.net.transition.get(run.transition)
            finish = replace(transition, duration=progress.remaining or 0).end(now) if transition else now
        stopped = sum(times.worked(one[1], other[0]) for one, other in pairwise(run.parts if replanned else ()))
        length = times.length(times.worked(progress.start, finish) - stopped)
        self._placed(row, self._at(run, task, progress.start, finish), length)
        if replanned:
            self._interrupted(
                row, replace(run, parts=((min(progress.start, run.start), run.parts[0][1]), *run.parts[1:]))
            )
        row.done = row.end if progress.finish is not None else self.axis.at(now, finish=True)
        left = f"It is under way, with {times.amount(progress.remaining or 0, task.calendar)} left."
        row.why = [Sentence("It is finished." if progress.finish is not None else left)]

    def _explain(self, row: GanttRow, firing: int | None) -> None:
        if self.reasons is None or firing is None:
            return
        reasons, slip = self.reasons, self.reasons.slip(firing)
        row.firing, row.chain, row.tight = firing, firing in self._on_chain, not slip
        row.why, row.room = reasons.why(firing), list(reasons.room(firing))
        if self.actuals:
            row.why.insert(0, Sentence("It is shown as it was planned, with the plan's reasons."))
        row.cells[3] = self.times.length(slip, reasons.calendar(firing))
        if slip:
            row.late = self.axis.at(
                reasons.table.transitions[firing].end(reasons.slack.total[firing].start), finish=True
            )

    def _about(self, run: Run, task: Task) -> list[tuple[str, str]]:
        model = (self.tracking or self.result).model  # a new plan's own has the actuals built in as deadlines
        net = model.net if run.transition in model.net.transition else self.net
        enterprise, transition = model.enterprise, net.transition[run.transition]
        taken, given = net.takes[transition.id], net.gives[transition.id]

        def amounts(weights: dict[str, int]) -> str:
            named = [
                f"{units(n, net.place[name].parts)}\xa0×\xa0{shortened(place_name(net.place[name]))}"
                for name, n in weights.items()
                if net.place[name].operand
            ]
            return joined(named, 8) if named else ""

        due = "" if transition.due is None else self.times.when(transition.due, finish=True)
        if transition.due is not None and run.finish > transition.due:
            due += f", missed by {self.times.amount(self.times.worked(transition.due, run.finish))}"
        capability = enterprise.capability.get(transition.capability) if enterprise else None
        facts = {
            "Mode": str(run.mode or ""),
            "Done by": f"{capability.resource} ({capability.id})" if capability else "",
            "Needs": amounts(taken),
            "Produces": amounts({name: n for name, n in given.items() if name not in taken}),
            "Family": shortened(transition.family),
            "Calendar": task.calendar,
            "Due": due,
            "Deadline": "" if transition.deadline is None else self.times.when(transition.deadline, finish=True),
        }
        return [(label, text) for label, text in facts.items() if text]

    def _flows(self) -> Iterator[GanttRow]:
        free = {t.capability: t for t in self.net.transitions if t.routing and t.capability and self.result.replay}
        for flow in self.result.flows:
            run = as_run(flow, self.net.scale)
            transition = free.get(flow.id)
            # A project's flows are whole firings, and each has a slip of its own.
            for _ in range(int(flow.amount) if transition else 1):
                row = GanttRow(flow.id, flow.id, "flow", transition=transition.id if transition else flow.id)
                self._placed(
                    row, run, self.times.length(transition.duration if transition else flow.finish - flow.start)
                )
                self._explain(row, self._firing(row.transition))
                route = f"{flow.origin} → {flow.destination}" if flow.origin != flow.destination else flow.origin
                facts = {
                    "Amount": "" if transition else number(flow.amount, 6),
                    "Done by": flow.resource,
                    "Where": route,
                }
                row.facts += [(label, text) for label, text in facts.items() if text]
                row.cells[3] = row.cells[3] or facts["Amount"]
                yield row
