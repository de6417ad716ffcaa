"""The links of a plan as its activities meet them: their own, and those of the summaries above them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from mbse2hfgt.base.graphs import topological
from mbse2hfgt.formats.planner.plan import Plan, PlanLink, PlanRow


class Network:
    """Rows are known by their keys. `order` has the tasks, each after those that it depends on."""

    def __init__(self, plan: Plan) -> None:
        self.rows = {row.key: row for row in (*plan.foreign, *plan.rows)}
        self.foreign = {row.key for row in plan.foreign}
        self._by_id = {row.id: row for row in plan.rows}
        self.under: dict[str, list[PlanRow]] = defaultdict(list)  # the tasks under a summary, at any depth
        self.tasks = [row for row in plan.rows if row.kind == "task"]
        for row in self.tasks:
            for summary in self.above(row):
                self.under[summary.key].append(row)
        self._into, self._out_of = defaultdict[str, list[PlanLink]](list), defaultdict[str, list[PlanLink]](list)
        self.of_efforts: dict[str, list[PlanLink]] = defaultdict(list)
        for tie in plan.ties:
            ends = [self.rows[tie.source], self.rows[tie.target]]
            if followers := [row for row in ends if row.follows]:
                self.of_efforts[followers[0].key] += [tie] * (len(followers) == 1)
            elif all(row.kind != "summary" or self.under[row.key] for row in ends):
                self._into[tie.target].append(tie)
                self._out_of[tie.source].append(tie)
        self._last: dict[str, set[str]] = {}
        self.order = self._ordered(plan)

    def above(self, row: PlanRow) -> Iterator[PlanRow]:
        while row.parent:
            yield (row := self._by_id[row.parent])

    def into(self, row: PlanRow) -> list[PlanLink]:
        """A link to a summary's finish binds its last tasks, and one to its start binds all."""
        inherited = ((summary, tie) for summary in self.above(row) for tie in self._into[summary.key])
        passed = [tie for summary, tie in inherited if tie.type[1] == "S" or row.key in self._last_under(summary.key)]
        return self._into[row.key] + passed

    def out_of(self, row: PlanRow) -> list[PlanLink]:
        return [tie for source in (row, *self.above(row)) for tie in self._out_of[source.key]]

    def bound_by(self, tie: PlanLink) -> list[PlanRow]:
        """The tasks that a link to a summary binds."""
        rows = self.under[tie.target]
        return rows if tie.type[1] == "S" else [row for row in rows if row.key in self._last_under(tie.target)]

    def _last_under(self, summary: str) -> set[str]:
        if summary not in self._last:
            inside = {row.key for row in self.under[summary]}
            plain = (tie for key in inside for tie in self._out_of[key] if tie.type == "FS" and tie.minutes >= 0)
            self._last[summary] = inside - {tie.source for tie in plain if tie.target in inside}
        return self._last[summary]

    def _ordered(self, plan: Plan) -> list[PlanRow]:
        """A summary is two vertices: one before all that lies under it, and one after."""
        following: dict[tuple[str, bool], list[tuple[str, bool]]] = {}
        for row in self.rows.values():
            following[row.key, False], following[row.key, True] = [(row.key, True)], []
        for row in plan.rows:
            if row.parent:
                parent = self._by_id[row.parent].key
                following[parent, False].append((row.key, False))
                following[row.key, True].append((parent, True))
        for key, ties in self._out_of.items():
            following[key, True] += [(tie.target, False) for tie in ties]
        ordered = (self.rows[key] for key, done in topological(following) if done and key not in self.foreign)
        return list(dict.fromkeys([*(row for row in ordered if row.kind == "task"), *self.tasks]))  # cycles last
