"""Calendars as people state them: a working week with shifts, and days that differ from it."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.working import Stretch, merged

DAY = 1440  # minutes
MAX_EXCEPTION_DAYS = 100_000
Shifts = tuple[Stretch, ...]  # in minutes from midnight

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHIFT = re.compile(r"(\d\d?)(?::(\d\d))?\s*[-–]\s*(\d\d?)(?::(\d\d))?")
_DATES = re.compile(r"\s*(\d{4}-\d\d-\d\d)(?:\s*\.\.\s*(\d{4}-\d\d-\d\d))?(.*)", re.DOTALL)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::00(?:\.0+)?)?)?")
_WEEK_REMEDY = "Write it like 'Mon-Fri', or 'Mon-Fri 08:00-12:00 13:00-17:00; Sat 08:00-12:00'"


@dataclass(frozen=True)
class Calendar:
    """`week` has the shifts of Monday to Sunday. An exception gives a day other shifts: none, for a holiday."""

    id: str
    week: tuple[Shifts, ...]
    exceptions: tuple[tuple[date, Shifts], ...] = ()

    @staticmethod
    def parse(id: str, week: str = "Mon-Fri", exceptions: tuple[str, ...] = (), day: int = 480) -> Calendar:
        """From text such as `Mon-Sat 07:00-15:00`, and `2027-01-01` or `2027-08-02..2027-08-13 08:00-12:00`.

        A day that is named without shifts has `day` minutes.
        """
        days = {on: shifts for text in exceptions for on, shifts in _exception(text)}
        if len(days) > MAX_EXCEPTION_DAYS:
            raise InputError(f"The calendar has more than {MAX_EXCEPTION_DAYS:,} exceptional days", "List fewer")
        return Calendar(id, _week(week, day), tuple(sorted(days.items())))

    @property
    def day_minutes(self) -> int:
        """The length of its longest ordinary day."""
        return max(sum(end - begin for begin, end in shifts) for shifts in self.week)

    def changed(self, other: Calendar, *, week: bool) -> Calendar:
        """With the other's exceptions too, and perhaps its week."""
        exceptions = tuple(sorted((dict(self.exceptions) | dict(other.exceptions)).items()))
        return Calendar(self.id, other.week if week else self.week, exceptions)

    def week_text(self) -> str:
        names = [name[:3].title() for name in _DAYS]
        runs = _runs([(day, shifts) for day, shifts in enumerate(self.week) if shifts])
        return "; ".join(f"{names[a]}{f'-{names[b]}' * (a < b)}{_text(shifts)}" for a, b, shifts in runs)

    def exception_texts(self) -> list[str]:
        runs = _runs([(day.toordinal(), shifts) for day, shifts in self.exceptions])
        return [f"{date.fromordinal(a)}{f'..{date.fromordinal(b)}' * (a < b)}{_text(s)}" for a, b, s in runs]


ELAPSED = Calendar("elapsed", (((0, DAY),),) * 7)


def parse_moment(text: str, *, end: bool = False) -> datetime | None:
    """An ISO 8601 date, with or without a time. A day alone means its beginning, or with `end` its end."""
    text = text.strip()
    if not _MOMENT.fullmatch(text):
        return None
    try:
        return datetime.fromisoformat(text) + timedelta(days=end and len(text) == 10)
    except (ValueError, OverflowError):
        return None


def moment(text: str) -> datetime:
    if (parsed := parse_moment(text)) is None:
        raise InputError(f"{text!r} is not a date", "Write it like 2027-01-04 or 2027-01-04T08:00")
    return parsed


def _runs(days: list[tuple[int, Shifts]]) -> list[tuple[int, int, Shifts]]:
    runs: list[tuple[int, int, Shifts]] = []
    for day, shifts in days:
        if runs and runs[-1][1:] == (day - 1, shifts):
            runs[-1] = runs[-1][0], day, shifts
        else:
            runs.append((day, day, shifts))
    return runs


def _text(shifts: Shifts) -> str:
    return "".join(f" {a // 60:02}:{a % 60:02}-{b // 60:02}:{b % 60:02}" for a, b in shifts)


def _shifts(text: str, remedy: str) -> list[Stretch]:
    """A shift that runs past midnight ends after DAY."""
    shifts = []
    for match in _SHIFT.finditer(text):
        begin, end = (int(match[i]) * 60 + int(match[i + 1] or 0) for i in (1, 3))
        if begin >= DAY or end > DAY or max(match[2] or "", match[4] or "") > "59":
            raise InputError(f"{match[0]!r} is not a shift", remedy)
        shifts.append((begin, end + DAY * (end <= begin)))
    if rest := _SHIFT.sub("", text).strip(" ,\t"):
        raise InputError(f"{rest!r} is not a shift", remedy)
    return shifts


def _ordinary_day(minutes: int) -> list[Stretch]:
    begin = min(480, DAY - minutes)
    return [(480, 720), (780, 1020)] if minutes == 480 else [(begin, begin + minutes)]


def _week(text: str, day: int) -> tuple[Shifts, ...]:
    week: list[list[Stretch]] = [[] for _ in _DAYS]
    if text.strip() in tuple("1234567"):
        text = f"Mon-{_DAYS[int(text) - 1]}"
    for part in filter(str.strip, text.split(";")):
        names = re.split(r"\d", part, maxsplit=1)[0]
        shifts = _shifts(part[len(names) :], _WEEK_REMEDY) or _ordinary_day(day)
        for item in re.sub(r"\s*[-–]\s*", "-", names).replace(",", " ").split() or [""]:
            first, last = _weekday(item.partition("-")[0]), _weekday(item.rpartition("-")[2])
            for number in range(first, first + (last - first) % 7 + 1):
                week[number % 7] += [(begin, min(end, DAY)) for begin, end in shifts]
                week[(number + 1) % 7] += [(0, end - DAY) for _, end in shifts]
    if not any(week):
        raise InputError("The working week has no day", _WEEK_REMEDY)
    return tuple(tuple(merged(shifts)) for shifts in week)


def _weekday(word: str) -> int:
    found = [number for number, name in enumerate(_DAYS) if name.startswith(word.lower())]
    if len(found) != 1:
        raise InputError(f"{word!r} is not a day of the week", _WEEK_REMEDY)
    return found[0]


def _exception(text: str) -> list[tuple[date, Shifts]]:
    remedy = "Write it like 2027-01-01, 2027-08-02..2027-08-13 or '2027-12-24 08:00-12:00'"
    match = _DATES.fullmatch(text)
    if not match:
        raise InputError(f"{text!r} is not a day or a range of days", remedy)
    first, last = (moment(day).toordinal() for day in (match[1], match[2] or match[1]))
    shifts = tuple(merged(_shifts(match[3], remedy)))
    if not 0 <= last - first < MAX_EXCEPTION_DAYS or (shifts and shifts[-1][1] > DAY):
        raise InputError(f"{text!r} runs backwards, past midnight or for too long", remedy)
    return [(date.fromordinal(day), shifts) for day in range(first, last + 1)]
