"""The schedules of a file, as one package of metadata at its end."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.base.progress import announce
from mbse2hfgt.base.text import evident_codec
from mbse2hfgt.formats.sysml2.reading.attributes import is_result
from mbse2hfgt.formats.sysml2.reading.choosing import ModelText
from mbse2hfgt.formats.sysml2.spelling import block, number, one_line, suffixed
from mbse2hfgt.formats.sysml2.text.files import Saved
from mbse2hfgt.formats.sysml2.text.syntax import Element, TextFile
from mbse2hfgt.formats.sysml2.text.words import spelled_comment, spelled_name, spelled_string
from mbse2hfgt.formats.sysml2.vocabulary import ELEMENT, MARK, VERSION, attribute_name
from mbse2hfgt.model.source import Note

BEGIN, END = "// mbse2hfgt: begin results", "// mbse2hfgt: end results"

_BEGIN = re.compile(rf"^[ \t]*{BEGIN}[ \t]*(\r?\n)", re.MULTILINE)
_END = re.compile(rf"^[ \t]*{END}[ \t]*(?:\r?\n|\Z)", re.MULTILINE)
_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,17})(?:\.\d+)?")
_TEXTS = ("fingerprint", "step", "capability", ELEMENT)  # even where they look like numbers
_TYPES = ("Real", "String")


def stripped(path: Path, content: bytes) -> bytes:
    """No name is looked at, so any encoding will do that has a character for each byte."""
    wide = (evident_codec(content) or "utf-8") != "utf-8"
    saved = Saved.of(content, None) if wide else Saved(content.decode("latin-1"), "latin-1", "")
    return saved.encoded(_without_results(TextFile(path, saved.text)))


def _without_results(file: TextFile) -> str:
    """One line break was added before the package, whether or not the file ended in one."""
    text = file.text
    while begin := _BEGIN.search(text):
        if (end := _END.search(text, begin.end())) is None:
            raise file.error(begin.start(), "The package of results has lost its last line", f"Put `{END}` after it")
        before, after = text[: begin.start()], text[end.end() :]
        original = before.removesuffix(begin[1])
        text = (original if original.endswith("\n") or not after else before) + after
    return text


def annotated(text: ModelText, schedules: Mapping[str, list[Note]], warnings: list[str]) -> bytes:
    """The file with these notes, by action, instead of its earlier ones. Other actions keep theirs."""
    announce("annotating")
    root = text.roots[0]
    saved = Saved.of(text.folder.contents[root.file.path], text.folder.encoding)
    earlier = text.schedules(root.file.path)
    if earlier[None]:
        warnings.append("The schedule of an action that the model no longer has was removed.")
    kept = {action.id: [own.note for own in group] for action, group in earlier.items() if action}
    lines = _Package(text, list((kept | dict(schedules)).values())).lines()
    appended = saved.newline.join(["", BEGIN, *lines, END, ""]).encode(saved.codec, "replace").decode(saved.codec)
    return saved.encoded(_bare(root, saved.text) + appended)


def _bare(root: Element, text: str) -> str:
    """Where a tool has dropped the lines around the package, that is known by its first comment."""
    for package in reversed(root.children) if not _BEGIN.search(text) else ():
        if package.children and is_result(package.children[0]):
            text = text[: package.start] + text[package.end :]
    return _without_results(TextFile(root.file.path, text))


class _Package:
    def __init__(self, text: ModelText, schedules: list[list[Note]]) -> None:
        self.text, self.root = text, text.roots[0]
        self.schedules = [[note for note in notes if note.element] for notes in schedules]
        self.elements = {own.id: own for own in self.root.walk()}
        self.stereotypes = {note.stereotype for notes in schedules for note in notes}
        self.values: dict[str, dict[str, list[str]]] = {}  # by stereotype and tag

    def lines(self) -> list[str]:
        groups = [[(note, self._about(note.element)) for note in notes] for notes in self.schedules]
        groups = [[(_with_tags(note, about), about) for note, about in group] for group in groups]
        for note, _ in (pair for group in groups for pair in group):
            for tag, value in note.tags.items():
                self.values.setdefault(note.stereotype, {}).setdefault(tag, []).append(value)
        numbers = {
            (stereotype, tag)
            for stereotype, tags in self.values.items()
            for tag, values in tags.items()
            if tag not in _TEXTS and all(map(_NUMBER.fullmatch, values))
        }
        body = [
            f"doc /* Times count in steps from 0. `mbse2hfgt strip` takes this package out again. {MARK} */",
            *(f"private import ScalarValues::{name};" for name in _TYPES),
            *self._definitions(numbers),
        ]
        for group in groups:
            body += ["", *(line for note, about in group for line in _statement(note, about, numbers))]
        return block(f"package {spelled_name(self._name())}", body)

    def _name(self) -> str:
        own = [own for own in self.root.children if own.label and not (own.children and is_result(own.children[0]))]
        action = self.elements[self.schedules[0][0].element]
        outermost = action.outermost().label
        return UniqueNames(each.name for each in own).take(suffixed(outermost, "Schedule"))

    def _definitions(self, numbers: set[tuple[str, str]]) -> Iterator[str]:
        for stereotype, tags in self.values.items():
            types = {attribute_name(tag): _TYPES[(stereotype, tag) not in numbers] for tag in tags}
            yield ""
            yield from block(
                f"metadata def {stereotype}", [f"attribute {spelled_name(n)} : {own};" for n, own in types.items()]
            )

    def _about(self, id: str) -> str:
        """The name that leads to an element from here, if any does. Those of other files are known by their id."""
        element = self.elements.get(id)
        way = [element, *element.owners()][-2::-1] if element else []
        for own in way:
            assert own.owner
            hidden = not own.flags.isdisjoint(("private", "protected")) or own.kind == "ref"
            if hidden or not own.label or self.text.names.member(own.owner, own.short or own.name) is not own:
                return ""
        names = [own.short or own.name for own in way]
        shadowed = bool(names) and names[0] in (*self.stereotypes, *_TYPES)
        return "$::" * shadowed + "::".join(map(spelled_name, names))


def _with_tags(note: Note, about: str) -> Note:
    version = {"version": str(VERSION)} if note.stereotype == "Schedule" else {}
    return note._replace(tags=({} if about else {ELEMENT: note.element}) | note.tags | version)


def _statement(note: Note, about: str, numbers: set[tuple[str, str]]) -> list[str]:
    head = f"@{note.stereotype}" + (f" about {about}" if about else "")
    body = []
    for tag, text in note.tags.items():
        value = number(text) if (note.stereotype, tag) in numbers else spelled_string(text)
        body.append(f"{spelled_name(attribute_name(tag))} = {value};")
    if note.stereotype in ("Schedule", "Tracking"):
        return block(head, [f"doc {spelled_comment(note.comment)}", *body])
    return [one_line(head, body)]
