"""The edits that a script can make. Each is whole or not at all."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.editing import actions, operands, others, spelling
from mbse2hfgt.editing.directory import EntryKind, Listed
from mbse2hfgt.editing.sketch import Sketch
from mbse2hfgt.editing.workshop import Workshop
from mbse2hfgt.model.model import Model, ModelInProgress
from mbse2hfgt.model.source import Source

Time = int | float | str
_KINDS: tuple[EntryKind, ...] = ("action", "operand", "resource", "capability", "summary", "activity")


class Draft(Protocol):
    """A model that a format has opened for editing."""

    model: Model
    sketch: Sketch

    def revised(self, recorded: Overrides, warnings: list[str]) -> Source:
        """The source with the sketch's changes in its file, and with these overrides where it records any."""

    def read(self, source: Source, overrides: Overrides) -> Model:
        """The model in a revised source."""


class Action(NamedTuple):
    """An action as it now stands. `after` and `before` have the ids of the next actions on either side of it."""

    id: str
    name: str
    xmi_id: str
    lane: str
    after: list[str]
    before: list[str]


class Editor(ModelInProgress):
    """An element is given by its name, its id or its xmi:id. A bad edit raises InputError, and changes nothing."""

    def __init__(self, draft: Draft) -> None:
        self._open(draft)

    def _reopen(self, draft_of: Callable[[Model], Draft]) -> None:
        """Go on from the model that the edits so far have made."""
        if self._shop.journal.version:
            warnings = self.warnings
            self._open(draft_of(self.model))
            self._shop.journal.warnings += warnings

    def _open(self, draft: Draft) -> None:
        self._draft, self._shop = draft, Workshop(draft.model, draft.sketch)
        self._actions, self._operands = actions.ActionEditing(self._shop), operands.OperandEditing(self._shop)
        self._find = self._shop.directory.find
        self._revision: tuple[int, Source, list[str]] | None = None
        self._model: tuple[Source, Model] | None = None

    def __repr__(self) -> str:
        return f"<Edit of {self._draft.model.net.name!r}{f' from {path}' if (path := self._draft.model.path) else ''}>"

    @contextmanager
    def _editing(self) -> Iterator[None]:
        times = dict(vars(self._shop.spelling))
        try:
            with located(file=self._draft.model.path or ""), self._shop.journal.atomic():
                yield
        except BaseException:
            vars(self._shop.spelling).update(times)
            self._shop.linking.forget_order()
            raise

    def set(self, element: str, /, **values: Any) -> None:
        """Set keys of the project file on an action, an operand, a resource, a capability or the activity.

        None clears a value. An action also takes `lane`.
        """
        with self._editing():
            entry = self._meant(element, values)
            if entry.kind == "action":
                self._actions.set(entry, values)
            elif entry.kind == "operand":
                self._operands.set(entry, values)
            else:
                others.set_values(self._shop, entry, values)

    def _meant(self, element: str, values: Mapping[str, Any]) -> Listed:
        """Of an action and an operand of one name, the one that has these keys."""
        keys = {"action": actions.KEYS, "operand": operands.KEYS, **others.KEYS}
        found = self._shop.directory.matches(element, _KINDS) if isinstance(element, str) else []
        fitting = [entry.kind for entry in found if values.keys() <= set(keys[entry.kind])]
        return self._find(element, *(fitting or _KINDS))

    def add_operand(self, name: str, availability: int | None = None, renewable: bool = True, **values: Any) -> None:
        """Add a pool that actions borrow from, or with `renewable=False` a stock that they use up."""
        with self._editing():
            self._operands.add(spelling.text(name), {"availability": availability, "renewable": renewable} | values)

    def add_action(
        self,
        name: str,
        duration: Time | None = None,
        *,
        uses: Mapping[str, int] | None = None,
        after: str | Iterable[str] = (),
        before: str | Iterable[str] = (),
        lane: str | None = None,
        **values: Any,
    ) -> None:
        """Add an action that follows those in `after` and precedes those in `before`, in the activity that has them.

        The links that those actions have with each other stay. `uses` maps operands to amounts.
        """
        with self._editing():
            sides = [[side] if isinstance(side, str) else spelling.listed(side) for side in (after, before)]
            first, second = (
                [*{(e := self._find(word, "action")).element: e for word in side}.values()] for side in sides
            )
            self._actions.add(
                spelling.text(name), {"duration": duration, "uses": uses, "lane": lane} | values, first, second
            )

    def use(self, action: str, operand: str, amount: int = 1) -> None:
        """Let an action take so much of an operand, and give a renewable one back by a red flow. 0 takes that away."""
        self.set_amount(action, "uses", operand, amount)

    def set_amount(self, action: str, key: str, operand: str, amount: int) -> None:
        """For the package's own rooms: one amount among what an action `uses` or `produces`."""
        with self._editing():
            entry = self._find(action, "action")
            self._actions.set_amount(entry, key, operands.usable(self._shop, operand), spelling.amount(amount))

    def link(
        self, source: str, target: str, type: str = "FS", lag: Time = 0, max_lag: Time | None = None, calendar: str = ""
    ) -> None:
        """Make one action precede another. A link of this type that they already have is replaced."""
        with self._editing():
            first, second = (self._find(word, "action").element for word in (source, target))
            self._shop.linking.link(first, second, self._shop.spelling.lags(type, lag, max_lag, calendar))

    def unlink(self, source: str, target: str, type: str | None = None) -> None:
        """Remove the links from one action to another, or that of one type. All other precedence stays."""
        with self._editing():
            first, second = (self._find(word, "action").element for word in (source, target))
            self._shop.linking.unlink(first, second, type and self._shop.spelling.lags(type, 0, None, "").type)

    def rename(self, element: str, name: str) -> None:
        """Give an element another name. Its xmi:id stays, and so does an id that it states."""
        self.set(element, name=name)

    def remove(self, element: str) -> None:
        """Remove an operand, or an action. What came before that still precedes what came after."""
        with self._editing():
            entry = self._find(element, *_KINDS)
            if entry.kind == "action":
                self._actions.remove(entry)
            elif entry.kind == "operand":
                self._operands.remove(entry)
            else:
                raise InputError(f"{element!r} is no action and no operand", "Remove it in the modelling tool")

    def actions(self, lane: str | None = None) -> list[Action]:
        """The drawn actions, or those in a swimlane. One in a called activity is listed once, and so is its call.

        Each has its `id`, `name`, `xmi_id` and `lane`, and the ids of the actions that it comes `after` and `before`.
        """
        roles, entries = self._shop.roles, self._shop.directory.entries
        with located(file=self._draft.model.path or ""):
            found = self._shop.directory.all("action") if lane is None else self._actions.in_lane(lane)
        listed = []
        for entry in found:
            sides = (walk(entry.element, through_choices=True).actions for walk in (roles.before, roles.after))
            after, before = (
                [entries["action", other].id for other in side if other != entry.element] for side in sides
            )
            listed.append(Action(entry.id, entry.name, entry.element, next(iter(entry.lanes), ""), after, before))
        return listed

    def revision(self) -> tuple[Model, Source, list[str]]:
        """For the package's own rooms: the model as it was opened, its source as it now stands, and the warnings."""
        journal = self._shop.journal
        if self._revision is None or self._revision[0] != journal.version:
            warnings: list[str] = []
            self._shop.keep_step()
            with located(file=self._draft.model.path or ""), without_collection():
                self._revision = (
                    journal.version,
                    self._draft.revised(self._shop.options["recorded"], warnings),
                    warnings,
                )
        return self._draft.model, self._revision[1], list(dict.fromkeys(journal.warnings + self._revision[2]))

    def check_combinations(self) -> None:
        """For the package's own rooms: edits that are each sound may add up to what only the net refuses."""
        shop = self._shop
        if any(shop.stated(node, tag) for node in shop.sketch.nodes for tag in ("split", "holds", "changeovers")):
            _ = self.model

    @property
    def warnings(self) -> list[str]:
        """What the edits have done beyond what was asked, and what is left to do in the modelling tool."""
        return self.revision()[2]

    @property
    def model(self) -> Model:
        """The Model as it now stands, read from the edited text."""
        opened, source, warnings = self.revision()
        if self._model is None or self._model[0] is not source:
            with located(file=opened.path or ""), without_collection():
                model = self._draft.read(source, self._shop.options["given"])
            model.warnings[:0] = warnings
            self._model = source, model
        return self._model[1]
