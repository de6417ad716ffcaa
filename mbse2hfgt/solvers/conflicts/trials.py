"""Solving again and again with fewer or looser rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from mbse2hfgt.base.budget import Budget
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.solvers.conflicts.needs import largest_hold
from mbse2hfgt.solvers.conflicts.rules import Rule, Rulebook
from mbse2hfgt.solvers.reduction.pace import presolving_seconds
from mbse2hfgt.solvers.routes.any_net import solve_any
from mbse2hfgt.solvers.settings import Settings

_MOST_REMEDIES = 3
_PREFERRED = ("deadline", "demand", "changeover", "expires", "max_lag", "release", "lag")
T = TypeVar("T")


def fewest(items: list[T], rules_out: Callable[[list[T]], bool], budget: Budget) -> list[T]:
    """Of items that cannot hold together, some that still cannot. As far as there was time, none can be left out."""
    size = 2 * len(items)
    while size > 1 and items and budget.left:
        size = (min(size, 2 * len(items)) + 1) // 2
        for start in reversed(range(0, len(items), size)):
            if budget.left and rules_out(rest := items[:start] + items[start + size :]):
                items = rest
    return items


def smallest_conflict(
    book: Rulebook, rules_out: Callable[[Net], bool], budget: Budget, among: list[Rule] | None = None
) -> list[Rule]:
    """Whole operands are left out first, and then ever smaller blocks of rules."""
    rules = among or book.rules
    for operand in dict.fromkeys(rule.subject for rule in rules if rule.kind == "demand"):
        if not budget.left:
            break
        rest = [rule for rule in rules if not (rule.kind == "demand" and rule.subject == operand)]
        if rules_out(book.only(rest)):
            rules = rest
    return fewest(rules, lambda some: rules_out(book.only(some)), budget)


class Trials:
    def __init__(self, book: Rulebook, settings: Settings, budget: Budget) -> None:
        # A trial that has begun cannot be cut shorter than this.
        self.book, self.budget = book, replace(budget, deadline=budget.deadline - presolving_seconds(book.net))
        self.settings = Settings(threads=settings.threads, seed=settings.seed, any_will_do=True)

    def possible(self, net: Net) -> bool | None:
        """Whether the net has a schedule. None if that was not settled in time."""
        if not self.budget.left:
            return None
        try:
            judge = solve_any(net, self.settings, self.budget.part(0.3))
        except InputError:
            return None
        return True if judge.schedule else False if judge.closed else None

    def remedies(self, rules: list[Rule]) -> list[str]:
        """Single changes, each tried on the whole problem, that give a schedule."""
        # All demands on one operand are eased alike, by more of it.
        distinct = dict.fromkeys(r._replace(detail=None) if r.kind == "demand" else r for r in rules)
        adjustable = [rule for rule in distinct if rule.kind in _PREFERRED and self.book.slack(rule) != 0]
        found: list[str] = []
        for rule in sorted(adjustable, key=lambda rule: _PREFERRED.index(rule.kind)):
            if len(found) < _MOST_REMEDIES and self.budget.left and (by := self._least_change(rule)):
                found.append(self.book.loosened(rule, by)[1])
        return [f"There is a schedule with {', or with '.join(found)}."] if found else []

    def _least_change(self, rule: Rule) -> int | None:
        net, book = self.book.net, self.book
        plenty = sum(t.duration + (t.release or 0) for t in net.transitions) + sum(abs(k.least or 0) for k in net.lags)
        plenty += max((step for place in net.places for step, _ in place.changes), default=0) + 1
        plenty += max((end for t in net.transitions for _, end in t.blackouts), default=0)
        changeover = max((own.duration for place in net.places for own in place.changeovers), default=0)
        plenty += changeover * sum(bool(t.family) for t in net.transitions)
        if rule.kind == "demand":
            plenty = sum(net.takes[t.id].get(rule.subject, 0) + largest_hold(t, rule.subject) for t in net.transitions)
        high = book.slack(rule) or plenty
        if not self.possible(book.loosened(rule, high)[0]):
            return None
        low, stride = 0, 1
        while high - low > 1 and self.budget.left:
            middle = min(low + stride, (low + high) // 2)
            if self.possible(book.loosened(rule, middle)[0]):
                high = middle
            else:
                low, stride = middle, 2 * stride
        return high if high - low <= 1 else None
