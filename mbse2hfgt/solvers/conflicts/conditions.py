"""Which of a program's conditions cannot hold together, where nothing is known of them but their rows."""

from __future__ import annotations

import contextlib
from collections import defaultdict

from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfnmcf.changes import on_bounds
from mbse2hfgt.hfnmcf.edits import Edits
from mbse2hfgt.hfnmcf.families import ConstraintRow, row_of
from mbse2hfgt.solvers.conflicts.trials import fewest
from mbse2hfgt.solvers.programs.pyomo_solving import has_no_solution
from mbse2hfgt.solvers.settings import Settings

_DYNAMICS = ("place_state", "transition_state", "duration", "squared", "stays_started")
_QUANTIFIED = ("capacity", "exogenous", "ramp")
_MOST_LISTED = 12


def failing_conditions(edits: Edits, settings: Settings, budget: Budget) -> list[str]:
    """Sentences that name the user's edits and the built conditions which cannot hold together, by leaving them out."""
    dynamics: list[ConstraintRow] = []
    built: dict[str, list[ConstraintRow]] = defaultdict(list)
    for row in edits.kept:
        family, index = row.parent_component().local_name, row.index()
        parts = index if isinstance(index, tuple) else (index,)
        subject = f"{parts[0]} of {parts[1]!r}" if family in _QUANTIFIED and parts[1:] else repr(parts[0])
        sentence = f"The {family.replace('_', ' ')} condition on {subject}."
        (dynamics if family in _DYNAMICS else built[sentence]).append(row_of(row))
    own = {on_bounds(e) if e.bounds else f"The program's constraint {e.name!r}.": e.rows for e in edits.each}
    groups = own | built

    def rules_out(sentences: list[str]) -> bool:
        rows = dynamics + [row for sentence in sentences for row in groups[sentence]]
        with contextlib.suppress(OutOfTime):
            return has_no_solution(edits.program, rows, settings, budget).rules_all_out
        return False

    with edits.bounds_lifted():
        needed = fewest(list(own), lambda some: rules_out([*some, *built]), budget)
        needed += fewest(list(built), lambda some: rules_out([*needed, *some]), budget)
    more = ["And more."] if len(needed) > _MOST_LISTED else []
    opening = f"Within {len(edits.program.k)} steps, the state equations cannot meet all of these:"
    return [opening, *needed[:_MOST_LISTED], *more]
