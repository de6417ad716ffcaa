"""A model from any other format as SysML v2 text, with its schedule if it has one."""

from __future__ import annotations

from dataclasses import replace

from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.control.baselines import baseline_of
from mbse2hfgt.control.stated import StatedSchedule
from mbse2hfgt.formats.format import Output
from mbse2hfgt.formats.sysml2.reading.choosing import ModelText
from mbse2hfgt.formats.sysml2.source import read_text
from mbse2hfgt.formats.sysml2.writing.results import annotated
from mbse2hfgt.formats.sysml2.writing.writer import activity_to_text
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.source import Note


def converted(output: Output) -> bytes:
    model, result, source, warnings = output.model, output.result, output.model.source, output.warnings
    if source.drawn:
        warnings.append(
            f"{output.path.name} is a new model of the activity {model.net.name!r} alone, "
            "without the diagrams, comments, pins and types of the old one."
        )
    if source.stored and not result:
        warnings.append(f"The schedule is not carried into {output.path.name}: solve the model with it as the output.")
    # A result records its overrides, so its model is the one from before them. Those of a drawn one name its elements.
    recorded = bool(result) and not source.drawn
    activity = source.activity if recorded else model.activity
    if model.project_was_changed() and not result:
        activity = as_model(model.project).activity
    assert activity
    content = activity_to_text(activity, warnings).encode()
    if not result:
        return content
    text = ModelText(output.path, content, None, None)
    again = read_text(text, text.outermost(), model.overrides if recorded else Overrides(), [])
    assert again.activity
    notes = _carried_over(output, again.activity) if recorded else _replayed(output, again)
    return annotated(text, {again.activity.id: notes}, warnings)


def _elements(activity: Activity) -> dict[object, str]:
    found: dict[object, str] = {"": activity.id}
    found |= {(node.kind, node.label, node.mode): node.element for node in activity.nodes.values()}
    return found | {("resource", resource.id): resource.element for resource in activity.resources}


def _carried_over(output: Output, new: Activity) -> list[Note]:
    """The net is the same, and only the elements have other ids."""
    assert output.model.activity
    old, ids = _elements(output.model.activity), _elements(new)
    elements = {element: ids.get(key, "") for key, element in old.items()}
    return [note._replace(element=elements.get(note.element, "")) for note in output.notes()]


def _replayed(output: Output, model: Model) -> list[Note]:
    """The new model of a drawn one has another net, on which the schedule must hold too."""
    result = output.result
    assert result
    found = baseline_of(model, StatedSchedule.of(result), [])
    if found.violations or found.makespan != result.makespan:
        raise InputError(
            "The schedule does not fit the model as SysML v2 can say it",
            "Convert the model first, see its warnings, and solve that",
            file=output.path,
        )
    return replace(output, model=found.model, result=replace(result, model=found.model, replay=found.replayed)).notes()
