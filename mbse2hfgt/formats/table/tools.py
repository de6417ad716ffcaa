"""Telling an export of Jira or Asana by its headers, and which of its columns hold what."""

from __future__ import annotations

from collections.abc import Sequence

from mbse2hfgt.formats.table.grid import Row
from mbse2hfgt.formats.table.headers import REPEATABLE
from mbse2hfgt.formats.table.words import entries, word

JIRA, ASANA = "Jira", "Asana"
# Where an export has several columns for one field, the earliest here that is not empty wins. Links add up.
TOOL_COLUMNS = {
    JIRA: entries(
        """id: issuekey key; name: summary; duration: originalestimate remainingestimate; resources: assignee;
        predecessors: inwardissuelinkblocks; successors: outwardissuelinkblocks;
        parent: parentkey parent parentid; start: customfieldstartdate"""
    ),
    ASANA: entries(
        "resources: assignee; predecessors: blockedbydependencies; successors: blockingdependencies; parent: parenttask"
    ),
}


def tool_of(titles: Sequence[str]) -> str:
    keys = set(map(word, titles))
    if "summary" in keys and ("issuekey" in keys or {"key", "issuetype"} <= keys):
        return JIRA
    return ASANA if {"taskid", "sectioncolumn"} <= keys or {"taskid", "blockedbydependencies"} <= keys else ""


def tool_columns(
    tool: str, titles: Sequence[str], rows: Sequence[Row], given: Sequence[tuple[str, int]]
) -> list[tuple[str, int]]:
    """The fields of the tool's columns, apart from those that the user has given."""
    known, fields, taken = TOOL_COLUMNS.get(tool, {}), {field for field, _ in given}, {index for _, index in given}
    keys = ((word(title), index) for index, title in enumerate(titles) if index not in taken)
    found = [(*known[key], index) for key, index in keys if key in known and known[key][0] not in fields]
    first: dict[str, int] = {}
    for field, _, index in sorted(found, key=lambda column: (not any(row[column[2]] for row in rows), column[1])):
        first.setdefault(field, index)
    return [(field, index) for field, _, index in found if field in REPEATABLE or first[field] == index]
