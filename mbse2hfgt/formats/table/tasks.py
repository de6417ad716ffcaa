"""From a task table to a project."""

from __future__ import annotations

import re
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.formats.options import ReadOptions, no_duration
from mbse2hfgt.formats.table import constraints, exports, joined_names, linking, row_links, sheets, unseen, unused
from mbse2hfgt.formats.table.activities import Activities
from mbse2hfgt.formats.table.calendars import TableCalendars
from mbse2hfgt.formats.table.cells import Numbers, blank, numeric, says
from mbse2hfgt.formats.table.declared import columns_of
from mbse2hfgt.formats.table.demands import Demands
from mbse2hfgt.formats.table.durations import Durations
from mbse2hfgt.formats.table.grid import Grid, Row, row_numbers
from mbse2hfgt.formats.table.headers import REPEATABLE, gives_durations
from mbse2hfgt.formats.table.lengths import Length
from mbse2hfgt.formats.table.linking import Links, Stated
from mbse2hfgt.formats.table.mentions import Lag
from mbse2hfgt.formats.table.operands import Operands
from mbse2hfgt.formats.table.outline import Outline
from mbse2hfgt.formats.table.setting_rows import SettingRows
from mbse2hfgt.formats.table.supplies import Supplies
from mbse2hfgt.formats.table.table import Table
from mbse2hfgt.formats.table.timing import Timing
from mbse2hfgt.project.checker import KeyPath
from mbse2hfgt.project.data_table import on_long_days
from mbse2hfgt.project.fields import FieldKind
from mbse2hfgt.project.network import Link, Project, Task
from mbse2hfgt.project.outline import MAX_DEPTH
from mbse2hfgt.project.validation import finished

_ALWAYS_READ = ("id", "name", "mode", "resources", "holds", "calendar", "active", "constraint", "constraintdate")
_THREE = re.compile(r"[(\[] *[\d.]+(?: *[,;] *[\d.]+){2} *[)\]]")
_SETTING_KEYS = {"deadline": "project deadline", "discount_rate": "discount rate"}


def read_tasks(grid: Grid, options: ReadOptions, warnings: list[str]) -> Project:
    return TableReader(Table(grid, "duration", warnings, options.columns, options.assume), options).project()


def _drop_lookalikes(table: Table) -> None:
    """Planning tools use these headers for other things, and such columns stay unused."""
    ids = table.filled("id")
    tests = {
        "mode": lambda cell: numeric(cell) or (len(set(ids)) < len(ids) and "schedul" not in cell.lower()),
        "estimate": lambda cell: len(re.findall(r"\d+", cell)) > 2,
        "value": lambda cell: any(map(str.isdigit, cell)),
        "weight": lambda cell: any(map(str.isdigit, cell)),
        "work": lambda cell: cell[0].isdigit() or cell[0] in ".,P",
        "units": lambda cell: cell.endswith("%") or (numeric(cell) and "resources" in table.fields),
        "active": lambda cell: says(cell) is not None and not cell.isdigit(),
    }
    for field, fits in tests.items():
        cells = table.filled(field)
        if cells and not any(map(fits, cells)) and field not in table.given:
            del table.fields[field]


def _find_estimates(table: Table) -> None:
    """Where nothing else gives durations, `(6, 12, 18)` in every row needs no known header."""
    if "duration" in table.fields or gives_durations(set(table.fields)):
        return
    for index in sorted(set(range(table.width)) - {*table.indices(*table.fields), *table.ignored}):
        if table.rows and all(_THREE.fullmatch(cell) for cell in table.column(index)):
            table.fields["duration"] = [index]
            table.warnings.append(
                f"The column {table.title(index)} was read as three-point estimates of the durations."
            )
            return


def _switch_off(table: Table) -> list[Row]:
    """Take out the rows that the user does not want scheduled."""
    hidden = unseen.hidden_rows(table)
    inactive = [row for row in table.rows if says(table.cell(row, "active")) is False]
    if inactive:
        table.warnings.append(f"Inactive tasks were left out with their links: {row_numbers(inactive)}.")
    numbers = hidden | {row.number for row in inactive}
    off = [row for row in table.rows if row.number in numbers]
    table.rows = [row for row in table.rows if row.number not in numbers]
    return off


class TableReader:
    """Each step takes rows or columns out of the table, or settles something that the later ones need.

    A table that is to go into a model has that model's `scale`. It need not repeat what the model says: the length
    of a day, or the availability that makes a column an operand.
    """

    def __init__(self, table: Table, options: ReadOptions, scale: TimeScale | None = None) -> None:
        self.table, self.options = table, options
        exports.translate(table)
        self.settings = SettingRows(table)
        if scale and not scale.dates:
            self.settings.day = self.settings.day or Fraction(scale.hours_per_day)
        _drop_lookalikes(table)
        _find_estimates(table)
        timed = gives_durations({*table.fields, *["finish"] * ("due" in table.fields)})
        if options.default_duration is None and not timed:
            table.require(
                "duration",
                f", name it with {Argument('columns', 'HEADER', 'duration')}, or give {Argument('default_duration')}",
            )
        supplies = Supplies(table)
        self.find_resources(supplies.names)
        unseen.refuse_unread(table)
        linking.refuse_repeated_codes(table)
        row_links.settle(table)
        off = _switch_off(table)
        self.timetable = TableCalendars(self.settings, options)
        plain = Numbers([], ",", self.timetable.hours, table.readings)
        linking.choose_columns(table)
        by_number = linking.numbered(table)
        sheets.assign(table, plain)
        self.outline = Outline(table, plain, by_number)
        self.operands = Operands(self.settings, options, self.timetable.hours, scale is not None, supplies.names)
        self.numbers = numbers = self.operands.numbers
        numbers.units = numbers.units.with_week(self.timetable.days_per_week)
        self.demands = Demands(self.operands, supplies.availabilities(numbers, self.operands.names))
        self.durations = Durations(self.timetable, numbers, self.demands)
        constraints.check_columns(table, bool(self.timetable.start))
        constraints.check_summaries(table, self.outline.rows)
        self.links = self.read_links(off, by_number)
        lengths = {duration.length for duration in self.durations.of.values() if duration.length}
        if scale and "hours per day" not in self.settings.values:
            table.warnings += on_long_days((length.span for length in lengths), self.timetable.hours)
        self.timing = Timing(self.timetable, numbers, self.durations.bare, lengths, self.other_lengths())
        self.activities = Activities(self.durations, self.timing, options.default_duration)

    def find_resources(self, supplied: list[str]) -> None:
        """Leave the table with one column that lists them, in which each name is whole."""
        table, settings = self.table, self.settings
        counted = [index for index in range(table.width) if numeric(settings.cell("availability", index))]
        unused.adopt(table, counted, supplied)
        unused.join_resources(table)
        if (at := table.index("resources")) is None:
            return
        elsewhere = [*supplied, *self.options.availability, *(table.header[index] for index in counted)]
        if names := joined_names.settle(table, settings.cell("availability", at), elsewhere):
            table.rows = [row.changed({at: joined_names.marked(row[at], names)}) for row in table.rows]
            for key in settings.labels:
                settings.rows[key] = settings.rows[key].changed(
                    {at: joined_names.marked(settings.rows[key][at], names)}
                )

    def read_links(self, off: list[Row], by_number: bool) -> list[Stated]:
        table = self.table
        rows = sorted([*table.rows, *self.outline.rows], key=lambda row: row.number)
        links = Links(table, self.numbers, rows, off, by_number)
        taken = {*table.indices(*table.fields), *self.operands.columns, *table.ignored}
        links.guess_column([i for i in range(table.width) if i not in taken], {s.id for s in self.outline.summaries})
        gone = set(map(table.id_of, off))
        return [link for link in links.read() if gone.isdisjoint((link.source, link.target))]

    def other_lengths(self) -> set[Length]:
        """Those that are no row's duration, but have a say in what a bare number means."""
        lengths = {lag for link in self.links for lag in (link.mention.lag, link.mention.max_lag)}
        timed = columns_of(FieldKind.POINT, FieldKind.LENGTH)
        for row in self.table.rows if self.table.indices(*timed) else ():
            lengths |= {self.table.read(row, field, self.numbers.find_length) for field in timed}
        lengths |= set(map(Length, self.operands.times()))
        if self.options.default_duration and not all(duration.length for duration in self.durations.of.values()):
            lengths.add(Length(self.options.default_duration))
        return {length for length in lengths if isinstance(length, Length)}

    def project(self) -> Project:
        table = self.table
        lacking = {id: rows[0] for id, rows in self.activities.rows.items() if self.activities.length(id) is None}
        if lacking and self.options.default_duration is None:
            raise no_duration(list(lacking), table.place(next(iter(lacking.values())), "duration"))
        project = self.timing.run(self.build)
        if merged := self.activities.merged:
            table.warnings.append(
                f"Repeated rows that differ in no more than their links were merged: {listing(merged)}."
            )
        used = {*_ALWAYS_READ, *REPEATABLE, *columns_of(*FieldKind), *self.durations.used, self.outline.field}
        used |= {"type", "lag"} if table.indices(*REPEATABLE) else set()
        used |= {"units"} if "resources" in table.fields else set()
        if self.timetable.from_column:
            used.add("start")
            self.explain_start()
        columns = [*table.indices(*used), *self.operands.columns]
        table.warn_unused(columns, hint=True)
        table.warnings += unused.hints(table, columns)
        return finished(project, self.locate)

    def explain_start(self) -> None:
        table, at = self.table, self.table.fields["start"][0]
        text = (
            f"The project starts on {self.timetable.start:%Y-%m-%d}, the earliest date in the column {table.title(at)}"
        )
        if not self.options.week:
            text += f", and works {self.timetable.calendars[0].week_text()} unless {Argument('week')} says otherwise"
        if len(set(table.filled("start"))) > 1 and table.index("release") != at:
            as_releases = Argument("columns", table.header[at], "release", quote="'")
            text += f". Other starts are worked out anew: to keep them, give {as_releases}"
        table.warnings.append(text + ".")

    def build(self) -> Project:
        tasks = self.activities.build()
        followers = {link.target for link in self.links}
        limits = {self.table.id_of(row): constraints.points(row, self.timing) for row in self.outline.rows}
        above = {summary.id: summary.parent for summary in self.outline.summaries}
        for task in tasks:
            self.place(task, followers, limits, above)
        return Project(
            tasks,
            list(map(self.link, self.links)),
            self.demands.build(self.timing),
            deadline=self.settings.read("project deadline", lambda cell: self.timing.point(cell, end=True)),
            discount_rate=self.settings.read("discount rate", self.numbers.real),
            summaries=self.outline.summaries,
        )

    def place(self, task: Task, followers: set[str], limits: dict[str, dict[str, int]], above: dict[str, str]) -> None:
        """Put a task in the outline and in time. One with only dates keeps its start, unless a link places it."""
        rows = self.activities.rows[task.id]
        task.parent = next(filter(None, (self.outline.parent.get(row.number) for row in rows)), "")
        chain = [task.parent] if task.parent else []
        while chain and above.get(chain[-1]) and len(chain) <= MAX_DEPTH:
            chain.append(above[chain[-1]])
        for summary in chain:
            constraints.narrow(task, limits.get(summary, {}))
        start = self.durations.of[rows[0].number].release
        if start and followers.isdisjoint([task.id, *chain]) and (step := self.timing.at(start)):
            constraints.narrow(task, {"release": step})
        if "constraint" in self.table.fields:
            constraints.constrain(task, rows[0], self.timing)

    def link(self, stated: Stated) -> Link:
        mention = stated.mention
        if mention.lag is None and mention.max_lag is None:
            return Link(stated.source, stated.target, mention.type)
        with located(place=stated.place()):
            least, most = (self.lag(lag, stated.source) for lag in (mention.lag, mention.max_lag))
            return Link(
                stated.source,
                stated.target,
                mention.type,
                self.timing.steps(least) if least else 0,
                self.timing.steps(most) if most else None,
                self.timing.calendar(least, most),
            )

    def lag(self, lag: Lag | None, source: str) -> Length | None:
        if not isinstance(lag, Fraction):
            return lag
        length = self.activities.single_length(source)
        if length is None:
            raise InputError(f"A lag in per cent needs {source!r} to have one duration of its own", "Give it as a time")
        return Length(Span(length.span.amount * lag, length.span.unit), length.kind)

    def locate(self, path: KeyPath) -> str:
        table, settings = self.table, self.settings
        if len(path) < 2:
            return table.place(settings.rows.get(_SETTING_KEYS.get(str(path[0]), "") if path else "", table.header))
        index, key = int(path[1]), str(path[2]) if len(path) > 2 else ""
        if path[0] == "links":
            return self.links[index].place()
        if path[0] == "summaries":
            return table.place(self.outline.rows[index] if index < len(self.outline.rows) else table.header)
        if path[0] == "operands":
            return table.place(settings.rows.get(key, table.header), self.operands.column(self.demands.ids[index]))
        rows: list[Row] = list(self.activities.rows.values())[index]
        with_modes = [row for row in rows if not blank(table.cell(row, "mode"))]
        if key == "modes" and len(path) > 4 and with_modes:
            numbered = [row for row in with_modes if table.cell(row, "mode") == str(int(path[3]) + 1)]
            return table.place(numbered[0] if numbered else with_modes[int(path[3])], str(path[4]))
        return table.place(next((row for row in rows if table.cell(row, key)), rows[0]), key)
