"""Putting the values of a task table into a model."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from mbse2hfgt.activity.algorithm1_inverse import as_stated, drawn_links
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.graphs import topological
from mbse2hfgt.editing.directory import Listed
from mbse2hfgt.editing.editor import Editor
from mbse2hfgt.editing.workshop import Workshop
from mbse2hfgt.project.units import counted_in, with_parts

Units = dict[str, Fraction]  # amounts by operand, in whole units and not in their parts


class TypedLink(NamedTuple):
    """A link between rows. Its lags are times as `Editor.link` takes them."""

    source: str
    target: str
    type: str
    lag: Any
    max_lag: Any
    calendar: str


@dataclass
class RowValues:
    """What a table states of one action, operand or of the project. `values` are as `Editor.set` takes them."""

    id: str
    place: str
    values: dict[str, Any] = field(default_factory=dict)
    xmi_id: str = ""
    work: dict[str, Units] = field(default_factory=dict)  # `uses` and `produces`; 0 takes one away
    lists_predecessors: bool = False
    parts: int = 1

    def needs(self, operand: str) -> bool:
        held = (hold["operand"] for hold in self.values.get("holds", ()))
        return operand in held or any(amounts.get(operand) for amounts in self.work.values())


class TableValues(NamedTuple):
    file: str
    project: RowValues
    operands: list[RowValues]
    actions: list[RowValues]
    links: list[TypedLink]


class Applying:
    def __init__(self, editor: Editor, shop: Workshop, table: TableValues) -> None:
        self.editor, self.shop, self.table, self.directory = editor, shop, table, shop.directory
        self.rows = {row.id: row for row in table.actions}
        self.known: dict[str, Listed] = {}  # by the row's id
        self.labels = {node.label for node in shop.activity.nodes.values() if node.task}
        self.row_of: dict[str, str] = {}  # by the id that the action has in the model

    @contextmanager
    def _at(self, row: RowValues) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            error.file, error.place = self.table.file, row.place
            raise

    def apply(self) -> None:
        table = self.table
        for row in table.actions:
            with self._at(row):
                self._match(row)
        new, lost = self._link_changes()
        with self._at(table.project):
            self.editor.set(self.shop.sketch.activity, **table.project.values)
        for row in table.operands:
            with self._at(row):
                self._operand(row)
        self._set_actions()
        self._relink(self._add_actions(new), lost)

    def _match(self, row: RowValues) -> None:
        """By the xmi:id, which outlasts a new name on either side. Without one, by the id or the name."""
        found = self.directory.matches(row.xmi_id or row.id, ["action"], exactly=bool(row.xmi_id))
        if row.xmi_id and not found:
            remedy = "Delete the row. Or clear its xmi:id, which makes it a new action"
            raise InputError(f"The model has no action with the xmi:id {row.xmi_id!r}", remedy)
        if not found:
            return
        self.known[row.id] = found[0] if len(found) == 1 else self.directory.find(row.id, "action")
        node = self.shop.activity.nodes.get(row.xmi_id)
        id = node.label if node else row.id if row.id in self.labels else self.known[row.id].id
        if (twin := self.row_of.setdefault(id, row.id)) != row.id:
            raise InputError(f"{row.id!r} and {twin!r} are one action of the model", "Clear the xmi:id of the new one")

    def _element(self, id: str) -> str:
        """The word by which the editor knows a row's action, whatever it has been renamed to."""
        return self.known[id].element if id in self.known else id

    def _tokens(self, operand: str, amount: Fraction) -> int:
        found = self.directory.matches(operand, ["operand"])
        tokens = amount * (with_parts(found[0].name, 1)[1] if found else 1)
        if tokens.denominator > 1:
            raise InputError(f"The model cannot count {amount} of {operand!r}", "Give a whole number")
        return int(tokens)

    def _operand(self, row: RowValues) -> None:
        values, exists = dict(row.values), bool(self.directory.matches(row.id, ["operand", "resource"]))
        name = row.id if exists else counted_in(row.id, row.parts)

        def units(amount: Fraction) -> int:
            return self._tokens(row.id, amount) if exists else int(amount * row.parts)

        for key in values.keys() & {"changes", "deliveries"}:
            values[key] = [(at, units(amount)) for at, amount in values[key]]
        if "availability" in values:
            values["availability"] = units(values["availability"])
        if exists:
            entry = self.directory.find(row.id, "operand", "resource")
            values = {key: value for key, value in values.items() if entry.kind == "operand" or key != "renewable"}
            self.editor.set(entry.element, **values)
        elif "availability" in values:
            self.editor.add_operand(name, id=row.id, **values)
        elif any(action.needs(row.id) for action in self.table.actions):
            remedy = f"State it in a row with the id availability, or give {Argument('availability', 'N', row.id)}"
            raise InputError(f"No availability is given for the new operand {row.id!r}", remedy)
        else:
            self.shop.sketch.warn(f"The column {row.id!r} has no amounts, and is not used.")

    def _values(self, row: RowValues) -> dict[str, Any]:
        values = dict(row.values)
        if "holds" in values:
            values["holds"] = [h | {"amount": self._tokens(h["operand"], h["amount"])} for h in values["holds"]]
        if "modes" in values:
            values["modes"] = [
                mode | {key: {n: self._tokens(n, a) for n, a in mode[key].items()} for key in ("uses", "produces")}
                for mode in values["modes"]
            ]
        return values

    def _set_work(self, row: RowValues) -> None:
        for key, amounts in row.work.items():
            for name, amount in amounts.items():
                if amount or self.directory.matches(name, ["operand"]):
                    self.editor.set_amount(self._element(row.id), key, name, self._tokens(name, amount))

    def _set_actions(self) -> None:
        first: dict[str, RowValues] = {}
        for row in (row for row in self.table.actions if row.id in self.known):
            entry, values = self.known[row.id], self._values(row)
            other = first.setdefault(entry.element, row)
            with self._at(row):
                if self._own(other) != self._own(row):
                    raise InputError(
                        f"{other.id!r} and {row.id!r} are one drawn action, which several calls lead to, but differ",
                        f"Give both the same values, or keep the table for {Argument('data')}",
                    )
                if not self._is_renamed(row, entry):
                    values.pop("name", None)
                if "duration" in values and entry.element in self.shop.roles.modes:
                    values["modes"] = []
                if other is row:
                    self._set_work(row)
                    self.editor.set(entry.element, **values)

    @staticmethod
    def _own(row: RowValues) -> object:
        return {key: value for key, value in row.values.items() if key != "name"}, row.work

    def _is_renamed(self, row: RowValues, entry: Listed) -> bool:
        """An action without an id is exported with its name as one. A row that still has both is not renamed."""
        name = row.values.get("name", entry.name)
        as_exported = row.id == name or (row.id.startswith(f"{name} (") and row.id.endswith(")"))
        if name != entry.name and as_exported and "id" not in entry.facts:
            self.shop.sketch.warn(
                f"{row.id!r} is now called {entry.name!r} in the model, and keeps that name. "
                "To rename it, change only the row's name and not its id."
            )
            return False
        return bool(name != entry.name)

    def _link_changes(self) -> tuple[list[TypedLink], list[TypedLink]]:
        """The table's links that the model lacks, and the model's that a row's predecessors leave out."""
        activity, times = self.shop.activity, self.shop.spelling
        drawn = {}
        for link in as_stated(drawn_links(activity), activity):
            least, most = (None if steps is None else activity.scale.show(steps) for steps in (link.lag, link.max_lag))
            source, target = (self.row_of.get(end, end) for end in (link.source, link.target))
            drawn[source, target, str(link.type)] = TypedLink(source, target, link.type, least, most, link.calendar)
        new = []
        for typed in self.table.links:
            old = drawn.pop(typed[:3], None)
            with self._at(self.rows.get(typed.target) or self.table.project):
                lags = times.lags(*typed[2:])
            if not (old and times.same("lag", lags.least, old.lag) and times.same("lag", lags.most, old.max_lag)):
                new.append(typed)
        listing_rows = {row.id for row in self.table.actions if row.lists_predecessors}
        return new, [link for link in drawn.values() if link.target in listing_rows]

    def _add_actions(self, links: list[TypedLink]) -> list[TypedLink]:
        """Each new one after those before it. Returns the links that are still to be made."""
        successors: dict[str, list[str]] = {row.id: [] for row in self.table.actions if row.id not in self.known}
        plain = [link for link in links if link.type == "FS" and self.shop.spelling.lags(*link[2:]).plain]
        touching: dict[str, list[TypedLink]] = {id: [] for id in successors}
        for link in plain:
            for end in {link.source, link.target} & successors.keys():
                touching[end].append(link)
            if link.source in successors and link.target in successors:
                successors[link.source].append(link.target)
        made = set()
        for row in map(self.rows.__getitem__, topological(successors)):
            own = [link for link in touching[row.id] if link.target == row.id or link.target not in successors]
            self._add_action(row, own)
            made.update(own)
        if stuck := [id for id in successors if id not in self.known]:
            raise InputError(f"The links of {listing(stuck)} form a cycle", "Remove one", file=self.table.file)
        return [link for link in links if link not in made]

    def _add_action(self, row: RowValues, links: list[TypedLink]) -> None:
        after = [self._element(link.source) for link in links if link.target == row.id]
        before = [self._element(link.target) for link in links if link.source == row.id]
        values = self._values(row)
        with self._at(row):
            self.editor.add_action(values.pop("name", row.id), id=row.id, after=after, before=before, **values)
            self.known[row.id] = self.directory.find(row.id, "action")
            self._set_work(row)

    def _relink(self, new: list[TypedLink], lost: list[TypedLink]) -> None:
        """New links come first, so that nothing is left loose in between. One that turns an old one round must wait."""
        waiting = []
        for link in new:
            try:
                self._link(link)
            except InputError:
                waiting.append(link)
        for link in lost:
            with self._at(self.rows[link.target]):
                self.editor.unlink(self._element(link.source), self._element(link.target), link.type)
        for link in waiting:
            self._link(link)

    def _link(self, link: TypedLink) -> None:
        with self._at(self.rows.get(link.target) or self.table.project):
            self.editor.link(self._element(link.source), self._element(link.target), *link[2:])
