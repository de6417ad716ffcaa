"""Finding the file that an href names: beside the model, among Cameo's used projects, or as a snapshot in its zip."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from mbse2hfgt.base import files
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.formats.xmi import cameo_project
from mbse2hfgt.formats.xmi.model_file import ModelFile, looks_like_model

_PROJECT = re.compile(r"(?:local:/)?(PROJECT-[^?/]+)\?resource=.*")
_SCHEME = re.compile(r"[A-Za-z][\w+.-]*:")
_SNAPSHOT = re.compile(r"proxy\..*umodel.*snapshot")


def is_project(location: str) -> bool:
    return bool(_PROJECT.fullmatch(location))


def _relative(origin: ModelFile, location: str) -> Path:
    name = unquote(location).replace("\\", "/")
    if _SCHEME.match(name) or name.startswith("/") or "\0" in name:
        raise InputError(f"{location!r} is not a file beside the model")
    return origin.path.parent / name


def _regular(path: Path) -> Path | None:
    """The path in its one spelling, if it is a file that can be read to an end."""
    with suppress(OSError, ValueError, RuntimeError):
        return path.resolve() if path.is_file() else None
    return None


class Neighbours:
    """The files around a model. Each is read once, and all together keep to the limits of one."""

    def __init__(self, main: ModelFile) -> None:
        self.main = main
        self.snapshots: dict[ModelFile, str] = {}  # with the project of each
        self._files: dict[Path | None, ModelFile | InputError] = {}
        self._projects: dict[tuple[ModelFile, str], Path | InputError] = {}
        self._members: dict[ModelFile, list[ModelFile]] = {}
        self._packed, self._unpacked = len(main.data), sum(map(len, main.parts.values()))

    def known(self, origin: ModelFile, location: str) -> ModelFile | None:
        """The file, if it has been read already."""
        with suppress(InputError):
            path = self._projects.get((origin, location)) if is_project(location) else _relative(origin, location)
            found = self._files.get(_regular(path)) if isinstance(path, Path) else None
            return found if isinstance(found, ModelFile) else None
        return None

    def find(self, origin: ModelFile, location: str, fragment: str) -> ModelFile:
        """The file that `origin` means. An InputError says why there is none."""
        try:
            return self._read(self._project(origin, location) if is_project(location) else _relative(origin, location))
        except InputError:
            if snapshot := self._snapshot(origin, fragment):
                self.snapshots.setdefault(snapshot, location.partition("?")[0].rpartition("/")[2])
                return snapshot
            raise

    def _read(self, path: Path) -> ModelFile:
        key = _regular(path)
        if key is None:
            raise InputError(f"the file {path.name!r} is not found")
        if not self._files:
            self._files[_regular(self.main.path) or self.main.path] = self.main
        if key not in self._files:
            try:
                self._files[key] = self._opened(path)
            except InputError as error:
                self._files[key] = unreadable(path, error)
        found = self._files[key]
        if isinstance(found, InputError):
            raise found
        return found

    def _opened(self, path: Path) -> ModelFile:
        data = files.read_bytes(path, max(files.MAX_FILE_BYTES - self._packed, 0))
        if not looks_like_model(data):
            raise InputError("It is not a UML model")
        file = ModelFile.of(path, data, self.main.encoding)
        unpacked = self._unpacked + sum(map(len, file.parts.values()))
        if unpacked > files.MAX_UNPACKED_BYTES:
            raise InputError(f"Together the files unpack past the limit of {files.MAX_UNPACKED_BYTES // 2**20:,} MiB")
        self._packed, self._unpacked = self._packed + len(data), unpacked
        return file

    def _project(self, origin: ModelFile, location: str) -> Path:
        if (origin, location) not in self._projects:
            self._projects[origin, location] = _used_project(origin, location.partition("?")[0].rpartition("/")[2])
        found = self._projects[origin, location]
        if isinstance(found, InputError):
            raise found
        return found

    def _snapshot(self, origin: ModelFile, fragment: str) -> ModelFile | None:
        """Cameo keeps what it needs of each used project. Mostly that is only names, which expand no call."""
        if not origin.zipped:
            return None
        if origin not in self._members:
            with files.open_zip(origin.data) as archive:
                members = [archive.read(name) for name in archive.namelist() if _SNAPSHOT.fullmatch(name)]
            self._members[origin] = [ModelFile(origin.path, data, {"": data}) for data in members if b"<node " in data]
        defined = re.compile(rb""":id\s*=\s*["']%s["']""" % re.escape(fragment.encode()))
        return next((member for member in self._members[origin] if defined.search(member.data)), None)


def unreadable(path: Path, error: InputError) -> InputError:
    cause = error.cause.rstrip(".")
    return InputError(f"the file {path.name!r} cannot be read ({cause})")


def _used_project(origin: ModelFile, project: str) -> Path | InputError:
    """The file beside the model that is this project. Of several copies, the one whose name the model records."""
    found = [path for path in _cameo_files(origin.path.parent) if _is_project(path, project)]
    names = {PureWindowsPath(unquote(uri)).name for uri in cameo_project.used_projects(origin)}
    found = [path for path in found if path.name in names] or found
    if len(found) > 1:
        return InputError(f"each of {listing(path.name for path in found)} is the used project {project!r}")
    return found[0] if found else InputError(f"the used project {project!r} is not beside the model")


def _cameo_files(folder: Path) -> Iterator[Path]:
    with suppress(OSError):
        for path in sorted(folder.iterdir()):
            if path.suffix.lower() in (".mdzip", ".mdxml", ".xml") and _regular(path):
                yield path


def _is_project(path: Path, project: str) -> bool:
    with suppress(InputError, OSError):
        if zipfile.is_zipfile(path):
            data = files.read_bytes(path)
            with files.open_zip(data) as archive:
                return project in archive.namelist() or cameo_project.project_id(ModelFile(path, data, {})) == project
        data = files.read_bytes(path)
        return cameo_project.project_id(ModelFile(path, data, {"": data})) == project
    return False
