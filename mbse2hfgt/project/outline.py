"""A project's outline: summaries, and the links on them passed down to activities."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from mbse2hfgt.base.errors import InputError
from mbse2hfgt.base.names import UniqueNames
from mbse2hfgt.project.network import Link, Project, Task

MAX_DEPTH = 100
MAX_PASSED_DOWN = 1_000_000
MOST_PAIRS = 1_000  # that one link binds one by one


class Passed(NamedTuple):
    """A link as it was stated, and the activities that it binds: each pair of them, or all through one `event`."""

    link: Link
    sources: list[str]
    targets: list[str]
    event: str = ""  # the id of a milestone that is no activity of the user's

    @property
    def links(self) -> list[Link]:
        link = self.link
        if not self.event:
            return [replace(link, source=s, target=t) for s in self.sources for t in self.targets]
        if link.type[1] == "S":
            into, onwards = link, Link("", "")
        else:  # with the lag before it, the event could lie in a pause after the project's last finish
            into, onwards = Link("", "", "FS" if link.type == "FF" else "SS"), replace(link, type="FF")
        return [replace(into, source=source, target=self.event) for source in self.sources] + [
            replace(onwards, source=self.event, target=target) for target in self.targets
        ]

    @property
    def size(self) -> int:
        """The number of its links."""
        return len(self.sources) + len(self.targets) if self.event else len(self.sources) * len(self.targets)


def leaves(project: Project) -> dict[str, list[str]]:
    """The activities under each summary, at any depth."""
    parent = {summary.id: summary.parent for summary in project.summaries}
    found: dict[str, list[str]] = {name: [] for name in parent}
    for task in project.activities:
        above = "" if task.spans else task.parent
        while above:
            found[above].append(task.id)
            above = parent[above]
    return found


def passed_down(project: Project, *, events: bool = True) -> list[Passed]:
    """The links on summaries. A summary starts with its first activities and finishes with its last.

    With `events`, a link that binds many pairs goes through an event.
    """
    under = leaves(project) if project.summaries else {}
    stated = [link for link in project.links if link.source in under or link.target in under]
    before, after = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for link in project.links if stated else ():
        if link.type == "FS" and link.lag >= 0:
            before[link.target].add(link.source)
            after[link.source].add(link.target)

    @cache
    def ends(name: str, event: str) -> list[str]:
        inside = set(under.get(name, ()))
        others = before if event == "S" else after
        return [leaf for leaf in under.get(name, [name]) if inside.isdisjoint(others[leaf])]

    passed = [Passed(link, ends(link.source, link.type[0]), ends(link.target, link.type[1])) for link in stated]
    if events:
        passed = _with_events(passed, project)
    if sum(part.size for part in passed) > MAX_PASSED_DOWN:
        raise InputError(
            f"The links on summaries stand for more than {MAX_PASSED_DOWN:,} links between activities",
            "Lead them through milestones",
        )
    direct = set(project.links) if passed else set()
    return [part for whole in passed for part in ([whole] if whole.event else _apart(whole, direct))]


def _with_events(passed: list[Passed], project: Project) -> list[Passed]:
    """A maximal lag counts from the first source, which the event cannot stand for."""
    names = UniqueNames(
        item.id for items in (project.activities, project.summaries, project.operands) for item in items
    )
    found = []
    for part in passed:
        link = part.link
        many = part.size > MOST_PAIRS and min(len(part.sources), len(part.targets)) > 1
        event = names.take(f"Link {link.source} to {link.target}") if many and link.max_lag is None else ""
        found.append(part._replace(event=event))
    return found


def event_tasks(passed: list[Passed]) -> list[Task]:
    return [Task(part.event, 0) for part in passed if part.event]


def _apart(whole: Passed, direct: set[Link]) -> list[Passed]:
    """Without the links that are also stated on their own, so that `restated` gives both back."""
    doubled = {link.source for link in whole.links if link in direct}
    rest = whole._replace(sources=[source for source in whole.sources if source not in doubled])
    return [rest] + [
        Passed(whole.link, [s], [t for t in whole.targets if replace(whole.link, source=s, target=t) not in direct])
        for s in whole.sources
        if s in doubled
    ]


def stood_for(passed: list[Passed]) -> dict[Link, list[Link]]:
    """The links between activities that each link on a summary stands for."""
    found: dict[Link, list[Link]] = {}
    for part in passed:
        found.setdefault(part.link, []).extend(part.links)
    return found


def activity_links(project: Project, passed: list[Passed]) -> list[Link]:
    """All links as links between activities, and the events of `passed`."""
    if not passed:
        return project.links
    instead = stood_for(passed)
    return list(dict.fromkeys(down for link in project.links for down in instead.get(link, [link])))


def restated(links: list[Link], passed: list[Passed]) -> list[Link]:
    """The links with those on summaries back in place, where all that they were passed down to is still there."""
    present = set(links)
    whole = {link: parts for link, parts in stood_for(passed).items() if present.issuperset(parts)}
    covered = {part for parts in whole.values() for part in parts}
    return [link for link in links if link not in covered] + list(whole)
