"""An activity's operands as parts and items, and what each step takes and gives of them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from mbse2hfgt.activity.diagram import Activity, Node
from mbse2hfgt.base.errors import listing
from mbse2hfgt.formats.sysml2.spelling import MAX_INTEGER, number, one_line
from mbse2hfgt.formats.sysml2.vocabulary import AMOUNT

Amounts = Counter[tuple[str, str]]  # by `uses` or `produces`, and the operand's id


def demand_line(key: str, kind: str, supply: str, amount: int) -> str:
    """`kind` is part or item."""
    head = f"{'ref' if key == 'uses' else 'out'} {kind} :> {supply}"
    if amount <= MAX_INTEGER:
        return f"{head}[{amount}];"
    return one_line(head, [f"attribute {AMOUNT} = {number(str(amount))};"])


def most_of(each: Iterable[Amounts]) -> Counter[str]:
    """By operand, the largest amount that one step names."""
    most: Counter[str] = Counter()
    for (_, operand), amount in (pair for amounts in each for pair in amounts.items()):
        most[operand] = max(most[operand], amount)
    return most


def _drawn_amounts(activity: Activity, warnings: list[str]) -> dict[str, Amounts]:
    """By node. What the end of a call gives counts for its start."""
    nodes, astray = activity.nodes, []
    starts = {node.end: node.id for node in nodes.values() if node.end}
    found: dict[str, Amounts] = defaultdict(Counter)
    for edge in activity.edges:
        source, target = (nodes[starts.get(end, end)] for end in (edge.source, edge.target))
        step, buffer, key = (target, source, "uses") if source.operand else (source, target, "produces")
        if buffer.operand and (step.task or step.end):
            found[step.id][key, buffer.label] += edge.weight
        elif buffer.operand and edge.weight:
            astray.append(f"{source.label} → {target.label}")
    if astray:
        warnings.append(f"Only an action can take or give an operand, so {listing(astray, 6)} is left out.")
    return found


class OperandUse:
    """A pool is one whose takers each give back what they took. Any other is a stock, whose arcs say the rest."""

    def __init__(self, activity: Activity, warnings: list[str]) -> None:
        self.amounts = _drawn_amounts(activity, warnings)
        self.pools = {node.label for node in activity.nodes.values() if node.operand and node.operand.renewable}
        taken = {node: {id: n for (key, id), n in own.items() if key == "uses"} for node, own in self.amounts.items()}
        for node, amounts in taken.items():
            self.pools -= {id for id, amount in amounts.items() if self.amounts[node]["produces", id] < amount}
        for node, amounts in taken.items():
            self.amounts[node] -= Counter({("produces", id): n for id, n in amounts.items() if id in self.pools})
        self.most = most_of(self.amounts.values())

    def shared_by(self, modes: list[Node]) -> Amounts:
        """What the task has stated for all its modes, as far as they all have it."""
        stated = modes[0].shared or {}
        shared = Counter({(key, id): amount for key, amounts in stated.items() for id, amount in amounts.items()})
        return shared if all(shared <= self.amounts[mode.id] for mode in modes) else Counter()

    def kind(self, id: str) -> str:
        return "part" if id in self.pools else "item"
