"""A model as it was read: the activity, its net, and the way back to its file."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from mbse2hfgt.activity.algorithm1_inverse import activity_to_project
from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.net import Net, Place
from mbse2hfgt.hfgt.objective import Objective, checked_objective
from mbse2hfgt.hfgt.product import Product
from mbse2hfgt.hfgt.scenarios.unfolding import Unfolding
from mbse2hfgt.hfgt.system import System
from mbse2hfgt.model.scenarios import Unfolded
from mbse2hfgt.model.source import Source
from mbse2hfgt.project.network import Project, Task


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """What has been read: a project or a diagram, with its net.

    `net` comes from `activity` by Algorithm 2, and takes in what the `enterprise` holds and moves.
    A model of a bare net has no activity. Nor has one of a general `system`, whose `net` is its operand nets,
    or else its engineering system net.
    """

    net: Net
    activity: Activity | None = None
    warnings: list[str] = field(default_factory=list)
    path: Path | None = None
    enterprise: Enterprise | None = None
    system: System | None = None
    # The rest is for the package's own rooms, and no part of the API.
    _: KW_ONLY
    source: Source = field(default_factory=Source)
    overrides: Overrides = field(default_factory=Overrides)
    product: Product | None = None
    before_actuals: Net | None = None  # of a new plan, whose `net` has the actuals in it and lends what they overdrew
    unfolded: Unfolded | None = None  # of a result whose scenario the activity's own net cannot say
    own_net: Net | None = None  # of a drawn model whose `net` counts in finer steps, to fit the actuals

    def __repr__(self) -> str:
        return f"<Model {self.net.name!r}{f' from {self.path}' if self.path else ''}>"

    @cached_property
    def project(self) -> Project:
        """The activity-on-node network. A diagram with loops, or choices other than modes, has none."""
        with located(file=self.path or ""):
            if self.activity is None:
                raise InputError("A bare net or a general system has no project network", "Export it as .pnml")
            return replace(activity_to_project(self.activity), origin=self.source.origin)

    def project_was_changed(self) -> bool:
        """Whether `project` has been changed in Python. It is a copy, so the net and the file know nothing of that."""
        return "project" in vars(self) and bool(self.activity) and self.project != replace(self).project

    @property
    def whole_net(self) -> Net:
        """The activity's own net, also where `net` is that of one scenario."""
        return self.unfolded.whole if self.unfolded else self.net

    def supply(self, operand: str) -> Place:
        """An operand's place, with what there really is of it."""
        return (self.before_actuals or self.net).place[operand]

    @cached_property
    def tasks(self) -> dict[str, Task]:
        """What the model says of each activity beyond the net, by id."""
        return {n.task.id: n.task for n in self.activity.actions() if n.task} if self.activity else {}


def in_scenario(model: Model, unfolding: Unfolding) -> Model:
    return replace(model, net=unfolding.net, unfolded=Unfolded(model.net, unfolding.origins))


class ModelInProgress(ABC):
    """What can be solved and written as the model that it has come to."""

    @property
    @abstractmethod
    def model(self) -> Model: ...


def refuse_for_systems(**arguments: object) -> None:
    for name in (name for name, value in arguments.items() if value):
        raise InputError(f"A general system has its own program and Z, so {name} cannot be chosen so", "Leave it out")


def objective_for(model: Model, name: str | None) -> Objective:
    """The objective that is asked for, or else the one that the model was last solved for."""
    if model.system:
        refuse_for_systems(objective=None if name == "cost" else name)
        return "cost"
    stored = model.source.stored.tags.get("objective") if model.source.stored else None
    return checked_objective(model.net, name or (stored if stored != "custom" else None) or "makespan")
