"""An operand net in the notation of Petri nets, as SVG."""

from __future__ import annotations

from itertools import product

from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.hfgt.net import Net, Place, Transition
from mbse2hfgt.report.diagrams import text
from mbse2hfgt.report.diagrams.graph import Box
from mbse2hfgt.report.diagrams.picture import Shape, arrow, check_size, draw, lag_text, text_box

_MOST_CHANGEOVERS = 5  # under a place. Its tooltip has all


def net_svg(net: Net) -> bytes:
    """The net with its initial marking.

    Places and transitions are groups of class `place` and `transition` with their ids as `data-id`. A place's
    tokens are the text of its element of class `marking`, which is empty for none.
    """
    pairs = sum(len(lag.sources) * len(lag.targets) for lag in net.lags)
    check_size(
        "net",
        len(net.places) + len(net.transitions),
        len(net.arcs) + pairs + 2 * sum(len(t.holds) for t in net.transitions),
    )
    places = {place.id: _place(place, net.scale) for place in net.places}
    transitions = {transition.id: _transition(transition, net.scale) for transition in net.transitions}
    arrows = []
    for arc in net.arcs:
        place, transition = places[arc.place], transitions[arc.transition]
        source, target = (transition, place) if arc.output else (place, transition)
        label = str(arc.weight) if arc.weight != 1 or place.operand else ""
        arrows.append(arrow("", source.box, target.box, label, "flow red" if arc.colour == "red" else "flow"))
    for holder, hold in ((transitions[t.id].box, hold) for t in net.transitions for hold in t.holds):
        pool, (taken, given) = places[hold.operand].box, map(net.scale.show, (hold.offset, hold.offset + hold.duration))
        arrows.append(arrow("", pool, holder, f"{hold.amount} at {taken}", "flow held"))
        arrows.append(arrow("", holder, pool, f"{hold.amount} at {given}", "flow red held"))
    for lag in net.lags:
        label = lag_text((lag.source_event[0] + lag.target_event[0]).upper(), lag.least, lag.most, net.scale)
        for first, second in product(lag.sources, lag.targets):
            arrows.append(arrow("", transitions[first].box, transitions[second].box, label, "constraint"))
    return draw("net", net.name, [*places.values(), *transitions.values()], arrows)


def _place(place: Place, scale: TimeScale) -> Shape:
    changeovers = [f"{each.source} → {each.target}: {scale.show(each.duration)}" for each in place.changeovers]
    shown = changeovers
    if len(changeovers) > _MOST_CHANGEOVERS + 1:
        shown = [*changeovers[:_MOST_CHANGEOVERS], f"and {len(changeovers) - _MOST_CHANGEOVERS:,} more"]
    size = max(44 if place.operand else 30, 2 * (text.width(str(place.highest)) * 6 // 10) + 14)
    return Shape(
        place.id,
        "place",
        "place",
        Box(size, size),
        "\n".join([place.name, *changeovers]),
        caption=[
            *text.wrap(place.name, 110 if len(place.name) > 24 else 76),
            *(text.line(each, 150) for each in shown),
        ],
        marking=place.initial,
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
