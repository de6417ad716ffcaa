"""Which flows are drawn red, from each tool's diagram data."""

from __future__ import annotations

import colorsys
import re
from collections.abc import Collection, Iterator
from functools import cache
from urllib.parse import unquote

from lxml import etree

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import refuse_pointer
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.linking import ParsedFile
from mbse2hfgt.formats.xmi.views.cameo_styles import styles_xml
from mbse2hfgt.formats.xml_size import whole_tree

Rgb = tuple[int, int, int]
_UNDECLARED = re.compile(rb"<(?:mdOwnedViews|PropertyVisitorAcceptor)(?![^>]*xmlns:xmi)")


def is_red(colour: Rgb) -> bool:
    hue, saturation, value = colorsys.rgb_to_hsv(*(channel / 255 for channel in colour))
    return min(hue, 1 - hue) <= 18 / 360 and saturation >= 0.3 and value >= 0.4


def red_edges(document: Document, activities: Collection[str], warnings: list[str]) -> set[str]:
    """The xmi:ids of the red flows in the diagrams of these activities."""
    red = set()
    for parsed in dict.fromkeys(map(document.home, sorted(activities))):
        own = {name.removeprefix(parsed.prefix) for name in activities if document.home(name) is parsed}
        try:
            found = _papyrus(parsed) if parsed.dialect == "uml" else (*_cameo(parsed, own), *_others(parsed))
            red |= {parsed.prefix + edge for edge, colour in found if is_red(colour)}
        except (etree.XMLSyntaxError, InputError) as error:
            warnings.append(f"The diagram data cannot be read, so flows have no colour: {error}")
    return red


def parse_diagrams(data: bytes) -> Element:
    return whole_tree(data, resolve_entities=False, no_network=True)


def integer(text: str | None) -> int:
    return int(text) if text and re.fullmatch(r"-?\d{1,12}", text) else 0


def _bgr(number: int) -> Rgb:
    return number & 255, number >> 8 & 255, number >> 16 & 255


def attribute_named(element: Element, name: str) -> str:
    """An attribute by its local name: the diagram data binds `xmi` in several ways."""
    return next((value for key, value in element.items() if key == name or key.endswith("}" + name)), "")


def _papyrus(parsed: ParsedFile) -> Iterator[tuple[str, Rgb]]:
    notation = parsed.file.diagrams()
    refuse_pointer(notation, parsed.file.path.with_suffix(".notation"))
    for view in parse_diagrams(notation).iter("edges") if notation else ():
        shown = view.find("element")
        for holder in (view, *view.iterfind("styles")):
            if shown is not None and holder.get("lineColor"):
                yield (
                    unquote(shown.get("href", "").rpartition("#")[2]),
                    _bgr(integer(holder.get("lineColor"))),
                )


def _cameo(parsed: ParsedFile, activities: Collection[str]) -> Iterator[tuple[str, Rgb]]:
    streams = [
        stream.get("streamContentID", "")
        for root in parsed.roots.values()
        for stream in root.iter("binaryObject")
        if any(_shows(e, parsed.prefix, activities) for e in stream.iterancestors())
    ]
    if parsed.file.zipped:
        members = parsed.file.members(streams).values()
        diagrams = [parse_cameo(member) for member in members if b"PEN_COLOR" in member or b"symbolStyleID" in member]
    else:
        diagrams = [part for part in parsed.roots[""].iterfind("*/filePart") if part.get("name") in streams]
    styled = cache(lambda: _style_colours(parsed))
    for symbol in (symbol for diagram in diagrams for symbol in diagram.iter("mdElement")):
        if symbol.get("elementClass", "").endswith("Flow") and (shown := symbol.find("elementID")) is not None:
            style = symbol.findtext("symbolStyleID")
            if colour := _pen(symbol.find("properties")) or (styled().get(style) if style else None):
                yield attribute_named(shown, "idref") or shown.get("href", "").rpartition("#")[2], colour


def _shows(element: Element, prefix: str, activities: Collection[str]) -> bool:
    stated = (value for key, value in element.items() if key == "context" or key.endswith("}id"))
    return any(name.removeprefix(prefix) in activities for name in stated)


def parse_cameo(data: bytes) -> Element:
    """Cameo's diagrams and styles use the prefix `xmi` without declaring it."""
    return parse_diagrams(_UNDECLARED.sub(rb'\g<0> xmlns:xmi="xmi"', data, count=1))


def _pen(properties: Element | None) -> Rgb | None:
    value = None if properties is None else properties.find("mdElement[propertyID='PEN_COLOR']/value")
    return None if value is None else _bgr(integer(attribute_named(value, "value")))[::-1]


def _style_colours(parsed: ParsedFile) -> dict[str, Rgb]:
    """By style id: its own pen colour, or else the nearest one that it inherits."""
    if not (text := styles_xml(parsed.file)):
        return {}
    styles = {s.findtext("propertyManagerID", ""): s for s in parse_cameo(text).iterfind(".//*[propertyManagerID]")}
    parents = {name: [style.findtext("parentPropertyManager", "")] for name, style in styles.items()}
    pens = {name: pen for name, style in styles.items() if (pen := _pen(style))}
    lineages = {name: reachable([name], lambda child: parents.get(child, ())) for name in styles}
    return {name: pen for name, line in lineages.items() if (pen := next((pens[n] for n in line if n in pens), None))}


def _others(parsed: ParsedFile) -> Iterator[tuple[str, Rgb]]:
    """Enterprise Architect's connectors and Visual Paradigm's diagram elements."""
    for root in parsed.roots.values():
        for look in root.iterfind("*/connectors/connector/appearance"):
            connector = look.getparent()
            assert connector is not None
            yield attribute_named(connector, "idref"), _bgr(integer(look.get("linecolor")))
        for line in root.iter("elementLine"):
            shape = line.getparent()
            channels = [int(number) for number in re.findall(r"\d{1,3}", line.get("color", ""))]
            if shape is not None and len(channels) >= 3:
                yield shape.get("subject", ""), (channels[0], channels[1], channels[2])
