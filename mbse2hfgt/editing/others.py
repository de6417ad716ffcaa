"""Setting the keys of the project file on the activity itself, a resource, a capability or a summary."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.time.dates import Dates
from mbse2hfgt.base.time.scale import default_calendar
from mbse2hfgt.editing import spelling
from mbse2hfgt.editing.directory import Listed
from mbse2hfgt.editing.options import operand_mended
from mbse2hfgt.editing.workshop import Workshop

KEYS = {
    "activity": ("name", "start", "calendars", "deadline", "discount_rate", "step", "hours_per_day"),
    "resource": ("name", "availability", "count", "kind", "location", "stock"),
    "capability": (
        "duration",
        "cost",
        "inputs",
        "outputs",
        "origin",
        "destination",
        "location",
        "holding",
        "requires",
        "runs",
    ),
    "summary": ("name",),
}


def set_values(shop: Workshop, entry: Listed, values: dict[str, Any]) -> None:
    keys = KEYS[entry.kind]
    for key in sorted(spelling.keyed(values, keys), key=keys.index):
        with located(place=f"{key} of {entry.name!r}"):
            if key == "name":
                rename(shop, entry, spelling.text(values[key]))
            else:
                _set(shop, entry, "availability" if key == "count" else key, values[key])


def rename(shop: Workshop, entry: Listed, name: str) -> None:
    if entry.kind == "capability":
        raise InputError("Actions find an operation by its name", "Rename it in the modelling tool")
    if entry.kind != "activity":
        shop.directory.check_free(name, entry.kind, entry)
    if entry.kind == "resource":
        shop.mend(operand_mended((entry.id, entry.name), name, ["availability"]))
    shop.sketch.rename(entry.element, name)
    shop.directory.put(entry._replace(name=name))


def _set(shop: Workshop, entry: Listed, key: str, value: Any) -> None:
    text = None if value is None or value == "unlimited" else _text(shop, key, value)
    if text is not None:
        shop.spelling.parser.parse(key, text)
    if key == "availability":
        shop.mend(operand_mended((entry.id, entry.name), None, [key]))
    elif key in ("start", "calendars"):
        _redate(shop, key, text)
    shop.sketch.state(entry.element, key, text)


def _text(shop: Workshop, key: str, value: Any) -> str:
    times = shop.spelling
    if key in ("duration", "deadline"):
        return times.time(value, point=key == "deadline", end=True)
    if key in ("step", "hours_per_day"):
        own = times.scale.span(1) if key == "step" else times.scale.hours_per_day
        if times.timed and not times.same("step", str(value), str(own)):
            raise InputError("It would change what the model's other times mean", "Give times their units instead")
        return str(times.parser.time(str(value)))
    if key in ("availability", "runs"):
        return str(spelling.amount(value))
    if key in ("stock", "inputs", "outputs"):
        return json.dumps({name: spelling.amount(n) for name, n in spelling.keyed(value).items()}, ensure_ascii=False)
    if key == "requires":
        return json.dumps(list(map(spelling.text, spelling.listed(value))), ensure_ascii=False)
    if key == "calendars":
        given = [spelling.keyed(entry, ("id", "week", "exceptions")) for entry in spelling.listed(value)]
        calendars = [
            default_calendar(
                times.scale, c.get("week", ""), tuple(map(str, c.get("exceptions", ()))), spelling.text(c.get("id"))
            )
            for c in given
        ]
        return json.dumps({c.id: [c.week_text(), *c.exception_texts()] for c in calendars}, ensure_ascii=False)
    return times.date(value)


def _redate(shop: Workshop, key: str, text: str | None) -> None:
    """Later dates count from the new start, in the new calendars. The model's own now go before the options'."""
    times, dates = shop.spelling, shop.spelling.dated.dates
    if text is None:
        raise InputError("Other times may depend on it", "Take it out in the modelling tool")
    if key == "calendars" and dates is None:
        raise InputError("Calendars need the project's start", "Set `start` too")
    value = times.parser.parse(key, text)
    dates = dates or Dates(value, (default_calendar(times.scale),))
    dates = Dates(value, dates.calendars) if key == "start" else Dates(dates.start, value)
    times.scale = times.dated = times.scale.dated(dates)
    cleared: dict[str, Any] = {"start": ""} if key == "start" else {"week": "", "holidays": ()}
    for name, overrides in list(shop.options.items()):
        shop.journal.put(shop.options, name, replace(overrides, **cleared))
