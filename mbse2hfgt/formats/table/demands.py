"""What each row of a task table demands, and the operands that follow from it."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.time.scale import MAX_STEPS
from mbse2hfgt.formats.table.cells import Amount, split_list
from mbse2hfgt.formats.table.declared import OPERAND_ROWS
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.lengths import Length
from mbse2hfgt.formats.table.operands import Operands, TypedHold
from mbse2hfgt.formats.table.resources import ResourceMention, choices, items
from mbse2hfgt.formats.table.timing import Timing, read_cell
from mbse2hfgt.project.fields import Field, FieldKind
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.network import Changeover, Hold, Operand

Amounts = dict[str, Amount]
MAX_PARTS = 10**6
MAX_CHOICES = 100


class Demand(NamedTuple):
    uses: Amounts
    produces: Amounts
    choices: list[Amounts]  # it needs one of these as well
    people: Amount  # the units that share its work
    holds: list[TypedHold]

    def needs(self) -> Iterator[tuple[str, Amount]]:
        yield from (pair for amounts in (self.uses, *self.choices) for pair in amounts.items())
        yield from ((hold.operand, hold.amount) for hold in self.holds)


class Demands:
    """An operand that is used in fractions is counted in parts of a unit."""

    def __init__(self, operands: Operands, elsewhere: Mapping[str, Amount]) -> None:
        self.operands, self.table = operands, operands.table
        self.stated: Amounts = {}
        for name, amount in operands.availability().items():
            others = (amount, elsewhere.get(name), operands.supply.given.get(name))
            if known := [other for other in others if other is not None]:
                self.stated[name] = known[0]
        self.renewable = {name: operands.supply.renewable(name, operands.renewable(name)) for name in operands.ids}
        self.measured: dict[str, None] = {}
        self.slashed = ""
        self.of = {row.number: self._demand(row) for row in self.table.rows}
        self.listed: dict[str, list[Amount]] = {name: [] for name in operands.ids}
        produced: dict[str, list[Amount]] = {name: [] for name in operands.ids}
        for demand in self.of.values():
            for name, amount in demand.needs():
                self.listed[name].append(amount)
            for name, amount in demand.produces.items():
                produced[name].append(amount)
        self.ids = [name for name in operands.ids if self.listed[name] or name not in self.measured]
        self.parts = {name: self._parts(name, [*self.listed[name], *produced[name]]) for name in self.ids}
        self._supply_the_rest()
        self._explain()

    def _demand(self, row: Row) -> Demand:
        operands, table = self.operands, self.table
        units = table.read(row, "units", self._units)
        shared, options = table.read(row, "resources", lambda cell: self._listed(cell, units)) or ({}, [])
        uses = operands.used(row, shared)
        crew = _sum([uses, options[0]]) if options else uses
        people = sum(amount for name, amount in crew.items() if self.renewable[name])
        return Demand(uses, operands.produced(row), options, people or units or 1, operands.held(row))

    def _listed(self, cell: str, units: Amount | None) -> tuple[Amounts, list[Amounts]]:
        """What a resources cell needs in any case, and the choices that it leaves."""
        shared: list[Amounts] = []
        alternatives = []
        for group in choices(items(cell)):
            amounts = [found for item in group if (found := self._item(item, units))]
            self.slashed = self.slashed or cell * (len(group) > 1)
            if len(amounts) > 1 and self.table.readings["slash"] == "slash-or":
                alternatives.append(amounts)
            else:
                shared += amounts
        if math.prod(map(len, alternatives)) > MAX_CHOICES:
            raise InputError(f"The cell allows more than {MAX_CHOICES} choices", "Make it a pool with a count")
        return _sum(shared), [_sum(choice) for choice in itertools.product(*alternatives) if choice]

    def _item(self, item: ResourceMention, units: Amount | None) -> Amounts:
        name = self.operands.known(item.name)
        if item.measured and name not in self.stated:
            self.measured[name] = None
            return {}
        if item.amount:
            count = re.sub(r"(?<=\d) *[^\W\d_].*", "", item.amount) if item.measured else item.amount
            return {name: self.operands.numbers.share(count)}
        # Someone who is there half the time works on it half the time.
        return {name: min(1, self.stated.get(name) or 1) if units is None else units}

    def _units(self, cell: str) -> Amount:
        """Under `% Allocation`, a workbook has 0.5 and a typist 50."""
        share = self.operands.numbers.share(cell)
        percent = share >= 5 and "%" not in cell and "%" in self.table.header[self.table.index("units")]
        return Fraction(share, 100) if percent else share

    def _parts(self, name: str, amounts: list[Amount]) -> int:
        dated = (field.name for field in OPERAND_ROWS if field.kind is FieldKind.AMOUNTS_AT)
        amounts += [amount for key in dated for _, amount in self._events(key, name)]
        parts = math.lcm(*{amount.denominator for amount in (*amounts, self.stated.get(name, 1))})
        if parts > MAX_PARTS:
            raise InputError(
                f"The amounts of {quoted(name)} need more than {MAX_PARTS:,} parts of a unit",
                "Round them, or write fractions such as 1/3",
                place=self.table.place(self.table.header, self.operands.column(name) or "resources"),
            )
        return parts

    def _events(self, key: str, name: str) -> list[tuple[str, Amount]]:
        def parse(cell: str) -> list[tuple[str, Amount]]:
            events = [re.split(r"@|\b(?:at|from)\b", item) for item in split_list(cell)]
            if any(len(event) != 2 for event in events):
                raise InputError(f"{quoted(cell)} is not a list of amounts and times", "Write it as: 4 at 5; 8 at 9")
            return [(at.strip(), self.operands.numbers.share(amount.strip())) for amount, at in events]

        return self.operands.settings.value(key, self.operands.column(name), parse) or []

    def _supply_the_rest(self) -> None:
        """Decide on the availabilities that nobody states, and say so."""
        warnings, supply = self.table.warnings, self.operands.supply
        lacking = [name for name in self.ids if name not in self.stated and any(self.listed[name])]
        if columns := [name for name in lacking if self.operands.column(name) is not None and not supply.unlimited]:
            raise InputError(
                f"No availability is given for {listing(columns)}",
                f"State it in a row with the id availability, give {Argument('availability', 'N', columns[0])}, "
                f"or ignore limits with {Argument('unlimited', True)}",
                place=self.table.place(self.operands.settings.rows.get("availability", self.table.header)),
            )
        single = [name for name in lacking if max(self.listed[name]) <= 1 and self.renewable[name]]
        single = [] if supply.unlimited else single
        self.stated |= dict.fromkeys(single, 1)
        for names, effect in (
            (single, "each counts as one person or machine"),
            ([name for name in lacking if name not in self.stated], "there is no limit"),
        ):
            if names and not supply.unlimited:
                warnings.append(
                    f"No availability is given for {listing(names)}, so {effect}. "
                    f"Give {Argument('availability', 'N', names[0])} to set one."
                )

    def _explain(self) -> None:
        warnings = self.table.warnings
        if self.measured:
            warnings.append(f"Materials and costs without an availability were left out: {listing(self.measured)}.")
        if self.slashed and not self.table.readings["slash"]:
            warnings.append(
                f"Resources joined by a slash, as in {quoted(self.slashed)}, are all needed. "
                f"Give {Argument('assume', 'slash-or')} if any one will do."
            )

    def tokens(self, amounts: Amounts) -> dict[str, int]:
        return {name: int(amount * self.parts[name]) for name, amount in amounts.items() if amount}

    def holds(self, row: Row, timing: Timing) -> list[Hold]:
        def in_steps(_: str) -> list[Hold]:
            return [
                Hold(name, int(amount * self.parts[name]), timing.steps(Length(offset)), timing.steps(Length(duration)))
                for name, amount, offset, duration in self.of[row.number].holds
            ]

        return self.table.read(row, "holds", in_steps) or []

    def build(self, timing: Timing) -> list[Operand]:
        """The operands, with all that the operand rows and the options say of them."""
        return [self._operand(name, timing) for name in self.ids]

    def _operand(self, name: str, timing: Timing) -> Operand:
        operands, parts = self.operands, self.parts[name]
        settings, column = operands.settings, operands.column(name)

        def value(field: Field, cell: str) -> Any:
            if field.kind is FieldKind.CHANGEOVERS:
                return [Changeover(a, b, timing.steps(Length(time))) for a, b, time in operands.changeovers(name)]
            if field.kind is not FieldKind.AMOUNTS_AT:
                return read_cell(field, timing, cell)
            return [(timing.point(at), int(n * parts)) for at, n in self._events(field.name, name)]

        amount = self.stated.get(name)
        stated = {field.name: settings.value(field.name, column, partial(value, field)) for field in OPERAND_ROWS}
        return Operand(
            name,
            min(int(sum(self.listed[name]) * parts), MAX_STEPS) if amount is None else int(amount * parts),
            self.renewable[name],
            parts=parts,
            **{name: value for name, value in stated.items() if value is not None},
        )


def _sum(parts: Iterable[Amounts]) -> Amounts:
    total: Amounts = {}
    for name, amount in (pair for amounts in parts for pair in amounts.items()):
        total[name] = total.get(name, 0) + amount
    return total
