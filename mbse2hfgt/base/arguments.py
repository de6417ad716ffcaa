"""How a message names an argument: as Python spells it, or on the command line as its flag."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

_AS_FLAGS = ContextVar("as_flags", default=False)
# The flags that are not simply the argument's name.
_FLAGS = {"columns": "column", "holidays": "holiday", "read.format": "from", "write.format": "to"}


@dataclass(frozen=True)
class Argument:
    """An argument, perhaps with a value, or with a value for one key. A value in capitals is a placeholder.

    `quote` is put around the value on the command line.
    """

    name: str
    value: object = None
    key: str | None = None
    quote: str = ""

    def __str__(self) -> str:
        return self.flag if _AS_FLAGS.get() else self.keyword

    @property
    def flag(self) -> str:
        flag = "--" + _FLAGS.get(self.name, self.name).replace("_", "-")
        if self.value is None or self.value is True:
            return flag
        pair = self.value if self.key is None else f"{self.key}={self.value}"
        return f"{flag} {self.quote}{pair}{self.quote}"

    @property
    def keyword(self) -> str:
        name, value = self.name.rpartition(".")[2], str(self.value)
        if self.value is None:
            return f"`{name}`"
        if self.value is not True and not re.fullmatch(r"\d+(\.\d+)?|N|DATE|HEADER", value):
            value = repr(value)
        return f"`{name}={value}`" if self.key is None else f"`{name}={{{self.key!r}: {value}}}`"


def names_flags() -> bool:
    return _AS_FLAGS.get()


@contextmanager
def naming_flags(flags: bool = True) -> Iterator[None]:
    """Inside, messages name the command line's flags."""
    token = _AS_FLAGS.set(flags)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)
