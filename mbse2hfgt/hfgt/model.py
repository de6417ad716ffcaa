"""A model as it was read: the activity, its net, and the way back to its file."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mbse2hfgt.base.errors import InputError, located
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.net import Net, Place
from mbse2hfgt.hfgt.product import Product
from mbse2hfgt.hfgt.system import System
from mbse2hfgt.project.network import Project, Task
from mbse2hfgt.sysml.activity import Activity
from mbse2hfgt.sysml.overrides import Overrides
from mbse2hfgt.sysml.recover import activity_to_project

if TYPE_CHECKING:
    from mbse2hfgt.project.planner.files import PlanFile
    from mbse2hfgt.sysml.source import Source


class Stored(NamedTuple):
    """The schedule that a model file is annotated with."""

    tags: dict[str, str]
    overrides: Overrides


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """`net` comes from `activity` by Algorithm 2, and takes in what the `enterprise` holds and moves.

    A model of a bare net has no activity. Nor has one of a general `system`, whose `net` is its operand nets,
    or else its engineering system net.
    """

    net: Net
    activity: Activity | None = None
    warnings: list[str] = field(default_factory=list)
    path: Path | None = None
    enterprise: Enterprise | None = None
    system: System | None = None
    _product: Product | None = None
    _overrides: Overrides = field(default_factory=Overrides)
    _unchanged: Activity | None = None  # before the overrides
    _source: Source | None = None
    _stored: Stored | None = None
    _missing: InputError | None = None
    _plan: PlanFile | None = None
    _before: Net | None = None  # of a new plan, whose `net` has the actuals in it and lends what they overdrew

    def __repr__(self) -> str:
        return f"<Model {self.net.name!r}{f' from {self.path}' if self.path else ''}>"

    @cached_property
    def project(self) -> Project:
        """The activity-on-node network. A diagram with loops, or choices other than modes, has none."""
        with located(file=self.path or ""):
            if self.activity is None:
                raise InputError("A bare net or a general system has no project network", "Export it as .pnml")
            return activity_to_project(self.activity)

    def _supply(self, operand: str) -> Place:
        """An operand's place, with what there really is of it."""
        return (self._before or self.net).place[operand]

    @cached_property
    def _tasks(self) -> dict[str, Task]:
        """What the model says of each activity beyond the net, by id."""
        return {n.task.id: n.task for n in self.activity.nodes.values() if n.task} if self.activity else {}


def fingerprint(net: Net) -> str:
    """A digest of all that a schedule depends on, whatever the order of the elements in the file."""
    digest = hashlib.sha256()
    # A field at its default is left out, so that a field added later changes no stored digest.
    for items in ([p for p in net.places if p.operand], [t for t in net.transitions if not t.routing]):
        skipped = ("name", "element", "triggers", "after", "renewable")
        stated = [(f.name, f.default) for f in (fields(items[0]) if items else ()) if f.name not in skipped]
        rows = (
            [
                (name, float(v) if isinstance(v, int) else v)
                for name, default in stated
                if (v := getattr(item, name)) not in (default, [])
            ]
            for item in items
        )
        digest.update(ascii(sorted(map(ascii, rows))).encode())
    # Unnamed places and control nodes are known by their neighbours, as a tool may reorder them.
    label = {t.id: "" if t.routing else t.id for t in net.transitions}
    sides = (
        (
            p.id if p.operand else "",
            p.initial,
            *(sorted((label[t], w) for t, w in side[p.id].items()) for side in (net.givers, net.takers)),
        )
        for p in net.places
    )
    through = (
        [
            sorted(label[u] for p in weights[t.id] for u in side[p])
            for weights, side in ((net.takes, net.givers), (net.gives, net.takers))
        ]
        for t in net.transitions
        if t.routing
    )
    lags = [(lag.sources, lag.source_event, lag.targets, lag.target_event, lag.least, lag.most) for lag in net.lags]
    whole = [net.deadline, float(net.discount_rate or 0), str(net.scale.step)]
    if net.scale.dates:
        whole += [repr(net.scale.dates), *(ascii((k.sources, k.targets, k.calendar)) for k in net.lags if k.calendar)]
    whole += [ascii((t.capability, t.duration, t.cost, t.most)) for t in net.transitions if t.routing and t.capability]
    for part in (sides, through, lags, whole):
        digest.update(ascii(sorted(map(ascii, part))).encode())
    return digest.hexdigest()[:16]
