"""Reasons and slips, against the replay."""

import random
from itertools import pairwise

import pytest
from support import drawing
from support.projects import mixed_project, read

import mbse2hfgt as hf
from mbse2hfgt.control.slack.causes import StartCauses
from mbse2hfgt.control.slack.slips import Slack
from mbse2hfgt.control.slack.timetable import Timetable
from mbse2hfgt.hfgt.replay import Firing, Replay
from mbse2hfgt.solvers.tokens.implied_firings import with_routing


def valid(table, number, start):
    """Whether the replay accepts this one move, with the finish no later."""
    starts = [start if n == number else at for n, at in enumerate(table.starts)]
    work = [Firing(t.id, starts[n]) for n, t in enumerate(table.transitions) if table.is_work(n)]
    replay = Replay(table.net, with_routing(table.net, work))
    return not replay.violations and replay.makespan <= table.replay.makespan


def assert_true_to_the_replay(result, exact=True):
    table = Timetable(result.replay)
    slack, causes = Slack(table), StartCauses(table)
    work = list(filter(table.is_work, range(len(table))))
    proven = [late.start for late in slack.alone]
    for favoured in (None, *work):
        late = [each.start for each in slack.latest(favoured)]
        replay = Replay(table.net, [Firing(t.id, at) for t, at in zip(table.transitions, late, strict=True)])
        assert (replay.violations, replay.makespan) == ([], result.makespan)
        proven = list(map(max, proven, late))
    for number in work:
        transition, start, alone = table.transitions[number], table.starts[number], slack.alone[number].start
        assert start <= alone <= slack.total[number].start <= proven[number]
        assert all(valid(table, number, transition.reach(step)) for step in range(start, alone + 1)), transition
        assert not (exact and valid(table, number, transition.reach(alone + 1))), transition
        assert valid(table, number, causes.earlier(number)) == (not causes.of(number)), transition
    chain = causes.chain(lambda n: slack.total[n].start - table.starts[n])
    assert table.finishes[chain[-1][0]] == max(table.finishes[n] for n in work)
    assert all(before in cause.by for (before, _), (_, cause) in pairwise(chain))


def some_schedule(model, rng):
    """A valid schedule by chance, so that it has gaps and is no optimum."""
    ways = {}
    for transition in model.net.transitions:
        if not transition.routing:
            ways.setdefault(transition.activity, []).append(transition)
    for _ in range(60):
        chosen = [rng.choice(modes) for modes in ways.values()]
        firings = [Firing(t.id, t.reach(n + rng.randint(0, 3 + n))) for n, t in enumerate(chosen)]
        replay = Replay(model.net, with_routing(model.net, firings))
        if not replay.violations:
            return hf.Result(model, "feasible", "replay", replay=replay)
    return None


@pytest.mark.parametrize("dated", [False, True])
def test_random_schedules_under_limits_lags_windows_and_calendars(tmp_path, dated):
    checked = 0
    for seed in range(70):
        project, rng = mixed_project(seed), random.Random(seed)
        if dated:
            weeks = {"site": "Mon-Fri", "shop": "Mon-Sun", "hire": "Tue-Thu"}
            project |= {"start": "2027-01-07", "calendars": [{"id": id, "week": week} for id, week in weeks.items()]}
            for item in project["activities"] + project["links"]:
                item["calendar"] = rng.choice(list(weeks))
        if result := some_schedule(read(tmp_path, project), rng):
            assert_true_to_the_replay(result, exact=not dated)
            checked += 1
    assert checked > 15


def test_the_papers_schedule(paper):
    assert_true_to_the_replay(paper)
    table = Timetable(paper.replay)
    slack, causes, names = Slack(table), StartCauses(table), [t.id for t in table.transitions]
    slips = {name: slack.total[n].start - table.starts[n] for n, name in enumerate(names)}
    # F ends at 13 and nothing follows it, yet it has no room: E, F and H together would need 9 of the 8.
    assert set(slips.values()) == {0}
    why = {name: [(h.kind, [names[n] for n in h.by]) for h in causes.of(n)] for n, name in enumerate(names)}
    assert why["A"] == [("start", [])]
    assert why["B"] == [("operand", ["A"])]
    assert why["C"] == [("operand", ["D"])]
    assert why["H"] == [("link", ["G"]), ("operand", ["F", "G"])]


def test_without_limits_slips_are_the_textbook_floats(example):
    early = {"A": 0, "B": 0, "C": 2, "D": 0, "E": 5, "F": 4, "G": 7, "H": 11}
    table = Timetable(hf.check(hf.read(example, unlimited=True), early).replay)
    slack = Slack(table)
    floats = {
        t.id: (slack.alone[n].start - table.starts[n], slack.total[n].start - table.starts[n])
        for n, t in enumerate(table.transitions)
        if not t.routing
    }
    assert floats == dict.fromkeys("ABCEGH", (0, 0)) | {"D": (0, 3), "F": (3, 3)}


def test_two_activities_that_share_one_spare_crew_can_each_slip():
    tasks = [hf.Task(name, 1, {"crew": 1}) for name in "ABC"] + [hf.Task(name, 1) for name in "XYZ"]
    links = [hf.Link("A", "X"), hf.Link("B", "Y"), hf.Link("C", "Z")]
    project = hf.Project(tasks, links, [hf.Operand("crew", 2)])
    table = Timetable(hf.check(project, {"A": 0, "B": 0, "C": 1, "X": 1, "Y": 1, "Z": 2}).replay)
    total = Slack(table).total
    assert [total[table.of[name][0]].start for name in "ABC"] == [1, 1, 1]


def test_the_chain_ends_where_a_rise_in_availability_would_hold_it_anyway():
    tasks = [hf.Task("A", 2, {"crew": 1}), hf.Task("B", 3, {"crew": 1})]
    project = hf.Project(tasks, [], [hf.Operand("crew", 1, changes=[(2, 2)])])
    table = Timetable(hf.check(project, {"A": 0, "B": 2}).replay)
    total = Slack(table).total
    [(number, cause)] = StartCauses(table).chain(lambda n: total[n].start - table.starts[n])
    assert (table.transitions[number].id, cause.place, cause.supplied) == ("B", "crew", True)


def test_an_enterprise_with_flows(example):
    result = hf.solve(hf.read(example.with_name("two_bridges.yaml")), solver="highs")
    assert result.flows
    assert_true_to_the_replay(result)


def test_a_drawn_model_with_forks_and_branches(tmp_path):
    flows = "start A fork B join if [yes] D merge end; fork C join; if [no] E merge; buffer B buffer; buffer C buffer"
    notes = {"A": 1, "B": 2, "C": 3, "D": 1, "E": 4, "buffer": "availability = 2"}
    (tmp_path / "x.xmi").write_text(drawing.model(drawing.activity(flows, notes=notes)))
    assert_true_to_the_replay(hf.check(hf.read(tmp_path / "x.xmi"), {"A": 0, "B": 1, "C": 1, "D": 4}))
