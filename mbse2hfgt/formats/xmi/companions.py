"""The files that a Papyrus model needs beside it. Nobody has named them, so none replaces what a user has made."""

from __future__ import annotations

import html
import re
from pathlib import Path
from urllib.parse import unquote

from mbse2hfgt.base import xml
from mbse2hfgt.base.atomic import Copy, is_untouched_copy, writing
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.files import read_bytes
from mbse2hfgt.formats.xmi import profile
from mbse2hfgt.formats.xmi.annotate import ID_MARK
from mbse2hfgt.formats.xmi.generated_layout import generated_notation
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.older_profiles import lacking_tags
from mbse2hfgt.formats.xmi.profile import Dialect
from mbse2hfgt.formats.xmi.views.papyrus import without_mark
from mbse2hfgt.formats.xmi.views.shapes import segment
from mbse2hfgt.model.source import Files

_SIDES = (".notation", ".di")
_HREF = re.compile(rb"""(?<=href=")[^"#:<>]+(?=#)|(?<=href=')[^'#:<>]+(?=#)""")
_IN_PROFILE = re.compile(rb"""["'\s]%s#([^"'\s]+)""" % re.escape(profile.PAPYRUS_FILE.encode()))


def _decoded(reference: bytes) -> str:
    return unquote(html.unescape(reference.decode("utf-8", "replace")))


def profile_beside(data: bytes, target: Path, source: Path | None = None) -> Files:
    """Our profile, if the model refers to it: as it lies beside the `source`, or else as it is shipped."""
    needed = set(_IN_PROFILE.findall(data.replace(b"\0", b"")))
    if not needed:
        return {}
    path, shipped = target.with_name(profile.PAPYRUS_FILE), profile.profile_file("uml")
    own = source and _users_profile(source.with_name(profile.PAPYRUS_FILE))
    present = _users_profile(path)
    if present and not all(re.search(rb""":id\s*=\s*["']%s["']""" % re.escape(name), present) for name in needed):
        raise InputError(
            f"This profile has been changed, and lacks a definition that {target.name} needs",
            "Write the model to another folder, or move the profile away",
            file=path,
        )
    if (kept := present or own) and (lacking := lacking_tags(data, kept)):
        raise InputError(
            f"This profile has been changed, and lacks the tags {listing(lacking)} that {target.name} needs",
            "Add them to it, or move the profile away",
            file=path if present or not source else source.with_name(profile.PAPYRUS_FILE),
        )
    return {} if present else {path: own or shipped}


def _users_profile(path: Path) -> bytes | None:
    """The profile, unless it is as some release has shipped it."""
    data = path.read_bytes() if path.is_file() else b""
    return None if not data.strip() or profile.is_shipped(data) else data


def carried_along(file: ModelFile, target: Path, warnings: list[str]) -> Files:
    """A model's diagrams. Under a new name they are mended, and in a new folder it gets the files that it refers to."""
    source = file.path
    if source.resolve() == target.resolve():
        return {} if file.notation is None else {target.with_suffix(".notation"): file.notation}
    renamed = {source.name: target.name} | {source.with_suffix(s).name: target.with_suffix(s).name for s in _SIDES}

    def mended(match: re.Match[bytes]) -> bytes:
        name = renamed.get(_decoded(match[0]))
        return xml.escape(segment(name)).encode() if name and name != _decoded(match[0]) else match[0]

    files: Files = {}
    for side, path in ((source.with_suffix(suffix), target.with_suffix(suffix)) for suffix in _SIDES):
        on_disk = side.read_bytes() if side.is_file() else None
        data = file.notation if side.suffix == ".notation" and file.notation else on_disk
        if data is None or side.resolve() == path.resolve():
            continue
        files[path] = Copy(_HREF.sub(mended, data))
        replaceable = not _holds_more(path, files[path], _HREF.sub(mended, on_disk or b""))
        if not (replaceable or _is_earlier_copy(path, data) or _is_as_generated(path, target)):
            del files[path]
            _keep(path, f"It is not the diagram of {source.name}", "Write to another name, or delete it")
    if source.parent.resolve() != target.parent.resolve():
        files |= _referenced(source, [file.data, *files.values()], target, warnings)
    return files


def generated_diagrams(diagrams: Files, target: Path, warnings: list[str]) -> Files:
    """Those of a new model's diagram files that are to be written."""
    files = {}
    for path, data in diagrams.items():
        if not _holds_more(path, data) or _is_as_generated(path, target):
            files[path] = data
        elif path.suffix == ".notation" and _shown(path.read_bytes()) == _shown(data):
            warnings.append(f"{path.name} keeps its arrangement, as the model has the same elements.")
        else:
            remedy = "Change the model with `apply` or `edit`, which keep it. Or write to another name, or delete it"
            _keep(path, "Its diagram has been arranged since it was generated, or is another model's", remedy)
    return files


def _keep(path: Path, cause: str, remedy: str) -> None:
    """A `.di` says little more than which language the model is in, so any will do. A diagram is work."""
    if path.suffix == ".notation":
        raise InputError(f"{cause}, and writing the model would replace it", remedy, file=path)


def _holds_more(path: Path, *others: bytes) -> bool:
    """Whether the file says anything that none of the others does."""
    present = path.read_bytes() if path.is_file() else b""
    return present not in others and bool(_statements(present).difference(*map(_statements, others)))


def _statements(data: bytes) -> set[bytes]:
    """Its tags, but for the root's declarations and what shows a schedule."""
    tags = re.findall(rb"<[^/?!][^<>]*>|(?<=>)[^<]*[^<\s][^<]*", re.sub(rb"""\sxmlns:\w+="[^"]*\"""", b"", data))
    return {without_mark(tag) for tag in tags if ID_MARK.encode() not in tag and b"xsi:nil" not in tag} or set(
        data.split()
    )


def _shown(notation: bytes) -> set[bytes]:
    return {name for name in re.findall(rb"""<element [^<>]*#([^"']+)""", notation) if ID_MARK.encode() not in name}


def _is_as_generated(path: Path, model: Path) -> bool:
    """Whether it is the layout that the model now on disk came with, and so holds nobody's work."""
    return path.suffix == ".notation" and not _holds_more(path, generated_notation(model))


def _is_earlier_copy(path: Path, data: bytes) -> bool:
    """Whether it was copied from these same diagrams, and has not been touched since."""
    first = [re.findall(rb""":id\s*=\s*["']([^"']*)""", text)[:1] for text in (path.read_bytes(), data)]
    return is_untouched_copy(path) and first[0] == first[1]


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


def with_companions(file: ModelFile, path: Path, dialect: Dialect, warnings: list[str]) -> Files:
    """The file, and for Papyrus the files that go with it."""
    if dialect != "uml" or file.zipped:
        return {path: file.data}
    with writing(path):
        return carried_along(file, path, warnings) | profile_beside(file.data, path, file.path) | {path: file.data}
