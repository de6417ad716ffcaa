"""Editing a model, and the paper's two algorithms."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.api.reading import amounts, input_of, table_options
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.editing.applying import Applying
from mbse2hfgt.editing.editor import Editor
from mbse2hfgt.formats.registry import draft_of, open_draft
from mbse2hfgt.hfgt.algorithm2 import activity_to_net
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.assembly import as_model
from mbse2hfgt.model.model import Model
from mbse2hfgt.project.network import Project
from mbse2hfgt.project.validation import validate


class Edit(Editor):
    """A model that is being changed. `solve`, `write` and `diff` take it as the model that it has come to."""

    def apply(
        self,
        table: str | PathLike[str],
        *,
        availability: Mapping[str, float | str] | None = None,
        columns: Mapping[str, str] | Iterable[str] = (),
        assume: Iterable[str] = (),
        encoding: str | None = None,
    ) -> None:
        """Put a task table's values into the model. A new row is a new action, and a new column an operand.

        An empty cell, or a missing row, changes nothing. The keywords are those of `read`, and are for the table.
        """
        from mbse2hfgt.formats.table.values import read_values

        options = replace(table_options(columns, assume, encoding), availability=amounts(availability or {}))
        self._reopen(draft_of)  # the table is held against the model as it now stands
        with self._editing(), without_collection():
            values = read_values(Path(table), options, self._draft.model, self._shop.journal.warnings)
            Applying(self, self._shop, values).apply()


def edit(model: str | PathLike[str] | Model | Project, **options: Any) -> Edit:
    """Open a model for editing: a path with the keywords of `read`, or a Model. Nothing is written until `write`."""
    if isinstance(model, str | PathLike):
        file = input_of(model, **options)
        with located(file=file.path), without_collection():
            return Edit(open_draft(file))
    if options:
        raise InputError("A model that has been read keeps its options", "Give them to `read`, or give `edit` the path")
    opened = model if isinstance(model, Model) else model.model if isinstance(model, Edit) else as_model(model)
    with located(file=opened.path or ""), without_collection():
        return Edit(draft_of(opened))


def algorithm1(project: Project) -> Activity:
    """The paper's Algorithm 1: the activity diagram of an activity-on-node network."""
    if not isinstance(project, Project):
        raise InputError(f"A {type(project).__name__} is no Project", "Give one, such as a Model's `project`")
    validate(project)
    return project_to_activity(project)


def algorithm2(activity: Activity) -> Net:
    """The paper's Algorithm 2: the operand net of an activity diagram. Its cautions come as Python's warnings."""
    if not isinstance(activity, Activity):
        raise InputError(
            f"A {type(activity).__name__} is no activity", "Give that of `algorithm1`, or a Model's `activity`"
        )
    cautions: list[str] = []
    net = activity_to_net(activity, cautions)
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return net
