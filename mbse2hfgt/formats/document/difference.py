"""What differs between two versions of a project, in the keys of the project file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

from mbse2hfgt.activity.algorithm1_inverse import activity_to_project, drawn_links
from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.activity.operands import unknown_operands
from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.time.scale import Span, TimeScale, parse_span
from mbse2hfgt.formats.document.writer import to_document
from mbse2hfgt.model.fingerprint import fingerprint
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.project.retiming import retimed
from mbse2hfgt.report.difference import Change, Difference, Item, Shift

Record = dict[str, Any]
_OF_PROJECT = ("deadline", "discount_rate", "start", "calendars")
_UNORDERED = ("holds", "changeovers")
_DEFAULTS = {"renewable": True, "uses": {}, "produces": {}, "lag": 0, "split": False}


class StartTimes(NamedTuple):
    """A schedule: each activity's name and first start by its id, in steps of `step`."""

    starts: dict[str, tuple[str, int]]
    makespan: int | None
    step: Span | None


class Version(NamedTuple):
    """One side of a difference. A result's JSON has no model, and a file that does not exist has nothing."""

    model: Model | None = None
    timing: StartTimes | None = None

    @staticmethod
    def of(thing: Model | Result) -> Version:
        if isinstance(thing, Result):
            starts = {run.id: (run.name, run.start) for run in sorted(thing.activities, key=lambda run: -run.start)}
            timing = None if thing.makespan is None else StartTimes(starts, thing.makespan, thing.model.net.scale.step)
            return Version(thing.model, timing)
        if (stored := thing.source.stored) is None or thing.activity is None:
            return Version(thing)
        nodes = [node for node in thing.activity.nodes.values() if node.task and node.element in stored.starts]
        firsts = {node.element: node for node in reversed(nodes)}  # an action that is called again has its first start
        starts = {node.label: (node.name, stored.starts[element]) for element, node in firsts.items()}
        makespan = stored.tags.get("makespan", "0")
        step = parse_span(stored.tags.get("step", ""))
        return Version(thing, StartTimes(starts, int(makespan) if makespan.isdecimal() else None, step))


@dataclass
class _Records:
    """A model's parts by id. `nodes` has the node of each, which outlasts a new name."""

    parts: dict[str, dict[str, Record]] = field(default_factory=lambda: {"action": {}, "operand": {}})
    nodes: dict[tuple[str, str], str] = field(default_factory=dict)
    stated_ids: set[tuple[str, str]] = field(default_factory=set)
    links: list[Record] = field(default_factory=list)
    project: Record = field(default_factory=dict)


def difference(old: Version, new: Version) -> Difference:
    scale = _common_scale(old, new)
    before, after = (_records(version.model, scale) for version in (old, new))
    found = Difference(scale=scale)
    same = {kind: _matched(kind, before, after) for kind in ("action", "operand")}
    if (old.model or not old.timing) and (new.model or not new.timing):
        for kind in same:
            _compare_parts(kind, before, after, same, found)
        _compare_links(before, after, same["action"], found)
    if old.model and new.model:
        found.changed += _changes(Item("project", "", new.model.net.name), before.project, after.project)
        if not found and _only_flows_differ(old.model, new.model):
            digests = (fingerprint(model.net) for model in (old.model, new.model))
            found.changed.append(Change(Item("project", "", new.model.net.name), "flows", *digests))
    if old.timing and new.timing:
        _compare_times(old.timing, new.timing, same["action"], found)
    return found


def _common_scale(old: Version, new: Version) -> TimeScale:
    """One in which the times of both are whole. Where only one has units, plain numbers count as its steps."""
    scales = [version.model.net.scale for version in (old, new) if version.model]
    steps = [scale.span(1) for scale in scales] + [v.timing.step or Span(Fraction(1)) for v in (old, new) if v.timing]
    day = scales[-1].hours_per_day if scales else 24
    if len(set(steps)) == 1:
        return TimeScale(None if steps[0] == Span(Fraction(1)) else steps[0], day)
    return replace(TimeScale.fitting(steps, day), hours_per_day=day)


def _factor(step: Span | None, scale: TimeScale) -> int:
    unitless = not (step and step.unit) and scale.step and scale.step.unit
    return 1 if unitless else scale.steps(step or Span(Fraction(1)))


def _records(model: Model | None, scale: TimeScale) -> _Records:
    if model is None:
        return _Records()
    activity = model.activity
    if activity is None:
        raise InputError(
            "A bare net or a general system has no actions to compare", "Compare its files", file=model.path or ""
        )
    factor = _factor(activity.scale.step, scale)
    as_drawn = replace(activity, events=set())  # the links name the events, so those are compared like actions
    project = replace(activity_to_project(as_drawn, linked=False), links=drawn_links(activity))
    document = to_document(retimed(project, lambda time: time * factor, lambda time: time * factor))
    found = _Records(links=document.get("links", []), project={key: document.get(key) for key in _OF_PROJECT})
    found.project["has_units"] = bool(activity.scale.step and activity.scale.step.unit)
    for kind, key in (("action", "activities"), ("operand", "operands")):
        found.parts[kind] = {record["id"]: {"name": record["id"]} | record for record in document.get(key, ())}
    for name in unknown_operands(activity):
        found.parts["operand"][name]["availability"] = None
    _add_enterprise(found, document, activity)
    for node in reversed(activity.nodes.values()):
        if node.task or node.operand:
            part = "action" if node.task else "operand", node.label
            found.nodes[part] = node.id
            found.stated_ids |= {part} if "id" in node.facts or not model.source.drawn else set()
    return found


def _add_enterprise(found: _Records, document: Record, activity: Activity) -> None:
    """A resource counts as an operand, and says of each action who can do it."""
    able: dict[str, Record] = defaultdict(dict)
    for capability in document.get("capabilities", ()):
        for name in capability.get("performs", ()):
            found.parts["action"][name].setdefault("performed_by", []).append(capability["resource"])
        if stated := {
            key: value for key, value in capability.items() if key not in ("id", "resource", "process", "performs")
        }:
            able[capability["resource"]][capability["id"]] = stated
    for record, resource in zip(document.get("resources", ()), activity.resources, strict=True):
        id = resource.id if resource.id not in found.parts["operand"] else f"{resource.id} (resource)"
        rest = {key: value for key, value in record.items() if key not in ("id", "count")}
        own = {"id": id, "name": resource.name, "availability": resource.count, "capabilities": able.get(resource.id)}
        found.parts["operand"][id] = own | rest
        found.nodes["operand", id] = resource.element


def _matched(kind: str, before: _Records, after: _Records) -> dict[str, str]:
    """The new id of each old one: of the same node, or else the same id."""
    by_node = {node: id for (own, id), node in after.nodes.items() if own == kind}
    same = {id: by_node[node] for (own, id), node in before.nodes.items() if own == kind and node in by_node}
    left = after.parts[kind].keys() - same.values()
    return same | {id: id for id in before.parts[kind] if id not in same and id in left}


def _compare_parts(
    kind: str, before: _Records, after: _Records, same: Mapping[str, Mapping[str, str]], found: Difference
) -> None:
    olds, news, kept = before.parts[kind], after.parts[kind], set(same[kind].values())
    found.removed += [Item(kind, id, record["name"], record) for id, record in olds.items() if id not in same[kind]]
    found.added += [Item(kind, id, record["name"], record) for id, record in news.items() if id not in kept]
    for id in (id for id in olds if id in same[kind]):
        old, new = _in_new_ids(olds[id], same["operand"]), news[same[kind][id]]
        if not ((kind, id) in before.stated_ids and (kind, new["id"]) in after.stated_ids):
            old["id"] = new["id"]  # it only follows the name
        found.changed += _changes(Item(kind, new["id"], new["name"]), old, new)


def _in_new_ids(record: Record, operands: Mapping[str, str]) -> Record:
    record = dict(record)
    for key in record.keys() & {"uses", "produces"}:
        record[key] = {operands.get(name, name): amount for name, amount in record[key].items()}
    if "holds" in record:
        record["holds"] = [own | {"operand": operands.get(own["operand"], own["operand"])} for own in record["holds"]]
    if "performed_by" in record:
        record["performed_by"] = [operands.get(name, name) for name in record["performed_by"]]
    if "modes" in record:
        record["modes"] = [_in_new_ids(mode, operands) for mode in record["modes"]]
    return record


def _changes(item: Item, old: Record, new: Record) -> Iterator[Change]:
    for key in old | new:
        before, after = (record.get(key, _DEFAULTS.get(key)) for record in (old, new))
        if key in _UNORDERED and before and after and sorted(map(str, before)) == sorted(map(str, after)):
            continue
        if before != after:
            yield Change(item, key, before, after)


def _compare_links(before: _Records, after: _Records, same: Mapping[str, str], found: Difference) -> None:
    olds, news = defaultdict(list), defaultdict(list)
    for link in before.links:
        olds[same.get(link["from"]) or (link["from"],), same.get(link["to"]) or (link["to"],), link.get("type")].append(
            link
        )
    for link in after.links:
        news[link["from"], link["to"], link.get("type")].append(link)
    for key in olds | news:
        old, new = (sorted(side.get(key, ()), key=lambda link: link.get("lag", 0)) for side in (olds, news))
        for earlier, later in zip(old, new, strict=False):
            found.changed += _changes(_link_item(later), earlier | {"from": key[0], "to": key[1]}, later)
        found.removed += map(_link_item, old[len(new) :])
        found.added += map(_link_item, new[len(old) :])


def _link_item(link: Record) -> Item:
    id = f"{link['from']} -> {link['to']}" + (f" ({link['type']})" if "type" in link else "")
    return Item("link", id, id, {key: value for key, value in link.items() if key not in ("from", "to", "type")})


def _only_flows_differ(old: Model, new: Model) -> bool:
    """Links do not tell a fork from a decision, nor how often a loop may run."""
    assert old.activity and new.activity
    ids = [{(t.id, t.duration) for t in model.net.transitions if not t.routing} for model in (old, new)]
    try:
        activity_to_project(old.activity), activity_to_project(new.activity)
    except InputError:
        return ids[0] == ids[1] and fingerprint(old.net) != fingerprint(new.net)
    return False


def _compare_times(old: StartTimes, new: StartTimes, same: Mapping[str, str], found: Difference) -> None:
    first, second = (_factor(timing.step, found.scale) for timing in (old, new))
    found.makespan = old.makespan and old.makespan * first, new.makespan and new.makespan * second
    for id, (_, start) in old.starts.items():
        name, now = new.starts.get(later := same.get(id, id), ("", None))
        if now is not None and now * second != start * first:
            found.moved.append(Shift(later, name, start * first, now * second))
    found.moved.sort(key=lambda move: (move.new, move.id))
