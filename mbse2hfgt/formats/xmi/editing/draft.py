"""A UML file opened for editing."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.editing.sketch import Sketch
from mbse2hfgt.formats.xmi.document import Document
from mbse2hfgt.formats.xmi.editing import limits
from mbse2hfgt.formats.xmi.editing.diagrams import with_diagrams
from mbse2hfgt.formats.xmi.editing.manuscript import Manuscript
from mbse2hfgt.formats.xmi.editing.structure import Structure
from mbse2hfgt.formats.xmi.editing.values import Values, application_tag
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.nodes import STRUCTURED
from mbse2hfgt.formats.xmi.older_profiles import with_needed_tags
from mbse2hfgt.formats.xmi.source import XmiSource, read_xmi
from mbse2hfgt.formats.xmi.writer import activity_to_xmi
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Source


class XmiDraft:
    """It keeps the diagrams as they were when it was opened, as every revision starts from the file as it was then."""

    sketch: Sketch

    def __init__(
        self, file: ModelFile, activity: str | None, given: Overrides, warnings: list[str], recall: bool = True
    ) -> None:
        self._document = Document(file)
        self._notation = file.diagrams() if self._document.dialect == "uml" else b""
        self.model = read_xmi(self._document, activity, given, warnings, recall, self._sketch)
        limits.check_editable(self._document, self.sketch, self.model.net.name)

    def _sketch(self, document: Document, drawing: Drawing) -> None:
        edges = {edge.id for own in document.edges.values() for edge in own}
        # A step may be in several activities. That which is edited counts.
        hosts = sorted((document.adopted or {}).items(), key=lambda pair: pair[0] == drawing.activity.id)
        self._hosts = {document.id(element): host for host, elements in hosts for element in elements}
        self.sketch = Sketch(
            drawing, self._about, lambda name: name in document.elements or name in document.pins or name in edges
        )

    def _about(self, element: str) -> tuple[str, str, str]:
        document, drawn, owner = self._document, self._document.elements[element], ""
        if host := self._hosts.get(element):
            return document.type(drawn), host, host
        for around in drawn.iterancestors():
            metaclass = document.type(around)
            owner = owner or (document.id(around) if metaclass in STRUCTURED or metaclass == "Activity" else "")
            if metaclass == "Activity":
                return document.type(drawn), owner, document.id(around)
        return document.type(drawn), "", ""  # an object in a package, as Enterprise Architect has it

    def revised(self, recorded: Overrides, warnings: list[str]) -> Source:
        source, document = self.model.source, self._document
        assert isinstance(source, XmiSource) and source.activity
        limits.check_removals(document, self.sketch)
        script = Manuscript(document, self.sketch, warnings)
        Structure(script).write()
        Values(script, source.activity).write()
        if source.stored and recorded.to_json() != source.stored.overrides.to_json():
            schedule = next(
                a for a in document.applications[self.sketch.activity] if a.ours and a.stereotype == "Schedule"
            )
            text, tag = application_tag(script, schedule)
            text.set_value(tag, "overrides", recorded.to_json() or None)
        parts, gone = script.finished()
        parts = with_needed_tags(parts) if document.dialect == "xmi" else parts
        limits.check_references(document, parts)
        file = with_diagrams(script, replace(source.file, notation=self._notation), parts, gone)
        if file.notation == self._notation:
            file = replace(file, notation=source.file.notation)
        elif source.origin and source.file.notation is None:
            source.origin.remember(source.origin.path.with_suffix(".notation"), self._notation)
        return replace(source, file=file)

    def read(self, source: Source, overrides: Overrides) -> Model:
        assert isinstance(source, XmiSource)
        model = read_xmi(source.file, source.site.activity, overrides, [], recall=False)
        return replace(model, source=replace(model.source, origin=source.origin))


class ProjectDraft(XmiDraft):
    """A project from any other file is edited as its generated model, which holds all of it."""

    def __init__(self, model: Model) -> None:
        if model.source.activity is None:
            raise InputError("A bare net or a general system has no actions to edit", "Change its objects in Python")
        data = activity_to_xmi(model.source.activity, "xmi")
        super().__init__(ModelFile(Path(), data, {"": data}), None, model.overrides, [])
        self.model, self._opened = replace(self.model, path=model.path), model

    def read(self, source: Source, overrides: Overrides) -> Model:
        drawn, opened = super().read(source, overrides).source.activity, self._opened
        assert drawn
        own = Source(activity=project_to_activity(activity_to_project(drawn)), origin=opened.source.origin)
        return assemble(own, overrides, list(opened.warnings), opened.path)


def reopened(model: Model) -> XmiDraft:
    """A model that has been read already, with the options that it was read with."""
    source = model.source
    assert isinstance(source, XmiSource)
    draft = XmiDraft(source.file, source.site.activity, model.overrides, [], recall=False)
    draft.model = replace(draft.model, source=replace(draft.model.source, origin=source.origin))
    return draft
