"""Why nothing fits: a few of the user's own constraints that cannot hold together, and what would help."""

from __future__ import annotations

import contextlib

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.budget import Budget, OutOfTime
from mbse2hfgt.hfgt.features import CALENDARS, INTERRUPTIONS, ORDER, PRICES, SUPPLY, WINDOWS, Support
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.solvers.conflicts.chains import chain_conflict
from mbse2hfgt.solvers.conflicts.deadlock import where_it_sticks
from mbse2hfgt.solvers.conflicts.rules import Rule, Rulebook
from mbse2hfgt.solvers.conflicts.shortages import shortages
from mbse2hfgt.solvers.conflicts.structures import structure_conflict
from mbse2hfgt.solvers.conflicts.trials import Trials, smallest_conflict
from mbse2hfgt.solvers.reduction.firing_groups import firing_groups
from mbse2hfgt.solvers.reduction.pace import presolving_seconds
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.solvers.settings import Settings

_MOST_LISTED = 12
_NO_TIME = 0.3  # seconds
_SUPPORTS = Support(WINDOWS, SUPPLY, ORDER, CALENDARS, PRICES, INTERRUPTIONS)


def explain(net: Net, settings: Settings, budget: Budget, stated: Net | None = None) -> list[str]:
    """Sentences on a net that is proven infeasible. With less time they are fewer or wider, but still true.

    If the net has been derived from a `stated` one, the remedies are such as that would accept.
    """
    if lacking := _SUPPORTS.lacks(net.features):
        return [f"The reason cannot be told for a model with {lacking}."]
    groups = firing_groups(net)
    if sentences := shortages(net, groups) or where_it_sticks(net, groups):
        return sentences
    if presolving_seconds(net) > max(budget.left, _NO_TIME):
        return [f"There was no time left to find out why nothing fits. Give a longer {Argument('time_limit')}."]
    book = Rulebook(net, groups, stated)
    trials = Trials(book, settings, budget)
    rules, sentences = _without_solving(book, trials.budget) or (None, [])
    if rules is None:
        rules = smallest_conflict(book, lambda net: trials.possible(net) is False, trials.budget)
        sentences = book.sentences(rules) or ["No run of the activity can use up all of its control tokens."]
    return cut_short(sentences) + trials.remedies(rules)


def _without_solving(book: Rulebook, budget: Budget) -> tuple[list[Rule], list[str]] | None:
    windows = book.problem and Windows(book.problem)
    with contextlib.suppress(OutOfTime):
        if not (windows and windows.feasible):
            return chain_conflict(book, budget)
        if rules := structure_conflict(book, windows, budget):
            return rules, book.sentences(rules)
    return None


def cut_short(sentences: list[str]) -> list[str]:
    if len(sentences) <= _MOST_LISTED:
        return sentences
    return [*sentences[: _MOST_LISTED - 1], f"So do {len(sentences) - _MOST_LISTED + 1} more constraints like these."]
