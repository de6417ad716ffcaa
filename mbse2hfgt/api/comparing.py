"""Comparing two versions, and going through all the activities of one."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple

from mbse2hfgt.activity.overrides import NoOneOperand, Overrides
from mbse2hfgt.api.reading import input_of
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.base.time.scale import parse_span
from mbse2hfgt.formats.candidates import Choosable
from mbse2hfgt.formats.document.difference import StartTimes, Version, difference
from mbse2hfgt.formats.format import Input, Shelf
from mbse2hfgt.formats.registry import read_model, shelf_of
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model, ModelInProgress
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.difference import Difference


class Attempt(NamedTuple):
    """One of a model's activities, as a Model or as the reason why it cannot be read."""

    activity: Choosable
    model: Model | InputError


def read_each(shelf: Shelf, file: Input, wanted: Sequence[Choosable]) -> list[Attempt]:
    """An option for an operand counts for the activities that have it. It is an error only if none has."""
    readings, missed = [], list[set[str]]()
    for activity in wanted:
        overrides, errors = file.overrides, dict[str, NoOneOperand]()
        while (
            isinstance(model := _attempt(shelf, file, activity, overrides), NoOneOperand) and model.name not in errors
        ):
            errors[model.name] = model
            overrides = _without(overrides, model.name)
        readings.append(Attempt(activity, model))
        missed += [set(errors)] if isinstance(model, Model) else []
    for name in sorted(set.intersection(*missed)) if missed else ():
        raise InputError(f"No activity has an operand {name!r}", "Check the name: `inspect` lists them", file=file.path)
    return readings


def _attempt(shelf: Shelf, file: Input, activity: Choosable, overrides: Overrides) -> Model | InputError:
    try:
        with located(file=file.path), without_collection():
            return shelf.read(activity.id, overrides, list(file.warnings))
    except InputError as error:
        return error


def _without(overrides: Overrides, name: str) -> Overrides:
    amounts = {other: amount for other, amount in overrides.availability.items() if other != name}
    return replace(
        overrides, availability=amounts, non_renewable=tuple(n for n in overrides.non_renewable if n != name)
    )


def diff(old: Any, new: Any, **options: Any) -> Difference:
    """What differs between two inputs, and between their schedules if both hold one.

    Each is a path, a Model, an Edit, a Project or a Result, or None for nothing. The keywords are those of `read`,
    and are for the paths. Without `activity`, all the activities of two drawn models are compared.
    """
    warnings: list[str] = []
    olds, news = (_versions(thing, options, warnings) for thing in (old, new))
    found = {name: difference(*pair) for name, pair in _paired(olds, news)}
    whole = next(iter(found.values())) if len(found) == 1 else Difference(parts=found)
    return replace(whole, warnings=list(dict.fromkeys(warnings)))


_Versions = dict[Choosable | None, Version | None]  # None for one that cannot be read


def _versions(thing: Any, options: dict[str, Any], warnings: list[str]) -> _Versions:
    if thing is None:
        return {}
    if not isinstance(thing, str | PathLike):
        thing = thing.model if isinstance(thing, ModelInProgress) else thing
        version = Version.of(thing if isinstance(thing, Model | Result) else as_model(thing))
        drawn = version.model.activity if version.model and version.model.source.drawn else None
        return {Choosable(drawn.id, drawn.name, drawn.name, 0) if drawn else None: version}
    file = input_of(thing, **options)
    with located(file=file.path), without_collection():
        if timing := _timing(file):
            return {None: Version(None, timing)}
        shelf = shelf_of(file)
        if shelf is None:
            return {None: Version.of(read_model(replace(file, activity=None)))}
        wanted = [shelf.choose(file.activity)] if file.activity else shelf.activities
    versions: _Versions = {}
    for activity, model in read_each(shelf, file, wanted):
        if isinstance(model, InputError) and len(wanted) == 1:
            raise model
        if isinstance(model, InputError):
            warnings.append(f"{activity.qualified_name!r} is not compared. {model}")
        versions[activity] = None if isinstance(model, InputError) else Version.of(model)
    return versions


def _timing(file: Input) -> StartTimes | None:
    """The schedule in the JSON of `solve`."""
    if not file.content.lstrip().startswith(b"{"):
        return None
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        result = json.loads(file.content)
        if "status" in result and "solver" in result:
            runs = sorted(result["activities"], key=lambda run: -run["start"])
            starts = {str(run["id"]): (str(run["name"]), int(run["start"])) for run in runs}
            makespan = result["makespan"]
            return StartTimes(starts, makespan and int(makespan), parse_span(str(result.get("step", ""))))
    return None


def _paired(olds: _Versions, news: _Versions) -> Iterator[tuple[str, tuple[Version, Version]]]:
    """Activities are the same by their xmi:id, or else by their name. Two that stand alone are compared anyway."""
    left = dict(olds)
    if (None in olds and len(news) > 1) or (None in news and len(olds) > 1):
        raise InputError("One of the two has several activities", f"Choose one with {Argument('activity')}")
    for key, new in news.items():
        alike = list(left) if len(olds) == len(news) == 1 else _same_as(key, left)
        old = left.pop(alike[0]) if alike else Version()
        if old and new and (alike or not _is_one(olds)):
            yield _title(key, news), (old, new)
    for key, old in left.items():
        if old and not _is_one(news):
            yield _title(key, olds), (old, Version())


def _same_as(key: Choosable | None, olds: _Versions) -> list[Choosable | None]:
    if key is None:
        return []
    by_id: list[Choosable | None] = [old for old in olds if old and old.id == key.id]
    return by_id or [old for old in olds if old and old.qualified_name == key.qualified_name]


def _is_one(versions: _Versions) -> bool:
    """Whether it is one activity that was given as an object, whose file's others are then of no interest."""
    return len(versions) == 1 and all(key and not key.actions for key in versions)


def _title(key: Choosable | None, among: _Versions) -> str:
    if key is None:
        return ""
    namesakes = sum(bool(other and other.qualified_name == key.qualified_name) for other in among)
    return key.qualified_name + f" ({key.id})" * (namesakes > 1)
