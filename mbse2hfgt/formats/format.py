"""What a format is, and what its reader and its writer are given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.control.outcomes import Outcome, Tracking
from mbse2hfgt.control.tracking.progress_notes import progress_notes
from mbse2hfgt.editing.editor import Draft
from mbse2hfgt.formats.candidates import Choosable
from mbse2hfgt.formats.options import ReadOptions
from mbse2hfgt.formats.text_files import text_of
from mbse2hfgt.hfgt.system import System
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.notes import notes
from mbse2hfgt.model.result import Result
from mbse2hfgt.model.source import Changes, Files, Note
from mbse2hfgt.project.network import Project

# What is written: a model, one view of a model, a result with or without a schedule, or an outcome.
Subject = Literal["model", "view", "schedule", "no schedule", "tracking", "sweep", "risk"]


@dataclass(frozen=True)
class Input:
    """A file to read, with all that the user has said about it."""

    path: Path
    content: bytes
    format: str | None = None  # as the user has named it
    options: ReadOptions = field(default_factory=ReadOptions)
    overrides: Overrides = field(default_factory=Overrides)
    activity: str | None = None
    project: tuple[str, ...] = ()
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str | None:
        """The file's text, or None for a workbook."""
        return text_of(self.content, self.format, self.options.encoding, self.warnings)


@dataclass(frozen=True)
class Output:
    """A file to write. Of a tracking, `result` is the plan that holds now."""

    path: Path
    format: str
    model: Model
    result: Result | None = None
    outcome: Outcome | None = None
    program: Any = None
    view: str | None = None
    forced: bool = False  # the user has named the format, and not only the extension
    show: bool = False  # the schedule is to be seen on the model's diagram
    warnings: list[str] = field(default_factory=list)

    @property
    def subject(self) -> Subject:
        if self.outcome:
            return self.outcome.kind
        if self.result:
            return "no schedule" if self.result.makespan is None else "schedule"
        return "view" if self.view else "model"

    def notes(self) -> list[Note]:
        """What the result, and a tracking, say about the model's elements."""
        model, result = self.model, self.result
        assert result and model.activity
        found = notes(result, model.activity, model.overrides.to_json(), model.own_net or model.whole_net)
        return [*found, *progress_notes(self.outcome, result)] if isinstance(self.outcome, Tracking) else found

    def changes(self) -> Changes:
        """What is to go into the model's own file."""
        model, result = self.model, self.result
        assert model.activity
        runs, notes = (result.activities, self.notes) if result else (None, None)
        replanned = model.before_actuals is not None
        return Changes(model.activity, model.overrides, runs, notes, replanned, self._chain, self.show)

    def _chain(self) -> set[str]:
        from mbse2hfgt.report.reasons import Reasons

        assert self.result
        reasons = Reasons(self.result)
        return {reasons.table.transitions[number].element for number, _ in reasons.chain}


class Shelf(NamedTuple):
    """A file's activities, parsed once. `choose` finds the one that a word means, and `read` reads one by its id."""

    activities: list[Choosable]
    choose: Callable[[str], Choosable]
    read: Callable[[str, Overrides, list[str]], Model]
    solved: Callable[[str], bool]


@dataclass(frozen=True)
class Format:
    """A family of file formats. A reader gives a Model itself only where that has a Source of its own kind."""

    reads: tuple[str, ...] = ()
    read: Callable[[Input, str], Project | System | Model] | None = None  # given the name of the format
    recognise: Callable[[Input], str | None] = lambda file: None  # the name of the format, from the content
    takes: tuple[str, ...] = ()  # of activity, project, data, columns, assume and encoding
    holds: str = "a project"
    writes: tuple[str, ...] = ()
    write: Callable[[Output], Files] | None = None
    subjects: tuple[Subject, ...] = ()
    check: Callable[[Model, str], None] = lambda model, format: None  # raises what would stop the write
    # For a format whose files are drawn, and may hold several activities:
    open: Callable[[Input], Draft] | None = None  # for editing
    reopen: Callable[[Model], Draft] | None = None  # the same for a model that it has read
    each: Callable[[Input], Shelf] | None = None
    strip: Callable[[Input, Path], Files] | None = None  # given the output
