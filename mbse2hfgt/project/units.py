"""Operands that are used in fractions. Tokens are whole, so such an operand is counted in parts of a unit.

`Operand.parts` holds their number. Files and diagrams spell it at the end of the name, as in `Crane (in 1/4)`.
"""

from __future__ import annotations

import re
from fractions import Fraction

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import MAX_STEPS
from mbse2hfgt.project.names import quoted

_COUNTED = re.compile(r"(.*) \(in 1/([1-9]\d{0,8})\)", re.DOTALL)
_AMOUNT = re.compile(r"\s*(\d{1,15}/[1-9]\d{0,14}|\d{1,15}(?:\.\d{0,20})?|\.\d{1,20})\s*(%?)\s*")


def counted_in(name: str, parts: int) -> str:
    return name if parts == 1 else f"{name} (in 1/{parts})"


def plain_name(name: str) -> str:
    return match[1] if (match := _COUNTED.fullmatch(name)) else name


def with_parts(name: str, parts: int) -> tuple[str, int]:
    """The name as files spell it, and the parts. A name that spells parts states them."""
    if isinstance(name, str) and (match := _COUNTED.fullmatch(name)):
        return name, int(match[2])
    return counted_in(name, parts), parts


def as_units(tokens: int, parts: int) -> float:
    return tokens / parts if tokens % parts else tokens // parts


def in_units(tokens: int, parts: int) -> str:
    """An amount as a planner writes it. It is rounded up, so that as an availability it is enough."""
    whole, rest = divmod(-(-tokens * 10_000 // parts), 10_000)
    return f"{whole}.{rest:04}".rstrip("0").rstrip(".")


def parse_amount(text: str) -> int | Fraction:
    """Read `2`, `1.5`, `3/2` or `150%`."""
    match = _AMOUNT.fullmatch(text)
    amount = Fraction(match[1]) / (100 if match[2] else 1) if match else None
    if re.match(r"\s*[-−]\d", text):
        raise InputError(f"{quoted(text)} is negative", "Give 0 or more")
    if amount is None or amount > MAX_STEPS:
        raise InputError(f"{quoted(text)} is not an amount from 0 to {MAX_STEPS:,}", "Write it like 8, 1.5 or 150%")
    return amount.numerator if amount.denominator == 1 else amount
