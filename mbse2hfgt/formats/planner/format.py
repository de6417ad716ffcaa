"""The files of MS Project, P6, GanttProject and whatever else MPXJ reads."""

from __future__ import annotations

from functools import partial

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.base.errors import InputError, suggest
from mbse2hfgt.formats.candidates import Choosable, SeveralProjects
from mbse2hfgt.formats.format import Format, Input, Output
from mbse2hfgt.formats.planner.files import read_plan, recognise
from mbse2hfgt.formats.planner.plan import Choice
from mbse2hfgt.model.assembly import as_model, assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Files
from mbse2hfgt.project.names import fold


def _read(file: Input, name: str) -> Model:
    from mbse2hfgt.formats.planner.building import plan_to_project
    from mbse2hfgt.formats.planner.source import PlanSource

    choose = partial(_choose, wanted=file.project)
    found = read_plan(file.content, file.path, name, file.options.encoding, choose, file.warnings)
    plan = found.plan
    activity = project_to_activity(plan_to_project(plan, file.options, file.overrides.availability, file.warnings))
    counts = {"activities": plan.activities, "links": plan.links}
    source = PlanSource(activity=activity, missing=plan.missing, counts=counts, file=found)
    return assemble(source, file.overrides, file.warnings, file.path)


def _choose(choices: list[Choice], wanted: str | None) -> Choice:
    names, found = [choice.name for choice in choices], _fitting(choices, wanted)
    if not found:
        raise InputError(f"The file has no project {wanted!r}", suggest(wanted or "", names))
    if len(found) > 1:
        cause = f"The file has {len(found)} projects {'with activities' if wanted is None else f'called {wanted!r}'}"
        ids = [choice.name if names.count(choice.name) == 1 else choice.key for choice in found]
        candidates = [Choosable(id, c.name, c.title or c.name, c.activities) for id, c in zip(ids, found, strict=True)]
        raise SeveralProjects(cause, candidates)
    return found[0]


def _fitting(choices: list[Choice], wanted: str | None) -> list[Choice]:
    if wanted is None:
        return [choice for choice in choices if choice.activities] or choices[:1]
    return (
        [choice for choice in choices if choice.name == wanted]
        or [choice for choice in choices if choice.key == wanted]
        or [choice for choice in choices if fold(wanted) in (fold(choice.name), fold(choice.title))]
    )


def _check(model: Model, name: str) -> None:
    if name == "xer":
        raise InputError("Only a project that came from P6 can be written as XER", "Write .xml, which P6 imports")


def _write(output: Output) -> Files:
    from mbse2hfgt.formats.planner.exporting import exported

    return {output.path: exported(as_model(output.model), output.result, output.warnings)}


PLANS = Format(
    reads=("mspdi", "xer", "gan", "mpp", "pmxml", "mpxj"),
    read=_read,
    recognise=lambda file: recognise(file.content, file.path),
    takes=("project", "assume", "encoding"),
    writes=("mspdi", "xer"),
    write=_write,
    subjects=("model", "view", "schedule"),
    check=_check,
)
