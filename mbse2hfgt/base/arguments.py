"""How a message names an argument: as Python spells it, or on the command line as its flag."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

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
        return spelled([self])

    @property
    def flag(self) -> str:
        flag = "--" + _FLAGS.get(self.name, self.name).replace("_", "-")
        if self.value is None or self.value is True:
            return flag
        pair = self.value if self.key is None else f"{self.key}={self.value}"
        return f"{flag} {self.quote}{pair}{self.quote}"

    @property
    def literal(self) -> str:
        """The value as Python spells it."""
        value = str(self.value)
        return value if self.value is True or re.fullmatch(r"\d+(\.\d+)?|N|DATE|HEADER", value) else repr(value)


def spelled(arguments: Sequence[Argument]) -> str:
    """The arguments as the user would give them. In Python, those of one name make one list or dict."""
    if names_flags():
        return " ".join(argument.flag for argument in arguments)
    return ", ".join(_keyword(name, list(same)) for name, same in groupby(arguments, attrgetter("name")))


def _keyword(name: str, same: list[Argument]) -> str:
    name = name.rpartition(".")[2]
    if same[0].value is None:
        return f"`{name}`"
    if same[0].key is not None:
        return f"`{name}={{{', '.join(f'{each.key!r}: {each.literal}' for each in same)}}}`"
    values = ", ".join(each.literal for each in same)
    return f"`{name}={values}`" if len(same) == 1 else f"`{name}=[{values}]`"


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
