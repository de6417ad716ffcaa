"""Reading files within limits."""

from __future__ import annotations

import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.windows import InUse, is_in_use

MAX_FILE_BYTES = 1024 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_ZIP_MEMBERS = 100_000
MAX_PACKING = 200  # times its own size that an archive may unpack to. Models and plans come to about 20 or 30
ANY_PACKING_BYTES = 16 * 2**20  # up to here it may be more
GZIP = b"\x1f\x8b"
POINTER_BYTES = 1024  # a Git LFS pointer is smaller
_LFS_POINTER = re.compile(rb"(?:\xef\xbb\xbf)?\s*version https://(?:git-lfs|hawser)\.github\.com/spec/v\d")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content. An empty, missing or oversized file is an error."""
    try:
        size = path.stat().st_size
        if size <= limit:
            with path.open("rb") as stream:
                # A pipe or a device states no size.
                data = stream.read() if size else stream.read(limit + 1)
            size = len(data)
    except OSError as error:
        raise _unreadable(path, error) from None
    if size > limit:
        raise InputError(
            f"The file is larger than the limit of {limit // 2**20:,} MiB",
            "Export only the part to be scheduled",
            file=path,
        )
    return _with_content(data, path)


def _unreadable(path: Path, error: OSError) -> InputError:
    if is_in_use(path):
        return InUse.of(path, "read")
    # Of a folder, Windows says only that permission is denied.
    cause = "It is a folder" if os.path.isdir(path) else f"Cannot read it: {error.strerror}"  # noqa: PTH112
    return InputError(cause, "Check the path", file=path)


def read_input(path: Path) -> bytes:
    """The content of a file that the user has named, unpacked if it is gzipped."""
    data = read_bytes(path)
    if not data.startswith(GZIP):
        return data
    with located(file=path):
        return _with_content(_gunzipped(data), path)


def _gunzipped(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            # The size that the archive states can be wrong. So the bytes are first counted, and not kept.
            size = 0
            while piece := stream.read(2**20):
                size += len(piece)
                _check_unpacked(size, len(data))
            stream.seek(0)
            return stream.read(size)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"The gzip archive is damaged or cut off ({error})", "Pack or download it again") from None


def _check_unpacked(size: int, packed: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        cause = f"The archive unpacks past the limit of {MAX_UNPACKED_BYTES // 2**20:,} MiB"
        raise InputError(cause, "Export only the part to be scheduled")
    if size > max(ANY_PACKING_BYTES, MAX_PACKING * packed):
        cause = f"The archive unpacks past the limit of {MAX_PACKING} times its own size"
        raise InputError(cause, "If you trust it, unpack it, or pack it again without compression")


def is_gzipped(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as stream:
            return stream.read(len(GZIP)) == GZIP
    except PermissionError:
        return False


def _with_content(data: bytes, path: Path) -> bytes:
    if not data or data.isspace():
        raise InputError("The file is empty", "Save or export it again", file=path, place="line 1")
    refuse_pointer(data, path)
    return data


def refuse_pointer(data: bytes, path: Path) -> None:
    if len(data) < POINTER_BYTES and _LFS_POINTER.match(data):
        raise InputError(
            "The file is only a Git LFS pointer: its content has not been downloaded",
            "Install Git LFS, and run `git lfs pull` in its repository",
            file=path,
        )


@contextmanager
def open_zip(data: bytes) -> Iterator[zipfile.ZipFile]:
    """An archive that unpacks within the limits. Damage met while it is open is an InputError."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            if len(members) > MAX_ZIP_MEMBERS:
                cause = f"The archive is past the limit of {MAX_ZIP_MEMBERS:,} members"
                raise InputError(cause, "Export only the part to be scheduled")
            # zipfile reads no more than a member's stated size, so the stated sizes can be trusted.
            _check_unpacked(sum(member.file_size for member in members), len(data))
            if any(member.flag_bits & 1 for member in members):
                raise InputError("The archive is encrypted", "Save it again without a password")
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"The zip archive is damaged or cut off ({error})", "Save or download it again") from None
