"""Writing a command's outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import count
from pathlib import Path

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.windows import InUse
from mbse2hfgt.cli import console

Write = Callable[[Path], list[str]]


def write_each(outputs: Iterable[Path], write: Write, warnings: list[str]) -> bool:
    """Whether all were written. One that is refused does not keep a long solve's result from the others.

    What was meant for a file that another program has open goes into a new one beside it.
    """
    written = True
    for output in outputs:
        refusal = _attempt(write, output, warnings)
        if isinstance(refusal, InUse):
            _attempt(write, _free_name(output), warnings)
        written &= refusal is None
    return written


def _attempt(write: Write, output: Path, warnings: list[str]) -> InputError | None:
    try:
        with console.busy("Writing", output):
            own = write(output)
    except InputError as error:
        console.say(f"Error: {error}")
        return error
    console.warn(own)
    console.say(f"Wrote {output}")
    warnings += own
    return None


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(name for name in names if not name.exists())
