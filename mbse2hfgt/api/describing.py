"""What was understood of a model, as `inspect` shows it."""

from __future__ import annotations

import contextlib
from dataclasses import asdict, replace
from typing import Any

from mbse2hfgt.api.reading import as_recorded
from mbse2hfgt.api.solving import objective_for
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.hfgt import export
from mbse2hfgt.hfgt.classify import problem_class
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.model import Model, fingerprint
from mbse2hfgt.hfgt.net import Net
from mbse2hfgt.hfgt.paths import quickest_way, without_operands
from mbse2hfgt.project.units import as_units
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows
from mbse2hfgt.sysml.activity import Node
from mbse2hfgt.sysml.candidates import Several


def describe(model: Model, objective: str | None = None) -> dict[str, Any]:
    net, activity = model.net, model.activity
    if activity is None:
        return _describe_system(model)
    warnings = model.warnings + ([f"{model._missing.cause}. {model._missing.remedy}."] if model._missing else [])
    actions = [node for node in activity.nodes.values() if node.task]
    own = model._product.project if model._product else net
    work = [t for t in own.transitions if not t.routing]
    untimed = any(node.task and node.task.duration is None for node in actions)
    description = {
        "name": net.name,
        "activities": len({t.activity for t in work}),
        "links": _count_links(model),
        "operands": sum(place.operand for place in own.places),
        "critical_path": None if untimed else critical_path(net),
        "class": problem_class(net, objective_for(model, objective)),
        "actions": [
            {
                "id": t.activity,
                "name": t.name,
                **({"mode": t.mode} if t.mode else {}),
                "duration": node.task and node.task.duration,
                "uses": {p: as_units(n, own.place[p].name) for p, n in own.takes[t.id].items() if own.place[p].operand},
                "sources": _sources(node, "duration", model),
            }
            for node, t in zip(actions, work, strict=True)
        ],
        "supplies": [
            {
                "id": node.operand.id,
                "availability": as_units(node.operand.availability, node.operand.name),
                "renewable": node.operand.renewable,
                "sources": _sources(node, "availability", model),
            }
            for node in activity.nodes.values()
            if node.operand
        ],
        "net": export.to_dict(net),
        "warnings": warnings,
    }
    if file := model._plan:
        description |= {"activities": file.plan.activities, "links": file.plan.links}
    if model.enterprise:
        description |= _describe_enterprise(model.enterprise)
    if net.scale.step:
        description["step"] = str(net.scale.step)
    if dates := net.scale.dates:
        description["start_date"] = net.scale.date(0).isoformat()
        description["calendars"] = [
            {"id": c.id, "week": c.week_text(), "exceptions": c.exception_texts()} for c in dates.calendars
        ]
    if activity.summaries:
        description["summaries"] = list(map(asdict, activity.summaries))
    if model._stored:
        stale = _is_stale(model)
        shown = {tag: model._stored.tags.get(tag) for tag in ("status", "solver", "objective", "step", "program")}
        makespan = model._stored.tags.get("makespan", "0")
        description["schedule"] = shown | {
            "makespan": int(makespan) if makespan.isdecimal() else None,
            "stale": stale,
        }
        if stale:
            warnings.append(
                "The model has changed since its schedule was computed, so that is out of date. Solve it again."
            )
    return description


def _describe_system(model: Model) -> dict[str, Any]:
    system = model.system
    assert system
    return {
        "name": system.name,
        "activities": len(system._coupled.operand.transitions),
        "links": 0,
        "operands": len(system.enterprise.operands),
        "critical_path": None,
        "horizon": system.horizon,
        "delta_t": system.delta_t,
        "operand_nets": [
            {"name": n.name, "places": len(n.places), "transitions": len(n.transitions)} for n in system.nets
        ],
        **_describe_enterprise(system.enterprise),
        "net": export.to_dict(model.net),
        "warnings": list(model.warnings),
    }


def describe_blocks(several: Several) -> dict[str, Any]:
    """The enterprise that a model's blocks state, whichever of its activities is chosen."""
    if several.document is None:
        return {}
    from mbse2hfgt.sysml.blocks import Blocks
    from mbse2hfgt.sysml.facts import Facts

    with contextlib.suppress(InputError):  # it is reported once an activity is chosen
        blocks = Blocks(Facts(several.document, 24, []))
        performers = blocks.performers.values()
        for performer in performers:
            count = performer.facts.get("availability")
            performer.resource.count = count and blocks.facts.parser.parse("availability", count.text)
        capabilities = [skill.capability for performer in performers for skill in performer.skills]
        if performers:
            return _describe_enterprise(Enterprise([p.resource for p in performers], capabilities, blocks.operands))
    return {}


def _describe_enterprise(enterprise: Enterprise) -> dict[str, Any]:
    tensors = {"tensor_minus": enterprise.tensor_minus, "tensor_plus": enterprise.tensor_plus}
    keys = ("id", "resource", "process", "performs", "duration", "cost", "origin", "destination", "holding")
    return {
        "resources": len(enterprise.resources),
        "buffers": len(enterprise.buffers),
        "capabilities": len(enterprise.capabilities),
        "enterprise": {
            "operands": enterprise.operands,
            "resources": [{"id": r.id, "name": r.name, "kind": r.kind, "count": r.count} for r in enterprise.resources],
            "capabilities": [{key: getattr(c, key) for key in keys} for c in enterprise.capabilities],
            **{name: [[*key, value] for key, value in tensor.entries.items()] for name, tensor in tensors.items()},
            "sequences": enterprise.sequences,
        },
    }


def _sources(node: Node, key: str, model: Model) -> dict[str, str]:
    stated = {name: fact.source for name, fact in node.facts.items() if name not in ("id", "mode", "shared")}
    return {key: "not given" if model._source else "file"} | stated


def _count_links(model: Model) -> int:
    """A project's links, or else the flows that carry no operand."""
    with contextlib.suppress(InputError):
        return len(model.project.links) + len({link for task in model.project.activities for link in task.spans})
    assert model.activity
    nodes = model.activity.nodes
    return sum(not (nodes[edge.source].operand or nodes[edge.target].operand) for edge in model.activity.edges)


def critical_path(net: Net) -> int | None:
    """The makespan if no operand were short and no deadline binding."""
    bare = without_operands(net)
    bare = replace(bare, transitions=[t if t.deadline is None else replace(t, deadline=None) for t in bare.transitions])
    problem = presolve(bare, coarsen=False)
    if problem is None:
        return quickest_way(bare)
    windows = Windows(problem)
    return windows.critical_path if windows.feasible else None


def _is_stale(model: Model) -> bool:
    assert model._stored
    try:
        return fingerprint(as_recorded(model).net) != model._stored.tags.get("fingerprint")
    except InputError:  # the recorded overrides no longer fit it
        return True
