"""New plans, against trying every start."""

import itertools
import math
import os
import random

import pytest
from support import exhaustive
from support.drawing import activity, model
from support.projects import mixed_project, read

import mbse2hfgt as hf
from mbse2hfgt.solvers.replanning import least_movement

LAST_START = 15


def happenings(project, plan, rng):
    """Actuals that stray from the plan and heed no rule. Returns them, the step, and the runs that they fix."""
    at, actuals, fixed = rng.randint(1, 4), {}, {}
    for id, (start, duration, *needs) in exhaustive.runs_of(project, plan).items():
        start, duration = max(0, start + rng.choice([0, 0, 0, 1, 2, -1, -2])), duration and duration + rng.randint(0, 1)
        if start < at:
            actuals[id] = (start, start + duration) if start + duration <= at else (start, None, start + duration - at)
            fixed[id] = start, duration, *needs
    return at, actuals, fixed


def open_links(project, fixed, at):
    """Each bound of a link counts while some start from now on could keep it."""
    ways = {a["id"]: list(exhaustive.options(a)) for a in project["activities"]}
    for link in project["links"]:
        ends = link["from"], link["to"]
        runs = [[fixed[id]] if id in fixed else [(s, *way) for s in range(at, 30) for way in ways[id]] for id in ends]
        for bound in (link | {"max_lag": math.inf}, link | {"lag": -math.inf}):
            if any(
                exhaustive.link_holds(project, bound, dict(zip(ends, two, strict=True)))
                for two in itertools.product(*runs)
            ):
                yield bound


def drawn_on(operand, runs, step):
    name = operand["id"]
    made = sum(run[3].get(name, 0) for run in runs.values() if run[0] + run[1] <= step)
    taken = sum(run[2].get(name, 0) for run in runs.values() if run[0] <= step)
    held = sum(run[2].get(name, 0) for run in runs.values() if run[0] <= step < run[0] + run[1])
    return (held if operand.get("renewable", True) else taken) - made


def operands_hold(project, fixed, free, at):
    """The rest may use what the actuals leave, which is never less than nothing."""
    for operand, step in itertools.product(project["operands"], range(at, LAST_START + 4)):
        have = operand["availability"]
        have = next((c["availability"] for c in operand.get("changes", [])[::-1] if c["at"] <= step), have)
        have += sum(d["amount"] for d in operand.get("deliveries", ()) if d["at"] <= step)

        if drawn_on(operand, free, step) > max(0, have - drawn_on(operand, fixed, step)):
            return False
    return True


def best_rest(project, planned, fixed, at, objective, links):
    """The least (value, movement) over all ways to go on, or None."""
    rest = [a for a in project["activities"] if a["id"] not in fixed]
    soonest = {a["id"]: at + all(way[0] for way in exhaustive.options(a)) for a in rest}
    rest = [a | {"deadline": math.inf} if a.get("deadline", math.inf) < soonest[a["id"]] else a for a in rest]
    if max([*soonest.values(), *(run[0] + run[1] for run in fixed.values())]) > project.get("deadline", math.inf):
        project = project | {"deadline": math.inf}
    best = math.inf, math.inf

    def extend(free):
        nonlocal best
        runs = fixed | free
        score = exhaustive.value(project, objective, runs), sum(abs(free[id][0] - planned[id]) for id in free)
        if score >= best or not all(
            exhaustive.link_holds(project, k, runs) for k in links if {k["from"], k["to"]} <= set(runs)
        ):
            return
        if len(free) == len(rest):
            best = score if operands_hold(project, fixed, free, at) else best
            return
        task = rest[len(free)]
        for start, way in itertools.product(range(at, LAST_START + 1), exhaustive.options(task)):
            if exhaustive.window_holds(project, task, start, *way[:2]):
                extend(free | {task["id"]: (start, *way)})

    extend({})
    return None if best[0] == math.inf else best


@pytest.mark.parametrize("seed", range(int(os.environ.get("MBSE2HFGT_SEEDS", "28"))))
def test_the_new_plan_is_the_best_and_then_the_nearest(tmp_path, seed, monkeypatch):
    objective = ("makespan", "makespan", "tardiness", "cost")[seed % 4]
    project = mixed_project(seed, objective=objective)
    read_model = read(tmp_path, project)
    plan = hf.solve(read_model, objective=objective, solver="cpsat", threads=1)
    if plan.makespan is None:
        assert exhaustive.optimum(project, objective, 10) is None
        return
    at, actuals, fixed = happenings(project, plan, random.Random(seed))
    planned, links = {run.id: run.start for run in plan.activities}, list(open_links(project, fixed, at))
    expected = best_rest(project, planned, fixed, at, objective, links)
    if expected is None:  # links into work that has started give way before anything else does
        links = [k for k in links if k["to"] not in fixed or k.get("lag") == -math.inf]
        expected = best_rest(project, planned, fixed, at, objective, links)
    options = {"replan": True, "objective": objective, "solver": "cpsat", "threads": 1}
    tracking = hf.track(read_model, plan, actuals, at, **options)
    if expected is None:
        assert (tracking.plan.status, bool(tracking.plan.conflict)) == ("infeasible", True)
        return
    assert (tracking.plan.status, tracking.least_movement) == ("optimal", True)
    assert (tracking.plan.objective, tracking.movement) == expected
    times = {run.id: (run.start, run.finish - run.start) for run in tracking.plan.activities}
    assert all(times[id] == run[:2] for id, run in fixed.items())
    assert all(start >= at for id, (start, _) in times.items() if id not in fixed)
    runs = exhaustive.runs_of(project, tracking.plan) | fixed
    whole = {id: exhaustive.Run(*run) for id, run in runs.items()}
    assert bool(tracking.findings) == (not exhaustive.is_valid(project, whole))
    # Without CP-SAT's second stage, as in a large project, the plan is as good and still passes the replay.
    monkeypatch.setattr(least_movement, "_CPSAT_JOBS", 0)
    quick = hf.track(read_model, plan, actuals, at, **options)
    assert quick.plan.objective == expected[0]
    assert quick.movement >= expected[1]


@pytest.mark.parametrize("at", [0, 8, 20])
def test_a_project_on_plan_keeps_its_plan(paper, at):
    plan = hf.check(*paper)
    actuals = {r.id: (r.start, r.finish if r.finish <= at else None) for r in plan.activities if r.start < at}
    tracking = hf.track(*paper, actuals, at, replan=True, solver="cpsat")
    assert {run.id: run.start for run in tracking.plan.activities} == paper[1]
    assert (tracking.plan.makespan, tracking.moves, tracking.findings, tracking.warnings) == (15, [], [], [])


def test_broken_links_and_limits_are_reported_and_the_new_plan_can_be_tracked(track, cli, example, tmp_path):
    actuals = "id,start,finish,remaining\nA,0,3,\nD,0,4,\nB,3,,6\nC,4,,\nF,3,,\n"
    run = track(actuals, 6, "--replan", "--solver", "cpsat", "--json", "-o", tmp_path / "new.json")
    assert (run.code, run.json["plan"]["makespan"], run.json["plan"]["status"]) == (0, 18, "optimal")
    assert run.json["findings"] == [
        "'F' started at 3, before 'D' had finished.",
        "The operand 'crew' is overdrawn by up to 1 from 3 to 7.",
    ]
    assert [(move["id"], move["start"]) for move in run.json["moves"]] == [("G", 12), ("H", 16)]
    again = cli("track", example, "--plan", tmp_path / "new.json", "--actuals", tmp_path / "actuals.csv", "--at", 6)
    assert "SV 0, SPI 1.00" in again.out
    assert "The plan finishes at 18" in again.out


def test_a_deadline_that_cannot_be_met_is_a_conflict_until_it_has_passed(tmp_path):
    tasks = [{"id": "A", "duration": 2}, {"id": "B", "duration": 2}]
    project = read(tmp_path, {"deadline": 5, "activities": tasks, "links": [{"from": "A", "to": "B"}]})
    doomed = hf.track(project, {"A": 0, "B": 2}, {"A": (0, 4)}, 4, replan=True).plan
    assert (doomed.status, "deadline" in " ".join(doomed.conflict)) == ("infeasible", True)
    late = hf.track(project, {"A": 0, "B": 2}, {"A": (0, 6)}, 6, replan=True)
    assert (late.plan.makespan, late.findings) == (8, ["The project misses its deadline of 5."])


def test_work_under_way_pauses_with_its_calendar(tmp_path):
    project = {
        "start": "2027-01-04",
        "calendars": [{"id": "site", "week": "Mon-Fri"}, {"id": "plant", "week": "Mon-Sun"}],
        "operands": [{"id": "crane", "availability": 1}],
        "activities": [
            {"id": "A", "duration": 4, "uses": {"crane": 1}},
            {"id": "B", "duration": 2, "uses": {"crane": 1}, "calendar": "plant"},
        ],
    }
    actuals = [{"id": "A", "start": "2027-01-05", "remaining": "2d"}]
    tracking = hf.track(read(tmp_path, project), {"A": 0, "B": 4}, actuals, "2027-01-07", replan=True, solver="cpsat")
    times = {run.id: f"{run.start_date:%a %d} {run.finish_date:%a %d}" for run in tracking.plan.activities}
    assert times == {"A": "Tue 05 Mon 11", "B": "Tue 12 Wed 13"}


def drawn(tmp_path, flows, **durations):
    (tmp_path / "m.xmi").write_text(model(activity(flows, notes=durations)))
    return hf.read(tmp_path / "m.xmi")


def test_another_branch_than_the_plans(tmp_path):
    diagram = drawn(tmp_path, "start if A merge C end; if D E merge", A=1, D=3, E=2, C=1)
    tracking = hf.track(diagram, {"A": 0, "C": 1}, {"D": (0, None)}, 1, replan=True)
    assert {run.id: run.start for run in tracking.plan.activities} == {"D": 0, "E": 3, "C": 5}
    assert tracking.findings == ["'D' is not in the plan."]


def test_a_loop_goes_on_from_the_runs_so_far(tmp_path):
    diagram = drawn(tmp_path, "start merge A if B end; if merge; A buffer *3 B", A=2, B=1)
    actuals = [{"id": "A", "start": 0, "finish": 3}, {"id": "A", "start": 3}]
    tracking = hf.track(diagram, hf.solve(diagram), actuals, 4, replan=True)
    assert [(run.id, run.start) for run in tracking.plan.activities] == [("A", 0), ("A", 3), ("A", 5), ("B", 7)]
    assert (tracking.pv, tracking.ev, tracking.findings) == (4, 2, [])
    hasty = hf.track(diagram, tracking.baseline, [actuals[0], {"id": "A", "start": 2, "remaining": 2}], 4, replan=True)
    assert hasty.findings == ["'A' started at 2, before 'A' had finished."]
    assert [run.start for run in hasty.plan.activities] == [0, 2, 6, 8]


def test_flows_that_are_not_reported_follow_the_plan_and_others_their_rows(tmp_path):
    project = {
        "activities": [{"id": "A", "duration": 2}],
        "resources": [{"id": "office"}, {"id": "digger"}],
        "capabilities": [
            {"id": "permit", "resource": "office", "process": "permit", "duration": 3, "runs": 1},
            {"id": "dig", "resource": "digger", "process": "dig", "performs": ["A"], "requires": ["permit"]},
        ],
    }
    plan = hf.solve(read(tmp_path, project))
    silent = hf.track(plan.model, plan, {}, 2, replan=True)
    assert (silent.plan.makespan, "'permit'" in silent.warnings[0]) == (5, True)
    assert hf.track(plan.model, plan, {"permit": (1, None, 4)}, 2, replan=True).plan.makespan == 8
    assert hf.track(plan.model, plan, {"permit": None}, 2, replan=True).plan.makespan == 7
