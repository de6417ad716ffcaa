"""An activity as SysML v2 text. The same activity gives the same text."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import cast

from mbse2hfgt.activity.diagram import Activity, Gap, Node
from mbse2hfgt.activity.operands import unknown_operands
from mbse2hfgt.base.errors import listing
from mbse2hfgt.base.progress import announce
from mbse2hfgt.formats import tagging
from mbse2hfgt.formats.sysml2.library import library_lines
from mbse2hfgt.formats.sysml2.spelling import MAX_INTEGER, UNITS, Speller, block, one_line, suffixed
from mbse2hfgt.formats.sysml2.text.words import spelled_name
from mbse2hfgt.formats.sysml2.vocabulary import ENDS, LIBRARY, MODES, NAME, PARENT
from mbse2hfgt.formats.sysml2.writing.naming import Declared, Namer
from mbse2hfgt.formats.sysml2.writing.shape import ActionShape, Declaration, NewSuccession
from mbse2hfgt.formats.sysml2.writing.supplies import Amounts, OperandUse, demand_line
from mbse2hfgt.project.enterprise import Capability
from mbse2hfgt.project.network import LinkType

_OF_MODES = ("id", "mode", "mode_cost", "shared")


def activity_to_text(activity: Activity, warnings: list[str]) -> str:
    announce("composing the text")
    if activity.repeats or any(edge.chosen is not None for edge in activity.edges):
        warnings.append("The branches that are chosen and the rounds of loops are options, and are not written.")
    return "\n".join([*_TextWriter(activity, warnings).package(), ""])


def _paragraphs(*paragraphs: Iterable[str]) -> list[str]:
    lines = [line for paragraph in map(list, paragraphs) if paragraph for line in ("", *paragraph)]
    return lines[1:]


class _TextWriter:
    def __init__(self, activity: Activity, warnings: list[str]) -> None:
        self.activity, self.warnings, self.scale = activity, warnings, activity.scale
        self.shape, self.supplies = ActionShape(activity, warnings), OperandUse(activity, warnings)
        self.speller, self.used = Speller(activity.scale.hours_per_day), {"Plan", "Task", "Pool"}
        self.title = Namer().plain(activity.name or "Activity")
        self.operands = [node for node in activity.nodes.values() if node.operand]
        self._name_all()
        self.parameters: dict[Declaration, list[str]] = defaultdict(list)
        self.guards: dict[str, str] = {}
        self.otherwise: dict[Declaration, str] = {}  # the `else` of a decision stands right after it
        self.successions: dict[Declaration | None, list[str]] = defaultdict(list)
        self.inner: dict[Declaration | None, list[Declaration]] = defaultdict(list)
        for piece in self.shape.pieces:
            self.inner[piece.parent].append(piece)
        for arrow in self.shape.arrows:
            self._add_succession(arrow)

    def _name_all(self) -> None:
        activity, tasks = self.activity, [piece for piece in self.shape.pieces if piece.kind == "task"]
        ids = [node.label for node in (*(piece.nodes[0] for piece in tasks), *self.operands)]
        ids += [summary.id for summary in activity.summaries] + [resource.id for resource in activity.resources]
        self.namer = namer = Namer(ids, [self.title])
        self.names: dict[object, Declared] = {}
        for piece in tasks:
            task = piece.nodes[0].task
            assert task
            self.names[piece] = namer.declare(task.id, task.name)
        for node in self.operands:
            self.names["operand", node.label] = namer.declare(node.label, node.operand.name if node.operand else "")
        for kind, items in (("summary", activity.summaries), ("resource", activity.resources)):
            self.names |= {(kind, item.id): namer.declare(item.id, item.name) for item in items}
        numbers: Counter[str] = Counter()
        for piece in (piece for piece in self.shape.pieces if piece.kind != "task"):
            numbers[piece.kind] += 1
            given = piece.nodes[0].name.removesuffix(" (start)") if piece.nodes else ""
            name = spelled_name(namer.plain(given or f"{piece.kind}{numbers[piece.kind]}"))
            self.names[piece] = Declared(name, name, {})

    def package(self) -> list[str]:
        activity = self.activity
        own = ({NAME: activity.name} if activity.name != self.title else {}) | tagging.of_activity(activity)
        if activity.goods:
            self.warnings.append(f"The blocks of the operands {listing(activity.goods)} are left out.")
        unknown = set(unknown_operands(activity))
        body = _paragraphs(
            self._attributes(own),
            (line for node in self.operands for line in self._operand(node, known=node.label not in unknown)),
            self._resources(),
            self._summaries(),
            (f"attribute {name} : ScalarValues::Boolean;" for name in self.guards.values()),
            self._inside(None),
            self._links(),
        )
        action = block(f"action def {spelled_name(self.title)} :> Plan", body)
        imports = [f"private import {LIBRARY}::*;"]
        imports += [f"private import SI::{name};" for unit, name in UNITS.items() if unit in self.speller.units]
        package = spelled_name(suffixed(self.title, "Model"))
        return block(f"package {package}", _paragraphs(imports, action, library_lines(self.used)))

    def _attributes(self, tags: Mapping[str, str]) -> list[str]:
        return [self.speller.attribute(tag, text) for tag, text in tags.items()]

    def _typed(self, keyword: str, key: object, definition: str, tags: Mapping[str, str], *more: str) -> list[str]:
        """`definition` may have a multiplicity after it."""
        declared = self.names[key]
        self.used.add(definition.partition("[")[0])
        stated = declared.tags | {tag: text for tag, text in tags.items() if tag != "id"}
        return block(f"{keyword} {declared.declaration} : {definition}", [*self._attributes(stated), *more])

    def _operand(self, node: Node, *, known: bool) -> list[str]:
        """A multiplicity may not be less than that of a feature which subsets it."""
        assert node.operand
        tags, count = tagging.of_operand(node.operand, self.scale), node.operand.availability
        tags.pop("non_renewable", None)
        fits = known and self.supplies.most[node.label] <= count <= MAX_INTEGER
        if fits or not known:
            del tags["availability"]
        kind = self.supplies.kind(node.label)
        definition = f"{'Pool' if kind == 'part' else 'Stock'}[{count if fits else '*'}]"
        return self._typed(f"ref {kind}", ("operand", node.label), definition, tags)

    def _resources(self) -> Iterator[str]:
        able: dict[str, list[Capability]] = defaultdict(list)
        for capability in self.activity.capabilities:
            able[capability.resource].append(capability)
        tasks = {piece.nodes[0].label: piece for piece in self.shape.pieces if piece.kind == "task"}
        for resource in self.activity.resources:
            tags, lines = tagging.of_resource(resource), []
            count = tags.pop("count", "*")
            if resource.count and resource.count > MAX_INTEGER:
                tags["availability"], count = count, "*"
            namer = Namer((capability.id for capability in able[resource.id]), [self.title])
            for capability in able[resource.id]:
                self.names["capability"] = namer.declare(capability.id, capability.process)
                ways = (self._path(tasks[id], None) for id in capability.performs if id in tasks)
                performs = [f"perform {spelled_name(self.title)}::{way};" for way in ways]
                own = tagging.of_capability(capability, self.scale)
                lines += self._typed("action", "capability", "Capability", own, *performs)
            yield from self._typed("ref part", ("resource", resource.id), f"Resource[{count}]", tags, *lines)

    def _parent(self, id: str) -> list[str]:
        return [f"ref :>> {PARENT} = {self.names['summary', id].reference};"] if id else []

    def _summaries(self) -> Iterator[str]:
        for summary, tags in zip(self.activity.summaries, tagging.of_summaries(self.activity), strict=True):
            yield from self._typed(
                "ref action", ("summary", summary.id), "Summary", tags, *self._parent(summary.parent)
            )

    def _inside(self, parent: Declaration | None) -> list[str]:
        steps = [line for piece in self.inner[parent] for line in self._step(piece)]
        return _paragraphs(steps, self.successions[parent])

    def _step(self, piece: Declaration) -> list[str]:
        name, parameters = self.names[piece].declaration, self.parameters[piece]
        if piece.kind == "task":
            return self._task(piece)
        if piece.kind == "call":
            demands = self._demands(self.supplies.amounts[piece.nodes[0].id])
            return block(f"action {name}", _paragraphs([*parameters, *demands], self._inside(piece)))
        if piece.kind == "terminate":
            return [f"action {name} terminate;"]
        return [one_line(f"{piece.kind} {name}", parameters), *filter(None, [self.otherwise.get(piece)])]

    def _demands(self, amounts: Amounts) -> list[str]:
        return [
            demand_line(key, self.supplies.kind(id), self.names["operand", id].reference, amount)
            for (key, id), amount in amounts.items()
        ]

    def _duration(self, node: Node) -> dict[str, str]:
        return {} if not node.task or node.task.duration is None else {"duration": self.scale.show(node.task.duration)}

    def _task(self, piece: Declaration) -> list[str]:
        first = piece.nodes[0]
        assert first.task
        tags = {tag: text for tag, text in tagging.of_action(first, self.scale).items() if tag not in _OF_MODES}
        more = [*self._parent(first.task.parent), *self.parameters[piece]]
        typed = partial(self._typed, "action", piece, "Task")
        if not first.mode:
            return typed(self._duration(first) | tags, *more, *self._demands(self.supplies.amounts[first.id]))
        shared, variants = self.supplies.shared_by(piece.nodes), []
        own_costs = len({node.task.cost for node in piece.nodes if node.task}) > 1
        for number, node in enumerate(piece.nodes, 1):
            cost = (node.mode_cost or 0) + ((node.task and node.task.cost) or 0) if own_costs else node.mode_cost
            own = self._duration(node) | ({} if cost is None else {"cost": str(cost)})
            body = self._attributes(own) + self._demands(self.supplies.amounts[node.id] - shared)
            variants += block(f"variant action mode{number} : Mode", body)
        self.used.add("Mode")
        tags = {tag: text for tag, text in tags.items() if not (own_costs and tag == "cost")}
        return typed(tags, *more, *self._demands(shared), *block(f"variation action {MODES}", variants))

    def _path(self, piece: Declaration, seen_from: Declaration | None) -> str:
        way = piece.outwards()
        way = way[: way.index(seen_from)] if seen_from else way
        return ".".join(self.names[own].reference if own in self.names else own.kind for own in reversed(way))

    def _add_succession(self, arrow: NewSuccession) -> None:
        source, target, edge = arrow.source, arrow.target, arrow.edge
        owner = next((own for own in source.outwards()[1:] if own in target.outwards()[1:]), None)
        first, second = self._path(source, owner), self._path(target, owner)
        lags = self._lags(arrow.gap) if arrow.gap else {}
        body = self._attributes(lags)
        if edge and edge.probability is not None:
            body.append(self.speller.attribute("probability", repr(edge.probability), inherited=False))
        label = edge.label if edge and source.kind == "decide" else ""
        if label == "else" and source.parent is owner and source not in self.otherwise and not lags:
            self.otherwise[source] = one_line(f"else {second}", body)
            return
        if label:
            body = [line.replace(":>> ", "", 1) for line in body]  # a guarded succession has no type
            head = f"first {first} if {self._guard(label)} then {second}"
        elif arrow.loose and not lags:
            head = f"succession flow from {first}.{self._pin(source, 'out')} to {second}.{self._pin(target, 'in')}"
        else:
            head = "succession : Lag " * bool(lags) + f"first {first} then {second}"
            self.used.update(["Lag"] * bool(lags))
        self.successions[owner].append(one_line(head, body))

    def _guard(self, label: str) -> str:
        if label not in self.guards:
            self.guards[label] = spelled_name(self.namer.plain(label))
        return self.guards[label]

    def _pin(self, piece: Declaration, direction: str) -> str:
        name = f"{direction}put{len(self.parameters[piece]) + 1}"
        self.parameters[piece].append(f"{direction} {name};")
        return name

    def _lags(self, gap: Gap) -> dict[str, str]:
        times = {"lag": gap.least or 0, "max_lag": gap.most}
        stated = {tag: self.scale.show(steps) for tag, steps in times.items() if steps is not None}
        return stated | ({"calendar": gap.calendar} if gap.calendar else {})

    def _links(self) -> Iterator[str]:
        """Those that do not say "not before the finish"."""
        shape = self.shape
        for gap in (gap for gap in self.activity.gaps if not gap.edge):
            if gap.least is None:  # only a maximum: the same bound, read from the other end
                kind = cast(LinkType, gap.type[::-1])
                gap = Gap(gap.id, gap.target, gap.source, kind, -(gap.most or 0), calendar=gap.calendar)
            ends = [shape.entries.get(name) for name in (gap.source, gap.target)]
            pieces = [end.parent if end.kind == "done" else end for end in ends if end]
            if len(pieces) < 2 or not all(pieces):
                self.warnings.append(f"The DurationConstraint {gap.id!r} is left out, as one of its ends is.")
                continue
            self.used.add("Link")
            body = [f"ref :>> {end} = {self._path(own, None)};" for end, own in zip(ENDS, pieces, strict=True) if own]
            yield from block("attribute : Link", body + self._attributes({"type": gap.type} | self._lags(gap)))
