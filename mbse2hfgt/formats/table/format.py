"""Task tables as CSV, TSV and XLSX, and opening any other table."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath

from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.operands import unknown_operands
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.files import read_input
from mbse2hfgt.formats.format import Format, Input, Output
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.table.delimited import find_separator, read_delimited
from mbse2hfgt.formats.table.drawn_columns import drawn_columns
from mbse2hfgt.formats.table.grid import Grid
from mbse2hfgt.formats.text_files import YAML_START, first_lines
from mbse2hfgt.model.source import Files
from mbse2hfgt.project.data_table import DataTable
from mbse2hfgt.project.network import Project

SHEETS = ("csv", "tsv", "xlsx")
_PSPLIB = re.compile(r"^[ \t]*(?:jobs[ \t]+\(incl|file with basedata|PRECEDENCE RELATIONS:?[ \t]*$)", re.M)


def grid_of(file: Input, timing: str) -> Grid:
    """The file's rows. `timing` is the field that this kind of table is about."""
    if file.text is None:
        from mbse2hfgt.formats.table.workbook import read_workbook

        return read_workbook(file.content, timing, file.warnings)
    return read_delimited(file.text, timing)


def read_data(path: Path, options: ReadOptions, warnings: list[str]) -> DataTable:
    """A table of durations and demands for a model's actions."""
    from mbse2hfgt.formats.table.data import read_data_table

    with located(file=path):
        grid = grid_of(Input(path, read_input(path), options=options, warnings=warnings), "duration")
        return read_data_table(grid, str(path), options, warnings)


def outdated(recorded: DataTable | None, model: Input) -> list[str]:
    """What to say of a data table that a model holds a copy of, beside the model or in the working folder."""
    if not (recorded and recorded.recorded):
        return []
    name = PurePath(recorded.file).name
    said = f"The numbers of {name} are those of the model's own copy, made when it was solved."
    for path in (model.path.parent / name, Path(name)):
        with suppress(InputError, OSError, ValueError):
            if path.is_file() and _numbers(read_data(path, model.options, [])) != _numbers(recorded):
                return [f"{said} The file {path} now differs: give {Argument('data', path)} to use that."]
    return []


def _numbers(table: DataTable) -> object:
    rows = [(row.id, str(row.duration), row.uses, row.tags) for row in table.rows]
    return rows, table.availability, table.non_renewable, table.changeovers


def _recognise(file: Input) -> str:
    """Text is a table, unless it has no separator and looks like something else."""
    if file.text is None:
        return "xlsx"
    if find_separator(file.text, "duration") is None:
        lines = first_lines(file.text)
        head = "\n".join(lines)
        if re.search(r'"activities"\s*:', head):
            return "json"  # with something before it, which JSON's own error points at
        if _PSPLIB.search(head) or set(lines[0]) == {"*"}:
            return "sm"
        if YAML_START.match(lines[0]) and YAML_START.match(lines[-1]):
            return "yaml"
    return "csv"


def _read(file: Input, name: str) -> Project:
    from mbse2hfgt.formats.table.tasks import read_tasks

    return read_tasks(grid_of(file, "duration"), file.options, file.warnings)


def _write(output: Output) -> Files:
    """A table can be written of any activity, to be filled in."""
    from mbse2hfgt.formats.table.writer import render_table

    model, linked = output.model, True
    try:
        project = model.project
    except InputError as error:
        if model.activity is None:
            raise
        project, linked = activity_to_project(model.activity, linked=False), False
        output.warnings.append(
            f"{error.cause}, so the table has no predecessors: use it with {Argument('data')}, not on its own."
        )
    assert model.activity
    if model.source.drawn:
        project = replace(project, name="Project")
    more = drawn_columns(model.activity, linked=linked) if model.source.drawn else {}
    return {output.path: render_table(project, output.format, output.warnings, unknown_operands(model.activity), more)}


TASK_TABLES = Format(
    reads=SHEETS,
    read=_read,
    recognise=_recognise,
    takes=("columns", "assume", "encoding"),
    writes=SHEETS,
    write=_write,
    subjects=("model",),
)
