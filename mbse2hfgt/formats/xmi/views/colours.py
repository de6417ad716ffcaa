"""Which flows are drawn red, from each tool's diagram data."""

from __future__ import annotations

import colorsys
import re
from collections.abc import Collection, Iterator
from functools import cache
from urllib.parse import unquote

from lxml import etree

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.views.cameo_styles import styles_xml

Rgb = tuple[int, int, int]
_UNDECLARED = re.compile(rb"<(?:mdOwnedViews|PropertyVisitorAcceptor)(?![^>]*xmlns:xmi)")


def is_red(colour: Rgb) -> bool:
    hue, saturation, value = colorsys.rgb_to_hsv(*(channel / 255 for channel in colour))
    return min(hue, 1 - hue) <= 18 / 360 and saturation >= 0.3 and value >= 0.4


def red_edges(document: Document, activities: Collection[str], warnings: list[str]) -> set[str]:
    """The xmi:ids of the red flows in the diagrams of these activities."""
    try:
        if document.dialect == "uml":
            return {edge for edge, colour in _papyrus(document) if is_red(colour)}
        return {edge for edge, colour in (*_cameo(document, activities), *_others(document)) if is_red(colour)}
    except (etree.XMLSyntaxError, InputError) as error:
        warnings.append(f"The diagram data cannot be read, so flows have no colour: {error}")
        return set()


def parse_diagrams(data: bytes) -> Element:
    return etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))


def integer(text: str | None) -> int:
    return int(text) if text and re.fullmatch(r"-?\d{1,12}", text) else 0


def _bgr(number: int) -> Rgb:
    return number & 255, number >> 8 & 255, number >> 16 & 255


def attribute_named(element: Element, name: str) -> str:
    """An attribute by its local name: the diagram data binds `xmi` in several ways."""
    return next((value for key, value in element.items() if key == name or key.endswith("}" + name)), "")


def _papyrus(document: Document) -> Iterator[tuple[str, Rgb]]:
    notation = document.file.diagrams()
    for view in parse_diagrams(notation).iter("edges") if notation else ():
        shown = view.find("element")
        for holder in (view, *view.iterfind("styles")):
            if shown is not None and holder.get("lineColor"):
                yield (
                    unquote(shown.get("href", "").rpartition("#")[2]),
                    _bgr(integer(holder.get("lineColor"))),
                )


def _cameo(document: Document, activities: Collection[str]) -> Iterator[tuple[str, Rgb]]:
    streams = [
        stream.get("streamContentID", "")
        for root in document.roots.values()
        for stream in root.iter("binaryObject")
        if any(document.id(e) in activities or e.get("context") in activities for e in stream.iterancestors())
    ]
    if document.file.zipped:
        members = document.file.members(streams).values()
        diagrams = [parse_cameo(member) for member in members if b"PEN_COLOR" in member or b"symbolStyleID" in member]
    else:
        diagrams = [part for part in document.roots[""].iterfind("*/filePart") if part.get("name") in streams]
    styled = cache(lambda: _style_colours(document))
    for symbol in (symbol for diagram in diagrams for symbol in diagram.iter("mdElement")):
        if symbol.get("elementClass", "").endswith("Flow") and (shown := symbol.find("elementID")) is not None:
            style = symbol.findtext("symbolStyleID")
            if colour := _pen(symbol.find("properties")) or (styled().get(style) if style else None):
                yield attribute_named(shown, "idref") or shown.get("href", "").rpartition("#")[2], colour


def parse_cameo(data: bytes) -> Element:
    """Cameo's diagrams and styles use the prefix `xmi` without declaring it."""
    return parse_diagrams(_UNDECLARED.sub(rb'\g<0> xmlns:xmi="xmi"', data, count=1))


def _pen(properties: Element | None) -> Rgb | None:
    value = None if properties is None else properties.find("mdElement[propertyID='PEN_COLOR']/value")
    return None if value is None else _bgr(integer(attribute_named(value, "value")))[::-1]


def _style_colours(document: Document) -> dict[str, Rgb]:
    """By style id: its own pen colour, or else the nearest one that it inherits."""
    if not (text := styles_xml(document.file)):
        return {}
    styles = {s.findtext("propertyManagerID", ""): s for s in parse_cameo(text).iterfind(".//*[propertyManagerID]")}
    parents = {name: [style.findtext("parentPropertyManager", "")] for name, style in styles.items()}
    pens = {name: pen for name, style in styles.items() if (pen := _pen(style))}
    lineages = {name: reachable([name], lambda child: parents.get(child, ())) for name in styles}
    return {name: pen for name, line in lineages.items() if (pen := next((pens[n] for n in line if n in pens), None))}


def _others(document: Document) -> Iterator[tuple[str, Rgb]]:
    """Enterprise Architect's connectors and Visual Paradigm's diagram elements."""
    for root in document.roots.values():
        for look in root.iterfind("*/connectors/connector/appearance"):
            connector = look.getparent()
            assert connector is not None
            yield attribute_named(connector, "idref"), _bgr(integer(look.get("linecolor")))
        for line in root.iter("elementLine"):
            shape = line.getparent()
            channels = [int(number) for number in re.findall(r"\d{1,3}", line.get("color", ""))]
            if shape is not None and len(channels) >= 3:
                yield shape.get("subject", ""), (channels[0], channels[1], channels[2])
