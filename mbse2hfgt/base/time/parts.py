"""Work that is done in parts, and the stretches of time that a share of it takes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from mbse2hfgt.base.time.working import Stretch, Working, merged, moved, resumed, worked

Parts = tuple[Stretch, ...]  # in order, each [start, finish)


def during(calendar: Working | None, parts: Iterable[Stretch], offset: int, length: int) -> Iterator[Stretch]:
    """When the `length` steps of work are done that follow the first `offset`."""
    done = 0
    for start, finish in parts:
        work = worked(calendar, finish) - worked(calendar, start)
        first, last = max(0, offset - done), min(work, offset + length - done)
        if first < last:
            yield resumed(calendar, moved(calendar, start, first)), moved(calendar, start, last)
        done += work


def work_in(calendar: Working | None, parts: Iterable[Stretch]) -> int:
    return sum(worked(calendar, finish) - worked(calendar, start) for start, finish in parts)


def parts_text(parts: Iterable[tuple[object, object]]) -> str:
    """As a cell or a tag holds them."""
    return ", ".join(f"{start}..{finish}" for start, finish in parts)


def parts_of(steps: Iterable[int]) -> Parts:
    """The parts that these single steps make up."""
    return tuple(merged((step, step + 1) for step in steps))


def cut_at_pauses(calendar: Working | None, parts: Parts) -> Parts:
    return parts_of(step for part in parts for step in range(*part) if resumed(calendar, step) == step)
