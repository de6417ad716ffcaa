"""The graph walks that every run needs, kept here so that no run has to import networkx."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, MutableMapping, MutableSequence
from typing import Any, TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)
Cause = TypeVar("Cause")


def reachable(starts: Iterable[Vertex], following: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    """The starts and all that they lead to, nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:
        for other in following(vertex):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def topological(successors: Mapping[Vertex, Iterable[Vertex]]) -> list[Vertex]:
    """The vertices, each after its predecessors. Those on or behind a cycle are left out."""
    waiting = dict.fromkeys(successors, 0)
    for targets in successors.values():
        for target in targets:
            waiting[target] += 1
    order = [vertex for vertex, count in waiting.items() if not count]
    for vertex in order:
        for target in successors[vertex]:
            waiting[target] -= 1
            if not waiting[target]:
                order.append(target)
    return order


def components(successors: Mapping[Vertex, Iterable[Vertex]]) -> list[list[Vertex]]:
    """The groups of vertices that can all reach each other. Each group comes after those that lead to it."""
    predecessors: dict[Vertex, list[Vertex]] = {vertex: [] for vertex in successors}
    for vertex, targets in successors.items():
        for target in targets:
            predecessors[target].append(vertex)
    groups, taken = [], set[Vertex]()
    for root in reversed(_walk(successors, successors)[0]):
        if root not in taken:
            groups.append(reachable([root], lambda vertex: (v for v in predecessors[vertex] if v not in taken)))
            taken.update(groups[-1])
    return groups


def cycles(successors: Mapping[Vertex, Iterable[Vertex]]) -> list[list[Vertex]]:
    """The groups of vertices that lie on cycles together, in the order given."""
    if len(topological(successors)) == len(successors):
        return []
    rank = {vertex: index for index, vertex in enumerate(successors)}
    groups = [sorted(group, key=rank.__getitem__) for group in components(successors)]
    looping = [group for group in groups if len(group) > 1 or group[0] in successors[group[0]]]
    return sorted(looping, key=lambda group: rank[group[0]])


def back_arcs(roots: Iterable[Vertex], successors: Mapping[Vertex, Iterable[Vertex]]) -> list[tuple[Vertex, Vertex]]:
    """The arcs that close a cycle in a depth-first walk from the roots. Without them, no cycle is reached."""
    return _walk(roots, successors)[1]


def _walk(
    roots: Iterable[Vertex], successors: Mapping[Vertex, Iterable[Vertex]]
) -> tuple[list[Vertex], list[tuple[Vertex, Vertex]]]:
    """A depth-first walk: the vertices in the order in which it is done with them, and the arcs that close a cycle."""
    done, closing, under_way = [], [], dict[Vertex, bool]()
    for root in roots:
        stack = [] if root in under_way else [(root, iter(successors[root]))]
        while stack:
            vertex, onwards = stack[-1]
            under_way[vertex] = True
            for following in onwards:
                if following not in under_way:
                    stack.append((following, iter(successors[following])))
                    break
                if under_way[following]:
                    closing.append((vertex, following))
            else:
                done.append(stack.pop()[0])
                under_way[vertex] = False
    return done, closing


def longest_paths(
    times: MutableSequence[int] | MutableMapping[Any, int],
    order: Iterable[Any],
    asked: Callable[[Any, int], Iterable[tuple[Any, int, Cause]]],
) -> Iterator[tuple[Any, Cause]]:
    """Raise the vertices' times, in place, until no arc asks for a later one. Yields each that rises, and why.

    `asked(vertex, time)` gives what the arcs from a vertex then ask: a vertex, a time and the cause. `order` has the
    vertices to begin with, and is quickest if it is topological. A caller who sees an endless cycle stops iterating.
    """
    queue = deque(order)
    queued = set(queue)
    while queue:
        queued.remove(vertex := queue.popleft())
        for other, time, cause in asked(vertex, times[vertex]):
            if time > times[other]:
                times[other] = time
                if other not in queued:
                    queued.add(other)
                    queue.append(other)
                yield other, cause
