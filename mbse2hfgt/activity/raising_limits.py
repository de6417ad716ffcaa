"""Limits that are not real: those of renewable operands that a single activity exceeds."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

from mbse2hfgt.activity.diagram import Activity, Fact
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.project.network import Operand, Task
from mbse2hfgt.project.units import in_units


def raise_limits(activity: Activity, warnings: list[str]) -> None:
    """Raise each to the least that lets every activity run on its own, in the mode that lacks least."""
    pools = {key: node.operand for key, node in activity.nodes.items() if node.operand and node.operand.renewable}
    limits = {key: _lasting(operand) for key, operand in pools.items()}
    needs = _needs(activity, pools)
    modes = defaultdict(list)
    for key, node in activity.nodes.items():
        if node.task:
            modes[node.task.id].append(Counter[str]() if node.task.duration == 0 else needs[key])
    least = Counter(limits)
    for choices in sorted(modes.values(), key=len):
        needed = min(choices, key=lambda need: sum(max(0, amount - least[key]) for key, amount in need.items()))
        for key, amount in needed.items():
            least[key] = max(least[key], amount)
    raised = []
    for key in (key for key in pools if least[key] > limits[key]):
        node, operand = activity.nodes[key], pools[key]
        # A time without any is a leave, and stays one.
        first, *later = (max(level, least[key]) if level or not limits[key] else 0 for level in _levels(operand))
        changes = [(step, level) for (step, _), level in zip(sorted(operand.changes), later, strict=True)]
        facts = node.facts | {"availability": Fact(str(first), Argument("raise_limits"))}
        activity.add(replace(node, operand=replace(operand, availability=first, changes=changes), facts=facts))
        raised.append(
            f"{operand.id} from {in_units(limits[key], operand.parts)} to {in_units(least[key], operand.parts)}"
        )
    if raised:
        warnings.append(f"{Argument('raise_limits', True)} has raised {', '.join(raised)}.")


def _needs(activity: Activity, pools: dict[str, Operand]) -> dict[str, Counter[str]]:
    """By node, the most that it has of each pool at once."""
    needs: dict[str, Counter[str]] = defaultdict(Counter)
    for edge in activity.edges:
        if edge.source in pools:
            needs[edge.target][edge.source] += edge.weight
    buffers = {operand.id: key for key, operand in pools.items()}
    for key, node in activity.nodes.items():
        if node.task and node.task.holds:
            needs[key] += _held(node.task, buffers)
    return needs


def _held(task: Task, buffers: dict[str, str]) -> Counter[str]:
    """The most that it holds at once, by buffer. Its holds on one operand do not overlap."""
    most = Counter[str]()
    for hold in task.holds:
        most |= Counter({buffers[hold.operand]: hold.amount} if hold.operand in buffers else {})
    return most


def _levels(operand: Operand) -> list[int]:
    return [operand.availability, *(level for _, level in sorted(operand.changes))]


def _lasting(operand: Operand) -> int:
    """The last limit above 0: work that needs more may find no time at all."""
    return next(filter(None, reversed(_levels(operand))), 0)
