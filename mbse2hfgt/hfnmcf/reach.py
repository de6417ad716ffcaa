"""How far in time a program's edits reach, and what they would say if its horizon were longer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from pyomo.core.expr.visitor import identify_variables

from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.families import ConstraintRow, row_of
from mbse2hfgt.hfnmcf.sides import Exact, Side, sides_of

_FIRINGS = ("U_minus", "U_plus")
_STATE = (*_FIRINGS, "Q_S", "Q_B", "Q_E")
_ENDINGS = ("final_marking", "final_work", "firing_count", "equal_shares", "nothing_enabled")


class Series(NamedTuple):
    """A sum over k of one transition's or one place's variable, of which `entry` is one."""

    entry: Any
    weights: dict[int, Exact]


class Time(NamedTuple):
    """A sum over all k of (slope · k + intercept) · U[k], which says when a transition fires."""

    entry: Any
    slope: Exact
    intercept: Exact


class EditReach:
    """An edit is read on the steps that it names, unless a longer horizon might have added terms or rows to it."""

    def __init__(self, edits: Edits) -> None:
        self._edits, self._horizon = edits, len(edits.program.k)

    def _step(self, variable: Any) -> int:
        """The k of a firing or a marking. The user's variables have none, and the builder's others may have any."""
        if not self._edits.is_built(variable):
            return 0
        return int(variable.index()[1]) if variable.parent_component().local_name in _STATE else self._horizon

    def _series(self, terms: Iterable[tuple[Exact, Any]]) -> list[Series]:
        weights: dict[tuple[int, Any], dict[int, Exact]] = defaultdict(dict)
        entries = {}
        for weight, variable in terms:
            if step := self._step(variable):
                family = variable.parent_component()
                key = id(family), variable.index()[0] if family.local_name in _STATE else id(variable)
                weights[key][step], entries[key] = weight, variable
        return [Series(entries[key], own) for key, own in weights.items()]

    def _is_open_ended(self, weights: dict[int, Exact]) -> bool:
        """A sum often stops some steps short of the last. One whose weights vary may stop at any latest start."""
        last = max(weights)
        return (
            last >= self._horizon or len(set(weights.values())) > 1 or (len(weights) > 1 and 2 * last > self._horizon)
        )

    def _last_step(self, variables: Iterable[Any]) -> int:
        series = self._series((1, variable) for variable in variables)
        return max(
            (self._horizon if self._is_open_ended(own.weights) else max(own.weights) for own in series), default=0
        )

    @property
    def last_step(self) -> int:
        """The last k that an edit touches, or may be meant to."""
        edits = self._edits
        groups = [identify_variables(row.expr) for row in edits.rows] + [group.get_variables() for group in edits.sets]
        return max([0, *map(self._last_step, groups), *(self._step(variable) for variable, _ in edits.bounded)])

    def lasts(self, side: Side, times: Collection[Time] = ()) -> bool:
        """Whether the side holds as it is written on any longer horizon, apart from these times in it.

        An open-ended sum does if later firings could only add to it.
        """
        told = {id(time.entry) for time in times}
        open_ended = (s for s in self._series(side.terms) if id(s.entry) not in told and self._is_open_ended(s.weights))
        return all(map(_only_grows, open_ended))

    def times_in(self, side: Side) -> list[Time]:
        """The sums that go on in the same way on a longer horizon.

        There are none beside a variable of the user's own, whose weight may be a big M that is made for this horizon.
        """
        if not all(self._edits.is_built(variable) for _, variable in side.terms):
            return []
        times, last = [], self._horizon
        for entry, weights in self._series(side.terms):
            if entry.parent_component().local_name in _FIRINGS and last in weights and last - 1 in weights:
                slope = weights[last] - weights[last - 1]
                intercept = weights[last] - slope * last
                if slope and all(weights.get(k, 0) == slope * k + intercept for k in range(1, last)):
                    times.append(Time(entry, slope, intercept))
        return times

    def lasting_rows(self, rows: Iterable[ConstraintRow]) -> list[ConstraintRow]:
        """What the first K steps of any schedule keep of these edits, however long it is."""
        lasting = []
        for row in rows:
            sides = sides_of(row)
            if sides is None and self._last_step(identify_variables(row.body)) < self._horizon:
                lasting.append(row)
            lasting += [side.as_row() for side in sides or () if self.lasts(side)]
        return lasting

    def beginning(self) -> list[ConstraintRow]:
        """The built rows that the first K steps of any schedule keep, with work left over for later."""
        return [row_of(row) for row in self._edits.kept if row.parent_component().local_name not in _ENDINGS]


def _only_grows(series: Series) -> bool:
    if series.entry.parent_component().local_name not in _FIRINGS:
        return False
    before, last = [0, *(series.weights[step] for step in sorted(series.weights))][-2:]
    return last > 0 and last >= before
