"""Names that must not repeat, and names that count as the same."""

from __future__ import annotations

from collections.abc import Iterable


class UniqueNames:
    """Hands out each name once; a second `Pour` becomes `Pour (2)`."""

    def __init__(self, taken: Iterable[str] = (), pattern: str = "{name} ({number})") -> None:
        self._taken = set(taken)
        self._last: dict[str, int] = {}
        self._pattern = pattern

    def take(self, name: str) -> str:
        unique = name
        while unique in self._taken:
            self._last[name] = self._last.get(name, 1) + 1
            unique = self._pattern.format(name=name, number=self._last[name])
        self._taken.add(unique)
        return unique


def folded(name: str) -> str:
    """A name without its differences of case and spacing."""
    return " ".join(name.split()).casefold()
