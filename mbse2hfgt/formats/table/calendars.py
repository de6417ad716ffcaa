"""When a task table's project starts, and on which calendars it works."""

from __future__ import annotations

import math
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from functools import partial

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.time.calendars import DAY, ELAPSED, Calendar, moment
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import Span, default_calendar
from mbse2hfgt.formats.clock import checked_day, scale_for
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.table import dated_sheets
from mbse2hfgt.formats.table.cells import blank, split_list, unescape
from mbse2hfgt.formats.table.date_column import is_date, serial_date
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.setting_rows import CALENDAR, HOLIDAYS, SettingRows
from mbse2hfgt.project.names import Names, quoted


class TableCalendars:
    """The start is `start`, or else a `project start` on any sheet, or else the earliest in the start column."""

    def __init__(self, settings: SettingRows, options: ReadOptions) -> None:
        self.settings, self.table = settings, settings.table
        self._convert_serials("start", "finish")
        self.from_column = False
        self.start = moment(options.start) if options.start else self._stated_start() or self._earliest()
        for field in ("release", "deadline", "due", "constraintdate") if self.start else ():
            self._convert_serials(field)
        if not self.start:
            dated_sheets.mention_dates_above(self.table)
        self.days_off = dated_sheets.holidays(self.table, dated=bool(self.start))
        self.calendars = self._calendars(options) if self.start else []
        self.names = Names([*(calendar.id for calendar in self.calendars), ELAPSED.id])
        self.hours: Fraction | int = settings.hours
        if self.start is None and (keys := [key for key in settings.values if key.startswith((CALENDAR, HOLIDAYS))]):
            raise InputError(
                "A calendar needs the project to have a start date",
                f"Add a row such as 'project start: 2027-01-04', or give {Argument('start')}",
                place=self.table.place(settings.rows[keys[0]]),
            )
        if self.calendars and settings.day in (None, 24) and not (settings.day and self._own()):
            self.hours = checked_day(Fraction(self.calendars[0].day_minutes, 60))
        # A planning tool's export names calendars without saying what they are.
        named = {unescape(cell) for cell in self.table.filled("calendar")}
        if not self.start or not (self._own() or named == {ELAPSED.id}):
            self.table.fields.pop("calendar", None)

    @property
    def days_per_week(self) -> int | None:
        return sum(map(bool, self.calendars[0].week)) if self.calendars else None

    def _convert_serials(self, *fields: str) -> None:
        """Dates that lost their format in a spreadsheet. Numbers of steps would begin near 0."""
        table = self.table
        cells, columns = table.filled(*fields), table.indices(*fields)
        date_of = partial(serial_date, day_offset=table.grid.day_offset)
        if cells and all(map(date_of, cells)):
            table.rows = [
                replace(row, cells=[date_of(c) or c if i in columns else c for i, c in enumerate(row.cells)])
                for row in table.rows
            ]
            table.warnings.append(f"Numbers such as {cells[0]} were read as dates, here {date_of(cells[0])}.")

    def _stated_start(self) -> datetime | None:
        stated = self.settings.read("project start", lambda text: self.table.moments.read(text).at)
        return stated or dated_sheets.start(self.table)

    def _earliest(self) -> datetime | None:
        table = self.table
        cells = [cell for cell in dict.fromkeys(table.filled("start")) if is_date(cell)]
        doubtful = next((cell for cell in cells if table.moments.unsettled(cell)), None)
        if doubtful and "duration" in table.fields:
            table.warnings.append(
                f"In {quoted(doubtful)} the day could come first or the month, so the schedule has no dates. "
                f"Give {Argument('assume', 'day-first')} or {Argument('assume', 'month-first')}."
            )
            return None
        moments = [
            table.read(row, "start", table.moments.read) for row in table.rows if is_date(table.cell(row, "start"))
        ]
        self.from_column = bool(moments)
        return min((found.at for found in moments if found), default=None)

    def _own(self) -> list[str]:
        """The calendars that the table defines. The first is the default."""
        return [key.removeprefix(CALENDAR) for key in self.settings.values if key.startswith(CALENDAR)]

    def _calendars(self, options: ReadOptions) -> list[Calendar]:
        settings = self.settings
        names = self._own() or [""]
        for key in settings.values:
            if key.startswith(HOLIDAYS) and key.removeprefix(HOLIDAYS) not in ("", *names):
                raise InputError(
                    f"There is no calendar {quoted(key.removeprefix(HOLIDAYS))}",
                    "Give it a row such as 'calendar night: Mon-Fri 22:00-06:00'",
                    place=self.table.place(settings.rows[key]),
                )
        calendars: list[Calendar] = []
        scale = scale_for(settings.step or Span(Fraction(1), "h"), settings.day)
        for name in names:
            keys = dict.fromkeys([HOLIDAYS + name, *[HOLIDAYS] * (not calendars)])
            days = tuple(day for key in keys for day in settings.read(key, self._days) or ())
            days += () if calendars else self.days_off
            week = settings.values.get(CALENDAR + name, "")
            row = settings.rows.get(CALENDAR + name) or settings.rows.get(HOLIDAYS + name)
            with located(place=self.table.place(row or self.table.header)):
                minutes = math.ceil(settings.hours * 60)
                calendar = Calendar.parse(name or "standard", week or "Mon-Fri", days, min(minutes, DAY))
            if not calendars and (options.week or options.holidays or not week):
                given = default_calendar(scale, options.week, tuple(options.holidays))
                exceptions = tuple(sorted((dict(calendar.exceptions) | dict(given.exceptions)).items()))
                calendar = Calendar(calendar.id, given.week if options.week or not week else calendar.week, exceptions)
            calendars.append(calendar)
        return calendars

    def _days(self, text: str) -> list[str]:
        """Holidays as a calendar takes them. One with shifts of its own is already in that form."""
        days = []
        for item in split_list(text):
            ends = [end.strip() for end in item.split("..")]
            plain = all(is_date(end) and ":" not in end for end in ends)
            days.append("..".join(str(self.table.moments.read(end).at.date()) for end in ends) if plain else item)
        return days

    def calendar_of(self, row: Row) -> str:
        cell = self.table.cell(row, "calendar")
        if not cell or (blank(cell) and unescape(cell) not in self.names):
            return ""
        if (name := self.names.find(unescape(cell))) is None:
            remedy = self.names.remedy(cell)
            raise InputError(f"There is no calendar {quoted(cell)}", remedy, place=self.table.place(row, "calendar"))
        return name

    def dates(self, elapsed: bool, start: datetime | None = None) -> Dates:
        assert self.start
        more = [ELAPSED] * (elapsed and all(calendar.id != ELAPSED.id for calendar in self.calendars))
        return Dates(start or self.start, (*self.calendars, *more))
