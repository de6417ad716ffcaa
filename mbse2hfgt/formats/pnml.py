"""A net as PNML."""

from __future__ import annotations

from collections import Counter

from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.templates import render
from mbse2hfgt.formats.format import Format, Output
from mbse2hfgt.formats.plain_net import plain_net
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.source import Files

_SIZE = 40  # of a place and of a transition
_CAPTION = 120, 24  # the room for a name
_MARGIN = 60


def to_pnml(net: Net, warnings: list[str]) -> bytes:
    """A place/transition net after ISO/IEC 15909-2. Ids, durations and colours are tool-specific data.

    The final marking and the silent transitions are spelled as ProM and pm4py spell them.
    """
    plain = plain_net(net, warnings)
    warnings.extend(_left_out(net))
    ends = all(place.final is not None for place in plain.places)
    if not ends:
        open_ended = listing(place.id for place in plain.places if place.final is None)
        warnings.append(f"The file has no final marking, as none is given for {open_ended}.")
    places = {name: f"p{index}" for index, name in enumerate(plain.place, 1)}
    transitions = {name: f"t{index}" for index, name in enumerate(plain.transition, 1)}
    centres = _centres(plain, places, transitions)
    return render(
        "net.pnml.j2", net=plain, places=places, transitions=transitions, centres=centres, size=_SIZE, ends=ends
    )


def _left_out(net: Net) -> list[str]:
    said = []
    windows = any(t.release or t.deadline is not None or t.blackouts for t in net.transitions)
    if windows or net.lags or net.calendars or any(p.changes or p.expires is not None for p in net.places):
        said.append("PNML holds no lags, time windows, calendars, times of deliveries or expiry: they are left out.")
    if net.aborts and Branching(net).has_races:
        said.append(f"PNML cannot say what {listing(abort.name for abort in net.aborts)} cuts short.")
    if others := Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS).lacks(net.features):
        said.append(f"PNML holds no {others}: that is left out.")
    said += _interruptions_left_out(net)
    if net.open:
        said.append("PNML holds no domains, bounds, costs or synchronisation: they are left out.")
    return said


def _interruptions_left_out(net: Net) -> list[str]:
    interruptions = {
        "splits, so these fire in one piece": [t.activity for t in net.transitions if t.may_split],
        "part-time holds, so those of these are left out": [t.activity for t in net.transitions if t.holds],
        "changeovers, so those of these are left out": [place.id for place in net.places if place.changeovers],
    }
    return [f"PNML has no {what}: {listing(dict.fromkeys(names))}." for what, names in interruptions.items() if names]


def _centres(net: Net, places: dict[str, str], transitions: dict[str, str]) -> dict[str, tuple[int, int]]:
    """By id in the file. Operands stand above the rest, and editors draw the arcs themselves."""
    from mbse2hfgt.report.diagrams.graph import Box, Connector
    from mbse2hfgt.report.diagrams.layers import rank
    from mbse2hfgt.report.diagrams.layout import Spacing, lay_out
    from mbse2hfgt.report.diagrams.picture import MOST_ARROWS, MOST_SHAPES

    boxes = {places[p.id]: Box(_SIZE, _SIZE, pool=p.operand, caption=_CAPTION) for p in net.places}
    boxes |= {name: Box(_SIZE, _SIZE, caption=_CAPTION) for name in transitions.values()}
    links = []
    for arc in net.arcs:
        place, transition = boxes[places[arc.place]], boxes[transitions[arc.transition]]
        if not place.pool:
            links.append(Connector(transition, place) if arc.output else Connector(place, transition))
    if len(boxes) <= MOST_SHAPES and len(links) <= MOST_ARROWS:
        lay_out(list(boxes.values()), links, Spacing(pin=0, pitch=0, connector=1))
    else:  # the layers alone, as untangling them would take long
        heights = Counter[int]()
        for box, layer in rank(list(boxes.values()), links).items():
            box.x, box.y = layer * _CAPTION[0], heights[layer]
            heights[layer] += _SIZE + _CAPTION[1]
    return {name: (box.x + _MARGIN, box.y + _MARGIN) for name, box in boxes.items()}


def _write(output: Output) -> Files:
    model = as_model(output.model)
    if model.system and model.system.nets and model.system.coupled.engineering:
        output.warnings.append("The file holds the operand nets. The engineering system net is left out.")
    return {output.path: to_pnml(model.net, output.warnings)}


PNML = Format(writes=("pnml",), write=_write, subjects=("model", "view", "schedule", "no schedule"))
