"""Which columns of a table are operands, and what its cells say of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span
from mbse2hfgt.formats.options import GivenOperands, ReadOptions
from mbse2hfgt.formats.table import resources
from mbse2hfgt.formats.table.cells import Amount, Numbers, blank, flag, numeric, says, unescape
from mbse2hfgt.formats.table.declared import columns_of
from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.headers import THREE_POINTS, explicit, meaning
from mbse2hfgt.formats.table.interruptions import changeovers_of, drop_foreign_columns, holds_of, lists_changeovers
from mbse2hfgt.formats.table.setting_rows import SettingRows
from mbse2hfgt.project.fields import FieldKind
from mbse2hfgt.project.names import Names, fold, quoted

_CORE = ("id", "name", "duration", "predecessors", "successors")
# Fields of a task table that a data table has no use for, so that there they may name an operand.
_FREE = ("work", "units")


class TypedHold(NamedTuple):
    """A hold, before the step and the parts of its operand are known."""

    operand: str
    amount: Amount
    offset: Span
    duration: Span


class Operands:
    """With `all_numeric`, every column of numbers that is no known field is a demand.

    So is one that is headed like a resource on another sheet. `supplied` has their names.
    """

    def __init__(
        self,
        settings: SettingRows,
        options: ReadOptions,
        hours: Fraction | int,
        all_numeric: bool = False,
        supplied: Iterable[str] = (),
    ) -> None:
        table = settings.table
        self.table, self.settings = table, settings
        drop_foreign_columns(table, "changeovers" in settings.labels)
        self.uses: dict[str, int] = {}
        self.produces: dict[str, int] = {}
        lists = self._lists()
        core = set(table.indices(*_CORE)) | table.ignored
        titles = {i: unescape(title) for i, title in enumerate(table.titles) if title and i not in core}
        mentioned = resources.mentioned(lists, titles.values())
        marked = {i: found for i in titles if (found := explicit(table.titles[i]))}
        titles |= {i: unescape(name) for i, (_, name) in marked.items()}
        self._spellings = set(map(fold, [*titles.values(), *mentioned, *options.availability]))
        held = self._held_names([*titles.values(), *mentioned])
        self.supply = GivenOperands(options, [*titles.values(), *mentioned, *held])
        on_sheets = set(map(fold, supplied))
        for index, name in titles.items():
            if (
                index in marked
                or self._stated(index)
                or self.supply.mentions(name)
                or ((all_numeric or fold(name) in on_sheets) and self._counts(index, name))
            ):
                self._add(name, index, marked[index][0] if index in marked else "uses")
        self.names = Names(self.uses)
        self.produces = {self.known(name): index for name, index in self.produces.items()}
        self.ids = list(dict.fromkeys([*self.uses, *self.produces, *map(self.known, [*mentioned, *held])]))
        # An availability makes an operand even of a column headed `cost`.
        self.columns = [*self.uses.values(), *self.produces.values()]
        for field in [field for field, indices in table.fields.items() if indices[0] in self.columns]:
            del table.fields[field]
        self._refuse_strays()
        self.numbers: Numbers = table.numbers(
            [
                *self.columns,
                *table.indices(
                    "duration", "work", *THREE_POINTS, *columns_of(FieldKind.POINT, FieldKind.LENGTH, FieldKind.NUMBER)
                ),
            ],
            hours,
            [row for key, row in settings.rows.items() if key == "availability"],
        )

    def _held_names(self, others: list[str]) -> list[str]:
        """The operands in the holds column, each as a header, the resources column or its first use spells it."""
        table = self.table
        if (index := table.index("holds")) is None:
            return []
        cells = (table.read(row, index, lambda cell: holds_of(cell, self._spellings)) or () for row in table.rows)
        exact, spellings = set(others), {fold(name): name for name in others}
        names = (hold.operand for holds in cells for hold in holds)
        return list(dict.fromkeys(name if name in exact else spellings.setdefault(fold(name), name) for name in names))

    def held(self, row: Row) -> list[TypedHold]:
        def parse(cell: str) -> list[TypedHold]:
            share, time = self.numbers.share, self.numbers.duration
            found = holds_of(cell, self._spellings)
            return [
                TypedHold(self.known(h.operand), share(h.amount or "1"), time(h.offset), time(h.duration))
                for h in found
            ]

        return self.table.read(row, "holds", parse) or []

    def changeovers(self, name: str) -> list[tuple[str, str, Span]]:
        def parse(cell: str) -> list[tuple[str, str, Span]]:
            return [(own.source, own.target, self.numbers.duration(own.duration)) for own in changeovers_of(cell)]

        return self.settings.value("changeovers", self.column(name), parse) or []

    def times(self) -> Iterator[Span]:
        """Those of the holds and the changeovers."""
        for row in self.table.rows if "holds" in self.table.fields else ():
            yield from (time for hold in self.held(row) for time in (hold.offset, hold.duration))
        yield from (time for name in self.ids for _, _, time in self.changeovers(name))

    def _lists(self) -> list[str]:
        """The cells that list resources."""
        table, listed = self.table, self.table.index("resources")
        lists = [] if listed is None else [self.settings.cell("availability", listed), *table.column(listed)]
        if all(blank(cell) or numeric(cell) for cell in lists) and any(lists):
            del table.fields["resources"]  # it counts one operand that happens to be called so
            return []
        return lists

    def _counts(self, index: int, name: str) -> bool:
        """Whether a column has numbers or nothing, under a title that a data table has no other use for."""
        return (meaning(name) or _FREE)[0] in _FREE and (self.table.numeric(index) or not any(self.table.column(index)))

    def _add(self, name: str, index: int, kind: str) -> None:
        if (self.produces if kind == "produces" else self.uses).setdefault(name, index) != index:
            raise self.table.twice(index)

    def _stated(self, index: int) -> bool:
        """Whether the operand rows speak of this column. A remark beside them does not count."""
        settings = self.settings
        if lists_changeovers(settings.cell("changeovers", index)) and index not in self.table.indices(
            *self.table.fields
        ):
            return True
        return numeric(settings.cell("availability", index)) or (
            any(settings.cell(key, index) for key in settings.labels) and self.table.numeric(index)
        )

    def known(self, name: str) -> str:
        name = self.names.find(name) or name
        self.names.add(name)
        return name

    def _refuse_strays(self) -> None:
        """A value under no operand is nearly always a row with a cell too few or too many."""
        table, settings = self.table, self.settings
        allowed = {*self.columns, *table.indices("resources")}
        for key in settings.labels:
            row = settings.rows[key]
            for index in range(len(row.cells)):
                cell = settings.cell(key, index)
                stray = index not in allowed and (numeric(cell) or index == table.index("predecessors"))
                if cell and (stray or (key == "changeovers" and index not in self.columns and lists_changeovers(cell))):
                    raise InputError(
                        f"The {key} row has {quoted(cell)} in a column that is no operand's",
                        "Move it under the operand's header",
                        place=table.place(row, index),
                    )
        last = settings.rows.get("availability")
        if table.grid.open_end and last is table.grid.rows[-1] and len(last.filled()) == 1 and not self.ids:
            raise InputError(
                "The file is cut off: it ends before the availability row gives any number",
                "Complete the row",
                place=table.place(last),
            )

    def listed(self, cell: str) -> dict[str, Amount]:
        amounts: dict[str, Amount] = {}
        for item in resources.items(cell):
            name = self.known(item.name)
            amounts[name] = amounts.get(name, 0) + (self.numbers.share(item.amount) if item.amount else 1)
        return amounts

    def _amounts(self, row: Row, columns: dict[str, int]) -> dict[str, Amount]:
        amounts = ((name, self.table.read(row, index, self.numbers.share)) for name, index in columns.items())
        return {name: amount for name, amount in amounts if amount is not None}

    def used(self, row: Row, listed: dict[str, Amount]) -> dict[str, Amount]:
        """The demands in the operands' own columns, with those that the resources cell lists."""
        amounts = self._amounts(row, self.uses)
        for name, amount in listed.items():
            if amounts.setdefault(name, amount) != amount:
                raise InputError(
                    f"The demand for {name!r} is {amount} here, but {amounts[name]} in its own column",
                    "Keep one of them",
                    place=self.table.place(row, "resources"),
                )
        return amounts

    def produced(self, row: Row) -> dict[str, Amount]:
        return self._amounts(row, self.produces)

    def column(self, name: str) -> int | None:
        return self.uses.get(name, self.produces.get(name))

    def availability(self) -> dict[str, Amount | None]:
        listed = self.settings.value("availability", self.table.index("resources"), self.listed) or {}
        own = {name: self.settings.value("availability", self.column(name), self.numbers.share) for name in self.ids}
        return {name: listed.get(name) if amount is None else amount for name, amount in own.items()}

    def renewable(self, name: str) -> bool | None:
        own = self.settings.value("renewable", self.column(name), flag)
        return self._listed_as_renewable.get(name) if own is None else own

    @cached_property
    def _listed_as_renewable(self) -> dict[str, bool]:
        """What the resources column says in the renewable row, such as `Steel[no]`."""

        def flags(cell: str) -> dict[str, bool]:
            said = ((self.names.find(item.name), says(item.amount)) for item in resources.items(cell))
            return {name: renewable for name, renewable in said if name and renewable is not None}

        return self.settings.value("renewable", self.table.index("resources"), flags) or {}
