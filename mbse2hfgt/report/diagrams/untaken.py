"""What a schedule leaves untouched of an activity and of its net."""

from __future__ import annotations

from collections.abc import Iterable

from mbse2hfgt.activity.diagram import Activity
from mbse2hfgt.hfgt.algorithm2 import transitions_by_element
from mbse2hfgt.hfgt.net import Net, Transition
from mbse2hfgt.hfgt.replay import Replay


def fired_in(*replays: Replay | None) -> list[Transition]:
    return [each.net.transition[name] for each in replays if each for name, starts in each.starts.items() if starts]


def untaken_in_net(net: Net, fired: Iterable[Transition]) -> set[str]:
    """The transitions that never fire."""
    return net.transition.keys() - {transition.id for transition in fired}


def untaken_in_activity(activity: Activity, fired: Iterable[Transition]) -> set[str]:
    """The ids of the nodes and the edges that no token passes."""
    ran = {(transition.activity, transition.mode) for transition in fired}
    fires = {key: (t.activity, t.mode) in ran for key, t in transitions_by_element(activity).items()}
    untaken, reached, plain = {key for key in activity.nodes if not fires.get(key, True)}, set[str](), []
    for edge in activity.edges:
        ends = [fires[key] for key in (edge.source, f"edge {edge.id}", edge.target) if key in fires]
        if not ends:
            plain.append(edge)
        elif all(ends):
            reached |= {edge.source, edge.target}
        else:
            untaken.add(edge.id)
    untaken |= {edge.id for edge in plain if edge.source not in reached}
    reached |= {edge.target for edge in plain if edge.source in reached}
    linked = {end for edge in activity.edges for end in (edge.source, edge.target)}
    return untaken | {key for key in linked - reached if key not in fires and not activity.nodes[key].operand}
