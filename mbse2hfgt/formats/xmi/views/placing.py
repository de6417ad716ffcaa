"""Finding room for a new shape among those that are there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count

from mbse2hfgt.report.diagrams.graph import Box, Point

MARGIN = 20  # it leaves room for pins
_CELL, _STEP = 400, 15


def middle(box: Box) -> Point:
    return box.x + box.width // 2, box.y + box.height // 2


def contains(outer: Box, inner: Box) -> bool:
    x, y = middle(inner)
    larger = outer.width * outer.height > inner.width * inner.height
    return larger and outer.x <= x <= outer.x + outer.width and outer.y <= y <= outer.y + outer.height


def overlap(first: Box, second: Box, margin: int = 0) -> bool:
    return (
        first.x < second.x + second.width + margin
        and second.x < first.x + first.width + margin
        and first.y < second.y + second.height + margin
        and second.y < first.y + first.height + margin
    )


class Room:
    """An area with the shapes in it. `frame` is the part of it that can be seen, if that is known."""

    def __init__(self, shapes: Iterable[Box], frame: Box | None = None) -> None:
        self.frame = frame
        self._cells: dict[Point, list[Box]] = defaultdict(list)
        for shape in shapes:
            self.take(shape)

    def take(self, box: Box) -> Box:
        for cell in _cells(box, MARGIN):
            self._cells[cell].append(box)
        return box

    def is_free(self, box: Box, margin: int = MARGIN) -> bool:
        return not any(overlap(box, other, margin) for cell in _cells(box, 0) for other in self._cells.get(cell, ()))

    def inside(self, box: Box, near: Point) -> Box | None:
        """The box at the free spot in the frame that is nearest to a point, which it then takes."""
        frame = self.frame
        if frame is None:
            return self.anywhere(box, near)
        right, bottom = frame.x + frame.width - box.width, frame.y + frame.height - box.height
        x = max(frame.x, min(right, near[0] - box.width // 2))
        y = max(frame.y, min(bottom, near[1] - box.height // 2))
        for ring in range(max(frame.width, frame.height) // _STEP + 1):
            for spot in _ring(x, y, ring):
                if frame.x <= spot[0] <= right and frame.y <= spot[1] <= bottom and (found := self._try(box, spot)):
                    return found
        return None

    def anywhere(self, box: Box, near: Point) -> Box:
        """The same, also to the right of the frame and below it."""
        x, y = max(MARGIN, near[0] - box.width // 2), max(MARGIN, near[1] - box.height // 2)
        spots = (spot for ring in count() for spot in _ring(x, y, ring) if min(spot) >= MARGIN)
        return next(found for spot in spots if (found := self._try(box, spot)))

    def _try(self, box: Box, spot: Point) -> Box | None:
        moved = Box(box.width, box.height, x=spot[0], y=spot[1])
        return self.take(replace(box, x=moved.x, y=moved.y)) if self.is_free(moved) else None


def _cells(box: Box, margin: int) -> Iterator[Point]:
    for column in range((box.x - margin) // _CELL, (box.x + box.width + margin) // _CELL + 1):
        for row in range((box.y - margin) // _CELL, (box.y + box.height + margin) // _CELL + 1):
            yield column, row


def _ring(x: int, y: int, ring: int) -> Iterator[Point]:
    """The points of a square around (x, y), those straight below, above and beside it first."""
    far = ring * _STEP
    for along in (sign * step * _STEP for step in range(ring + 1) for sign in (1, -1)[: 1 + bool(step)]):
        yield from ((x + along, y + far), (x + along, y - far), (x + far, y + along), (x - far, y + along))
