"""Finding the element that a user's word means: by its id, its xmi:id or its name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import Literal, NamedTuple

from mbse2hfgt.activity.diagram import Activity, Fact, Kind
from mbse2hfgt.base.errors import InputError, listing, suggest
from mbse2hfgt.base.names import folded
from mbse2hfgt.editing.roles import Roles
from mbse2hfgt.project.names import quoted
from mbse2hfgt.project.units import plain_name

EntryKind = Literal["action", "operand", "resource", "capability", "summary", "activity"]


class Listed(NamedTuple):
    """`facts` are those that the model stated of it when it was opened."""

    kind: EntryKind
    element: str
    id: str
    name: str
    facts: dict[str, Fact]
    lanes: tuple[str, ...] = ()
    parent: str = ""


class Directory:
    """An id stays what it was when the model was opened, so that `Pour (2)` keeps its meaning through a script."""

    def __init__(self, roles: Roles, activity: Activity) -> None:
        self.journal, self._warn = roles.sketch.journal, roles.sketch.warn
        self.entries: dict[tuple[EntryKind, str], Listed] = {}
        self._exact: dict[str, dict[tuple[EntryKind, str], None]] = defaultdict(dict)
        self._named: dict[str, dict[tuple[EntryKind, str], None]] = defaultdict(dict)
        self.uses: dict[str, int] = defaultdict(int)  # how many actions of the project each drawn action is
        sketch = roles.sketch
        for node in activity.nodes.values():
            if node.task or node.end:
                head, name = roles.head(node.element), sketch.nodes[node.element].name
                parent = node.task.parent if node.task else ""
                entry = Listed(
                    "action", head, node.task.id if node.task else name, name, node.facts, node.lanes, parent
                )
                self._open(entry, node.id, node.element, first=head == node.element)
                self.uses[node.element] += 1
            elif node.kind is Kind.BUFFER and node.element and node.element not in roles.completions:
                self._open(Listed("operand", node.element, node.label, node.name, node.facts), node.element)
            elif node.operand and node.name in sketch.lanes:  # a counted lane around others
                self._open(Listed("resource", sketch.lanes[node.name].element, node.label, node.name, node.facts))
        for resource in activity.resources:
            self._open(Listed("resource", resource.element, resource.id, resource.name, {}), resource.element)
        for capability in activity.capabilities:
            if element := activity.operations.get(capability.id):
                self._open(Listed("capability", element, capability.id, capability.id, {}), element)
        for summary, heading in zip(activity.summaries, sketch.headings, strict=True):
            self._open(Listed("summary", heading.element, summary.id, summary.name, {}), heading.element)
        self._open(Listed("activity", activity.id, activity.id, activity.name, {}))

    def _open(self, entry: Listed, *words: str, first: bool = True) -> None:
        key = entry.kind, entry.element
        if first:
            self.entries.setdefault(key, entry)
        self._named[folded(plain_name(entry.name))][key] = None
        for word in (entry.id, *words):
            self._exact[word][key] = None

    def put(self, entry: Listed) -> None:
        key = entry.kind, entry.element
        if old := self.entries.get(key):
            self.journal.drop(self._named[folded(plain_name(old.name))], key)
            self.journal.drop(self._exact[old.id], key)
        self.journal.put(self.entries, key, entry)
        for table in (self._named[folded(plain_name(entry.name))], self._exact[entry.id], self._exact[entry.element]):
            self.journal.put(table, key, None)

    def drop(self, entry: Listed) -> None:
        self.journal.drop(self.entries, (entry.kind, entry.element))

    def all(self, kind: EntryKind) -> list[Listed]:
        return [entry for entry in self.entries.values() if entry.kind == kind]

    def matches(self, word: str, kinds: Collection[EntryKind], *, exactly: bool = False) -> list[Listed]:
        def live(keys: Collection[tuple[EntryKind, str]]) -> list[Listed]:
            return [self.entries[key] for key in keys if key[0] in kinds and key in self.entries]

        named = live(self._named.get(folded(plain_name(word)), ()))
        found = live(self._exact.get(word, ())) or [entry for entry in named if entry.name == word]
        return found if found or exactly else named

    def find(self, word: object, *kinds: EntryKind) -> Listed:
        """Of elements that are called alike, the activity itself comes last."""
        what = " or ".join(kinds[:2])
        if not isinstance(word, str):
            raise InputError(f"{quoted(word)} is not the name of an {what}", "Give its name, its id or its xmi:id")
        found = self.matches(word, [k for k in kinds if k != "activity"]) or self.matches(word, kinds)
        if not found:
            known = (entry.id for entry in self.entries.values() if entry.kind in kinds and entry.kind != "activity")
            raise InputError(f"No {what} is called {quoted(word)}", suggest(word, known) or "Add it first")
        if len(found) > 1:
            ids = [entry.id for entry in found]
            words = ids if len(set(ids)) == len(ids) else [entry.element for entry in found]
            raise InputError(f"{quoted(word)} fits {len(found)} elements", f"Use one of {listing(words)}")
        namesakes = [key for key in self._named[folded(word)] if key[0] == "action" and key in self.entries]
        if word == found[0].name and len(namesakes) > 1:
            self._warn(f"{len(namesakes)} actions are named {word!r}. The one with that as its id was taken.")
        return found[0]

    def check_free(self, word: str, kind: EntryKind, own: Listed | None = None) -> None:
        kinds: list[EntryKind] = ["action", "summary"] if kind in ("action", "summary") else ["operand", "resource"]
        for other in self.matches(word, kinds, exactly=True):
            if other != own:
                raise InputError(f"The {other.kind} {word!r} is there already", "Give another name")
