"""The outline of MS Project XML, whose rows need not come in its order."""

from __future__ import annotations

from mbse2hfgt.formats.planner.xml_fields import XmlFields
from mbse2hfgt.project.outline import MAX_DEPTH


def parents(tasks: list[XmlFields]) -> tuple[dict[str, str], set[str]]:
    """The summary above each task that has one, and the summaries, all by UID."""
    by_uid: dict[str, XmlFields] = {}
    for task in tasks:
        if not task["UID"] or by_uid.setdefault(task["UID"], task) is not task:
            task.fail("UID", "which is empty or repeated")
        if max(task.number("OutlineLevel"), task["OutlineNumber"].count(".")) > MAX_DEPTH:
            task.fail("UID", f"a task that lies over {MAX_DEPTH} deep in the outline")
    above = _by_number(tasks) or _by_level(tasks)
    holders = set(above.values())
    summaries = {uid for uid, task in by_uid.items() if task.flag("Summary", uid in holders)}
    found = {}
    for uid in above:
        parent = above.get(uid)
        while parent is not None and parent not in summaries:
            parent = above.get(parent)
        if parent is not None:
            found[uid] = parent
    return found, summaries


def _by_number(tasks: list[XmlFields]) -> dict[str, str]:
    """Empty unless each task has an outline number of its own."""
    numbered = {task["OutlineNumber"]: task["UID"] for task in tasks if task["OutlineNumber"]}
    if len(numbered) < len(tasks):
        return {}
    heads = {uid: number.rpartition(".")[0] for number, uid in numbered.items()}
    return {uid: numbered[head] for uid, head in heads.items() if head in numbered}


def _by_level(tasks: list[XmlFields]) -> dict[str, str]:
    above: dict[str, str] = {}
    path: list[tuple[float, str]] = []
    for task in sorted(tasks, key=lambda task: task.number("ID")) if all(task["ID"] for task in tasks) else tasks:
        level = task.number("OutlineLevel", 1)
        while path and path[-1][0] >= level:
            path.pop()
        if path:
            above[task["UID"]] = path[-1][1]
        path.append((level, task["UID"]))
    return above
