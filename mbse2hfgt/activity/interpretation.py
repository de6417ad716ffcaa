"""From a drawing to the activity that it means, whichever format it was read from."""

from __future__ import annotations

from collections.abc import Mapping

from mbse2hfgt.activity import wiring
from mbse2hfgt.activity.algorithm1_inverse import intact_events
from mbse2hfgt.activity.allocation import allocate
from mbse2hfgt.activity.branches import settle_branches
from mbse2hfgt.activity.describing import describe_unnamed
from mbse2hfgt.activity.diagram import Activity, Fact, Flows, Kind, Node
from mbse2hfgt.activity.drawing import Drawing
from mbse2hfgt.activity.holds import check_modes_agree, settle_holds
from mbse2hfgt.activity.merges import with_merges
from mbse2hfgt.activity.operands import find_operands, given_counts, review_returns, unknown_operands
from mbse2hfgt.activity.overrides import Overrides
from mbse2hfgt.activity.parameters import wire_parameters
from mbse2hfgt.activity.regions import add_finals, settle_interrupts
from mbse2hfgt.activity.table_data import apply_table, review_predecessors
from mbse2hfgt.activity.times import settle_times
from mbse2hfgt.activity.values import whole
from mbse2hfgt.base.arguments import Argument
from mbse2hfgt.base.errors import InputError, listing
from mbse2hfgt.base.names import UniqueNames, folded
from mbse2hfgt.base.progress import announce
from mbse2hfgt.base.time.scale import parse_span
from mbse2hfgt.project.data_table import on_long_days
from mbse2hfgt.project.network import Summary


def interpret(drawing: Drawing, overrides: Overrides) -> Activity:
    """The drawing's activity, with every number that the model, the data table and the default duration give it.

    The times come last, since the step depends on all of them.
    """
    announce("interpreting the diagram")
    activity, warnings = drawing.activity, drawing.warnings
    if "duration" in drawing.own:
        warning = f"The duration of {activity.name!r} itself is ignored: give it a deadline to limit it."
        drawing.facts.set_aside("duration", warning)
    _name_tasks(drawing)
    settle_interrupts(drawing)
    wiring.connect_signals(drawing)
    wiring.join_decision_inputs(drawing)
    rows = apply_table(activity, overrides.data, set(overrides.availability), warnings) if overrides.data else []
    warnings += on_long_days((row.duration for _, row in rows), drawing.facts.parser.hours_per_day)
    _settle_outline(drawing)
    timed_capabilities = allocate(drawing, given_counts(activity, overrides), unlimited=overrides.unlimited)
    find_operands(drawing, overrides)
    _find_finish(drawing)
    unstarted = wire_parameters(drawing)
    wiring.close_expansions(drawing)
    if rows:
        review_predecessors(activity, rows, warnings)
    describe_unnamed(activity)
    add_finals(drawing)
    settle_branches(drawing)
    review_returns(activity, warnings)
    if overrides.default_duration:
        for node in activity.of_kind(Kind.ACTION):
            node.facts.setdefault("duration", Fact(str(overrides.default_duration), Argument("default_duration")))
    for node in activity.nodes.values():
        if node.listens and node.accepts == "event":  # it is an instant, and no work
            node.facts.setdefault("duration", Fact("0", "event"))
    settle_times(drawing, timed_capabilities)
    settle_holds(activity, unlimited=overrides.unlimited)
    check_modes_agree(activity)
    activity.events = intact_events(activity)
    # An action with none but optional pins starts with whatever comes, where not all can.
    return with_merges(activity, only=unstarted)[0] if unstarted else activity


def _name_tasks(drawing: Drawing) -> None:
    """An action without an id gets its name, made unique. The modes of one activity share their id."""
    actions = [node for node in drawing.activity.nodes.values() if node.task]
    names = UniqueNames()
    shared: dict[tuple[str, str], str] = {}
    for node in sorted(actions, key=lambda node: "id" not in node.facts):
        assert node.task
        wanted = node.facts["id"].text if "id" in node.facts else node.name
        node.mode = whole(node.facts["mode"].text) or None if "mode" in node.facts else None
        if "mode_cost" in node.facts:
            node.mode_cost = float(node.facts["mode_cost"].text)
        if "shared" in node.facts:
            node.shared = drawing.facts.parser.parse("shared", node.facts["shared"].text)
        key = (node.call, wanted)
        node.task.id = shared[key] if node.mode and key in shared else names.take(wanted)
        if node.mode:
            shared[key] = node.task.id


def _settle_outline(drawing: Drawing) -> None:
    activity, ids = drawing.activity, dict[str, str]()
    names = UniqueNames(node.task.id for node in activity.nodes.values() if node.task)
    for element, name, tags, parent in drawing.headings:
        ids[element] = names.take(tags.get("id") or name or element)
        activity.summaries.append(Summary(ids[element], name, ids.get(parent, "")))
        if tags.get("links"):
            activity.passed += drawing.facts.parser.parse("links", tags["links"])
    for node, heading in drawing.heading_of.items():
        if task := activity.nodes[node].task:
            task.parent = ids[heading]


def _find_finish(drawing: Drawing) -> None:
    """A drawn "Finish Project" is the net's last transition, unless it is work in its own right."""
    activity = drawing.activity
    inner = {name for expansion in drawing.expansions for name in expansion.members}
    named = [n for n in activity.of_kind(Kind.ACTION) if folded(n.name) == "finish project" and n.id not in inner]
    flows = Flows(activity) if named else None

    def is_finish(node: Node) -> bool:
        assert flows
        duration = parse_span(node.facts["duration"].text) if "duration" in node.facts else None
        return (
            node.facts.keys() <= {"duration"}
            and not (duration and duration.amount)
            and all(activity.nodes[e.target].kind is Kind.FINAL or not e.weight for e in flows.outgoing[node.id])
            and not any(activity.nodes[e.source].operand and e.weight for e in flows.incoming[node.id])
        )

    finishes = [node for node in named if is_finish(node)]
    if len(finishes) == 1:
        finishes[0].task, activity.finish = None, finishes[0].id


def missing_data(activity: Activity, unusable: Mapping[str, list[str]], notes: list[str]) -> InputError | None:
    """What must still be given before the activity can be scheduled.

    An error is shown without the warnings, so it repeats the `notes`, and why stated values are `unusable`.
    """

    def why(key: str) -> str:
        said = list(dict.fromkeys([*notes, *unusable.get(key, ())]))
        return "".join(f". {sentence.rstrip('.')}" for sentence in said[:3])

    if untimed := [n.label for n in activity.nodes.values() if n.task and n.task.duration is None]:
        return InputError(
            f"No duration is given for {listing(untimed, 30)}{why('duration')}",
            f"State it in the model, or use {Argument('default_duration', 'N')}, or fill in the table from "
            f"`convert MODEL -o tasks.csv` and use {Argument('data', 'tasks.csv')}",
        )
    if unknown := unknown_operands(activity):
        availability = Argument("availability", "N", unknown[0], quote='"')
        return InputError(
            f"No availability is given for {listing(unknown, 30)}{why('availability')}",
            f"State it in the model, or use {availability} or {Argument('unlimited', True)}",
        )
    return None
