"""A table of durations and demands, laid over a drawn activity."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import chain

from mbse2hfgt.activity.diagram import FROM_DATA, Activity, Fact, Flows, Kind, Node
from mbse2hfgt.activity.node_names import NodeNames
from mbse2hfgt.activity.operands import UNKNOWN, lend
from mbse2hfgt.activity.values import ValueParser
from mbse2hfgt.base.errors import InputError, listing, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.base.time.scale import Span, parse_span
from mbse2hfgt.project.data_table import DataRow, DataTable
from mbse2hfgt.project.phrases import holds_in

_LAGGED = re.compile(r"\b[fs][fs](?:[-+]|\s*$)")


def timed_names(table: DataTable | None) -> set[str]:
    """The names that the table gives a duration. A call among them is not expanded."""
    rows = [row for row in table.rows if row.duration] if table else []
    return {folded(word) for row in rows for word in elements_of(row) or [row.id or row.name]}


def elements_of(row: DataRow) -> list[str]:
    """The xmi:ids of a row's actions, without those of the calls that lead to them."""
    return [node.rpartition("/")[2] for node in row.nodes]


def apply_table(
    activity: Activity, table: DataTable, others: set[str], warnings: list[str]
) -> list[tuple[Node, DataRow]]:
    """Fill in what the model leaves open, and return each action with its row.

    `others` names the operands that the options give an availability.
    """
    rows = _matched(activity, table, warnings)
    for node, row in rows:
        _give_duration(node, row, warnings)
        for tag, text in row.tags.items():
            _give_tag(node, tag, text, warnings)
    _give_demands(activity, Flows(activity), rows, table, others, warnings)
    buffers = NodeNames(activity.of_kind(Kind.BUFFER))
    for name, text in table.changeovers.items():
        for buffer in buffers.matching(name)[:1]:
            _give_tag(buffer, "changeovers", text, warnings)
    return rows


def review_predecessors(activity: Activity, rows: list[tuple[Node, DataRow]], warnings: list[str]) -> None:
    """The calls must be wired by now, as a predecessor may lie in another."""
    flows = Flows(activity)
    if unlinked := [node.label for node, row in rows if row.predecessors and _has_more(flows, node, row)]:
        warnings.append(
            f"The table gives {listing(unlinked)} predecessors that the model lacks. Only drawn links count."
        )


def _give_demands(
    activity: Activity,
    flows: Flows,
    rows: list[tuple[Node, DataRow]],
    table: DataTable,
    others: set[str],
    warnings: list[str],
) -> None:
    consumed = {folded(name) for name in table.non_renewable}
    limited = {folded(name) for name in (*table.availability, *others)}
    buffers = NodeNames(activity.of_kind(Kind.BUFFER))
    for name, users in _demands(rows).items():
        found = buffers.matching(name)
        buffer = found[0] if found else activity.add(Node(f"data {name}", Kind.BUFFER, name))
        if not found:
            buffers.add(buffer)
            if folded(name) not in limited:
                buffer.facts["availability"] = Fact("0", UNKNOWN)
        drawn = {edge.target: edge.weight for edge in flows.outgoing[buffer.id]}
        returned = folded(name) not in consumed and (not drawn or bool(flows.returns(buffer.id)))
        for node, amount in users:
            if node.id not in drawn:
                lend(activity, buffer, node.id, amount, returned=returned)
            elif amount != drawn[node.id]:
                kept = f"keeps the {drawn[node.id]} of {name!r} that its flow takes"
                warnings.append(f"{node.label!r} {kept}, not the table's {amount}.")


def _demands(rows: list[tuple[Node, DataRow]]) -> dict[str, list[tuple[Node, int]]]:
    """By operand, the actions that need some of it."""
    users: dict[str, list[tuple[Node, int]]] = defaultdict(list)
    for node, row in rows:
        for name, amount in row.uses.items():
            users[name] += [(node, amount)] * bool(amount)
        if "holds" in row.tags and node.facts["holds"].source == FROM_DATA:
            for hold in holds_in(row.tags["holds"]):  # it needs a buffer, but no flows
                users.setdefault(hold.operand, [])
    return users


def _give_tag(node: Node, tag: str, text: str, warnings: list[str]) -> None:
    stated = node.facts.setdefault(tag, Fact(text, FROM_DATA))
    if not _says_the_same(tag, stated.text, text):
        warnings.append(f"{node.label!r} keeps the {tag} {stated.text} of its {stated.source}, not the table's {text}.")


def _says_the_same(tag: str, first: str, second: str) -> bool:
    one, other = (ValueParser(24).parse(tag, text) for text in (first, second))
    if not isinstance(one, list):
        return bool(one == other)
    pairs = zip(chain(*one), chain(*other), strict=False)
    return len(one) == len(other) and all(
        _same_time(str(a), str(b)) if isinstance(a, Span) else folded(str(a)) == folded(str(b)) for a, b in pairs
    )


def _give_duration(node: Node, row: DataRow, warnings: list[str]) -> None:
    if row.duration:
        stated = node.facts.setdefault("duration", Fact(str(row.duration), FROM_DATA))
        if stated.source != FROM_DATA and not _same_time(stated.text, str(row.duration)):
            kept = f"keeps the duration {stated.text} of its {stated.source}"
            warnings.append(f"{node.label!r} {kept}, not the table's {row.duration}.")


def _has_more(flows: Flows, node: Node, row: DataRow) -> bool:
    """Whether the row names other predecessors than the flows do. A link with a type needs no flow."""
    before = [other for edge in flows.incoming[node.id] for other in flows.tasks_from(edge.source, forward=False)]
    rest = folded(row.predecessors)
    for name in sorted({folded(other.label) for other in before}, key=len, reverse=True):
        rest = rest.replace(name, "")
    return any(not _LAGGED.search(item) and item.strip(' "') for item in re.split("[,;]", rest))


def _same_time(first: str, second: str) -> bool:
    """Tables may spell a time in the step's unit, so times in different units are not compared."""
    one, other = parse_span(first), parse_span(second)
    return one == other or bool(one and other and one.unit and other.unit and one.unit != other.unit)


def _matched(activity: Activity, table: DataTable, warnings: list[str]) -> list[tuple[Node, DataRow]]:
    """Each row also learns its actions, so that the model's record of it outlasts a change of their names."""
    by_id, by_name = defaultdict(list), defaultdict(list)
    for node in activity.of_kind(Kind.ACTION):
        by_id[node.label].append(node)
        for word in {folded(node.label), folded(node.name), folded(node.element)}:
            by_name[word].append(node)
    loose: dict[str, DataRow] = {}
    exact: dict[str, DataRow] = {}
    bound: dict[str, DataRow] = {}
    for row in table.rows:
        word, drawn = row.id or row.name, [name for name in row.nodes if name in activity.nodes]
        # A row for "Pour" also serves "Pour (2)", unless that has a row of its own.
        named = by_name.get(folded(word)) or by_name.get(folded(row.name), [])
        if not (drawn or named or word in by_id):
            if not (table.recorded and row.nodes):
                remedy = suggest(word, by_id)
                raise InputError(f"No action is called {word!r}", remedy, file=table.file, place=f"row {row.row}")
            warnings.append(f"The model no longer has {word!r}, so its recorded row of the data table is not used.")
        bound |= dict.fromkeys(drawn, row)
        exact |= {node.id: row for node in by_id.get(word, ()) if not drawn}
        loose |= {node.id: row for node in named}
    matched = loose | exact | bound
    for name, row in matched.items():
        row.nodes += [name] * (name not in row.nodes)
    return [(activity.nodes[name], row) for name, row in matched.items() if not activity.nodes[name].mode]
