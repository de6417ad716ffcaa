"""The schedule that a model is annotated with, read back as a plan."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError, counted, listing
from mbse2hfgt.formats.xmi.document import Document
from mbse2hfgt.formats.xmi.model_file import ModelFile
from mbse2hfgt.formats.xmi.source import is_of_another, read_xmi, scheduled
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.model.result import FORMAT_VERSION

_USE_JSON = "Give the JSON of solve instead"


def stored_result(file: ModelFile, activity: str | None) -> dict[str, Any]:
    """The schedule as a result's JSON has it. `activity` is the xmi:id to look for, in a file that has it."""
    document = Document(file)
    model = read_xmi(document, activity if activity in document.elements else None, Overrides(), [])
    if model.source.stored is None:
        raise InputError("The model holds no schedule", "Give one that solve has annotated, or the JSON of solve")
    if any(t.routing and t.capability for t in model.net.transitions):
        raise InputError("A model does not record the flows of its enterprise", _USE_JSON)
    assert model.activity
    drawn: dict[str, dict[str, Transition]] = defaultdict(dict)
    for transition in model.net.transitions:
        if not transition.routing:
            drawn[transition.element][transition.activity] = transition
    _check_one_file(document, model.activity.id, drawn)
    rows = []
    for element, uses in drawn.items():
        if (applied := scheduled(document, element)) is None:
            continue
        tags = applied.tags
        if is_of_another(applied, model.activity.id):
            raise InputError(
                f"{listing(uses)} is shared with another activity, and has the times of that one's schedule",
                "Solve this activity alone, or give the JSON of solve",
            )
        if len(uses) > 1:
            raise InputError(f"{listing(uses)} are one action, whose tags do not tell their runs apart", _USE_JSON)
        [(id, transition)] = uses.items()
        runs = tags.get("runs", f"{tags.get('start', 0)}..{tags.get('finish', 0)}").split(",")
        parts = tags["parts"].split(";") if tags.get("parts") else [""] * len(runs)
        if len(parts) != len(runs):
            cause = f"{id!r} has {counted(len(runs), 'run')}, but its tag 'parts' lists those of {len(parts)}"
            raise InputError(cause, "Put commas between the parts of one run, and a semicolon between two runs")
        for run, own in zip(runs, parts, strict=True):
            start, _, finish = run.partition("..")
            row = {"id": id, "start": start, "finish": finish, "mode": transition.mode, "parts": own}
            kept = ("capability",) if "runs" in tags else ("capability", "start_date", "finish_date")
            rows.append(row | {tag: tags[tag] for tag in kept if tag in tags})
    return {"format_version": FORMAT_VERSION, "step": model.source.stored.tags.get("step"), "activities": rows}


def _check_one_file(document: Document, activity: str, drawn: dict[str, dict[str, Transition]]) -> None:
    home = document.home(activity)
    if foreign := [element for element in drawn if document.home(element) is not home]:
        names = listing(name for element in foreign for name in drawn[element])
        files = listing(dict.fromkeys(document.home(element).name for element in foreign))
        raise InputError(f"The model does not record the times of {names}, in {files}", _USE_JSON)
