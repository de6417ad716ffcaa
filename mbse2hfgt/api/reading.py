"""From a file to a Model."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from os import PathLike
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from mbse2hfgt.activity.overrides import Overrides, checked_branches, repetitions
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located, suggest
from mbse2hfgt.base.files import read_input
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.base.time.scale import Span, parse_span
from mbse2hfgt.formats.candidates import Choosable, Several
from mbse2hfgt.formats.format import Input
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.registry import format_named, input_formats, read_model, shelf_of
from mbse2hfgt.formats.sysml2.format import is_model_folder
from mbse2hfgt.formats.table.format import read_data
from mbse2hfgt.formats.table.frames import frame_as_csv
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.project.units import parse_amount


def read(
    path: str | PathLike[str],
    *,
    format: str | None = None,
    activity: str | None = None,
    project: str | Iterable[str] | None = None,
    availability: Mapping[str, float | str] | None = None,
    non_renewable: Iterable[str] = (),
    unlimited: bool = False,
    raise_limits: bool = False,
    default_duration: int | float | str | None = None,
    data: str | PathLike[str] | None = None,
    choose: Iterable[str] = (),
    branches: str | None = None,
    repeat: Mapping[str, int] | None = None,
    start: str | date | None = None,
    week: str | None = None,
    holidays: Iterable[str | date] = (),
    columns: Mapping[str, str] | Iterable[str] = (),
    assume: Iterable[str] = (),
    encoding: str | None = None,
    incomplete: bool = False,
) -> Model:
    """Read a task table, a project file, a planning tool's file, a benchmark instance, a SysML model or LFES XML.

    A folder is read as the files of a SysML v2 model, and a pandas DataFrame in place of the path as a task table.
    The keywords are the command line's options:

    - `format`, `encoding`, `columns` and `assume` say how to read the file, where it could be read in several ways.
      `columns` maps a field to its header, as in `{"duration": "Days"}`.
    - `activity` and `project` choose among several in one file.
    - `availability` maps operands to amounts, as in `{"crew": 8}`. `non_renewable` names those that are used up.
      `unlimited` ignores all operands, and `raise_limits` raises each to what its most demanding activity needs.
    - `default_duration` and the table `data` fill in what a model leaves open.
    - `branches`, `choose` and `repeat` pick a way through decisions and loops. `repeat` maps actions to their runs.
    - `start`, `week` and `holidays` give the project dates.

    With `incomplete`, a model that lacks durations or availabilities is no error until it is solved.
    """
    file = input_of(path, **{name: value for name, value in locals().items() if name not in ("path", "incomplete")})
    with located(file=file.path), without_collection():
        model = read_model(file)
        return model if incomplete else as_model(model)


def input_of(path: Any, **options: Any) -> Input:
    """The file with what `read`'s keywords say of it."""
    bound = inspect.signature(read).bind(path, **options)
    bound.apply_defaults()
    given, warnings = SimpleNamespace(**bound.arguments), list[str]()
    format = given.format and format_named(given.format)
    if format is not None and format not in input_formats():
        raise InputError(f"There is no input format {format!r}", suggest(format, input_formats()))
    if hasattr(path, "to_csv"):
        path, content, format = Path("DataFrame"), frame_as_csv(path, warnings), "csv"
    elif isinstance(path, str | PathLike) and is_model_folder(Path(path)):
        path, content, format = Path(path), b"", "sysml"
    elif isinstance(path, str | PathLike):
        path, content = Path(path), read_input(Path(path))
    else:
        raise InputError(f"A {type(path).__name__} cannot be read", "Give the path of a file, or a DataFrame")
    assumed = [word.strip() for text in _words(given.assume) for word in text.split(",")]
    merges = [word for word in assumed if word.lower() in ("merge", "merges")]
    reading = table_options(given.columns, [word for word in assumed if word not in merges], given.encoding)
    holidays = given.holidays
    overrides = Overrides(
        amounts(given.availability or {}),
        _words(given.non_renewable),
        given.unlimited,
        _duration(given.default_duration),
        None if given.data is None else read_data(Path(given.data), reading, warnings),
        _words(given.choose),
        str(given.start or ""),
        given.week or "",
        (str(holidays),) if isinstance(holidays, str | date) else tuple(map(str, holidays)),
        given.raise_limits,
        checked_branches(given.branches),
        repetitions(given.repeat or {}),
        bool(merges),
    )
    reading = replace(reading, **vars(overrides))
    return Input(path, content, format, reading, overrides, given.activity, _words(given.project or ()), warnings)


def table_options(
    columns: Mapping[str, str] | Iterable[str], assume: Iterable[str], encoding: str | None
) -> ReadOptions:
    pairs = tuple(f"{k}={v}" for k, v in columns.items()) if isinstance(columns, Mapping) else _words(columns)
    return ReadOptions(encoding=encoding, columns=pairs, assume=_words(assume))


def activities(path: str | PathLike[str]) -> list[Choosable]:
    """A model's activities that have actions, or a planning tool's projects, or else the file's one project.

    Each has its `id`, its `name`, its `qualified_name` and the number of its `actions`.
    """
    file = input_of(path, unlimited=True, default_duration=0)
    with located(file=file.path), without_collection():
        if shelf := shelf_of(file):
            return shelf.activities
        try:
            model = read_model(file)
        except Several as several:
            return several.candidates
    name = model.net.name
    return list(model.source.candidates) or [Choosable(name, name, name, len(model.tasks))]


def _words(words: Iterable[str]) -> tuple[str, ...]:
    return (words,) if isinstance(words, str) else tuple(words)


def amounts(given: Mapping[str, float | str]) -> dict[str, int | Fraction]:
    found = {}
    for name, amount in given.items():
        with located(place=f"{Argument('availability')} {name}"):
            found[name] = parse_amount(str(amount))
    return found


def _duration(value: float | str | None) -> Span | None:
    span = None if value is None else parse_span(str(value))
    if value is not None and (span is None or span.amount < 0):
        raise InputError(f"The default duration {value!r} is not a time of 0 or more", "Write it like 1, 0.5 or 4h")
    return span
