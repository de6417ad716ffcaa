"""Boxes in columns from left to right, and the way that each link takes.

Operands would tie every column to every other, so they stay out of the layers. They stand at the top, and
their links either share a bus, with a branch down each column, or end at once, on a labelled connector.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from mbse2hfgt.report.diagrams.graph import Box, Connector, Point
from mbse2hfgt.report.diagrams.layers import Slot, Tie, rank, straighten, untangle

MOST_PASSES = 20_000  # of lines through columns, which could be quadratic; the longest links beyond go straight
_TRACK, _BUS, _ARROW = 10, 8, 12


@dataclass(frozen=True)
class Spacing:
    pin: int  # how far a pin stands out from its box
    pitch: int  # between the ports of a box
    connector: int = 0  # the width of a connector; 0 for buses


@dataclass
class _Side:
    """The margin on one side of a column."""

    stub: int = 0  # room for pins, arrowheads and labels
    tracks: dict[Box, int] = field(default_factory=dict)  # the operands whose buses come down here
    turns: dict[Connector, int] = field(default_factory=dict)  # the loops that turn here, innermost first
    edge: int = 0  # the x at which it ends


def lay_out(boxes: list[Box], links: list[Connector], spacing: Spacing) -> Point:
    """Place the boxes and route the links, from (0, 0) on. Returns the width and the height."""
    return _Layout(boxes, links, spacing).size


class _Layout:
    def __init__(self, boxes: list[Box], links: list[Connector], spacing: Spacing) -> None:
        self.spacing = spacing
        self.pools = {box: number for number, box in enumerate(box for box in boxes if box.pool)}
        self.flows = [link for link in links if not link.pool]
        self.taps = sorted((link for link in links if link.pool), key=lambda k: self.pools[k.pool or k.source])
        layer = rank([box for box in boxes if not box.pool], self.flows)
        self.layers: list[list[Slot]] = [[] for _ in range(max(layer.values(), default=0) + 1)]
        self.slots = {box: self._slot(layer[box], box) for box in boxes if not box.pool}
        self.ways: dict[Connector, list[Slot]] = {}  # the slots between its ends, from source to target
        self.ties: dict[tuple[Connector, bool], Tie] = {}  # by link, and whether it is at the source
        self.depths: dict[tuple[Connector, bool], int] = {}
        self._thread()
        for link, way in self.ways.items():
            if way and link.labelled_midway:
                way[0].label_width = link.label_width
        self._assign_ports()
        untangle(self.layers)
        self._assign_ports()
        straighten(self.layers)
        self.sides = [(_Side(), _Side()) for _ in self.layers]
        self._measure_margins()
        self.size = self._place()
        for link in self.flows:
            self._route(link)
        for link in self.taps:
            self._route_tap(link)

    def _slot(self, layer: int, box: Box | None = None) -> Slot:
        self.layers[layer].append(Slot(layer, box))
        return self.layers[layer][-1]

    def _leads_back(self, link: Connector) -> bool:
        return self.slots[link.target].layer <= self.slots[link.source].layer

    def _thread(self) -> None:
        """Give each link a slot in every column that it passes."""
        bundles: dict[object, list[Slot]] = defaultdict(list)
        room = MOST_PASSES
        for link in sorted(self.flows, key=lambda k: abs(self.slots[k.target].layer - self.slots[k.source].layer)):
            source, target = self.slots[link.source], self.slots[link.target]
            if self._leads_back(link):
                columns = range(target.layer, source.layer + 1)
                way = [self._slot(layer) for layer in columns] if len(columns) <= room else []
                room -= len(way)
                for left, right in pairwise(way):
                    _tie(left, right)
                if way:
                    way[0].beside, way[-1].beside = target, source
                self.ways[link] = way[::-1]
                continue
            way = bundles[link if link.source.ported or link.labelled_midway else (link.source, link.style)]
            length = target.layer - source.layer - 1
            if length - len(way) > room:
                self.ways[link] = []
                continue
            while len(way) < length:
                way.append(self._slot(source.layer + len(way) + 1))
                tie = _tie(way[-2] if len(way) > 1 else source, way[-1])
                if tie.left is source:
                    self.ties[link, True] = tie
                room -= 1
            self.ways[link] = way[:length]
            self.ties[link, False] = _tie(way[length - 1] if length else source, target)
            if not length:
                self.ties[link, True] = self.ties[link, False]

    def _assign_ports(self) -> None:
        """Flows meet a box in the order of their other ends. Below them is a row for each operand."""
        ends: dict[tuple[Box, bool], list[tuple[float, Connector]]] = defaultdict(list)
        for link in self.flows:
            way = [self.slots[link.source], *self.ways[link], self.slots[link.target]]
            ends[link.source, True].append((way[1].middle, link))
            ends[link.target, False].append((way[-2].middle, link))
        rows: dict[Box, dict[tuple[Box, int], list[Connector]]] = defaultdict(dict)
        repeats: dict[tuple[Box, Box], int] = defaultdict(int)
        for link in self.taps:
            box, pool = (link.target, link.source) if link.source.pool else (link.source, link.target)
            repeats[link.source, link.target] += 1
            rows[box].setdefault((pool, repeats[link.source, link.target]), []).append(link)
        pitch = self.spacing.pitch
        for box in self.slots:
            sides = {out: _ports(ends[box, out], out, box.ported) for out in (False, True)}
            if box.ported:
                box.height = max(box.height, (max(map(len, sides.values())) + len(rows[box])) * pitch + 8)
            free = box.height - len(rows[box]) * pitch
            for out, ports in sides.items():
                for number, port in enumerate(ports):
                    for link in port:
                        self._set_depth(link, out, (free + (2 * number + 1 - len(ports)) * pitch) // 2)
            for number, row in enumerate(rows[box].values()):
                for link in row:
                    self.depths[link, link.source is box] = free + number * pitch + pitch // 2 - 4

    def _set_depth(self, link: Connector, out: bool, depth: int) -> None:
        self.depths[link, out] = depth
        if tie := self.ties.get((link, out)):
            tie.left_depth, tie.right_depth = (depth, tie.right_depth) if out else (tie.left_depth, depth)

    def _side(self, link: Connector, out: bool) -> _Side:
        return self.sides[self.slots[link.source if out else link.target].layer][out]

    def _measure_margins(self) -> None:
        for link in (*self.flows, *self.taps):
            for out, box in ((True, link.source), (False, link.target)):
                if box.pool:
                    continue
                side = self._side(link, out)
                need = self._pin(link, out) + (_ARROW if link.pool or not out else 0)
                if link.label_width and not link.labelled_midway and out == _labelled_at_source(link):
                    need += link.label_width + 6
                if link.pool:
                    side.tracks.setdefault(link.pool, len(side.tracks))
                elif self._leads_back(link):
                    side.turns[link] = 0
                side.stub = max(side.stub, need + 4)
        for pair in self.sides:
            for end, side in zip((-1, 0), pair, strict=True):
                loops = [(self.ways[link][end], link) for link in side.turns if self.ways[link]]
                loops.sort(key=lambda loop: abs(loop[0].y - (loop[0].beside or loop[0]).middle))
                side.turns = {link: number for number, (_, link) in enumerate(loops)}

    def _pin(self, link: Connector, out: bool) -> int:
        return self.spacing.pin if (link.source_pin if out else link.target_pin) else 0

    def _margin(self, side: _Side) -> int:
        operands = (self.spacing.connector or len(side.tracks) * _TRACK) if side.tracks else 0
        return side.stub + operands + (len(side.turns) + bool(side.turns)) * _TRACK

    def _place(self) -> Point:
        x, top, right = self._place_pools()
        slots = [slot for layer in self.layers for slot in layer]
        shift = top - min((slot.y for slot in slots), default=0)
        for slot in slots:
            slot.y += shift
        self.spans: list[Point] = []
        for layer, (before, after) in zip(self.layers, self.sides, strict=True):
            width = max((max(s.box.width, s.box.caption[0]) if s.box else s.label_width for s in layer), default=0)
            before.edge = x
            left = before.edge + self._margin(before)
            after.edge = left + width + self._margin(after)
            for slot in layer:
                if slot.box:
                    slot.box.x, slot.box.y = left + (width - slot.box.width) // 2, int(slot.y)
            self.spans.append((left, left + width))
            # Steep lines need a wider gap to be told apart.
            rises = [abs(t.left.y + t.left_depth - t.right.y - t.right_depth) for s in layer for t in s.after]
            x = after.edge + (min(110, 14 + int(max(rises) * 0.25)) if rises else 8)
        bottom = max((s.y + (s.box.height + s.box.caption[1] if s.box else 0) for s in slots), default=top)
        return max(x, right), int(bottom)

    def _place_pools(self) -> tuple[int, int, int]:
        """Returns the x and the y at which the layers begin, and the right edge of the pools."""
        widest = max((max(pool.width, pool.caption[0]) for pool in self.pools), default=0)
        tallest = max((pool.height + pool.caption[1] for pool in self.pools), default=0)
        across = 8 if self.spacing.connector else 1
        for pool, number in self.pools.items():
            pool.x = number % across * (widest + 24) + (widest - pool.width) // 2
            pool.y = number // across * (tallest + 12)
        top = max((pool.y + tallest + 20 for pool in self.pools), default=12)
        # Buses come down to the right of the pools.
        tapped = not self.spacing.connector and any(side.tracks for side in self.sides[0])
        clear = 0 if self.spacing.connector or not self.pools else widest + _ARROW * 2
        start = clear if tapped else max(0, clear - 40)
        return start, top, min(across, len(self.pools)) * (widest + 24)

    def _end(self, link: Connector, out: bool) -> Point:
        box = link.source if out else link.target
        x = box.x + box.width + self._pin(link, out) if out else box.x - self._pin(link, out)
        return x, box.y + self.depths[link, out]

    def _route(self, link: Connector) -> None:
        start, end = self._end(link, True), self._end(link, False)
        first, last = self._side(link, True).edge, self._side(link, False).edge
        back = self._leads_back(link)
        through = []
        for slot in self.ways[link]:
            edges = [(side.edge, int(slot.y)) for side in self.sides[slot.layer]]
            through += edges[::-1] if back else edges
        if back and through:
            after, before = self._side(link, True), self._side(link, False)
            first -= (len(after.turns) - 1 - after.turns[link]) * _TRACK + 4
            last += (len(before.turns) - 1 - before.turns[link]) * _TRACK + 4
            through[0], through[-1] = (first, through[0][1]), (last, through[-1][1])
        link.points = _corners([start, (first, start[1]), *through, (last, end[1]), end])
        self._label(link)
        if link.labelled_midway and through:
            link.label_at = sum(self.spans[self.ways[link][0].layer]) // 2, through[0][1] - 8

    def _route_tap(self, link: Connector) -> None:
        pool, out = link.pool, link.target.pool
        assert pool
        side, end = self._side(link, out), self._end(link, out)
        reach = side.stub + (0 if self.spacing.connector else side.tracks[pool] * _TRACK)
        left, right = self.spans[self.slots[link.source if out else link.target].layer]
        x = right + reach if out else left - reach
        points = [(x, end[1]), end]
        if not self.spacing.connector:
            y = pool.y + pool.height // 2 + (-_BUS if out else _BUS)
            points = [(pool.x + pool.width, y), (x, y), *points]
        link.points = points[::-1] if out else points
        self._label(link)

    def _label(self, link: Connector) -> None:
        out = _labelled_at_source(link)
        x, y = self._end(link, out)
        half = link.label_width // 2
        link.label_at = x + half + 4 if out else x - half - _ARROW, y - 8


def _labelled_at_source(link: Connector) -> bool:
    """A label goes where its line is alone: at a port."""
    return link.source.ported and not link.target.ported


def _tie(left: Slot, right: Slot) -> Tie:
    tie = Tie(left, right)
    left.after.append(tie)
    right.before.append(tie)
    return tie


def _ports(ends: list[tuple[float, Connector]], out: bool, ported: bool) -> list[list[Connector]]:
    ports: dict[object, list[Connector]] = defaultdict(list)
    for _, link in sorted(ends, key=lambda end: end[0]):
        ports[((link.source_pin if out else link.target_pin) or link) if ported else None].append(link)
    return list(ports.values())


def _corners(points: list[Point]) -> list[Point]:
    """The line without the points that lie on a level stretch."""
    inner = zip(points, points[1:], points[2:], strict=False)
    return [points[0], *(b for a, b, c in inner if not a[1] == b[1] == c[1]), points[-1]]
