"""The names in a file that declares no encoding."""

from __future__ import annotations

import contextlib

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.text import decode


def guessed(names: bytes, warnings: list[str]) -> str:
    """A byte that fits no encoding spoils a name, and not the whole plan."""
    lenient = names.decode(errors="replace")
    broken = lenient.count("\ufffd")
    if 0 < 2 * broken < sum(not letter.isascii() for letter in lenient) - broken:
        warnings.append(
            f"Some names are not whole UTF-8, and have \ufffd in them. If they look wrong, give {Argument('encoding')}."
        )
        return lenient
    with contextlib.suppress(InputError):
        return decode(names, warnings)
    warnings.append(f"The file is not UTF-8, and was read as cp1252. If names look wrong, give {Argument('encoding')}.")
    return names.decode("cp1252", "replace")
