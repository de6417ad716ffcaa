"""The entry point: one message and an exit status for whatever goes wrong."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from mbse2hfgt.base.arguments import naming_flags
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.cli import commands, console, control, editing, solving
from mbse2hfgt.cli.help import Command, CommandGroup

app = typer.Typer(
    cls=CommandGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Scheduling": [solving.solve, commands.inspect, commands.check],
    "Changing and comparing files": [commands.convert, editing.apply, editing.diff, commands.strip],
    "Tracking and what-if": [control.track, control.sweep, control.risk],
}
for _panel, _commands in _COMMANDS.items():
    for _command in _commands:
        app.command(cls=Command, rich_help_panel=_panel)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        console.print_lines([f"mbse2hfgt {version('mbse2hfgt')}"])
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Make a SysML model schedule itself. Exit status: 0 done, 1 no schedule or a failed check, 2 bad input."""


def main(arguments: list[str] | None = None) -> None:
    console.prepare_streams()
    try:
        with naming_flags():
            try:
                app(arguments, prog_name="mbse2hfgt", windows_expand_args=False)
            except SystemExit:
                console.check_printed()
                raise
    except InputError as error:
        console.say(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        console.say("Error: The machine ran out of memory. Use a coarser unit of time, or a smaller part of the model.")
        sys.exit(2)
    except Exception as error:
        if os.environ.get("MBSE2HFGT_DEBUG"):
            raise
        console.say(
            f"Error: A fault in mbse2hfgt ({type(error).__name__}: {error}). Set "
            "MBSE2HFGT_DEBUG=1 for the details to report."
        )
        sys.exit(2)
