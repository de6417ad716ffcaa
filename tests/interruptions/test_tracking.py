"""Tracking and replanning with split work, holds and changeovers, against arithmetic and exhaustive search."""

import copy
import random
from dataclasses import replace

import pytest
from oracle.random_projects import interrupted_project
from support import exhaustive
from support.projects import read, seeds

import mbse2hfgt as hf
from mbse2hfgt.solvers.replanning import least_movement

CREW = [hf.Operand("crew", 1)]


def round_a_visit(**more):
    """The only best plan digs from 0 to 2 and from 4 to 7."""
    tasks = [
        hf.Task("dig", 5, {"crew": 1}, split=True, **more),
        hf.Task("visit", 2, {"crew": 1}, release=2, deadline=4),
    ]
    return hf.Project(tasks, [], CREW)


def parts(tracking):
    return {run.id: run.parts or ((run.start, run.finish),) for run in tracking.plan.activities}


def test_a_plan_in_parts_that_is_kept_shows_no_variance():
    project = round_a_visit()
    tracking = hf.track(project, hf.solve(project), {"dig": (0, 7), "visit": (2, 4)}, at=7, replan=True)
    assert (tracking.bac, tracking.pv, tracking.ev, tracking.pv_curve) == (7, 7, 7, [(0, 0), (4, 2), (7, 7)])
    assert (tracking.findings, tracking.warnings) == ([], [])
    assert parts(tracking)["dig"] == ((0, 2), (4, 7))


def test_a_planned_pause_is_no_time_worked():
    project = round_a_visit()
    tracking = hf.track(project, hf.solve(project), {"dig": (0,), "visit": (2, 4)}, at=5)
    assert (tracking.activities[0].remaining, tracking.findings) == (2, [])


def test_the_page_counts_no_pause_into_the_duration_of_work_under_way(tmp_path):
    project = round_a_visit()
    hf.write(hf.track(project, hf.solve(project), {"dig": (0,)}, at=1, replan=True), tmp_path / "page.html")
    assert '"cells":["0","7","5",' in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_work_under_way_resumes_in_parts():
    project = round_a_visit()
    tracking = hf.track(project, hf.solve(project), {"dig": (0, None, 6)}, at=1, replan=True)
    assert parts(tracking) == {"dig": ((0, 2), (4, 9)), "visit": ((2, 4),)}
    assert (tracking.plan.status, tracking.movement, tracking.least_movement) == ("optimal", 0, True)


def test_a_guessed_pause_is_named_and_blames_nobody():
    project = round_a_visit()
    tracking = hf.track(project, hf.solve(project), {"dig": (1, 9), "visit": (3, 4)}, at=9, replan=True)
    assert tracking.findings == []
    assert "The actuals do not say when 'dig' paused" in tracking.warnings[0]
    assert tracking.plan.makespan == 9


def test_work_goes_on_with_an_operand_that_has_expired():
    project = replace(round_a_visit(), operands=[hf.Operand("crew", 1, expires=3)])
    tracking = hf.track(project, hf.solve(project), {"dig": (0,), "visit": (2,)}, at=3, replan=True)
    assert parts(tracking)["dig"] == ((0, 2), (4, 7))


def test_finer_steps_keep_the_parts(tmp_path):
    activities = [{"id": "dig", "duration": 4, "split": True, "blackouts": [[2, 3]]}]
    model = read(tmp_path, {"step": "1d", "activities": activities})
    tracking = hf.track(model, hf.solve(model), {"dig": ("0d", None, "3.5d")}, at="1d", replan=True)
    assert (tracking.bac, tracking.baseline.activities[0].parts) == (4, ((0, 4), (6, 10)))
    assert tracking.plan.makespan == 11


@pytest.mark.parametrize(("at", "free", "start"), [(1, 1, 5), (3, 0, 5), (5, 1, 5), (6, 1, 6)])
def test_a_hold_keeps_its_place_in_work_that_overruns(at, free, start):
    tasks = [hf.Task("A", 6, holds=[hf.Hold("crew", 1, 2, 3)]), hf.Task("B", 20, {"crew": 1})]
    tracking = hf.track(hf.Project(tasks, [], CREW), {"A": 0, "B": 5}, {"A": (0, None, 9)}, at=at, replan=True)
    assert (tracking.marking["crew"], parts(tracking)["B"][0][0]) == (free, start)


def test_a_hold_comes_sooner_in_work_that_ends_sooner():
    tasks = [hf.Task("A", 10, holds=[hf.Hold("crew", 1, 8, 2)]), hf.Task("B", 3, {"crew": 1})]
    tracking = hf.track(hf.Project(tasks, [], CREW), {"A": 0, "B": 2}, {"A": (0, None, 3)}, at=2, replan=True)
    assert parts(tracking)["B"] == ((5, 8),)


def lifts(**more):
    crane = hf.Operand("crane", 1, changeovers=[hf.Changeover("steel", "glass", 4)])
    tasks = [hf.Task(name, 2, {"crane": 1}, family=family) for name, family in (("A", "steel"), ("B", "glass"))]
    return hf.Project([*tasks, hf.Task("C", 1, {"crane": 1}, family="glass", **more)], [], [crane])


def test_the_changeover_after_finished_work_counts_though_it_was_skipped_once():
    tracking = hf.track(lifts(), {"A": 0, "B": 6, "C": 8}, {"A": (0, 3), "B": (3, 5)}, at=5, replan=True)
    assert tracking.findings == ["'B' started at 3, before 'crane' had had its changeover of 4 after 'A'."]
    assert parts(tracking)["C"] == ((7, 8),)


def test_a_conflict_names_the_changeover_after_finished_work():
    plan = hf.track(lifts(deadline=7), {"A": 0, "C": 6, "B": 7}, {"A": (0, 3)}, at=3, replan=True).plan
    assert plan.status == "infeasible"
    assert plan.conflict[-1] == "Because of the changeover of crane after A, 'B', 'C' cannot start on it before 7."


def test_the_descent_alone_brings_work_back_to_the_plan(monkeypatch, tmp_path):
    monkeypatch.setattr(least_movement, "_CPSAT_JOBS", 0)
    project = round_a_visit(deadline=8)
    project.activities += [hf.Task("long", 20), hf.Task("late", 2, {"crew": 1})]
    (plan := tmp_path / "plan.csv").write_text('id,start,parts\ndig,0,"0..2, 4..7"\nvisit,2,\nlong,0,\nlate,7,\n')
    tracking = hf.track(project, plan, {"dig": (0, None, 5), "long": (0,)}, at=1, replan=True)
    assert parts(tracking)["dig"] == ((0, 2), (4, 8))
    assert [(move.id, move.start) for move in tracking.moves] == [("late", 8)]


def as_of(project, plan, at, overrun):
    """The actuals of a plan that was kept until `at`, and the project whose schedules are then still open."""
    project, actuals, past = copy.deepcopy(project), {}, {}
    for activity, run in zip(project["activities"], plan.activities, strict=True):
        if run.start >= at:
            activity["release"] = max(at, activity.get("release", 0))
            continue
        way = activity["modes"][run.mode - 1] if run.mode else activity
        activity |= {"modes": [way]} if run.mode else {}
        steps = [step for part in run.parts or [(run.start, run.finish)] for step in range(*part) if step < at]
        past[run.id] = run.start, [step for step in steps if step in exhaustive.working_steps(project, activity)]
        if run.finish <= at:
            actuals[run.id] = run.start, run.finish
        else:
            # Only of work that has not paused does a longer rest tell how much is done.
            way["duration"] += overrun * (not run.parts)
            actuals[run.id] = run.start, None, way["duration"] - len(past[run.id][1])
    return project, actuals, past


def check_replan(seed, tmp_path, solver="cpsat"):
    """Whether there was work under way."""
    (project, _), rng = interrupted_project(seed), random.Random(seed)
    model = read(tmp_path, project)
    if not (plan := hf.solve(model, solver="cpsat", threads=1)).makespan:
        return False
    at, overrun = rng.randint(1, plan.makespan), rng.choice([0, 1, 1])
    changed, actuals, past = as_of(project, plan, at, overrun)
    tracking = hf.track(model, plan, actuals, at, replan=True, solver=solver, threads=1)
    if not overrun:
        assert (tracking.findings, tracking.plan.makespan, tracking.movement) == ([], plan.makespan, 0), seed
    if tracking.findings:  # then some limit is lifted, which exhaustive search would keep
        assert tracking.plan.status in ("optimal", "infeasible"), seed
        return False
    activities = {activity["id"]: activity for activity in changed["activities"]}

    def keeps(runs):
        def worked(id):
            steps = set(range(runs[id].start, min(at, runs[id].finish))) - runs[id].idle
            return sorted(step for step in steps if step in exhaustive.working_steps(changed, activities[id]))

        return all((runs[id].start, worked(id)) == own for id, own in past.items())

    for id, (start, _) in past.items():  # this only spares it work
        activities[id]["release"] = start
        if len(actuals[id]) == 2:
            activities[id]["deadline"] = actuals[id][1]
    best = exhaustive.optimum(changed, last_start=(tracking.plan.makespan or plan.makespan + 3), keeps=keeps)
    assert (tracking.plan.makespan, tracking.plan.status) == (best, "infeasible" if best is None else "optimal"), seed
    if best is not None:
        found = [replace(run, mode=1) if run.id in past else run for run in tracking.plan.activities]
        runs = exhaustive.runs_of(changed, type("Planned", (), {"activities": found}))
        assert exhaustive.is_valid(changed, runs), seed
        assert keeps(runs), seed
    return any(len(row) == 3 for row in actuals.values())


def test_random_new_plans_are_the_best_that_keep_the_past(tmp_path):
    assert sum(check_replan(seed, tmp_path) for seed in (13, 138, *seeds(0, 20))) > 1


def test_the_explicit_program_keeps_the_work_that_is_done(tmp_path):
    check_replan(138, tmp_path, "highs")


def test_the_cost_of_work_that_is_done_counts_once():
    def task(id, **keys):
        return hf.Task(id, 2, {"crew": 1}, due=0, **keys)

    tasks = [task("A"), task("B"), task("C", split=True, weight=3), task("D", weight=5)]
    project, plan = hf.Project(tasks, [], [hf.Operand("crew", 1)]), {"A": 0, "B": 2, "C": 4, "D": 6}
    new = hf.track(
        project, plan, {"A": (0, 2), "B": (2, 4)}, 4, replan=True, objective="tardiness", solver="highs"
    ).plan
    assert (new.status, new.objective, new.warnings) == ("optimal", 2 + 4 + 5 * 6 + 3 * 8, [])
