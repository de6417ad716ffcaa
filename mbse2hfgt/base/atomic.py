"""Writing files that belong together: all of them or none, and by one process at a time."""

from __future__ import annotations

import errno
import os
import secrets
import signal
import stat
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.files import is_gzipped
from mbse2hfgt.base.origin import Origin
from mbse2hfgt.base.windows import InUse, check_name, is_in_use

_STAGED = ".mbse2hfgt-{}.tmp"
_MILLISECOND, _COPIED = 10**6, 271_800  # in nanoseconds
_PAUSES = (0.02, 0.1, 0.3, 0.6)  # seconds to wait for a file that is in use


class Copy(bytes):
    """Content that another file has too. The last digits of its file's time say so, which leaves the bytes alone."""


@contextmanager
def writing(path: Path | str) -> Iterator[None]:
    """Inside, what the system refuses is an InputError about this file."""
    try:
        yield
    except OSError as error:
        if isinstance(error, PermissionError) and is_in_use(refused := Path(error.filename2 or error.filename or path)):
            raise InUse.of(refused, "write") from None
        remedy = "Check the name, and that the folder exists, is writable and has room"
        raise InputError(f"Cannot write it: {error.strerror or error}", remedy, file=path) from None


def check_writable(path: Path) -> None:
    """Raise what would stop a write, as far as that can be known before it. One in use may be closed by then."""
    check_name(path)
    with writing(path):
        if not path.parent.is_dir() or path.is_dir():
            cause = "It is a folder" if path.is_dir() else "Its folder does not exist"
            raise InputError(cause, "Name a file in a folder that exists", file=path)
        if is_gzipped(path):
            cause = "It is packed with gzip, and would be replaced by a file that is not"
            raise InputError(cause, "Write to another name", file=path)
        with suppress(FileNotFoundError):
            # A rename needs only the folder's permission, but read-only is how people and version control lock a file.
            if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
                raise InputError("Cannot write it: it is read-only", "Make it writable, or use another name", file=path)


def write_files(files: Mapping[Path, bytes], origin: Origin | None = None) -> None:
    """None is replaced until all are safely on disk, nor one that has changed since `origin` was read from it."""
    regular = {}
    for path, data in files.items():
        with writing(path):
            if path.exists() and not path.is_file():
                path.write_bytes(data)  # a device or a pipe cannot be replaced; a folder fails here
            elif not path.exists() or os.access(path, os.W_OK) or path.read_bytes() != data:
                check_writable(path)
                regular[path] = data
    with _locked(path.resolve().parent for path in regular), _signals_held() as caught:
        staged = {path: path.resolve().with_name(_STAGED.format(secrets.token_hex(6))) for path in regular}
        try:
            _stage(regular, staged)
            if caught:  # the error is for a program whose own handler lets it go on
                raise InterruptedError(errno.EINTR, "A signal came before the files were written")
            _replace(staged, origin)
        finally:
            for temporary in staged.values():
                with suppress(OSError):
                    temporary.unlink()
    for path, data in regular.items():
        if origin and origin.watches(path):
            origin.remember(path, data)


def is_untouched_copy(path: Path) -> bool:
    """Whether the file was written as a `Copy`, and not saved since. False where times are not kept so finely."""
    return path.stat().st_mtime_ns % _MILLISECOND == _COPIED


def _stage(files: Mapping[Path, bytes], staged: Mapping[Path, Path]) -> None:
    for path, temporary in staged.items():
        with writing(path):
            with temporary.open("xb") as stream:
                stream.write(files[path])
                stream.flush()
                os.fsync(stream.fileno())
            if path.exists():
                temporary.chmod(stat.S_IMODE(path.stat().st_mode))
            if isinstance(files[path], Copy):
                moment = (temporary.stat().st_mtime_ns // _MILLISECOND - 1) * _MILLISECOND + _COPIED
                with suppress(OSError):  # not every file system lets times be set
                    os.utime(temporary, ns=(moment, moment))


def _replace(staged: Mapping[Path, Path], origin: Origin | None) -> None:
    for path in staged:
        _wait_until_free(path)
    for path in staged if origin else ():
        assert origin
        with writing(path):
            origin.check_unchanged(path)
    for path, temporary in staged.items():
        with writing(path):
            temporary.replace(path.resolve())


def _wait_until_free(path: Path) -> None:
    """Virus scanners and folders that synchronise hold a file for a moment."""
    pauses = list(_PAUSES)
    while is_in_use(path):
        if not pauses:
            raise InUse.of(path, "write")
        time.sleep(pauses.pop(0))


@contextmanager
def _locked(folders: Iterable[Path]) -> Iterator[None]:
    """Have the folders to ourselves, where the system can lock one. What is staged there then is a killed run's."""
    with ExitStack() as stack:
        for folder in sorted(set(folders)) if sys.platform != "win32" else ():
            import fcntl

            with suppress(OSError):
                descriptor = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                for stale in folder.glob(_STAGED.format("?" * 12)):
                    stale.unlink()
        yield


@contextmanager
def _signals_held() -> Iterator[list[int]]:
    """Ctrl-C and SIGTERM are noted in the list, and take effect at the end."""
    caught: list[int] = []
    main = threading.current_thread() is threading.main_thread()
    heeded = [n for n in (signal.SIGINT, signal.SIGTERM) if main and signal.getsignal(n) not in (None, signal.SIG_IGN)]
    handlers = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in heeded}
    try:
        yield caught
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
