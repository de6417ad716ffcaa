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

from mbse2hfgt.base.errors import InputError

MAX_FILE_BYTES = 512 * 2**20
MAX_UNPACKED_BYTES = 1024 * 2**20
MAX_ZIP_MEMBERS = 100_000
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
        raise InputError(f"Cannot read it: {error.strerror}", "Check the path", file=path) from None
    if size > limit:
        raise InputError(
            f"The file is larger than the limit of {limit // 2**20} MiB",
            "Export only the part to be scheduled",
            file=path,
        )
    return _with_content(data, path)


def read_input(path: Path) -> bytes:
    """The content of a file that the user has named, unpacked if it is gzipped."""
    data = read_bytes(path)
    if not data.startswith(GZIP):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            # The size that the archive states can be wrong. Seeking counts the bytes without keeping them.
            size = stream.seek(MAX_FILE_BYTES + 1)
            if size <= MAX_FILE_BYTES:
                stream.seek(0)
                return _with_content(stream.read(size), path)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        cause = f"The gzip archive is damaged or cut off ({error})"
        raise InputError(cause, "Pack or download it again", file=path) from None
    cause = f"The archive unpacks past the limit of {MAX_FILE_BYTES // 2**20:,} MiB"
    raise InputError(cause, "Export only the part to be scheduled", file=path)


def is_gzipped(path: Path) -> bool:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as stream:
        return stream.read(len(GZIP)) == GZIP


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
            # zipfile reads no more than a member's stated size, so the stated sizes can be trusted.
            if len(members) > MAX_ZIP_MEMBERS or sum(m.file_size for m in members) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"The archive unpacks past the limit of {MAX_UNPACKED_BYTES // 2**20} MiB "
                    f"or {MAX_ZIP_MEMBERS:,} members",
                    "Export only the part to be scheduled",
                )
            if any(member.flag_bits & 1 for member in members):
                raise InputError("The archive is encrypted", "Save it again without a password")
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError) as error:
        raise InputError(f"The zip archive is damaged or cut off ({error})", "Save or download it again") from None
