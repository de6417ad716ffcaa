"""Any text into XML and back."""

from __future__ import annotations

import re

_FORBIDDEN = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
_CODE = "x(00[01][0-9A-F]|D[89A-F][0-9A-F]{2}|FFF[EF]|005F)"
_SPECIAL = re.compile(f"[&<>\"'\t\n\r\x85\u2028{_FORBIDDEN}]|_(?={_CODE})")
_UNWRITABLE = re.compile(f"[{_FORBIDDEN}]|_(?={_CODE})")
_CODED = re.compile(f"_{_CODE}_")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}


def _replacement(match: re.Match[str]) -> str:
    character = match[0]
    if character in "'\t\n\r\x85\u2028":
        return f"&#x{ord(character):X};"
    return _ENTITIES.get(character) or f"_x{ord(character):04X}_"


def escape(text: str) -> str:
    """Text for an attribute or an element. What XML forbids is written `_x0007_`, as spreadsheets do."""
    return _SPECIAL.sub(_replacement, text)


def coded(text: str) -> str:
    """Text for any other file, with just what XML forbids spelled out in the same way."""
    return _UNWRITABLE.sub(_replacement, text)


def restore(text: str) -> str:
    """Parsed text with the characters back that `escape` had to spell out."""
    return _CODED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
