"""Dates as people and planning tools write them: `Mon 1/4/27`, `04.01.2027 08:00` or `04-Jan-27 A`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from functools import lru_cache

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.moments import Moment
from mbse2hfgt.formats.table.readings import Readings
from mbse2hfgt.formats.table.words import MONTHS, WEEKDAYS, entries, word
from mbse2hfgt.project.names import quoted

_MONTHS, _WEEKDAYS = entries(MONTHS), entries(WEEKDAYS)
_TIME = re.compile(
    r"(?:(?<=\d)(t)|\b)(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)? ?(?:([ap])\.? ?m\b\.?)?(?: ?z| ?utc| ?[-+]\d\d:?\d\d)?"
)
_PARTS = re.compile(r"(\d+)(?:st|nd|rd|th|er)?|([^\W\d_]+)")
_IGNORED = {"a", "de", "of", "at", "г", "r", "uhr"}  # P6 marks an actual date with an A
_FIRST_YEAR, _LAST_YEAR = 1900, 2200


def _month(name: str) -> int | None:
    found = _MONTHS.get(name[:4]) or _MONTHS.get(name[:3])
    return int(found[0]) if found else None


def _orders(text: str, numbers: list[str], month: int | None) -> dict[str, tuple[str, int | str, str]]:
    """Year, month and day under each reading."""
    if month and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return {"": (year, month, day)}
    if month or len(numbers) != 3 or not re.search(r"\d([-/.]) ?\d+\1 ?\d", text):
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return {"": (first, second, third)}
    return {"day-first": (third, second, first), "month-first": (third, first, second)}


def _numbers_and_names(text: str) -> tuple[list[str], list[str]]:
    parts = _PARTS.findall(text)
    return [number for number, _ in parts if number], [word(name) for _, name in parts if name and name not in _IGNORED]


def _time_of_day(time: re.Match[str] | None) -> tuple[int, int, bool]:
    """The hour, the minute, and whether they are meant: spreadsheets give a plain date the time 00:00."""
    if time is None:
        return 0, 0, False
    hour, minute = int(time[2]), int(time[3])
    if time[4]:
        hour = hour % 12 + 12 * (time[4] == "p")
    return hour, minute, bool(time[1] or hour or minute)


def _midnight(year: str, month: int | str, day: str, *, last_year: int) -> datetime:
    full = int(year) + (0 if len(year) != 2 else 2000 if year < "70" else 1900)
    if not _FIRST_YEAR <= full <= last_year:
        raise ValueError(full)
    return datetime(full, int(month), int(day))


@lru_cache(maxsize=2**14)
def date_readings(cell: str) -> dict[str, Moment]:
    """What a cell can mean, under each reading that gives a real date. The key is empty where none is needed."""
    text = cell.lower() if len(cell) < 60 else ""
    time = _TIME.search(text)
    text = _TIME.sub(" ", text)
    numbers, names = _numbers_and_names(text)
    month = _month(names.pop()) if names and len(numbers) == 2 else None
    if len(names) > 1 or not _WEEKDAYS.keys() >= set(names):
        return {}
    hour, minute, timed = _time_of_day(time)
    found = {}
    for reading, parts in _orders(text, numbers, month).items() if hour <= 24 and minute < 60 else ():
        with suppress(ValueError, OverflowError):
            day = _midnight(*parts, last_year=_LAST_YEAR if reading else 9998)
            found[reading] = Moment(day + timedelta(hours=hour, minutes=minute), timed)
    if len(found) > 1 and names:
        weekday = int(_WEEKDAYS[names[0]][0])
        found = {reading: m for reading, m in found.items() if m.at.weekday() == weekday} or found
    return found


def is_date(cell: str) -> bool:
    return len(cell) > 5 and bool(date_readings(cell))


def is_dotted(cell: str) -> bool:
    return bool(re.search(r"\d\. ?\d+\. ?\d", cell))


def from_serial(days: Fraction | int) -> Moment | None:
    """A spreadsheet's number of a day between 1970 and 2099, which may have a fraction for the time."""
    if not 25569 <= days <= 73050:
        return None
    return Moment(datetime(1899, 12, 30) + timedelta(minutes=round(days * 1440)), days.denominator > 1)


def serial_date(cell: str, day_offset: int) -> str:
    """The date of a cell that holds a day's number, or nothing."""
    moment = from_serial(int(cell) + day_offset) if re.fullmatch(r"\d{5}", cell) else None
    return str(moment.at.date()) if moment else ""


class DateColumn:
    """Reads a table's dates. `03/04/27` can mean two days, so its other dates or the user decide."""

    def __init__(self, cells: Iterable[str], readings: Readings | None = None) -> None:
        """Without `readings`, the user has no way to settle a doubt but in the cells."""
        self._readings = readings
        self._dates = dates = [cell for cell in set(cells) if is_date(cell)]
        proven = {next(iter(found)) for cell in dates if len(found := date_readings(cell)) == 1} - {""}
        if not proven and any(map(is_dotted, dates)):
            proven = {"day-first"}  # nobody who writes dots puts the month first
        self._contradictory = len(proven) > 1
        self.assumed = readings["dates"] if readings else ""
        self.order = self.assumed or (proven.pop() if len(proven) == 1 else "")

    def settle(self, fits: Callable[[Moment], bool]) -> str:
        """Take the one order, if there is one, in which every date that is in doubt `fits`. Returns it."""
        doubtful = [date_readings(cell) for cell in self._dates if self.unsettled(cell)]
        orders = [order for order in ("day-first", "month-first") if all(fits(found[order]) for found in doubtful)]
        if len(orders) != 1 or self._contradictory:
            return ""
        self.order = orders[0]
        return self.order

    def unsettled(self, cell: str) -> bool:
        if is_dotted(cell) and not self._contradictory:
            return False  # also outside the table's columns, dots put the day first
        return not self.order and len(set(date_readings(cell).values())) > 1

    def read(self, cell: str) -> Moment:
        found = date_readings(cell)
        if not found or (self.assumed and not found.keys() & {"", self.assumed}):
            order = f" with {Argument('assume', self.assumed)}" if found else ""
            raise InputError(f"{quoted(cell)} is not a date{order}", "Write it like 2027-01-04 or 2027-01-04 08:00")
        if self.unsettled(cell) and self._readings is None:
            raise InputError(f"{quoted(cell)} could have the day or the month first", "Write dates like 2027-01-04")
        if self.unsettled(cell):
            one, other = (f"{moment.at.day} {moment.at:%B}" for moment in found.values())
            raise InputError(
                f"{quoted(cell)} could be {one} or {other}",
                f"Give {Argument('assume', 'day-first')} or {Argument('assume', 'month-first')}",
            )
        return found.get(self.order) or next(iter(found.values()))
