"""Finding room for a new shape among those that are there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from mbse2hfgt.report.diagrams.graph import Box, Point

MARGIN = 20  # it leaves room for pins
_CELL, _STEP = 400, 15
_RINGS = 150  # of spots around a point, that are tried
_WIDE = 50 * _CELL  # a larger box would lie in too many cells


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
        self._all: list[Box] = []
        self._wide: list[Box] = []
        for shape in shapes:
            self.take(shape)

    def take(self, box: Box) -> Box:
        self._all.append(box)
        if _is_wide(box):
            self._wide.append(box)
        else:
            for cell in _cells(box, MARGIN):
                self._cells[cell].append(box)
        return box

    def is_free(self, box: Box, margin: int = MARGIN) -> bool:
        near = [self._all] if _is_wide(box) else [self._wide, *(self._cells.get(cell, []) for cell in _cells(box, 0))]
        return not any(overlap(box, other, margin) for others in near for other in others)

    def inside(self, box: Box, near: Point) -> Box | None:
        """The box at the free spot in the frame that is nearest to a point, which it then takes."""
        frame = self.frame
        if frame is None:
            return self.anywhere(box, near)
        right, bottom = frame.x + frame.width - box.width, frame.y + frame.height - box.height
        x = max(frame.x, min(right, near[0] - box.width // 2))
        y = max(frame.y, min(bottom, near[1] - box.height // 2))
        for ring in range(min(_RINGS, max(frame.width, frame.height) // _STEP + 1)):
            for spot in _ring(x, y, ring):
                if frame.x <= spot[0] <= right and frame.y <= spot[1] <= bottom and (found := self._try(box, spot)):
                    return found
        return None

    def anywhere(self, box: Box, near: Point) -> Box:
        """The same, also to the right of the frame and below it."""
        x, y = max(MARGIN, near[0] - box.width // 2), max(MARGIN, near[1] - box.height // 2)
        spots = (spot for ring in range(_RINGS) for spot in _ring(x, y, ring) if min(spot) >= MARGIN)
        for spot in spots:
            if found := self._try(box, spot):
                return found
        return self.take(replace(box, x=x, y=max(other.y + other.height for other in self._all) + MARGIN))

    def _try(self, box: Box, spot: Point) -> Box | None:
        moved = Box(box.width, box.height, x=spot[0], y=spot[1])
        return self.take(replace(box, x=moved.x, y=moved.y)) if self.is_free(moved) else None


def _is_wide(box: Box) -> bool:
    return max(box.width, box.height) > _WIDE


def _cells(box: Box, margin: int) -> Iterator[Point]:
    for column in range((box.x - margin) // _CELL, (box.x + box.width + margin) // _CELL + 1):
        for row in range((box.y - margin) // _CELL, (box.y + box.height + margin) // _CELL + 1):
            yield column, row


def _ring(x: int, y: int, ring: int) -> Iterator[Point]:
    """The points of a square around (x, y), those straight below, above and beside it first."""
    far = ring * _STEP
    for along in (sign * step * _STEP for step in range(ring + 1) for sign in (1, -1)[: 1 + bool(step)]):
        yield from ((x + along, y + far), (x + along, y - far), (x + far, y + along), (x - far, y + along))
