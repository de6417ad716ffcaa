"""XML other than UML, parsed without entities or network."""

from __future__ import annotations

import contextlib
import re
from typing import TYPE_CHECKING

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.xml_size import whole_tree

if TYPE_CHECKING:
    from lxml import etree

_PROLOG = rb"(?:[^<]++|<\?.*?\?>|<!--.*?-->)*+"
_ROOT = re.compile(_PROLOG + rb"<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.DOTALL)
_DOCTYPE = re.compile(_PROLOG + rb"<!DOCTYPE", re.DOTALL)


def _head(data: bytes) -> bytes:
    return data[: 2**20].replace(b"\0", b"")  # UTF-16 as good as ASCII


def root_name(data: bytes) -> str:
    """The name of the root element, without parsing. Empty if the data is not XML."""
    head = _head(data).lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    match = _ROOT.match(head) if head.startswith(b"<") else None
    return match[1].decode() if match else ""


def parse_xml(data: bytes, warnings: list[str], encoding: str | None = None) -> etree._Element:
    """The root. The declared encoding is trusted only where the text does decode with it."""
    from lxml import etree

    from mbse2hfgt.base.text import decode

    if _DOCTYPE.match(_head(data)):
        raise InputError("The XML has a DOCTYPE, which could define entities", "Delete it: this format needs none")

    def parsed(content: bytes, forced: str | None) -> etree._Element:
        return whole_tree(content, resolve_entities=False, no_network=True, remove_comments=True, encoding=forced)

    try:
        if encoding is None:
            with contextlib.suppress(etree.XMLSyntaxError):
                return parsed(data, None)
        return parsed(decode(data, warnings, encoding).lstrip().encode(), "utf-8")
    except etree.XMLSyntaxError as error:
        cause = f"The XML is damaged, cut off or nested too deeply: {error.msg}"
        raise InputError(cause, "Save or export it again", place=f"line {error.lineno}") from None
