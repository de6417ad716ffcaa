"""From a project to a task table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.time.calendars import ELAPSED
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.formats.clock import scale_for
from mbse2hfgt.formats.document.writer import tidy
from mbse2hfgt.formats.table import calendar_rows
from mbse2hfgt.formats.table.cells import blank, code, escape
from mbse2hfgt.formats.table.declared import TASK_COLUMNS
from mbse2hfgt.formats.table.delimited import render_delimited
from mbse2hfgt.formats.table.headers import explicit, meaning
from mbse2hfgt.formats.table.outline import SUMMARY
from mbse2hfgt.formats.table.setting_rows import reserved, total
from mbse2hfgt.formats.table.words import TRIPLES, word
from mbse2hfgt.project import phrases
from mbse2hfgt.project.fields import Field, FieldKind, fields_of, stated_fields, times_in
from mbse2hfgt.project.names import fold
from mbse2hfgt.project.network import Changeover, Hold, Link, Mode, Operand, Project, Summary, Task
from mbse2hfgt.project.retiming import coarse_splits
from mbse2hfgt.project.units import plain_name

# A column for each of more operands would make a table of nearly nothing but empty cells.
MOST_OPERAND_COLUMNS = 500
_LISTED_IN_A_CELL = 250  # with ids of up to 100 characters, they fit into a workbook's cell
_LISTABLE = re.compile(r"[^\W\d_](?:[\w.-]| (?! )){0,98}(?<! )")

Cell = str | float
# By column: a field's name, or `uses` or `produces` with an operand's id.
Cells = dict[str | tuple[str, str], Cell]


def render_table(
    project: Project,
    format: str,
    warnings: list[str],
    unknown: Collection[str] = (),
    more: Mapping[str, Mapping[str, str]] | None = None,
) -> bytes:
    """The availability of the `unknown` operands is left blank, to be filled in. `more` columns have cells by id."""
    if project.name != "Project":
        warnings.append(f"A table cannot hold the project's name, {project.name!r}. JSON and YAML can.")
    if named := [operand.name for operand in project.operands if plain_name(operand.name) != operand.id]:
        warnings.append(f"A table holds operands' ids but not their names: {listing(named)}. JSON and YAML can.")
    warnings += [f"A table cannot hold the project's {what}. JSON and YAML can." for what in _lost(project)]
    return render_rows(_TableWriter(project, unknown, more or {}).rows(), format)


def _lost(project: Project) -> list[str]:
    limiting = any(r.count is not None for r in project.resources) or any(
        c.duration is not None or c.cost for c in project.capabilities
    )
    dates = project.scale.dates
    held = ("", ELAPSED.id, dates.calendars[0].id if dates else "")
    lost = {
        "resources and capabilities": limiting,
        "calendars of lags": any(k.calendar not in held and (k.lag or k.max_lag) for k in project.links),
    }
    for record, items in ((Task, project.activities), (Operand, project.operands)):
        unheld = (field for field in fields_of(record) if not field.column)
        lost |= {f.plural or f.name: True for f in unheld if any(getattr(item, f.name) for item in items)}
    return [what for what, present in lost.items() if present]


def render_rows(rows: list[list[Cell]], format: str) -> bytes:
    if format == "xlsx":
        from mbse2hfgt.formats.table.workbook import render_workbook

        return render_workbook(rows)
    return render_delimited(rows, "\t" if format == "tsv" else ",")


def _times(project: Project) -> Iterator[int]:
    modes = (mode for task in project.activities for mode in task.modes)
    for item in (project, *project.operands, *project.activities, *modes, *project.links):
        for field in fields_of(item, structure=True):
            yield from times_in(field, getattr(item, field.name))


class _TableWriter:
    def __init__(self, project: Project, unknown: Collection[str], more: Mapping[str, Mapping[str, str]]) -> None:
        self.project, self.unknown, self.more = project, unknown, more
        self.scale = scale = project.scale
        self.ids = {item.id for items in (project.activities, project.summaries) for item in items}
        self.parts = {operand.id: operand.parts for operand in project.operands}
        self.stocks = any(not operand.renewable for operand in project.operands)
        self.listed = _listed(project, unknown)
        # Ids of these shapes could be mistaken for a list, or for another id with a type and a lag.
        self.tricky = any(re.search(r'[,;"]|(?:FS|SS|FF|SF)\b', fold(id), re.I) for id in self.ids)
        spans = (scale.span(time) for time in set(_times(project)) if time)
        self.states_step = bool(scale.dates) or TimeScale.fitting(spans, scale.hours_per_day).step != scale.step
        self.states_step |= bool(coarse_splits(project.activities, scale))
        self.in_steps = not scale.step or (self.states_step and not scale.step.unit)

    def time(self, steps: int) -> Cell:
        if self.in_steps:
            return steps
        text = self.scale.show(steps)
        return float(text) if re.fullmatch(r"\d{1,9}(?:\.\d{1,4})?", text) and "." in text else text

    def point(self, steps: int, *, end: bool = False) -> Cell:
        return calendar_rows.point(self.scale, steps, end=end) if self.scale.dates else self.time(steps)

    def lag(self, steps: int, link: Link) -> Cell:
        return calendar_rows.elapsed(self.scale, steps) if link.calendar == ELAPSED.id else self.time(steps)

    def amount(self, tokens: int, operand: str) -> Cell:
        share = Fraction(tokens, self.parts.get(operand, 1))
        return (
            int(share) if share.denominator == 1 else f"{share * 100}%" if 100 % share.denominator == 0 else str(share)
        )

    def length(self, steps: float) -> str:
        step = self.scale.step
        if self.in_steps or not step or (step.unit and not (self.states_step and len(repr(steps)) < 9)):
            return str(tidy(steps))
        return str(Span(Fraction(repr(steps)) * step.amount, step.unit))

    def cell(self, field: Field, value: Any, operand: str = "") -> Cell:
        if field.kind is FieldKind.POINT:
            return self.point(value, end=field.end)
        if field.kind is FieldKind.PERIODS:
            return "; ".join(f"{self.point(begin)}..{self.point(end, end=True)}" for begin, end in value)
        if field.kind is FieldKind.AMOUNTS_AT:
            return "; ".join(f"{self.amount(amount, operand)} at {self.point(at)}" for at, amount in value)
        if field.kind in (FieldKind.HOLDS, FieldKind.CHANGEOVERS):
            return escape(phrases.listed(map(self.phrase, value), "; "))
        if field.name == "family" and blank(value):  # such as `none`
            return code(value[0]) + escape(value[1:])
        if field.kind is FieldKind.ESTIMATE:
            return "; ".join(map(self.length, value))
        if field.kind is FieldKind.LENGTH:
            return self.time(value)
        return (
            tidy(value) if field.kind is FieldKind.NUMBER else "yes" if field.kind is FieldKind.FLAG else escape(value)
        )

    def phrase(self, own: Hold | Changeover) -> phrases.HoldPhrase | phrases.ChangeoverPhrase:
        duration = str(self.time(own.duration))
        if isinstance(own, Changeover):
            return phrases.ChangeoverPhrase(own.source, own.target, duration)
        amount = str(self.amount(own.amount, own.operand))
        return phrases.HoldPhrase(own.operand, amount, str(self.time(own.offset)), duration)

    def mention(self, link: Link) -> str:
        text = escape(link.source)
        if not re.fullmatch(r"\w+(?:[ .-]\w+)*", text) or (self.tricky and not link.plain):
            text = '"' + text.replace('"', code('"')) + '"'
        if link.plain:
            return text
        text += ("" if text.isdigit() else " ") + link.type
        if link.lag or link.max_lag is not None:
            text += f"{'-' if link.lag < 0 else '+'}{self.lag(abs(link.lag), link)}"
        return text if link.max_lag is None else f"{text}..{self.lag(link.max_lag, link)}"

    def predecessors(self, links: list[Link]) -> str:
        mentions = [self.mention(link) for link in links]
        if self.tricky and len(links) > 1:
            mentions = [m if m.startswith('"') else f'"{m}"' for m in mentions]
        return ", ".join(mentions)

    def work(self, part: Task | Mode) -> Cells:
        amounts = {name: self.amount(amount, name) for name, amount in part.uses.items()}
        cells: Cells = {("uses", name): amount for name, amount in amounts.items() if name not in self.listed}
        if len(cells) < len(amounts):
            cells["resources"] = _list((name, amount) for name, amount in amounts.items() if name in self.listed)
        cells |= {("produces", name): self.amount(amount, name) for name, amount in part.produces.items()}
        if part.duration is not None:
            cells["duration"] = self.time(part.duration)
        if part.cost is not None:
            cells["cost"] = tidy(part.cost)
        return cells

    def named(self, item: Task | Summary, links: list[Link], timed: bool) -> Cells:
        id = escape(item.id)
        if total(id) or (not timed and reserved(id)) or word(id).startswith("projectstart"):
            id = re.sub("[^\\W\\d_]|[#/]", lambda match: code(match[0]), id, count=1) if "\\" not in id else id
        cells: Cells = {"id": id, "name": escape(item.name), "predecessors": self.predecessors(links)}
        return cells | ({"parent": escape(item.parent)} if item.parent else {})

    def task(self, task: Task, links: list[Link]) -> list[Cells]:
        own = self.named(task, links, task.duration is not None)
        id = own["id"]
        own |= {title: escape(cells.get(task.id, "")) for title, cells in self.more.items()}
        own |= {f.column: self.cell(f, value) for f, value in stated_fields(task) if f.column and f.name != "cost"}
        modes: list[Cells] = [{"id": id, "mode": n, **self.work(mode)} for n, mode in enumerate(task.modes, 1)]
        if modes and not self.work(task):
            return [own | modes[0], *modes[1:]]
        return [own | self.work(task), *modes]

    def operand(self, operand: Operand) -> dict[str, Cell]:
        """Its cell in each operand row."""
        return {
            "availability": "" if operand.id in self.unknown else self.amount(operand.availability, operand.id),
            "renewable": ("yes" if operand.renewable else "no") if self.stocks else "",
            **{f.column: self.cell(f, value, operand.id) for f, value in stated_fields(operand) if f.column},
        }

    def settings(self) -> list[Cells]:
        project, scale = self.project, self.scale
        rows: dict[str, Cells] = {}
        for operand in (operand for operand in project.operands if operand.id not in self.listed):
            for label, cell in self.operand(operand).items():
                if cell != "" or label == "availability":
                    rows.setdefault(label, {"id": label})["uses", operand.id] = cell
        usual = scale_for(scale.step, None).hours_per_day
        usual = Fraction(scale.dates.calendars[0].day_minutes, 60) if scale.dates else usual
        values = {
            "project deadline": None if project.deadline is None else self.point(project.deadline, end=True),
            "discount rate": None if project.discount_rate is None else tidy(project.discount_rate),
            "time step": scale.step if self.states_step else None,
            "hours per day": None if scale.hours_per_day == usual else scale.hours_per_day,
        }
        for key, value in values.items():
            if value is not None:
                rows[key] = {"id": f"{key}: {value}"}
        for text in calendar_rows.settings(project):
            rows[text] = {"id": text}
        return [*self.listed_supplies(), *rows.values()]

    def listed_supplies(self) -> Iterator[Cells]:
        listed = list(self.listed.values())
        rows: dict[str, list[tuple[str, Cell]]] = {
            "availability": [(operand.id, self.amount(operand.availability, operand.id)) for operand in listed],
            "renewable": [(operand.id, "no") for operand in listed if not operand.renewable],
        }
        for label, pairs in rows.items():
            for first in range(0, len(pairs), _LISTED_IN_A_CELL):
                yield {"id": label, "resources": _list(pairs[first : first + _LISTED_IN_A_CELL])}

    def outline(self, incoming: dict[str, list[Link]]) -> list[Cells]:
        """The activities in their order, with each summary above the first one in it."""
        waiting = {summary.id: summary for summary in self.project.summaries}

        def headings(name: str) -> list[Cells]:
            summary = waiting.pop(name, None)
            if summary is None:
                return []
            return [
                *headings(summary.parent),
                self.named(summary, incoming.get(name, []), True) | {"duration": SUMMARY},
            ]

        rows = []
        for task in self.project.activities:
            rows += [*headings(task.parent), *self.task(task, incoming.get(task.id, []))]
        return rows + [row for name in list(waiting) for row in headings(name)]

    def rows(self) -> list[list[Cell]]:
        project = self.project
        incoming: dict[str, list[Link]] = {}
        for link in project.links:
            incoming.setdefault(link.target, []).append(link)
        rows = self.outline(incoming)
        present = {key for row in rows for key in row}
        if (stems := {id.removesuffix(".0").rstrip(".") for id in self.ids}) & {
            id[: match.start()] for id in stems for match in re.finditer(r"\.", id)
        }:
            present.add("parent")  # or else `1.1` could be taken to lie in `1`
        columns: list[str | tuple[str, str]] = ["id", "name", "mode", "duration", "predecessors"]
        if "mode" not in present:
            columns.remove("mode")
        columns += ["resources"] * bool(self.listed)
        columns += [("uses", operand.id) for operand in project.operands if operand.id not in self.listed]
        columns += [key for operand in project.operands if (key := ("produces", operand.id)) in present]
        optional = ["parent", "calendar", *(field.column or "" for field in TASK_COLUMNS), *self.more]
        columns += [key for key in dict.fromkeys(optional) if key in present]
        header: list[Cell] = [key if isinstance(key, str) else _title(*key) for key in columns]
        return [header, *([row.get(key, "") for key in columns] for row in (*rows, *self.settings()))]


def _listed(project: Project, unknown: Collection[str]) -> dict[str, Operand]:
    """The operands that go into the resources column. Those of which it cannot say all keep a column of their own."""
    if len(project.operands) <= MOST_OPERAND_COLUMNS:
        return {}
    own = set(unknown)
    parts: list[Task | Mode] = [*project.activities, *(mode for task in project.activities for mode in task.modes)]
    for part in parts:
        own.update(part.produces, part.uses if len(part.uses) > _LISTED_IN_A_CELL else ())
    spellings = Counter(fold(operand.id) for operand in project.operands)
    return {
        operand.id: operand
        for operand in project.operands
        if _LISTABLE.fullmatch(operand.id) and escape(operand.id) == operand.id and spellings[fold(operand.id)] == 1
        if operand.id not in own and not stated_fields(operand) and fold(operand.id) != "resources"
    }


def _list(pairs: Iterable[tuple[str, Cell]]) -> str:
    return ", ".join(f"{name}[{value}]" for name, value in pairs)


def _title(kind: str, operand: str) -> str:
    title = escape(operand)
    lettered = any(word(title) == triple[1] for triple in TRIPLES)  # with its neighbours, a three-point estimate
    return f"{kind}:{title}" if kind == "produces" or meaning(title) or explicit(title) or lettered else title
