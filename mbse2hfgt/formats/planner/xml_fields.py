"""One record of a planning tool's file, with its numbers and dates read as such."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NoReturn, TypeVar

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.project.names import quoted

if TYPE_CHECKING:
    from collections.abc import Mapping

    from lxml import etree

T = TypeVar("T")
FIRST_YEAR, LAST_YEAR = 1970, 2149
_LARGEST = 1e15
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:([\d.]+)D)?(?:T(?:(-?[\d.]+)H)?(?:(-?[\d.]+)M)?(?:(-?[\d.]+)S)?)?")


class Record:
    """Text by field name. A field that is absent is empty."""

    __slots__ = ("line", "values")

    def __init__(self, values: dict[str, str], line: int) -> None:
        self.values, self.line = values, line

    def __getitem__(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def fail(self, name: str, problem: str) -> NoReturn:
        cause = f"{name} is {quoted(self[name])}, {problem}"
        raise InputError(cause, "Correct it, or export the file again", place=f"line {self.line}")

    def number(self, name: str, default: float = 0) -> float:
        text = self[name]
        return self._number(name, text) if text else default

    def _number(self, name: str, text: str) -> float:
        try:
            value = float(text.replace(",", "."))  # P6 writes the decimal sign of its machine
        except ValueError:
            self.fail(name, "which is not a number")
        if not abs(value) < _LARGEST:
            self.fail(name, "which is too large")
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        return self[name].lower() in ("1", "true", "y") if self[name] else default

    def one_of(self, name: str, meanings: Mapping[str, T], default: str) -> T:
        if (self[name] or default) not in meanings:
            self.fail(name, f"and not one of {', '.join(meanings)}")
        return meanings[self[name] or default]

    def date(self, name: str) -> datetime | None:
        """To the nearest minute. Tools write a date long past for none."""
        if self[name] in ("", "NA"):
            return None
        try:  # MS Project writes a minute of -0 now and then
            date = datetime.fromisoformat(self[name].replace(":-0", ":00")).replace(tzinfo=None)
        except ValueError:
            self.fail(name, "which is not a date such as 2027-01-04 08:00")
        if date.year > LAST_YEAR:
            return datetime(LAST_YEAR, 12, 31)
        return None if date.year < FIRST_YEAR else (date + timedelta(seconds=30)).replace(second=0, microsecond=0)

    def minutes(self, name: str, day: int) -> float | None:
        """An XML duration such as PT40H0M0S. Other writers than MS Project also use days, of so many minutes."""
        if not self[name]:
            return None
        match = _DURATION.fullmatch(self[name])
        if not match:
            self.fail(name, "which is not a duration such as PT8H0M0S")
        days, hours, minutes, seconds = (self._number(name, text or "0") for text in match.groups()[1:])
        return (days * day + hours * 60 + minutes + seconds / 60) * (-1 if match[1] else 1)


class XmlFields(Record):
    """An XML element, whose children are its fields, whatever their namespace."""

    __slots__ = ("_element",)

    def __init__(self, element: etree._Element) -> None:
        fields = {str(child.tag).rpartition("}")[2]: child.text or "" for child in element.iterchildren("{*}*")}
        super().__init__(fields, element.sourceline or 0)
        self._element = element

    def all(self, path: str) -> list[XmlFields]:
        return [XmlFields(found) for found in self._element.iterfind("{*}" + path.replace("/", "/{*}"))]
