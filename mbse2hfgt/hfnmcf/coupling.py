"""The families that a plain project does without: those across both nets, and those of a Quantity or a device."""

from __future__ import annotations

from typing import Any

from pyomo.core.expr.relational_expr import RelationalExpression

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.system import Lambda
from mbse2hfgt.hfgt.trajectory import rows_of
from mbse2hfgt.hfnmcf.families import Rows, linear
from mbse2hfgt.hfnmcf.variables import Whole
from mbse2hfgt.project.quantities import at


def _synchronised(x: Whole, rows: Lambda, symbol: str) -> Rows:
    for name, weights in rows.items():
        own, theirs = getattr(x.operand, symbol), getattr(x.engineering, symbol)
        for k in x.steps:
            yield (name, k), linear([(1, own[name, k]), *((-w, theirs[c, k]) for c, w in weights.items())]) == 0


def sync_minus(x: Whole) -> Rows:
    """U_L⁻ = Λ⁻U⁻, for the transitions that have a capability."""
    return _synchronised(x, x.coupled.minus, "U_minus")


def sync_plus(x: Whole) -> Rows:
    """U_L⁺ = Λ⁺U⁺, for the transitions that have a capability."""
    return _synchronised(x, x.coupled.plus, "U_plus")


def resource_count(x: Whole) -> Rows:
    """A resource has no more work under way than its count."""
    for resource, (count, names) in x.coupled.counts.items():
        most = x.program.availability[resource] if resource in x.availabilities.resources else count
        for k in x.steps if names else ():
            yield (resource, k), linear((1, x.engineering.Q_E[name, k + 1]) for name in names) <= most


def finish_last(x: Whole) -> Rows:
    """A project finishes no earlier than any of the enterprise's work."""
    finish, net = x.operand.net.finish, x.coupled.engineering
    performing = {capability for weights in x.coupled.minus.values() for capability in weights}
    free = [t.id for t in net.transitions if t.id not in performing] if finish and net else []
    if free:
        over = x.operand.variable("is_over", "1 once the project has finished")
        for k in x.steps:
            yield ("", k), over[k] == (over[k - 1] if k > 1 else 0) + x.operand.U_minus[finish, k]
            for name in free if k > 1 else ():
                if (most := x.engineering.at_once(name)) is not None:
                    yield (name, k), linear([(1, x.engineering.U_plus[name, k]), (most, over[k - 1])]) <= most


def exogenous(x: Whole) -> Rows:
    """A firing or a marking has its given value."""
    for index, quantity, entries in x.quantities:
        for k, entry in enumerate(entries if quantity.given is not None else (), 1):
            if (value := at(quantity.given, k)) is not None:
                yield (*index, k), entry == value


def capacity(x: Whole) -> Rows:
    """A firing or a marking keeps its bounds."""
    for index, quantity, entries in x.quantities:
        lower = None if quantity.lower == 0 else quantity.lower  # the domain says that
        for k, entry in enumerate(() if lower is None and quantity.upper is None else entries, 1):
            for side, sign, bound in (("lower", -1, at(lower, k)), ("upper", 1, at(quantity.upper, k))):
                if bound is not None:
                    yield (*index, k, side), linear([(sign, entry)]) <= sign * bound


def ramp(x: Whole) -> Rows:
    """From one k to the next, a firing or a marking changes within its ramp."""
    for index, quantity, entries in x.quantities:
        for side, sign, bound in zip(("lower", "upper"), (-1, 1), quantity.ramp, strict=True):
            for k in range(1, len(entries)) if bound is not None else ():
                yield (*index, k, side), linear([(sign, entries[k]), (-sign, entries[k - 1])]) <= sign * (bound or 0)


def _device_rows(x: Whole, name: str) -> Rows:
    for number, device in enumerate(x.coupled.devices):
        function = getattr(device, name)
        for k in x.steps if function else ():
            for row, body in enumerate(_called(function, x, k, f"{name} of device {number}")):
                yield (number, k, row), body


def _called(function: Any, x: Whole, k: int, who: str) -> list[Any]:
    known = len(x.program.y) if x.coupled.auxiliary else 0
    try:
        rows = rows_of(function, x.program, k)
    except (KeyError, AttributeError) as error:
        raise InputError(f"At k = {k}, {who} asks for a variable that is not there ({error})", "Correct it") from error
    if any(isinstance(row, bool | RelationalExpression) for row in rows):
        raise InputError(f"At k = {k}, {who} returns a relation", "Return its left side less its right side")
    if known and len(x.program.y) > known:
        raise InputError(f"At k = {k}, {who} uses a y that is not declared", "List it under the device's `auxiliary`")
    return rows


def device_g(x: Whole) -> Rows:
    """g(X, Y) = 0."""
    return ((index, body == 0) for index, body in _device_rows(x, "g"))


def device_h(x: Whole) -> Rows:
    """h(Y) ≤ 0."""
    return ((index, body <= 0) for index, body in _device_rows(x, "h"))


COUPLING = (sync_minus, sync_plus, resource_count, finish_last, exogenous, capacity, ramp, device_g, device_h)
