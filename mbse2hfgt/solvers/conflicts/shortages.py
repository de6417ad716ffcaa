"""Conflicts that counting shows: there is simply not enough of an operand."""

from __future__ import annotations

from functools import partial

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Net, Place
from mbse2hfgt.project.units import in_units
from mbse2hfgt.solvers.conflicts.needs import hold_times, holds_on, largest_hold, room_to_grow
from mbse2hfgt.solvers.reduction.firing_groups import Group

_MOST_NAMED = 8


def shortages(net: Net, groups: list[Group] | None) -> list[str]:
    """One sentence for each operand that the work which must be done cannot get enough of."""
    certain = groups or [(t.id,) for t in net.transitions if t.least]
    found = {place.id: _shortage(net, place, certain, groups is not None) for place in net.places if place.operand}
    sentences = [sentence for sentence in found.values() if sentence]
    short = [net.place[name] for name in found if found[name] and name in net.pools and not net.place[name].enterprise]
    if capped := [place.id for place in short if _is_capped(net, place, certain)]:
        sentences.append(
            f"With that much of {joined(capped)}, two activities could use it at once, which its changeovers rule out. "
            "Lower the demand, or make each unit an operand of its own."
        )
    elif short:
        sentences.append(
            f"Give {Argument('availability', 'N', 'NAME')}, "
            f"or {Argument('raise_limits', True)} to raise each limit to the least that works."
        )
    return sentences


def _needs(net: Net, place: Place, groups: list[Group]) -> dict[str, int]:
    """By activity: the most that it has at once, in the mode in which that is least."""

    def need(name: str) -> int:
        taken = net.instant_needs.get(name, net.takes[name]).get(place.id, 0)
        return taken + largest_hold(net.transition[name], place.id)

    users = {*net.takers[place.id], *net.interrupted_users.get(place.id, ())}
    return {net.transition[group[0]].activity: min(map(need, group)) for group in groups if group[0] in users}


def _is_capped(net: Net, place: Place, groups: list[Group]) -> bool:
    room = room_to_grow(net, place)
    return room is not None and max(_needs(net, place, groups).values()) > place.highest + room


def _during_holds(net: Net, place: Place, over: dict[str, int]) -> str:
    """The holds that take these activities to their needs."""
    holders = (net.transition[name] for name in net.interrupted_users.get(place.id, ()))
    largest = {
        t.activity: max(holds, key=lambda hold: hold.amount)
        for t in holders
        if t.activity in over and (holds := holds_on(t, place.id))
    }
    named = [f"the hold of {name} {hold_times(net, hold)}" for name, hold in largest.items()][:_MOST_NAMED]
    return f" That counts {joined(named)}." if named else ""


def _shortage(net: Net, place: Place, groups: list[Group], complete: bool) -> str:
    givers, needs = net.givers[place.id], _needs(net, place, groups)
    shown = partial(in_units, parts=place.parts)
    supply = place.highest
    most = max(needs.values(), default=0)
    if place.id in net.pools or not givers:
        over = {name: amount for name, amount in needs.items() if amount > supply}
        if over and (place.id in net.pools or sum(needs.values()) == most):
            who = f"{next(iter(over))} needs {shown(most)}" if len(over) == 1 else f"{_amounts(over, place)} need more"
            least = f"It would have to be at least {shown(most)}."
            held = _during_holds(net, place, over)
            return f"{who} of {place.id}, but the availability is {shown(supply)}.{held} {least}"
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
