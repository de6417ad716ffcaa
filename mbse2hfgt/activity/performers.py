"""A model's blocks as resources, and their operations and allocated behaviours as capabilities."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mbse2hfgt.activity.diagram import Fact
from mbse2hfgt.activity.drawing import Classifier, Operation
from mbse2hfgt.activity.facts import Facts
from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.base.names import UniqueNames, folded
from mbse2hfgt.project.enterprise import Capability, Resource, ResourceKind

# The meta-architecture's own blocks, which HFGT's authors have a model's blocks specialise.
_META = re.compile(
    r"(operand|resource|buffer|independent buffer|transformation resource|transportation resource)( l| r| b_?s?| m| h)?"
)
_KINDS: dict[str, ResourceKind] = {
    "transportation resource": "transport",
    "independent buffer": "buffer",
    "transformation resource": "transformation",
}


def operation_suffix(capability: str) -> str:
    """UML wants a block's operations to differ in name, so those for one process end in their capability's id."""
    return f" [{capability}]"


@dataclass(eq=False)
class Skill:
    """A capability as it is drawn. `elements` are the operations and behaviours that stand for its process."""

    capability: Capability
    facts: dict[str, Fact] = field(default_factory=dict)
    elements: set[str] = field(default_factory=set)
    operation: str = ""


@dataclass(eq=False)
class Performer:
    """A resource as it is drawn. It is `declared` if it lists operations, and so can do nothing else."""

    resource: Resource
    facts: dict[str, Fact]
    skills: list[Skill] = field(default_factory=list)
    declared: bool = False
    lineage: Sequence[Classifier] = ()  # its block, and all that that specialises
    by_process: dict[str, list[Skill]] = field(default_factory=dict)  # its skills, by the folded name of that


class Performers:
    """Blocks with operations, and those of the meta-architecture's kinds, are resources. Others can become ones."""

    def __init__(self, classifiers: Mapping[str, Classifier], facts: Facts) -> None:
        self.classifiers, self.facts = classifiers, facts
        self.found: dict[str, Performer] = {}  # by element, or by the name of a lane
        self.operands: list[str] = []
        self._resource_ids, self._capability_ids = UniqueNames(), UniqueNames()
        for block in (classifier for classifier in classifiers.values() if classifier.is_class):
            meta, is_resource = self._meta(block.element), "Resource" in block.stereotypes
            if _META.fullmatch(folded(block.own_name)) and not is_resource:
                continue
            if "operand" in meta:
                self.operands.append(block.own_name)
            elif meta or is_resource or ("Block" in block.stereotypes and self._can_work(block)):
                self.performer(block.element)

    def _lineage(self, element: str) -> list[Classifier]:
        """A part or a block, with its type and all that that specialises."""
        return [self.classifiers[name] for name in reachable([element], lambda own: self.classifiers[own].generals)]

    def _meta(self, element: str) -> list[str]:
        matches = (_META.fullmatch(folded(general.own_name)) for general in self._lineage(element)[1:])
        return [match[1] for match in matches if match]

    def _can_work(self, block: Classifier) -> bool:
        return not block.abstract and any(own.operations or own.behaviours for own in self._lineage(block.element))

    def performer(self, element: str) -> Performer:
        """The resource that a block, a part or an actor stands for."""
        if element not in self.found:
            lineage, name = self._lineage(element), self.classifiers[element].name
            performer = self.named(element, name, self.facts.about(name, *(own.element for own in lineage)), element)
            performer.lineage = lineage
            performer.resource.kind = next((_KINDS[m] for m in self._meta(element) if m in _KINDS), "transformation")
            for owner in lineage:
                inherited = {folded(skill.capability.process) for skill in performer.skills}
                for operation in owner.operations:
                    performer.declared = True
                    self._add_operation(performer, operation, inherited)
                for behaviour in owner.behaviours:
                    self.skill(performer, behaviour.name).elements.add(behaviour.element)
        return self.found[element]

    def able_to(self, called: str) -> list[Skill]:
        """The capabilities for an operation or a behaviour. A block gives way to those of its parts that work."""
        able = [(p.lineage, skill) for p in self.found.values() for skill in p.skills if called in skill.elements]
        typing = {block.element for lineage, _ in able if not lineage[0].is_class for block in lineage[1:]}
        return [skill for lineage, skill in able if lineage[0].element not in typing]

    def _add_operation(self, performer: Performer, operation: Operation, redefined: set[str]) -> None:
        elements = {operation.element, *operation.methods}
        if folded(operation.name) in redefined:
            self.skill(performer, operation.name).elements |= elements
        else:
            facts = self.facts.about(operation.name, operation.element)
            process = operation.name.removesuffix(operation_suffix(facts["id"].text) if "id" in facts else "")
            skill = self._new_skill(performer, process, facts)
            skill.elements, skill.operation = elements, operation.element

    def named(self, key: str, name: str, facts: dict[str, Fact], element: str) -> Performer:
        id = self._resource_ids.take(facts["id"].text if "id" in facts else name)
        self.found[key] = Performer(Resource(id, None, name=name, element=element), facts)
        return self.found[key]

    def skill(self, performer: Performer, process: str) -> Skill:
        """The resource's capability for this process, made if it has none."""
        known = performer.by_process.get(folded(process))
        return known[0] if known else self._new_skill(performer, process, {})

    def _new_skill(self, performer: Performer, process: str, facts: dict[str, Fact]) -> Skill:
        resource = performer.resource.id
        name = self._capability_ids.take(facts["id"].text if "id" in facts else f"{resource}: {process}")
        performer.skills.append(Skill(Capability(name, resource, process), facts))
        performer.by_process.setdefault(folded(process), []).append(performer.skills[-1])
        return performer.skills[-1]

    def stated(self) -> tuple[list[Resource], list[Capability], list[str]]:
        """The resources with their counts, the capabilities and the operands, apart from any activity."""
        for performer in self.found.values():
            count = performer.facts.get("availability")
            performer.resource.count = count and self.facts.parser.parse("availability", count.text)
        capabilities = [skill.capability for performer in self.found.values() for skill in performer.skills]
        return [performer.resource for performer in self.found.values()], capabilities, self.operands
