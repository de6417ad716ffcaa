"""The files that a Papyrus model needs beside it."""

from __future__ import annotations

import re
from pathlib import Path
from urllib.parse import quote, unquote

from mbse2hfgt.base import xml
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.profile import Dialect

_SIDES = (".notation", ".di")
_HREF = re.compile(rb"""(?<=href=["'])[^"'#:<>]+(?=#)""")


def _decoded(reference: bytes) -> str:
    return unquote(reference.decode("utf-8", "replace").replace("&amp;", "&").replace("&apos;", "'"))


def profile_beside(data: bytes, target: Path) -> dict[Path, bytes]:
    """Our profile, if the model refers to it."""
    if f'"{profile.PAPYRUS_FILE}#'.encode() not in data.replace(b"\0", b"").replace(b"'", b'"'):
        return {}
    return {target.with_name(profile.PAPYRUS_FILE): profile.profile_file("uml")}


def carried_along(source: Path, data: bytes, target: Path, warnings: list[str]) -> dict[Path, bytes]:
    """For a model written under a new name: its diagrams, mended, and the local files that it refers to."""
    if source.resolve() == target.resolve():
        return {}
    renamed = {source.name: target.name} | {source.with_suffix(s).name: target.with_suffix(s).name for s in _SIDES}

    def mended(match: re.Match[bytes]) -> bytes:
        name = renamed.get(_decoded(match[0]))
        return xml.escape(quote(name)).encode() if name else match[0]

    files = {}
    for suffix in _SIDES:
        side = source.with_suffix(suffix)
        if side.is_file() and side.resolve() != target.with_suffix(suffix).resolve():
            files[target.with_suffix(suffix)] = _HREF.sub(mended, read_bytes(side)) if side.stat().st_size else b""
    if source.parent.resolve() != target.parent.resolve():
        files |= _referenced(source, [data, *files.values()], target, warnings)
    return files


def _referenced(source: Path, texts: list[bytes], target: Path, warnings: list[str]) -> dict[Path, bytes]:
    """Copies of the models and profiles beside the source that it needs. None replaces a file."""
    files: dict[Path, bytes] = {}
    distant = []
    seen = {profile.PAPYRUS_FILE, target.name, *(target.with_suffix(suffix).name for suffix in _SIDES)}
    for text in texts:
        for name in sorted({_decoded(reference) for reference in set(_HREF.findall(text))} - seen):
            seen.add(name)
            original = source.parent / name
            if not original.is_file() or (target.parent / name).exists():
                continue
            if Path(name).name == name and original.suffix in (".uml", *_SIDES) and original.stat().st_size:
                files[target.with_name(name)] = read_bytes(original)
                texts.append(files[target.with_name(name)])
            else:
                distant.append(name)
    if files:
        warnings.append(f"Copied {listing(path.name for path in files)} beside {target.name}, which refers to it.")
    if distant:
        warnings.append(f"{target.name} refers to {listing(distant)}, which is not found from its new folder.")
    return files


def with_companions(
    file: ModelFile, parts: dict[str, bytes], path: Path, dialect: Dialect, warnings: list[str]
) -> dict[Path, bytes]:
    """The file with these parts replaced, and for Papyrus the files that go with it."""
    data = file.with_parts(parts)
    if dialect != "uml" or file.zipped:
        return {path: data}
    return carried_along(file.path, data, path, warnings) | profile_beside(data, path) | {path: data}
