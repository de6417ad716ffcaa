"""Where a model came from, and the way back into that file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.origin import Origin
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.model.floats import Float
from mbse2hfgt.model.runs import Run
from mbse2hfgt.project.network import Task

Files = dict[Path, bytes]


class Note(NamedTuple):
    """What is said of one element: as a stereotype's tags, and as a comment."""

    element: str
    stereotype: str
    tags: dict[str, str]
    comment: str


class StoredSchedule(NamedTuple):
    """The schedule that a model file is annotated with, and the overrides that it was computed with."""

    tags: dict[str, str]
    overrides: Overrides
    starts: Mapping[str, int] = {}  # by element, in the schedule's own steps
    tracking: Mapping[str, str] | None = None  # the tags of a tracking that was written with it
    progress: Mapping[str, Mapping[str, str]] = {}  # and those of each action, by element


class Changes(NamedTuple):
    """What is to go back into a file. `runs` and `notes` are None where there is no schedule."""

    activity: Activity
    overrides: Overrides
    runs: list[Run] | None
    notes: Callable[[], list[Note]] | None
    replanned: bool  # the schedule is a new plan, which has the actuals in it
    chain: Callable[[], set[str]] = set  # the elements on the critical chain
    show: bool = False  # the schedule is to be seen on the diagram


@dataclass(frozen=True)
class StatedProgress:
    """What a file says of its progress, beside its tasks' actual dates."""

    date: datetime | None = None  # its status date
    is_current: bool = False  # it has no such date, and holds for whatever date is asked about
    shares: Mapping[str, Fraction] = field(default_factory=dict)  # that are complete, where durations do not tell
    gaps_are_splits: bool = False  # the time between a task's holds does not count in its percentage


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """What was read, before any override. A format that can write back into its files has a subclass."""

    activity: Activity | None = None
    missing: InputError | None = None  # why the model can be looked at, but not solved
    stored: StoredSchedule | None = None
    counts: dict[str, int] = field(default_factory=dict)  # activities and links, where the file counts otherwise
    origin: Origin | None = None
    candidates: Sequence[Any] = ()  # the file's projects, where one of several was taken for granted
    drawn: ClassVar[bool] = False  # the activity is a user's diagram, and not Algorithm 1's

    @property
    def format(self) -> str:
        """That of a drawn model's file."""
        return ""

    @property
    def encoding(self) -> str | None:
        """The one that a drawn model was read in at the user's word. Its annotated copy is in that too."""
        return None

    def own_file(self) -> tuple[Path, bytes] | None:
        """The file that has the activity, where a folder may have been read."""
        return None

    def other_paths(self) -> list[Path]:
        """The other files that hold a part of the model."""
        return []

    def own_format(self, path: Path) -> str | None:
        """The format of this file, if `path` has its extension."""
        return None

    def keeps(self, format: str, *, forced: bool) -> bool:
        """Whether an output in this format is this file again. `forced` says that the user has named the format."""
        return False

    def write_back(self, path: Path, format: str, changes: Changes, warnings: list[str]) -> Files:
        """The file with the changes in it and all else as it was, for a format that it `keeps`."""
        raise NotImplementedError

    def shares_file(self, other: Source) -> bool:
        """Whether both were read from the very same bytes."""
        return False

    def write_all(self, path: Path, each: Sequence[tuple[Source, Changes]], warnings: list[str]) -> Files:
        """The same with the schedules of several activities, for a format that is `drawn`."""
        raise NotImplementedError

    def recorded_net(self) -> Net:
        """The net with just the overrides of the `stored` schedule."""
        raise NotImplementedError

    def stated_progress(self) -> StatedProgress:
        return StatedProgress()

    def floats(self) -> list[Float] | None:
        """The late dates and floats, where the file's own tool has rules for them."""
        return None

    def stored_result(self) -> dict[str, Any]:
        """The `stored` schedule as a result's JSON has it."""
        raise NotImplementedError

    def advice(self, tasks: Mapping[str, Task], runs: list[Run] | None) -> list[str]:
        """What users of this kind of file should know of a schedule, or of the lack of one."""
        return []
