"""The solution that a program's variables hold, whichever solver has put it there."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables

from mbse2hfgt.hfgt.objective import reported
from mbse2hfgt.hfgt.replay import Replay
from mbse2hfgt.hfgt.start_rows import StartRow
from mbse2hfgt.hfgt.state import minimised_value, profile
from mbse2hfgt.hfnmcf.changes import changes_of
from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.evaluation import broken_edits, broken_logic, fractions_in
from mbse2hfgt.model.result import Result
from mbse2hfgt.solvers.workbench.general_system import trajectory_in
from mbse2hfgt.solvers.workbench.layouts import Layout, layout_of
from mbse2hfgt.solvers.workbench.origin import model_of, origin_of
from mbse2hfgt.solvers.workbench.solved import SolvedProgram
from mbse2hfgt.solvers.workbench.translation import Translation


class Held(NamedTuple):
    """`result` is the check against the program's own model. Of its violations, the `faults` concern the program."""

    result: Result
    replay: Replay | None  # also of a schedule that is not valid
    faults: list[str]


def held_in(program: Any, edits: Edits | None = None) -> Held | None:
    """None if the variables hold no solution. They stay as they are."""
    model, objective = model_of(program), origin_of(program).objective
    layout = layout_of(program, model)
    if not layout.holds_values():
        return None
    edits = edits or Edits(program)
    found = Result(model, "feasible", "replay", objective_name=objective, warnings=list(model.warnings))
    if changes := changes_of(edits):
        found = replace(found, changes=changes, program=SolvedProgram(edits))
    if model.system:
        return _of_a_system(program, edits, found)
    replay, faults = Replay(model.net, layout.firings()), fractions_in(layout.starts())
    if not (faults or replay.violations):
        with _state_of(replay, layout, edits) as faults:
            faults += [*broken_edits(edits), *broken_logic(edits)]
            value = reported(objective, minimised_value(replay, objective))
            valid = _with_own_objective(replace(found, objective=value, replay=replay), edits)
        if not faults:
            rows = rows_kept_by(replay, Translation(edits, layout), edits, layout) if valid.changes else []
            return Held(replace(valid, start_rows=rows), replay, [])
    return Held(replace(found, status="invalid", violations=faults or replay.violations), replay, faults)


def _of_a_system(program: Any, edits: Edits, found: Result) -> Held:
    assert found.model.system
    trajectory = trajectory_in(program, found.model.system.coupled)
    faults = [*broken_edits(edits), *broken_logic(edits)]
    if violations := [*trajectory.violations, *faults]:
        return Held(replace(found, status="invalid", violations=violations), None, faults)
    valid = replace(found, objective=reported("cost", trajectory.objective), trajectory=trajectory)
    return Held(_with_own_objective(valid, edits), None, [])


def _with_own_objective(result: Result, edits: Edits) -> Result:
    goals = list(edits.program.component_data_objects(pyo.Objective, active=True))
    value = pyo.value(goals[0], exception=False) if edits.own_objective and len(goals) == 1 else None
    return result if value is None else replace(result, objective=reported("cost", value), objective_name="custom")


@contextlib.contextmanager
def _state_of(replay: Replay, layout: Layout, edits: Edits) -> Iterator[list[str]]:
    """For a while the markings are those of the schedule, as the starts may have been set by hand."""
    if not (edits.rows or edits.bounded or edits.logic or edits.own_objective):
        yield []
        return
    before = [variable.value for variable in edits.built.variables]
    try:
        yield layout.load_and_compare(replay.firings)
    finally:
        for variable, value in zip(edits.built.variables, before, strict=True):
            variable.set_value(value, skip_validation=True)


def rows_kept_by(replay: Replay, translation: Translation, edits: Edits, layout: Layout) -> list[StartRow]:
    """The edits as rows on the starts alone, with the user's own variables at their values.

    What cannot be said so holds all that it speaks of where it is.
    """
    values = [variable.value or 0 for variable in translation.own]
    rows = []
    for _, row in translation.translated:
        # A solver's real values may miss a bound by a hair, and the schedule itself keeps every row.
        spare = max(0, int(-row.excess(replay.firings, values)))
        alone = replace(row, own={}, upper=0)
        rows.append(replace(alone, upper=int(alone.excess(replay.firings)) + spare))
    spoken_of = [(edit, list(identify_variables(row.body))) for edit, row in translation.opaque]
    spoken_of += [(group.parent_component().name, list(group.get_variables())) for group in edits.sets]
    for edit, variables in spoken_of:
        found = [layout.in_starts(variable) for variable in variables if edits.is_built(variable)]
        names = {term.transition for own in found if own for term in own.terms}
        rows.append(_staying(replay, set(replay.starts) if None in found else names, edit))
    return rows + [_staying(replay, set(replay.starts), component.name) for component in edits.logic]


def _staying(replay: Replay, names: set[str], edit: str) -> StartRow:
    def elsewhere(name: str) -> list[tuple[int, int]]:
        return profile([(0, 1), *(change for at in set(replay.starts[name]) for change in ((at, -1), (at + 1, 1)))])

    return StartRow({name: elsewhere(name) for name in sorted(names) if replay.starts.get(name)}, {}, 0, edit=edit)
