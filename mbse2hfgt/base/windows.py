"""What is different on Windows: files that another program holds, the names of files, and background processes."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from typing import Any

from mbse2hfgt.base.errors import InputError

_FORBIDDEN = '<>:"|?*'
_DELETE, _SHARE_ALL, _OPEN_EXISTING, _SHARING_VIOLATION = 0x10000, 7, 3, 32


class InUse(InputError):
    """Windows lets a program keep others from replacing, or even reading, a file that it has open."""

    @classmethod
    def of(cls, path: Path, verb: str) -> InUse:
        return cls(f"Cannot {verb} it: another program has it open", "Close it there, and try again", file=path)


def is_in_use(path: Path) -> bool:
    """Python's own errors do not tell this from a lack of permission, so ask for the right to replace the file."""
    if sys.platform == "win32":
        import ctypes
        from ctypes.wintypes import HANDLE

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = HANDLE
        handle = kernel.CreateFileW(str(path), _DELETE, _SHARE_ALL, None, _OPEN_EXISTING, 0, None)
        if handle == HANDLE(-1).value:
            return ctypes.get_last_error() == _SHARING_VIOLATION
        kernel.CloseHandle(HANDLE(handle))
    return False


def check_name(path: Path) -> None:
    """With a colon, the content would vanish into a hidden stream of another file."""
    if sys.platform == "win32" and (found := [sign for sign in _FORBIDDEN if sign in path.name]):
        raise InputError(f"Windows allows no {found[0]!r} in the name of a file", "Use another name", file=path)


def in_background(*, here: bool = False) -> dict[str, Any]:
    """Options of `Popen` for a process that does not hear the user's Ctrl-C, and opens no window.

    Windows lets nobody rename or delete a folder that a process runs in, so it leaves unless it is needed `here`.
    """
    if sys.platform == "win32":
        # Without any console, a virtual environment's launcher would open a window for the Python that it starts.
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        return {"creationflags": flags, "cwd": None if here else Path(sys.executable).anchor}
    return {"start_new_session": True}
