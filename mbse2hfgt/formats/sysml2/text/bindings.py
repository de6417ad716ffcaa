"""What gives a feature its value from outside its own declaration: a binding, a flow or an assignment."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

from mbse2hfgt.formats.sysml2.text.names import Chain, Context, Resolver
from mbse2hfgt.formats.sysml2.text.syntax import Element, QualifiedName
from mbse2hfgt.formats.sysml2.text.words import NAME, unquoted

_ASSIGNED = re.compile(rf"({NAME})\s*:=")
_SIGN = re.compile(r"(default\s*)?(?:(:=)|:?=?)\s*\Z")


class Binding(NamedTuple):
    """The feature at the end of `chain` is what `other` names in the `statement`."""

    chain: Chain
    statement: Element
    other: QualifiedName


def sign_of(holder: Element) -> re.Match[str]:
    """What stands before its value. The first group is the word `default`, and the second is `:=`."""
    assert holder.head.value
    sign = _SIGN.search(holder.file.text[holder.start : holder.start + holder.head.value.start])
    assert sign  # the pattern also fits nothing at all
    return sign


class Bindings:
    def __init__(self, names: Resolver) -> None:
        self._names = names
        self._indexed: set[Element] = set()
        self._by_name: dict[str, list[tuple[Element, QualifiedName, QualifiedName]]] = defaultdict(list)
        self._by_feature: dict[tuple[Element, Element | None], list[Binding]] = defaultdict(list)
        self._assignments: dict[str, list[Element]] = defaultdict(list)

    def _index(self) -> None:
        """The folder's files are parsed as they are needed, and an end is looked up only once its name is asked for."""
        for root in [root for root in self._names.folder.roots.values() if root not in self._indexed]:
            self._indexed.add(root)
            for statement in root.walk():
                self._note(statement)

    def _note(self, statement: Element) -> None:
        source, target = statement.head.source, statement.head.target
        if statement.kind in ("bind", "flow", "succession flow") and source and target:
            self._by_name[target.last].append((statement, target, source))
            if statement.kind == "bind":
                self._by_name[source.last].append((statement, source, target))
        elif statement.kind == "assign":
            head = statement.file.text[statement.start : statement.head_end]
            for name in _ASSIGNED.findall(head)[:1]:
                self._assignments[unquoted(name)].append(statement)

    def of(self, feature: Element, context: Context) -> list[Binding]:
        """Those that reach the feature as it is seen here. `bind a.t = x` says nothing of `b.t`."""
        self._index()
        for statement, end, other in self._by_name.pop(feature.label, ()):
            meaning = self._names.meaning(end, statement)
            if meaning.element:
                holder = meaning.chain[-2] if meaning.chain[1:] else None
                self._by_feature[meaning.element, holder].append(Binding(meaning.chain, statement, other))
        if not self._by_feature:
            return []
        holders = [None, *(self._names.lineage(context[0]) if context else ())]
        features = [feature, *self._names.all_redefined(feature)]
        found = (own for key in features for holder in holders for own in self._by_feature.get((key, holder), ()))
        return [own for own in found if self._leads_here(own.chain, context)]

    def _leads_here(self, chain: Chain, context: Context) -> bool:
        pairs = zip(reversed(chain[:-1]), context, strict=False)
        return all(named in self._names.lineage(usage) for named, usage in pairs)

    def assignment(self, feature: Element) -> Element | None:
        """One that may change it, told by the name alone."""
        self._index()
        top = feature.outermost()
        return next((own for own in self._assignments.get(feature.label, ()) if own.outermost() is top), None)
