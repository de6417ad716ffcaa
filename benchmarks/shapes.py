"""Generated projects of any size, each in a shape that can make some stage grow faster than the project."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable
from datetime import date, timedelta
from typing import Any

import mbse2hfgt as hf

OPERANDS = 12
Document = dict[str, Any]  # the content of a project file


def generated(size: int, uses: int, hours: bool = False, operands: int = OPERANDS) -> hf.Project:
    """Twice as many links as activities, each of which needs `uses` of the operands."""
    rng = random.Random(size)
    names = [f"R{number}" for number in range(operands)]
    tasks = [
        hf.Task(
            f"T{n}",
            rng.randint(1, 2000 if hours else 10),
            {name: rng.randint(1, 10) for name in rng.sample(names, uses)},
        )
        for n in range(size)
    ]
    pairs: set[tuple[int, int]] = set()
    while len(pairs) < 2 * size:
        second = rng.randrange(1, size)
        pairs.add((rng.randrange(max(0, second - max(10, size // 20)), second), second))
    links = [hf.Link(f"T{first}", f"T{second}") for first, second in sorted(pairs)]
    return hf.Project(
        tasks, links, [hf.Operand(name, rng.randint(30, 60) * OPERANDS // operands + 10) for name in names]
    )


def _network(size: int, before: Callable[[int], Iterable[int]]) -> Document:
    """Activities that share one crew, each after those that `before` gives for its number."""
    return {
        "operands": [{"id": "crew", "availability": 10}],
        "activities": [{"id": f"A{n}", "duration": 1 + n % 7, "uses": {"crew": 1 + n % 3}} for n in range(size)],
        "links": [{"from": f"A{other}", "to": f"A{n}"} for n in range(size) for other in before(n)],
    }


def _rows(size: int, rows: int) -> Document:
    return _network(size, lambda n: [n - rows] if n >= rows else [])


def chain(size: int) -> Document:
    return _rows(size, 1)


def layers(size: int) -> Document:
    """Layers of ten, each activity after two of the layer before."""
    rng = random.Random(1)
    return _network(size, lambda n: rng.sample(range(n // 10 * 10 - 10, n // 10 * 10), 2) if n >= 10 else [])


def at_random(size: int) -> Document:
    """Each activity after two of all those before it."""
    rng = random.Random(1)
    return _network(size, lambda n: rng.sample(range(n), min(n, 2)))


def star(size: int) -> Document:
    """One activity before all, and one after all."""
    return _network(size, lambda n: range(1, n) if n == size - 1 else [0] * bool(n))


def people(size: int) -> Document:
    """An operand for each activity, and every other one a stock."""
    project = _rows(size, 10)
    project["operands"] = [{"id": f"P{n}", "availability": 1, "renewable": n % 2 == 0} for n in range(size)]
    for n, activity in enumerate(project["activities"]):
        activity["uses"] = {f"P{n}": 1}
    return project


def outline(size: int) -> Document:
    """A summary for every five activities, in branches that are 50 deep, with a link from each branch to the next."""
    project, count = _rows(size, 1), size // 5
    project["summaries"] = [{"id": f"S{n}"} | ({"parent": f"S{n - 1}"} if n % 50 else {}) for n in range(count)]
    project["links"] += [{"from": f"S{n - 50}", "to": f"S{n}"} for n in range(50, count, 50)]
    for n, activity in enumerate(project["activities"]):
        activity["parent"] = f"S{min(n // 5, count - 1)}"
    return project


def summaries(size: int) -> Document:
    """Two summaries of unlinked activities, one after the other."""
    project = _network(size, lambda n: [])
    project |= {"summaries": [{"id": "S0"}, {"id": "S1"}], "links": [{"from": "S0", "to": "S1"}]}
    for n, activity in enumerate(project["activities"]):
        activity["parent"] = f"S{2 * n // size}"
    return project


def _dated(project: Document, calendars: list[Document]) -> Document:
    for n, activity in enumerate(project["activities"]):
        activity["calendar"] = calendars[n % len(calendars)]["id"]
    return project | {"start": "2027-01-04", "step": "1d", "calendars": calendars}


def _day(number: int) -> str:
    return str(date(2027, 1, 4) + timedelta(days=number))


def many_calendars(size: int) -> Document:
    """A calendar for every 20 activities, each with a holiday in the first three months."""
    project = _rows(size, size // 20)
    project["operands"][0]["availability"] = size
    return _dated(
        project, [{"id": f"C{n}", "week": "Mon-Fri", "exceptions": [_day(n % 90)]} for n in range(size // 20)]
    )


def long_calendars(size: int) -> Document:
    """Two calendars, one with a holiday every 30 days. The work takes about 6 years for each 1,000 activities."""
    site = {"id": "site", "week": "Mon-Fri", "exceptions": [_day(n) for n in range(10, 2 * size, 30)]}
    return _dated(_rows(size, 3), [site, {"id": "plant", "week": "Mon-Sun"}])


def calls(size: int) -> str:
    """A UML model whose activity `L0` calls `L1` ten times in a row, and so on, down to at most `size` actions."""
    depth = len(str(size)) - 1
    fans = [size // 10**depth] + [10] * depth
    call = '<node xmi:type="uml:CallBehaviorAction" xmi:id="n{0}_{1}" name="Call {1}" behavior="L{2}"/>'
    levels = [[call.format(level, n, level + 1) for n in range(fan)] for level, fan in enumerate(fans)]
    levels.append([f'<node xmi:type="uml:OpaqueAction" xmi:id="n{len(fans)}_0" name="Work"/>'])
    return (
        '<uml:Model xmi:version="20131001" xmlns:xmi="http://www.omg.org/spec/XMI/20131001" '
        'xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML" xmi:id="m" name="M">\n'
        + "".join(_in_a_row(level, nodes) for level, nodes in enumerate(levels))
        + "</uml:Model>"
    )


def _in_a_row(level: int, nodes: list[str]) -> str:
    ids = [f"s{level}", *(f"n{level}_{n}" for n in range(len(nodes))), f"f{level}"]
    flow = '<edge xmi:type="uml:ControlFlow" xmi:id="e{0}" source="{0}" target="{1}"/>'
    lines = [
        f'<packagedElement xmi:type="uml:Activity" xmi:id="L{level}" name="L{level}">',
        f'<node xmi:type="uml:InitialNode" xmi:id="s{level}"/>',
        *nodes,
        f'<node xmi:type="uml:ActivityFinalNode" xmi:id="f{level}"/>',
        *map(flow.format, ids, ids[1:]),
        "</packagedElement>\n",
    ]
    return "\n".join(lines)


SHAPES: dict[str, Callable[[int], Document | str]] = {
    "chain": chain,
    "layers": layers,
    "random": at_random,
    "star": star,
    "people": people,
    "outline": outline,
    "summaries": summaries,
    "calls": calls,
    "many-calendars": many_calendars,
    "long-calendars": long_calendars,
}
