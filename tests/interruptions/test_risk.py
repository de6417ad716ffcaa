"""Samples of plans with split work, holds and changeovers, against arithmetic and an independent check."""

from dataclasses import replace

import pytest
from oracle.random_projects import interrupted_project
from support import exhaustive
from support.projects import read, seeds

import mbse2hfgt as hf
from mbse2hfgt.solvers.sampling.pieces import Sample
from mbse2hfgt.solvers.sampling.sampler_in_parts import SamplerInParts

CREW = [hf.Operand("crew", 1)]


def fixed(duration):
    return duration, duration, duration


def test_split_work_goes_round_what_the_plan_had_no_need_to():
    task = hf.Task("A", 3, split=True, blackouts=[(3, 10)], estimate=fixed(4.5))
    assert hf.risk(hf.Project([task]), 3).samples == [11.5] * 3


def test_a_planned_pause_is_kept_for_the_work_that_needs_it():
    tasks = [hf.Task("dig", 6, {"crew": 1}, split=True, estimate=(4, 6, 9))]
    tasks.append(hf.Task("visit", 1, {"crew": 1}, release=2, deadline=4))
    risk = hf.risk(hf.Project(tasks, [], CREW), 400, seed=1)
    assert (risk.missed, risk.failed) == (0, 0)
    assert risk.mean == pytest.approx(1 + (4 + 4 * 6 + 9) / 6, abs=0.2)
    assert risk.criticality["dig"] == 1
    assert risk.sensitivity["dig"] > 0.95
    assert risk.samples == hf.risk(hf.Project(tasks, [], CREW), 400, seed=1, threads=1).samples


def test_a_hold_stretches_with_its_activity():
    """A takes twice as long, so has the crew from 2 to 6. B's hold, 1 after its start, has to wait for that."""
    first = hf.Task("A", 4, holds=[hf.Hold("crew", 1, 1, 2)], estimate=fixed(8))
    second = hf.Task("B", 4, holds=[hf.Hold("crew", 1, 1, 2)])
    risk = hf.risk(hf.Project([first, second], [], CREW), 2, plan={"A": 0, "B": 2})
    assert risk.samples == [9, 9]
    assert risk.criticality == {"A": 1, "B": 1}


def test_a_changeover_follows_the_sampled_finish():
    crane = hf.Operand("crane", 1, changeovers=[hf.Changeover("steel", "glass", 4), hf.Changeover("glass", "steel", 9)])
    tasks = [hf.Task("A", 2, {"crane": 1}, family="steel", estimate=fixed(2.5)), hf.Task("C", 1, {"crane": 1})]
    tasks.append(hf.Task("B", 2, {"crane": 1}, family="glass"))
    risk = hf.risk(hf.Project(tasks, [], [crane]), 2, plan={"A": 0, "C": 2, "B": 6})
    assert risk.samples == [8.5, 8.5]
    assert risk.criticality == {"A": 1, "C": 0, "B": 1}


def test_holds_stay_as_planned_where_sooner_would_be_worse():
    """From 0 on, A would have the crew just when B needs it."""
    first = hf.Task("A", 4, holds=[hf.Hold("crew", 1, 2, 2)])
    second = hf.Task("B", 9, release=2, holds=[hf.Hold("crew", 1, 0, 1)])
    risk = hf.risk(hf.Project([first, second], [], CREW), 1, plan={"A": 1, "B": 2})
    assert risk.samples == [11]
    assert risk.warnings[0].startswith("No sample starts 'A', 'B' earlier than planned")


def check_sample(project, plan):
    """With durations that are twice the plan's, a sample has whole steps, and can be checked as a schedule."""
    sampler = SamplerInParts(plan.replayed, {}, lambda: None)
    sample = Sample(sampler.tables, [2 * t.duration * sampler.ticks for t in sampler.transitions])
    parts = {run.id: [] for run in plan.activities}
    for piece, own in zip(sampler.tables.pieces, sample.parts, strict=False):
        found = parts.get(piece.mode.transition.activity, [])
        found += [(start // sampler.ticks, finish // sampler.ticks) for start, finish in own]
    if sample.missed or not sample.parts:
        return False
    project.pop("deadline", None)
    for activity in project["activities"]:
        for way in activity.get("modes") or [activity]:
            way["duration"] *= 2
        for hold in activity.get("holds", ()):
            hold |= {"offset": 2 * hold["offset"], "duration": 2 * hold["duration"]}
    runs = [replace(r, start=own[0][0], finish=own[-1][1], parts=own) for r in plan.activities for own in [parts[r.id]]]
    assert exhaustive.is_valid(project, exhaustive.runs_of(project, type("Drawn", (), {"activities": runs})))
    return True


def check_risk(seed, tmp_path):
    project, _ = interrupted_project(seed)
    model = read(tmp_path, project)
    if (plan := hf.solve(model, solver="cpsat", threads=1)).makespan is None:
        return False
    risk = hf.risk(model, 1, plan=plan, threads=1)
    assert (risk.samples, risk.missed) == ([plan.makespan], 0), seed
    return check_sample(project, plan)


def test_random_plans_come_out_again_and_their_samples_are_valid(tmp_path):
    assert sum(check_risk(seed, tmp_path) for seed in seeds(100, 30)) > 5
