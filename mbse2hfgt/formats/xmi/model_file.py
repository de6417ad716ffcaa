"""A model file as it lies on disk: plain XMI, or a Cameo zip with XMI members."""

from __future__ import annotations

import copy
import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import open_zip

_MODEL_MEMBER = re.compile(r"com\.nomagic\.magicdraw\.uml_u?model\.(shared_)?model")
_FLAT_MEMBER = re.compile(r"[^/]*\.(mdxml|xmi|uml)|[^/\[]*\.xml", re.IGNORECASE)


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK") and data[2:4] in (b"\x03\x04", b"\x05\x06")


def looks_like_model(data: bytes) -> bool:
    """Whether this is XML, or a zip that is not an office document."""
    if is_zip(data):
        return not any(mark in data for mark in (b"[Content_Types].xml", b"xl/workbook", b"mimetypeapplication/"))
    return data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


@dataclass(frozen=True, eq=False)
class ModelFile:
    """`parts` holds the XMI by member name; a plain file is one part without a name."""

    path: Path
    data: bytes
    parts: dict[str, bytes]

    @staticmethod
    def of(path: Path, data: bytes) -> ModelFile:
        if not is_zip(data):
            return ModelFile(path, data, {"": data})
        with open_zip(data) as archive:
            names = archive.namelist()
            members = [n for n in names if _MODEL_MEMBER.fullmatch(n)] or [
                n for n in names if _FLAT_MEMBER.fullmatch(n)
            ]
            if not members:
                raise InputError("The zip archive holds no UML model", "Save the model as .mdzip, or export it as XMI")
            return ModelFile(path, data, {name: archive.read(name) for name in members})

    @property
    def zipped(self) -> bool:
        return "" not in self.parts

    def members(self, names: list[str]) -> list[bytes]:
        """Those of the named zip members that exist."""
        with open_zip(self.data) as archive:
            present = set(archive.namelist())
            return [archive.read(name) for name in names if name in present]

    def with_parts(self, parts: dict[str, bytes]) -> bytes:
        """The file with these parts replaced: a zip keeps its members, their order and their dates."""
        if not self.zipped:
            return parts.get("", self.data)
        if all(self.parts[name] == data for name, data in parts.items()):
            return self.data
        buffer = io.BytesIO()
        with open_zip(self.data) as archive, zipfile.ZipFile(buffer, "w") as target:
            target.comment = archive.comment
            for member in archive.infolist():
                target.writestr(copy.copy(member), parts.get(member.filename) or archive.read(member))
        return buffer.getvalue()
