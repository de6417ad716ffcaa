"""Changing a Papyrus `.notation`: views go with their elements, and new ones find room among the user's."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from urllib.parse import unquote

from mbse2hfgt.activity.diagram import Edge
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.splice import Tag
from mbse2hfgt.base.templates import macros
from mbse2hfgt.formats.xmi.document import Element
from mbse2hfgt.formats.xmi.elements import Elements, Ties
from mbse2hfgt.formats.xmi.views.colours import attribute_named, integer, parse_diagrams
from mbse2hfgt.formats.xmi.views.placing import MARGIN, Room, middle
from mbse2hfgt.formats.xmi.views.shapes import (
    NUMBERS,
    PIN_SIZE,
    STRAIGHT,
    EdgeView,
    PinView,
    ShapeView,
    comment_box,
    segment,
)
from mbse2hfgt.report.diagrams.graph import Box, Point

_TIES = Ties(each=("element", "source", "target"))
_MARK = "-mark"
_AMBER, _PALE_AMBER = 0x0077E0, 0xA0DCFF  # blue, green, red. Red itself would say "return flow".
_MARKED = b' lineColor="%d" lineWidth="3"' % _AMBER
_HEADER = 40  # of a frame, above its compartment
_SLOTS = 500  # for pins, on each side of an action


@dataclass(eq=False)
class _Diagram:
    id: str
    numbers: dict[str, str]  # empty unless it is an old one


@dataclass(eq=False)
class _View:
    """`box` lies in the compartment of `around`, or for a pin on its action. `inner` is its own compartment's id."""

    id: str
    diagram: _Diagram
    box: Box
    around: _View | None
    inner: str = ""
    new: ShapeView | None = None

    def origin(self) -> Point:
        """Roughly where its compartment starts in the diagram."""
        x, y = self.around.origin() if self.around else (0, 0)
        return x + self.box.x, y + self.box.y + _HEADER * (self.around is None)


def without_views(notation: bytes, elements: Collection[str]) -> bytes:
    """The diagrams without the views of these elements, the lines that end on those, and our marks for them."""
    text = Elements(notation)
    for element in elements:
        for mark in _marks(text, element):
            _unmark(text, mark)
    text.erase([], _TIES, elements)
    return text.edited()


def without_links(notation: bytes, pairs: Sequence[tuple[str, str]]) -> bytes:
    """The diagrams without the line from each of these comments to an element."""
    if not pairs:
        return notation
    diagrams = PapyrusDiagrams(notation, "")
    text, views = diagrams.text, diagrams.views
    ends = {(source.id, target.id) for first, second in pairs for source in views[first] for target in views[second]}
    text.erase((e for e in text.tags(b"edges") if (text.value(e, "source"), text.value(e, "target")) in ends), _TIES)
    return text.edited()


def _marks(text: Elements, element: str) -> Iterable[Tag]:
    for number in count(1):
        if (mark := text.find(f"{element}{_MARK}{number}")) is None:
            return
        yield mark


def _unmark(text: Elements, mark: Tag) -> None:
    shape = text.parent(mark)
    text.remove(mark)
    if text.value(shape, "lineColor") == str(_AMBER):
        text.set_value(shape, "lineColor", None)
        text.set_value(shape, "lineWidth", None)


def without_mark(tag: bytes) -> bytes:
    """A shape's start tag as it was before it was marked as critical."""
    return tag.replace(_MARKED, b"")


def comment_boxes(notation: bytes, comments: Collection[str]) -> dict[str, Box]:
    """Where the views of these comments stand, by the ids of the views."""
    views = PapyrusDiagrams(notation, "").views
    return {view.id: view.box for comment in comments for view in views.get(comment, ())}


class PapyrusDiagrams:
    """The activity diagrams of the model `name`. `hidden` says that a new shape lies outside its frame."""

    def __init__(self, notation: bytes, name: str) -> None:
        self.text, self.file, self.hidden = Elements(notation), segment(name), False
        self.views: dict[str, list[_View]] = defaultdict(list)  # by element
        self._within: dict[_View | _Diagram, list[_View]] = defaultdict(list)
        self._rooms: dict[_View, Room] = {}
        self._added: list[_View] = []
        self._macros = macros("diagrams/views.j2")
        root = parse_diagrams(notation)
        self._ids = UniqueNames((attribute_named(e, "id") for e in root.iter("children", "edges")), "{name}-{number}")
        for element in root.iter("{*}Diagram"):
            if "Activity" in element.get("type", ""):
                old = any(child.get("type", "").isdigit() for child in element.iterfind("children"))
                self._read(element, _Diagram(attribute_named(element, "id"), NUMBERS if old else {}), None)

    def _read(self, container: Element, diagram: _Diagram, around: _View | None) -> None:
        for child in container.iterfind("children"):
            shown, kind = child.find("element"), child.get("type", "")
            if shown is None or _metaclass(child).endswith(("Compartment", "DecorationNode")):
                if around and re.search(r"(ActivityNode|Structured\w*)Compartment$|^70(04|06|08|09|1[0-2])$", kind):
                    around.inner = attribute_named(child, "id")
                self._read(child, diagram, around)
                continue
            view = _View(attribute_named(child, "id"), diagram, _bounds(child, _metaclass(shown)), around)
            self.views[unquote(shown.get("href", "").rpartition("#")[2])].append(view)
            self._within[around or diagram].append(view)
            self._read(child, diagram, view)

    def _room(self, home: _View) -> Room:
        if home not in self._rooms:
            boxes = [view.box for view in self._within[home]]
            x, y = home.origin()
            # What lies loose on the diagram may lie over the frame.
            loose = [view for view in self._within[home.diagram] if not view.inner]
            boxes += [replace(view.box, x=view.box.x - x, y=view.box.y - y) for view in loose]
            width, height = home.box.width - 2 * MARGIN, home.box.height - _HEADER - MARGIN
            self._rooms[home] = Room(boxes, Box(width, height, x=MARGIN // 2, y=MARGIN // 2))
        return self._rooms[home]

    def _place(self, box: Box, home: _View, near: Sequence[_View]) -> Box:
        point = _middle_of(near, home)
        found = self._room(home).inside(box, point)
        self.hidden = self.hidden or found is None
        return found or self._room(home).anywhere(box, point)

    def add_shape(self, shape: ShapeView, owners: Sequence[str], neighbours: Sequence[str]) -> bool:
        """Show a node near its neighbours, in the first of its owners that is drawn. False if none is."""
        near = [view for name in neighbours for view in self.views.get(name, ())]
        homes = [view for owner in owners for view in self.views.get(owner, ()) if view.inner]
        # A diagram that shows nothing has been left empty on purpose.
        homes = [home for home in homes if self._within[home] or home.around]
        if not homes:
            return False
        home = next((home for home in homes if any(view.diagram is home.diagram for view in near)), homes[0])
        box = self._place(shape.box, home, [view for view in near if view.diagram is home.diagram])
        view = _View(self._ids.take(f"view.{shape.element}"), home.diagram, box, home)
        view.new = shape._replace(view=view.id, box=box, pins=[])
        self.views[shape.element].append(view)
        self._added.append(view)
        return True

    def add_pin(self, element: str, type: str, action: str, towards: str) -> None:
        """Show a pin on the side of its action that faces the other end of its flow."""
        for owner in self.views.get(action, ()):
            if owner.diagram.numbers and f"{type}Shape" not in NUMBERS:
                continue  # its flow is drawn to the action itself
            others = [view for view in self.views.get(towards, ()) if view.diagram is owner.diagram]
            x, y = _middle_of(others, owner.around) if others and owner.around else middle(owner.box)
            taken = Room(view.box for view in self._within[owner])
            slots = sorted(_slots(owner.box), key=lambda s: abs(complex(owner.box.x + s.x - x, owner.box.y + s.y - y)))
            box = next((slot for slot in slots if taken.is_free(slot, 2)), slots[0])
            pin = PinView(self._ids.take(f"view.{element}"), element, type, box)
            self.views[element].append(view := _View(pin.view, owner.diagram, box, owner))
            self._within[owner].append(view)
            if owner.new:
                owner.new = owner.new._replace(pins=[*owner.new.pins, pin])
            else:
                self._append(owner.id, self._macros.pin(pin, self.file, owner.diagram.numbers))

    def add_connector(self, edge: Edge, *, guarded: bool) -> None:
        """Show a flow wherever both its ends are shown."""
        ends = []
        for node, pin in ((edge.source, edge.source_pin), (edge.target, edge.target_pin)):
            views = [*self.views.get(node, ()), *(self.views.get(pin.id, ()) if pin else ())]
            ends.append({view.diagram: view.id for view in views})
        for diagram in (diagram for diagram in ends[0] if diagram in ends[1]):
            view = EdgeView(
                self._ids.take(f"view.{edge.id}"), edge, ends[0][diagram], ends[1][diagram], guarded=guarded
            )
            self._append(diagram.id, self._macros.connector(view, self.file, diagram.numbers))

    def add_comment(self, comment: str, body: str, subject: str, critical: bool, earlier: dict[str, Box]) -> bool:
        """Show a comment beside each view of its subject, or where its view stood `earlier`. False if there is none."""
        beside, marks = [view for view in self.views.get(subject, ()) if view.around], count(1)
        for view in beside:
            assert view.around
            name, numbers = self._ids.take(f"{comment}-view"), view.diagram.numbers
            home, box = self._comment_place(view, comment_box(body), earlier.get(name))
            fill = _PALE_AMBER if critical else 0
            self._append(home.inner, self._macros.comment(name, comment, box, fill, self.file, numbers))
            self._append(view.diagram.id, self._macros.comment_link(name, view.id, STRAIGHT, numbers))
            shape = None if view.new else self.text.tag(view.id)
            if critical and shape and not self.text.attributes(shape).keys() & {b"lineColor", b"lineWidth"}:
                self.text.add_attributes(shape, _MARKED)
                self.text.append(shape, self._macros.mark(f"{comment}{_MARK}{next(marks)}"))
        return bool(beside)

    def _comment_place(self, view: _View, box: Box, earlier: Box | None) -> tuple[_View, Box]:
        """In the action's own compartment if that has room, or else further out."""
        home = view.around
        assert home
        if earlier and self._room(home).is_free(earlier, 0):
            return home, self._room(home).take(earlier)
        while home.around:
            if found := self._room(home).inside(box, _middle_of([view], home)):
                return home, found
            home = home.around
        return home, self._place(box, home, [view])

    def _append(self, view: str, lines: str) -> None:
        self.text.append(self.text.tag(view), lines)

    def edited(self) -> bytes:
        for view in self._added:
            assert view.around
            self._append(view.around.inner, self._macros.shape(view.new, self.file, view.diagram.numbers))
        data = self.text.edited()
        if b'"ecore:EStringToStringMapEntry"' in data and b"xmlns:ecore" not in self.text.attributes(self.text.root):
            text = Elements(data)
            text.add_attributes(text.root, b' xmlns:ecore="http://www.eclipse.org/emf/2002/Ecore"')
            return text.edited()
        return data


def _metaclass(element: Element) -> str:
    return next((value for key, value in element.items() if key.endswith("}type")), "")


def _bounds(view: Element, metaclass: str) -> Box:
    """Papyrus leaves out a size that it works out itself, so such a one is taken generously."""
    bounds = view.find("layoutConstraint")
    x, y, width, height = (0 if bounds is None else integer(bounds.get(key)) for key in ("x", "y", "width", "height"))
    usual = (160, 60)
    if metaclass.endswith("Pin"):
        usual = (PIN_SIZE, PIN_SIZE)
    elif metaclass.endswith(("InitialNode", "FinalNode", "DecisionNode", "MergeNode")):
        usual = (40, 40)
    elif metaclass.endswith(("Activity", "Partition")):
        usual = (700, 400)
    return Box(width if width > 0 else usual[0], height if height > 0 else usual[1], x=x, y=y)


def _middle_of(views: Sequence[_View], home: _View) -> Point:
    """The middle of these views, as seen from a compartment."""
    points = []
    for view in views:
        (x, y), (left, top) = middle(view.box), view.around.origin() if view.around else (0, 0)
        points.append(complex(x + left, y + top) - complex(*home.origin()))
    mean = sum(points) / len(points) if points else 0j
    return round(mean.real), round(mean.imag)


def _slots(action: Box) -> list[Box]:
    """The places for pins around an action."""
    across = range(4, max(5, action.width - PIN_SIZE), PIN_SIZE + 4)[:_SLOTS]
    down = range(4, max(5, action.height - PIN_SIZE), PIN_SIZE + 4)[:_SLOTS]
    spots = [(x, y) for x in across for y in (-PIN_SIZE, action.height)]
    spots += [(x, y) for y in down for x in (-PIN_SIZE, action.width)]
    return [Box(PIN_SIZE, PIN_SIZE, x=x, y=y) for x, y in spots]
