"""SysML v2 text as the source of a model: a schedule is appended to it, and no other byte changes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mbse2hfgt.activity.interpretation import interpret
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.activity.paper_form import in_paper_form
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.formats.drawn import Recall, result_in, starts_in, with_doers
from mbse2hfgt.formats.sysml2.reading.choosing import ModelText, within_depth
from mbse2hfgt.formats.sysml2.reading.frames import Easel
from mbse2hfgt.formats.sysml2.reading.reader import draw
from mbse2hfgt.formats.sysml2.writing.results import annotated
from mbse2hfgt.hfgt.interruptions import RefusedCombination
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Changes, Files, Note, Source, StoredSchedule


@dataclass(frozen=True, eq=False, kw_only=True)
class TextSource(Source):
    """`path` is the file that declares the action, and `others` are those of its `folder` that were read too."""

    path: Path
    content: bytes
    action: str
    folder: Path | None
    given_encoding: str | None = None
    others: Sequence[Path] = ()
    scheduled: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # the stored tags of each action
    drawn = True

    @property
    def format(self) -> str:
        return "sysml"

    @property
    def encoding(self) -> str | None:
        return self.given_encoding

    def parsed(self) -> ModelText:
        """The tree is not kept, as it is larger than the model."""
        return ModelText(self.path, self.content, self.encoding, self.folder)

    def own_file(self) -> tuple[Path, bytes]:
        return self.path, self.content

    def other_paths(self) -> list[Path]:
        return list(self.others)

    def own_format(self, path: Path) -> str | None:
        return self.format if path.suffix == self.path.suffix else None

    def keeps(self, format: str, *, forced: bool) -> bool:
        return format == self.format

    def write_back(self, path: Path, format: str, changes: Changes, warnings: list[str]) -> Files:
        if changes.notes is None and changes.overrides.arguments() and not self.stored:
            warnings.append(
                f"{path.name} is an unchanged copy: options are recorded in a model only when it is solved."
            )
        return self.write_all(path, [(self, changes)], warnings)

    def shares_file(self, other: Source) -> bool:
        if not isinstance(other, TextSource):
            return False
        return other.content == self.content or (other.path != self.path and other.folder == self.folder)

    def write_all(self, path: Path, each: Sequence[tuple[Source, Changes]], warnings: list[str]) -> Files:
        sources = [source for source, _ in each if isinstance(source, TextSource)]
        if len(files := dict.fromkeys(source.path.name for source in sources if source.content != self.content)):
            cause = (
                f"The actions lie in several files, {listing([self.path.name, *files])}, and an output is one of them"
            )
            raise InputError(cause, "Solve the files one by one, or write JSON", file=path)
        notes = {source.action: with_doers(own) for source, (_, own) in zip(sources, each, strict=True) if own.notes}
        if self.others and self.folder and not path.absolute().is_relative_to(self.folder.absolute()):
            names = listing(other.name for other in self.others)
            warnings.append(f"{path.name} may need {names}, which stays in the folder that it was read from.")
        return {path: annotated(self.parsed(), notes, warnings) if notes else self.content}

    def _as_recorded(self) -> Model:
        return read_text(self.parsed(), self.action, Overrides(), [])

    def recorded_net(self) -> Net:
        return self._as_recorded().net

    def stored_result(self) -> dict[str, Any]:
        return result_in(self._as_recorded(), self.scheduled.get)


def read_text(
    text: ModelText,
    wanted: str | None,
    given: Overrides,
    warnings: list[str],
    recall: bool = True,
    watch: Callable[[Easel], None] | None = None,
) -> Model:
    """The model of the `wanted` action. With `recall`, the overrides that the file has recorded count too.

    `watch` is shown the drawing before it is interpreted, and the model then has just the nodes of that.
    """
    action = text.actions[text.choose(wanted)]
    path, notes = action.file.path, [annotation.note for annotation in text.stored(action)]
    options = Recall(notes[0].tags if notes else None, given, recall)
    said, easel = options.warnings + text.warnings, None
    try:
        with within_depth(), located(file=path):
            easel = draw(text.finder, action, options.overrides, said)
            if watch:
                watch(easel)
            activity = interpret(easel.drawing, options.overrides)
            source = TextSource(
                activity=activity if watch else in_paper_form(activity),
                stored=_stored(notes, options.recorded) if notes else None,
                path=path,
                content=text.folder.contents[path],
                action=action.id,
                folder=text.folder.path,
                given_encoding=text.folder.encoding,
                others=[other for other in easel.files() if other != path],
                scheduled=_tags_of("Scheduled", notes),
            )
            model = assemble(source, options.overrides, said, path)
    except InputError as error:
        if isinstance(error, RefusedCombination) and easel and (subject := easel.elements.get(error.subject.element)):
            error.file, error.place = str(subject.file.path), f"line {subject.line}"
        if not options.again:
            raise
        return options.misfit(error, read_text(text, wanted, given, warnings, recall=False, watch=watch))
    return options.finished(model, easel.drawing.facts.unusable, warnings)


def _tags_of(stereotype: str, notes: list[Note]) -> dict[str, dict[str, str]]:
    return {note.element: note.tags for note in notes if note.stereotype == stereotype}


def _stored(notes: list[Note], recorded: Overrides) -> StoredSchedule:
    tracking = next(iter(_tags_of("Tracking", notes).values()), None)
    starts = starts_in(_tags_of("Scheduled", notes))
    return StoredSchedule(notes[0].tags, recorded, starts, tracking, _tags_of("Progress", notes))
