"""SysML v2 text opened for editing."""

from __future__ import annotations

import re
from dataclasses import replace

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.editing.sketch import Sketch
from mbse2hfgt.formats.sysml2.editing.desk import Desk, Whereabouts
from mbse2hfgt.formats.sysml2.editing.groups import write_groups
from mbse2hfgt.formats.sysml2.editing.identity import Identities
from mbse2hfgt.formats.sysml2.editing.mentions import Mentions
from mbse2hfgt.formats.sysml2.editing.order import OrderWriter
from mbse2hfgt.formats.sysml2.editing.splicer import Splicer
from mbse2hfgt.formats.sysml2.editing.values import ValueWriter
from mbse2hfgt.formats.sysml2.editing.work import WorkWriter
from mbse2hfgt.formats.sysml2.reading.choosing import ModelText
from mbse2hfgt.formats.sysml2.reading.frames import Easel
from mbse2hfgt.formats.sysml2.source import TextSource, read_text
from mbse2hfgt.formats.sysml2.text.files import Saved
from mbse2hfgt.formats.sysml2.text.words import spelled_string
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Source


class TextDraft:
    """Every revision starts from the text as it was when it was opened."""

    sketch: Sketch

    def __init__(
        self, text: ModelText, activity: str | None, given: Overrides, warnings: list[str], recall: bool = True
    ) -> None:
        self._text = text
        self.model = read_text(text, activity, given, warnings, recall, self._sketch)
        source = self.model.source
        assert isinstance(source, TextSource)
        self._saved = Saved.of(source.content, source.encoding)
        self._ids: dict[str, str] = {}  # those that the last revision has changed

    def _sketch(self, easel: Easel) -> None:
        self._layout = Whereabouts(easel)
        self._facts = {node.element: dict(node.facts) for node in easel.drawing.activity.nodes.values()}
        for node in easel.drawing.activity.nodes.values():  # an end has the element of its start
            self._facts |= {node.element: dict(node.facts)} if node.end else {}
        self.sketch = Sketch(easel.drawing, self._layout.about, lambda name: False)
        self.sketch.is_text = True

    def revised(self, recorded: Overrides, warnings: list[str]) -> Source:
        source, action = self.model.source, self._layout.easel.top.element
        assert isinstance(source, TextSource)
        desk = Desk(self._layout, self.sketch, self._facts, Splicer(action.file, self._saved.newline))
        values = ValueWriter(desk)
        identities = Identities(desk, values)
        work = WorkWriter(identities)
        work.remove_what_has_gone()
        work.name_all()
        order = OrderWriter(work)
        write_groups(order)
        work.write()
        order.write()
        mentions = Mentions(desk.names, self._text.folder.roots[source.path], desk.splicer, desk.warnings)
        mentions.forget()
        mentions.rename(identities.renamed)
        self._ids = identities.ids
        self._record(self._followed(recorded), values)
        warnings += desk.warnings
        tail = self._saved.text[len(action.file.text) :]
        content = self._saved.encoded(desk.splicer.spliced() + tail)
        return replace(source, content=content, action=self._new_id(source.action))

    def _record(self, recorded: Overrides, values: ValueWriter) -> None:
        stored = self.model.source.stored
        if stored and (text := recorded.to_json()) != stored.overrides.to_json():
            schedule = self._text.stored(self._layout.easel.top.element)[0].statement
            for feature in (own for own in schedule.children if own.name == "overrides" and own.head.value):
                values.bind(schedule, feature, "overrides", spelled_string(text))

    def _new_id(self, id: str) -> str:
        for old in sorted(self._ids, key=len, reverse=True):
            id = re.sub(rf"(?:^|(?<=[/.])){re.escape(old)}(?=$|::|[/.@])", self._ids[old].replace("\\", "\\\\"), id)
        return id

    def _followed(self, overrides: Overrides) -> Overrides:
        """A data table knows its actions by their ids, and those follow their names."""
        if not (overrides.data and self._ids):
            return overrides
        rows = [replace(row, nodes=list(map(self._new_id, row.nodes))) for row in overrides.data.rows]
        return replace(overrides, data=replace(overrides.data, rows=rows))

    def read(self, source: Source, overrides: Overrides) -> Model:
        assert isinstance(source, TextSource)
        model = read_text(source.parsed(), source.action, self._followed(overrides), [], recall=False)
        return replace(model, source=replace(model.source, origin=source.origin))


def reopened(model: Model) -> TextDraft:
    """A model that has been read already, with the options that it was read with."""
    source = model.source
    assert isinstance(source, TextSource)
    draft = TextDraft(source.parsed(), source.action, model.overrides, [], recall=False)
    draft.model = replace(draft.model, source=replace(draft.model.source, origin=source.origin))
    return draft
