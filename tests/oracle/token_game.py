"""An oracle for nets that shares nothing with the package: it plays every sequence of firings.

A net is plain data. `places` has {initial, final, operand, changes} by id, and `transitions` has
{duration, takes, gives, least, most, cost, release, triggers} by id.
"""

import heapq
import math
from collections import Counter
from functools import cache


class TooMany(Exception):
    """The net has more states than are played."""


def _needs(net, transition):
    """A firing of duration 0 does not need an operand that it hands straight back."""
    return {
        place: weight
        for place, weight in transition["takes"].items()
        if transition["duration"] or not net["places"][place].get("operand") or transition["gives"].get(place) != weight
    }


def _enabled(net, transition, marking):
    return all(marking[place] >= weight for place, weight in _needs(net, transition).items())


def _moved(marking, weights, sign):
    return marking | {place: marking[place] + sign * weight for place, weight in weights.items()}


def _deliveries(net, *steps):
    return {id: sum(n for at, n in place.get("changes", ()) if at in steps) for id, place in net["places"].items()}


def _last_event(net):
    """From this step on, one step is like another."""
    releases = [t.get("release", 0) for t in net["transitions"].values()]
    return max(releases + [at for place in net["places"].values() for at, _ in place.get("changes", ())])


def _is_final(net, marking, counts):
    if any(place.get("final", marking[id]) != marking[id] for id, place in net["places"].items()):
        return False
    for id, t in net["transitions"].items():
        driven = t.get("triggers") and all(marking[place] >= t["takes"][place] for place in t["triggers"])
        if not t.get("least", 0) <= counts[id] <= t.get("most", math.inf) or (driven and counts[id] != t.get("most")):
            return False
    return True


def is_valid(net, firings):
    """Whether the (transition, start) pairs are a run of the net."""
    transitions, marking = net["transitions"], {id: place.get("initial", 0) for id, place in net["places"].items()}

    @cache
    def in_some_order(names, tokens):
        before = dict(tokens)
        for index, name in enumerate(names):
            if _enabled(net, t := transitions[name], before):
                after = _moved(_moved(before, t["takes"], -1), t["gives"], 1)
                if in_some_order(names[:index] + names[index + 1 :], tuple(after.items())):
                    return True
        return not names

    for step in range(max(value(net, "makespan", firings), _last_event(net)) + 1):
        marking = _moved(marking, _deliveries(net, step), 1)
        for name, start in firings:
            if start < step == start + transitions[name]["duration"]:
                marking = _moved(marking, transitions[name]["gives"], 1)
        starting = sorted(name for name, start in firings if start == step)
        instant = tuple(name for name in starting if not transitions[name]["duration"])
        if not in_some_order(instant, tuple(marking.items())):
            return False
        for name in starting:
            t = transitions[name]
            marking = _moved(_moved(marking, t["takes"], -1), {} if t["duration"] else t["gives"], 1)
        if min(marking.values()) < 0 or any(step < transitions[name].get("release", 0) for name in starting):
            return False
    return _is_final(net, marking, Counter(name for name, _ in firings))


def value(net, objective, firings):
    if objective == "cost":
        return sum(net["transitions"][name].get("cost", 0) for name, _ in firings)
    return max((start + net["transitions"][name]["duration"] for name, start in firings), default=0)


def _successors(net, state, last_event):
    """Each next state, with the time and the cost that it takes to get there."""
    clock, tokens, under_way, fired = state
    marking, transitions = dict(tokens), net["transitions"]
    for index, (name, t) in enumerate(transitions.items()):
        if clock >= t.get("release", 0) and fired[index] < t.get("most", math.inf) and _enabled(net, t, marking):
            after = _moved(_moved(marking, t["takes"], -1), {} if t["duration"] else t["gives"], 1)
            work = tuple(sorted([*under_way, (t["duration"], name)])) if t["duration"] else under_way
            count = min(fired[index] + 1, t.get("most", t.get("least", 0)))  # more need not be told apart
            counts = (*fired[:index], count, *fired[index + 1 :])
            yield (clock, tuple(after.items()), work, counts), 0, t.get("cost", 0)
    for steps, name in under_way:
        if steps == 1:
            marking = _moved(marking, transitions[name]["gives"], 1)
    work = tuple((steps - 1, name) for steps, name in under_way if steps > 1)
    marking = _moved(marking, _deliveries(net, clock + 1), 1)
    yield (min(clock + 1, last_event), tuple(marking.items()), work, fired), 1, 0


def _is_overfull(net, state, sinks):
    """Whether a place that nothing empties has, or is about to get, more than it must end with."""
    marking, coming = dict(state[1]), [net["transitions"][name]["gives"] for _, name in state[2]]
    return any(marking[id] + sum(gives.get(id, 0) for gives in coming) > net["places"][id]["final"] for id in sinks)


def optimum(net, objective, most_states=5_000):
    """The least makespan or cost over all runs, of any length, or None. States are visited cheapest first."""
    places, transitions = net["places"], net["transitions"]
    sinks = [id for id, p in places.items() if "final" in p and not any(id in t["takes"] for t in transitions.values())]
    last_event = _last_event(net)
    first = 0, tuple((id, place.get("initial", 0)) for id, place in places.items()), (), (0,) * len(transitions)
    queue, seen = [(0, first)], set()
    while queue:
        spent, state = heapq.heappop(queue)
        if state in seen or _is_overfull(net, state, sinks):
            continue
        seen.add(state)
        if len(seen) > most_states:
            raise TooMany
        ending = _moved(dict(state[1]), _deliveries(net, *range(state[0] + 1, last_event + 1)), 1)
        if not state[2] and _is_final(net, ending, dict(zip(transitions, state[3], strict=True))):
            return spent
        for following, time, cost in _successors(net, state, last_event):
            heapq.heappush(queue, (spent + (cost if objective == "cost" else time), following))
    return None
