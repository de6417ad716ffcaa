"""What a report leads with: the answer, how sure it is, and what drives it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from mbse2hfgt.base.errors import counted
from mbse2hfgt.model.model import Model
from mbse2hfgt.model.result import Result
from mbse2hfgt.report.path import CASES, expectation
from mbse2hfgt.report.reasons import Reasons, edit_name, joined, quoted
from mbse2hfgt.report.time_wording import TimeWording, day_text, number

Tone = Literal["good", "open", "bad"]
_OBJECTIVES = {"npv": "net present value", "custom": "objective", "levelling": "sum of squared use"}


class Figure(NamedTuple):
    label: str
    value: str
    note: str = ""


@dataclass
class Overview:
    """`faults` are listed right under the headline."""

    headline: str
    badge: str
    tone: Tone
    sentences: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)


def finishing(times: TimeWording, steps: float) -> str:
    """The end of a sentence that begins with "finishes"."""
    return f"on {times.when(steps, finish=True)}" if times.dates else f"in {times.amount(steps)}"


def without_schedule(model: Model, result: Result | None) -> Overview:
    if result is None:
        actions = len({t.activity for t in model.net.transitions if not t.routing})
        size = f"It has {counted(actions, 'activity', 'activities')}. Solve it to get a schedule."
        return Overview("The model, not yet scheduled", "No schedule", "open", [size])
    if result.violations:
        return Overview(
            "The schedule is invalid", "Refused by the replay", "bad", ["It breaks these rules:"], [], result.violations
        )
    lead = on_changes(result) + ["This is what cannot hold:"] * bool(result.conflict and result.status == "infeasible")
    if result.status == "infeasible":
        return Overview("There is no schedule", "Proven infeasible", "bad", lead, [], result.conflict)
    tried = f"None was found in {result.seconds:.1f} s, but one may exist. Give a longer time limit."
    if result.objective is not None:
        value = f"Its {_OBJECTIVES.get(result.objective_name, result.objective_name)} is {number(result.objective, 6)}."
        return Overview("The program's solution is no schedule", "Relaxation", "open", [value, *lead])
    if result.conflict:
        tried = "None fits the program's horizon, but one may exist. Give a larger horizon."
    return Overview("No schedule was found", "Not proven infeasible", "open", [tried, *lead], [], result.conflict)


def on_changes(result: Result) -> list[str]:
    return (
        ["This comes from a changed program, and not from the model alone.", *result.changes] if result.changes else []
    )


def of_system(result: Result) -> Overview:
    proven = result.status == "optimal"
    figures = [Figure("Flows", f"{len(result.flows):,}"), Figure("Last finish", str(result.makespan), "steps")]
    return Overview(
        f"Z = {number(result.objective or 0, 6)}",
        "Proven optimal" if proven else "Not proven optimal",
        "good" if proven else "open",
        on_changes(result),
        figures,
    )


def of_schedule(reasons: Reasons, critical_path: int | None) -> Overview:
    result, times = reasons.result, reasons.times
    finish = finishing(times, result.makespan or 0)
    if result.finish_date:
        finish = f"on {times.date(result.finish_date)}"
    badge, tone, proof = _proof(result, times)
    sentences = [proof, *on_changes(result), *drivers(reasons, critical_path)]
    skipped = joined((quoted(reasons.labels[id]) for id in result.skipped), 6) if result.skipped else ""
    if result.branches:
        taken = joined((f"{quoted(label)} at {quoted(decision)}" for decision, label in result.branches), 6)
        sentences.append(
            f"It takes the branch{'es' * (len(result.branches) > 1)} {taken}"
            + (f", and skips {skipped}." if result.skipped else ".")
        )
    elif result.skipped:
        sentences.append(f"It skips {skipped}.")
    if result.survey:
        sentences.append(expectation(result))
    return Overview(f"Finishes {finish}", badge, tone, sentences, _figures(reasons))


def _proof(result: Result, times: TimeWording) -> tuple[str, Tone, str]:
    which = result.scenario or result.model.overrides.branches
    if which and result.branches and result.solver != "replay":
        badge, tone, proof = _proof_in_general(result, times)
        within = "" if which == "shortest" else " on its branches"
        return badge, tone, f"This is {CASES[which]}. {proof.removesuffix('.')}{within * (tone == 'good')}."
    return _proof_in_general(result, times)


def _proof_in_general(result: Result, times: TimeWording) -> tuple[str, Tone, str]:
    name, bound = _OBJECTIVES.get(result.objective_name, result.objective_name), result.bound
    if result.solver == "replay":
        return "Valid, not optimised", "open", "The schedule keeps every rule of the model."
    if result.status == "optimal":
        proof = "No schedule finishes earlier." if name == "makespan" else f"No schedule has a better {name}."
        return "Proven optimal", "good", proof
    if bound is None:
        return "Not proven optimal", "open", "A better schedule may exist."
    if name != "makespan":
        return "Not proven optimal", "open", f"A better {name} may exist, but none beyond {number(bound)}."
    gain = times.amount(times.worked(int(bound), result.makespan or 0))
    return "Not proven optimal", "open", f"A better schedule may exist, but it would gain at most {gain}."


def drivers(reasons: Reasons, critical_path: int | None) -> list[str]:
    if not reasons.chain:
        return []
    net, times, chain = reasons.net, reasons.times, reasons.chain
    first, root = chain[0]
    name = quoted(reasons.label(first))
    text = f"A chain of {len(chain):,} activities sets the finish" if len(chain) > 1 else f"{name} sets the finish"
    waits = Counter(cause.place for _, cause in chain if cause and cause.kind == "operand")
    if waits:
        count, operands = waits.total(), joined(reasons.operand(operand) for operand, _ in waits.most_common())
        text += f", and {'it' if len(chain) == 1 else f'{count:,} of them'} wait{'s' * (count == 1)} for {operands}"
    changes = _on_changeovers(reasons)
    sentences = [text + ".", *changes]
    if root is None:
        sentences.append(f"Nothing holds {name}, which could start earlier.")
    elif root.supplied:
        event = "a rise in the availability" if root.place in net.pools else "a delivery"
        when = times.when(reasons.table.starts[first])
        sentences.append(f"It begins {times.on} {when}, with {event} of {reasons.operand(root.place)}.")
    elif root.kind == "edit":
        sentences.append(f"{edit_name(root.edit)} holds {name} until {times.when(reasons.table.starts[first])}.")
    elif root.kind in ("release", "blackout"):
        sentences.append(f"A {root.kind} holds {name} until {reasons.start_of(first)}.")
    if (waits or changes) and critical_path is not None and critical_path < (reasons.result.makespan or 0):
        sentences.append(f"Without operand limits, the critical path would finish {finishing(times, critical_path)}.")
    return sentences


def _on_changeovers(reasons: Reasons) -> list[str]:
    places = [cause.place for _, cause in reasons.chain if cause and cause.kind == "changeover"]
    names = map(reasons.operand, dict.fromkeys(places))
    return [f"The chain takes in {counted(len(places), 'changeover')} of {joined(names)}."] if places else []


def _figures(reasons: Reasons) -> list[Figure]:
    result, times, table, net = reasons.result, reasons.times, reasons.table, reasons.net
    tasks, makespan = result.model.tasks, result.makespan or 0
    past = {name for name, task in tasks.items() if task.spans or task.actual_finish}
    work = [n for n, t in enumerate(table.transitions) if not t.routing and t.activity not in past]
    since = f"working time from {day_text(times.moment(0))}" if times.dates else "" if net.scale.step else "steps"
    figures = [
        Figure("Duration", times.length(times.worked(0, makespan)), since),
        Figure("Activities", f"{len(result.activities):,}", f"{sum(not reasons.slip(n) for n in work):,} cannot slip"),
    ]
    if result.objective_name != "makespan" and result.objective is not None:
        label = _OBJECTIVES.get(result.objective_name, result.objective_name)
        figures.append(Figure(label.capitalize(), number(result.objective), "the objective"))
    if net.deadline is not None:
        spare = times.amount(times.worked(makespan, net.deadline))
        figures.append(Figure("Deadline", times.when(net.deadline, finish=True), f"{spare} to spare"))
    cost = sum(t.cost or 0 for t in table.transitions)
    if cost and result.objective_name != "cost":
        figures.append(Figure("Cost", number(cost)))
    return figures
