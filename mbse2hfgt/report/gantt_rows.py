"""The rows of a Gantt chart, their outline, and the links between them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.control.slack.causes import Cause
from mbse2hfgt.project.network import Summary
from mbse2hfgt.report.axis import Axis
from mbse2hfgt.report.reasons import Reasons, Sentence
from mbse2hfgt.report.time_wording import TimeWording

MOST_LINKS = 60_000


@dataclass(eq=False)
class GanttRow:
    """Positions are on the axis. `firing` is its number in the timetable."""

    id: str
    name: str
    kind: Literal["task", "summary", "flow", "effort"]
    begin: float = 0
    end: float = 0
    steps: tuple[int, int] = (0, 0)
    cells: list[str] = field(default_factory=list)  # start, finish, duration and slip
    label: str = ""  # its name with its id, where others have the same name
    parent: str = ""
    depth: int = 0
    firing: int | None = None
    transition: str = ""
    chain: bool = False
    tight: bool = False  # it cannot slip
    late: float | None = None  # its latest finish
    planned: tuple[float, float] | None = None
    done: float | None = None  # how far its bar is in the past
    parts: list[tuple[float, float]] | None = None  # if it has been split
    extras: list[tuple[str, float, float, str]] | None = None  # holds and changeovers: style, from, to and tooltip
    facts: list[tuple[str, str]] = field(default_factory=list)
    why: list[Sentence] = field(default_factory=list)
    room: list[Sentence] = field(default_factory=list)


class GanttLink(NamedTuple):
    """Between rows: a link of type FS, SS, FF or SF, or a `wait` for an operand."""

    source: int
    target: int
    type: str
    chain: bool
    ends: tuple[float, ...] = ()  # where it leaves and arrives, if an operand is handed over in mid-work


def outlined(rows: list[GanttRow], summaries: Sequence[Summary], times: TimeWording) -> list[GanttRow]:
    """Under their summaries, in the model's order. Without an outline, by their starts."""
    if not summaries:
        return sorted(rows, key=lambda row: (row.begin, row.end > row.begin, not row.chain, row.end))
    headings = {each.id: GanttRow(each.id, each.name, "summary", parent=each.parent) for each in summaries}
    under: dict[str, list[GanttRow]] = defaultdict(list)
    for row in (row for row in rows if row.kind != "flow"):
        while row.parent and not under[row.parent]:  # a summary stands where its first activity does
            under[row.parent].append(row)
            row = headings[row.parent]
        under[row.parent].append(row)
    return [*_below("", under, 0, times), *outlined([row for row in rows if row.kind == "flow"], (), times)]


def _below(parent: str, under: dict[str, list[GanttRow]], depth: int, times: TimeWording) -> Iterator[GanttRow]:
    for row in under[parent]:
        row.depth = depth
        inside = list(_below(row.id, under, depth + 1, times)) if row.kind == "summary" else []
        if work := [each for each in inside if each.kind != "summary"]:
            first, last = min(work, key=lambda each: each.begin), max(work, key=lambda each: each.end)
            row.begin, row.end, row.steps = first.begin, last.end, (first.steps[0], last.steps[1])
            # Time before step 0 is on no calendar, so what began then has no duration here.
            length = "" if first.begin < 0 else times.length(times.worked(*row.steps))
            row.cells = [first.cells[0], last.cells[1], length, ""]
            row.facts = [first.facts[0], last.facts[1], ("Activities", f"{len(work):,}")]
            row.why = [Sentence("It is a summary: it starts with its first activity and finishes with its last.")]
        yield from (row, *inside)


def _handed_over(reasons: Reasons, before: int, number: int, cause: Cause | None, axis: Axis) -> tuple[float, ...]:
    if not (cause and cause.kind == "operand" and (cause.stint or before in reasons.table.stints)):
        return ()
    given, taken = reasons.handover(before, number, cause)
    return axis.at(given, finish=True), axis.at(taken)


def ties(reasons: Reasons, row_of: Mapping[int, int], axis: Axis) -> list[GanttLink]:
    """Links lead through forks and joins. The chain's come last, to be drawn on top."""
    table, types = reasons.table, dict[tuple[int, int], str]()
    after: dict[int, list[int]] = defaultdict(list)
    for link in reasons.slack.links:
        after[link.source].append(link.target)
    for source in row_of:
        if len(types) < MOST_LINKS:
            beyond = reachable(after[source], lambda number: () if table.is_work(number) else after[number])
            types |= {(source, target): "FS" for target in beyond if target in row_of}
    types |= {(lag.source, lag.target): lag.type for lag in table.lags if not lag.maximal}
    chain: dict[tuple[int, int, str], bool] = {(*pair, kind): False for pair, kind in types.items()}
    ends: dict[tuple[int, int, str], tuple[float, ...]] = {}
    for (before, _), (number, cause) in pairwise(reasons.chain):
        kind = cause.bound.type if cause and cause.bound else "wait" if cause and (cause.place or cause.edit) else "FS"
        chain[before, number, kind] = True
        ends[before, number, kind] = _handed_over(reasons, before, number, cause, axis)
    found = (
        GanttLink(row_of[a], row_of[b], kind, on, ends.get((a, b, kind), ()))
        for (a, b, kind), on in chain.items()
        if a in row_of and b in row_of
    )
    return sorted(found, key=lambda tie: tie.chain)
