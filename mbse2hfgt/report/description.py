"""What was understood of a model, as `inspect` shows it."""

from __future__ import annotations

import contextlib
from dataclasses import asdict
from typing import Any

from mbse2hfgt.activity.diagram import Node
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.memory import without_collection
from mbse2hfgt.base.time.scale import TimeScale
from mbse2hfgt.hfgt.classify import problem_class
from mbse2hfgt.hfgt.enterprise import Enterprise
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.scenarios.branching import Branching
from mbse2hfgt.hfgt.scenarios.remarks import on_loops
from mbse2hfgt.model.fingerprint import fingerprint
from mbse2hfgt.model.model import Model, objective_for
from mbse2hfgt.model.source import StoredSchedule
from mbse2hfgt.project.network import Operand
from mbse2hfgt.project.units import as_units
from mbse2hfgt.solvers.reduction.critical_path import critical_path


@without_collection()
def describe(model: Model, objective: str | None = None) -> dict[str, Any]:
    """The model as the command `inspect` prints it in JSON."""
    net, activity, missing = model.net, model.activity, model.source.missing
    if activity is None:
        return _describe_system(model)
    warnings = model.warnings + ([f"{missing.cause}. {missing.remedy}."] if missing else [])
    if net.branches or net.aborts:
        warnings += on_loops(Branching(net), model.overrides.branches or "shortest")
    actions = activity.actions()
    own = model.product.project if model.product else net
    work = [t for t in own.transitions if not t.routing]
    untimed = any(task.duration is None for task in model.tasks.values())
    description = {
        "name": net.name,
        "activities": len({t.activity for t in work}),
        "links": _count_links(model),
        "operands": sum(place.operand for place in own.places),
        "critical_path": None if untimed else critical_path(net),
        "class": problem_class(net, objective_for(model, objective)),
        "actions": [_describe_action(node, t, own, model) for node, t in zip(actions, work, strict=True)],
        "supplies": [_describe_supply(node, node.operand, model) for node in activity.nodes.values() if node.operand],
        "decisions": _describe_decisions(net),
        "net": _describe_net(net),
        "warnings": warnings,
        **model.source.counts,
        **(describe_enterprise(model.enterprise) if model.enterprise else {}),
        **_describe_scale(net.scale),
    }
    if activity.summaries:
        description["summaries"] = list(map(asdict, activity.summaries))
    if model.source.stored:
        description["schedule"] = _describe_stored(model, model.source.stored, warnings)
    return description


def _describe_action(node: Node, t: Transition, net: Net, model: Model) -> dict[str, Any]:
    return {
        "id": t.activity,
        "name": t.name,
        **({"mode": t.mode} if t.mode else {}),
        "duration": node.task and node.task.duration,
        "uses": {p: as_units(n, net.place[p].parts) for p, n in net.takes[t.id].items() if net.place[p].operand},
        **_interruptions(t, net),
        "sources": _sources(node, "duration", model),
    }


def _interruptions(t: Transition, net: Net) -> dict[str, Any]:
    holds = [asdict(hold) | {"amount": as_units(hold.amount, net.place[hold.operand].parts)} for hold in t.holds]
    return {key: value for key, value in (("split", t.split), ("holds", holds), ("family", t.family)) if value}


def _describe_decisions(net: Net) -> list[dict[str, Any]]:
    decisions: dict[str, dict[str, Any]] = {}
    for branch in net.branches:
        about = {"name": branch.decision, "xmi_id": net.place[branch.place].element, "branches": []}
        described = {"branch": branch.label, "probability": round(branch.probability, 9), "stated": branch.stated}
        decisions.setdefault(branch.place, about)["branches"].append(described)
    return list(decisions.values())


def _describe_supply(node: Node, operand: Operand, model: Model) -> dict[str, Any]:
    changeovers = [{"from": each.source, "to": each.target, "duration": each.duration} for each in operand.changeovers]
    return {
        "id": operand.id,
        "availability": as_units(operand.availability, operand.parts),
        "renewable": operand.renewable,
        **({"changeovers": changeovers} if changeovers else {}),
        "sources": _sources(node, "availability", model),
    }


def _describe_scale(scale: TimeScale) -> dict[str, Any]:
    described: dict[str, Any] = {"step": str(scale.step)} if scale.step else {}
    if scale.dates:
        described["start_date"] = scale.date(0).isoformat()
        described["calendars"] = [
            {"id": c.id, "week": c.week_text(), "exceptions": c.exception_texts()} for c in scale.dates.calendars
        ]
    return described


def is_stale(model: Model) -> bool:
    """Whether the model has changed since the schedule that it holds was computed."""
    stored = model.source.stored
    assert stored
    try:
        as_recorded = model.overrides.to_json() == stored.overrides.to_json()
        return fingerprint(model.net if as_recorded else model.source.recorded_net()) != stored.tags.get("fingerprint")
    except InputError:  # the recorded overrides no longer fit it
        return True


def _describe_stored(model: Model, stored: StoredSchedule, warnings: list[str]) -> dict[str, Any]:
    stale = is_stale(model)
    if stale:
        warnings.append(
            "The model has changed since its schedule was computed, so that is out of date. Solve it again."
        )
    makespan = stored.tags.get("makespan", "0")
    shown = {tag: stored.tags.get(tag) for tag in ("status", "solver", "objective", "step", "program")}
    return shown | {"makespan": int(makespan) if makespan.isdecimal() else None, "stale": stale}


def _describe_net(net: Net) -> dict[str, Any]:
    return {
        "places": [{"id": p.id, "name": p.name, "initial": p.initial} for p in net.places],
        "transitions": [{"id": t.id, "name": t.name, "duration": t.duration} for t in net.transitions],
        "arcs": [{"source": a.source, "target": a.target, "weight": a.weight, "colour": a.colour} for a in net.arcs],
    }


def _describe_system(model: Model) -> dict[str, Any]:
    system = model.system
    assert system
    return {
        "name": system.name,
        "activities": len(system.coupled.operand.transitions),
        "links": 0,
        "operands": len(system.enterprise.operands),
        "critical_path": None,
        "horizon": system.horizon,
        "delta_t": system.delta_t,
        "operand_nets": [
            {"name": n.name, "places": len(n.places), "transitions": len(n.transitions)} for n in system.nets
        ],
        **describe_enterprise(system.enterprise),
        "net": _describe_net(model.net),
        "warnings": list(model.warnings),
    }


def describe_enterprise(enterprise: Enterprise) -> dict[str, Any]:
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
    stated = {name: str(fact.source) for name, fact in node.facts.items() if name not in ("id", "mode", "shared")}
    if node.mode_cost is not None:
        stated.setdefault("mode_cost", "project")
    return {key: "not given" if model.source.drawn else "file"} | stated


def _count_links(model: Model) -> int:
    """A project's links, or else the flows that carry no operand."""
    with contextlib.suppress(InputError):
        return len(model.project.links) + len({link for task in model.project.activities for link in task.spans})
    assert model.activity
    nodes = model.activity.nodes
    return sum(not (nodes[edge.source].operand or nodes[edge.target].operand) for edge in model.activity.edges)
