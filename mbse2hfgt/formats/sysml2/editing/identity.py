"""The names and ids of the elements that are new, or are called otherwise."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.sysml2.editing.desk import Desk
from mbse2hfgt.formats.sysml2.editing.values import ValueWriter
from mbse2hfgt.formats.sysml2.reading.steps import CONTROL
from mbse2hfgt.formats.sysml2.spelling import UNITS
from mbse2hfgt.formats.sysml2.text.parsing import STRUCTURED, id_in
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.text.words import INHERITED, spelled_name, unquoted
from mbse2hfgt.formats.sysml2.text.words import NAME as SPELLED_NAME
from mbse2hfgt.formats.sysml2.vocabulary import MODES, NAME
from mbse2hfgt.formats.sysml2.writing.naming import Declared


class Identities:
    """`renamed` has the new name for an element and each old one that it loses, and `ids` each new id for the old."""

    def __init__(self, desk: Desk, values: ValueWriter) -> None:
        self.desk, self.values, self.splicer, self.names = desk, values, desk.splicer, desk.names
        self.renamed: dict[tuple[Element, str], str] = {}
        self.ids: dict[str, str] = {}
        self._references: dict[Element, str] = {}
        self._claimed = {*INHERITED, *UNITS, *UNITS.values(), MODES, "SI"}
        self._words: dict[Element, set[str]] = {}
        self._numbers: Counter[str] = Counter()

    def _is_free(self, name: str, owner: Element, own: Element | None = None) -> bool:
        """It may hide a name from further out, if nothing in here uses that."""
        other = self.desk.visible(name, owner)
        if own and name in (own.name, own.short):
            return True
        if name in self._claimed or other is None or self.splicer.is_gone(other):
            return name not in self._claimed and not self._is_an_attribute(name)
        if owner not in self._words:
            self._words[owner] = set(map(unquoted, re.findall(SPELLED_NAME, owner.file.text[owner.start : owner.end])))
        return name not in self._words[owner] and self.names.member(owner, name) is None

    def _is_an_attribute(self, name: str) -> bool:
        """Inside a task, that would hide an operand of this name."""
        task = self.desk.definition("Task")
        return name == "duration" or bool(task and self.names.member(task, name))

    def fresh(self, name: str, owner: Element) -> str:
        """The name, or else the name with a number."""
        if not self._is_free(name, owner):
            return self.numbered(f"{name} ", owner, 2)
        self._claimed.add(name)
        return name

    def numbered(self, stem: str, owner: Element, first: int = 1) -> str:
        self._numbers[stem] = max(first, self._numbers[stem])
        while not self._is_free(name := f"{stem}{self._numbers[stem]}", owner):
            self._numbers[stem] += 1
        self._claimed.add(name)
        return name

    def settle(self, node: str, element: Element | None, owner: Element) -> Declared | None:
        """Give a node its name and its id. Returns how to declare it if it is new."""
        sketch = self.desk.sketch
        name, id = sketch.nodes[node].name, self.desk.stated(node, "id")
        if element is None:
            return self._declare(id or name, name, owner)
        renamed, old = name != sketch.drawn_nodes[node].name, self.desk.facts[node].get("id")
        if renamed or (id and id != (old.text if old else name)):
            self.change(element, id, name if renamed else None)
        return None

    def _declare(self, id: str, name: str, owner: Element) -> Declared:
        if id != name and self._is_free(id, owner) and self._is_free(name, owner):
            self._claimed |= {id, name}
            return Declared(f"<{spelled_name(id)}> {spelled_name(name)}", spelled_name(id), {})
        own = self.fresh(name, owner)
        tags = {} if own == id == name else {"id": id} | ({} if own == name else {NAME: name})
        return Declared(spelled_name(own), spelled_name(own), tags)

    def change(self, element: Element, id: str | None, name: str | None) -> None:
        """`id` is the one that it is to state, and `name` a new one. Where a name is taken, an attribute says it."""
        assert element.owner
        stated = {own.tag for own in self.desk.easel.attributes.statements(element, ("id", NAME))}
        new, short = element.name, element.short
        if name is not None and NAME not in stated and self._is_free(name, element.owner, element):
            new = name
            self._claimed.add(name)
        elif name is not None:
            self.values.set(element, NAME, name)
        if id is not None and "id" not in stated and (id == new or self._is_free(id, element.owner, element)):
            short = "" if id == new else id
            self._claimed.add(id)
        elif id is not None:
            self.values.set(element, "id", id)
        self._redeclare(element, short, new)

    def _redeclare(self, element: Element, short: str, name: str) -> None:
        assert element.owner
        if (short, name) == (element.short, element.name):
            return
        head = element.head
        declaration = " ".join([f"<{spelled_name(short)}>"] * bool(short) + [spelled_name(name)] * bool(name))
        if head.name or head.short:
            text = element.file.text[element.start : element.head_end]
            start = text.rindex("<", 0, head.short.start) if head.short else head.name.start if head.name else 0
            end = head.name.end if head.name else text.index(">", head.short.end if head.short else 0) + 1
            self.splicer.splice(element, start, end, declaration)
        else:
            self._name(element, declaration)
        for old, new in ((element.name, name), (element.short, short or name)):
            if old and old not in (short, name):
                self.renamed[element, old] = new
        self._references[element] = spelled_name(short or name)
        self.ids[element.id] = id_in(element.owner, short or name)

    def _name(self, element: Element, declaration: str) -> None:
        """Give a name to what had none of its own."""
        head, text = element.head, element.file.text[element.start : element.head_end]
        if "body" in head.flags and element.kind == "action":
            if head.slot:
                self.splicer.splice(element, head.slot, head.slot, f" {declaration}")
            else:
                self.splicer.splice(element, len(text), len(text), f" action {declaration}")
        elif "shorthand" in head.flags:
            keyword = "use case" if "include" in head.flags else head.kind
            self.splicer.splice(element, head.slot, head.slot, f" {keyword} {declaration} references")
        elif head.kind in ("accept", "send", "assign", "terminate", "if", "while", "loop", "for") and not text[
            : head.slot
        ].endswith("action"):
            at = text.index(head.kind, max(head.slot, head.then_end))
            self.splicer.splice(element, at, at, f"action {declaration} ")
        else:
            self.splicer.splice(element, head.slot, head.slot, f" {declaration}")

    def way_to(self, element: Element, scope: Element) -> str:
        """From inside the scope. Packages and definitions qualify a name, and usages chain it."""
        reference, owner = self.reference(element), element.owner
        if not (owner and owner.owner) or self.desk.visible(element.short or element.name, scope) is element:
            return reference
        return self.way_to(owner, scope) + ("::" if owner.head.is_def or owner.kind == "package" else ".") + reference

    @cached_property
    def usage(self) -> str:
        """A usage of the action's definition that stands beside it, through which its steps are named from outside."""
        action, names = self.desk.action, self.desk.names
        assert action.owner
        for own in action.owner.children:
            if own.kind == "action" and own.label and not own.head.is_def and action in names.generals(own):
                return self.reference(own)
        name = self.numbered("performance", action.owner)
        self.desk.splicer.add_after(action, [f"ref action {name} : {self.reference(action)};"])
        return name

    def reference(self, element: Element) -> str:
        """What a new statement calls it. One without a name is given one."""
        assert element.owner
        if element not in self._references and not element.label:
            if "body" in element.flags:
                raise InputError("A succession cannot lead into an `if` or a loop, or out of one", "Link the whole")
            node = self.desk.sketch.nodes.get(element.id)
            shown = node.name if node and element.kind not in CONTROL else ""
            name = self.fresh(shown, element.owner) if shown else self.numbered(element.kind, element.owner)
            self._redeclare(element, "", name)
            if shown not in ("", name) and element.kind not in STRUCTURED:
                self.values.set(element, NAME, shown)
        return self._references.get(element) or spelled_name(element.short or element.name)
