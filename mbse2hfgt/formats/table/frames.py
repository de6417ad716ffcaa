"""A pandas DataFrame as the text of a table. pandas is not imported: whoever has a frame has done that."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection, Mapping
from dataclasses import asdict
from datetime import datetime, time, timedelta
from numbers import Rational, Real
from typing import Any

from mbse2hfgt.formats.table.cells import escape
from mbse2hfgt.formats.table.headers import explicit, meaning
from mbse2hfgt.formats.table.lengths import is_unit
from mbse2hfgt.project.network import Changeover, Hold
from mbse2hfgt.project.phrases import ChangeoverPhrase, HoldPhrase

_KEYS = ("id", "wbs", "name", "subject")
_DAY = timedelta(days=1)
_UNITS = (("h", 3600 * 10**9), ("min", 60 * 10**9), ("s", 10**9), ("ms", 10**6), ("us", 10**3), ("ns", 1))


def is_missing(value: Any) -> bool:
    """Whether it is one of the ways in which pandas says that there is no value."""
    return not isinstance(value, str | Collection) and str(value) in ("None", "nan", "NaN", "<NA>", "NaT")


def frame_as_csv(frame: Any, warnings: list[str]) -> bytes:
    """Columns that are only numbered give a table without a header."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    titles = [_title(label) for label in frame.columns]
    own = [(title, _values(frame.iloc[:, number])) for number, title in enumerate(titles)]
    columns = [*_index_columns(frame.index, titles), *own]
    lengths = [value for _, values in columns for value in values if isinstance(value, timedelta)]
    in_days = not any(length % _DAY for length in lengths)
    if not in_days and any(abs(length) >= _DAY for length in lengths):
        warnings.append("Not all Timedeltas are whole days, so a day in one counts as 24 hours of work.")

    stream = io.StringIO()
    writer = csv.writer(stream)
    if list(frame.columns) != list(range(len(titles))):
        writer.writerow(title for title, _ in columns)
    writer.writerows(zip(*(_cells(title, values, in_days) for title, values in columns), strict=True))
    return stream.getvalue().encode(errors="backslashreplace")


def _values(column: Any) -> list[Any]:
    """NumPy's own floats are kept, as 0.1 in 32 bits is another number in 64."""
    return list(column.array)


def _title(label: Any) -> str:
    """`("uses", "crew")` is `uses:crew`, and `("duration", "days")` has a unit. Of other levels the last counts."""
    levels = [_cell(level) for level in (label if isinstance(label, tuple) else [label])]
    if len(levels) > 1:
        levels = [level for level in levels if level and not level.startswith("Unnamed: ")] or [""]
    *_, upper, last = ["", *levels]
    if explicit(f"{upper}:{last}"):
        return f"{upper}:{last}"
    return f"{upper} ({last})" if meaning(upper) and is_unit(last) else last


def _index_columns(index: Any, titles: list[str]) -> list[tuple[str, list[Any]]]:
    """A level with a name is a column. An index without one holds the ids, unless it only numbers the rows."""
    levels = [(_cell(name), _values(index.get_level_values(number))) for number, name in enumerate(index.names)]
    meanings = [meaning(title) for title in titles]
    if any(name for name, _ in levels):
        return [(name, values) for name, values in levels if name not in titles]
    if meaning("id") in meanings:
        return []
    if len(levels) > 1:
        return levels
    if index.dtype.kind in "iu":
        # A first column of unknown meaning is taken for the ids.
        keyed = not meanings or meanings[0] is None or any(known and known[0] in _KEYS for known in meanings)
        if keyed or list(index) == list(range(len(index))):
            return []
    return [("id", levels[0][1])]


def _cells(title: str, values: list[Any], in_days: bool) -> list[str]:
    """As in a CSV file from pandas, a column of midnights holds days. A deadline on a day is at its end."""
    moments = [value for value in values if isinstance(value, datetime) and not is_missing(value)]
    only_days = all(moment.time() == time() for moment in moments)
    field, _ = meaning(title) or ("", 0)
    return [_cell(value, field, only_days=only_days, in_days=in_days) for value in values]


def _cell(value: Any, field: str = "", *, only_days: bool = False, in_days: bool = False) -> str:
    if isinstance(value, str):
        return value
    if is_missing(value):
        return ""
    if isinstance(value, Real) and not isinstance(value, Rational):
        return _number(value)
    if isinstance(value, datetime):
        return str(value.date() if only_days else value.replace(tzinfo=None))
    if isinstance(value, timedelta):
        return f"{value.days}d" if in_days else _length(value)
    if phrase := _phrase(value, in_days):
        return phrase
    if isinstance(value, Mapping):
        return ", ".join(f"{_cell(name)}[{_cell(n)}]" for name, n in value.items() if not is_missing(n))
    if isinstance(value, Collection) and getattr(value, "ndim", None) != 0:
        return _listed(value, field, in_days)
    return str(value)


def _number(value: Any) -> str:
    """A column of whole numbers with a gap in it holds floats. Others have the digits that a spreadsheet shows."""
    return str(int(value)) if float(value).is_integer() else f"{float(str(value)):.15g}"


def _length(length: timedelta) -> str:
    nanoseconds = length // timedelta(microseconds=1) * 1000 + getattr(length, "nanoseconds", 0)
    return next(f"{nanoseconds // size}{unit}" for unit, size in _UNITS if nanoseconds % size == 0)


def _phrase(value: Any, in_days: bool) -> str:
    """A hold or a changeover, as a record or with the keys of the project file. Nothing for any other value."""
    if isinstance(value, Hold | Changeover):
        value = {{"source": "from", "target": "to"}.get(key, key): own for key, own in asdict(value).items()}
    if not (isinstance(value, Mapping) and "duration" in value):
        return ""
    days = in_days and not any(own % _DAY for own in value.values() if isinstance(own, timedelta))
    cells = {key: _cell(own, in_days=days) for key, own in value.items()}
    if "operand" in cells and cells.keys() <= set(HoldPhrase._fields):
        return escape(str(HoldPhrase(**{"amount": "", "offset": "0"} | cells)))
    if cells.keys() == {"from", "to", "duration"}:
        return escape(str(ChangeoverPhrase(cells["from"], cells["to"], cells["duration"])))
    return ""


def _listed(items: Collection[Any], field: str, in_days: bool) -> str:
    if any(phrases := [_phrase(item, in_days) for item in items]) or field == "holds":
        return "; ".join(phrase or _cell(item) for phrase, item in zip(phrases, items, strict=True))
    if field == "blackouts":
        return "; ".join(
            "..".join(map(_cell, pair)) if isinstance(pair, list | tuple) else _cell(pair) for pair in items
        )
    texts = [text for item in items if (text := _cell(item))]
    if isinstance(items, set | frozenset):
        texts.sort()
    return ", ".join(f'"{text}"' if re.search("[,;]", text) and '"' not in text else text for text in texts)
