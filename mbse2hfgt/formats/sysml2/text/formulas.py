"""The values of expressions: numbers with units, strings, flags, lists and the arithmetic of these."""

from __future__ import annotations

import re
from fractions import Fraction
from operator import add, mul, sub, truediv
from typing import TypeAlias

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import UNIT_NAMES, Span, TimeScale, parse_span
from mbse2hfgt.formats.sysml2.text.bindings import Bindings, sign_of
from mbse2hfgt.formats.sysml2.text.names import Context, Resolver
from mbse2hfgt.formats.sysml2.text.syntax import Element, Formula, QualifiedName

MAX_DEPTH = 100  # of an expression, with those of the names in it
_MOST_BITS = 4096
_MOST_ITEMS = 1_000
_ARITHMETIC = {"+": add, "-": sub, "*": mul, "/": truediv}
_PREFIXES = {"milli": -3, "micro": -6, "nano": -9, "centi": -2, "deci": -1, "kilo": 3, "mega": 6}

Value: TypeAlias = "Span | str | bool | list[Value]"  # a plain number is a Span without a unit


def is_time(value: Value | None) -> bool:
    return isinstance(value, Span) and value.unit in UNIT_NAMES


class Calculator:
    """What cannot be worked out raises InputError with just a cause. A unit that is not of time stands in brackets."""

    def __init__(self, names: Resolver) -> None:
        self.names, self.bindings = names, Bindings(names)
        self._following: set[Element] = set()  # the bindings whose other end is being worked out
        self.hours_per_day: Fraction | int = 24
        self._known: dict[tuple[Element, Context], Value] = {}
        self._depth = 0

    def holder(self, feature: Element) -> Element | None:
        """The feature itself if it states a value, or else the one that it has its value from."""
        return next((own for own in (feature, *self.names.all_redefined(feature)) if own.head.value), None)

    def is_open(self, feature: Element) -> bool:
        """Whether a binding can give it a value, as it has none, or only a default or a first one."""
        holder = self.holder(feature)
        return holder is None or any(sign_of(holder).groups())

    def of(self, feature: Element, context: Context) -> Value:
        if (feature, context) not in self._known:
            bound = self._from_outside(feature, context) if self.is_open(feature) else None
            if bound is not None:
                return bound
            if not ((holder := self.holder(feature)) and holder.head.value):
                raise InputError(f"{feature.label!r} has no value")
            self._known[feature, context] = self.value(holder.head.value, holder, context)
        return self._known[feature, context]

    def _from_outside(self, feature: Element, context: Context) -> Value | None:
        """What a binding or a flow gives it. Where its default must serve instead, that is said."""
        doubt = self.bindings.assignment(feature)
        for _, statement, other in self.bindings.of(feature, context):
            if statement not in self._following:
                self._following.add(statement)
                try:
                    return self.value(Formula("name", (other,), other.start, other.end), statement, context)
                except InputError:
                    doubt = statement
                finally:
                    self._following.discard(statement)
        if doubt and self.holder(feature):
            said = (
                f"{feature.label!r} keeps its first value, though `{doubt.summary}` in line {doubt.line} may change it."
            )
            self.names.doubts += [said] * (said not in self.names.doubts)
        return None

    def count(self, feature: Element, context: Context) -> tuple[int | None, int | None] | None:
        """The least and the most of its multiplicity, where None is any. None if it states none."""
        for own in (feature, *self.names.all_redefined(feature)):
            if bounds := own.head.multiplicity:
                most = self._bound(bounds.upper, own, context)
                return self._bound(bounds.lower, own, context) if bounds.lower else most, most
        return None

    def _bound(self, formula: Formula, user: Element, context: Context) -> int | None:
        if formula.operator == "many":
            return None
        try:
            value = self.value(formula, user, context)
            if not isinstance(value, Span) or value.unit or value.amount.denominator > 1 or value.amount < 0:
                raise InputError("it is no whole number")
        except InputError as error:
            cause = f"The multiplicity of `{user.summary}` is not known: {error.cause}"
            raise user.error(cause, "Give it a number", formula.start) from None
        return int(value.amount)

    def value(self, formula: Formula, user: Element, context: Context) -> Value:
        if self._depth >= MAX_DEPTH:
            raise InputError(f"it depends on itself, or nests deeper than the limit of {MAX_DEPTH}")
        self._depth += 1
        try:
            return self._value(formula, user, context)
        finally:
            self._depth -= 1

    def _value(self, formula: Formula, user: Element, context: Context) -> Value:
        operator, operands = formula.operator, formula.operands
        if operator in ("number", "string", "flag"):
            return _literal(operator, operands[0])
        if operator == "name":
            return self._named(operands[0], user, context)
        if operator == "unit":
            return self._with_unit(_number(self.value(operands[0], user, context)), operands[1], user)
        if operator not in ("group", "list", "minus", "+", "-", "*", "/", "**", "^"):
            raise InputError(f"`{user.text_of(formula)[:60]}` cannot be worked out")
        values = [self.value(operand, user, context) for operand in operands]
        if operator in ("group", "list"):
            return _flat(values) if operator == "list" else values[0]
        if operator == "minus":
            return self._combined("-", Span(Fraction(0)), _number(values[0]))
        return self._combined(operator, *map(_number, values))

    def _named(self, reference: QualifiedName, user: Element, context: Context) -> Value:
        meaning = self.names.meaning(reference, user)
        if meaning.element is None:
            raise InputError(f"{str(reference)!r} is not found")
        *through, feature = self.names.seen_through(meaning.chain, context)
        if feature.owner and feature.owner.kind == "enum" and not self.holder(feature):
            return feature.label
        # What a package states is the same wherever it is seen from.
        constant = not through and feature.owner and feature.owner.kind == "package"
        return self.of(feature, () if constant else (*reversed(through), *context))

    def _with_unit(self, number: Span, unit: Formula, user: Element) -> Span:
        one = self._unit(unit.operands[0], user) if unit.operator == "name" else None
        if number.unit:
            raise InputError("it has two units")
        return Span(number.amount * one.amount, one.unit) if one else Span(number.amount, f"[{user.text_of(unit)}]")

    def _unit(self, reference: QualifiedName, user: Element) -> Span | None:
        """One that the model declares is what its conversion says. Others are known by name, and `m` is a metre."""
        declared = self.names.meaning(reference, user).element
        if declared and (conversion := self.names.member(declared, "unitConversion")):
            return self._converted(conversion)
        names = [reference.last, *([declared.name, declared.short] if declared else ())]
        spans = (parse_span(f"1 {name}") for name in names if re.fullmatch(r"[a-zµμ]{2,}|[shd]", name))
        return next((span for span in spans if span and span.unit), None)

    def _converted(self, conversion: Element) -> Span | None:
        base, factor, prefix = (
            self.names.member(conversion, n) for n in ("referenceUnit", "conversionFactor", "prefix")
        )
        if not (base and base.head.value):
            return None
        if factor:
            times = _number(self.of(factor, ())).amount
        elif prefix and prefix.head.value and (word := prefix.text_of(prefix.head.value).split(":")[-1]) in _PREFIXES:
            times = Fraction(10) ** _PREFIXES[word]
        else:
            return None
        one = Formula("number", ("1",), 0, 0)
        unit = _number(self.value(Formula("unit", (one, base.head.value), 0, 0), base, ()))
        return Span(unit.amount * times, unit.unit) if is_time(unit) else None

    def _combined(self, sign: str, first: Span, second: Span) -> Span:
        if sign != "*" and is_time(first) and is_time(second) and first.unit != second.unit:
            first, second = self._in_one_unit(first, second)
        unit = _unit_of(sign, first, second)
        a, b = first.amount, second.amount
        if unit is None:
            raise InputError(f"{first} {sign} {second} cannot be worked out"[:200])
        return Span(_bounded(a ** int(b) if sign in ("**", "^") else _ARITHMETIC[sign](a, b)), unit)

    def _in_one_unit(self, first: Span, second: Span) -> tuple[Span, Span]:
        scale = TimeScale.fitting([Span(Fraction(1), span.unit) for span in (first, second)], self.hours_per_day)
        assert scale.step
        step = scale.step
        one, other = (s.amount * scale.steps(Span(Fraction(1), s.unit)) * step.amount for s in (first, second))
        return Span(one, step.unit), Span(other, step.unit)


def _unit_of(sign: str, first: Span, second: Span) -> str | None:
    """That of the result. None if there is no result, or if its unit would be a product."""
    if sign == "/":
        return {"": first.unit, first.unit: ""}.get(second.unit) if second.amount else None
    if sign == "*":
        fits = not (first.unit and second.unit)
    elif sign in ("+", "-"):
        fits = first.unit == second.unit or not (first.amount and second.amount)
    else:
        small = second.amount.denominator == 1 and abs(second.amount) <= 64
        fits = small and bool(first.amount) and not (first.unit or second.unit)
    return first.unit or second.unit if fits else None


def _flat(values: list[Value]) -> list[Value]:
    """The language has no lists of lists."""
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    if len(items) > _MOST_ITEMS:
        raise InputError(f"it has more than the limit of {_MOST_ITEMS:,} items")
    return items


def _literal(kind: str, text: str) -> Value:
    if kind != "number":
        return text if kind == "string" else text == "true"
    if len(text) > 400 or len(text.lower().partition("e")[2]) > 4:
        raise InputError("a number in it is too large")
    return Span(_bounded(Fraction(text)))


def _bounded(amount: Fraction) -> Fraction:
    if max(amount.numerator.bit_length(), amount.denominator.bit_length()) > _MOST_BITS:
        raise InputError("a number in it is too large")
    return amount


def _number(value: Value) -> Span:
    if not isinstance(value, Span):
        raise InputError(f"{str(value)[:60]!r} is no number")
    return value
