"""Writing a command's outputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.cli import console


def say_written(write: Callable[[Path], list[str]], output: Path) -> list[str]:
    with console.busy("Writing", output):
        warnings = write(output)
    console.warn(warnings)
    console.say(f"Wrote {output}")
    return warnings


def write_each(outputs: Iterable[Path], write: Callable[[Path], list[str]], warnings: list[str]) -> bool:
    """One that is refused does not keep a long solve's result from the others. Returns whether all were written."""
    written = True
    for output in outputs:
        try:
            warnings += say_written(write, output)
        except InputError as error:
            console.say(f"Error: {error}")
            written = False
    return written
