"""An operand net in the notation of Petri nets, as SVG."""

from __future__ import annotations

from collections.abc import Container, Iterator
from itertools import product

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.hfgt.net import Net, Place, Transition
from mbse2hfgt.report.diagrams import text
from mbse2hfgt.report.diagrams.graph import Box
from mbse2hfgt.report.diagrams.picture import Arrow, Shape, arrow, check_size, draw, lag_text, text_box
from mbse2hfgt.report.naming import place_name, units

_MOST_CHANGEOVERS = 5  # under a place. Its tooltip has all


def net_svg(net: Net, untaken: Container[str] = ()) -> bytes:
    """The net with its initial marking.

    Places and transitions are groups of class `place` and `transition` with their ids as `data-id`. A place's
    tokens are the text of its element of class `marking`, which is empty for none. The transitions that are
    `untaken` are faded, with their arcs and the places that only they touch.
    """
    pairs = sum(len(lag.sources) * len(lag.targets) for lag in net.lags)
    check_size(
        "net",
        len(net.places) + len(net.transitions),
        len(net.arcs) + pairs + 2 * sum(len(t.holds) for t in net.transitions),
    )
    places = {place.id: _place(place, net.scale) for place in net.places}
    transitions = {transition.id: _transition(transition, net.scale) for transition in net.transitions}
    for name, shape in transitions.items():
        shape.faded = name in untaken
    for name, shape in places.items():
        users = [*net.takers[name], *net.givers[name]]
        shape.faded = bool(users) and not (shape.operand or shape.marking) and all(user in untaken for user in users)
    arrows = [*_arcs(net, places, transitions), *_constraints(net, transitions)]
    return draw("net", net.name, [*places.values(), *transitions.values()], arrows)


def _between(source: Shape, target: Shape, label: str, style: str) -> Arrow:
    return arrow("", source.box, target.box, label, style)._replace(faded=source.faded or target.faded)


def _weight(place: Place, tokens: int) -> str:
    return units(tokens, place.parts, grouped=False) if place.parts > 1 else str(tokens)


def _arcs(net: Net, places: dict[str, Shape], transitions: dict[str, Shape]) -> Iterator[Arrow]:
    for arc in net.arcs:
        place, transition = places[arc.place], transitions[arc.transition]
        source, target = (transition, place) if arc.output else (place, transition)
        label = _weight(net.place[arc.place], arc.weight) if arc.weight != 1 or place.operand else ""
        yield _between(source, target, label, "flow red" if arc.colour == "red" else "flow")
    for holder, hold in ((transitions[t.id], hold) for t in net.transitions for hold in t.holds):
        pool, amount = places[hold.operand], _weight(net.place[hold.operand], hold.amount)
        taken, given = map(net.scale.show, (hold.offset, hold.offset + hold.duration))
        yield _between(pool, holder, f"{amount} at {taken}", "flow held")
        yield _between(holder, pool, f"{amount} at {given}", "flow red held")


def _constraints(net: Net, transitions: dict[str, Shape]) -> Iterator[Arrow]:
    for lag in net.lags:
        label = lag_text((lag.source_event[0] + lag.target_event[0]).upper(), lag.least, lag.most, net.scale)
        for first, second in product(lag.sources, lag.targets):
            yield _between(transitions[first], transitions[second], label, "constraint")
    # Where tokens may go different ways, no arc leads to the finish: it comes after all else by the net's rule.
    if net.finish and not net.takes[net.finish]:
        for name in (t.id for t in net.transitions if t.id != net.finish and t.most != 0):
            if not any(net.takers[place] for place in net.gives[name] if not net.place[place].operand):
                yield _between(transitions[name], transitions[net.finish], "{before}", "constraint")


def _place(place: Place, scale: TimeScale) -> Shape:
    changeovers = [f"{each.source} → {each.target}: {scale.show(each.duration)}" for each in place.changeovers]
    shown = changeovers
    if len(changeovers) > _MOST_CHANGEOVERS + 1:
        shown = [*changeovers[:_MOST_CHANGEOVERS], f"and {len(changeovers) - _MOST_CHANGEOVERS:,} more"]
    name, widest = place_name(place), (_weight(place, tokens) for tokens in (place.highest, max(0, place.highest - 1)))
    size = max(44 if place.operand else 30, 2 * (text.width(*widest) * 6 // 10) + 14)
    return Shape(
        place.id,
        "place",
        "place",
        Box(size, size),
        "\n".join([name, *changeovers]),
        caption=[
            *text.wrap(name, 110 if len(name) > 24 else 76),
            *(text.line(each, 150) for each in shown),
        ],
        marking=_weight(place, place.initial) if place.initial else "",
        operand=place.id if place.operand else "",
    )


def _transition(transition: Transition, scale: TimeScale) -> Shape:
    name = transition.name
    if transition.routing and not transition.duration:
        return Shape(transition.id, "transition", "bar", Box(6, 40, ported=True), name, caption=text.wrap(name, 76))
    keyword = "" if transition.activity.startswith(name) else text.line(transition.activity, 90)
    keyword += f"{' · ' * bool(keyword)}mode {transition.mode}" if transition.mode else ""
    lines, note = text.wrap(name, 110, 4), f"d = {scale.show(transition.duration)}"
    note += ", split" * transition.split + (f", {text.line(transition.family, 90)}" if transition.family else "")
    box = text_box(lines, keyword, note, least=(56, 40), ported=True)
    return Shape(transition.id, "transition", "transition", box, name, lines, keyword, note)
