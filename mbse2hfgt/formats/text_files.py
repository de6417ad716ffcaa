"""Files that are text or workbooks: decoding them, and what their formats are told apart by."""

from __future__ import annotations

import re

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import GZIP
from mbse2hfgt.base.text import decode

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file (such as .xls)",
    b"%PDF-": "a PDF document",
    GZIP: "compressed with gzip twice",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
}
_JSON = re.compile(r'\s*(?:\{\s*(?:["}]|$)|\[\s*(?:[\[\]{"]|$))')
YAML_START = re.compile(r"""---(?:\s|$)|%YAML|\{|- |["']?[\w$]+["']? *:(?:\s|$)""")


def text_of(data: bytes, format: str | None, encoding: str | None, warnings: list[str]) -> str | None:
    """The file's text, or None for a workbook."""
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise InputError(f"The file is {what}", "Unpack it, or export the tasks as XLSX or CSV")
    if format == "xlsx" or (format is None and data.startswith(_ZIP)):
        return None
    text = decode(data, warnings, encoding)
    if not text or text.isspace():
        raise InputError("The file is empty", "Save or export it again", place="line 1")
    return text


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def first_lines(text: str) -> list[str]:
    """Those at the head of the text that are neither blank nor comments. At least one, if only an empty one."""
    lines = [line.strip() for line in text.lstrip()[: 2**16].splitlines()]
    return [line for line in lines if line and not line.startswith("#")] or [""]
