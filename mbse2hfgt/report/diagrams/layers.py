"""The layers of a drawing, and the order and height of what stands in each (Sugiyama's method).

No layout package is used: what takes the room here is pins, captions and operand buses, which must be
placed with the layers, and the same input must give the same bytes on every machine, in bounded time.
"""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import Counter, deque
from dataclasses import dataclass, field
from statistics import fmean, median_low

from mbse2hfgt.report.diagrams.graph import Box, Connector

SWEEPS = 12
_BOX_GAP, _LINE_GAP = 12, 7  # kept free above and below each


@dataclass(eq=False, slots=True)
class Slot:
    """The room in a layer for a box, or for a line that passes through."""

    layer: int
    box: Box | None = None
    label_width: int = 0
    y: float = 0  # of the box's top, or of the line
    before: list[Tie] = field(default_factory=list)
    after: list[Tie] = field(default_factory=list)
    beside: Slot | None = None  # for the turn of a loop: the box that it goes around

    @property
    def middle(self) -> float:
        return self.y + (self.box.height / 2 if self.box else 0)


@dataclass(eq=False, slots=True)
class Tie:
    """A line between neighbouring layers, with the depth of each end below the top of its slot."""

    left: Slot
    right: Slot
    left_depth: int = 0
    right_depth: int = 0


def rank(boxes: list[Box], links: list[Connector]) -> dict[Box, int]:
    """The layer of each box: links lead to later layers, but for those that close a cycle."""
    leaving: dict[Box, list[Connector]] = {box: [] for box in boxes}
    for link in links:
        leaving[link.source].append(link)
    loops = _loops(leaving)
    layer = _earliest_layers({box: [link for link in own if link not in loops] for box, own in leaving.items()})
    for box in set(boxes) - {link.target for link in links}:  # an input stands next to its first use
        layer[box] = min((layer[link.target] - 1 - link.labelled_midway for link in leaving[box]), default=0)
    return layer


def _earliest_layers(leaving: dict[Box, list[Connector]]) -> dict[Box, int]:
    links = [link for own in leaving.values() for link in own]
    waiting, flows = Counter(link.target for link in links), Counter(link.target for link in links if not link.soft)
    ready = deque(box for box in leaving if not waiting[box])
    forced = deque(box for box in leaving if not flows[box])  # only constraints hold these back
    earliest, layer = dict.fromkeys(leaving, 0), dict[Box, int]()
    while ready or forced:
        box = (ready or forced).popleft()
        if box in layer:
            continue
        layer[box] = earliest[box]
        for link in leaving[box]:
            earliest[link.target] = max(earliest[link.target], layer[box] + 1 + link.labelled_midway)
            waiting[link.target] -= 1
            flows[link.target] -= not link.soft
            if not flows[link.target]:
                (forced if waiting[link.target] else ready).append(link.target)
    return layer


def _loops(leaving: dict[Box, list[Connector]]) -> set[Connector]:
    """The flows that lead back, on a depth-first walk from the boxes that nothing leads to."""
    entered = {link.target for links in leaving.values() for link in links if not link.soft}
    loops, on_path = set[Connector](), dict[Box, bool]()
    for start in sorted(leaving, key=entered.__contains__):
        path = [] if start in on_path else [(start, iter(leaving[start]))]
        while path:
            box, rest = path[-1]
            link = next(rest, None)
            on_path[box] = link is not None
            if link is None:
                path.pop()
            elif not link.soft and link.target not in on_path:
                path.append((link.target, iter(leaving[link.target])))
            elif not link.soft and on_path[link.target]:
                loops.add(link)
    return loops


def untangle(layers: list[list[Slot]]) -> None:
    """Sort each layer by where its neighbours are, to and fro, and keep the order with the fewest crossings."""
    for layer in layers:
        _pack(layer, [0.0] * len(layer))
    best: tuple[int, list[list[tuple[Slot, float]]]] | None = None
    for sweep in range(SWEEPS):
        forward = sweep % 2 == 0
        for layer in layers if forward else reversed(layers):
            wish = {slot: fmean(_wishes(slot, forward) or [slot.y]) for slot in layer}
            layer.sort(key=lambda slot: wish[slot] + slot.middle - slot.y)
            _pack(layer, [wish[slot] for slot in layer])
        crossings = sum(map(_crossings, layers))
        if best is None or crossings < best[0]:
            best = crossings, [[(slot, slot.y) for slot in layer] for layer in layers]
    assert best
    for layer, kept in zip(layers, best[1], strict=True):
        layer[:] = [slot for slot, _ in kept]
        for slot, y in kept:
            slot.y = y


def straighten(layers: list[list[Slot]]) -> None:
    """Keep the order, draw neighbours towards each other, and then level as many lines as there is room for."""
    for sweep in range(SWEEPS):
        for layer in layers if sweep % 2 else reversed(layers):
            _pack(layer, [fmean(_wishes(s, True) + _wishes(s, False) or [s.y]) for s in layer])
    for layer in layers:
        for slot in layer:
            slot.y = round(slot.y)
    for forward in (True, False, True):
        for layer in layers if forward else reversed(layers):
            for index in (*range(len(layer)), *reversed(range(len(layer)))):
                _level(layer, index, forward)


def _level(layer: list[Slot], index: int, forward: bool) -> None:
    slot = layer[index]
    low = layer[index - 1].y + _distance(layer[index - 1], slot) if index else float("-inf")
    high = layer[index + 1].y - _distance(slot, layer[index + 1]) if index + 1 < len(layer) else float("inf")
    wishes = _wishes(slot, forward) or _wishes(slot, not forward)
    if wishes:
        nearest = min(high, max(low, median_low(wishes)))
        slot.y = min((w for w in wishes if low <= w <= high), key=lambda w: abs(w - nearest), default=nearest)


def _wishes(slot: Slot, forward: bool) -> list[float]:
    """The heights at which each of its lines on one side would be level."""
    if forward:
        wishes = [tie.left.y + tie.left_depth - tie.right_depth for tie in slot.before]
    else:
        wishes = [tie.right.y + tie.right_depth - tie.left_depth for tie in slot.after]
    return wishes or ([slot.beside.y + _distance(slot.beside, slot)] if slot.beside else [])


def _distance(upper: Slot, lower: Slot) -> int:
    below = upper.box.height + max(upper.box.caption[1] + 2, _BOX_GAP) if upper.box else _LINE_GAP
    return below + (_BOX_GAP if lower.box or lower.label_width else _LINE_GAP)


def _pack(layer: list[Slot], wishes: list[float]) -> None:
    """The heights nearest to the wishes that keep order and distance: pool adjacent violators."""
    offsets: list[int] = []
    blocks: list[tuple[float, int]] = []  # the sum of wishes, and their number
    for index, slot in enumerate(layer):
        offsets.append(offsets[-1] + _distance(layer[index - 1], slot) if index else 0)
        total, count = wishes[index] - offsets[-1], 1
        while blocks and blocks[-1][0] / blocks[-1][1] > total / count:
            other = blocks.pop()
            total, count = total + other[0], count + other[1]
        blocks.append((total, count))
    tops = (total / count for total, count in blocks for _ in range(count))
    for slot, top, offset in zip(layer, tops, offsets, strict=True):
        slot.y = round(top) + offset


def _crossings(layer: list[Slot]) -> int:
    count, seen = 0, list[float]()
    for slot in layer:
        ends = [tie.right.y for tie in slot.after]
        count += sum(len(seen) - bisect_right(seen, end) for end in ends)
        for end in ends:
            insort(seen, end)
    return count
