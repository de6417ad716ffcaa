"""What a name refers to: scopes, imports, aliases, inheritance and redefinition."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from mbse2hfgt.base.graphs import reachable
from mbse2hfgt.formats.sysml2.text.folder import Folder
from mbse2hfgt.formats.sysml2.text.syntax import Element, QualifiedName
from mbse2hfgt.formats.sysml2.text.words import INHERITED, is_standard

MAX_GENERALS = 100  # of one element, direct or not
_NEEDED_IMPORTS = 8  # that are followed to find what another one names

Chain = tuple[Element, ...]  # `a.b.c`
Context = tuple[Element, ...]  # the usages that something is seen through, the innermost first


class Meaning(NamedTuple):
    """As far as a reference leads. `rest` are the words from the first that is not found."""

    chain: Chain
    rest: tuple[str, ...] = ()

    @property
    def element(self) -> Element | None:
        return None if self.rest else self.chain[-1]


class _Scope(NamedTuple):
    members: dict[str, list[Element]]  # with the imports of single names
    imports: list[Element]  # of whole namespaces


class Resolver:
    """`fallback` gives a package that no file of the folder has. `doubts` says where two files declare one name."""

    def __init__(self, folder: Folder, fallback: Callable[[str], Element | None]) -> None:
        self.folder, self._fallback = folder, fallback
        self.doubts: list[str] = []
        self._scopes: dict[Element, _Scope] = {}
        self._members: dict[tuple[Element, str, bool], Element | None] = {}
        self._targets: dict[Element, Element | None] = {}
        self._generals: dict[Element, list[Element]] = {}
        self._lineages: dict[Element, list[Element]] = {}
        self._redefined: dict[Element, list[Element]] = {}
        self._replacements: dict[Element, dict[Element, Element]] = {}
        self._brought: dict[Element, tuple[dict[str, list[Element]], list[Element]]] = {}
        self._nested: dict[Element, dict[str, Element]] = {}
        self._open: set[tuple[Element, str, bool]] = set()
        self._unsettled: set[Element] = set()  # whose target or generals are being looked for
        self._cycles = 0  # a search that has met itself may be incomplete, and is not remembered
        self._searched: set[tuple[Element, str, bool]] = set()  # in vain, since the outermost search began

    def meaning(self, reference: QualifiedName, user: Element, *, inside: bool = False) -> Meaning:
        """Of a reference in the head of `user`, which cannot mean that itself. With `inside`, in its body."""
        words = [word.text for word in reference.words]
        scopes = [user] * inside + list(user.owners())
        found = self._visible(words[0], scopes[-1:] if reference.rooted else scopes, None if inside else user)
        return self._followed(found, reference)

    def _followed(self, found: Element | None, reference: QualifiedName) -> Meaning:
        words = tuple(word.text for word in reference.words)
        if found is None:
            return Meaning((), words)
        chain = [found]
        for number, word in enumerate(words[1:], 1):
            if (inner := self.member(chain[-1], word)) is None:
                return Meaning(tuple(chain), words[number:])
            chain[len(chain) - (number not in reference.dots) :] = [inner]
        return Meaning(tuple(chain))

    def _visible(self, name: str, scopes: list[Element], but: Element | None) -> Element | None:
        for scope in scopes:
            found = self.member(scope, name)
            if found is not None and found is but:
                found = self._own(scope, name, False, but) or self._beyond(scope, name, False)
            if found is not None and found is not but:
                return found
        return self._elsewhere(name, scopes[-1])

    def _elsewhere(self, name: str, root: Element) -> Element | None:
        if name in INHERITED:
            return None
        roots = self.folder.declaring(name, root.file)
        found = [own for other in roots if (own := self._own(other, name, False))]
        if is_standard(name):  # the folder may hold a copy of the standard library
            found = [own for own in found if "standard" not in own.flags]
        # The nearest file counts.
        found.sort(key=lambda own: own.file.path.parent != root.file.path.parent)
        if len({own.file.text[own.start : own.end] for own in found}) > 1:
            first, second = (own.file.path.name for own in found[:2])
            self.doubts.append(f"{name!r} is declared in {first} and in {second}. The first is used.")
        return found[0] if found else self._fallback(name)

    def member(self, scope: Element, name: str, *, imported: bool = False) -> Element | None:
        """What a namespace owns, inherits or imports. What is `imported` from it is not private."""
        key = scope, name, imported
        if key in self._members:
            return self._members[key]
        if key in self._open or key in self._searched:
            self._cycles += 1
            return None
        cycles = self._cycles
        self._open.add(key)
        try:
            found = self._own(scope, name, imported) or self._beyond(scope, name, imported)
        finally:
            self._open.discard(key)
        if found or cycles == self._cycles:
            self._members[key] = found
        else:
            self._searched.add(key)
        if not self._open:
            self._searched.clear()
        return found

    def _scope(self, owner: Element) -> _Scope:
        if owner not in self._scopes:
            scope = self._scopes[owner] = _Scope({}, [])
            for child in sorted(owner.children, key=lambda child: child.kind == "import"):
                names = [child.name, child.short]
                if child.kind == "import" and child.head.target:
                    names = [] if "*" in child.flags else [child.head.target.last]
                    scope.imports.extend([child] * bool(child.flags & {"*", "**"}))
                for name in filter(None, names):
                    scope.members.setdefault(name, []).append(child)
        return self._scopes[owner]

    def _own(self, scope: Element, name: str, imported: bool, but: Element | None = None) -> Element | None:
        for child in self._scope(scope).members.get(name, ()):
            hidden = child is but or (imported and "private" in child.flags)
            if not hidden and (found := self.target(child) if child.kind in ("alias", "import") else child):
                return found
        return None

    def _beyond(self, scope: Element, name: str, imported: bool) -> Element | None:
        if found := self.inherited(scope, name):
            return found
        for statement in self._importing(scope, name):
            if not (imported and "private" in statement.flags) and (space := self.target(statement)):
                found = self.member(space, name, imported=True)
                if found := found or ("**" in statement.flags and self._deep(space).get(name)) or None:
                    return found
        return None

    def _importing(self, scope: Element, name: str) -> list[Element]:
        """The imports that may bring this name. Most bring just the members of a package, and those are indexed."""
        imports = self._scope(scope).imports
        if imports and scope not in self._brought:
            by_name, others = self._brought[scope] = dict[str, list[Element]](), list[Element]()
            for statement in imports:
                space = self._declared(statement)
                if space is None or space.kind != "package" or "**" in statement.flags or self._scope(space).imports:
                    others.append(statement)
                    continue
                for own in self._scope(space).members:
                    by_name.setdefault(own, []).append(statement)
        by_name, others = self._brought.get(scope, ({}, []))
        return [*by_name.get(name, ()), *others]

    def inherited(self, scope: Element, name: str) -> Element | None:
        """Of those that several generals have, the one that redefines the others."""
        found = [own for general in self.generals(scope) if (own := self.member(general, name))]
        hidden = {old for own in found for old in self.all_redefined(own)} if len(set(found)) > 1 else ()
        return next((own for own in found if own not in hidden), None)

    def _deep(self, space: Element) -> dict[str, Element]:
        if space not in self._nested:
            members = [own for own in space.walk() if own.kind != "alias"]
            self._nested[space] = {name: own for own in reversed(members) for name in (own.name, own.short) if name}
        return self._nested[space]

    def target(self, statement: Element) -> Element | None:
        """Of an alias or an import."""
        if statement not in self._targets:
            assert statement.head.target
            found = self._declared(statement) if statement.kind == "import" else None
            if found or is_standard(statement.head.target.words[0].text):
                self._targets[statement] = found
            elif statement.kind == "import" and sum(own.kind == "import" for own in self._unsettled) > _NEEDED_IMPORTS:
                self._cycles += 1
                return None
            else:
                self._targets[statement] = None
                with self._settling(statement):
                    self._targets[statement] = self.meaning(statement.head.target, statement).element
        self._cycles += statement in self._unsettled
        return self._targets[statement]

    def _declared(self, statement: Element) -> Element | None:
        """What an import names, where that is found without another import or an alias."""
        assert statement.head.target

        def own(scope: Element, name: str) -> Element | None:
            members = self._scope(scope).members.get(name, ())
            return next((member for member in members if member.kind not in ("import", "alias")), None)

        first, *others = (word.text for word in statement.head.target.words)
        scopes = list(statement.owners())
        found = next(filter(None, (own(scope, first) for scope in scopes)), None) or self._elsewhere(first, scopes[-1])
        for name in others:
            found = found and own(found, name)
        return found

    @contextmanager
    def _settling(self, element: Element) -> Iterator[None]:
        """What is found in here is kept, so it must not depend on the searches that are under way."""
        outer, self._open, self._searched = (self._open, self._searched), set(), set()
        cycles = self._cycles
        self._unsettled.add(element)
        try:
            yield
        finally:
            self._unsettled.discard(element)
            (self._open, self._searched), self._cycles = outer, cycles

    def redefined(self, feature: Element) -> list[Element]:
        """What it redefines. To declare an inherited name again can mean nothing else."""
        if feature not in self._redefined:
            self._redefined[feature] = []
            owner, found = feature.owner, list[Element]()
            assert owner
            for reference in feature.head.redefines:
                inherited = self.inherited(owner, reference.words[0].text)
                meaning = self._followed(inherited, reference) if inherited else self.meaning(reference, feature)
                found += meaning.chain[-1:] if meaning.element else ()
            if feature.head.name and not (feature.head.redefines or feature.head.is_def):
                found += filter(None, [self.inherited(owner, feature.name) or self._in_its_position(feature)])
            self._redefined[feature] = [old for old in found if old is not feature]
        return self._redefined[feature]

    def _in_its_position(self, feature: Element) -> Element | None:
        """An action's parameter redefines the one in the same position of its type, whatever their names."""
        owner = feature.owner
        if not (owner and owner.kind == "action" and _direction(feature)):
            return None
        own = [each for each in owner.children if _direction(each)]
        for general in self.generals(owner)[:1]:
            lists = ([each for each in kind.children if _direction(each)] for kind in self.lineage(general))
            older = next(filter(None, lists), [])[own.index(feature) :]
            if (
                older
                and _direction(older[0]) == _direction(feature)
                and all(each.name != older[0].name for each in own)
            ):
                return older[0]
        return None

    def all_redefined(self, feature: Element) -> list[Element]:
        return reachable([feature], self.redefined)[1:]

    def generals(self, element: Element) -> list[Element]:
        """What it redefines, refers to, subsets or is typed by."""
        if element not in self._generals:
            self._generals[element] = []
            if element.owner and element.kind != "package":
                with self._settling(element):
                    stated = [self.meaning(reference, element).element for reference in general_references(element)]
                    variation = [element.owner] if "variant" in element.flags else []
                    self._generals[element] = [*self.redefined(element), *filter(None, stated), *variation]
        self._cycles += element in self._unsettled
        return self._generals[element]

    def missing_generals(self, element: Element) -> Iterator[QualifiedName]:
        """Those that are neither found nor of the standard library."""
        unfound = [*general_references(element), *(() if self.redefined(element) else element.head.redefines)]
        for reference in unfound:
            first = reference.words[0].text
            if not (is_standard(first) or reference.last in INHERITED or self.meaning(reference, element).element):
                yield reference

    def lineage(self, element: Element) -> list[Element]:
        """Itself, and all that it specialises, the nearest first."""
        if element not in self._lineages:
            found = [element]
            for own in found:
                found += [general for general in dict.fromkeys(self.generals(own)) if general not in found]
                if len(found) > MAX_GENERALS + 1:
                    cause = f"{element.label!r} specialises more than the limit of {MAX_GENERALS} elements"
                    raise element.error(cause, "Shorten the chain of its types")
            self._lineages[element] = found
        return self._lineages[element]

    def replacements(self, element: Element) -> dict[Element, Element]:
        """For each feature that it would inherit but for a redefinition, the one that it has instead."""
        if element not in self._replacements:
            newer: dict[Element, Element] = {}
            for general in self.lineage(element):
                for feature in general.children if self.generals(general) else ():
                    for old in self.redefined(feature):
                        newer.setdefault(old, feature)
            self._replacements[element] = {old: reachable([old], lambda o: _get(newer, o))[-1] for old in newer}
        return self._replacements[element]

    def members(self, element: Element) -> list[Element]:
        """Its own statements and those that it inherits, which come first."""
        replaced = self.replacements(element)
        return [own for general in reversed(self.lineage(element)) for own in general.children if own not in replaced]

    def seen_through(self, chain: Iterable[Element], context: Context) -> Chain:
        """The chain with what the usages in the context, and those before it in the chain, have redefined."""
        found: list[Element] = []
        for element in chain:
            for usage in found[-1:] or context:
                if element.owner in self.lineage(usage):
                    element = self.replacements(usage).get(element, element)
                    break
            found.append(element)
        return tuple(found)


def _direction(feature: Element) -> frozenset[str]:
    return feature.flags & {"in", "out", "inout"}


def _get(table: dict[Element, Element], key: Element) -> list[Element]:
    return [table[key]] if key in table else []


def general_references(element: Element) -> list[QualifiedName]:
    """An action that is bound to another is that one, and so is a variant that only names one."""
    head = element.head
    found = [*head.references, *head.subsets, *head.types]
    if head.kind == "action" and head.value and head.value.operator == "name":
        found.insert(0, head.value.operands[0])
    if head.kind == "ref" and "variant" in head.flags and head.name:
        found.insert(0, QualifiedName((head.name,)))
    return found


def shortened(chain: Chain) -> Chain:
    """`site.crew` is just `crew` if that is declared in `site`. If it is inherited, each site has its own."""
    return tuple(
        own for own, inner in zip(chain, [*chain[1:], None], strict=True) if not inner or inner.owner is not own
    )
