"""Slips and reasons of split work, holds and changeovers, against the replay."""

import random

import pytest
from oracle.random_projects import interrupted_project
from support.projects import read, seeds

import mbse2hfgt as hf
from mbse2hfgt.base.time.working import moved, resumed, worked
from mbse2hfgt.hfgt.replay import Firing, InParts, Replay
from mbse2hfgt.report.gantt_data import GanttData
from mbse2hfgt.report.reasons import Reasons
from mbse2hfgt.solvers.tokens.implied_firings import with_routing


def in_parts(transition, start, offsets):
    """The firing whose parts begin and end so many working steps after this start."""
    calendar = transition.calendar
    if len(offsets) < 2:
        return Firing(transition.id, start)
    parts = ((resumed(calendar, moved(calendar, start, a)), moved(calendar, start, b)) for a, b in offsets)
    return InParts.of(transition.id, tuple(parts))


def shifted(table, number, start):
    transition, now = table.net.transition[table.transitions[number].id], table.starts[number]
    parts, calendar = table.replay.parts(Firing(transition.id, now)), transition.calendar
    return in_parts(transition, start, [[worked(calendar, t) - worked(calendar, now) for t in part] for part in parts])


def valid(table, number, start):
    work = [shifted(table, n, start if n == number else at) for n, at in enumerate(table.starts) if table.is_work(n)]
    replay = Replay(table.net, with_routing(table.net, work))
    return not replay.violations and replay.makespan <= table.replay.makespan


def some_schedule(model, rng):
    """A valid schedule by chance, with gaps in it and in its activities."""
    ways = {}
    for transition in (t for t in model.net.transitions if not t.routing):
        ways.setdefault(transition.activity, []).append(transition)
    for _ in range(40):
        firings = []
        for n, transition in enumerate(rng.choice(modes) for modes in ways.values()):
            cut, gap = rng.randint(1, max(1, transition.duration - 1)), rng.randint(1, 3)
            offsets = [(0, cut), (cut + gap, transition.duration + gap)] * (transition.may_split and rng.random() < 0.8)
            firings.append(in_parts(transition, transition.reach(n + rng.randint(0, 3 + 2 * n)), offsets))
        replay = Replay(model.net, with_routing(model.net, firings))
        if not replay.violations:
            return hf.Result(model, "feasible", "replay", replay=replay)
    return None


def assert_true_to_the_replay(result):
    reasons = Reasons(result)
    table, slack, causes = reasons.table, reasons.slack, reasons.causes
    work = list(filter(table.is_work, range(len(table))))
    proven = [late.start for late in slack.alone]
    for favoured in (None, *work):
        late = [each.start for each in slack.latest(favoured)]
        replay = Replay(table.net, [shifted(table, number, start) for number, start in enumerate(late)])
        assert (replay.violations, replay.makespan) == ([], result.makespan)
        proven = list(map(max, proven, late))
    for number in work:
        transition, start, alone = table.transitions[number], table.starts[number], slack.alone[number].start
        assert start <= alone <= slack.total[number].start <= proven[number]
        assert all(valid(table, number, transition.reach(step)) for step in range(start, alone + 1)), transition
        assert table.net.calendars or not valid(table, number, alone + 1), transition
        assert valid(table, number, causes.earlier(number)) == (not causes.of(number)), transition
        assert reasons.why(number) and list(reasons.room(number))


def crowded_project(seed):
    """Without windows and lags, so that the operands decide."""
    rng = random.Random(seed)
    pairs = [{"from": a, "to": b, "duration": rng.randint(1, 3)} for a in "xy" for b in "xy" if rng.random() < 0.6]
    operands = [{"id": "crew", "availability": 3}, {"id": "crane", "availability": 1, "changeovers": pairs}]
    activities = []
    for name in "ABCDE":
        duration, split = rng.randint(1, 3), rng.random() < 0.5
        own = {"id": name, "duration": duration, "uses": {"crew": rng.randint(1, 2)}, "split": split}
        if not split and rng.random() < 0.7:
            own |= {"family": rng.choice("xy"), "uses": {"crane": 1}}
        if rng.random() < 0.6:
            offset = rng.randrange(duration)
            own["holds"] = [
                {"operand": "crew", "amount": 1, "offset": offset, "duration": rng.randint(1, duration - offset)}
            ]
        if split and rng.random() < 0.3:
            own["blackouts"] = [[at := rng.randint(1, 9), at + 1]]
        activities.append(own)
    project = {"operands": operands, "activities": activities}
    if seed % 2:
        weeks = {"site": "Mon-Fri", "shop": "Mon-Sun", "hire": "Tue-Thu"}
        project |= {"start": "2027-01-07", "calendars": [{"id": id, "week": week} for id, week in weeks.items()]}
        for activity in activities:
            activity["calendar"] = rng.choice(list(weeks))
    return project


@pytest.mark.parametrize("draw", [lambda seed: interrupted_project(seed)[0], crowded_project], ids=["mixed", "crowded"])
def test_each_slip_and_each_reason_is_true_to_the_replay(tmp_path, draw):
    checked = 0
    for seed in seeds(0, 40):
        if result := some_schedule(read(tmp_path, draw(seed)), random.Random(seed)):
            assert_true_to_the_replay(result)
            checked += 1
    assert checked >= 8


def told(result, name):
    reasons = Reasons(result)
    [number] = reasons.table.of[name]
    return " ".join(sentence.text for sentence in [*reasons.why(number), *reasons.room(number)])


def test_a_gap_says_who_had_the_operand(site):
    assert "It stops from 2 to 4, while “visit” has crew." in told(site, "dig")
    assert "until “dig” gives it back." in told(site, "visit")


def test_a_wait_names_the_hold_or_the_changeover(site):
    assert "Its hold at 6 waits for inspector: it needs 1, and none is free until “dig” gives it back." in told(
        site, "glaze"
    )
    assert "It waits for the changeover of crane from “steel” to “glass”, which takes 2 steps after “frame”" in told(
        site, "glaze"
    )
    roomy = hf.check(site.model, {"dig": [(0, 2), (4, 7)], "visit": 2, "frame": 0, "glaze": 6})
    assert "It can slip by 1 step" in told(roomy, "frame")


def test_the_chain_runs_through_a_changeover(site):
    reasons = Reasons(site)
    assert [(reasons.name(number), reasons.tie(number, cause)) for number, cause in reasons.chain] == [
        ("frame", ""),
        ("glaze", "changeover of crane"),
    ]


def test_the_chain_takes_in_the_work_that_interrupts():
    tasks = [hf.Task("dig", 5, {"crew": 1}, split=True), hf.Task("visit", 2, {"crew": 1}, release=2)]
    result = hf.check(hf.Project(tasks, [], [hf.Operand("crew", 1)]), {"dig": [(0, 2), (4, 7)], "visit": 2})
    reasons = Reasons(result)
    assert [(reasons.name(n), reasons.tie(n, cause)) for n, cause in reasons.chain] == [
        ("visit", "release"),
        ("dig", "crew"),
    ]
    assert [tie.ends for tie in GanttData(result).ties] == [(4, 4)]


def test_split_work_slips_with_its_gap_until_a_part_meets_a_blackout():
    project = hf.Project([hf.Task("A", 3, split=True, blackouts=[(4, 5)]), hf.Task("B", 20)])
    reasons = Reasons(hf.check(project, {"A": [(0, 1), (5, 7)], "B": 0}))
    assert reasons.slip(reasons.table.of["A"][0]) == 3
    assert "while it has a blackout" in told(reasons.result, "A")
