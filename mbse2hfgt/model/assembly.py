"""From what was read, or built in Python, to a Model."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from mbse2hfgt.activity.algorithm1 import project_to_activity
from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.activity.merges import with_merges
from mbse2hfgt.activity.overrides import Overrides, apply_overrides
from mbse2hfgt.base.errors import InputError, listing, located
from mbse2hfgt.base.progress import announce
from mbse2hfgt.hfgt.algorithm2 import activity_to_net
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.interruptions import RefusedCombination, check_combinations
from mbse2hfgt.hfgt.net import Net, Place, same_net
from mbse2hfgt.hfgt.product import Product
from mbse2hfgt.hfgt.system import System
from mbse2hfgt.model.model import Model, ModelInProgress
from mbse2hfgt.model.source import Source
from mbse2hfgt.project.checker import key_path
from mbse2hfgt.project.network import Project
from mbse2hfgt.project.validation import validate


def assemble(source: Source, overrides: Overrides, warnings: list[str], path: Path | None = None) -> Model:
    """The source's activity with the overrides applied, and its net."""
    assert source.activity
    announce("building the net")
    activity = apply_overrides(source.activity, overrides, warnings)
    merged, knots = with_merges(activity)
    if not overrides.merges:
        warnings += [knot.warning() for knot in knots]
    elif knots:
        activity = merged
        warnings.append(f"A merge is assumed before {listing(dict.fromkeys(knot.node for knot in knots))}.")
    net = activity_to_net(activity, warnings)
    enterprise = Enterprise(activity.resources, activity.capabilities, activity.goods) if activity.resources else None
    matters = any(c.performs or (c.runs and (c.cost or 0) < 0) for c in activity.capabilities)
    product = Product(net, enterprise) if enterprise and matters else None
    if product:  # a capability may have another duration than its activity
        check_combinations(product.net)
    net, warnings = product.net if product else net, list(dict.fromkeys(warnings))
    return Model(net, activity, warnings, path, enterprise, source=source, overrides=overrides, product=product)


def assemble_project(project: Project, overrides: Overrides, warnings: list[str], path: Path | None = None) -> Model:
    """The model of a valid project. What the net refuses gets the place at which the project states it."""
    try:
        return assemble(Source(activity=project_to_activity(project), origin=project.origin), overrides, warnings, path)
    except RefusedCombination as error:
        if isinstance(error.subject, Place):
            key, index = "operands", [operand.id for operand in project.operands].index(error.subject.id)
        else:
            key, index = "activities", [task.id for task in project.activities].index(error.subject.activity)
        error.place = (project.locate or key_path)((key, index, error.key))
        raise


def has_own_net(model: Model) -> bool:
    """Whether its net is the one that its activity and its overrides give, and has not been changed in Python."""
    return same_net(assemble(model.source, model.overrides, []).net, model.own_net or model.whole_net)


def as_model(thing: object) -> Model:
    """A model that can be solved."""
    if isinstance(thing, ModelInProgress):
        thing = thing.model
    if isinstance(thing, Activity):
        return assemble(Source(activity=thing), Overrides(), [])
    if isinstance(thing, Project):
        validate(thing)
        return assemble_project(thing, Overrides(), [])
    if isinstance(thing, System):
        coupled = thing.coupled
        net = (
            coupled.operand if thing.nets or not coupled.engineering else replace(coupled.engineering, name=thing.name)
        )
        return Model(net, enterprise=thing.enterprise, system=thing)
    if isinstance(thing, Net):
        check_combinations(thing)
        return (
            as_model(System(nets=[thing], name=thing.name)) if thing.open else Model(thing, warnings=_unheeded(thing))
        )
    if not isinstance(thing, Model):
        raise InputError(
            f"A {type(thing).__name__} cannot be used here", "Give a Model from `read`, a Project, a Net or a System"
        )
    if thing.source.missing:
        with located(file=thing.path or ""):
            raise thing.source.missing
    return thing


def _unheeded(net: Net) -> list[str]:
    names = [place.id for place in net.places if place.marking] + [t.id for t in net.transitions if t.firings]
    warning = f"Only a System keeps a Quantity or Firings, so a schedule may break those of {listing(names)}."
    return [warning] if names else []
