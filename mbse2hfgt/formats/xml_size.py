"""XML within memory: elements are counted before any parser sees them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from mbse2hfgt.base.errors import InputError

if TYPE_CHECKING:
    from lxml import etree

MAX_XML_ELEMENTS = 30_000_000
_DECLARED = re.compile(rb"""\A(<\?xml\s[^>]*?encoding\s*=\s*["'])[^"'>]*""")


def check_elements(pieces: Iterable[bytes], size: int) -> None:
    """Refuse XML with too many elements. It comes in `pieces`, which have `size` bytes together."""
    if size <= MAX_XML_ELEMENTS * len("<a/>"):
        return
    count = 0
    for piece in pieces:
        count += piece.count(b"<") - piece.count(b"</")
        if count > MAX_XML_ELEMENTS:
            count -= piece.count(b"<\0/")  # the end tags of UTF-16
        if count > MAX_XML_ELEMENTS:
            cause = f"The XML has more than the limit of {MAX_XML_ELEMENTS:,} elements"
            raise InputError(cause, "Export only the part to be scheduled")


def whole_tree(data: bytes, **settings: Any) -> etree._Element:
    """The root, parsed with these settings of lxml. Damage is an XMLSyntaxError, and lack of memory is not."""
    from lxml import etree

    check_elements([data], len(data))
    if encoding := settings.get("encoding"):
        # The older libxml2 of Windows' lxml refuses a declared encoding that it lacks, even when it is given another.
        data = _DECLARED.sub(lambda found: found[1] + encoding.encode(), data)
    try:
        root: etree._Element = etree.fromstring(data, etree.XMLParser(**settings))
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
            raise MemoryError from None
        raise
    return root
