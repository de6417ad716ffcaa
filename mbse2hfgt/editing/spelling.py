"""From the values that a script gives, which are those of the project file, to the text that a model states."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, astuple, replace
from datetime import date, datetime
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any, get_args

from mbse2hfgt.activity.values import ValueParser, link_record, whole
from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.base.time.calendars import parse_moment
from mbse2hfgt.base.time.scale import Span, TimeScale
from mbse2hfgt.editing.linking import Lags
from mbse2hfgt.project import phrases
from mbse2hfgt.project.fields import Field, FieldKind
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.network import Changeover, Hold, Link, LinkType


def amount(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise InputError(f"{quoted(value)} is not an amount", "Give a whole number")
    return whole(str(value))


def text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{quoted(value)} is no name", "Give some text")
    return value


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{quoted(value)} is neither True nor False", "Give one of those")
    return value


def listed(value: Any) -> list[Any]:
    if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"{quoted(value)} is not a list", "Give one")
    return list(value)


def keyed(value: Any, known: Iterable[str] | None = None) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{quoted(value)} is not a mapping", "Give a dict")
    keys = None if known is None else list(known)
    for key in (key for key in value if keys is not None and key not in keys):
        raise InputError(f"The key {quoted(key)} is unknown", suggest(str(key), keys or ()))
    return dict(value)


def hold_keys(hold: Any) -> dict[str, Any]:
    """All the keys that the project file has for it."""
    usual = {"operand": None, "amount": 1, "offset": 0, "duration": None}
    return asdict(hold) if isinstance(hold, Hold) else usual | keyed(hold, usual)


class Spelling:
    """`scale` is the model's own, and `dated` the same with the start and the calendars that options give it.

    A model that is not `timed` states no time yet, so the first one decides on units. One that `counts_steps` states
    something in steps, which a finer step would change.
    """

    def __init__(self, scale: TimeScale, dated: TimeScale, warn: Callable[[str], None]) -> None:
        self.scale, self.dated, self.warn = scale, dated, warn
        self.timed = self.counts_steps = self.states_step = False
        self.parser = ValueParser(scale.hours_per_day)

    def time(self, value: object, *, point: bool = False, end: bool = False, signed: bool = False) -> str:
        if isinstance(value, bool) or not isinstance(value, Real | str | Span | date):
            raise InputError(f"{quoted(value)} is not a time", "Give a number of steps, or a time such as '4h'")
        if point and (moment := parse_moment(value.isoformat() if isinstance(value, date) else str(value), end=end)):
            return self.scale.show(max(0, self.dated.step_at(moment, up=not end)))
        span = (self.parser.signed_time if signed else self.parser.time)(str(value))
        return str(self._in_own_units(span)) if span.amount else "0"

    def _in_own_units(self, span: Span) -> Span:
        step = self.scale.step
        if step and step.unit and not span.unit:
            steps = self.scale.span(self.scale.steps(span))
            if step.amount != 1 and not self.states_step:
                self.warn(
                    f"{span} has no unit, so it counts in the model's steps of {step}, and is written as {steps}."
                )
            return steps
        if span.unit and not (step and step.unit):
            if self.timed or self.dated.dates:
                span = self.scale.span(self.dated.steps(span))
            else:
                self.scale = self.dated = TimeScale.fitting([Span(Fraction(1), span.unit)], self.scale.hours_per_day)
        self._check_step(span)
        self.timed = True
        return span

    def _check_step(self, span: Span) -> None:
        scale = self.scale
        finer = TimeScale.fitting([span, scale.step or Span(Fraction(1))], scale.hours_per_day)
        finer = replace(finer, hours_per_day=scale.hours_per_day)
        if self.counts_steps and finer.steps(scale.span(1)) != 1:
            cause = (
                f"The time {span} needs a finer step than {scale.span(1)}, in which the model counts estimates or links"
            )
            raise InputError(cause, "Round it to whole steps")
        (finer.dated(self.dated.dates) if self.dated.dates else finer).steps(span)

    def of(self, field: Field, value: Any) -> str | None:
        """The text of a declared field's tag, or None for no value."""
        if value is None or value is False or (isinstance(value, str | list | tuple) and not value):
            return None
        spelled = self._by_kind(field, value)
        self.parser.parse(field.tag or field.name, spelled)
        return spelled

    def _by_kind(self, field: Field, value: Any) -> str:
        kind = field.kind
        if kind in (FieldKind.POINT, FieldKind.LENGTH):
            return self.time(value, point=kind is FieldKind.POINT, end=field.end, signed=field.signed)
        if kind is FieldKind.PERIODS:
            return ", ".join(map(self._period, listed(value)))
        if kind is FieldKind.AMOUNTS_AT:
            return self._amounts_at(field, listed(value))
        if kind in (FieldKind.HOLDS, FieldKind.CHANGEOVERS):
            return phrases.listed(map(self._hold if kind is FieldKind.HOLDS else self._changeover, listed(value)))
        if kind is FieldKind.ESTIMATE:
            self.counts_steps = True
            return ", ".join(map(self._estimate, listed(value)))
        if kind is FieldKind.LINKS:
            return json.dumps([link_record(self._link(link)) for link in listed(value)], ensure_ascii=False)
        if kind is FieldKind.DATE:
            self.dated.step_at(moment := self.parser.parse(field.name, self.date(value)))
            return str(moment.isoformat(timespec="minutes"))
        if kind is FieldKind.FLAG:
            return str(flag(value)).lower()
        return text(value) if kind is FieldKind.TEXT else str(value)

    def date(self, value: object) -> str:
        return value.isoformat(timespec="minutes") if isinstance(value, datetime) else str(value)

    def _period(self, period: Any) -> str:
        if len(times := listed(period)) != 2:
            raise InputError(f"{quoted(period)} is not a pair", "Give [from, until] for each window")
        begin, end = (self.time(time, point=True) for time in times)
        if not self.is_before(begin, end):
            raise InputError(f"{quoted(period)} does not end after it starts", "Give its start, then a later end")
        return f"{begin}..{end}"

    def _amounts_at(self, field: Field, entries: list[Any]) -> str:
        found: dict[str, list[int]] = {}
        for entry in entries:
            keys = ("at", field.amount)
            pair = [keyed(entry, keys).get(key) for key in keys] if isinstance(entry, Mapping) else listed(entry)
            if len(pair) != 2:
                raise InputError(f"{quoted(entry)} is not a time with an amount", f"Give 'at' and {field.amount!r}")
            found.setdefault(self.time(pair[0], point=True), []).append(amount(pair[1]))
        if field.amount == "availability" and any(len(set(levels)) > 1 for levels in found.values()):
            raise InputError("They give a second availability for one time", "Keep one of them")
        return ", ".join(f"{at}: {number}" for at, numbers in found.items() for number in numbers)

    def _hold(self, hold: Any) -> phrases.HoldPhrase:
        stated = hold_keys(hold)
        offset, duration = self.time(stated["offset"]), self.time(stated["duration"])
        if not amount(stated["amount"]) or duration == "0":
            raise InputError(f"The hold on {stated['operand']!r} is empty", "Give a positive amount and duration")
        return phrases.HoldPhrase(text(stated["operand"]), str(amount(stated["amount"])), offset, duration)

    def _changeover(self, own: Any) -> phrases.ChangeoverPhrase:
        keys = ("from", "to", "duration")
        source, target, duration = astuple(own) if isinstance(own, Changeover) else map(keyed(own, keys).get, keys)
        return phrases.ChangeoverPhrase(text(source), text(target), self.time(duration))

    def _estimate(self, length: object) -> str:
        span, step = self.parser.time(str(length)), self.scale.span(1)
        steps = self.ratio(span, step) if span.unit or not step.unit else span.amount
        return str(steps if steps.denominator == 1 else float(steps))

    def _link(self, link: Any) -> Link:
        if not isinstance(link, Link):
            stated = keyed(link, ("from", "to", "type", "lag", "max_lag", "calendar"))
            link = Link(text(stated.pop("from", None)), text(stated.pop("to", None)), **stated)
        lags = self.lags(link.type, link.lag, link.max_lag, link.calendar)
        least = self.scale.steps(self.parser.signed_time(lags.least))
        most = None if lags.most is None else self.scale.steps(self.parser.signed_time(lags.most))
        return Link(link.source, link.target, link.type, least, most, link.calendar)

    def lags(self, type: object, lag: object, max_lag: object, calendar: object) -> Lags:
        kinds = get_args(LinkType)
        if str(type).upper() not in kinds:
            raise InputError(f"{quoted(type)} is not a type of link", f"Use one of {', '.join(kinds)}")
        least, most = self.time(lag, signed=True), None if max_lag is None else self.time(max_lag, signed=True)
        if most is not None and self.is_before(most, least):
            raise InputError(f"The max_lag {most} is less than the lag {least}", "Raise max_lag, or lower lag")
        flowing = str(type).upper() == "FS" and (self.is_before("0", least) or (least == "0" and most is None))
        return Lags(str(type).upper(), least, most, self.calendar(calendar), flowing)

    def calendar(self, name: object) -> str:
        if name:
            self.scale.calendar(text(name))
        return str(name or "")

    def ratio(self, span: Span, other: Span) -> Fraction:
        scale = replace(
            TimeScale.fitting([span, other], self.scale.hours_per_day), hours_per_day=self.scale.hours_per_day
        )
        return Fraction(scale.steps(span), scale.steps(other))

    def is_before(self, first: str, second: str) -> bool:
        one, other = (self.ratio(self.parser.signed_time(time), self.scale.span(1)) for time in (first, second))
        return one < other

    def same(self, tag: str, first: str | None, second: str | None) -> bool:
        """Whether two texts of a tag say the same."""
        if first is None or second is None or first == second:
            return first == second
        parse = self.parser.signed_time if tag == "lag" else partial(self.parser.parse, tag)
        one, other = parse(first), parse(second)
        if isinstance(one, Span) and isinstance(other, Span) and (bool(one.unit) == bool(other.unit) or not one.amount):
            return not (self.is_before(first, second) or self.is_before(second, first))
        return bool(one == other)
