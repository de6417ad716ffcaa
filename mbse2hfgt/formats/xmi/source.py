"""A UML file as the source of a model: a schedule goes back into it as annotations, and no other byte changes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.interpretation import interpret, missing_data
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.arguments import Argument, spelled
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.formats.xmi import reader
from mbse2hfgt.formats.xmi.annotate import Site, annotate, strip
from mbse2hfgt.formats.xmi.companions import with_companions
from mbse2hfgt.formats.xmi.document import Document, Element
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.profile import MODEL_FORMATS, dialect_of
from mbse2hfgt.formats.xmi.writer import activity_to_xmi
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.assembly import assemble
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Changes, Files, Source, StoredSchedule


@dataclass(frozen=True, eq=False, kw_only=True)
class XmiSource(Source):
    file: ModelFile
    site: Site
    drawn = True

    @property
    def format(self) -> str:
        return "mdzip" if self.file.zipped else self.site.dialect

    def own_format(self, path: Path) -> str | None:
        return self.format if path.suffix == self.file.path.suffix else None

    def keeps(self, format: str, *, forced: bool) -> bool:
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
        return sorted(again.splitlines()) == sorted(strip(self.file.data).splitlines())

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
        parts = {site.part: annotate(file.parts[site.part], site, notes, warnings)} if notes else {}
        return with_companions(file, parts, path, site.dialect, warnings)

    def recorded_net(self) -> Net:
        return read_xmi(self.file, self.site.activity, Overrides(), []).net


def read_xmi(file: ModelFile, wanted: str | None, given: Overrides, warnings: list[str], recall: bool = True) -> Model:
    """The model of the `wanted` activity. With `recall`, the overrides that the file has recorded count too."""
    document = Document(file)
    element = reader.choose_activity(document, wanted)
    tags = reader.stored(document, element, "Schedule")
    recorded = Overrides.from_json(tags.get("overrides", "")) if tags else Overrides()
    stored = None if tags is None else StoredSchedule(tags, recorded)
    overrides = given.over(recorded) if recall else given
    again = _beyond(overrides, given)
    notes = [f"Using {again} again, as recorded in the model. `strip` removes the record."] if again else []
    dropped = _beyond(recorded, overrides) if recall else ""
    replaced = [f"The new options replace {dropped}, which the model had recorded."] if dropped else []
    notes += replaced
    try:
        drawing = reader.read_drawing(document, element, overrides, notes)
        source = XmiSource(
            activity=interpret(drawing, overrides), stored=stored, file=file, site=_site(document, element)
        )
        unusable = drawing.facts.unusable
        del document, element, drawing  # the tree is larger than all that follows
        model = assemble(source, overrides, notes, file.path)
    except InputError as error:
        if not again:
            raise
        # If it reads without them, the recorded options are at fault, and it can still be inspected.
        cause = f"The model has changed since it was solved with {again}, which it records: {error.cause}"
        misfit = InputError(cause, "Give that option anew, or remove the record with `strip`")
        model = read_xmi(file, wanted, given, warnings, recall=False)
        return replace(model, source=replace(model.source, missing=misfit))
    assert model.activity
    warnings += model.warnings
    missing = missing_data(model.activity, unusable, replaced)
    return replace(model, warnings=list(dict.fromkeys(warnings)), source=replace(source, missing=missing))


def _beyond(overrides: Overrides, others: Overrides) -> str:
    known = {argument.flag for argument in others.arguments()}
    return spelled([argument for argument in overrides.arguments() if argument.flag not in known])


def _site(document: Document, activity: Element) -> Site:
    owners = [owner for owner in activity.iterancestors() if document.type(owner) in ("Model", "Package", "Profile")]
    package = None
    if owners:
        name = str(owners[-1].tag).rpartition("}")[2]
        package = (f"{owners[-1].prefix}:{name}" if owners[-1].prefix else name, document.id(owners[-1]))
    part = document.part_of(activity)
    return Site(document.dialect, document.id(activity), package, document.encodings[part], part)
