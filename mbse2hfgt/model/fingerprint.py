"""The digest by which a stored schedule is known to fit its model. Stored models depend on every byte of it."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import astuple, replace
from typing import Any

from mbse2hfgt.hfgt.net import Net, Place, Transition
from mbse2hfgt.project.fields import defaults_of

# What no schedule depends on, or what the arcs say too.
_LEFT_OUT = ("name", "element", "triggers", "after", "renewable", "parts")


def fingerprint(net: Net) -> str:
    """A digest of all that a schedule depends on, whatever the order of the elements in the file."""
    # Unnamed places and control nodes are known by their neighbours, as a tool may reorder them.
    label = {t.id: "" if t.routing else t.id for t in net.transitions}
    families = {family for place in net.places for own in place.changeovers for family in (own.source, own.target)}
    parts: list[Iterable[object]] = [
        (_stated(place) for place in net.places if place.operand),
        (_stated(_counting(t, families)) for t in net.transitions if not t.routing),
        (_around_place(net, place, label) for place in net.places),
        (_around_transition(net, t, label) for t in net.transitions if t.routing),
        ((lag.sources, lag.source_event, lag.targets, lag.target_event, lag.least, lag.most) for lag in net.lags),
        _of_the_whole(net),
    ]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(ascii(sorted(map(ascii, part))).encode())
    return digest.hexdigest()[:16]


def _counting(t: Transition, families: set[str]) -> Transition:
    """A family that no changeover names is only a label."""
    return replace(t, family="") if t.family and t.family not in families else t


def _plain(name: str, value: Any) -> object:
    if name in ("holds", "changeovers"):  # their order says nothing
        return sorted(map(astuple, value))
    return float(value) if isinstance(value, int) else value


def _stated(item: Place | Transition) -> list[tuple[str, object]]:
    """A field at its default is left out, so that a field added later changes no stored digest."""
    return [
        (name, _plain(name, value))
        for name, default in defaults_of(item).items()
        if (value := getattr(item, name)) != default and name not in _LEFT_OUT
    ]


def _around_place(net: Net, place: Place, label: dict[str, str]) -> object:
    sides = (sorted((label[t], weight) for t, weight in side[place.id].items()) for side in (net.givers, net.takers))
    return place.id if place.operand else "", place.initial, *sides


def _around_transition(net: Net, t: Transition, label: dict[str, str]) -> object:
    sides = ((net.takes, net.givers), (net.gives, net.takers))
    return [sorted(label[other] for place in own[t.id] for other in beyond[place]) for own, beyond in sides]


def _of_the_whole(net: Net) -> Iterator[object]:
    yield from (net.deadline, float(net.discount_rate or 0), str(net.scale.step))
    if net.scale.dates:
        yield repr(net.scale.dates)
        yield from (ascii((lag.sources, lag.targets, lag.calendar)) for lag in net.lags if lag.calendar)
    yield from (
        ascii((t.capability, t.duration, t.cost, t.most)) for t in net.transitions if t.routing and t.capability
    )
