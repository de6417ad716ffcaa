"""Which statements of an action are its steps, and which successions join them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from mbse2hfgt.activity.diagram import Kind
from mbse2hfgt.formats.sysml2.text.names import Chain, Resolver
from mbse2hfgt.formats.sysml2.text.parsing import CASES, STRUCTURED
from mbse2hfgt.formats.sysml2.text.syntax import Element, QualifiedName
from mbse2hfgt.formats.sysml2.vocabulary import MODES, in_library

CONTROL = {"fork": Kind.FORK, "join": Kind.JOIN, "decide": Kind.DECISION, "merge": Kind.MERGE}
ACTIONS = ("action", *CASES)
SUCCESSIONS = ("succession", "succession flow", "onward", "else onward")
CONNECTORS = (*SUCCESSIONS, "flow", "message", "bind", "allocate", "connect", "connection", "interface", "endless")

_WORK = (*ACTIONS, "accept", "send")
_STEPS = (*_WORK, *STRUCTURED, *CONTROL, "assign", "terminate")
_NO_FEATURES = ("comment", "import", "package", "dependency", "unknown", "result", "transition", "expose", "filter")
_NO_OCCURRENCES = ("attribute", "ref", "enum", "metadata")


class StatedOrder(NamedTuple):
    """An end is a declaration, or a name. A `then` that nothing comes before has no source."""

    statement: Element
    source: Element | QualifiedName | None
    target: Element | QualifiedName
    doubt: str = ""  # why its author may have meant another source

    @property
    def is_prefix(self) -> bool:
        """Whether it is only the word `then` before its target."""
        return self.target is self.statement


def is_source(statement: Element) -> bool:
    """Whether a `then` after it starts from it: it is the nearest occurrence before that (SysML 7.17.4)."""
    if statement.head.is_def or statement.is_parameter or statement.kind == "alias":
        return False
    untyped = statement.kind == "ref" and not statement.flags.isdisjoint(("snapshot", "timeslice", "individual"))
    return untyped or statement.kind not in (*_NO_FEATURES, *CONNECTORS, *_NO_OCCURRENCES)


def is_collection(step: Element) -> bool:
    """`action parts[*]` says that there may be any number of such steps. It is none itself."""
    bounds = step.head.multiplicity
    if bounds and bounds.upper.operator == "many":
        return bounds.lower is None or bounds.lower.operands == ("0",)
    return not bounds and any(name.last == "subactions" for name in step.head.redefines)


def successions_in(owner: Element) -> Iterator[StatedOrder]:
    source: Element | QualifiedName | None = None
    doubt = "nothing comes before it"
    for statement in owner.children:
        head = statement.head
        if head.kind in SUCCESSIONS and head.target:
            yield StatedOrder(statement, head.source or source, head.target, "" if head.source else doubt)
        elif "then" in head.flags and head.kind not in CONNECTORS:
            yield StatedOrder(statement, source, statement, doubt)
        if is_source(statement):
            source, doubt = head.source if head.kind == "first" else statement, _doubt_of_source(statement)
        else:
            doubt = _doubt_of_skipping(statement, source) or doubt


def _doubt_of_source(source: Element) -> str:
    if source.kind in (*_STEPS, "first") or "then" in source.flags or "event" in source.flags:
        return ""
    return f"it starts from `{source.summary}`, which is declared before it and is no action"


def _doubt_of_skipping(statement: Element, source: Element | QualifiedName | None) -> str:
    name = source.label or source.summary if isinstance(source, Element) else str(source or "start")
    head = statement.head
    if head.kind == "succession" and head.target and head.target.last != name:
        return f"it starts from {name!r}, the last step declared, and not from {str(head.target)!r}"
    if source and not (head.is_def or statement.is_parameter) and head.kind in (*_NO_OCCURRENCES, "alias"):
        return f"it starts from {name!r}, but the OMG pilot lets it start from `{statement.summary}`"
    return ""


class StepFinder:
    """A step is a `Chain`: its own declaration, or the way to an action elsewhere that a succession names."""

    def __init__(self, names: Resolver) -> None:
        self.names = names
        self._own: dict[Element, list[StatedOrder]] = {}
        self._steps: dict[Element, list[Chain]] = {}
        self._work: dict[Element, int] = {}

    def is_a(self, element: Element, definition: str) -> bool:
        """Whether it specialises this definition of the library."""
        return any(own.name == definition and in_library(own) for own in self.names.lineage(element)[1:])

    def successions(self, element: Element) -> list[StatedOrder]:
        """Its own and those that it inherits."""
        replaced, found = self.names.replacements(element), []
        for general in reversed(self.names.lineage(element)):
            if general not in self._own:
                self._own[general] = list(successions_in(general))
            found += [own for own in self._own[general] if own.is_prefix or own.statement not in replaced]
        return found

    def steps(self, element: Element) -> list[Chain]:
        if element not in self._steps:
            members = [] if element.kind in ("state", "calc") else self.names.members(element)
            named = dict.fromkeys(self._named(element)) if members else {}
            firsts = {chain[0] for chain in named if len(chain) == 1 or chain[0].kind in _STEPS}
            # A package or a part has only those steps that its successions name.
            firsts |= self._declared(members) if element.kind in (*_STEPS, "ref") else set()
            own: list[Chain] = [(member,) for member in members if member in firsts]
            outside = [chain for chain in named if self._is_outside(chain, element)]
            performed = {self.performed(chain[0], element) for chain in own} if outside else ()
            self._steps[element] = own + [chain for chain in outside if chain not in performed]
        return self._steps[element]

    def _declared(self, members: list[Element]) -> set[Element]:
        """`action parts[2]` stands for the steps that subset it, if any do."""
        steps = set(filter(self._is_step, members))
        sets = (general for step in steps if step.head.subsets for general in self.names.generals(step))
        return steps - {general for general in sets if general.head.multiplicity}

    def _is_step(self, member: Element) -> bool:
        if member.kind not in _STEPS or member.head.is_def or member.is_parameter or "variant" in member.flags:
            return False
        performed = not member.flags.isdisjoint(("perform", "include"))
        if not (performed or member.flags.isdisjoint(("ref", "abstract"))):
            return False
        return not (self.is_a(member, "Summary") or is_collection(member))

    def _named(self, element: Element) -> Iterator[Chain]:
        """The ends of its successions."""
        for succession in self.successions(element):
            for end in (succession.source, succession.target):
                chain = self.end(succession, end)[0] if end else ()
                if chain and not (chain[-1].is_parameter or (succession.doubt and chain[-1].kind not in _STEPS)):
                    yield self.names.seen_through(chain, (element,))

    def end(self, succession: StatedOrder, end: Element | QualifiedName) -> tuple[Chain, tuple[str, ...]]:
        """What an end leads to, and the words that lead nowhere. A flow's end names a parameter, which is left off."""
        if isinstance(end, Element):
            return (end,), ()
        if succession.statement.kind == "succession flow" and end.dots:
            end = end._replace(words=end.words[: max(end.dots)])
        return self.names.meaning(end, succession.statement)

    def _is_outside(self, chain: Chain, element: Element) -> bool:
        """Whether it is an action that belongs to a part or a package, and not to this action or one around it."""
        first, lineage = chain[0], self.names.lineage(element)
        if chain[-1].kind not in _WORK or chain[-1].head.is_def or not first.owner:
            return False
        if first.kind not in _STEPS:
            return not any(own in lineage for own in chain)
        around = [own for general in lineage for own in (general, *general.owners())]
        return first not in around and first.owner not in lineage and first.owner.kind not in _STEPS

    def performed(self, step: Element, owner: Element) -> Chain:
        """The action that a step only refers to, if any."""
        for reference in step.head.references[:1]:
            if (meaning := self.names.meaning(reference, step)).element:
                return self.names.seen_through(meaning.chain, (owner,))
        return ()

    def is_work(self, step: Element) -> bool:
        """Whether it takes time. An `if` or a loop, and the braces of one, do so only by what is in them."""
        if step.kind in STRUCTURED:
            return any(map(self.is_work, step.children))
        if "body" in step.flags and not (step.name or step.head.types):
            return bool(self.work_in(step)) or any(own.name == "duration" for own in step.children)
        return step.kind in (*_WORK, "state", "calc") or bool(self.variants(step))

    def work_in(self, element: Element) -> int:
        """The number of its steps that take time."""
        if element not in self._work:
            self._work[element] = 1  # for an `if` that holds itself
            self._work[element] = sum(self.is_work(chain[-1]) for chain in self.steps(element))
        return self._work[element]

    def variation(self, step: Element) -> Element | None:
        """The step itself if it is a variation, or else that of its modes."""
        lineage = self.names.lineage(step)
        if step.kind not in _WORK or any("variant" in own.flags for own in lineage):
            return None
        if any("variation" in own.flags for own in lineage):
            return step
        inner = [chain[-1] for chain in self.steps(step) if chain[-1].kind in (*_WORK, *STRUCTURED)]
        return inner[0] if len(inner) == 1 and inner[0].name == MODES and "variation" in inner[0].flags else None

    def variants(self, step: Element) -> list[Element]:
        variation = self.variation(step)
        return [own for own in self.names.members(variation) if "variant" in own.flags] if variation else []
