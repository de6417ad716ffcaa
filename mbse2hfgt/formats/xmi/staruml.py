"""What is peculiar to StarUML's exports: every attribute is URL-encoded, and tags stand in its extension."""

from __future__ import annotations

import re
from collections.abc import Iterable
from urllib.parse import quote, unquote

from mbse2hfgt.formats.xmi.parsing import Element

_EXPORTER = re.compile(rb"""exporter\s*(?:=\s*["']|>)([^"'<]*)""")
_EXTENDER = re.compile(rb"""extender\s*=\s*["']StarUML""")
_TEXTS = ("name", "value", "body")


def is_export(data: bytes) -> bool:
    exporter = _EXPORTER.search(data, 0, 4096)
    return exporter[1].startswith(b"StarUML") if exporter else b"StarUML" in data and bool(_EXTENDER.search(data))


def decode_texts(elements: Iterable[Element]) -> None:
    for element in elements:
        for feature in _TEXTS:
            if "%" in (value := element.get(feature, "")):
                # A tree holds no control characters. `xml.restore` brings them back.
                text = re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", _spelled, unquote(value))
                element.set(feature, text)


def _spelled(match: re.Match[str]) -> str:
    return f"_x{ord(match[0]):04X}_"


def encoded(text: str) -> str:
    """As JavaScript's encodeURI has it."""
    return quote(text, safe=";,/?:@&=+$!*'()#", errors="replace")


def _extension(element: Element, feature: str) -> list[Element]:
    return element.findall(f"{{*}}Extension[@extender='StarUML']/{feature}")


def tags(element: Element) -> dict[str, str]:
    return {name: unquote(value) for tag in _extension(element, "tag") for name, value in tag.items()}


def documentation(element: Element) -> list[str]:
    return [unquote(note.get("value", "")) for note in _extension(element, "documentation")]
