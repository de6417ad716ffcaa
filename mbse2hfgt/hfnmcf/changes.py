"""A program's edits in sentences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import pyomo.environ as pyo

from mbse2hfgt.base.errors import counted, listing
from mbse2hfgt.hfnmcf.availability import availabilities_of
from mbse2hfgt.hfnmcf.edits import Edits, ProgramEdit
from mbse2hfgt.hfnmcf.families import ConstraintRow
from mbse2hfgt.hfnmcf.program import objective_of

_MOST_BOUNDS = 12


def changes_of(edits: Edits) -> list[str]:
    """One sentence for each thing that the user has changed. There are none for a program as it was built."""
    built = availabilities_of(edits.program).built
    changes = [
        f"The availability of {name!r} is {n}, and was {built[name]}." for name, n in edits.availabilities.items()
    ]
    changes += _on_rows(edits)
    changes += [f"The {own.ctype.__name__} {own.name!r} was added." for own in edits.logic]
    sets = dict.fromkeys(group.parent_component().name for group in edits.sets)
    changes += [f"The SOSConstraint {name!r} was added." for name in sets]
    bounds = [edit for edit in edits.each if edit.bounds]
    changes += [on_bounds(edit) for edit in bounds[:_MOST_BOUNDS]]
    if len(bounds) > _MOST_BOUNDS:
        changes.append(f"Another {len(bounds) - _MOST_BOUNDS:,} series of variables are fixed or bounded.")
    for variables, what in ((edits.relaxed, "need not be whole"), (edits.widened, "have wider bounds")):
        counts = Counter(variable.parent_component().name for variable in variables)
        changes += [f"{count:,} of the entries of {name} {what}." for name, count in counts.items()]
    return changes + _on_objective(edits)


def _on_rows(edits: Edits) -> Iterator[str]:
    sizes = {family.name: len(family.rows) for family in edits.built.families}
    for edit in edits.each:
        changed = edits.touched[edit.name].changed if edit.name in edits.touched else 0
        if edit.name in sizes and len(edit.rows) > changed:
            yield f"The family {edit.name!r} has {counted(len(edit.rows) - changed, 'row')} more."
        elif not (edit.bounds or edit.name in sizes):
            rows = f", with {len(edit.rows):,} rows" if len(edit.rows) > 1 else ""
            yield f"The constraint {edit.name!r} was added{rows}."
    for name, touched in edits.touched.items():
        for count, what in ((touched.changed, "changed"), (touched.off, "turned off")):
            if count == sizes[name]:
                yield f"The family {name!r} was {what}."
            elif count:
                yield f"{count:,} of the {sizes[name]:,} rows of {name!r} {'was' if count == 1 else 'were'} {what}."


def _on_objective(edits: Edits) -> list[str]:
    if not edits.own_objective:
        return []
    goals = list(edits.program.component_data_objects(pyo.Objective, active=True))
    if len(goals) != 1:
        return [f"The objectives {listing(goal.name for goal in goals)} are active." if goals else "Z was turned off."]
    goal = objective_of(edits.program)
    return [
        f"The objective is the user's own: {goal.name!r} is {'minimised' if goal.is_minimizing() else 'maximised'}."
    ]


def on_bounds(edit: ProgramEdit) -> str:
    limits = dict.fromkeys(map(_limit, edit.rows))
    return f"{edit.name} {next(iter(limits)) if len(limits) == 1 else 'is fixed or bounded'}."


def _limit(row: ConstraintRow) -> str:
    if row.lower == row.upper:
        return f"is fixed at {row.lower:.12g}"
    sides = [f"{word} {n:.12g}" for word, n in (("at least", row.lower), ("at most", row.upper)) if n is not None]
    return f"is {' and '.join(sides)}"
