"""What the user's own rows, in a changed program, allow each firing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from mbse2hfgt.control.slack.timetable import Timetable
from mbse2hfgt.hfgt.start_rows import StartRow, level_at, pieces


class Limit(NamedTuple):
    """A firing may start at any step up to `last`. One later runs into the edit."""

    last: int
    edit: str


class OwnRows:
    def __init__(self, table: Timetable) -> None:
        self._table, rows = table, table.rows
        self._spare = {row: max(0, int(-row.excess(table.replay.firings))) for row in rows}
        self._rows_of: dict[str, list[StartRow]] = defaultdict(list)
        for row in rows:
            for name in row.weights:
                self._rows_of[name].append(row)

    def broken_by(self, number: int, start: int) -> dict[str, tuple[int, ...]]:
        """The edits that the firing would break by starting then, each with the earlier work that is in its way."""
        name, now = self._table.transitions[number].id, self._table.starts[number]
        broken: dict[str, dict[int, None]] = defaultdict(dict)
        for row in self._rows_of[name]:
            if level_at(row.weights[name], start) - level_at(row.weights[name], now) > self._spare[row]:
                broken[row.edit] |= dict.fromkeys(self._in_the_way(row, now))
        return {edit: tuple(others) for edit, others in broken.items()}

    def _in_the_way(self, row: StartRow, before: int) -> Iterator[int]:
        """The work that starts before this step, and would add less to the row if it had started earlier."""
        table = self._table
        for name, weights in row.weights.items():
            for number in filter(table.is_work, table.of.get(name, ())):
                start = table.starts[number]
                if start < before and level_at(weights, start) > level_at(weights, start - 1):
                    yield number

    def _rises(self, row: StartRow, number: int) -> list[tuple[int, int]]:
        """Each later start from which the firing would add more to the row than now, and how much more."""
        table = self._table
        later = pieces(row.weights[table.transitions[number].id], table.starts[number], table.replay.makespan)
        return [(first, weight - later[0][2]) for first, _, weight in later if weight > later[0][2]]

    def alone(self, number: int) -> Iterator[Limit]:
        """If only this firing moves. Forks and joins move along with it, so a row on one of those is shared."""
        net = self._table.net
        for row in self._rows_of[self._table.transitions[number].id]:
            if any(net.transition[name].routing and name != net.finish for name in row.weights):
                yield from (limit for limit in self.together.get(number, ()) if limit.edit == row.edit)
            elif over := [first for first, rise in self._rises(row, number) if rise > self._spare[row]]:
                yield Limit(over[0] - 1, row.edit)

    @cached_property
    def together(self) -> dict[int, list[Limit]]:
        """If all move at once. What a row has to spare goes to the firings that would need it soonest."""
        table, limits = self._table, defaultdict(list)
        for row, spare in self._spare.items():
            numbers = (number for name in row.weights if name != table.net.finish for number in table.of.get(name, ()))
            rising = [(rises, number) for number in numbers if (rises := self._rises(row, number))]
            for rises, number in sorted(rising, key=lambda pair: pair[0][0][0] - table.starts[pair[1]]):
                taken = 0
                for first, rise in rises:
                    if rise > spare:
                        limits[number].append(Limit(first - 1, row.edit))
                        break
                    taken = max(taken, rise)
                spare -= taken
        return limits
