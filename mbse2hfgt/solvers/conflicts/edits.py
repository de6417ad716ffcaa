"""Which of a program's edits cannot hold together, and with which of the model's own rules."""

from __future__ import annotations

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import listing
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfnmcf.changes import on_bounds
from mbse2hfgt.hfnmcf.edits import ProgramEdit, series_name
from mbse2hfgt.hfnmcf.families import ConstraintRow
from mbse2hfgt.solvers.conflicts import cut_short, explain
from mbse2hfgt.solvers.conflicts.conditions import failing_conditions
from mbse2hfgt.solvers.conflicts.rules import Rulebook
from mbse2hfgt.solvers.conflicts.trials import fewest, smallest_conflict
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.workbench.edited_program import EditedProgram


def explain_edits(run: EditedProgram, budget: Budget, *, on_any_horizon: bool) -> list[str]:
    """Sentences on a program that is proven to have no solution, on any horizon or else within its own."""
    edits, possibility = run.edits, run.possibility
    if not (edits.each or edits.sets or edits.touched):
        return explain(run.net, run.settings, budget) if on_any_horizon else []
    if possibility is None:
        return failing_conditions(edits, run.settings, budget)

    def rules_out(net: Net, rows: list[ConstraintRow]) -> bool:
        sources = {id(row.source) for row in rows}
        own = [(side, row) for side, row in run.translation.translated if id(side.source) in sources]
        return possibility.rules_out(net, own, budget.part(0.3), on_any_horizon=on_any_horizon)

    needed = fewest(edits.each, lambda some: rules_out(run.net, [row for edit in some for row in edit.rows]), budget)
    if not needed:
        return explain(run.net, run.settings, budget) if on_any_horizon else []
    rows = fewest(
        [row for edit in needed for row in edit.rows], lambda some: rules_out(run.net, some), budget.part(0.4)
    )
    book = _rulebook(run, rows)
    rules = smallest_conflict(book, lambda net: rules_out(net, rows), budget)
    opening = [] if on_any_horizon else [f"Within the horizon K = {run.horizon}, these cannot all hold:"]
    kept = {id(row.source) for row in rows}
    named = [_sentence(edit, [row for row in edit.rows if id(row.source) in kept]) for edit in needed]
    return [*opening, *filter(None, named), *cut_short(book.sentences(rules))]


def _rulebook(run: EditedProgram, rows: list[ConstraintRow]) -> Rulebook:
    """Links become rules of their own in a net without forks and joins, unless a row speaks of one of those."""
    book, sources = Rulebook(run.net, firing_groups(run.net)), {id(row.source) for row in rows}
    named = (name for side, row in run.translation.translated if id(side.source) in sources for name in row.weights)
    return book if all(name in book.net.transition for name in named) else Rulebook(run.net, None)


def _sentence(edit: ProgramEdit, rows: list[ConstraintRow]) -> str:
    """`rows` are those of the edit that take part."""
    if not rows:
        return ""
    if edit.bounds:
        return on_bounds(ProgramEdit(series_name([row.body for row in rows]), rows))
    names = [row.source.name for row in rows if row.source.parent_component().name == edit.name]
    some = f", in {listing(names, 6)}" if names and len(rows) < len(edit.rows) else ""
    return f"The program's constraint {edit.name!r} must hold{some}."
