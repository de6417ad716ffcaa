"""Why a project with split work, holds or changeovers has no schedule, against arithmetic and exhaustive search."""

import copy
import re

import pytest
from oracle.random_projects import interrupted_project
from support import exhaustive
from support.projects import read, seeds

import mbse2hfgt as hf
from mbse2hfgt.base.budget import Budget
from mbse2hfgt.solvers.conflicts import structures
from mbse2hfgt.solvers.conflicts.trials import Trials
from mbse2hfgt.solvers.reduction.presolve import presolve
from mbse2hfgt.solvers.reduction.windows import Windows


def crane(availability=1):
    return hf.Operand("crane", availability, changeovers=[hf.Changeover("steel", "glass", 4)])


def test_a_hold_needs_more_than_there_is():
    task = hf.Task("A", 5, {"crew": 1}, holds=[hf.Hold("crew", 2, 3, 2)])
    assert hf.solve(hf.Project([task], [], [hf.Operand("crew", 2)])).conflict[0] == (
        "A needs 3 of crew, but the availability is 2. That counts the hold of A from 3 to 5 of its work. "
        "It would have to be at least 3."
    )


def test_two_holds_collide():
    tasks = [hf.Task(name, 4, deadline=5, holds=[hf.Hold("inspector", 1, 1, 2)]) for name in "AB"]
    conflict = hf.solve(hf.Project(tasks, [], [hf.Operand("inspector", 1)]), solver="cpsat").conflict
    assert conflict[0] == (
        "inspector has an availability of 1; A (4) holds 1 from 1 to 3 of its work and "
        "B (4) holds 1 from 1 to 3 of its work."
    )
    assert "a deadline of 6 for A" in conflict[-1]
    assert "an availability of 2 for inspector" in conflict[-1]


def test_a_changeover_breaks_a_deadline():
    tasks = [hf.Task("A", 2, {"crane": 1}, family="steel"), hf.Task("B", 2, {"crane": 1}, family="glass", deadline=5)]
    conflict = hf.solve(hf.Project(tasks, [hf.Link("A", "B")], [crane()])).conflict
    assert "crane needs 4 for the changeover from steel (A) to glass (B)." in conflict
    assert conflict[-1] == (
        "There is a schedule with a deadline of 8 for B, or with a changeover of 1 from steel to glass on crane."
    )


def test_more_is_not_advised_where_the_changeovers_would_be_refused():
    tasks = [hf.Task("A", 2, {"crane": 1}, family="steel"), hf.Task("B", 2, {"crane": 1}, family="glass")]
    conflict = hf.solve(hf.Project([*tasks, hf.Task("C", 1, {"crane": 2})], [], [crane()])).conflict
    assert conflict[1].startswith("With that much of crane, two activities could use it at once")
    assert "raise_limits" not in " ".join(conflict)


def test_a_link_to_the_finish_does_not_hold_back_the_start_of_split_work():
    """Were B in one piece, it would start at 8 and C would be late. It is D's release that is too late."""
    tasks = [hf.Task("A", 10), hf.Task("B", 2, split=True), hf.Task("C", 1, deadline=2)]
    tasks.append(hf.Task("D", 2, release=1, deadline=2))
    links = [hf.Link("A", "B", "FF"), hf.Link("B", "C", "SS")]
    assert hf.solve(hf.Project(tasks, links)).conflict[0].startswith("D must finish by 2")


@pytest.mark.parametrize("split", [False, True])
def test_a_rival_may_run_between_the_parts(split):
    tasks = [hf.Task("A", 4, {"crew": 1}, split=split), hf.Task("B", 1, {"crew": 1})]
    project = hf.Project(tasks, [hf.Link("A", "B", "SS", 1, 2)], [hf.Operand("crew", 1)])
    result = hf.solve(project)
    assert result.makespan == (5 if split else None)
    assert (structures._contradictory(Windows(presolve(result.model.net)), Budget()) is None) == split


def with_only(project, book, rules):
    """The project file without the constraints that a conflict leaves out."""
    project, kept = copy.deepcopy(project), {(r.kind, r.subject, r.detail) for r in rules}
    demands = any(rule.kind == "demand" for rule in rules)  # a chain to an expiry takes the demand for granted
    for activity in project["activities"]:
        id = activity["id"]
        kept |= {("demand", rule.subject, id) for rule in rules if rule.kind == "expires" and not demands}
        for way in (way for way in [activity, *activity.get("modes", ())] if "uses" in way):
            way["uses"] = {name: n for name, n in way["uses"].items() if ("demand", name, id) in kept}
        activity["holds"] = [hold for hold in activity.get("holds", ()) if ("demand", hold["operand"], id) in kept]
        activity["blackouts"] = [own for own in activity.get("blackouts", ()) if ("blackout", id, tuple(own)) in kept]
        for key in (key for key in ("release", "deadline") if (key, id, None) not in kept):
            activity.pop(key, None)
    for operand in project["operands"]:
        stated = ((own, hf.Changeover(*own.values())) for own in operand.get("changeovers", ()))
        operand["changeovers"] = [own for own, rule in stated if ("changeover", operand["id"], rule) in kept]
        if ("expires", operand["id"], None) not in kept:
            operand.pop("expires", None)
    linked = {book.ends(book.net.lags[r.subject]) for r in rules if r.kind in ("lag", "max_lag")}
    project["links"] = [link for link in project["links"] if (link["from"], link["to"]) in linked]
    return project


def remedied(project, remedy):
    project = copy.deepcopy(project)
    named = {own["id"]: own for own in project["activities"] + project["operands"]} | {"the project": project}
    if match := re.fullmatch(r"an? (deadline|release|availability) of (\d+) for (.+)", remedy):
        named[match[3]][match[1]] = int(match[2])
    elif match := re.fullmatch(r"a changeover of (\d+) from (\w) to (\w) on crane", remedy):
        (own,) = (own for own in named["crane"]["changeovers"] if (own["from"], own["to"]) == (match[2], match[3]))
        own["duration"] = int(match[1])
    elif match := re.fullmatch(r"(\d+) more of (\w+) throughout", remedy):
        for level in [named[match[2]], *named[match[2]].get("changes", ())]:
            level["availability"] += int(match[1])
    elif match := re.fullmatch(r"(\w+) lasting until (\d+)", remedy):
        named[match[1]]["expires"] = int(match[2])
    else:
        match = re.fullmatch(r"a (lag|max_lag) of (\d+) from (\w) to (\w)", remedy)
        (link,) = (link for link in project["links"] if (link["from"], link["to"]) == (match[3], match[4]))
        link[match[1]] = int(match[2])
    return project


def check_conflict(seed, tmp_path, monkeypatch):
    """One step less than the shortest schedule needs. Returns the sentences."""
    project, _ = interrupted_project(seed)
    if "calendars" in project:  # its sentences have dates in place of steps
        return []
    if shortest := hf.solve(read(tmp_path, project), solver="cpsat", threads=1).makespan:
        project["deadline"] = shortest - 1
    told, remedies = [], Trials.remedies
    with monkeypatch.context() as patch:
        patch.setattr(Trials, "remedies", lambda self, rules: told.append((self.book, rules)) or remedies(self, rules))
        result = hf.solve(read(tmp_path, project), solver="cpsat", threads=1)
    if shortest == 0:
        return []
    assert result.status == "infeasible"
    for book, rules in told:
        assert exhaustive.optimum(with_only(project, book, rules), last_start=12) is None, (seed, result.conflict)
    advice = result.conflict[-1].removeprefix("There is a schedule with ")
    for remedy in advice[:-1].split(", or with ") if advice != result.conflict[-1] else ():
        eased = remedied(project, remedy)
        found = hf.solve(read(tmp_path, eased), solver="cpsat", threads=1)
        assert exhaustive.is_valid(eased, exhaustive.runs_of(eased, found)), (seed, remedy)
    return result.conflict


def test_random_conflicts_and_their_remedies_are_true(tmp_path, monkeypatch):
    said = " ".join(
        sentence for seed in (1, 21, 27, 38, *seeds(2, 4)) for sentence in check_conflict(seed, tmp_path, monkeypatch)
    )
    assert "of its work" in said
    assert "changeover" in said
