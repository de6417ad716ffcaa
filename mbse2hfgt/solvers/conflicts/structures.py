"""Conflicts within one cycle structure of a large project, which are found without solving it."""

from __future__ import annotations

from dataclasses import replace

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.solvers.conflicts.rules import Rule, Rulebook
from mbse2hfgt.solvers.conflicts.trials import fewest, smallest_conflict
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.scheduling_problem import Problem
from mbse2hfgt.solvers.reduction.windows import Windows

_LEAST_RULES = 500  # with fewer, solving again and again is quick enough


def structure_conflict(book: Rulebook, windows: Windows, budget: Budget) -> list[Rule] | None:
    """The rules by which some activities would have to overlap, though their operands do not allow that."""
    if len(book.rules) < _LEAST_RULES or (jobs := _contradictory(windows, budget)) is None:
        return None
    part = windows.problem.only(jobs)
    few = fewest(list(range(len(jobs))), lambda some: _is_ruled_out(part.only(some)), budget)
    names = {part.jobs[job][0].transition.activity for job in few}

    def is_among_them(rule: Rule) -> bool:
        if rule.kind in ("lag", "max_lag"):
            return names.issuperset(book.ends(book.net.lags[rule.subject]))
        return rule.kind == "demand" and rule.detail in names

    def rules_out(net: Net) -> bool:
        return _is_ruled_out(presolve(net, coarsen=False))

    rules = list(filter(is_among_them, book.rules))
    return smallest_conflict(book, rules_out, budget, rules) if rules_out(book.only(rules)) else None


def _is_ruled_out(problem: Problem | None) -> bool:
    windows = problem and Windows(problem)
    return bool(windows and windows.feasible and _contradictory(windows, Budget()))


def _contradictory(windows: Windows, budget: Budget) -> list[int] | None:
    from mbse2hfgt.solvers.reduction.arrays import MOST_CLOSED, with_rivals_ordered

    if (problem := windows.problem).has_splits:  # a rival can run between its parts, so neither need go first
        unrivalled = [[replace(mode, holds={}) if mode.split else mode for mode in job] for job in problem.jobs]
        windows = Windows(replace(problem, jobs=unrivalled))
    tied = (jobs for jobs in sorted(windows.structures, key=len) if 1 < len(jobs) <= MOST_CLOSED)
    return next((jobs for jobs in tied if with_rivals_ordered(windows, jobs, budget) is None), None)
