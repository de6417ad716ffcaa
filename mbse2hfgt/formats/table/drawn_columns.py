"""The columns that tie the rows of a task table to a drawn model's actions, and tell namesakes apart."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import Activity, Flows

XMI_ID = "xmi:id"
TITLES = ("in call", "in lane", "comes after", XMI_ID)  # all but the last are only for people to read


def drawn_columns(activity: Activity, *, linked: bool) -> dict[str, dict[str, str]]:
    """By title, the cell for each activity's id. A model whose actions all state their ids needs no such column."""
    actions = [node for node in activity.actions() if (node.mode or 1) == 1]
    if all("id" in node.facts and not node.call for node in actions):
        return {}
    flows = Flows(activity)
    columns: dict[str, dict[str, str]] = {title: {} for title in TITLES}
    for node in actions:
        calls, inner = list[str](), node
        while inner.call:
            inner = activity.nodes[inner.call]
            calls.insert(0, inner.name.removesuffix(" (start)"))
        edges = [] if linked else flows.incoming[node.id]
        before = dict.fromkeys(other.label for edge in edges for other in flows.tasks_from(edge.source, forward=False))
        for title, cell in zip(
            TITLES, (" > ".join(calls), ", ".join(node.lanes), ", ".join(before), node.id), strict=True
        ):
            columns[title][node.label] = cell
    return {title: cells for title, cells in columns.items() if any(cells.values())}
