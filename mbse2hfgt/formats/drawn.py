"""What all formats of drawn models do alike with the schedule that a model is annotated with."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mbse2hfgt.activity.interpretation import missing_data
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.arguments import spelled
from mbse2hfgt.base.errors import InputError, counted, listing
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import FORMAT_VERSION
from mbse2hfgt.model.source import Changes, Note

USE_JSON = "Give the JSON of solve instead"


class Recall:
    """The `overrides` to read a model with. With `recall`, those that its schedule's `tags` record count too."""

    def __init__(self, tags: Mapping[str, str] | None, given: Overrides, recall: bool) -> None:
        self.recorded = Overrides.from_json(tags.get("overrides", "")) if tags else Overrides()
        self.overrides = given.over(self.recorded) if recall else given
        self.again = _beyond(self.overrides, given)
        dropped = _beyond(self.recorded, self.overrides) if recall else ""
        self._replaced = [f"The new options replace {dropped}, which the model had recorded."] * bool(dropped)
        used = [f"Using {self.again} again, as recorded in the model. `strip` removes the record."] * bool(self.again)
        self.warnings = used + self._replaced

    def misfit(self, error: InputError, model: Model) -> Model:
        """It has been read without the recorded options. So those are at fault, and it can still be inspected."""
        cause = f"The model has changed since it was solved with {self.again}, which it records: {error.cause}"
        missing = InputError(cause, "Give that option anew, or remove the record with `strip`")
        return replace(model, source=replace(model.source, missing=missing))

    def finished(self, model: Model, unusable: Mapping[str, list[str]], warnings: list[str]) -> Model:
        """With all the warnings, and with what it lacks."""
        assert model.activity
        warnings += model.warnings
        missing = missing_data(model.activity, unusable, self._replaced)
        return replace(model, warnings=list(dict.fromkeys(warnings)), source=replace(model.source, missing=missing))


def _beyond(overrides: Overrides, others: Overrides) -> str:
    known = {argument.flag for argument in others.arguments()}
    return spelled([argument for argument in overrides.arguments() if argument.flag not in known])


def starts_in(scheduled: Mapping[str, Mapping[str, str]]) -> dict[str, int]:
    """From the tags of each scheduled element. Eclipse leaves out integers that are 0."""
    starts = ((element, tags.get("start", "0")) for element, tags in scheduled.items())
    return {element: int(start) for element, start in starts if start.isdecimal() and len(start) < 19}


def drawn_actions(model: Model) -> dict[str, dict[str, Transition]]:
    """By element, the activities that it stands for, in a model whose stored schedule is to be read."""
    if model.source.stored is None:
        raise InputError("The model holds no schedule", "Give one that solve has annotated, or the JSON of solve")
    if any(t.routing and t.capability for t in model.net.transitions):
        raise InputError("A model does not record the flows of its enterprise", USE_JSON)
    drawn: dict[str, dict[str, Transition]] = defaultdict(dict)
    for transition in model.net.transitions:
        if not transition.routing:
            drawn[transition.element][transition.activity] = transition
    return drawn


def with_doers(changes: Changes) -> list[Note]:
    """Its notes. An element that stands for several activities also says whose each of its runs is."""
    assert changes.notes and changes.runs is not None
    elements = {(node.label, node.mode): node.element for node in changes.activity.actions()}
    uses, doers = Counter(elements.values()), defaultdict(list)
    for run in sorted(changes.runs, key=lambda run: (run.start, run.finish)):
        if uses[element := elements.get((run.id, run.mode), "")] > 1:
            doers[element].append([run.id, run.capability or ""])
    return [
        note._replace(tags=note.tags | {"doers": json.dumps(doers[note.element], ensure_ascii=False)})
        if note.stereotype == "Scheduled" and note.element in doers
        else note
        for note in changes.notes()
    ]


def _doers(tags: Mapping[str, str], uses: Collection[str], runs: int) -> list[tuple[str, str]]:
    """The activity and the capability of each run."""
    if len(uses) == 1:
        return [(next(iter(uses)), tags.get("capability", ""))] * runs
    with suppress(ValueError, TypeError, RecursionError):
        doers = [(str(id), str(capability)) for id, capability in json.loads(tags.get("doers", ""))]
        if len(doers) == runs and all(id in uses for id, _ in doers):
            return doers
    raise InputError(f"{listing(uses)} are one action, whose tags do not tell their runs apart", USE_JSON)


def result_in(model: Model, scheduled: Callable[[str], Mapping[str, str] | None]) -> dict[str, Any]:
    """The stored schedule as a result's JSON has it. `scheduled` gives the tags of an element that has run."""
    rows = []
    for element, uses in drawn_actions(model).items():
        if (tags := scheduled(element)) is None:
            continue
        runs = tags.get("runs", f"{tags.get('start', 0)}..{tags.get('finish', 0)}").split(",")
        doers = _doers(tags, uses, len(runs))
        parts = tags["parts"].split(";") if tags.get("parts") else [""] * len(runs)
        if len(parts) != len(runs):
            cause = f"{doers[0][0]!r} has {counted(len(runs), 'run')}, but its tag 'parts' lists those of {len(parts)}"
            raise InputError(cause, "Put commas between the parts of one run, and a semicolon between two runs")
        dates = {tag: tags[tag] for tag in ("start_date", "finish_date") if tag in tags and "runs" not in tags}
        for run, own, (id, capability) in zip(runs, parts, doers, strict=True):
            start, _, finish = run.partition("..")
            row = {"id": id, "start": start, "finish": finish, "mode": uses[id].mode, "parts": own}
            rows.append(row | dates | ({"capability": capability} if capability else {}))
    assert model.source.stored
    return {"format_version": FORMAT_VERSION, "step": model.source.stored.tags.get("step"), "activities": rows}
