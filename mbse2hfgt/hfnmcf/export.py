"""A program as an LP or MPS file, in the part of each format that its readers agree on.

Pyomo's own writers go beyond that part, and leave their working data on the program.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from mbse2hfgt.base.errors import listing
from mbse2hfgt.hfnmcf.export_form import FileColumn, FileForm, FileRow
from mbse2hfgt.hfnmcf.pyomo_log import without_pyomo_log
from mbse2hfgt.hfnmcf.transforming import transformed

_RELATIONS = {"E": "=", "G": ">=", "L": "<="}
_NEGATED = "The objective is negated: its minimum is minus the program's maximum."


def program_file(program: Any, extension: str, warnings: list[str]) -> bytes:
    """Names are readable, as in `U_minus(A,3)`, but hold nothing that these formats could take for syntax."""
    with without_pyomo_log():
        plain, _ = transformed(_with_objective(program))
        form = FileForm(plain)
    if quadratic := [row.label for row in (form.objective, *form.rows) if row.quadratic]:
        warnings.append(f"The file has quadratic terms in {listing(quadratic, 4)}. GLPK and CBC cannot be given it.")
    if form.sets:
        sets = listing((own.label for own in form.sets), 4)
        warnings.append(f"The file has the special ordered sets {sets}. GLPK and HiGHS cannot be given it.")
    if extension == "mps" and form.maximise:
        warnings.append(f"Not every reader of MPS can maximise. {_NEGATED}")
    lines = _mps(form) if extension == "mps" else _lp(form)
    return "".join(line + "\n" for line in lines).encode()


def _with_objective(program: Any) -> Any:
    """A program without an objective asks for any solution."""
    if list(program.component_data_objects(pyo.Objective, active=True)):
        return program
    copy = program.clone()
    copy.add_component("no objective", pyo.Objective(expr=0))
    return copy


def _number(value: float) -> str:
    """The shortest text that is read as the same number."""
    return repr(value + 0.0).removesuffix(".0")


def _signed(value: float) -> str:
    return _number(value) if value < 0 else "+" + _number(value)


def _comments(form: FileForm, mark: str) -> Iterator[str]:
    yield f"{mark} Written by mbse2hfgt"
    if form.labels.key:
        yield f"{mark} Key to the names:"
        yield from (f"{mark} {line}" for line in form.labels.key_lines())


def _lp(form: FileForm) -> Iterator[str]:
    yield from _comments(form, "\\")
    yield "max" if form.maximise else "min"
    yield from _lp_row(form.objective)
    yield "s.t."
    for row in form.rows:
        yield from _lp_row(row)
    yield "bounds"
    for column in form.columns:
        upper = "+inf" if column.upper == math.inf else _number(column.upper)
        if not column.binary:
            yield f" {_number(column.lower)} <= {column.label} <= {upper}"
    # `binary` resets a variable's bounds, so one with tighter bounds is `general`.
    for section, binary in (("general", False), ("binary", True)):
        if labels := [f" {column.label}" for column in form.columns if column.integer and column.binary == binary]:
            yield from (section, *labels)
    if form.sets:
        yield "sos"
    for own in form.sets:
        yield f" {own.label}: S{own.level}::"
        yield from (f" {label}:{_number(weight)}" for label, weight in own.members)
    yield "end"


def _lp_row(row: FileRow) -> Iterator[str]:
    objective = row.sense == "N"
    yield f"{row.label}:"
    yield from (f" {_signed(factor)} {label}" for label, factor in row.linear)
    if row.quadratic:
        yield " + ["
        for first, second, factor in row.quadratic:
            product = f"{first}^2" if first == second else f"{first} * {second}"
            yield f" {_signed(2 * factor if objective else factor)} {product}"
        yield " ] / 2" if objective else " ]"
    if not objective:
        yield f" {_RELATIONS[row.sense]} {_number(row.side)}"


def _mps(form: FileForm) -> Iterator[str]:
    yield from _comments(form, "*")
    objective = form.objective
    if form.maximise:
        yield f"* {_NEGATED}"
        linear = [(label, -factor) for label, factor in objective.linear]
        objective = FileRow(objective.label, linear, [(x, y, -factor) for x, y, factor in objective.quadratic])
    rows = [objective, *form.rows]
    yield "NAME HFNMCF FREE"  # without the last word, CBC reads short names by their position in the line
    yield "ROWS"
    yield from (f" {row.sense} {row.label}" for row in rows)
    yield "COLUMNS"
    yield from _mps_columns(form.columns, rows)
    yield "RHS"
    yield from (f" RHS {row.label} {_number(row.side)}" for row in rows if row.side)
    yield "BOUNDS"
    for column in form.columns:
        yield from _mps_bounds(column)
    if form.sets:
        yield "SOS"
    for own in form.sets:
        yield f" S{own.level} {own.label}"
        yield from (f"    {label} {_number(weight)}" for label, weight in own.members)
    for row in rows:
        yield from _mps_quadratic(row)
    yield "ENDATA"


def _mps_columns(columns: list[FileColumn], rows: list[FileRow]) -> Iterator[str]:
    entries: dict[str, list[str]] = {column.label: [] for column in columns}
    for row in rows:
        for label, factor in row.linear:
            entries[label].append(f" {label} {row.label} {_number(factor)}")

    def section(*, integer: bool) -> Iterator[str]:
        for column in columns:
            if column.integer == integer:  # one that is only in quadratic terms must be declared too
                yield from entries[column.label] or [f" {column.label} {rows[0].label} 0"]

    if any(column.integer for column in columns):
        yield " MARKER 'MARKER' 'INTORG'"
        yield from section(integer=True)
        yield " MARKER 'MARKER' 'INTEND'"
    yield from section(integer=False)


def _mps_bounds(column: FileColumn) -> Iterator[str]:
    """Both bounds are stated, as some readers take a whole variable without them for a binary one."""
    label, lower, upper, _ = column
    if column.binary:
        yield f" BV BOUND {label}"
    elif lower == upper:
        yield f" FX BOUND {label} {_number(lower)}"
    elif (lower, upper) == (-math.inf, math.inf):
        yield f" FR BOUND {label}"
    else:
        yield f" MI BOUND {label}" if lower == -math.inf else f" LO BOUND {label} {_number(lower)}"
        yield f" PL BOUND {label}" if upper == math.inf else f" UP BOUND {label} {_number(upper)}"


def _mps_quadratic(row: FileRow) -> Iterator[str]:
    """The objective has one triangle of Q in ½ x'Qx. A constraint has all of Q in x'Qx."""
    objective = row.sense == "N"
    if row.quadratic:
        yield "QUADOBJ" if objective else f"QCMATRIX {row.label}"
    for first, second, factor in row.quadratic:
        if first == second:
            yield f" {first} {first} {_number(2 * factor if objective else factor)}"
        elif objective:
            yield f" {first} {second} {_number(factor)}"
        else:
            yield f" {first} {second} {_number(factor / 2)}"
            yield f" {second} {first} {_number(factor / 2)}"
