"""The explicit program as an LP or MPS file."""

from __future__ import annotations

from mbse2hfgt.base.atomic import writing
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.format import Format, Output
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.source import Files


def _write(output: Output) -> Files:
    from mbse2hfgt.hfnmcf.export import program_file
    from mbse2hfgt.solvers.workbench.building import on_scenarios, program_of

    program, result = output.program, output.result
    if program is None and result and result.changes:
        program = result.program and result.program.if_unchanged()
        if program is None:
            cause = "The result is of a changed program that is no longer at hand as it was solved"
            raise InputError(cause, "Write the program itself", file=output.path)
    if program is None:
        own = result and result.objective_name != "custom" and not output.model.system
        program = program_of(as_model(output.model), None, result.objective_name if result and own else None)
    if not output.model.system:
        output.warnings.extend(on_scenarios(as_model(output.model)))
    with writing(output.path):  # Pyomo writes by way of a temporary file
        return {output.path: program_file(program, output.format, output.warnings)}


PROGRAMS = Format(writes=("lp", "mps"), write=_write, subjects=("model", "view", "schedule", "no schedule"))
