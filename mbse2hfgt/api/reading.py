"""From a file to a Model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from os import PathLike
from pathlib import Path

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located, suggest
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.base.time.scale import Span, parse_span
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.registry import format_named, input_formats, read_model
from mbse2hfgt.formats.table.format import read_data
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.project.units import parse_amount


def read(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    activity: str | None = None,
    project: str | None = None,
    availability: Mapping[str, float | str] | None = None,
    non_renewable: Iterable[str] = (),
    unlimited: bool = False,
    raise_limits: bool = False,
    default_duration: int | float | str | None = None,
    data: str | PathLike[str] | None = None,
    choose: Iterable[str] = (),
    start: str | date | None = None,
    week: str | None = None,
    holidays: Iterable[str | date] = (),
    columns: Mapping[str, str] | Iterable[str] = (),
    assume: Iterable[str] = (),
    encoding: str | None = None,
    incomplete: bool = False,
) -> Model:
    """Read a task table, a project file, a planning tool's file, a benchmark instance, a UML model or LFES XML.

    The keywords are the command line's options. With `incomplete`, a model that lacks durations or
    availabilities is returned to be looked at or written as a table; it cannot be solved.
    """
    path, warnings = Path(path), list[str]()
    format = format and format_named(format)
    if format is not None and format not in input_formats():
        raise InputError(f"There is no input format {format!r}", suggest(format, input_formats()))
    content = read_bytes(path)
    pairs = tuple(f"{k}={v}" for k, v in columns.items()) if isinstance(columns, Mapping) else _words(columns)
    options = ReadOptions(encoding=encoding, columns=pairs, assume=_words(assume))
    overrides = Overrides(
        _amounts(availability or {}),
        _words(non_renewable),
        unlimited,
        _duration(default_duration),
        None if data is None else read_data(Path(data), options, warnings),
        _words(choose),
        str(start or ""),
        week or "",
        (str(holidays),) if isinstance(holidays, str | date) else tuple(map(str, holidays)),
        raise_limits,
    )
    options = replace(options, **vars(overrides))
    with located(file=path), without_collection():
        model = read_model(Input(path, content, format, options, overrides, activity, project, warnings))
        return model if incomplete else as_model(model)


def _words(words: Iterable[str]) -> tuple[str, ...]:
    return (words,) if isinstance(words, str) else tuple(words)


def _amounts(amounts: Mapping[str, float | str]) -> dict[str, int | Fraction]:
    found = {}
    for name, amount in amounts.items():
        with located(place=f"{Argument('availability')} {name}"):
            found[name] = parse_amount(str(amount))
    return found


def _duration(value: float | str | None) -> Span | None:
    span = None if value is None else parse_span(str(value))
    if value is not None and (span is None or span.amount < 0):
        raise InputError(f"The default duration {value!r} is not a time of 0 or more", "Write it like 1, 0.5 or 4h")
    return span
