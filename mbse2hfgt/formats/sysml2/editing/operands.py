"""The parts and items of an edited sketch, and what each step takes and gives of them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping

from mbse2hfgt.activity.diagram import Edge, Kind
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.editing.sketch import SketchNode
from mbse2hfgt.formats.sysml2.editing.identity import Identities
from mbse2hfgt.formats.sysml2.reading.frames import PartNeed, element_id
from mbse2hfgt.formats.sysml2.reading.steps import ACTIONS
from mbse2hfgt.formats.sysml2.spelling import MAX_INTEGER, block, one_line
from mbse2hfgt.formats.sysml2.text.syntax import Element
from mbse2hfgt.formats.sysml2.text.words import spelled_name
from mbse2hfgt.formats.sysml2.vocabulary import AMOUNT
from mbse2hfgt.formats.sysml2.writing.naming import Declared
from mbse2hfgt.formats.sysml2.writing.supplies import Amounts, demand_line, most_of


def _amounts(edges: Iterable[Edge], nodes: Mapping[str, SketchNode]) -> dict[str, Amounts]:
    """By action, with the operands by their nodes. A red flow only gives back what was taken."""
    found: dict[str, Amounts] = defaultdict(Counter)
    for edge in edges:
        if nodes[edge.source].kind is Kind.BUFFER:
            found[edge.target]["uses", edge.source] += edge.weight
        elif nodes[edge.target].kind is Kind.BUFFER and not edge.red:
            found[edge.source]["produces", edge.target] += edge.weight
    return found


def _names_a_part(feature: Element) -> bool:
    """Whether a step would still need some of a part, once its redefinition of this has gone."""
    head = feature.head
    return bool(head.value or head.subsets or head.references or head.multiplicity)


class OperandWriter:
    """`body_of` gives the statement that an action's demands stand in, or for a new action the one around it."""

    def __init__(self, identities: Identities, body_of: Callable[[str], Element]) -> None:
        self.identities, self.values, self.desk, self.body_of = identities, identities.values, identities.desk, body_of
        self.sketch, self.easel, self.splicer = self.desk.sketch, self.desk.easel, self.desk.splicer
        sketch = self.sketch
        self.buffers = [node.id for node in sketch.nodes.values() if node.kind is Kind.BUFFER]
        self.amounts = _amounts(sketch.edges.values(), sketch.nodes)
        self.drawn_amounts = _amounts(sketch.drawn_edges.values(), sketch.drawn_nodes)
        self._chains = {element_id(own.supply): own.supply for needs in self.easel.needs.values() for own in needs}
        self._new: dict[str, tuple[Declared, Element]] = {}  # each with where it is declared

    def name_all(self) -> None:
        for node in self.buffers:
            if declared := self.identities.settle(node, self.easel.elements.get(node), self.desk.action):
                self._new[node] = declared, self._home(node)

    def _home(self, buffer: str) -> Element:
        """A new operand belongs to the action, unless a step that is declared elsewhere takes it."""
        action, edges = self.desk.action, self.sketch.outgoing[buffer] | self.sketch.incoming[buffer]
        users = {end for edge in edges.values() for end in (edge.source, edge.target) if end != buffer}
        inside = all(action in (body, *body.owners()) for body in map(self.body_of, users))
        return action if inside else next(own for own in action.owners() if own.kind == "package")

    def write(self) -> None:
        most, drawn_most = most_of(self.amounts.values()), most_of(self.drawn_amounts.values())
        for node in self.buffers:
            if node in self._new:
                self._add(node, most[node])
            else:
                self._change(node, self.easel.elements[node], most[node], drawn_most[node])

    def _kind(self, buffer: str) -> str:
        if part := self.easel.elements.get(buffer):
            return "item" if part.kind == "item" else "part"
        return "item" if self.desk.stated(buffer, "non_renewable") else "part"

    def _add(self, node: str, most: int) -> None:
        (declared, home), count, kind = self._new[node], self.desk.stated(node, "availability"), self._kind(node)
        fits = count is not None and most <= int(count) <= MAX_INTEGER
        definition = "Stock" if kind == "item" else "Pool"
        tags = declared.tags | self.desk.changed(node, "non_renewable", *["availability"] * fits)
        head = f"ref {kind} {declared.declaration}{self.desk.typed(definition)}[{count if fits else '*'}]"
        lines = block(head, self.desk.attributes(definition, tags))
        if home.owner:
            self.splicer.add(home, "values", lines)
        else:
            self.splicer.add_after(self.desk.action.outermost(), lines)

    def _change(self, node: str, part: Element, most: int, drawn_most: int) -> None:
        tags = self.desk.changed(node, "availability")
        if "non_renewable" in tags:
            consumed = tags["non_renewable"] == "true"
            tags["non_renewable"] = None if consumed == (part.kind == "item") else str(consumed).lower()
        for tag, text in tags.items():
            self.values.set(part, tag, text)
        count = self.desk.stated(node, "availability")
        if count and ("availability" in self.sketch.values.get(node, ()) or most > max(int(count), drawn_most)):
            self.values.set_count(part, count, most)

    def _way(self, buffer: str, body: Element) -> str:
        """To an operand, from inside this statement."""
        around = (body, *body.owners())
        if buffer in self._new:
            declared, home = self._new[buffer]
            return ("" if home in around else f"{self.identities.way_to(home, body)}::") + declared.reference
        first, *others = self._chains.get(buffer) or (self.easel.elements[buffer],)
        # From a definition, the parts of an action that uses it are not seen.
        if (
            first.owner
            and first.owner.kind in ACTIONS
            and not any(first.owner in self.desk.names.lineage(own) for own in around)
        ):
            cause = f"{body.qualified_name()!r} cannot name {first.label!r}, which belongs to {first.owner.label!r}"
            raise InputError(cause, "Declare the operand in a package that both can see")
        return ".".join([self.identities.way_to(first, body), *map(self.identities.reference, others)])

    def demands(self, amounts: Amounts, body: Element) -> list[str]:
        return [demand_line(key, self._kind(b), self._way(b, body), n) for (key, b), n in amounts.items() if n]

    def set_demands(self, step: Element, wanted: Amounts) -> None:
        needs: dict[tuple[str, str], list[PartNeed]] = defaultdict(list)
        for need in self.easel.needs.get(step, ()):
            needs[need.key, element_id(need.supply)].append(need)
        for buffer in self.buffers:
            if (step.id, buffer) in self.easel.performs and not wanted["uses", buffer]:
                cause = f"{step.label!r} is performed by one of {self.sketch.nodes[buffer].name!r}"
                raise InputError(cause, "Remove the `perform` or the `allocate` that says so")
        for key in dict.fromkeys([*needs, *wanted]):
            if not needs[key]:
                self.splicer.add(step, "values", self.demands(Counter({key: wanted[key]}), step))
            elif sum(need.amount for need in needs[key]) != wanted[key]:
                for index, need in enumerate(needs[key]):
                    self._set_amount(step, need.feature, 0 if index else wanted[key])

    def _set_amount(self, step: Element, feature: Element, amount: int) -> None:
        """What is inherited is redefined, so that the other steps of its type keep theirs."""
        stated = bool(self.easel.attributes.amount(feature))
        inherits = any(own.head.multiplicity for own in self.desk.names.all_redefined(feature))
        if feature.owner is not step and not feature.label:
            raise InputError(f"{step.label!r} inherits `{feature.summary}`, which has no name", "Give it one")
        if feature.owner is not step:
            head = f"ref {feature.kind} :>> {spelled_name(feature.label)}".replace("ref ref", "ref", 1)
            value = self.desk.speller.attribute(AMOUNT, str(amount), inherited=stated)
            self.splicer.add(step, "values", [one_line(head, [value])])
        elif not amount and not any(map(_names_a_part, self.desk.names.all_redefined(feature))):
            self.splicer.remove(feature)
        elif stated or inherits or amount > MAX_INTEGER:
            self.values.set(feature, AMOUNT, str(amount))
        else:
            self.values.set_multiplicity(feature, str(amount))
