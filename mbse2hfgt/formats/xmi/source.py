"""A UML file as the source of a model: a schedule goes back into it as annotations, and no other byte changes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.activity.interpretation import interpret
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.formats.drawn import USE_JSON, Recall, drawn_actions, result_in, starts_in
from mbse2hfgt.formats.xmi import elsewhere, reader
from mbse2hfgt.formats.xmi.annotate import COMMENT_MARK, ID_MARK, annotate, comment_id, schedule_key, strip
from mbse2hfgt.formats.xmi.companions import with_companions
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.linking import prefix_of
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.older_profiles import with_needed_tags
from mbse2hfgt.formats.xmi.parsing import refuse_shifting
from mbse2hfgt.formats.xmi.profile import MODEL_FORMATS, Application, dialect_of, embedded_profile
from mbse2hfgt.formats.xmi.scaffold import Site
from mbse2hfgt.formats.xmi.views.cameo import Remark
from mbse2hfgt.formats.xmi.views.schedule import is_shown, with_remarks, without_shapes
from mbse2hfgt.formats.xmi.writer import activity_to_xmi
from mbse2hfgt.hfgt.interruptions import RefusedCombination
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Changes, Files, Note, Source, StoredSchedule


@dataclass(frozen=True, eq=False, kw_only=True)
class XmiSource(Source):
    file: ModelFile
    site: Site
    others: elsewhere.OtherFiles = field(default_factory=dict)
    drawn = True

    @property
    def format(self) -> str:
        return "mdzip" if self.file.zipped else self.site.dialect

    @property
    def encoding(self) -> str | None:
        return self.file.encoding

    def other_paths(self) -> list[Path]:
        return [other.path for other in self.others.values() if other.path]

    def own_format(self, path: Path) -> str | None:
        return self.format if path.suffix == self.file.path.suffix else None

    def keeps(self, format: str, *, forced: bool) -> bool:
        """What would stop the write is raised here, which is before the solve."""
        if not self._is_own(format, forced=forced):
            return False
        assert self.activity
        elsewhere.refuse_other(self.others, self.site.activity, self.activity.name, "Solve or convert")
        refuse_shifting(self.site.encoding)
        return True

    def _is_own(self, format: str, *, forced: bool) -> bool:
        """A zip stays a zip. Plain XMI stays in its dialect, unless another one loses nothing or is asked for."""
        if format not in MODEL_FORMATS:
            return False
        if self.file.zipped or format == "mdzip":
            own = self.format == format
            if not own and (format == "mdzip" or not forced):
                raise InputError(
                    f"A model that was read is written in its own format, which is not .{format}",
                    f"Name the output .{self.format} to keep the whole model, or add {Argument('write.format', 'uml')} "
                    f"or {Argument('write.format', 'xmi')} for a new model of this activity alone",
                )
            return own
        return self.format == dialect_of(format) or not (forced or self.is_purely_generated)

    @cached_property
    def is_purely_generated(self) -> bool:
        """Whether generating the model again gives its very bytes, so that another dialect loses nothing."""
        if not self.activity or self.file.zipped or self.site.activity != "activity" or self.missing:
            return False
        try:
            again = activity_to_xmi(project_to_activity(activity_to_project(self.activity)), self.site.dialect)
        except InputError:
            return False
        ours, theirs = Counter(again.splitlines()), Counter(strip(self.file)[0][""].splitlines())
        newer = {line.strip().encode() for line in embedded_profile().splitlines()}  # an older profile has fewer tags
        return theirs <= ours and all(line.strip() in newer for line in ours - theirs)

    def write_back(self, path: Path, format: str, changes: Changes, warnings: list[str]) -> Files:
        file, site, notes = self.file, self.site, changes.notes and changes.notes()
        if not file.zipped and dialect_of(format) != site.dialect and path.suffix != file.path.suffix:
            warnings.append(
                f"{path.name} stays in the model's own dialect, that of .{site.dialect}. "
                f"{Argument('write.format', format)} gives a new model instead."
            )
        if notes is None and changes.overrides.arguments() and not self.stored:
            warnings.append(
                f"{path.name} is an unchanged copy: options are recorded in a model only when it is solved."
            )
        if notes:
            file = annotated(file, site, elsewhere.own_notes(self.others, notes, warnings), changes, warnings)
        return self._files(file, path, warnings)

    def shares_file(self, other: Source) -> bool:
        return isinstance(other, XmiSource) and other.file.data == self.file.data

    def write_all(self, path: Path, each: Sequence[tuple[Source, Changes]], warnings: list[str]) -> Files:
        """A stereotype is applied once. So of schedules that share an element, the one with the most actions has it."""
        file, taken, lacking = self.file, set[str](), []
        for source, changes in sorted(each, key=lambda pair: -len(pair[1].runs or ())):
            assert isinstance(source, XmiSource) and changes.notes
            if other := source.others.get(prefix_of(source.site.activity)):
                warnings.append(f"{changes.activity.name!r} lies in {other.name}, so its schedule is not written.")
                continue
            notes = elsewhere.own_notes(source.others, changes.notes(), warnings)
            if any(note.element in taken and note.stereotype == "Scheduled" for note in notes):
                lacking.append(changes.activity.name)
            file = annotated(file, source.site, [n for n in notes if n.element not in taken], changes, warnings)
            taken.update(note.element for note in notes)
        if lacking:
            warnings.append(
                f"{listing(lacking)} shares actions with a larger activity, whose times those actions carry. "
                "Its own makespan is in the model, and its own times are in the JSON."
            )
        return self._files(file, path, warnings)

    def _files(self, file: ModelFile, path: Path, warnings: list[str]) -> Files:
        if self.origin and self.file.notation is None and file.notation:  # it has only just been read
            self.origin.remember(file.path.with_suffix(".notation"), self.file.diagrams())
        files = with_companions(file, path, self.site.dialect, warnings)
        if self.site.dialect != "uml":  # Papyrus's files are taken along
            elsewhere.warn_of_moving(self.others, file.path, path, warnings)
        return files

    def recorded_net(self) -> Net:
        return read_xmi(self.file, self.site.activity, Overrides(), []).net

    def stored_result(self) -> dict[str, Any]:
        return stored_result(self.file, self.site.activity)


def annotated(file: ModelFile, site: Site, notes: list[Note], changes: Changes, warnings: list[str]) -> ModelFile:
    """The file with a schedule in it. One that was shown on the diagram stays shown."""
    show = changes.show or is_shown(file, site.dialect, site.activity)
    chain = changes.chain() if show else set()
    critical = [note.stereotype == "Scheduled" and note.element in chain for note in notes]
    notes = [n._replace(comment=n.comment + " Critical." * on) for n, on in zip(notes, critical, strict=True)]
    parts, gone = annotate(file, site, notes, warnings)
    changed = without_shapes(file, site.dialect, with_needed_tags(parts) if site.dialect == "xmi" else parts, gone)
    if not show:
        return changed
    remarks = [
        Remark(comment_id(site.activity, note), f"{note.comment} {COMMENT_MARK}", note.element, on)
        for note, on in zip(notes, critical, strict=True)
        if note.stereotype == "Scheduled"
    ]
    return with_remarks(changed, site.dialect, remarks, file, warnings)


def read_xmi(
    file: ModelFile | Document,
    wanted: str | None,
    given: Overrides,
    warnings: list[str],
    recall: bool = True,
    watch: Callable[[Document, Drawing], None] | None = None,
) -> Model:
    """The model of the `wanted` activity. With `recall`, the overrides that the file has recorded count too.

    `watch` is shown the drawing before it is interpreted.
    """
    document = file if isinstance(file, Document) else Document(file)
    file = document.file
    element = reader.choose_activity(document, wanted)
    tags = reader.stored(document, element, "Schedule")
    options = Recall(tags, given, recall)
    stored = None if tags is None else StoredSchedule(tags, options.recorded, _starts(document, document.id(element)))
    if stored and (tracking := document.ours(document.id(element), "Tracking")) is not None:
        progress = {name: own for name in document.applications if (own := document.ours(name, "Progress"))}
        stored = stored._replace(tracking=tracking, progress=progress)
    overrides, notes = options.overrides, options.warnings + document.warnings
    try:
        drawing = reader.read_drawing(document, element, overrides, notes)
        if watch:
            watch(document, drawing)
        source = XmiSource(
            activity=interpret(drawing, overrides),
            stored=stored,
            file=file,
            site=site_of(document, element),
            others=elsewhere.other_files(document),
        )
        unusable = drawing.facts.unusable
        del document, element, drawing  # the tree is larger than all that follows
        model = assemble(source, overrides, notes, file.path)
    except InputError as error:
        if isinstance(error, RefusedCombination):
            error.place = _place_of(error.subject.element, file)
        if not options.again:
            raise
        return options.misfit(error, read_xmi(file, wanted, given, warnings, recall=False, watch=watch))
    return options.finished(model, unusable, warnings)


def stored_result(file: ModelFile, activity: str | None) -> dict[str, Any]:
    """The schedule as a result's JSON has it. `activity` is the xmi:id to look for, in a file that has it."""
    document = Document(file)
    model = read_xmi(document, activity if activity in document.elements else None, Overrides(), [])
    assert model.activity
    drawn, own = drawn_actions(model), model.activity.id
    if foreign := [element for element in drawn if document.home(element) is not document.home(own)]:
        names = listing(name for element in foreign for name in drawn[element])
        files = listing(dict.fromkeys(document.home(element).name for element in foreign))
        raise InputError(f"The model does not record the times of {names}, in {files}", USE_JSON)

    def tags_of(element: str) -> dict[str, str] | None:
        applied = scheduled(document, element)
        if applied and is_of_another(applied, own):
            raise InputError(
                f"{listing(drawn[element])} is shared with another activity, and has the times of that one's schedule",
                "Solve this activity alone, or give the JSON of solve",
            )
        return applied.tags if applied else None

    return result_in(model, tags_of)


def _place_of(element: str, file: ModelFile) -> str:
    """The tree has gone by the time that the net is built, so the file is parsed again."""
    found = None if prefix_of(element) else Document(file).elements.get(element)
    return "" if found is None else f"line {found.sourceline}"


def _starts(document: Document, activity: str) -> dict[str, int]:
    found = ((element, scheduled(document, element)) for element in document.applications)
    return starts_in({element: own.tags for element, own in found if own and not is_of_another(own, activity)})


def scheduled(document: Document, element: str) -> Application | None:
    """An action's «Scheduled». Eclipse leaves out integers that are 0, so it may have no tags."""
    return next((a for a in document.applications.get(element, ()) if a.ours and a.stereotype == "Scheduled"), None)


def is_of_another(application: Application, activity: str) -> bool:
    """Whether it belongs to the schedule of another activity that has this action too."""
    prefix = prefix_of(activity)
    if prefix_of(application.id) not in (prefix, ""):
        return True
    own = application.id.removeprefix(prefix)
    return own.startswith(ID_MARK) and not own.startswith(schedule_key(activity.removeprefix(prefix)))


def site_of(document: Document, activity: Element) -> Site:
    owners = [owner for owner in activity.iterancestors() if document.type(owner) in ("Model", "Package", "Profile")]
    package = None
    if owners:
        name = str(owners[-1].tag).rpartition("}")[2]
        package = (f"{owners[-1].prefix}:{name}" if owners[-1].prefix else name, document.id(owners[-1]))
    part, identifier = document.part_of(activity), document.id(activity)
    return Site(document.dialect, identifier, package, document.home(identifier).encodings[part], part)
