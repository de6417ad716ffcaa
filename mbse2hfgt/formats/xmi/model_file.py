"""A model file as it lies on disk: plain XMI, or a Cameo zip with XMI members."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import POINTER_BYTES, open_zip, read_bytes
from mbse2hfgt.formats.xml_size import check_elements

_MODEL_MEMBER = re.compile(r"com\.nomagic\.magicdraw\.uml_u?model\.(shared_)?model")
_FLAT_MEMBER = re.compile(r"[^/]*\.(mdxml|xmi|uml)|[^/\[]*\.xml", re.IGNORECASE)
_UTF8_FLAG = 0x800


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK") and data[2:4] in (b"\x03\x04", b"\x05\x06")


def looks_like_model(data: bytes) -> bool:
    """Whether this is XML, or a zip that is not an office document."""
    if is_zip(data):
        return not any(mark in data for mark in (b"[Content_Types].xml", b"xl/workbook", b"mimetypeapplication/"))
    return data[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def _zipped_parts(data: bytes) -> dict[str, bytes]:
    with open_zip(data) as archive:
        names = archive.namelist()
        members = [n for n in names if _MODEL_MEMBER.fullmatch(n)] or [n for n in names if _FLAT_MEMBER.fullmatch(n)]
        if not members:
            raise InputError("The zip archive holds no UML model", "Save the model as .mdzip, or export it as XMI")
        return {name: archive.read(name) for name in members}


@dataclass(frozen=True, eq=False)
class ModelFile:
    """`parts` holds the XMI by member name; a plain file is one part without a name.

    `notation` is Papyrus's diagram file where it is no longer the one on disk. `encoding` is what the user says.
    """

    path: Path
    data: bytes
    parts: dict[str, bytes]
    notation: bytes | None = None
    encoding: str | None = None

    @staticmethod
    def of(path: Path, data: bytes, encoding: str | None = None) -> ModelFile:
        parts = _zipped_parts(data) if is_zip(data) else {"": data}
        check_elements(parts.values(), sum(map(len, parts.values())))
        return ModelFile(path, data, parts, encoding=encoding)

    @property
    def zipped(self) -> bool:
        return "" not in self.parts

    def members(self, names: Iterable[str]) -> dict[str, bytes]:
        """Those of the named zip members that exist."""
        with open_zip(self.data) as archive:
            present = set(archive.namelist())
            return {name: archive.read(name) for name in names if name in present}

    def diagrams(self) -> bytes:
        """Papyrus's diagrams, or nothing where there are none."""
        path = self.path.with_suffix(".notation")
        if self.notation is None and not self.zipped and path.is_file() and path.stat().st_size:
            # A Git LFS pointer in their place stops no schedule from being written.
            return read_bytes(path) if path.stat().st_size >= POINTER_BYTES else path.read_bytes()
        return self.notation or b""

    def changed(self, members: Mapping[str, bytes], notation: bytes | None = None) -> ModelFile:
        """The file with these parts or other members replaced. A zip keeps its members, their order and dates."""
        parts = {name: members.get(name, data) for name, data in self.parts.items()}
        members = {name: data for name, data in members.items() if self.parts.get(name) != data}
        data = self._zipped(members) if self.zipped and members else members.get("", self.data)
        return ModelFile(self.path, data, parts, notation or self.notation, self.encoding)

    def _zipped(self, members: Mapping[str, bytes]) -> bytes:
        buffer = io.BytesIO()
        with open_zip(self.data) as archive, zipfile.ZipFile(buffer, "w") as target:
            target.comment = archive.comment
            for member in archive.infolist():
                target.writestr(_SameName(member), members.get(member.filename) or archive.read(member))
        return buffer.getvalue()


class _SameName(zipfile.ZipInfo):
    """A copy of a member whose name keeps its bytes. zipfile reads a name without the UTF-8 flag as code page 437."""

    def __init__(self, member: zipfile.ZipInfo) -> None:
        for slot in zipfile.ZipInfo.__slots__:
            if hasattr(member, slot):
                setattr(self, slot, getattr(member, slot))
        self._flag = member.flag_bits & _UTF8_FLAG

    def _encodeFilenameFlags(self) -> tuple[bytes, int]:
        flags = self.flag_bits & ~_UTF8_FLAG | self._flag  # Python 3.15 sets it on every member that it writes
        return self.orig_filename.encode("utf-8" if self._flag else "cp437"), flags
