"""A model's text, parsed once, and the actions in it that can be scheduled."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.progress import announce
from mbse2hfgt.formats.candidates import Choosable, called, the_one
from mbse2hfgt.formats.sysml2.library import library_file
from mbse2hfgt.formats.sysml2.reading.steps import ACTIONS, StepFinder
from mbse2hfgt.formats.sysml2.reading.stored import Annotation, schedules_in
from mbse2hfgt.formats.sysml2.text.files import SUFFIX
from mbse2hfgt.formats.sysml2.text.folder import Folder
from mbse2hfgt.formats.sysml2.text.names import Resolver
from mbse2hfgt.formats.sysml2.text.parsing import is_about_work, parse, syntax_error
from mbse2hfgt.formats.sysml2.text.syntax import Element, TextFile
from mbse2hfgt.formats.sysml2.text.words import NAME, unquoted
from mbse2hfgt.formats.sysml2.vocabulary import LIBRARY, in_library


@contextmanager
def within_depth() -> Iterator[None]:
    try:
        yield
    except RecursionError:
        cause = "Steps, types and imports together nest too deeply"
        raise InputError(cause, "Give one of the outer steps a duration of its own") from None


@cache
def _library() -> Element:
    return parse(TextFile(Path(LIBRARY + SUFFIX), library_file())).children[0]


class ModelText:
    """One file, whose folder is searched for what it imports, or with no `content` all the files of a folder."""

    def __init__(self, path: Path, content: bytes, encoding: str | None, folder: Path | None) -> None:
        announce("parsing the text")
        self.warnings: list[str] = []
        self.folder = Folder(folder, encoding)
        if content:
            self.roots = [self.folder.add(path, content, self.warnings)]
        else:
            self.roots = [root for own in self.folder.paths if (root := self.folder.root(own))]
        self.names = Resolver(self.folder, lambda name: _library() if name == LIBRARY else None)
        self.finder = StepFinder(self.names)
        self._stored: dict[Path, dict[Element | None, list[Annotation]]] = {}

    @cached_property
    def actions(self) -> dict[Choosable, Element]:
        found, ids = {}, set()
        with within_depth():
            for own in (own for root in self.roots for own in root.walk()):
                if self._may_have_steps(own) and (count := self.finder.work_in(own)) and not self.finder.variants(own):
                    file = f" in {own.file.path}" * (own.id in ids)
                    ids.add(own.id)
                    found[Choosable(own.id + file, own.label, own.qualified_name() + file, count)] = own
        return found

    def _may_have_steps(self, element: Element) -> bool:
        """`perform a.b;` only names an action that is listed already."""
        if not element.owner or "body" in element.flags or not element.label or in_library(element):
            return False
        if element.kind in ("package", "part"):
            return any(own.kind == "succession" or "then" in own.flags for own in element.children)
        if element.kind not in ACTIONS or ("shorthand" in element.flags and not element.children):
            return False
        return not self.finder.is_a(element, "Capability")

    def stored(self, action: Element) -> list[Annotation]:
        """The schedule that is stored for it, its summary first."""
        return self.schedules(action.file.path).get(action, [])

    def schedules(self, path: Path) -> dict[Element | None, list[Annotation]]:
        if path not in self._stored:
            self._stored[path] = schedules_in(self.folder.roots[path], self.names)
        return self._stored[path]

    def choose(self, wanted: str | None) -> Choosable:
        choices = list(self.actions)
        if wanted is None:
            # The action that was scheduled before stays chosen.
            found = [choice for choice, action in self.actions.items() if self.stored(action)]
            found = found if len(found) == 1 else self._foremost()
        else:
            found = [choice for choice in choices if choice.id == wanted] or self._called(wanted)
        if not found:
            self.blame_syntax()
        if not choices:
            cause = ". ".join(
                ["The model has no action with steps", *(w.rstrip(".") for w in self.folder.warnings[:3])]
            )
            raise InputError(cause, "Declare the actions to be scheduled in the body of an `action def`")
        return the_one(found, choices, wanted, lambda: None)

    def outermost(self) -> str:
        """The id of the first action, which in a generated model is the only one."""
        return next(iter(self.actions)).id

    def _called(self, wanted: str) -> list[Choosable]:
        """A name may be given in quotes, by its short name, or with dots."""
        choices = list(self.actions)
        if found := called(choices, wanted):
            return found
        words = [
            unquoted(word.strip())
            for word in re.findall(rf"\s*(?:{NAME})(?=\s*(?:::|\.|$))|[^:.]+", wanted)
            if word.strip()
        ]
        return called(choices, "::".join(words)) or [
            choice
            for choice, action in self.actions.items()
            if words
            and len(words) <= len(around := [action, *action.owners()])
            and all(word in (own.name, own.short) for word, own in zip(reversed(words), around, strict=False))
        ]

    def _foremost(self) -> list[Choosable]:
        """A whole comes before its steps, and a usage before its definition."""
        lesser: set[Element] = set()
        for action in self.actions.values():
            steps = [chain[-1] for chain in self.finder.steps(action)]
            steps += [inner for step in steps if step not in self._listed for inner in step.walk()]
            lesser.update(own for step in steps for own in self.names.lineage(step))
            lesser.update(() if action.head.is_def else self.names.lineage(action)[1:])
        return [choice for choice, action in self.actions.items() if action not in lesser] or list(self.actions)

    @cached_property
    def _listed(self) -> set[Element]:
        return set(self.actions.values())

    def blame_syntax(self) -> None:
        """What is missed may be in a statement that could not be read."""
        for own in (own for root in self.roots for own in root.walk() if own.kind == "unknown"):
            if own.owner and own.owner.kind != "state" and (not self.actions or (own.brace and is_about_work(own))):
                raise syntax_error(own)
