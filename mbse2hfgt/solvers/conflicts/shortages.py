"""Conflicts that counting shows: there is simply not enough of an operand."""

from __future__ import annotations

from functools import partial

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Net, Place
from mbse2hfgt.project.units import in_units
from mbse2hfgt.solvers.reduction.firing_groups import Group

_MOST_NAMED = 8


def shortages(net: Net, groups: list[Group] | None) -> list[str]:
    """One sentence for each operand that the work which must be done cannot get enough of."""
    certain = groups or [(t.id,) for t in net.transitions if t.least]
    found = {place.id: _shortage(net, place, certain, groups is not None) for place in net.places if place.operand}
    sentences = [sentence for sentence in found.values() if sentence]
    if any(found[name] and not net.place[name].enterprise for name in net.pools):
        sentences.append(
            f"Give {Argument('availability', 'N', 'NAME')}, "
            f"or {Argument('raise_limits', True)} to raise each limit to the least that works."
        )
    return sentences


def _shortage(net: Net, place: Place, groups: list[Group], complete: bool) -> str:
    takers, givers = net.takers[place.id], net.givers[place.id]

    def need(name: str) -> int:
        return net.instant_needs.get(name, net.takes[name]).get(place.id, 0)

    shown = partial(in_units, parts=place.parts)
    needs = {net.transition[group[0]].activity: min(map(need, group)) for group in groups if group[0] in takers}
    supply = place.highest
    most = max(needs.values(), default=0)
    if place.id in net.pools or not givers:
        over = {name: amount for name, amount in needs.items() if amount > supply}
        if over and (place.id in net.pools or sum(needs.values()) == most):
            who = f"{next(iter(over))} needs {shown(most)}" if len(over) == 1 else f"{_amounts(over, place)} need more"
            least = f"It would have to be at least {shown(most)}."
            return f"{who} of {place.id}, but the availability is {shown(supply)}. {least}"
    return "" if place.id in net.pools else _used_up(net, place, needs, groups if complete else None)


def _used_up(net: Net, place: Place, needs: dict[str, int], groups: list[Group] | None) -> str:
    """A stock of which the work takes more than there is in all. `groups` are those of a project net."""
    takers, givers, supply = net.takers[place.id], net.givers[place.id], place.highest
    shown = partial(in_units, parts=place.parts)
    if groups is not None:
        total = sum(min(takers.get(name, 0) - givers.get(name, 0) for name in group) for group in groups)
    else:
        bounds = firing_bounds(net)
        if any(bounds[name] is None for name in givers):
            return ""
        total = sum(needs.values()) - sum(weight * (bounds[name] or 0) for name, weight in givers.items())
    if total <= supply:
        return ""
    users = _amounts({name: amount for name, amount in needs.items() if amount}, place)
    uses = f"{users} use{'s' * (sum(map(bool, needs.values())) == 1)} up"
    if not givers:
        return (
            f"{uses} {shown(total)} of {place.id}, but there is only {shown(supply)}. "
            f"It would take {shown(total - supply)} more."
        )
    makers = joined(list(dict.fromkeys(net.transition[name].activity for name in givers))[:_MOST_NAMED])
    return f"{uses} {shown(total - supply)} more of {place.id} than the {shown(supply)} in stock and all from {makers}."


def _amounts(amounts: dict[str, int], place: Place) -> str:
    largest = set(sorted(amounts, key=lambda name: -amounts[name])[:_MOST_NAMED])
    named = [f"{name} ({in_units(amount, place.parts)})" for name, amount in amounts.items() if name in largest]
    return joined(named + [f"{len(amounts) - len(named)} others"] * (len(amounts) > len(named)))


def joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
