"""The progress that an earlier tracking has recorded in a model, as actuals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.time.scale import TimeScale, parse_span
from mbse2hfgt.control.stated import ReportedRun, StatusReport
from mbse2hfgt.hfgt.firing_bounds import firing_bounds
from mbse2hfgt.hfgt.net import Transition
from mbse2hfgt.model.model import Model


def recorded_status(model: Model, runs: Counter[str], warnings: list[str]) -> StatusReport | None:
    """`runs` has the number of each activity's runs in the plan."""
    stored, net = model.source.stored, model.whole_net
    if stored is None or stored.tracking is None:
        return None
    step = _in_steps(stored.tags.get("step", ""), net.scale)
    ways = [t for t in net.transitions if not t.routing and t.element in stored.progress]
    shared, most = Counter(element for element, _ in {(t.element, t.activity) for t in ways}), firing_bounds(net)
    entries, unclear = dict[str, ReportedRun](), list[str]()
    for t in ways:
        tags = stored.progress[t.element]
        if tags.get("state", "not started") == "not started":
            continue
        if shared[t.element] > 1 or (most[t.id] != 1 and runs[t.activity] > 1):
            unclear.append(t.activity)
            continue
        entries[t.activity] = _reported(t, tags, step)
    if unclear:
        warnings.append(
            f"The model does not record the progress of {listing(dict.fromkeys(unclear))} run by run, "
            f"so that counts as not started. Give {Argument('actuals')}."
        )
    if any(t.routing and t.capability for t in net.transitions):
        warnings.append(f"The model does not record how far the enterprise's flows are. Give {Argument('actuals')}.")
    return StatusReport(_number(stored.tracking, "at") * step, list(entries.values()), str(model.path or ""))


def _reported(t: Transition, tags: Mapping[str, str], step: Fraction) -> ReportedRun:
    finished, cost = tags["state"] == "finished", tags.get("actual_cost")
    start, finish, left = (_number(tags, name) * step for name in ("actual_start", "actual_finish", "remaining"))
    end, rest = (finish, None) if finished else (None, left)
    spent = float(_number(tags, "actual_cost")) if cost else None
    share = min(Fraction(1), _number(tags, "percent_complete") / 100) if tags.get("percent_complete") else None
    place = f"the Progress of {t.activity!r}"
    return ReportedRun(t.activity, place, start, end, rest, spent, t.mode, "", share)


def _number(tags: Mapping[str, str], name: str) -> Fraction:
    """Eclipse leaves out a number that is 0."""
    try:
        number = Fraction(str(float(tags.get(name, "0"))))
    except (ValueError, OverflowError):
        number = None
    if number is None or (number < 0 and name != "actual_cost"):
        raise InputError(f"The recorded progress has {name} {tags[name]!r}", "Track the model again, or `strip` it")
    return number


def _in_steps(text: str, scale: TimeScale) -> Fraction:
    """The recorded step, in those that the model has now."""
    span = parse_span(text, scale.hours_per_day)
    if not (span and span.amount > 0 and scale.step and bool(span.unit) == bool(scale.step.unit)):
        return Fraction(1)
    finer = TimeScale.fitting([span, scale.step], scale.hours_per_day)
    return Fraction(finer.steps(span), finer.steps(scale.step))
