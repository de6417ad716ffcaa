"""The Gantt chart as a still picture. The report draws the same marks as it scrolls, in `marks.js`."""

from __future__ import annotations

from mbse2hfgt.report.charts.canvas import RULER, Canvas, TimeFrame
from mbse2hfgt.report.diagrams import text as measured
from mbse2hfgt.report.gantt_data import GanttData
from mbse2hfgt.report.gantt_rows import GanttLink, GanttRow

_ROW, _MARGIN, _TOP = 24, 16, 62
_BARS = 760


def columns(plan: GanttData) -> list[str]:
    return ["Start", "Finish", "Duration", "Amount" if plan.result.model.system else "Slip"]


def legend(plan: GanttData) -> list[tuple[str, str]]:
    rows = plan.rows
    others = " or an added constraint" if plan.result.changes else ""
    extras = {extra[0] for row in rows for extra in row.extras or ()}
    entries = {
        ("bar chain", "Sets the finish"): any(row.chain for row in rows),
        ("bar tight", "Cannot slip either"): any(row.tight and not row.chain for row in rows),
        ("bar", "Can slip"): any(row.late is not None for row in rows),
        ("slip", "Room to slip"): any(row.late is not None for row in rows),
        ("bar effort", "Level of effort"): any(row.kind == "effort" for row in rows),
        ("line gap", "Stopped"): any(row.parts for row in rows),
        ("hold", "Holds an operand"): "hold" in extras,
        ("changeover", "Changeover"): "changeover" in extras,
        ("done", "Done"): any(row.done is not None for row in rows),
        ("planned", "Planned"): any(row.planned for row in rows),
        ("line link", "Link"): any(tie.type != "wait" for tie in plan.ties),
        ("line link chain wait", f"Waits for an operand{others}"): any(tie.type == "wait" for tie in plan.ties),
    }
    return [entry for entry, shown in entries.items() if shown]


def _least_width(plan: GanttData) -> float:
    """With interruptions, the legend can be the widest line."""
    return _MARGIN + sum(measured.width(label) + 36 for _, label in legend(plan)) if plan.net.is_interrupted else 0


def gantt(plan: GanttData, title: str, most: int | None = None) -> Canvas:
    rows = plan.rows[:most]
    ids = min(110, measured.width(*(row.id for row in rows if row.id != row.name)))
    names = min(300, max([60, *(measured.width(row.name) + 12 * row.depth for row in rows)]) + 16)
    edges = [_MARGIN + ids + 10 * bool(ids) + names]
    for index, heading in enumerate(columns(plan)):
        edges.append(edges[-1] + measured.width(heading, *{row.cells[index] for row in rows}) + 12)
    canvas = Canvas(title, max(edges[-1] + _BARS + 2 * _MARGIN + 20, _least_width(plan)))
    frame = TimeFrame(canvas, plan.axis, edges[-1] + 24, canvas.width - _MARGIN - 8)
    top = _TOP + RULER
    bottom = top + _ROW * len(rows)
    canvas.height = bottom + _MARGIN + 16 * (len(rows) < len(plan.rows))
    path = [
        line for sentence in plan.result.path for line in measured.wrap(sentence, int(canvas.width) - 2 * _MARGIN, 3)
    ]
    for line in path:
        canvas.text("muted", _MARGIN, canvas.height + 4, line)
        canvas.height += 16
    canvas.height += 8 * bool(path)
    canvas.text("title", _MARGIN, 28, title, canvas.width * 0.7)
    canvas.legend(_MARGIN, 50, legend(plan))
    frame.grid(top, bottom)
    frame.labels(top - 7, top - 23)
    canvas.text("muted", _MARGIN, top - 7, "Activity")
    for x, heading in zip(edges[1:], columns(plan), strict=True):
        canvas.text("muted end", x, top - 7, heading)
    canvas.path("rule", "M", _MARGIN, top, "H", canvas.width - _MARGIN)
    for tie in (tie for tie in plan.ties if max(tie.source, tie.target) < len(rows)):
        source, target = rows[tie.source], rows[tie.target]
        ys = (top + _ROW * (index + 0.5) for index in (tie.source, tie.target))
        style = "link" + " chain" * tie.chain + " wait" * (tie.type == "wait")
        _link(frame, source, target, tie, style + " faint" * (len(plan.ties) > 60 and not tie.chain), *ys)
    for index, row in enumerate(rows):
        y, x = top + _ROW * (index + 0.5), _MARGIN + ids + 10 * bool(ids) + 12 * row.depth
        canvas.text("muted", _MARGIN, y + 4, row.id * (row.id != row.name), ids + 1)
        canvas.text(
            "strong" if row.kind == "summary" else "driving" if row.chain else "", x, y + 4, row.name, edges[0] - x
        )
        for edge, cell in zip(edges[1:], row.cells, strict=True):
            canvas.text("muted end", edge, y + 4, cell)
        _bar(frame, row, y)
    for position, label, style in plan.marks:
        frame.mark(position, label, style, top, bottom)
    if len(rows) < len(plan.rows):
        canvas.text(
            "muted", _MARGIN, bottom + 16, f"… and {len(plan.rows) - len(rows):,} more rows: the report has all"
        )
    return canvas


def _bar(frame: TimeFrame, row: GanttRow, y: float) -> None:
    canvas, left, right = frame.canvas, frame.x(row.begin), frame.x(row.end)
    title = " ".join([row.name, *(sentence.text for sentence in row.why + row.room)])
    if row.late is not None:
        canvas.rect("slip", right, y - 2, frame.x(row.late) - right, 4)
    if row.planned:
        canvas.rect(
            "planned", frame.x(row.planned[0]), y + 7, max(2, frame.x(row.planned[1]) - frame.x(row.planned[0])), 4
        )
    style = "bar" + (" chain" if row.chain else " tight" * row.tight) + " effort" * (row.kind == "effort")
    if row.kind == "summary":
        canvas.path("summary", "M", left, y - 4, "H", right, "v 10 l -4 -5 H", left + 4, "l -4 5 Z", title=row.name)
    elif row.begin == row.end and row.steps[0] == row.steps[1]:
        canvas.path("done" if row.done is not None else style, "M", left, y - 7, "l 7 7 -7 7 -7 -7 Z", title=title)
    else:
        _parts(frame, row, y, style, title)
    for kind, begin, end, tooltip in row.extras or ():
        top, height = (y - 11, 4) if kind == "hold" else (y - 4, 8)
        canvas.rect(kind, frame.x(begin), top, max(2, frame.x(end) - frame.x(begin)), height, tooltip)


def _parts(frame: TimeFrame, row: GanttRow, y: float, style: str, title: str) -> None:
    def box(style: str, begin: float, end: float) -> None:
        width = max(2, frame.x(end) - frame.x(begin))
        frame.canvas.add("rect", style, x=frame.x(begin), y=y - 6, width=width, height=12, rx=2.5, title=title)

    if row.parts:
        frame.canvas.path("line gap", "M", frame.x(row.begin), y, "H", frame.x(row.end), title=title)
    for index, (begin, end) in enumerate(row.parts or [(row.begin, row.end)]):
        box(style, begin, end)
        if row.done is not None and (not index or row.done > begin):
            box("done", begin, min(end, row.done) if row.parts else row.done)


def _link(
    frame: TimeFrame, source: GanttRow, target: GanttRow, tie: GanttLink, style: str, y1: float, y2: float
) -> None:
    kind = tie.type
    ends = source.begin if kind[0] == "S" else source.end, target.end if kind[1] == "F" else target.begin
    x1, x2 = map(frame.x, tie.ends or ends)
    if kind in ("FS", "wait"):  # it drops onto the bar
        way, x2 = 1 if y2 > y1 else -1, x2 + min(4, (frame.x(target.end) - x2) / 2)
        frame.canvas.path(
            style, "M", x1, y1, "H", x2, "V", y2 - 7 * way, "m -3", -4 * way, "l 3", 4 * way, "3", -4 * way
        )
    else:
        way, turn = (-1, max(x1, x2) + 9) if kind[1] == "F" else (1, min(x1, x2) - 9)
        frame.canvas.path(
            style, "M", x1, y1, "H", turn, "V", y2, "H", x2, "m", -4 * way, "-3 l", 4 * way, "3", -4 * way, "3"
        )
