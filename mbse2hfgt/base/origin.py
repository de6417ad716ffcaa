"""The file that something was read from, so that writing over it loses nothing."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from pathlib import Path

from mbse2hfgt.base.errors import InputError


@dataclass(frozen=True, eq=False)
class Origin:
    """`whole` is false if the reader had to leave something out, or to guess."""

    path: Path  # absolute
    format: str
    whole: bool = True
    data: Path | None = None  # the table that was read with it
    _known: dict[Path, set[bytes]] = field(default_factory=dict)

    def remember(self, path: Path, content: bytes) -> None:
        """Note what this file, or one that goes with it, held when it was read or last written from here."""
        self._known.setdefault(path.resolve(), set()).add(_digest(content))

    def watches(self, path: Path) -> bool:
        return path.resolve() in self._known

    def check_unchanged(self, path: Path) -> None:
        if self.watches(path) and path.is_file() and _digest(path.read_bytes()) not in self._known[path.resolve()]:
            raise InputError(
                "The file has been saved again since it was read, and writing it now would lose those changes",
                "Write to another name, or read it again",
                file=path,
            )


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def same_file(first: Path | None, second: Path) -> bool:
    """Whether two paths lead to one file that exists, also by a link or in another letter case."""
    try:
        return first is not None and first.is_file() and first.samefile(second)
    except OSError:
        return False
