"""Changes to dicts that can be taken back, so that an edit which fails halfway changes nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

K = TypeVar("K")
V = TypeVar("V")
_ABSENT = object()


class Journal:
    """`version` rises with each change, and `warnings` are those of the changes that stand."""

    def __init__(self) -> None:
        self.version = 0
        self.warnings: list[str] = []
        self._undo: list[tuple[dict[Any, Any], Any, Any]] = []

    def put(self, table: dict[K, V], key: K, value: V) -> None:
        self._undo.append((table, key, table.get(key, _ABSENT)))
        table[key] = value
        self.version += 1

    def drop(self, table: dict[K, V], key: K) -> None:
        if key in table:
            self._undo.append((table, key, table.pop(key)))
            self.version += 1

    @contextmanager
    def atomic(self) -> Iterator[None]:
        changes, warnings = len(self._undo), len(self.warnings)
        try:
            yield
        except BaseException:
            while len(self._undo) > changes:
                table, key, old = self._undo.pop()
                if old is _ABSENT:
                    del table[key]
                else:
                    table[key] = old
            del self.warnings[warnings:]
            raise
