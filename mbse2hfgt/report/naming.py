"""Activities, operands and amounts as the user knows them. The net counts fractions of an operand in whole tokens."""

from __future__ import annotations

import re
from collections import Counter
from fractions import Fraction

from mbse2hfgt.hfgt.net import Net, Place
from mbse2hfgt.project.units import plain_name
from mbse2hfgt.report.time_wording import number

_FINEST_FRACTION = 12


def place_name(place: Place) -> str:
    return plain_name(place.name) if place.operand else place.name


def units(tokens: int, parts: int, *, grouped: bool = True) -> str:
    """A decimal where that is exact, as in 17,688.61. Thirds and their like stay fractions, as in 1 1/3."""
    amount = Fraction(abs(tokens), parts)
    whole, rest = divmod(amount, 1)
    if not rest:
        text = f"{whole:,}"
    elif 10_000 % rest.denominator and rest.denominator <= _FINEST_FRACTION:
        text = f"{whole:,}\xa0{rest}" if whole else str(rest)
    else:
        text = number(float(amount), 6 if amount < 0.01 else 4)
    return "−" * (tokens < 0) + (text if grouped else text.replace(",", ""))


def activity_labels(net: Net) -> dict[str, str]:
    """By id: each activity's name, with the id where another activity has the same name."""
    names = {t.activity: t.name for t in net.transitions if not t.routing}
    seen = Counter(map(_as_read, names.values()))
    return {id: _with_id(id, name) if seen[_as_read(name)] > 1 else name for id, name in names.items()}


def _as_read(name: str) -> str:
    return " ".join(name.casefold().split())


def _with_id(id: str, name: str) -> str:
    """A drawn action's id is only its name again, made unique. Any other comes first, so that no cut loses it."""
    return id if re.fullmatch(r"( \(\d+\))?", id.removeprefix(name)) else f"{id} · {name}"
