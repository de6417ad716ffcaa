"""What a layout works on: boxes and links, whatever they stand for. Lengths are pixels."""

from __future__ import annotations

from dataclasses import dataclass, field

Point = tuple[int, int]


@dataclass(eq=False, slots=True)
class Box:
    """A shape. The layout sets `x` and `y`, its top left corner, and may make it taller."""

    width: int
    height: int
    ported: bool = False  # links meet it at points of their own, not at the middle of a side
    pool: bool = False  # an operand: it stands above the layers, and all its links end on ported boxes
    caption: Point = (0, 0)  # the width and height of the text below it
    x: int = 0
    y: int = 0


@dataclass(eq=False, slots=True)
class Connector:
    """An arrow. The layout sets `points`, from source to target, and `label_at`, the middle of its label."""

    source: Box
    target: Box
    source_pin: str = ""  # links that name the same pin meet the box at one point
    target_pin: str = ""
    label_width: int = 0
    soft: bool = False  # a constraint: it gives way to flows in a cycle
    style: str = ""  # links of one style from one point share a line until they part
    points: list[Point] = field(default_factory=list)
    label_at: Point = (0, 0)

    @property
    def pool(self) -> Box | None:
        return self.source if self.source.pool else self.target if self.target.pool else None

    @property
    def labelled_midway(self) -> bool:
        """Without a port, both of its ends may be shared, so its label needs a stretch of its own."""
        return bool(self.label_width) and not (self.source.ported or self.target.ported)
