"""The commands `apply` and `diff`."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import mbse2hfgt as hf
from mbse2hfgt.base.origin import same_file
from mbse2hfgt.cli import console, options
from mbse2hfgt.cli.options import Reading, with_reading
from mbse2hfgt.cli.outputs import write_each
from mbse2hfgt.report.difference import difference_lines
from mbse2hfgt.report.terminal import printable

_FOR_THE_TABLE = ("availability", "columns", "assume", "encoding")


@with_reading
def apply(
    reading: Reading,
    path: Annotated[Path, typer.Argument(metavar="MODEL", help="The model to change.")],
    outputs: options.Outputs = None,
    dry_run: Annotated[
        bool, options.flag("--dry-run", help="Show the changes, and write nothing.", panel=options.OUTPUT)
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Put the values of the task table in --data into MODEL. An empty cell, or a missing row, changes nothing."""
    if reading.data is None:
        raise hf.InputError(
            "There is no table to apply", "Name it with --data TABLE. `convert MODEL -o tasks.csv` gives one"
        )
    if not (outputs or dry_run):
        raise hf.InputError("There is nothing to write", "Name the output with -o OUT, or give --dry-run")
    for output in (output for output in outputs or () if same_file(reading.data, output)):
        raise hf.InputError("It is the table that is applied", "Write to another name", file=output)
    keywords = replace(reading, data=None).keywords()
    for_table = {name: keywords.pop(name) for name in _FOR_THE_TABLE}
    with console.busy("Reading", path):
        edit = hf.edit(path, **keywords)
    before = edit.model
    edit.apply(reading.data, **for_table)
    found = hf.diff(before, edit)
    found = replace(found, makespan=None, moved=[], warnings=edit.warnings)
    console.warn(found.warnings)
    if not as_json:
        console.print_lines(difference_lines(found))
    written = [] if dry_run else outputs or []
    if not write_each(written, lambda to: [w for w in hf.write(edit, to) if w not in found.warnings], found.warnings):
        raise typer.Exit(2)
    if as_json:
        console.print_json(found.to_dict() | {"written": list(map(str, written))})


@with_reading
def diff(
    reading: Reading,
    paths: Annotated[
        list[str], typer.Argument(metavar="OLD NEW", help="Two inputs or results. Or what git gives a diff driver.")
    ],
    exit_code: Annotated[bool, options.flag("--exit-code", help="Exit 1 if anything differs.")] = False,
    as_json: options.Json = False,
) -> None:
    """Show what was added, removed and changed from OLD to NEW, and how the schedule has moved."""
    if len(paths) == 1 and "GIT_DIFF_PATH_TOTAL" in os.environ:
        console.print_lines([printable(f"{paths[0]} is not merged yet.")])
        return
    if len(paths) not in (2, 7, 9):
        raise hf.InputError(f"diff compares two files, and was given {len(paths)}", "Give OLD and NEW")
    # git gives the path, and then the file, its hash and its mode for each side.
    sides = paths if len(paths) == 2 else [paths[1], paths[4]]
    if len(paths) > 2 and not as_json:
        console.print_lines(map(printable, [f"--- a/{paths[0]}", f"+++ b/{paths[7 if len(paths) == 9 else 0]}"]))
    try:
        found = hf.diff(*(None if side in ("/dev/null", os.devnull) else side for side in sides), **reading.keywords())
    except hf.InputError as error:
        if len(paths) == 2:
            raise
        console.print_lines([printable(f"  Not compared: {error}")])  # git would stop at an error
        return
    console.warn(found.warnings)
    if as_json:
        console.print_json(found.to_dict())
    else:
        console.print_lines(difference_lines(found))
    raise typer.Exit(int(exit_code and bool(found)))
