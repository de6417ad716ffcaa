"""The replay of a general system: from its firings, step by step, with amounts that need not be whole."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any

from mbse2hfgt.hfgt.matrix import LabelledMatrix
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.system import Coupled
from mbse2hfgt.project.quantities import Quantity, at

Values = dict[tuple[str, int], float]  # by id and k
Side = dict[str, Values]  # by symbol
_TOLERANCE = 1e-5


class Trajectory:
    """Only the firings, the free initial markings and y are taken from `solved`, which has a side for each net."""

    def __init__(self, coupled: Coupled, horizon: int, solved: Mapping[bool, Side]) -> None:
        self.coupled, self.K = coupled, horizon
        self.steps = range(1, horizon + 1)
        self.violations: list[str] = []
        nets = {False: coupled.operand} | ({True: coupled.engineering} if coupled.engineering else {})
        self.sides = {own: self._run(net, solved[own], "Q_B" if own else "Q_S") for own, net in nets.items()}
        self.sides[False]["y"] = solved[False].get("y", {})
        self.objective = sum(
            t.cost * self.sides[own]["U_minus"][t.id, k]
            for own, net in nets.items()
            for t in net.transitions
            if t.cost
            for k in self.steps
        )
        for own, net in nets.items():
            for transition in net.transitions:
                self._check_firings(transition, self.sides[own], tied=not own and transition.id in coupled.tied)
        for own, symbol, name, quantity in coupled.quantities():
            self._check_quantity(self.sides[own][symbol], symbol, name, quantity)
        self._check_coupling()
        self._check_devices()

    def _exceeds(self, value: float, limit: float) -> bool:
        return value > limit + _TOLERANCE * (self.coupled.unit + abs(limit))

    def _differs(self, value: float, wanted: float) -> bool:
        return self._exceeds(value, wanted) or self._exceeds(wanted, value)

    def _demand(self, holds: bool, fault: str) -> None:
        if not holds:
            self.violations.append(fault)

    def _run(self, net: Net, solved: Side, symbol: str) -> Side:
        dt = self.coupled.delta_t
        starts, ends = (
            {(t, k): solved[s].get((t, k), 0) for t in net.transition for k in self.steps}
            for s in ("U_minus", "U_plus")
        )
        tokens: Values = {}
        busy: Values = {}
        for p in net.places:
            assert p.marking
            level = tokens[p.id, 1] = solved[symbol].get((p.id, 1), 0) if p.marking.free_initial else p.initial
            for k in self.steps:
                level -= dt * sum(weight * starts[t, k] for t, weight in net.takers[p.id].items())
                if p.marking.enabling:
                    self._demand(
                        not self._exceeds(0, level), f"At k = {k}, more is taken from {p.id!r} than was there."
                    )
                level += dt * sum(weight * ends[t, k] for t, weight in net.givers[p.id].items())
                tokens[p.id, k + 1] = level
            self._demand(
                p.final is None or not self._differs(level, p.final), f"{p.id!r} ends at {level:g}, not {p.final}."
            )
        for t in net.transitions:
            assert t.firings
            work = busy[t.id, 1] = t.firings.initial
            for k in self.steps:
                work = busy[t.id, k + 1] = work + dt * (starts[t.id, k] - ends[t.id, k])
            final = t.firings.final
            self._demand(final is None or not self._differs(work, final), f"{t.id!r} ends with {work:g} under way.")
        return {"U_minus": starts, "U_plus": ends, symbol: tokens, "Q_E": busy}

    def _check_firings(self, t: Transition, side: Side, *, tied: bool) -> None:
        starts, ends = ([side[symbol][t.id, k] for k in self.steps] for symbol in ("U_minus", "U_plus"))
        too_often = t.most is not None and self._exceeds(sum(starts), t.most)
        self._demand(
            not (too_often or (t.least and self._exceeds(t.least, sum(starts)))),
            f"{t.id!r} fires {sum(starts):g} times.",
        )
        if tied:
            return
        assert t.firings
        early, done = ends[: t.duration], self.coupled.delta_t * sum(ends[: t.duration])
        accounted = self._exceeds if t.duration > self.K else self._differs
        kept = not any(map(self._differs, ends[t.duration :], starts)) and not self._exceeds(0, min(early, default=0))
        self._demand(
            kept and not accounted(done, t.firings.initial if t.duration else 0),
            f"{t.id!r} does not last {t.duration}.",
        )

    def _check_quantity(self, values: Values, symbol: str, name: str, quantity: Quantity) -> None:
        least, most = quantity.ramp
        for k in range(1, self.K + 1 + symbol.startswith("Q")):
            value = values.get((name, k), 0)
            lower, upper, given = at(quantity.lower, k), at(quantity.upper, k), at(quantity.given, k)
            change = value - values.get((name, k - 1), 0)
            faults = {
                "below its lower bound": lower is not None and self._exceeds(lower, value),
                "above its upper bound": upper is not None and self._exceeds(value, upper),
                "not its given value": given is not None and self._differs(value, given),
                "not whole": quantity.domain != "real" and self._differs(value, round(value)),
                "not binary": quantity.domain == "binary" and round(value) not in (0, 1),
                "a fall past its ramp": k > 1 and least is not None and self._exceeds(least, change),
                "a rise past its ramp": k > 1 and most is not None and self._exceeds(change, most),
            }
            self.violations += [f"{symbol}[{name!r}, {k}] is {value:g}: {why}." for why, so in faults.items() if so]
            self.objective += value * ((at(quantity.cost, k) or 0) + value * (at(quantity.quadratic_cost, k) or 0))

    def _check_coupling(self) -> None:
        for symbol, rows in (("U_minus", self.coupled.minus), ("U_plus", self.coupled.plus)):
            for name, weights in rows.items():
                for k in self.steps:
                    done = sum(weight * self.sides[True][symbol][c, k] for c, weight in weights.items())
                    fault = f"At k = {k}, {name!r} is out of step with its capabilities."
                    self._demand(not self._differs(self.sides[False][symbol][name, k], done), fault)
        for resource, (count, names) in self.coupled.counts.items():
            for k in self.steps:
                busy = sum(self.sides[True]["Q_E"][name, k + 1] for name in names)
                self._demand(not self._exceeds(busy, count), f"At k = {k}, {resource!r} does {busy:g} things at once.")

    def _check_devices(self) -> None:
        x = SimpleNamespace(**self.sides[False], enterprise=SimpleNamespace(**self.sides.get(True, {})))
        for number, device in enumerate(self.coupled.devices):
            for name, function, broken in (("g", device.g, self._differs), ("h", device.h, self._exceeds)):
                for k in self.steps if function else ():
                    for value in rows_of(function, x, k):
                        fault = f"At k = {k}, {name} of device {number} is {value:g}."
                        self._demand(
                            not broken(value * self.coupled.unit / 100, 0), fault
                        )  # its scale is unknown: allow 0.001

    def firings(self, *, enterprise: bool) -> Iterator[tuple[Transition, int, int, float]]:
        """Each firing with its start and finish in steps from 0, and its amount."""
        net = self.coupled.engineering if enterprise else self.coupled.operand
        for t in net.transitions if net else ():
            for k in self.steps:
                if self._differs(amount := self.sides[enterprise]["U_minus"][t.id, k], 0):
                    yield t, k - 1, k - 1 + self._duration(t, k, enterprise), amount

    def _duration(self, t: Transition, k: int, enterprise: bool) -> int:
        if enterprise or t.id not in self.coupled.tied:
            return t.duration
        assert self.coupled.engineering
        acting = (c for c in self.coupled.minus[t.id] if self._differs(self.sides[True]["U_minus"][c, k], 0))
        return max((self.coupled.engineering.transition[c].duration for c in acting), default=t.duration)

    @property
    def makespan(self) -> int:
        return max((finish for own in self.sides for _, _, finish, _ in self.firings(enterprise=own)), default=0)

    def matrix(self, symbol: str, *, enterprise: bool) -> LabelledMatrix:
        import numpy as np

        values = self.sides.get(enterprise, {}).get(symbol, {})
        rows, columns = list(dict.fromkeys(name for name, _ in values)), range(1, self.K + 1 + symbol.startswith("Q"))
        array = np.array([[values.get((name, k), 0) for k in columns] for name in rows], float)
        kind = {"Q_S": "place", "Q_B": "place", "y": "variable"}.get(symbol, "transition")
        return LabelledMatrix(rows, columns, array.reshape(len(rows), len(columns)), (kind, "k"))


def rows_of(function: Any, x: Any, k: int) -> list[Any]:
    """What a device function says at k: one value, several, or with None nothing."""
    rows = function(x, k)
    skipped = rows is None or getattr(rows, "__name__", "") == "Skip"  # Pyomo's Constraint.Skip
    return [] if skipped else list(rows) if isinstance(rows, list | tuple | Iterator) else [rows]
