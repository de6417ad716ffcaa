"""Results and descriptions as plain text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from rich.cells import cell_len, set_cell_size

from mbse2hfgt.base.errors import counted
from mbse2hfgt.base.time.scale import TimeScale, date_text, parse_span
from mbse2hfgt.hfgt.replay import Firing
from mbse2hfgt.hfgt.state import comes_back
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.runs import Run
from mbse2hfgt.report.interruptions import Extra, extras
from mbse2hfgt.report.naming import units
from mbse2hfgt.report.path import CASES, branches_text, expectation

MOST_ROWS = 400
_MOST_SCENARIOS = 16
_WIDEST_CELL = 36
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029\u202a-\u202e]")
_SIGNS = {"stopped": "·.", "hold": "▒=", "changeover": "░~"}  # in Unicode, and in ASCII
_MEANINGS = {"stopped": "stopped", "hold": "work that holds an operand", "changeover": "changeover"}
_VERDICTS = {"optimal": "proven optimal", "feasible": "not proven optimal"}


def printable(text: str) -> str:
    """Users' text on one line, without the characters that steer a terminal."""
    return _CONTROL.sub(lambda match: " " if match[0].isspace() else "?", text)


def table(
    header: Sequence[str],
    rows: Sequence[Sequence[object]],
    right: Sequence[str] = (),
    widest: int = _WIDEST_CELL,
) -> list[str]:
    """Aligned lines. Columns that are empty throughout are left out."""
    shown = [[printable(str(cell)) for cell in row] for row in rows[:MOST_ROWS]]
    columns = []
    for title, *cells in zip(header, *shown, strict=True):
        if any(cells):
            width = min(widest, max(map(cell_len, [title, *cells])))
            columns.append([_fitted(cell, width, title in right) for cell in (title, *cells)])
    lines = ["  ".join(cells) for cells in zip(*columns, strict=True)]
    return lines + [f"... and {len(rows) - MOST_ROWS:,} more: --json lists them all"] * (len(rows) > MOST_ROWS)


def _fitted(text: str, width: int, right: bool) -> str:
    if cell_len(text) > width:
        return set_cell_size(text, width - 3) + "..."
    return " " * (width - cell_len(text)) + text if right else set_cell_size(text, width)


def result_lines(result: Result, width: int, bar: str) -> Iterator[str]:
    yield from (printable(f"The program was changed: {change}") for change in result.changes)
    if result.makespan is None:
        yield from _scenario_lines(result)
        yield from _no_schedule(result)
        return
    if result.model.system:
        yield from _flow_lines(result)
        yield f"Z = {result.objective:.10g}, {_VERDICTS[result.status]} ({result.solver}, {result.seconds:.1f} s)."
        return
    net = result.model.net
    show = net.scale.show
    runs = sorted(result.activities, key=lambda run: (run.start, run.finish))
    yield from _run_lines(result, runs, width, bar)
    yield from _flow_lines(result)
    for name, load in list(result.load.items())[:20]:
        work = f"{counted(load['runs'], 'run')}, busy for {show(load['busy'])}"
        yield f"{printable(name)}: {work}, at most {load['peak']} at once"
    needed = (name for name in result.peak_use if net.takers[name] or name in net.interrupted_users)
    for name in [name for name in needed if not net.place[name].enterprise][:20]:
        place, peak = result.model.supply(name), result.peak_use[name]
        shown = partial(units, parts=place.parts, grouped=False)
        if name in net.pools or comes_back(result.replayed, name):
            yield f"{printable(name)}: at most {shown(peak)} of {shown(place.highest)} in use"
        else:
            used = sum(net.takers[name].get(run.transition, 0) for run in runs)
            made = sum(net.givers[name].get(run.transition, 0) for run in runs)
            yield f"{printable(name)}: {shown(used)} of {shown(place.highest + made)} used up"
    yield from _path_lines(result)
    if (dates := result.model.net.scale.dates) and dates.calendars[1:]:
        yield "The waiting times and the makespan count all time in which any of the calendars works."
    yield _verdict(result)


def _run_lines(result: Result, runs: list[Run], width: int, bar: str) -> Iterator[str]:
    scale = result.model.net.scale
    rows = [
        (
            r.id,
            r.name * (r.name != r.id),
            r.capability or "",
            r.mode or "",
            *_times(r, scale),
            parts,
            _length(scale, r.waiting),
        )
        for r in runs
        for parts in [len(r.parts) if r.parts[1:] else ""]
    ]
    header = ("id", "name", "capability", "mode", "start", "finish", "parts", "waiting")
    if not (lines := table(header, rows, right=header[3:])):
        return
    room, beside = max(20, width - cell_len(lines[0]) - 4), extras(result.replayed)
    chart = list(_gantt(runs[:MOST_ROWS], beside, result.makespan or 0, room, bar, scale))
    yield from (f"{line}  {bars}".rstrip() for line, bars in zip(lines, [*chart, ""], strict=False))
    signs = {signs[bar == "#"]: _MEANINGS[kind] for kind, signs in _SIGNS.items()}
    if key := [f"{sign} {meaning}" for sign, meaning in signs.items() if any(sign in bars for bars in chart[1:])]:
        yield "   ".join(key)
    yield ""


def _path_lines(result: Result) -> Iterator[str]:
    yield from (printable(f"{decision}: took {branch}") for decision, branch in result.branches[:MOST_ROWS])
    if result.skipped:
        yield printable(f"Skipped: {', '.join(result.skipped[:MOST_ROWS])}")
    if result.scenario and result.model.whole_net.branches:
        yield f"This is {CASES[result.scenario]}."
    yield from _scenario_lines(result)


def _scenario_lines(result: Result) -> Iterator[str]:
    if result.survey is None:
        return
    show = result.model.net.scale.show
    rows = [
        (_chance(each.probability), "none" if each.makespan is None else show(each.makespan), branches_text(each))
        for each in result.scenarios[:_MOST_SCENARIOS]
    ]
    yield from [
        "",
        *map(str.rstrip, table(("probability", "makespan", "branches"), rows, ("probability", "makespan"), 76)),
    ]
    if len(result.scenarios) > len(rows):
        yield f"... and {len(result.scenarios) - len(rows):,} more: --json lists them all"
    yield from [expectation(result), ""]


def _chance(probability: float) -> str:
    return "<0.01%" if 0 < probability < 0.0001 else f"{probability:.2%}"


def _times(run: Run, scale: TimeScale) -> tuple[str, str]:
    if run.start_date and run.finish_date:
        return date_text(run.start_date), date_text(run.finish_date)
    return scale.show(run.start), scale.show(run.finish)


def _flow_lines(result: Result) -> list[str]:
    when = result.model.net.scale.when
    rows = [
        (f.id, f.origin, f.destination, when(f.start), when(f.finish, finish=f.finish > f.start), f"{f.amount:.8g}")
        for f in sorted(result.flows, key=lambda flow: flow.start)
    ]
    header = ("flow", "from", "to", "start", "finish", "amount")
    return [*table(header, rows, header[3:], 60), ""] if rows else []


def _length(scale: TimeScale, steps: int) -> str:
    """A plan in steps of minutes may last years."""
    span = scale.span(steps)
    if not (scale.dates and span.unit == "min" and span.amount >= 60):
        return scale.show(steps)
    hours, minutes = divmod(span.amount, 60)
    return f"{hours}h" + f" {minutes}min" * bool(minutes)


def _verdict(result: Result) -> str:
    show = partial(_length, result.model.net.scale)
    text = f"Makespan {show(result.makespan or 0)}"
    if result.finish_date:
        text = f"Finishes on {date_text(result.finish_date)}. {text}"
    if result.objective_name != "makespan":
        text += f", {result.objective_name} {result.objective:.10g}"
    if result.solver == "replay":
        return f"The schedule is valid. {text}."
    text += f", {_VERDICTS[result.status]}"
    if result.status != "optimal" and result.bound is not None:
        text += (
            ": the bound is "
            f"{show(int(result.bound)) if result.objective_name == 'makespan' else f'{result.bound:.10g}'}"
        )
    return f"{text} ({result.solver}, {result.seconds:.1f} s)."


def _no_schedule(result: Result) -> Iterator[str]:
    reasons = result.violations or result.conflict
    yield {"invalid": "The schedule is invalid:", "infeasible": "Infeasible: there is no schedule."}.get(
        result.status, f"Unknown: no schedule was found ({result.solver}, {result.seconds:.1f} s)."
    )
    yield from (f"  {printable(reason)}" for reason in reasons[:MOST_ROWS])
    if len(reasons) > MOST_ROWS:
        yield f"  ... and {len(reasons) - MOST_ROWS:,} more: --json lists them all"


def _gantt(
    runs: list[Run], beside: dict[Firing, list[Extra]], makespan: int, room: int, bar: str, scale: TimeScale
) -> Iterator[str]:
    """An axis, then a bar for each run. A milestone is a diamond."""
    per_step = min(3, room // makespan) if 0 < makespan <= room else room / max(1, makespan)
    length = round(makespan * per_step)
    yield " 0" + scale.show(makespan).rjust(length - 1) if length > len(scale.show(makespan)) + 1 else ""
    sign = {kind: signs[bar == "#"] for kind, signs in _SIGNS.items()}
    for run in runs:
        own = beside.get(Firing(run.transition, run.start), [])
        work = bar if run.finish > run.start else "◆" if bar != "#" else "*"
        layers = [(each.begin, each.end, sign[each.kind]) for each in own if each.kind == "changeover"]
        layers += [(run.start, run.finish, sign["stopped"])] if run.parts[1:] else []
        layers += [(*part, work) for part in run.parts or [(run.start, run.finish)]]
        layers += [(each.begin, each.end, sign[each.kind]) for each in own if each.kind == "hold"]
        cells = [" "] * length
        for begin, end, mark in layers:
            first = min(math.floor(begin * per_step), max(0, length - 1))
            size = max(1, min(length, round(end * per_step)) - first)
            cells[first : first + size] = mark * size
        yield f"|{''.join(cells)}|"


def description_lines(about: dict[str, Any], scale: TimeScale) -> Iterator[str]:
    if "horizon" in about:
        posed = f"{counted(about['horizon'], 'step')} of ΔT = {about['delta_t']}" if about["horizon"] else "no program"
        yield f"{printable(about['name'])}: {counted(about['operands'], 'operand')}, {posed}"
        for each in about["operand_nets"]:
            sizes = f"{counted(each['places'], 'place')}, {counted(each['transitions'], 'transition')}"
            yield printable(f"Operand net {each['name']}: {sizes}")
    else:
        yield from _project_lines(about, scale)
    if "enterprise" in about and about["resources"]:
        yield from enterprise_lines(about, scale)


def enterprise_lines(about: dict[str, Any], scale: TimeScale) -> Iterator[str]:
    enterprise = about["enterprise"]
    counts = [
        counted(about["resources"], "resource"),
        counted(about["buffers"], "buffer"),
        counted(about["capabilities"], "capability", "capabilities"),
    ]
    yield from ["", f"Enterprise: {', '.join(counts)}"]
    entries = [len(enterprise[key]) for key in ("tensor_minus", "tensor_plus", "sequences")]
    if any(entries):
        yield "Incidence tensors: {:,} negative and {:,} positive entries; {:,} capability sequences".format(*entries)
    resources = [(r["id"], r["kind"], "" if r["count"] is None else r["count"]) for r in enterprise["resources"]]
    yield from ["", *table(("resource", "kind", "count"), resources, ("count",), 60)]
    capabilities = [
        (
            c["id"],
            c["resource"],
            c["process"],
            c["origin"],
            c["destination"],
            "" if c["duration"] is None else scale.show(c["duration"]),
            ", ".join(c["performs"]),
        )
        for c in enterprise["capabilities"]
    ]
    header = ("capability", "resource", "process", "from", "to", "duration", "performs")
    yield from ["", *table(header, capabilities, ("duration",))] if capabilities else ()


def _project_lines(about: dict[str, Any], scale: TimeScale) -> Iterator[str]:
    net, path = about["net"], about["critical_path"]
    counts = [
        counted(about["activities"], "activity", "activities"),
        counted(about["links"], "link"),
        counted(about["operands"], "operand"),
    ]
    yield f"{printable(about['name'])}: {', '.join(counts)}"
    yield (
        f"Class {about['class']}"
        + ("" if path is None else f", critical path {scale.show(path)}")
        + (f", step {scale.step}" if scale.step else "")
    )
    yield "Net: " + ", ".join(counted(len(net[kind + "s"]), kind) for kind in ("place", "transition", "arc"))
    for calendar in about.get("calendars", ()):
        yield printable(
            f"Calendar {calendar['id']}: {calendar['week']}, {counted(len(calendar['exceptions']), 'exception')}"
        )
    if stored := about.get("schedule"):
        state = "the model has changed since" if stored["stale"] else "up to date"
        makespan = TimeScale(parse_span(stored["step"] or "")).show(stored["makespan"] or 0)
        status = f"{stored['status']}{' for a program changed in Python' * bool(stored['program'])}"
        yield printable(f"Stored schedule: makespan {makespan}, {status}; {state}")
    actions = [
        (
            a["id"],
            a["name"] if a["name"] != a["id"] else "",
            a.get("mode", ""),
            "?" if a["duration"] is None else scale.show(a["duration"]),
            ", ".join(f"{name} {_amount(amount)}" for name, amount in a["uses"].items()),
            _origin(a["sources"]),
        )
        for a in about["actions"]
    ]
    yield from [
        "",
        *table(("id", "name", "mode", "duration", "uses", "from"), actions, ("mode", "duration"), 60),
    ]
    operands = [
        (
            b["id"],
            "?" if b["sources"]["availability"] == "not given" else _amount(b["availability"]),
            "renewable" if b["renewable"] else "non-renewable",
            _origin(b["sources"]),
        )
        for b in about["supplies"]
    ]
    if operands:
        yield from ["", *table(("operand", "availability", "kind", "from"), operands, ("availability",), 60)]
    yield from _interruption_lines(about, scale)
    yield from _decision_lines(about["decisions"])


def _interruption_lines(about: dict[str, Any], scale: TimeScale) -> Iterator[str]:
    def held(hold: dict[str, Any]) -> str:
        begin, end = scale.show(hold["offset"]), scale.show(hold["offset"] + hold["duration"])
        return f"{hold['operand']} {_amount(hold['amount'])} from {begin} to {end}"

    actions = {
        a["id"]: (a["id"], "yes" * a.get("split", False), a.get("family", ""), ", ".join(map(held, a.get("holds", ()))))
        for a in about["actions"]
        if not a.keys().isdisjoint(("split", "family", "holds"))
    }
    if actions:
        yield from ["", *table(("id", "split", "family", "holds"), list(actions.values()), widest=80)]
    changeovers = [
        (supply["id"], each["from"], each["to"], scale.show(each["duration"]))
        for supply in about["supplies"]
        for each in supply.get("changeovers", ())
    ]
    if changeovers:
        yield from ["", *table(("operand", "from", "to", "changeover"), changeovers, ("changeover",))]


def _decision_lines(decisions: list[dict[str, Any]]) -> list[str]:
    rows = [
        (decision["name"], branch["branch"], f"{100 * branch['probability']:.4g}%" if branch["stated"] else "")
        for decision in decisions
        for branch in decision["branches"]
    ]
    return ["", *table(("decision", "branch", "probability"), rows, ("probability",), 60)] if rows else []


def _amount(units: float) -> str:
    return str(round(units, 4))


def _origin(sources: dict[str, str]) -> str:
    """Where the main number came from, and the others if that differs."""
    main = next(iter(sources.values()))
    return "; ".join([main, *(f"{key}: {source}" for key, source in sources.items() if source != main)])


def candidate_lines(candidates: list[dict[str, Any]], *, projects: bool = False) -> Iterator[str]:
    if projects:
        yield from [f"The file has {len(candidates)} projects with activities. Choose one with --project.", ""]
        listed = [(c["actions"], c["id"], c["qualified_name"]) for c in candidates]
        yield from table(("activities", "project", "name"), listed, ("activities",), 1000)
        return
    yield f"The model has {len(candidates)} activities with actions. Choose one with --activity and its name or id."
    yield ""
    rows = [(c["actions"], c["qualified_name"], c["id"]) for c in candidates]
    yield from table(("actions", "qualified name", "id"), rows, ("actions",), 1000)
