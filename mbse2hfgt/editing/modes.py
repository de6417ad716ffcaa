"""The shape of an activity with modes: a decision, an action for each, and the node where they meet again."""

from __future__ import annotations

from mbse2hfgt.activity.diagram import Kind
from mbse2hfgt.editing.rewiring import Rewiring


def with_modes(wiring: Rewiring, head: str, count: int) -> tuple[str, ...]:
    """Give it so many actions, and return them. Those that it has are kept as far as they are needed."""
    roles, sketch, name = wiring.roles, wiring.sketch, wiring.name(head)
    if head not in roles.modes:
        _part_and_meet(wiring, head)
    entry, last, actions = roles.entry(head), roles.exit(head), list(roles.modes[head])
    for action in actions[count:]:
        sketch.drop_node(action)
        sketch.journal.drop(roles.heads, action)
    [branch], done = roles.ins(head), next(edge for edge in roles.outs(head) if edge.target == last)
    for number in range(len(actions) + 1, count + 1):
        actions.append(action := sketch.add_node(Kind.ACTION, "action", f"{name} {number}", head, name))
        sketch.journal.put(roles.heads, action, head)
        ready, complete = (None if edge.control else pin for edge, pin in ((branch, "ready"), (done, "complete")))
        sketch.add_flow(entry, action, "mode", name, str(number), pin=ready, label=f"mode {number}")
        sketch.add_flow(action, last, "done", name, str(number), pin=complete, weight=done.weight)
    sketch.journal.put(roles.modes, head, tuple(actions[:count]))
    return roles.modes[head]


def _part_and_meet(wiring: Rewiring, head: str) -> None:
    roles, sketch, name = wiring.roles, wiring.sketch, wiring.name(head)
    ins, outs, last = roles.ins(head), roles.outs(head), roles.exit(head)
    decision = first = sketch.add_node(Kind.DECISION, "decision", name, head, f"Mode of {name}")
    if len(ins) > 1:
        first = sketch.add_node(Kind.JOIN, "join", name, head, f"{name} Ready")
        sketch.add_flow(first, decision, "ready", name)
    for edge in ins:
        wiring.leave_pin(edge)
        sketch.change(edge, target=first, target_pin=None)
    sketch.add_flow(decision, head, "mode", name, "1", label="mode 1")
    sketch.journal.put(roles.modes, head, (head,))
    sketch.journal.put(roles.heads, head, head)
    if last == head or len(outs) > 1:
        merge = last = sketch.add_node(Kind.MERGE, "merge", name, head)
        control = all(edge.control for edge in outs)
        if len(outs) > 1:
            last = sketch.add_node(Kind.FORK, "fork", name, head)
            sketch.add_flow(merge, last, "fork", name, "in", control=control)
        for edge in outs:
            sketch.change(edge, source=last, source_pin=None)
        sketch.add_flow(head, merge, "done", name, "1", pin=None if control else "complete")
        wiring.match_kinds(last)
    wiring.match_kinds(first)
    wiring.match_kinds(decision)
    wiring.tie_up([head] * (not ins))


def without_modes(wiring: Rewiring, head: str) -> None:
    """Leave only the first action, with the flows that led to all of them and from them."""
    roles, sketch = wiring.roles, wiring.sketch
    if head not in roles.modes:
        return
    around = [roles.entry(head), roles.exit(head)]
    for action in roles.modes[head][1:]:
        sketch.drop_node(action)
    for action in roles.modes[head]:
        sketch.journal.drop(roles.heads, action)
    sketch.journal.drop(roles.modes, head)
    for node in (node for node in around if node != head and node not in roles.completions):
        if len(roles.ins(node)) == len(roles.outs(node)) == 1:
            [into], [out] = roles.ins(node), roles.outs(node)
            if node == around[0]:
                sketch.change(into, target=head, target_pin=out.target_pin)
            else:
                sketch.change(out, source=head, source_pin=into.source_pin)
        sketch.drop_node(node)
