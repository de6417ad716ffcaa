"""The flows of an edited sketch as successions. One that still says the same keeps its text."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from mbse2hfgt.activity.diagram import Edge, Kind
from mbse2hfgt.activity.facts import Interval
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.editing.linking import type_of
from mbse2hfgt.editing.sketch import SketchNode
from mbse2hfgt.formats.sysml2.editing.work import SketchedAction, WorkWriter
from mbse2hfgt.formats.sysml2.reading.frames import StepFrame, element_id
from mbse2hfgt.formats.sysml2.reading.steps import CONTROL, StatedOrder, is_source
from mbse2hfgt.formats.sysml2.spelling import block, one_line
from mbse2hfgt.formats.sysml2.text.parsing import STRUCTURED
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.text.words import spelled_name
from mbse2hfgt.formats.sysml2.vocabulary import ENDS

_KEYWORDS = {kind: keyword for keyword, kind in CONTROL.items()}


class Host(NamedTuple):
    """What a succession names for a node: a statement, a new action or node, or the word start or done."""

    owner: str
    step: Element | SketchedAction | str


Lags: TypeAlias = tuple[str | None, str | None, str]


class Meant(NamedTuple):
    source: Host
    target: Host
    lags: Lags | None


class Hosts:
    """A node that the language does not need, such as a fork after an action, is a part of its neighbour."""

    def __init__(self, writer: WorkWriter, *, drawn: bool) -> None:
        sketch, self.easel = writer.sketch, writer.easel
        self.nodes: Mapping[str, SketchNode] = sketch.drawn_nodes if drawn else sketch.nodes
        edges, gaps = (sketch.drawn_edges, sketch.drawn_gaps) if drawn else (sketch.edges, sketch.gaps)
        self.edges = [
            e for e in edges.values() if Kind.BUFFER not in (self.nodes[e.source].kind, self.nodes[e.target].kind)
        ]
        self.lags = {
            gap.elements[0]: (gap.least, gap.most, gap.calendar) for gap in gaps.values() if not gap.elements[1:]
        }
        self.ins: dict[str, list[Edge]] = defaultdict(list)
        self.outs: dict[str, list[Edge]] = defaultdict(list)
        for edge in self.edges:
            self.ins[edge.target].append(edge)
            self.outs[edge.source].append(edge)
        # The actions that are modes or variants, with the step that they are those of.
        self.variants: dict[str, Element | SketchedAction] = {
            element_id(mode.chain): frame.element for frame in self.easel.frames for mode in frame.modes
        }
        self.actions: dict[str, Element | SketchedAction] = {}
        for node, work in {} if drawn else writer.work.items():
            self.actions[node] = work.step or work
            if writer.desk.stated(node, "mode"):
                self.variants[node] = work.step or work
            elif work.variants:
                del self.variants[node]
        self._known: dict[str, Host | None] = {}

    def of(self, name: str) -> Host | None:
        if name not in self._known:
            self._known[name] = Host(self.nodes[name].owner, name)  # a new node of its own, unless it has a host
            self._known[name] = self._find(self.nodes[name])
        return self._known[name]

    def _find(self, node: SketchNode) -> Host | None:
        name, implying = node.id, self.easel.implied.get(node.id)
        if step := self.variants.get(name) or self.actions.get(name) or self.easel.elements.get(name):
            return Host(node.owner, step)
        if implying and (implying.kind in STRUCTURED or name.endswith("@terminate")) and self._is_inner(name, implying):
            return Host(node.owner, implying)
        if node.kind in (Kind.INITIAL, Kind.FINAL):
            return (
                None
                if name.endswith("@otherwise")
                else Host(node.owner, "start" if node.kind is Kind.INITIAL else "done")
            )
        return self._neighbour(node) or Host(node.owner, name)

    def _is_inner(self, name: str, step: Element) -> bool:
        return not name.endswith(("@guards", "@otherwise")) or step.kind == "terminate"

    def _task_of(self, node: SketchNode) -> Host | None:
        """The step whose modes part or meet at this node."""
        parting = node.kind is Kind.DECISION
        ends = [edge.target for edge in self.outs[node.id]] if parting else [edge.source for edge in self.ins[node.id]]
        of_modes = (parting or node.kind is Kind.MERGE) and ends and all(end in self.variants for end in ends)
        return self.of(ends[0]) if of_modes else None

    def _neighbour(self, node: SketchNode) -> Host | None:
        ins, outs = self.ins[node.id], self.outs[node.id]
        if task := self._task_of(node):
            return task
        edges = outs if node.kind is Kind.JOIN else ins
        if node.kind is Kind.MERGE or len(edges) != 1 or edges[0].label or edges[0].id in self.lags:
            return None
        other = edges[0].target if node.kind is Kind.JOIN else edges[0].source
        if self.nodes[other].kind in (Kind.ACTION, Kind.INITIAL, Kind.FINAL, node.kind):
            return self.of(other)
        implying = self.easel.implied.get(node.id)
        if implying and implying is self.easel.elements.get(other):
            return self.of(other)
        return self._task_of(self.nodes[other])

    def meant(self) -> dict[str, Meant]:
        """By edge. Those inside a step have no succession."""
        found = {}
        for edge in self.edges:
            source, target = self.of(edge.source), self.of(edge.target)
            if source and target and (source != target or edge.id in self.easel.successions):
                found[edge.id] = Meant(source, target, self.lags.get(edge.id))
        return found


class OrderWriter:
    def __init__(self, writer: WorkWriter) -> None:
        self.writer, self.desk, self.identities = writer, writer.desk, writer.identities
        self.sketch, self.easel, self.splicer = writer.sketch, writer.easel, writer.splicer
        self.hosts = Hosts(writer, drawn=False)
        self.old, self.new = Hosts(writer, drawn=True).meant(), self.hosts.meant()
        self._nodes: dict[str, str] = {}  # the names of new control nodes
        self._frames = {frame.element: frame for frame in reversed(self.easel.frames)}
        self._starting = {meant.source for id, meant in self.old.items() if id in self.easel.successions}

    def write(self) -> None:
        unwritten = {id: meant for id, meant in self.new.items() if self.old.get(id) != meant}
        prefixes: list[Element] = []
        for id, meant in self.old.items():
            if self.new.get(id) != meant:
                prefixes += self._revise(id, meant, unwritten)
        wanted = {meant: id for id, meant in unwritten.items() if not self.sketch.edges[id].label}
        for statement in prefixes:
            if (now := self._as_it_now_reads(statement)) and now in wanted:
                del unwritten[wanted[now]]
            else:
                text = statement.file.text[statement.start + statement.head.then_end : statement.head_end]
                self.splicer.splice(statement, 0, statement.head.then_end + len(text) - len(text.lstrip()), "")
        written = {meant for id, meant in self.new.items() if id not in unwritten and id in self.easel.successions}
        for id, meant in unwritten.items():
            if meant not in written or self.sketch.nodes[self.sketch.edges[id].source].kind is Kind.DECISION:
                self._add(id, meant)
            written.add(meant)
        self._write_links()

    def _revise(self, id: str, old: Meant, unwritten: dict[str, Meant]) -> list[Element]:
        """Change or remove the statements of a flow. Returns those of which it is just the word `then`."""
        prefixes = []
        for succession in self.easel.successions.get(id, ()):
            statement = succession.statement
            if self.splicer.is_gone(statement) or self._lay_in_what_has_gone(old):
                continue
            if succession.is_prefix:
                prefixes.append(statement)
            elif id in unwritten and self._changed_in_place(succession, old, unwritten[id]):
                del unwritten[id]
            else:
                self.splicer.remove(statement)
                if statement.kind == "succession flow":
                    self.desk.warnings.append(f"`{statement.summary}` in line {statement.line} has gone.")
        return prefixes

    def _lay_in_what_has_gone(self, old: Meant) -> bool:
        owners = (host.owner for host in old[:2] if isinstance(host, Host))
        return all(owner in self.sketch.drawn_nodes and owner not in self.sketch.nodes for owner in owners)

    def _changed_in_place(self, succession: StatedOrder, old: Meant, new: Meant) -> bool:
        statement, head = succession.statement, succession.statement.head
        body, first, second = self._ends(new)
        moved = new.source != old.source
        if head.kind == "succession flow" or statement.owner is not body or (moved and not head.source):
            return False
        for end, name, changed in ((head.source, first, moved), (head.target, second, new.target != old.target)):
            if end and changed:
                self.splicer.replace(statement, end, name)
        before, now = (_lag_tags(meant.lags) for meant in (old, new))
        for tag in (tag for tag in now if now[tag] != before[tag]):
            self.writer.values.set(statement, tag, now[tag])
        return True

    def _as_it_now_reads(self, statement: Element) -> Meant | None:
        """A `then` starts from whatever step now comes before it."""
        assert statement.owner
        siblings, node = statement.owner.children, self.sketch.nodes.get(statement.id)
        earlier = reversed(siblings[: siblings.index(statement)])
        source = next((own for own in earlier if is_source(own) and own not in self.splicer.removed), None)
        if not (node and source):
            return None
        starts = source.kind == "first" and str(source.head.source) == "start"
        return Meant(Host(node.owner, "start" if starts else source), Host(node.owner, statement), None)

    def _way(self, host: Host) -> list[StepFrame]:
        """The frames around it, the outermost first."""
        return list(self.desk.layout.frames[host.owner].outwards())[::-1]

    def _ends(self, meant: Meant) -> tuple[Element, str, str]:
        """The body in which a succession can stand, and what it calls its ends there."""
        ways = self._way(meant.source), self._way(meant.target)
        common = sum(first is second for first, second in zip(*ways, strict=False))
        same = meant.source.owner == meant.target.owner
        body = self.desk.layout.bodies[meant.source.owner] if same else ways[0][common - 1].element
        for host, way in ((meant.source, ways[1]), (meant.target, ways[0])):
            if isinstance(host.step, Element) and any(frame.element is host.step for frame in way):
                raise InputError(f"`{host.step.summary}` cannot be linked to a step inside it", "Link two steps")
        if body.kind in STRUCTURED:
            raise InputError("A succession cannot lead into an `if` or a loop, or out of one", "Link the whole")
        first, second = (
            ".".join([*(self._chain(frame) for frame in way[common:]), self.name(host)])
            for host, way in zip((meant.source, meant.target), ways, strict=True)
        )
        return body, first, second

    def _chain(self, frame: StepFrame) -> str:
        if (
            len(frame.chain) == 1
            and frame.outer
            and frame.element.owner in self.desk.names.lineage(frame.outer.element)
        ):
            return self.identities.reference(frame.element)
        return ".".join(
            [self.identities.way_to(frame.chain[0], self.desk.action), *map(self.identities.reference, frame.chain[1:])]
        )

    def name(self, host: Host) -> str:
        step = host.step
        if isinstance(step, Element):
            return self._chain(self._frames[step])
        if isinstance(step, SketchedAction):
            assert step.declared
            return step.declared.reference
        if step not in ("start", "done") and step not in self._nodes:
            keyword, body = _KEYWORDS[self.sketch.nodes[step].kind], self.desk.layout.bodies[host.owner]
            self._nodes[step] = spelled_name(self.identities.numbered(keyword, body))
            self.splicer.add(body, "steps", [f"{keyword} {self._nodes[step]};"])
        return self._nodes.get(step, step)

    def path(self, node: str) -> str:
        """The way to an action from the body of the one that is edited."""
        host = self.hosts.of(node)
        assert host
        return ".".join([*map(self._chain, self._way(host)[1:]), self.name(host)])

    def _add(self, id: str, meant: Meant) -> None:
        edge = self.sketch.edges[id]
        stated = [own.statement for own in self.easel.successions.get(id, ()) if not own.is_prefix]
        guard = stated[0].text_of(stated[0].head.guard) if stated and stated[0].head.guard else ""
        needless = meant.source.step == "start" and meant.source not in self._starting and not edge.label
        if needless and self.sketch.nodes[edge.target].kind is not Kind.MERGE:
            return  # a step that nothing leads to starts with its action
        body, first, second = self._ends(meant)
        lines = self.desk.attributes("" if edge.label else "Lag", _lag_tags(meant.lags))
        odds = self.easel.drawing.probabilities.get(id)
        lines += self.desk.attributes("", {"probability": odds})
        if stated and stated[0].kind == "else onward":
            self.splicer.add(body, "links", [f"first {first};", one_line(f"else {second}", lines)])
            return
        typed = self.desk.typed("Lag") if meant.lags and not edge.label else ""
        head = f"{typed and f'succession{typed} '}first {first}{guard and f' if {guard}'} then {second}"
        self.splicer.add(body, "links", [one_line(head, lines)])

    def _write_links(self) -> None:
        sketch = self.sketch
        for id, gap in sketch.drawn_gaps.items():
            for succession in self.easel.successions.get(id, ()) if sketch.gaps.get(id) != gap else ():
                self.splicer.remove(succession.statement)
        for id, gap in sketch.gaps.items():
            if gap.elements[1:] and sketch.drawn_gaps.get(id) != gap:
                self._add_link(gap)

    def _add_link(self, gap: Interval) -> None:
        source, target = (self.hosts.of(node) for node in gap.elements)
        assert source and target
        body, *ends = self._ends(Meant(source, target, None))
        typed = self.desk.typed("Link")
        lines = [f"ref {':>> ' * bool(typed)}{end} = {name};" for end, name in zip(ENDS, ends, strict=True)]
        tags = {"type": type_of(gap)} | _lag_tags((gap.least, gap.most, gap.calendar))
        self.splicer.add(body, "links", block(f"attribute{typed}", lines + self.desk.attributes("Link", tags)))


def _lag_tags(lags: Lags | None) -> dict[str, str | None]:
    least, most, calendar = lags or (None, None, "")
    return {"lag": least, "max_lag": most, "calendar": calendar or None}
