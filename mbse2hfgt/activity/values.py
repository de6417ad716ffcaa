"""The text of a fact, such as a tagged value: reading it, and writing that of a declared field."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, get_args

from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.time.calendars import Calendar, moment
from mbse2hfgt.base.time.scale import Span, TimeScale, parse_span
from mbse2hfgt.project import phrases
from mbse2hfgt.project.checker import MAX_AMOUNT
from mbse2hfgt.project.enterprise import ResourceKind
from mbse2hfgt.project.fields import Field, FieldKind, fields_of
from mbse2hfgt.project.network import Link, LinkType, Operand, Task
from mbse2hfgt.project.outline import Passed

TASK_TAGS = {field.tag: field for field in fields_of(Task, structure=True) if field.tag}
OPERAND_TAGS = {field.tag: field for field in fields_of(Operand) if field.tag}


class ValueParser:
    """Reads a tag's text. Times stay spans, as the step is known only when all have been seen."""

    def __init__(self, hours_per_day: Fraction | int) -> None:
        self.hours_per_day = hours_per_day
        by_kind: dict[FieldKind, Callable[[str], Any]] = {
            FieldKind.POINT: self.time,
            FieldKind.LENGTH: self.time,
            FieldKind.PERIODS: self._periods,
            FieldKind.NUMBER: _non_negative,
            FieldKind.ESTIMATE: _estimate,
            FieldKind.TEXT: str,
            FieldKind.FLAG: _flag,
            FieldKind.LINKS: _written(lambda record: list(map(_link, record))),
            FieldKind.DATE: moment,
            FieldKind.AMOUNTS_AT: self._dated,
            FieldKind.HOLDS: self._holds,
            FieldKind.CHANGEOVERS: self._changeovers,
        }
        signed = {FieldKind.NUMBER: _number, FieldKind.POINT: self.signed_time, FieldKind.LENGTH: self.signed_time}
        self._parsers: dict[str, Callable[[str], Any]] = {
            **{tag: (signed if f.signed else by_kind)[f.kind] for tag, f in (TASK_TAGS | OPERAND_TAGS).items()},
            **dict.fromkeys(("mode_cost", "value"), _number),  # stored models may have a negative value
            **dict.fromkeys(("availability", "mode", "version", "runs"), whole),
            **dict.fromkeys(("stock", "inputs", "outputs"), _amounts),
            "step": self.time,
            "start": moment,
            "discount_rate": _non_negative,
            "non_renewable": _flag,
            "split": _yes_or_no,
            "shared": _written(
                lambda record: {key: {n: int(v) for n, v in each.items()} for key, each in record.items()}
            ),
            "requires": _names,
            "kind": _kind,
            "calendars": _written(
                lambda record: tuple(Calendar.parse(n, c[0], tuple(c[1:])) for n, c in record.items())
            ),
            "links": _written(lambda record: [_passed(*part) for part in record]),
        }

    def parse(self, tag: str, text: str) -> Any:
        return self._parsers.get(tag, str)(text)

    def signed_time(self, text: str) -> Span:
        span = parse_span(text, self.hours_per_day) or parse_span(re.sub(r"(?<=\d),(?=\d\d?(?!\d))", ".", text))
        if span is None:
            raise InputError(f"{text!r} is not a time", "Write a number of steps, or a time such as 4h")
        return span

    def time(self, text: str) -> Span:
        span = self.signed_time(text)
        if span.amount < 0:
            raise InputError(f"{text!r} is negative", "Write 0 or more")
        return span

    def _periods(self, text: str) -> list[tuple[Span, Span]]:
        periods = []
        for first, second in _pairs(text, r"\.\.|\s+to\s+|-", "3..5, 8..9"):
            periods.append((self.time(first), self.time(second)))
        return periods

    def _dated(self, text: str) -> list[tuple[Span, int]]:
        return [(self.time(at), whole(amount)) for at, amount in _pairs(text, ":", "5: 4, 9: 8")]

    def _holds(self, text: str) -> list[tuple[str, int, Span, Span]]:
        found = phrases.holds_in(text)
        return [(h.operand, whole(h.amount or "1"), self.time(h.offset), self.time(h.duration)) for h in found]

    def _changeovers(self, text: str) -> list[tuple[str, str, Span]]:
        return [(own.source, own.target, self.time(own.duration)) for own in phrases.changeovers_in(text)]


def _pairs(text: str, separator: str, example: str) -> list[list[str]]:
    pairs = [re.split(separator, item) for item in re.split("[,;]", text) if item.strip()]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{text!r} is not a list of pairs", f"Write it like {example!r}")
    return pairs


def _flag(text: str) -> bool:
    return text.strip().lower() == "true"


def _yes_or_no(text: str) -> bool:
    if (word := text.strip().lower()) not in ("true", "yes", "false", "no"):
        raise InputError(f"{text!r} is neither true nor false", "Write one of those")
    return word in ("true", "yes")


def _number(text: str) -> float:
    try:
        value = int(text) if re.fullmatch(r"\s*-?\d{1,18}\s*", text) else float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{text!r} is not a number", "Write one such as 12.5")
    return value


def _non_negative(text: str) -> float:
    if (value := _number(text)) < 0:
        raise InputError(f"{text!r} is negative", "Write 0 or more")
    return value


@lru_cache(maxsize=1024)  # a large model has a weight on each of a million flows
def whole(text: str) -> int:
    value = _non_negative(text)
    if value != int(value) or value > MAX_AMOUNT:
        raise InputError(f"{text!r} is not a whole number up to {MAX_AMOUNT:,}", "Count in another unit")
    return int(value)


def _estimate(text: str) -> tuple[float, ...]:
    points = tuple(_non_negative(item) for item in re.split(r"[,;\s]+", text.strip(" ()[]")))
    if len(points) != 3 or list(points) != sorted(points):
        raise InputError(f"{text!r} is not three rising numbers of steps", "Write it like '1, 2, 5'")
    return points


def _written(convert: Callable[[Any], Any]) -> Callable[[str], Any]:
    """A parser of JSON that this tool wrote."""

    def parse(text: str) -> Any:
        try:
            return convert(json.loads(text))
        except InputError:
            raise
        except (ValueError, TypeError, AttributeError, LookupError, OverflowError, RecursionError):
            raise InputError(f"{text[:80]!r} is not what mbse2hfgt wrote there", "Clear the tag") from None

    return parse


def link_record(link: Link) -> list[Any]:
    """A link as tags hold it. Stored models depend on this order."""
    return [link.source, link.target, link.type, link.lag, link.max_lag, link.calendar]


def _link(record: list[Any]) -> Link:
    source, target, kind, lag, most, calendar = record
    kinds = get_args(LinkType)
    return Link(str(source), str(target), kinds[kinds.index(kind)], int(lag), most and int(most), str(calendar))


def _passed(link: list[Any], sources: list[Any], targets: list[Any], event: str = "") -> Passed:
    return Passed(_link(link), list(map(str, sources)), list(map(str, targets)), str(event))


def _amounts(text: str) -> dict[str, int]:
    """As it is written, in JSON, or as it is typed: `steel: 2, bolts: 40`."""
    if text.lstrip().startswith("{"):
        pairs = _written(lambda record: [(name, str(amount)) for name, amount in record.items()])(text)
    else:
        pairs = [(name.strip(), amount) for name, amount in _pairs(text, ":", "steel: 2, bolts: 40")]
    return {name: whole(amount) for name, amount in pairs}


def _names(text: str) -> list[str]:
    if text.lstrip().startswith("["):
        return list(map(str, _written(list)(text)))
    return [name.strip() for name in text.split(",") if name.strip()]


def _kind(text: str) -> str:
    if (kind := text.strip().lower()) not in get_args(ResourceKind):
        raise InputError(f"{text!r} is no kind of resource", suggest(kind, get_args(ResourceKind)))
    return kind


def text_of_value(field: Field, value: Any, scale: TimeScale) -> str:
    """What `ValueParser` reads back as this value."""
    kind, show = field.kind, scale.show
    if kind in (FieldKind.POINT, FieldKind.LENGTH):
        return show(value)
    if kind is FieldKind.PERIODS:
        return ", ".join(f"{show(begin)}..{show(end)}" for begin, end in value)
    if kind is FieldKind.AMOUNTS_AT:
        return ", ".join(f"{show(at)}: {amount}" for at, amount in value)
    if kind is FieldKind.HOLDS:
        return phrases.listed(
            phrases.HoldPhrase(own.operand, str(own.amount), show(own.offset), show(own.duration)) for own in value
        )
    if kind is FieldKind.CHANGEOVERS:
        return phrases.listed(phrases.ChangeoverPhrase(own.source, own.target, show(own.duration)) for own in value)
    if kind is FieldKind.ESTIMATE:
        return ", ".join(map(str, value))
    if kind is FieldKind.LINKS:
        return json.dumps(list(map(link_record, value)), ensure_ascii=False)
    if kind is FieldKind.DATE:
        return str(value.isoformat(timespec="minutes"))
    return "true" if kind is FieldKind.FLAG else str(value)
